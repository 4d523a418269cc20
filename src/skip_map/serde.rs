//! Serde support, in the format of std's `BTreeMap`.

use super::{SkipMap, Snapshot, View};
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

impl<K: Serialize, V: Serialize> Serialize for View<'_, K, V> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(self)
    }
}

/// Writes the map at one instant, as a `BTreeMap` is written.
impl<K: Serialize, V: Serialize> Serialize for SkipMap<K, V> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.pin().serialize(serializer)
    }
}

/// Writes what its view does. Unlike the collection's own, it holds back no memory elsewhere meanwhile.
impl<K: Serialize, V: Serialize> Serialize for Snapshot<K, V> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.view().serialize(serializer)
    }
}

impl<'de, K: Ord + Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for SkipMap<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Filling(Self::new()))
    }
}

/// Takes the entries as they come, so that there is no copy of them beside the map.
struct Filling<K, V>(SkipMap<K, V>);

impl<'de, K: Ord + Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Filling<K, V> {
    type Value = SkipMap<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        while let Some((key, value)) = entries.next_entry()? {
            self.0.put(key, value);
        }
        Ok(self.0)
    }
}
