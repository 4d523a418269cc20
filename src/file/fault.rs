//! Why bytes are not a file of the set that was asked for.

use std::{error, fmt, io};

#[derive(Debug)]
pub(crate) enum Fault {
    Empty,
    Cut,
    Foreign,
    Version(u32),
    /// The checksum at this offset is wrong.
    Checksum(u64),
    OtherKind {
        of: &'static str,
        found: String,
        wanted: String,
    },
    /// The checksums hold, but the file has this, which no set is saved with.
    Malformed(&'static str),
}

#[cfg(feature = "journal")]
impl Fault {
    pub(crate) const CUT_CHANGE: Self = Self::Malformed("a change that is cut short");
    pub(crate) const UNKNOWN_CHANGE: Self = Self::Malformed("a change of no known kind");
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("the file is cut short: it has no bytes at all"),
            Self::Cut => f.write_str("the file is cut short"),
            Self::Foreign => {
                f.write_str("the file is not a saved sorted set: its magic number is wrong")
            }
            Self::Version(version) => write!(
                f,
                "the file has format version {version}, which needs a newer skiprank"
            ),
            Self::Checksum(offset) => write!(
                f,
                "the file is damaged: the checksum at byte {offset} does not match"
            ),
            Self::OtherKind { of, found, wanted } => {
                write!(f, "the file's {of} type is {found}, not {wanted}")
            }
            Self::Malformed(what) => write!(f, "the file is malformed: it has {what}"),
        }
    }
}

impl error::Error for Fault {}

impl From<Fault> for io::Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        let kind = match fault {
            Fault::Empty | Fault::Cut => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, fault)
    }
}
