//! A concurrent sorted set with exact rank.

#[cfg(not(target_pointer_width = "64"))]
compile_error!(
    "skiprank needs a 64-bit target: its cells keep a pointer or a score in one atomic word"
);

mod error;
pub mod format;
mod iter;
mod member;
mod ranks;
mod raw;
pub mod recipes {
    //! Recipes.
}
mod ordered;
mod score;
pub mod skip_map;
pub mod skip_set;
pub mod sorted_set;
mod store;
mod sync;
#[cfg(test)]
mod tests;

pub use error::{Error, MAX_MEMBER_LEN};
pub use member::{Member, Stored};
pub use raw::form::Form;
pub use score::{Number, Score};
#[doc(inline)]
pub use skip_map::SkipMap;
#[doc(inline)]
pub use skip_set::SkipSet;
#[doc(inline)]
pub use sorted_set::{
    Aggregate, Combination, Condition, Config, Counts, Encoding, End, Outcome, SortedSet,
    Transaction, View,
};
