//! The file of a sorted set, which `docs/file-format.md` specifies. Its bytes are fixed for good.

mod blocks;
mod fault;
mod header;
mod reader;
mod writer;

pub(crate) use fault::Fault;
pub(crate) use reader::Reader;
#[cfg(feature = "journal")]
pub(crate) use reader::{checked_key, checked_member};
pub(crate) use writer::Writer;

use crate::Score;
use crate::score::bits_of;

/// The bytes of a score, which are the first of its key.
pub(crate) const fn score_len<S: Score>() -> usize {
    bits_of::<S>() as usize / 8
}
