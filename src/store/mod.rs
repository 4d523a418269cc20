//! The sorted set as bytes and keys. It is the one place that chooses between the two bodies.

mod build;
mod entries;
mod feed;
mod load;
mod read;
mod settings;
mod write;

pub(crate) use build::Built;
pub(crate) use entries::Entries;
pub(crate) use feed::{Changes, Owner, Recorder};
pub(crate) use load::{Loader, Refusal};
pub(crate) use read::Store;
pub(crate) use settings::Settings;
pub(crate) use write::SetDraft;
