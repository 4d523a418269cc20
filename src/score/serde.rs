//! Scores in serde's formats. JSON has no infinity, so formats that people read get it as a string.

use super::Score;
use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};
use serde::{Serialize, Serializer};
use std::cmp::Reverse;
use std::fmt;

/// How a score is written and read. Other crates cannot name this.
pub(crate) trait Serde: Sized {
    /// Writes the score.
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error>;
    /// Reads a score.
    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

/// A score that serializes by [`Serde`].
pub(crate) struct Portable<S>(pub(crate) S);

impl<S: Score> Serialize for Portable<S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.0.write_score(serializer)
    }
}

impl<'de, S: Score> Deserialize<'de> for Portable<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        S::read_score(deserializer).map(Self)
    }
}

impl Serde for f64 {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        if self.is_infinite() && serializer.is_human_readable() {
            serializer.serialize_str(if self > 0.0 { "inf" } else { "-inf" })
        } else {
            serializer.serialize_f64(self)
        }
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(FloatVisitor)
        } else {
            deserializer.deserialize_f64(FloatVisitor)
        }
    }
}

struct FloatVisitor;

impl Visitor<'_> for FloatVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a score: a number, "inf" or "-inf""#)
    }

    fn visit_f64<E>(self, score: f64) -> Result<f64, E> {
        Ok(score)
    }

    fn visit_i64<E>(self, score: i64) -> Result<f64, E> {
        Ok(score as f64)
    }

    fn visit_u64<E>(self, score: u64) -> Result<f64, E> {
        Ok(score as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        match text {
            "inf" => Ok(f64::INFINITY),
            "-inf" => Ok(f64::NEG_INFINITY),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

macro_rules! as_themselves {
    ($($integer:ty)*) => {$(
        impl Serde for $integer {
            fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
                self.serialize(serializer)
            }

            fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::deserialize(deserializer)
            }
        }
    )*};
}

as_themselves!(i64 u64);

impl<S: Score> Serde for Reverse<S> {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.0.write_score(serializer)
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        S::read_score(deserializer).map(Self)
    }
}

impl<A: Score, B: Score> Serde for (A, B) {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        (Portable(self.0), Portable(self.1)).serialize(serializer)
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(Portable(a), Portable(b))| (a, b))
    }
}
