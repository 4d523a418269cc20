//! Entries from a file.

use super::blocks::BlockReader;
use super::{Fault, header, score_len};
use crate::raw::cut::Entry;
use crate::raw::form::{Bytes, split_counted};
use crate::raw::key::SortKey;
use crate::{Form, MAX_MEMBER_LEN, Score};
use std::io::{self, Read};
use std::marker::PhantomData;

/// A file whose header has been read.
pub(crate) struct Reader<F, S, R> {
    blocks: BlockReader<R>,
    left: usize,
    entries: PhantomData<fn(F, S)>,
}

impl<F: Form, S: Score, R: Read> Reader<F, S, R> {
    pub(crate) fn open(input: R) -> io::Result<Self> {
        let mut blocks = BlockReader::open(input)?;
        let left = header::decode::<F, S>(blocks.read()?)?;
        Ok(Self {
            blocks,
            left,
            entries: PhantomData,
        })
    }

    /// How many more entries the header claims.
    pub(crate) fn left(&self) -> usize {
        self.left
    }

    /// Gives `take` each entry of the next block, once it is known to be valid.
    pub(crate) fn read_block(
        &mut self,
        mut take: impl FnMut(Entry<'_, F, S::SortKey>) -> Result<(), Fault>,
    ) -> io::Result<()> {
        let mut block = self.blocks.read()?;
        while self.left > 0 && !block.is_empty() {
            let (score, member, rest) = split_entry::<F, S>(block)
                .ok_or(Fault::Malformed("an entry that does not fit its block"))?;
            take((checked_member(member)?, checked_key::<S>(score)?))?;
            (block, self.left) = (rest, self.left - 1);
        }
        if !block.is_empty() {
            return Err(Fault::Malformed("more entries than its header says").into());
        }
        Ok(())
    }
}

/// The bytes of the first entry's score and member, and what follows them.
#[inline]
fn split_entry<F: Form, S: Score>(block: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let (score, rest) = block.split_at_checked(score_len::<S>())?;
    let (member, rest) = match F::LEN {
        Some(len) => rest.split_at_checked(len)?,
        None => split_counted(rest)?,
    };
    Some((score, member, rest))
}

#[inline]
pub(crate) fn checked_member<F: Form>(member: &[u8]) -> Result<Bytes<'_, F>, Fault> {
    if member.len() > MAX_MEMBER_LEN {
        return Err(Fault::Malformed("a member that is too long"));
    }
    Bytes::checked(member).ok_or(Fault::Malformed("a member that is no value of its type"))
}

/// Some keys belong to no score, such as those where NaN and `-0.0` would be.
#[inline]
pub(crate) fn checked_key<S: Score>(score: &[u8]) -> Result<S::SortKey, Fault> {
    let mut bits = [0; 16];
    bits[..score_len::<S>()].copy_from_slice(score);
    let key = SortKey::of_top_bits(u128::from_be_bytes(bits));
    match S::from_key(key).to_key() {
        Some(same) if same == key => Ok(key),
        _ => Err(Fault::Malformed("a score that is no value of its type")),
    }
}
