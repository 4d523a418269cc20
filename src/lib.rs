//! A concurrent sorted set with exact rank.
