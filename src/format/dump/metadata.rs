//! The key metadata that a module of Redis 8.6 or later may put before a value's type.

use super::rdb;
use crate::format::Error;
use crate::format::input::Input;

const KEY_METADATA: u8 = 243;

const END: usize = 0;
const SIGNED: usize = 1;
const UNSIGNED: usize = 2;
const FLOAT: usize = 3;
const DOUBLE: usize = 4;
const STRING: usize = 5;

/// Consumes the metadata that starts `input`, if there is any.
pub(super) fn skip(input: &mut Input<'_>) -> Result<(), Error> {
    if let [KEY_METADATA, rest @ ..] = input.0 {
        input.0 = rest;
        for _ in 0..rdb::read_len(input)? {
            skip_class(input)?;
        }
    }
    Ok(())
}

/// A class is four bytes that name it, and then tagged values.
fn skip_class(input: &mut Input<'_>) -> Result<(), Error> {
    input.take(4)?;
    loop {
        match rdb::read_len(input)? {
            END => return Ok(()),
            SIGNED | UNSIGNED => _ = rdb::read_len(input)?,
            FLOAT => _ = input.take(4)?,
            DOUBLE => _ = input.take(8)?,
            STRING => _ = rdb::read_string(input)?,
            tag => {
                let tag = u32::try_from(tag).unwrap_or(u32::MAX);
                return Err(Error::UnknownEncoding { tag });
            }
        }
    }
}
