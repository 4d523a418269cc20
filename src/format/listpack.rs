//! The listpack: Redis's packed list since 7.0.

use std::iter::FusedIterator;

use super::error::check_length;
use super::framing::{self, Field};
use super::input::{Input, fits};
use super::packed::{Packed, packed_list};
use super::{Element, Error};

/// A 32-bit size and a 16-bit count.
const HEADER: usize = 6;

/// The tags that are followed by a whole number of integer bytes, with that number.
const INTEGERS: [(u8, usize); 4] = [(0xF1, 2), (0xF2, 3), (0xF3, 4), (0xF4, 8)];

/// A list of strings and integers in one allocation, in the layout of Redis 7 and later.
///
/// Two listpacks are equal when their bytes are.
///
/// ```
/// use skiprank::format::{Element, Listpack};
///
/// let mut list = Listpack::new();
/// list.push("a")?;
/// list.push(7)?;
/// assert_eq!(list.as_bytes(), b"\x0c\0\0\0\x02\0\x81a\x02\x07\x01\xff");
/// assert!(list.iter().rev().eq([Element::Integer(7), Element::Bytes(b"a")]));
/// # Ok::<(), skiprank::format::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Listpack {
    packed: Packed<HEADER>,
}

impl Listpack {
    /// Makes an empty listpack.
    #[must_use]
    pub fn new() -> Self {
        let packed = Packed::new();
        Self { packed }
    }

    /// Checks every byte of a listpack and takes it over, in O(n).
    ///
    /// Redis 7.0 and current servers spell the back length of three sizes of entry differently.
    /// Both spellings are read, and kept as they are.
    ///
    /// # Errors
    ///
    /// If the bytes are cut off, an encoding is unknown, or the size, the count or a back length
    /// is wrong.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let packed = Packed::validate(bytes.into(), |input| {
            let (_, body_len) = read_body(input)?;
            let expected = framing::expected_back_len(body_len, input.0);
            check_length(input.take(expected.len())? == &*expected, "back length")
        })?;
        Ok(Self { packed })
    }

    /// Appends an entry in its shortest encoding, as current servers do, in amortised O(1).
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], with nothing changed, if the listpack would reach 4 GiB.
    pub fn push<'a>(&mut self, element: impl Into<Element<'a>>) -> Result<(), Error> {
        let (header, data) = match element.into().packed() {
            Element::Integer(value) => (encode_integer(value), &[][..]),
            Element::Bytes(bytes) => (framing::string_header(bytes.len()), bytes),
        };
        let back_len = framing::back_len(header.len() + data.len());
        self.packed.push([&header, data, &back_len])
    }

    /// Walks the entries from either end, in O(1) each.
    pub fn iter(&self) -> ListpackIter<'_> {
        ListpackIter {
            entries: self.packed.entries(),
            len: self.len(),
        }
    }
}

packed_list!(Listpack, ListpackIter);

/// The entries of a [`Listpack`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct ListpackIter<'a> {
    entries: &'a [u8],
    len: usize,
}

impl<'a> Iterator for ListpackIter<'a> {
    type Item = Element<'a>;

    fn next(&mut self) -> Option<Element<'a>> {
        self.len = self.len.checked_sub(1)?;
        let (element, body_len) = read_body(&mut Input(self.entries)).ok()?;
        let rest = &self.entries[body_len..];
        self.entries = &rest[framing::expected_back_len(body_len, rest).len()..];
        Some(element)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl DoubleEndedIterator for ListpackIter<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        let (size, body_len) = framing::read_back_len(self.entries);
        let (rest, last) = self.entries.split_at(self.entries.len() - size - body_len);
        self.entries = rest;
        let (element, _) = read_body(&mut Input(last)).ok()?;
        Some(element)
    }
}

impl ExactSizeIterator for ListpackIter<'_> {}

impl FusedIterator for ListpackIter<'_> {}

fn encode_integer(value: i64) -> Field {
    if (0..128).contains(&value) {
        return Field::new(value as u8, &[]);
    }
    if fits(value, 13) {
        return Field::new(0xC0 | ((value >> 8) as u8 & 0x1F), &[value as u8]);
    }
    let narrowest = INTEGERS.iter().find(|(_, width)| fits(value, 8 * width));
    let &(tag, width) = narrowest.expect("eight bytes hold any i64");
    Field::new(tag, &value.to_le_bytes()[..width])
}

/// Reads an entry up to its back length, and tells how many bytes that took.
fn read_body<'a>(input: &mut Input<'a>) -> Result<(Element<'a>, usize), Error> {
    let before = input.remaining();
    let element = if let Some((header_len, len)) = framing::read_string_header(input.0) {
        input.take(header_len)?;
        Element::Bytes(input.take(len)?)
    } else {
        Element::Integer(read_integer(input)?)
    };
    Ok((element, before - input.remaining()))
}

fn read_integer(input: &mut Input<'_>) -> Result<i64, Error> {
    match input.byte()? {
        value @ 0..=0x7F => Ok(value.into()),
        high @ 0xC0..=0xDF => {
            // The shifts drop the three tag bits and spread the sign.
            let value = i16::from_be_bytes([high, input.byte()?]) << 3 >> 3;
            Ok(value.into())
        }
        // A string's tag gets here only when the rest of its header is missing.
        0xE0..=0xF0 => Err(Error::Truncated),
        tag => match INTEGERS.iter().find(|(known, _)| *known == tag) {
            Some(&(_, width)) => input.signed(width),
            None => Err(Error::UnknownEncoding { tag: tag.into() }),
        },
    }
}
