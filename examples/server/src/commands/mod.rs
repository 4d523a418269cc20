//! The commands. Each parses all of its arguments, then calls the sets, then replies.

mod add;
mod algebra;
mod args;
mod bounds;
mod config;
mod expiry;
mod glob;
mod handshake;
mod keys;
mod members;
mod pop;
mod random;
mod range;
mod scan;
mod scope;
mod table;

pub use pop::{PopShape, Wait};
pub use scope::{Effect, Keys};
pub use table::{Action, find};

use crate::database::Access;
use crate::error::Result;
use crate::resp::Replies;
use args::Args;

/// A command's code. If it fails, it has changed nothing and written no reply.
pub type Handler = fn(&mut Call<'_, '_>, Args<'_>) -> Result;

/// All that a running command can reach.
pub struct Call<'a, 't> {
    pub keys: Access<'a, 't>,
    pub client: &'a mut Client,
    pub replies: &'a mut Replies,
    /// Set, in place of a reply, by a blocking pop that found nothing.
    wait: Option<Wait>,
    pub is_in_exec: bool,
}

impl<'a, 't> Call<'a, 't> {
    pub fn new(keys: Access<'a, 't>, client: &'a mut Client, replies: &'a mut Replies) -> Self {
        Self {
            keys,
            client,
            replies,
            wait: None,
            is_in_exec: false,
        }
    }

    /// Runs one command, which either replies or asks to wait.
    pub fn run(&mut self, handler: Handler, args: &[&[u8]]) -> Option<Wait> {
        if let Err(error) = handler(self, Args::new(args)) {
            self.replies.error(&error);
        }
        self.wait.take()
    }
}

/// How a connection is known.
pub struct Client {
    pub id: usize,
    pub name: Option<Vec<u8>>,
}
