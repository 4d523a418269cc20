//! The server, tested over real sockets.
//!
//! The ignored tests compare it with `redis-server` or drive it with Redis's tools.

mod atomicity;
mod blocking;
mod cases;
mod clients;
mod commands;
mod differential;
mod formats;
mod protocol;
mod support;
