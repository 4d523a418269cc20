//! Why bytes were refused.

use std::fmt;

/// Why bytes could not be read, or written, in one of Redis's formats.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input ends before the data that its lengths announce.
    Truncated,
    /// The payload's CRC-64 does not match its bytes.
    Checksum,
    /// A length, count or offset disagrees with the bytes that it describes.
    #[non_exhaustive]
    WrongLength {
        /// The field at fault, in words.
        field: &'static str,
    },
    /// A tag names no known encoding.
    #[non_exhaustive]
    UnknownEncoding {
        /// The tag that was found.
        tag: u32,
    },
    /// An LZF-compressed string does not decompress.
    Compression,
    /// The payload's type is not one that the call reads, and its RDB version is so new (16 to 79, or
    /// above 82) that the type may be a new form of the wanted value.
    #[non_exhaustive]
    UnsupportedVersion {
        /// The version that was found.
        version: u16,
    },
    /// The payload holds another kind of value.
    #[non_exhaustive]
    WrongType {
        /// The RDB type that was found.
        rdb_type: u8,
    },
    /// The payload holds no members, which Redis does not allow.
    Empty,
    /// A member occurs twice.
    DuplicateMember,
    /// A score is NaN, or is text that is no number.
    NotANumber,
    /// A member is not UTF-8, and the set holds strings.
    NotUtf8,
    /// The data is more than the format, or the set that it is read into, can hold.
    TooLarge,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("the input is cut off, or a length points past its end"),
            Self::Checksum => f.write_str("the payload's checksum does not match its bytes"),
            Self::WrongLength { field } => write!(f, "the {field} disagrees with the data"),
            Self::UnknownEncoding { tag } => write!(f, "unknown encoding {tag:#04x}"),
            Self::Compression => f.write_str("an LZF-compressed string is corrupt"),
            Self::UnsupportedVersion { version } => write!(
                f,
                "RDB version {version} is not supported for the payload's type of value"
            ),
            Self::WrongType { rdb_type } => write!(
                f,
                "the payload holds another type of value (RDB type {rdb_type})"
            ),
            Self::Empty => f.write_str("the payload holds no members"),
            Self::DuplicateMember => f.write_str("a member occurs twice"),
            Self::NotANumber => f.write_str("a score is not a number"),
            Self::NotUtf8 => f.write_str("a member is not UTF-8; restore into a set of Vec<u8>"),
            Self::TooLarge => f.write_str("the data is too large to be held"),
        }
    }
}

impl std::error::Error for Error {}

/// Blames `field` unless it `agrees` with the data.
pub(super) fn check_length(agrees: bool, field: &'static str) -> Result<(), Error> {
    agrees.then_some(()).ok_or(Error::WrongLength { field })
}
