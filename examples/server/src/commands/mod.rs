//! The commands. Each parses all of its arguments, then calls the sets, then replies.

mod add;
mod algebra;
mod args;
mod bounds;
mod config;
mod glob;
mod handshake;
mod keys;
mod members;
mod pop;
mod random;
mod range;
mod scan;
mod table;

pub use args::Args;
pub use pop::{PopShape, Wait};
pub use table::{Action, Hold, find};

use crate::error::Result;
use crate::keyspace::Access;
use crate::resp::Replies;

/// A command's code. If it fails, it has changed nothing and written no reply.
pub type Handler = fn(&mut Call<'_, '_>, Args<'_>) -> Result;

/// All that a running command can reach.
pub struct Call<'a, 'k> {
    pub keys: &'a mut Access<'k>,
    pub client: &'a mut Client,
    pub replies: &'a mut Replies,
    /// Set, in place of a reply, by a blocking pop that found nothing.
    pub wait: Option<Wait>,
}

/// How a connection is known.
pub struct Client {
    pub id: usize,
    pub name: Option<Vec<u8>>,
}
