//! Lengths and strings, as RDB encodes them.

use std::borrow::Cow;

use super::lzf;
use crate::format::input::Input;
use crate::format::{Element, Error};

const LEN_32: u8 = 0x80;
const LEN_64: u8 = 0x81;
const INT_8: u8 = 0xC0;
const INT_32: u8 = 0xC2;
const LZF: u8 = 0xC3;

pub(super) fn write_len(out: &mut Vec<u8>, len: usize) {
    match len as u64 {
        len @ 0..64 => out.push(len as u8),
        len @ 64..16_384 => out.extend((0x4000 | len as u16).to_be_bytes()),
        len @ 16_384..=0xFFFF_FFFF => {
            out.push(LEN_32);
            out.extend((len as u32).to_be_bytes());
        }
        len => {
            out.push(LEN_64);
            out.extend(len.to_be_bytes());
        }
    }
}

pub(super) fn write_string(out: &mut Vec<u8>, bytes: &[u8]) {
    write_len(out, bytes.len());
    out.extend_from_slice(bytes);
}

pub(super) fn read_len(input: &mut Input<'_>) -> Result<usize, Error> {
    match input.byte()? {
        len @ 0..=0x3F => Ok(len.into()),
        high @ 0x40..=0x7F => Ok(u16::from_be_bytes([high & 0x3F, input.byte()?]).into()),
        LEN_32 => Ok(u32::from_be_bytes(input.array()?) as usize),
        LEN_64 => usize::try_from(u64::from_be_bytes(input.array()?)).or(Err(Error::Truncated)),
        tag => Err(Error::UnknownEncoding { tag: tag.into() }),
    }
}

pub(super) fn read_string<'a>(input: &mut Input<'a>) -> Result<Cow<'a, [u8]>, Error> {
    match input.0.first() {
        Some(INT_8..=INT_32) => {
            let width = 1 << (input.byte()? - INT_8);
            Ok(Element::Integer(input.signed(width)?).to_bytes())
        }
        Some(&LZF) => {
            input.byte()?;
            let (compressed_len, len) = (read_len(input)?, read_len(input)?);
            lzf::decompress(input.take(compressed_len)?, len).map(Cow::Owned)
        }
        _ => {
            let len = read_len(input)?;
            input.take(len).map(Cow::Borrowed)
        }
    }
}
