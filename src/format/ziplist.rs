//! The ziplist: Redis's packed list before 7.0.

use std::iter::FusedIterator;
use std::ops::Range;

use super::error::check_length;
use super::framing::Field;
use super::input::{Input, fits};
use super::packed::{Packed, packed_list};
use super::{Element, Error};

/// A 32-bit size, the 32-bit offset of the last entry, and a 16-bit count.
const HEADER: usize = 10;
const TAIL_OFFSET: Range<usize> = 4..8;

/// Announces a back length of four more bytes.
const WIDE_BACK_LEN: u8 = 0xFE;

/// The tags that are followed by integer bytes, with their number.
const INTEGERS: [(u8, usize); 5] = [(0xFE, 1), (0xC0, 2), (0xF0, 3), (0xD0, 4), (0xE0, 8)];

/// The tag of 0; those of 1 to 12 follow it.
const ZERO: u8 = 0xF1;

/// A list of strings and integers in one allocation, in the layout of Redis 6 and earlier.
///
/// Each entry starts with the length of the one before it. Two ziplists are equal when their
/// bytes are.
///
/// ```
/// use skiprank::format::{Element, Ziplist};
///
/// let mut list = Ziplist::new();
/// list.push("a")?;
/// list.push(7)?;
/// assert_eq!(list.as_bytes(), b"\x10\0\0\0\x0d\0\0\0\x02\0\0\x01a\x03\xf8\xff");
/// assert!(list.iter().rev().eq([Element::Integer(7), Element::Bytes(b"a")]));
/// # Ok::<(), skiprank::format::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ziplist {
    packed: Packed<HEADER>,
    /// The size of the last entry, or 0 if there is none.
    last_len: usize,
}

impl Ziplist {
    /// Makes an empty ziplist.
    #[must_use]
    pub fn new() -> Self {
        let mut list = Self {
            packed: Packed::new(),
            last_len: 0,
        };
        list.write_tail_offset();
        list
    }

    /// Checks every byte of a ziplist and takes it over, in O(n).
    ///
    /// # Errors
    ///
    /// If the bytes are cut off, an encoding is unknown, or the size, the tail offset, the count
    /// or a back length is wrong.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let mut last_len = 0;
        let packed = Packed::validate(bytes.into(), |input| {
            let before = input.remaining();
            let (back_len, _) = read_entry(input)?;
            check_length(back_len == last_len, "back length")?;
            last_len = before - input.remaining();
            Ok(())
        })?;
        let list = Self { packed, last_len };
        let stated = &list.as_bytes()[TAIL_OFFSET];
        check_length(stated == list.tail_offset(), "tail offset")?;
        Ok(list)
    }

    /// Appends an entry in its shortest encoding, in amortised O(1).
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], with nothing changed, if the ziplist would reach 4 GiB.
    pub fn push<'a>(&mut self, element: impl Into<Element<'a>>) -> Result<(), Error> {
        let back_len = match u8::try_from(self.last_len) {
            Ok(len @ ..WIDE_BACK_LEN) => Field::new(len, &[]),
            _ => Field::new(WIDE_BACK_LEN, &(self.last_len as u32).to_le_bytes()),
        };
        let (header, data) = match element.into().packed() {
            Element::Integer(value) => (encode_integer(value), &[][..]),
            Element::Bytes(bytes) => (string_header(bytes.len()), bytes),
        };
        self.packed.push([&back_len, &header, data])?;
        self.last_len = back_len.len() + header.len() + data.len();
        self.write_tail_offset();
        Ok(())
    }

    fn tail_offset(&self) -> [u8; 4] {
        ((self.as_bytes().len() - 1 - self.last_len) as u32).to_le_bytes()
    }

    fn write_tail_offset(&mut self) {
        let offset = self.tail_offset();
        self.packed.bytes[TAIL_OFFSET].copy_from_slice(&offset);
    }

    /// Walks the entries from either end, in O(1) each.
    pub fn iter(&self) -> ZiplistIter<'_> {
        ZiplistIter {
            entries: self.packed.entries(),
            last_len: self.last_len,
            len: self.len(),
        }
    }
}

packed_list!(Ziplist, ZiplistIter);

/// The entries of a [`Ziplist`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct ZiplistIter<'a> {
    entries: &'a [u8],
    last_len: usize,
    len: usize,
}

impl<'a> Iterator for ZiplistIter<'a> {
    type Item = Element<'a>;

    fn next(&mut self) -> Option<Element<'a>> {
        self.len = self.len.checked_sub(1)?;
        let mut input = Input(self.entries);
        let (_, element) = read_entry(&mut input).ok()?;
        self.entries = input.0;
        Some(element)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl DoubleEndedIterator for ZiplistIter<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        let (rest, last) = self.entries.split_at(self.entries.len() - self.last_len);
        let (back_len, element) = read_entry(&mut Input(last)).ok()?;
        (self.entries, self.last_len) = (rest, back_len);
        Some(element)
    }
}

impl ExactSizeIterator for ZiplistIter<'_> {}

impl FusedIterator for ZiplistIter<'_> {}

fn string_header(len: usize) -> Field {
    match len {
        0..64 => Field::new(len as u8, &[]),
        64..16_384 => Field::new(0x40 | (len >> 8) as u8, &[len as u8]),
        _ => Field::new(0x80, &(len as u32).to_be_bytes()),
    }
}

fn encode_integer(value: i64) -> Field {
    if (0..=12).contains(&value) {
        return Field::new(ZERO + value as u8, &[]);
    }
    let narrowest = INTEGERS.iter().find(|(_, width)| fits(value, 8 * width));
    let &(tag, width) = narrowest.expect("eight bytes hold any i64");
    Field::new(tag, &value.to_le_bytes()[..width])
}

/// Reads an entry: the size that it gives for the entry before it, and its value.
fn read_entry<'a>(input: &mut Input<'a>) -> Result<(usize, Element<'a>), Error> {
    let back_len = match input.byte()? {
        WIDE_BACK_LEN => input.u32_le()? as usize,
        len => len.into(),
    };
    let element = match input.byte()? {
        len @ 0..=0x3F => Element::Bytes(input.take(len.into())?),
        high @ 0x40..=0x7F => {
            let len = u16::from_be_bytes([high & 0x3F, input.byte()?]);
            Element::Bytes(input.take(len.into())?)
        }
        0x80..=0xBF => {
            let len = u32::from_be_bytes(input.array()?);
            Element::Bytes(input.take(len as usize)?)
        }
        tag @ ZERO..=0xFD => Element::Integer((tag - ZERO).into()),
        tag => match INTEGERS.iter().find(|(known, _)| *known == tag) {
            Some(&(_, width)) => Element::Integer(input.signed(width)?),
            None => return Err(Error::UnknownEncoding { tag: tag.into() }),
        },
    };
    Ok((back_len, element))
}
