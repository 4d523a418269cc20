//! Redis's byte formats: [`Listpack`], [`Ziplist`] and [`IntSet`].
//!
//! For the payloads of `DUMP`, see [`SortedSet::dump`](crate::SortedSet::dump) and
//! [`IntSet::dump`].
//!
//! These are plain values that know nothing of threads. A writer produces the bytes that Redis
//! would. A reader checks its whole input first, so that walking it cannot fail; bad input gives
//! an [`Error`], never a panic or an allocation sized by a length that the data does not bear out.
//!
//! ```
//! use skiprank::format::{Element, Listpack};
//!
//! let mut list = Listpack::new();
//! list.push("ada")?;
//! list.push("1815")?;
//!
//! let copy = Listpack::from_bytes(list.as_bytes())?;
//! assert_eq!(copy.iter().next_back(), Some(Element::Integer(1815)));
//! # Ok::<(), skiprank::format::Error>(())
//! ```

mod dump;
mod element;
mod error;
pub(crate) mod framing;
mod input;
mod intset;
mod listpack;
mod packed;
mod ziplist;

pub(crate) use dump::{decode_sorted_set, encode_sorted_set};
pub use element::Element;
pub use error::Error;
pub use intset::{IntSet, IntSetIter};
pub use listpack::{Listpack, ListpackIter};
pub use ziplist::{Ziplist, ZiplistIter};
