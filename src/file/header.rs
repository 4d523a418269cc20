//! The first block: how many entries follow, and of what kinds.

use super::Fault;
use crate::raw::form::{split_counted, write_len};
use crate::raw::list::MAX_LEN;
use crate::{Form, Score};

/// The most of another file's kind that an error quotes.
const LONGEST_QUOTE: usize = 200;

pub(super) fn encode<F: Form, S: Score>(len: usize) -> Vec<u8> {
    let mut block = Vec::from((len as u64).to_le_bytes());
    for kind in [F::kind(), S::kind()] {
        block.extend_from_slice(write_len(kind.len(), &mut [0; _]));
        block.extend_from_slice(kind.as_bytes());
    }
    block
}

/// The number of entries, if they are of these kinds.
pub(super) fn decode<F: Form, S: Score>(block: &[u8]) -> Result<usize, Fault> {
    let (len, members, scores) = fields(block).ok_or(Fault::Malformed("an invalid header"))?;
    check_kind("member", members, F::kind())?;
    check_kind("score", scores, S::kind())?;
    match usize::try_from(len) {
        Ok(len @ ..=MAX_LEN) => Ok(len),
        _ => Err(Fault::Malformed("more entries than a set can hold")),
    }
}

fn fields(block: &[u8]) -> Option<(u64, &[u8], &[u8])> {
    let (len, rest) = block.split_first_chunk()?;
    let (members, rest) = split_counted(rest)?;
    let (scores, rest) = split_counted(rest)?;
    (rest.is_empty()).then_some((u64::from_le_bytes(*len), members, scores))
}

fn check_kind(of: &'static str, found: &[u8], wanted: String) -> Result<(), Fault> {
    if found == wanted.as_bytes() {
        return Ok(());
    }
    let found = found[..found.len().min(LONGEST_QUOTE)].escape_ascii();
    Err(Fault::OtherKind {
        of,
        found: found.to_string(),
        wanted,
    })
}
