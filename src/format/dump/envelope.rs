//! What wraps every dumped value: a type byte before it, a version and a checksum after.

use crc::{CRC_64_REDIS, Crc, Table};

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
    let rdb_type = input.byte()?;

    if CRC.checksum(summed) != u64::from_le_bytes(*checksum) {
        // A cut also spoils the checksum, and only the value's own lengths tell the two apart.
        return Err(match read(rdb_type, &mut input) {
            Err(Error::Truncated) => Error::Truncated,
            _ => Error::Checksum,
        });
    }
    let version = u16::from_le_bytes(*version);
    // Redis counts up from 1, and Valkey 9 from 80.
    if !matches!(version, 0..=15 | 80..=82) {
        return Err(Error::UnsupportedVersion { version });
    }
    let value = read(rdb_type, &mut input)?;
    check_length(input.remaining() == 0, "value's length")?;
    Ok(value)
}
