//! The server, tested over real sockets.
//!
//! The ignored tests need `redis-server`, Redis's tools, or much memory.

mod atomicity;
mod blocking;
mod cases;
mod clients;
mod commands;
mod differential;
mod formats;
mod protocol;
mod support;
