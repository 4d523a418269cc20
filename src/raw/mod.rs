//! The layers that hold all of the crate's `unsafe` code.
//!
//! What is `pub(crate)` here is safe to call in any order. What is `pub(in crate::raw)` may lean on
//! the numbered invariants at the head of its module.
//!
//! The larger functions of a call's path are `inline(always)` only without debug assertions. A copy of
//! them at every call would make debug builds slow to compile.

#![allow(unsafe_code)]

pub(crate) mod form;
pub(crate) mod key;
pub(crate) mod list;
mod map;
pub(crate) mod ordered;
pub(crate) mod scored;
mod simd;
pub(crate) mod tuning;
pub(crate) mod version;
