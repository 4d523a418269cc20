//! Benchmarks of skiprank beside what a user would pick instead; docs/performance.md has the
//! method and the figures.
//!
//! Each module uses only those before it: [`input`] makes calls, [`rivals`] answer them,
//! [`workload`] says which calls make a benchmark, `measure` times them, `report` prints the
//! figures, and `sections` says what to measure for each part of the page.

pub mod input;
mod measure;
mod options;
mod report;
pub mod rivals;
mod sections;
pub mod workload;

pub use options::Options;
pub use sections::run;
