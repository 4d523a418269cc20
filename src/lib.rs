//! A concurrent sorted set with exact rank.

pub mod format;
