//! What surrounds the bytes of a listpack string: a header before them and a back length after.
//!
//! An entry's *body* is its header and its data. The back length holds the body's size, and is
//! read from its last byte, which is what lets a listpack be walked from the end.

use std::ops::Deref;

/// The byte that ends a listpack or a ziplist.
pub(crate) const END: u8 = 0xFF;

/// The count that stands for "too many to say: walk the list".
pub(crate) const UNKNOWN_COUNT: u16 = u16::MAX;

/// A header or a length of up to nine bytes, encoded on the stack.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    bytes: [u8; 9],
    len: u8,
}

impl Field {
    #[inline]
    pub(super) fn new(first: u8, rest: &[u8]) -> Self {
        let mut bytes = [first; 9];
        bytes[1..=rest.len()].copy_from_slice(rest);
        let len = 1 + rest.len() as u8;
        Self { bytes, len }
    }
}

impl Deref for Field {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

/// Encodes the header of a string of `len` bytes; `len` must fit in 32 bits.
#[inline]
pub(crate) fn string_header(len: usize) -> Field {
    match len {
        0..64 => Field::new(0x80 | len as u8, &[]),
        64..4096 => Field::new(0xE0 | (len >> 8) as u8, &[len as u8]),
        _ => Field::new(0xF0, &(len as u32).to_le_bytes()),
    }
}

/// The size of an entry that is a string of `len` bytes.
#[inline]
pub(crate) fn framed_size(len: usize) -> usize {
    let body_len = string_header(len).len() + len;
    body_len + back_len_size(body_len)
}

/// Frames a string of `len` bytes at the start of `out`. Returns the string's place and the entry's size.
#[inline]
pub(crate) fn frame_string(out: &mut [u8], len: usize) -> (&mut [u8], usize) {
    let (start, size) = if len < 64 {
        // Both fields are one byte, which takes no call.
        (out[0], out[1 + len]) = (string_header(len)[0], 1 + len as u8);
        (1, len + 2)
    } else {
        let header = string_header(len);
        let (body_len, size) = (header.len() + len, framed_size(len));
        out[..header.len()].copy_from_slice(&header);
        out[body_len..size].copy_from_slice(&back_len(body_len));
        (header.len(), size)
    };
    (&mut out[start..][..len], size)
}

/// Decodes the string header that starts `bytes`, as its own size and the string's.
///
/// Gives `None` if something else is there, or only part of a header.
#[inline]
pub(crate) fn read_string_header(bytes: &[u8]) -> Option<(usize, usize)> {
    match *bytes {
        [tag @ 0x80..=0xBF, ..] => Some((1, usize::from(tag & 0x3F))),
        [tag @ 0xE0..=0xEF, low, ..] => Some((2, u16::from_be_bytes([tag & 0x0F, low]).into())),
        [0xF0, a, b, c, d, ..] => Some((5, u32::from_le_bytes([a, b, c, d]) as usize)),
        _ => None,
    }
}

/// The size of the back length that follows a body of `body_len` bytes.
#[inline]
pub(crate) fn back_len_size(body_len: usize) -> usize {
    match body_len {
        0..=127 => 1,
        128..=16_383 => 2,
        16_384..=2_097_151 => 3,
        2_097_152..=268_435_455 => 4,
        _ => 5,
    }
}

/// Encodes the back length of a body of `body_len` bytes, as Redis 8.8 and Valkey 9.1 do.
#[inline]
pub(crate) fn back_len(body_len: usize) -> Field {
    back_len_of_size(body_len, back_len_size(body_len))
}

/// The back length that must start `rest`, which follows a body of `body_len` bytes.
///
/// At three sizes Redis 7.0 takes one byte more than it needs. That byte is zero, which starts no
/// other back length.
#[inline]
pub(super) fn expected_back_len(body_len: usize, rest: &[u8]) -> Field {
    let is_padded = matches!(body_len, 16_383 | 2_097_151 | 268_435_455) && rest.starts_with(&[0]);
    back_len_of_size(body_len, back_len_size(body_len) + usize::from(is_padded))
}

#[inline]
fn back_len_of_size(body_len: usize, size: usize) -> Field {
    let mut bytes = [0; 9];
    for (i, byte) in bytes[..size].iter_mut().rev().enumerate() {
        *byte = (body_len >> (7 * i)) as u8 | 0x80;
    }
    // A clear top bit stops a reader that comes from the right.
    bytes[0] &= 0x7F;
    let len = size as u8;
    Field { bytes, len }
}

/// Decodes the well-formed back length that ends `bytes`, as its own size and the body's.
#[inline]
pub(crate) fn read_back_len(bytes: &[u8]) -> (usize, usize) {
    let (mut size, mut body_len) = (0, 0);
    for byte in bytes.iter().rev().take(5) {
        body_len |= usize::from(byte & 0x7F) << (7 * size);
        size += 1;
        if byte & 0x80 == 0 {
            break;
        }
    }
    (size, body_len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn back_lengths_widen_where_redis_does() {
        let cases: [(usize, &[u8]); 9] = [
            (127, &[0x7F]),
            (128, &[0x01, 0x80]),
            (16_383, &[0x7F, 0xFF]),
            (16_384, &[0x01, 0x80, 0x80]),
            (2_097_151, &[0x7F, 0xFF, 0xFF]),
            (2_097_152, &[0x01, 0x80, 0x80, 0x80]),
            (268_435_455, &[0x7F, 0xFF, 0xFF, 0xFF]),
            (268_435_456, &[0x01, 0x80, 0x80, 0x80, 0x80]),
            (u32::MAX as usize, &[0x0F, 0xFF, 0xFF, 0xFF, 0xFF]),
        ];
        for (body_len, bytes) in cases {
            assert_eq!(&*back_len(body_len), bytes);
            assert_eq!(&*expected_back_len(body_len, bytes), bytes);
            let after_data = [&[0xFF], bytes].concat();
            assert_eq!(read_back_len(&after_data), (bytes.len(), body_len));
        }
    }

    #[test]
    fn the_longer_back_lengths_of_redis_7_0_are_read() {
        let cases: [(usize, &[u8]); 3] = [
            (16_383, &[0x00, 0xFF, 0xFF]),
            (2_097_151, &[0x00, 0xFF, 0xFF, 0xFF]),
            (268_435_455, &[0x00, 0xFF, 0xFF, 0xFF, 0xFF]),
        ];
        for (body_len, bytes) in cases {
            assert_eq!(&*expected_back_len(body_len, bytes), bytes);
            let after_data = [&[0xFF], bytes].concat();
            assert_eq!(read_back_len(&after_data), (bytes.len(), body_len));
        }
    }

    #[test]
    fn string_headers_read_back() {
        for (len, size) in [(0, 1), (63, 1), (64, 2), (4095, 2), (4096, 5), (1 << 29, 5)] {
            let header = string_header(len);
            assert_eq!(read_string_header(&header), Some((size, len)));
            assert_eq!(read_string_header(&header[..size - 1]), None);
        }
    }
}
