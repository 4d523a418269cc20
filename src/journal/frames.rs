//! A base or a log as a header and checksummed frames, whatever they hold. `docs/journal.md` specifies the bytes.

use super::disk::{File, file_error};
use crate::file::Fault;
use crate::wal::record::Input;
use crc32fast::Hasher;
use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::sync::Arc;

const VERSION: u32 = 1;
pub(super) const HEADER_LEN: u64 = 36;
/// The bytes of a frame before its body.
pub(super) const HEAD_LEN: u64 = 24;
/// Reads and writes are gathered into calls of about this size. Tests make many, so that they can fail each one.
const CALL_LEN: usize = if cfg!(test) { 128 } else { 256 << 10 };

/// Which of the two files it is, by its magic number.
#[derive(Clone, Copy)]
pub(super) struct Role(&'static [u8; 8]);

impl Role {
    pub(super) const BASE: Self = Self(b"SKIPBASE");
    pub(super) const LOG: Self = Self(b"SKIP_LOG");
}

/// What a base and its log both have in their headers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Generation {
    pub(super) number: u64,
    /// It is random, so that the bytes of no other file pass this one's checksums.
    pub(super) salt: u64,
}

fn checksum(initial: u32, bytes: &[u8]) -> u32 {
    let mut hasher = Hasher::new_with_initial(initial);
    hasher.update(bytes);
    hasher.finalize()
}

/// A file's header, and its last checksum, from which those of its frames start.
fn header(role: Role, generation: Generation) -> (Vec<u8>, u32) {
    let mut bytes = [&role.0[..], &VERSION.to_le_bytes()].concat();
    let first = checksum(0, &bytes);
    bytes.extend(first.to_le_bytes());
    bytes.extend(
        [generation.number, generation.salt]
            .map(u64::to_le_bytes)
            .concat(),
    );
    let seed = checksum(first, &bytes[16..]);
    bytes.extend(seed.to_le_bytes());
    (bytes, seed)
}

#[derive(Clone, Copy)]
struct Head {
    len: u64,
    /// How much of the file was durable before this frame was written.
    synced: u64,
    /// The checksum of every body up to this one.
    chain: u32,
}

impl Head {
    /// Whether a frame at this offset is empty, and vouches for all before it. A copy of a seal does not.
    fn is_seal(self, offset: u64) -> bool {
        self.len == 0 && self.synced == offset
    }

    fn encode(self, seed: u32, offset: u64) -> [u8; HEAD_LEN as usize] {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&offset.to_le_bytes());
        bytes[8..16].copy_from_slice(&self.len.to_le_bytes());
        bytes[16..24].copy_from_slice(&self.synced.to_le_bytes());
        bytes[24..28].copy_from_slice(&self.chain.to_le_bytes());
        let own = checksum(seed, &bytes[..28]);
        bytes[28..].copy_from_slice(&own.to_le_bytes());
        *bytes.last_chunk().expect("the offset is left out")
    }

    /// The head at the start of `bytes`, if one was written at this offset.
    fn decode(bytes: &[u8], seed: u32, offset: u64) -> Option<Self> {
        let mut input = Input(bytes);
        let (len, synced, chain) = (input.u64()?, input.u64()?, input.u32()?);
        let head = Self { len, synced, chain };
        ((HEADER_LEN..=offset).contains(&synced) && bytes.starts_with(&head.encode(seed, offset)))
            .then_some(head)
    }
}

/// The end of the frames that have been written or read.
#[derive(Clone, Copy)]
pub(super) struct End {
    seed: u32,
    chain: u32,
    pub(super) offset: u64,
    /// How much of the file is known to be durable.
    pub(super) synced: u64,
    /// Whether the last frame is a seal, or there is none.
    is_sealed: bool,
}

impl End {
    fn of_header(seed: u32) -> Self {
        Self {
            seed,
            chain: seed,
            offset: HEADER_LEN,
            synced: HEADER_LEN,
            is_sealed: true,
        }
    }
}

/// Adds frames to a file. After an error it must not be used again.
pub(super) struct FrameWriter {
    pub(super) file: Arc<dyn File>,
    pub(super) end: End,
    /// What the next write will send. It goes just before the end.
    pending: Vec<u8>,
}

impl FrameWriter {
    /// Starts an empty file. It counts as whole only once it has been synced.
    pub(super) fn start(file: Arc<dyn File>, role: Role, generation: Generation) -> Self {
        let (pending, seed) = header(role, generation);
        let end = End::of_header(seed);
        Self { file, end, pending }
    }

    /// Goes on after the frames that were read, once what follows them has been cut off.
    ///
    /// It writes again what no frame vouches for. After a sync that failed, the system may show bytes that it has
    /// given up on writing, and that no later sync would store.
    pub(super) fn resume(file: Arc<dyn File>, end: End) -> io::Result<Self> {
        if file.len()? > end.offset {
            file.truncate(end.offset)?;
        }
        let mut bytes = Vec::new();
        for offset in (end.synced..end.offset).step_by(CALL_LEN) {
            bytes.resize(CALL_LEN.min((end.offset - offset) as usize), 0);
            file.read_at(offset, &mut bytes)?;
            file.write_at(offset, &bytes)?;
        }
        let pending = Vec::new();
        let mut writer = Self { file, end, pending };
        writer.sync()?;
        Ok(writer)
    }

