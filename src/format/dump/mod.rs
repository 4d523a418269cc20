//! The payloads of `DUMP` and `RESTORE`.

mod envelope;
mod intset;
mod lzf;
mod metadata;
mod rdb;
mod sorted_set;

pub(crate) use sorted_set::{decode_sorted_set, encode_sorted_set};
