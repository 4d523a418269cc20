//! Serde support: a sequence of `(member, score)` pairs, lowest first.

use super::view::own;
use super::{SortedSet, View};
use crate::score::serde::Portable;
use crate::{Member, Score};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A sequence of `(member, score)` pairs, lowest first. In formats that people read, such as JSON, an
/// infinite score is the string `"inf"` or `"-inf"`. serde_json reads every float back exactly only
/// with its `float_roundtrip` feature.
impl<M: Member + Serialize, S: Score> Serialize for View<'_, M, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(
            self.iter()
                .map(own::<M, S>)
                .map(|(member, score)| (member, Portable(score))),
        )
    }
}

/// Writes the set at one instant, as its [`View`] does.
///
/// ```
/// use skiprank::SortedSet;
///
/// let board: SortedSet<u64, u64> = [(1, 90), (2, 50)].into_iter().collect();
/// let saved = serde_json::to_string(&board)?;
/// assert_eq!(saved, "[[2,50],[1,90]]");
/// assert_eq!(serde_json::from_str::<SortedSet<u64, u64>>(&saved)?, board);
/// # Ok::<(), serde_json::Error>(())
/// ```
impl<M: Member + Serialize, S: Score> Serialize for SortedSet<M, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.pin().serialize(serializer)
    }
}

/// Reads pairs in any order, and refuses a member that is there twice.
impl<'de, M: Member + Deserialize<'de>, S: Score> Deserialize<'de> for SortedSet<M, S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries = Vec::<(M, Portable<S>)>::deserialize(deserializer)?;
        let len = entries.len();
        let set = Self::try_from_iter(entries.into_iter().map(|(member, score)| (member, score.0)));
        match set.map_err(D::Error::custom)? {
            set if set.len() == len => Ok(set),
            _ => Err(D::Error::custom(
                "a member of the sorted set is there twice",
            )),
        }
    }
}
