//! Redis's formats, against `docs/redis-formats.md`.

mod dump;
mod intset;
mod lists;
mod real_dumps;
