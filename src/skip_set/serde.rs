//! Serde support, in the format of std's `BTreeSet`.

use super::{SkipSet, Snapshot, View};
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

impl<T: Serialize> Serialize for View<'_, T> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(self)
    }
}

/// Writes the set at one instant, as a `BTreeSet` is written.
impl<T: Serialize> Serialize for SkipSet<T> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.pin().serialize(serializer)
    }
}

/// Writes what its view does. Unlike the collection's own, it holds back no memory elsewhere meanwhile.
impl<T: Serialize> Serialize for Snapshot<T> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.view().serialize(serializer)
    }
}

impl<'de, T: Ord + Deserialize<'de>> Deserialize<'de> for SkipSet<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filling(Self::new()))
    }
}

/// Takes the values as they come, so that there is no copy of them beside the set.
struct Filling<T>(SkipSet<T>);

impl<'de, T: Ord + Deserialize<'de>> Visitor<'de> for Filling<T> {
    type Value = SkipSet<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut values: A) -> Result<Self::Value, A::Error> {
        while let Some(value) = values.next_element::<T>()? {
            // Of equal values the last stays, as when a set is collected.
            self.0.batch(|tx| (tx.remove(&value), tx.insert(value)));
        }
        Ok(self.0)
    }
}
