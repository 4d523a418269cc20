//! The server, tested over real sockets.
//!
//! The ignored tests need real servers, Redis's tools, or much memory. `.ci/redis` runs them.

mod atomicity;
mod blocking;
mod cases;
mod clients;
mod commands;
mod differential;
mod disagreements;
mod expiry;
mod formats;
mod key_commands;
mod persistence;
mod protocol;
mod scores;
mod support;
