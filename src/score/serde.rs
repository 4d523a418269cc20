//! Scores in serde's formats.
//!
//! JSON has no infinity, so formats that people read get it as a string. Serde refuses a `SystemTime`
//! before 1970, so a time has serde's two fields, but with signed seconds.

use super::time::NANOS_PER_SEC;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::ser::{self, Serialize, SerializeStruct, Serializer};
use std::cmp::Reverse;
use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// How a score is written and read. Other crates cannot name this.
pub(crate) trait Serde: Copy {
    /// Writes the score.
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error>;
    /// Reads a score.
    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

/// A score that serializes by [`Serde`].
pub(crate) struct Portable<S>(pub(crate) S);

impl<S: Serde> Serialize for Portable<S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.0.write_score(serializer)
    }
}

impl<'de, S: Serde> Deserialize<'de> for Portable<S> {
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

/// With its `arbitrary_precision` feature, which any crate in a build can turn on, serde_json gives a number
/// that is no 64-bit integer as a map from this key to the number's text.
const JSON_NUMBER: &str = "$serde_json::private::Number";

struct FloatVisitor;

impl<'de> Visitor<'de> for FloatVisitor {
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

    fn visit_i128<E>(self, score: i128) -> Result<f64, E> {
        Ok(score as f64)
    }

    fn visit_u128<E>(self, score: u128) -> Result<f64, E> {
        Ok(score as f64)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut number: A) -> Result<f64, A::Error> {
        if number.next_key::<String>()?.as_deref() != Some(JSON_NUMBER) {
            return Err(de::Error::invalid_type(Unexpected::Map, &self));
        }
        // A number too large for a float is refused, as it is without the feature.
        let score = number.next_value::<String>()?.parse::<f64>().ok();
        let score = score.filter(|score| score.is_finite());
        score.ok_or_else(|| de::Error::custom("number out of range"))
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
    ($($score:ty)*) => {$(
        impl Serde for $score {
            fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
                self.serialize(serializer)
            }

            fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::deserialize(deserializer)
            }
        }
    )*};
}

as_themselves!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize Duration);

const SECS: &str = "secs_since_epoch";
const NANOS: &str = "nanos_since_epoch";

impl Serde for SystemTime {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        let nanos = match self.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let secs = i64::try_from(nanos.div_euclid(NANOS_PER_SEC.into()));
        let mut fields = serializer.serialize_struct("SystemTime", 2)?;
        fields.serialize_field(SECS, &secs.map_err(ser::Error::custom)?)?;
        fields.serialize_field(NANOS, &(nanos.rem_euclid(NANOS_PER_SEC.into()) as u32))?;
        fields.end()
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (secs, nanos) =
            deserializer.deserialize_struct("SystemTime", &[SECS, NANOS], TimeVisitor)?;
        let whole = Duration::from_secs(secs.unsigned_abs());
        let time = if secs < 0 {
            UNIX_EPOCH.checked_sub(whole)
        } else {
            UNIX_EPOCH.checked_add(whole)
        };
        time.and_then(|time| time.checked_add(Duration::from_nanos(nanos.into())))
            .ok_or_else(|| de::Error::custom("the time is out of this system's range"))
    }
}

struct TimeVisitor;

impl<'de> Visitor<'de> for TimeVisitor {
    type Value = (i64, u32);

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a time: {SECS} and {NANOS}")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<(i64, u32), A::Error> {
        both_fields(fields.next_element()?, fields.next_element()?)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(i64, u32), A::Error> {
        let (mut secs, mut nanos) = (None, None);
        while let Some(name) = fields.next_key::<String>()? {
            match name.as_str() {
                SECS if secs.is_none() => secs = Some(fields.next_value()?),
                NANOS if nanos.is_none() => nanos = Some(fields.next_value()?),
                SECS => return Err(de::Error::duplicate_field(SECS)),
                NANOS => return Err(de::Error::duplicate_field(NANOS)),
                _ => return Err(de::Error::unknown_field(&name, &[SECS, NANOS])),
            }
        }
        both_fields(secs, nanos)
    }
}

fn both_fields<E: de::Error>(secs: Option<i64>, nanos: Option<u32>) -> Result<(i64, u32), E> {
    Ok((
        secs.ok_or_else(|| E::missing_field(SECS))?,
        nanos.ok_or_else(|| E::missing_field(NANOS))?,
    ))
}

impl<S: Serde> Serde for Reverse<S> {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        self.0.write_score(serializer)
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        S::read_score(deserializer).map(Self)
    }
}

impl<A: Serde, B: Serde> Serde for (A, B) {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        (Portable(self.0), Portable(self.1)).serialize(serializer)
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(Portable(a), Portable(b))| (a, b))
    }
}

impl<A: Serde, B: Serde, C: Serde> Serde for (A, B, C) {
    fn write_score<Z: Serializer>(self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        (Portable(self.0), Portable(self.1), Portable(self.2)).serialize(serializer)
    }

    fn read_score<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer)
            .map(|(Portable(a), Portable(b), Portable(c))| (a, b, c))
    }
}
