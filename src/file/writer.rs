//! Entries to a file.

use super::blocks::{BlockWriter, FULL_BLOCK};
use super::{header, score_len};
use crate::raw::cut::Entry;
use crate::raw::form::write_len;
use crate::raw::key::SortKey;
use crate::raw::tuning::size;
use crate::{Form, Score};
use std::io::{self, Write};
use std::marker::PhantomData;

/// Filling a block and sending it are two steps, so that nothing is borrowed from a set during I/O.
pub(crate) struct Writer<F, S, W> {
    blocks: BlockWriter<W>,
    block: Vec<u8>,
    entries: PhantomData<fn(F, S)>,
}

impl<F: Form, S: Score, W: Write> Writer<F, S, W> {
    /// Starts a file of `len` entries.
    pub(crate) fn start(output: W, len: usize) -> io::Result<Self> {
        let mut blocks = BlockWriter::new(output);
        blocks.write(&header::encode::<F, S>(len))?;
        Ok(Self {
            blocks,
            block: Vec::new(),
            entries: PhantomData,
        })
    }

    /// Copies entries until the block is full, and counts them. It does no I/O.
    pub(crate) fn fill<'e>(
        &mut self,
        entries: impl Iterator<Item = Entry<'e, F, S::SortKey>>,
    ) -> usize {
        let (block, mut count) = (&mut self.block, 0);
        for (member, key) in entries {
            block.extend_from_slice(&key.top_bits().to_be_bytes()[..score_len::<S>()]);
            if F::LEN.is_none() {
                block.extend_from_slice(write_len(member.get().len(), &mut [0; _]));
            }
            block.extend_from_slice(member.get());
            count += 1;
            // Tests that shrink the core get a block for each entry or so.
            if block.len() >= size(FULL_BLOCK, 8) {
                break;
            }
        }
        count
    }

    /// Writes the block that was filled.
    pub(crate) fn send(&mut self) -> io::Result<()> {
        self.blocks.write(&self.block)?;
        self.block.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.blocks.flush()
    }
}
