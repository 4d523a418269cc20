//! Saved sets, against `docs/file-format.md`.

mod damage;
mod kinds;
mod spec;
mod streams;
