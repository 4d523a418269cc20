//! The bytes of records and of changes, which `docs/journal.md` specifies. They are fixed for good.

use crate::raw::form::{Bytes, Form, write_len};
use crate::raw::key::SortKey;

/// The first byte of each kind of change to a collection.
pub(crate) const CLEAR: u8 = 1;
pub(crate) const PUT: u8 = 2;
pub(crate) const REMOVE: u8 = 3;
/// These two name the key of a keyspace that the next changes are to.
pub(crate) const KEY: u8 = 4;
pub(crate) const KEY_WITH_DEADLINE: u8 = 5;

/// Adds a number in unsigned LEB128.
#[inline]
pub(crate) fn push_number(out: &mut Vec<u8>, number: u64) {
    match number {
        ..0x80 => out.push(number as u8),
        _ => out.extend_from_slice(write_len(number as usize, &mut [0; _])),
    }
}

#[inline]
pub(crate) fn push_counted(out: &mut Vec<u8>, bytes: &[u8]) {
    push_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Adds a record of the collection `id`, whose body is `start` and then `rest`.
#[inline]
pub(crate) fn push_record(out: &mut Vec<u8>, id: u64, start: &[u8], rest: &[u8]) {
    push_number(out, id);
    push_number(out, (start.len() + rest.len()) as u64);
    if !start.is_empty() {
        out.extend_from_slice(start);
    }
    out.extend_from_slice(rest);
}

#[inline]
pub(crate) fn push_member<F: Form>(out: &mut Vec<u8>, member: Bytes<'_, F>) {
    match F::LEN {
        Some(len) => out.extend_from_slice(&member.get()[..len]),
        None => push_counted(out, member.get()),
    }
}

/// Adds the change that gives a member its score. After the first byte, it is an entry of `save`'s format.
#[inline]
pub(crate) fn push_put<F: Form, W: SortKey>(
    out: &mut Vec<u8>,
    (member, key): (Bytes<'_, F>, W),
    score_len: usize,
) {
    // A copy of a fixed length, cut afterwards, needs no call.
    let (mut start, end) = ([PUT; 17], out.len() + 1 + score_len);
    start[1..].copy_from_slice(&key.top_bits().to_be_bytes());
    out.extend_from_slice(&start);
    out.truncate(end);
    push_member(out, member);
}

/// The bytes of a member's entry in `save`'s format.
#[inline]
pub(crate) fn entry_len<F: Form>(member: Bytes<'_, F>, score_len: usize) -> usize {
    score_len + F::LEN.unwrap_or_else(|| counted_len(member.get().len()))
}

/// The bytes that `push_counted` adds for `len` bytes.
#[inline]
pub(crate) fn counted_len(len: usize) -> usize {
    len + (len | 1).ilog2() as usize / 7 + 1
}

/// Adds the change that names a key.
pub(crate) fn push_key(out: &mut Vec<u8>, key: &[u8], deadline: Option<u64>) {
    out.push(deadline.map_or(KEY, |_| KEY_WITH_DEADLINE));
    push_counted(out, key);
    if let Some(deadline) = deadline {
        out.extend_from_slice(&deadline.to_le_bytes());
    }
}

/// Bytes that are read from the front. Each call gives `None` if they end too soon.
pub(crate) struct Input<'a>(pub(crate) &'a [u8]);

impl<'a> Input<'a> {
    #[inline]
    pub(crate) fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    #[inline]
    pub(crate) fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.bytes(4)?.try_into().ok()?))
    }

    pub(crate) fn u64(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.bytes(8)?.try_into().ok()?))
    }

    /// It also gives `None` for a number of more than 63 bits.
    #[inline]
    pub(crate) fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    #[inline]
    pub(crate) fn counted(&mut self) -> Option<&'a [u8]> {
        let len = self.number()?;
        self.bytes(len as usize)
    }

    #[inline]
    pub(crate) fn member<F: Form>(&mut self) -> Option<&'a [u8]> {
        match F::LEN {
            Some(len) => self.bytes(len),
            None => self.counted(),
        }
    }
}
