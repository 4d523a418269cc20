//! The envelope that a listpack and a ziplist share: a size first, a count, entries, an end byte.

use super::Error;
use super::error::check_length;
use super::framing::{END, UNKNOWN_COUNT};
use super::input::Input;

/// A list's bytes, under a header of `HEADER` bytes that starts with the size and ends with the
/// count.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Packed<const HEADER: usize> {
    pub(super) bytes: Vec<u8>,
    /// The true number of entries, which the header's 16 bits may not hold.
    pub(super) len: usize,
}

impl<const HEADER: usize> Packed<HEADER> {
    pub(super) fn new() -> Self {
        let mut bytes = vec![0; HEADER + 1];
        bytes[0] = HEADER as u8 + 1;
        bytes[HEADER] = END;
        Self { bytes, len: 0 }
    }

    /// Checks the envelope, and has `check_entry` consume each entry in turn.
    pub(super) fn validate(
        bytes: Vec<u8>,
        mut check_entry: impl FnMut(&mut Input<'_>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let size = Input(&bytes).u32_le()? as usize;
        if bytes.len() < size.max(HEADER + 1) {
            return Err(Error::Truncated);
        }
        check_length(size == bytes.len() && bytes[size - 1] == END, "list size")?;

        let mut list = Self { bytes, len: 0 };
        let mut input = Input(list.entries());
        let mut len = 0;
        while let Some(&first) = input.0.first() {
            check_length(first != END, "list size")?;
            check_entry(&mut input)?;
            len += 1;
        }
        let count = list.count();
        let count_agrees = count == UNKNOWN_COUNT || usize::from(count) == len;
        check_length(count_agrees, "entry count")?;
        list.len = len;
        Ok(list)
    }

    /// The bytes between the header and the end byte.
    pub(super) fn entries(&self) -> &[u8] {
        &self.bytes[HEADER..self.bytes.len() - 1]
    }

    /// Appends the entry that `parts` make up, or changes nothing.
    pub(super) fn push(&mut self, parts: [&[u8]; 3]) -> Result<(), Error> {
        let added: u64 = parts.iter().map(|part| part.len() as u64).sum();
        let size = u32::try_from(self.bytes.len() as u64 + added).map_err(|_| Error::TooLarge)?;
        let count = self.count().saturating_add(1);

        self.bytes.reserve(added as usize);
        self.bytes.pop();
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
        self.bytes.push(END);
        self.bytes[..4].copy_from_slice(&size.to_le_bytes());
        self.bytes[HEADER - 2..HEADER].copy_from_slice(&count.to_le_bytes());
        self.len += 1;
        Ok(())
    }

    fn count(&self) -> u16 {
        u16::from_le_bytes([self.bytes[HEADER - 2], self.bytes[HEADER - 1]])
    }
}

/// Gives a list, which has a field `packed` and its own `new` and `iter`, all that follows from those.
macro_rules! packed_list {
    ($List:ident, $Iter:ident) => {
        impl $List {
            /// Returns the number of entries, in O(1).
            #[must_use]
            pub fn len(&self) -> usize {
                self.packed.len
            }

            /// Returns whether there are no entries.
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Returns the bytes, as Redis lays them out.
            #[must_use]
            pub fn as_bytes(&self) -> &[u8] {
                &self.packed.bytes
            }

            /// Gives up the bytes, as Redis lays them out.
            #[must_use]
            pub fn into_bytes(self) -> Vec<u8> {
                self.packed.bytes
            }
        }

        impl Default for $List {
            fn default() -> Self {
                Self::new()
            }
        }

        impl std::fmt::Debug for $List {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_list().entries(self).finish()
            }
        }

        impl<'a> IntoIterator for &'a $List {
            type Item = $crate::format::Element<'a>;
            type IntoIter = $Iter<'a>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }
    };
}

pub(super) use packed_list;
