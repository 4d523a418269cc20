//! The arguments of the calls, made before the clock starts.

mod calls;
mod key;
mod score;
mod shape;

pub use calls::{Batch, Calls};
pub use key::{Key, digest_bytes, fold_entry};
pub use score::Score;
pub use shape::{Keys, Scores, Shape, with_commas};
