//! Serde support: a sequence of `(member, score)` pairs, lowest first.

use super::loading::Loading;
use super::view::own;
use super::{Config, Snapshot, SortedSet, View};
use crate::score::serde::Portable;
use crate::store::Refusal;
use crate::{Member, Score};
use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

/// A sequence of `(member, score)` pairs, lowest first. In formats that people read, such as JSON, an
/// infinite score is the string `"inf"` or `"-inf"`. serde_json reads every float back exactly only
/// with its `float_roundtrip` feature. A `SystemTime` has the two fields that serde gives it, but its
/// seconds are an `i64`, so that it may be before 1970.
///
/// The same JSON opens with and without serde_json's `arbitrary_precision` feature. Serde itself reads no
/// 128-bit integer inside an untagged or internally tagged enum, or a flattened field.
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

/// Writes what its view does. Unlike the collection's own, it holds back no memory elsewhere meanwhile.
impl<M: Member + Serialize, S: Score> Serialize for Snapshot<M, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.view().serialize(serializer)
    }
}

/// Reads pairs in any order, and refuses a member that is there twice.
impl<'de, M: Member + Deserialize<'de>, S: Score> Deserialize<'de> for SortedSet<M, S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Loading::new(Config::new()))
    }
}

impl<'de, M: Member + Deserialize<'de>, S: Score> Visitor<'de> for Loading<M, S> {
    type Value = SortedSet<M, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut pairs: A) -> Result<Self::Value, A::Error> {
        let cause = |refusal| match refusal {
            Refusal::Repeat => A::Error::custom("a member of the sorted set is there twice"),
            Refusal::Invalid(error) => A::Error::custom(error),
        };
        while let Some((member, score)) = pairs.next_element::<(M, Portable<S>)>()? {
            self.push(member.borrowed(), score.0).map_err(cause)?;
        }
        self.finish().map_err(cause)
    }
}
