//! The Redis protocol: requests in, replies out.
//!
//! The parser resumes where it stopped and replies are written straight from a view. A frame
//! library does neither, and `benches/resp.rs` measures what that costs.

mod grisu;
mod inline;
mod reply;
mod request;
mod score;

pub use reply::Replies;
pub use request::{Parser, Request};
