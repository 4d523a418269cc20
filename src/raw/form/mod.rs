//! Members as they are stored: bytes, with an order that their form gives.
//!
//! # Invariants
//!
//! - **F1** The bytes in a [`Bytes<F>`] are those of some value of form `F`. Containers take and
//!   give members only as `Bytes`, so text comes out as text with no check.
//! - **F2** Equal members have equal bytes, so hashing and equality need no form. Order does: it is
//!   that of [`Codec::compare`], and not always that of the bytes.

mod address;
mod codec;
mod length;
mod owned;
mod row;
mod tuple;

pub(crate) use codec::{Bytes, Codec, Encoded, integer_kind};
pub use codec::{Form, Lend};
pub(crate) use length::{split_counted, write_len};
pub(crate) use owned::OwnedBytes;
pub(crate) use row::Row;