    pub(super) fn push(&mut self, body: &[u8]) -> io::Result<()> {
        let End { seed, synced, .. } = self.end;
        let (len, chain) = (body.len() as u64, checksum(self.end.chain, body));
        let head = Head { len, synced, chain };
        self.pending.extend(head.encode(seed, self.end.offset));
        (self.end.chain, self.end.is_sealed) = (chain, head.is_seal(self.end.offset));
        self.end.offset += HEAD_LEN;
        if self.pending.len() + body.len() > CALL_LEN {
            self.write()?;
        }
        if body.len() > CALL_LEN {
            self.file.write_at(self.end.offset, body)?;
        } else {
            self.pending.extend_from_slice(body);
        }
        self.end.offset += len;
        Ok(())
    }

    /// Hands all that was pushed to the system.
    pub(super) fn write(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            let offset = self.end.offset - self.pending.len() as u64;
            self.file.write_at(offset, &self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    #[track_caller]
    pub(super) fn sync(&mut self) -> io::Result<()> {
        self.write()?;
        self.file.sync()?;
        self.end.synced = self.end.offset;
        Ok(())
    }

    pub(super) fn is_synced(&self) -> bool {
        self.end.synced == self.end.offset
    }

    /// Ends a log that has been synced with a frame that says so. Damage to its last commits is then no torn tail.
    pub(super) fn seal(&mut self) -> io::Result<()> {
        debug_assert!(self.is_synced());
        if !self.end.is_sealed {
            self.push(&[])?;
            self.sync()?;
        }
        Ok(())
    }
}

/// Reads a file's frames in order. It takes memory only for bytes that the file has.
pub(super) struct FrameReader {
    file: Arc<dyn File>,
    /// How much of the file it may read.
    pub(super) len: u64,
    pub(super) generation: Generation,
    pub(super) end: End,
    /// The bytes of the file from `window_start` on.
    window: Vec<u8>,
    window_start: u64,
}

impl FrameReader {
    /// Checks the header. A file of a newer version gives [`ErrorKind::Unsupported`].
    pub(super) fn open(file: Arc<dyn File>, role: Role) -> io::Result<Self> {
        let len = file.len()?;
        let mut bytes = vec![0; len.min(HEADER_LEN) as usize];
        file.read_at(0, &mut bytes)?;
        let error = |kind, cause: &dyn Display| Err(file_error(kind, file.path(), cause));
        if bytes.iter().zip(role.0).any(|(a, b)| a != b) {
            let cause = "the file is damaged or is not a journal's: its magic number is wrong";
            return error(ErrorKind::InvalidData, &cause);
        }
        let mut input = Input(bytes.get(8..).unwrap_or_default());
        if let (Some(version), Some(sum)) = (input.u32(), input.u32())
            && sum == checksum(0, &bytes[..12])
            && version > VERSION
        {
            return error(ErrorKind::Unsupported, &Fault::Version(version));
        }
        let (Some(number), Some(salt), Some(_)) = (input.u64(), input.u64(), input.u32()) else {
            return error(ErrorKind::InvalidData, &Fault::Cut);
        };
        let generation = Generation { number, salt };
        let (expected, seed) = header(role, generation);
        if bytes != expected {
            let cause = "the file is damaged: its header's checksum does not match";
            return error(ErrorKind::InvalidData, &cause);
        }
        Ok(Self {
            file,
            len,
            generation,
            end: End::of_header(seed),
            window: Vec::new(),
            window_start: 0,
        })
    }

    /// The `len` bytes at `offset`, if the file has them.
    fn bytes(&mut self, offset: u64, len: u64) -> io::Result<Option<&[u8]>> {
        let left = self.len.saturating_sub(offset);
        if len > left {
            return Ok(None);
        }
        let window_end = self.window_start + self.window.len() as u64;
        if offset < self.window_start || offset + len > window_end {
            let wanted = len.max(CALL_LEN as u64).min(left) as usize;
            self.window.clear();
            (self.window.try_reserve_exact(wanted))
                .map_err(|cause| file_error(ErrorKind::OutOfMemory, self.file.path(), cause))?;
            self.window.resize(wanted, 0);
            self.window_start = offset;
            self.file.read_at(offset, &mut self.window)?;
        }
        let start = (offset - self.window_start) as usize;
        Ok(Some(&self.window[start..start + len as usize]))
    }

    fn head(&mut self, offset: u64) -> io::Result<Option<Head>> {
        let seed = self.end.seed;
        let bytes = self.bytes(offset, HEAD_LEN)?;
        Ok(bytes.and_then(|bytes| Head::decode(bytes, seed, offset)))
    }

    /// The next frame's body, unless the file ends or the frame is bad.
    pub(super) fn next(&mut self) -> io::Result<Option<&[u8]>> {
        let Some(head) = self.head(self.end.offset)? else {
            return Ok(None);
        };
        let (start, chain) = (self.end.offset + HEAD_LEN, self.end.chain);
        let body = self.bytes(start, head.len)?;
        if body.is_none_or(|body| checksum(chain, body) != head.chain) {
            return Ok(None);
        }
        (self.end.synced, self.end.is_sealed) = (head.synced, head.is_seal(self.end.offset));
        (self.end.offset, self.end.chain) = (start + head.len, head.chain);
        self.bytes(start, head.len)
    }

    /// Whether some frame after the end says that the bytes at the end had been synced.
    pub(super) fn is_end_vouched_for(&mut self) -> io::Result<bool> {
        for offset in self.end.offset + 1..self.len {
            if (self.head(offset)?).is_some_and(|head| head.synced > self.end.offset) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The error for a file that should have a frame at the end of those that were read.
    pub(super) fn damage(&self) -> io::Error {
        let offset = self.end.offset;
        self.invalid(match offset == self.len {
            true => format!("the file is cut short at byte {offset}"),
            false => format!("the file is damaged: the frame at byte {offset} is not whole"),
        })
    }

    pub(super) fn invalid(&self, cause: impl Display) -> io::Error {
        file_error(ErrorKind::InvalidData, self.file.path(), cause)
    }
}
