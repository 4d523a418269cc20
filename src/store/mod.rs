//! The sorted set as bytes and keys. It is the one place that chooses between the two forms.

mod build;
mod read;
mod settings;
mod write;

pub(crate) use build::Built;
pub(crate) use read::{Entries, Store};
pub(crate) use settings::Settings;
