//! A file as a magic number, a version and checksummed blocks, whatever they hold.
//!
//! Each checksum covers all that came before it, so blocks cannot be dropped or swapped. It leaves out the
//! earlier checksums, as a CRC that takes in its own value forgets the past.

use super::Fault;
use crate::MAX_MEMBER_LEN;
use crc32fast::Hasher;
use std::io::{self, Read, Write};

const MAGIC: &[u8; 8] = b"SKIPRANK";
const VERSION: u32 = 1;
/// The bytes of a version, a length or a checksum.
const WORD: usize = size_of::<u32>();

/// A writer ends a block once it has this many bytes.
pub(super) const FULL_BLOCK: usize = 32 << 10;
/// Room for the longest entry after an almost full block.
const MAX_BLOCK: usize = MAX_MEMBER_LEN + 2 * FULL_BLOCK;

pub(super) struct BlockWriter<W> {
    output: W,
    checksum: Hasher,
    /// What the next write will send.
    pending: Vec<u8>,
}

impl<W: Write> BlockWriter<W> {
    pub(super) fn new(output: W) -> Self {
        let mut writer = Self {
            output,
            checksum: Hasher::new(),
            pending: Vec::new(),
        };
        writer.seal(&[&MAGIC[..], &VERSION.to_le_bytes()].concat());
        writer
    }

    fn seal(&mut self, bytes: &[u8]) {
        self.checksum.update(bytes);
        self.pending.reserve(bytes.len() + WORD);
        self.pending.extend_from_slice(bytes);
        (self.pending).extend(self.checksum.clone().finalize().to_le_bytes());
    }

    pub(super) fn write(&mut self, block: &[u8]) -> io::Result<()> {
        debug_assert!(block.len() <= MAX_BLOCK);
        self.seal(&(block.len() as u32).to_le_bytes());
        self.seal(block);
        self.output.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// Reads only bytes that a checked length says are there, and so none past the file's end.
pub(super) struct BlockReader<R> {
    input: R,
    checksum: Hasher,
    /// How many bytes have been checked.
    offset: u64,
    buffer: Vec<u8>,
}

impl<R: Read> BlockReader<R> {
    pub(super) fn open(mut input: R) -> io::Result<Self> {
        const LEN: usize = MAGIC.len() + 2 * WORD;
        let mut buffer = Vec::with_capacity(LEN);
        (&mut input).take(LEN as u64).read_to_end(&mut buffer)?;
        match buffer.len() {
            0 => return Err(Fault::Empty.into()),
            _ if buffer.iter().zip(MAGIC).any(|(a, b)| a != b) => return Err(Fault::Foreign.into()),
            1..LEN => return Err(Fault::Cut.into()),
            _ => {}
        }
        let mut reader = Self {
            input,
            checksum: Hasher::new(),
            offset: 0,
            buffer,
        };
        match last_word(reader.unseal(LEN)?) {
            0 => Err(Fault::Malformed("format version 0").into()),
            VERSION => Ok(reader),
            newer => Err(Fault::Version(newer).into()),
        }
    }

    pub(super) fn read(&mut self) -> io::Result<&[u8]> {
        match last_word(self.read_sealed(WORD)?) as usize {
            0 => Err(Fault::Malformed("an empty block").into()),
            len @ ..=MAX_BLOCK => self.read_sealed(len),
            _ => Err(Fault::Malformed("a block that is too long").into()),
        }
    }

    /// Reads `len` bytes and their checksum. The buffer grows only as bytes arrive.
    fn read_sealed(&mut self, len: usize) -> io::Result<&[u8]> {
        let (total, mut filled) = (len + WORD, 0);
        while filled < total {
            let end = total.min(2 * filled.max(FULL_BLOCK));
            if let Some(more) = end.checked_sub(self.buffer.len()) {
                self.buffer.reserve_exact(more);
                self.buffer.resize(end, 0);
            }
            match self.input.read_exact(&mut self.buffer[filled..end]) {
                // A reader that gives a cause of its own, as a decompressor may, keeps it.
                Err(error)
                    if error.kind() == io::ErrorKind::UnexpectedEof
                        && error.get_ref().is_none() =>
                {
                    Err(Fault::Cut)?
                }
                other => other?,
            }
            filled = end;
        }
        Ok(self.unseal(total)?)
    }

    /// The first `total` bytes of the buffer, less the checksum that they end with.
    fn unseal(&mut self, total: usize) -> Result<&[u8], Fault> {
        let (bytes, checksum) = self.buffer[..total].split_at(total - WORD);
        self.checksum.update(bytes);
        if self.checksum.clone().finalize() != last_word(checksum) {
            return Err(Fault::Checksum(self.offset + bytes.len() as u64));
        }
        self.offset += total as u64;
        Ok(bytes)
    }
}

fn last_word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(*bytes.last_chunk().expect("a whole word"))
}
