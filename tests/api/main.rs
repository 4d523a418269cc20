//! The public API on one thread, as a user meets it.

mod algebra;
mod auto_traits;
mod calls;
mod encodings;
mod errors;
mod fixed_calls;
mod futures;
mod members;
mod ordered;
mod paging;
mod random;
mod scan;
mod scores;
#[cfg(feature = "serde")]
mod serde;
mod support;
mod traits;
mod transactions;
mod views;
