//! A journal's folder, against `docs/journal.md`: its format, damage to it, its size, and real crashes.

#[expect(dead_code, reason = "the memory tests use the rest")]
#[path = "../memory/allocator.rs"]
mod allocator;
mod crashes;
mod damage;
mod format;
mod size;
mod spec;
mod support;
