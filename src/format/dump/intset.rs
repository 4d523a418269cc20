//! An intset as a payload.

use super::{envelope, rdb};
use crate::format::{Error, IntSet};

const INTSET: u8 = 11;

impl IntSet {
    /// Returns a payload that `RESTORE` accepts, or `None` if the set is empty, in O(n).
    #[doc(alias = "DUMP")]
    #[must_use]
    pub fn dump(&self) -> Option<Vec<u8>> {
        let write = |out: &mut Vec<u8>| rdb::write_string(out, self.as_bytes());
        (!self.is_empty()).then(|| envelope::seal(INTSET, write))
    }

    /// Reads what `DUMP` gives for a set in the `intset` encoding (RDB type 11), in O(n).
    ///
    /// # Errors
    ///
    /// If the payload is damaged, empty or of another type.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::format::IntSet;
    ///
    /// let primes = IntSet::from_iter([2, 3, 5, 7]);
    /// let payload = primes.dump().expect("the set is not empty");
    /// assert_eq!(IntSet::restore(&payload), Ok(primes));
    /// ```
    #[doc(alias = "RESTORE")]
    pub fn restore(payload: &[u8]) -> Result<Self, Error> {
        let set = envelope::open(payload, |rdb_type, input| match rdb_type {
            INTSET => Self::from_bytes(rdb::read_string(input)?),
            _ => Err(Error::WrongType { rdb_type }),
        })?;
        (!set.is_empty()).then_some(set).ok_or(Error::Empty)
    }
}
