//! The sorted set as bytes and keys. It is the one place that chooses between the two forms.

mod read;
mod settings;
mod write;

pub(crate) use read::{Entries, Store};
pub(crate) use settings::Settings;
pub(crate) use write::Built;
