//! A map's keys and values as MessagePack.
//!
//! Fields and variants go by name, so that a type can gain new ones. Types that have a form for people, such as
//! addresses and UUIDs, use it, since serde asks for that form when it reads them inside a tagged or flattened type.

use super::durable::Refusal;
use crate::raw::form::write_len;
use crate::wal::record::counted_len;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The most arrays and maps that may be inside one another. Decoding recurses, so this bounds its stack.
const MAX_DEPTH: usize = 128;

fn serialize(value: &impl Serialize, out: impl Write) -> Result<(), Refusal> {
    let serializer = rmp_serde::Serializer::new(out).with_struct_map();
    Ok(value.serialize(&mut serializer.with_human_readable())?)
}

/// Checks that the bytes are one whole value that is not too deep. It allocates only for an error.
fn check_shape(bytes: &[u8]) -> Result<(), Refusal> {
    use rmp_serde::decode::Error::{DepthLimitExceeded, InvalidDataRead, InvalidMarkerRead};
    let mut deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
    deserializer.set_max_depth(MAX_DEPTH + 1);
    match IgnoredAny::deserialize(&mut deserializer) {
        Err(DepthLimitExceeded) => Err(format!("it is nested more than {MAX_DEPTH} deep").into()),
        Err(InvalidMarkerRead(_) | InvalidDataRead(_)) => {
            Err("it has less than it declares".into())
        }
        Err(error) => Err(error.into()),
        // Only the end of the bytes gives no marker.
        Ok(_) => match u8::deserialize(&mut deserializer) {
            Err(InvalidMarkerRead(_)) => Ok(()),
            _ => Err("it has more than it declares".into()),
        },
    }
}

/// Adds a value with its length before it. After an error or a panic, `out` ends with a part of that.
pub(super) fn push_value(out: &mut Vec<u8>, value: &impl Serialize) -> Result<(), Refusal> {
    let start = out.len();
    out.push(0);
    serialize(value, &mut *out)?;
    // A `Serialize` that miscounts its fields works with JSON, but here its bytes could not be read back.
    check_shape(&out[start + 1..])?;
    let len = out.len() - start - 1;
    match write_len(len, &mut [0; _]) {
        &[byte] => out[start] = byte,
        bytes => _ = out.splice(start..=start, bytes.iter().copied()),
    }
    Ok(())
}

/// The bytes that `push_value` adds, or none if it cannot. A value can always be removed, so this does not panic.
pub(super) fn encoded_len(value: &impl Serialize) -> u64 {
    struct Counter(usize);

    impl Write for Counter {
        #[inline]
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 += bytes.len();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut counter = Counter(0);
    match catch_unwind(AssertUnwindSafe(|| serialize(value, &mut counter))) {
        Ok(Ok(())) => counted_len(counter.0) as u64,
        _ => 0,
    }
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Refusal> {
    // Otherwise a type would make room for as many elements as the bytes claim.
    check_shape(bytes)?;
    let deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
    Ok(T::deserialize(&mut deserializer.with_human_readable())?)
}
