//! What a listpack or a ziplist holds.

use std::borrow::Cow;

/// One entry of a [`Listpack`](super::Listpack) or a [`Ziplist`](super::Ziplist).
///
/// To Redis every entry is a string, and an integer is a shorter way to store its decimal text.
/// So `"12"` is pushed as `Integer(12)`, while `"012"` and `"+12"` stay bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element<'a> {
    /// An entry stored as an integer.
    Integer(i64),
    /// An entry stored as a string.
    Bytes(&'a [u8]),
}

impl<'a> Element<'a> {
    /// Returns the string that the entry stands for: its bytes, or an integer's decimal text.
    #[must_use]
    pub fn to_bytes(self) -> Cow<'a, [u8]> {
        match self {
            Self::Integer(value) => Cow::Owned(value.to_string().into_bytes()),
            Self::Bytes(bytes) => Cow::Borrowed(bytes),
        }
    }

    /// The form that Redis stores: an integer wherever that loses nothing.
    pub(super) fn packed(self) -> Self {
        match self {
            Self::Bytes(text @ ([b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..])) => {
                let value = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
                value.map_or(self, Self::Integer)
            }
            _ => self,
        }
    }
}

impl From<i64> for Element<'_> {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl<'a> From<&'a [u8]> for Element<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes)
    }
}

impl<'a> From<&'a str> for Element<'a> {
    fn from(text: &'a str) -> Self {
        Self::Bytes(text.as_bytes())
    }
}
