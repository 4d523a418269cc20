//! What wraps every dumped value: any key metadata and a type byte before it, a version and a
//! checksum after.

use crc::{CRC_64_REDIS, Crc, Table};

use super::metadata;
use crate::format::Error;
use crate::format::error::check_length;
use crate::format::input::Input;

static CRC: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_REDIS);

/// A server refuses versions newer than its own, and this one is as old as Redis 5.
const WRITTEN_VERSION: u16 = 9;

/// Makes a payload of the value that `write` appends.
pub(super) fn seal(rdb_type: u8, write: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut payload = vec![rdb_type];
    write(&mut payload);
    payload.extend(WRITTEN_VERSION.to_le_bytes());
    payload.extend(CRC.checksum(&payload).to_le_bytes());
    payload
}

/// Checks a payload, and has `read` consume its value, given its type.
pub(super) fn open<'a, T>(
    payload: &'a [u8],
    read: impl FnOnce(u8, &mut Input<'a>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (summed, checksum) = payload.split_last_chunk().ok_or(Error::Truncated)?;
    let (body, version) = summed.split_last_chunk().ok_or(Error::Truncated)?;
    let mut input = Input(body);
    let read_body = |input: &mut Input<'a>| {
        metadata::skip(input)?;
        read(input.byte()?, input)
    };

    if CRC.checksum(summed) != u64::from_le_bytes(*checksum) {
        // A cut also spoils the checksum, and only the value's own lengths tell the two apart.
        return Err(match read_body(&mut input) {
            Err(Error::Truncated) => Error::Truncated,
            _ => Error::Checksum,
        });
    }
    let version = u16::from_le_bytes(*version);
    // A type keeps its layout from version to version, but a new type may hold the wanted value.
    let value = read_body(&mut input).map_err(|error| match error {
        Error::WrongType { .. } if !has_known_types(version) => {
            Error::UnsupportedVersion { version }
        }
        other => other,
    })?;
    check_length(input.remaining() == 0, "value's length")?;
    Ok(value)
}

/// Whether we read every type in which this version can hold a sorted set or an intset.
fn has_known_types(version: u16) -> bool {
    // Redis counts up from 1, and Valkey 9 from 80.
    matches!(version, 0..=15 | 80..=82)
}
