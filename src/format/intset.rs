//! The intset: Redis's sorted array of integers.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::FusedIterator;
use std::slice::ChunksExact;

use super::Error;
use super::error::check_length;
use super::input::{Input, fits, signed};

/// A 32-bit width and a 32-bit count.
const HEADER: usize = 8;

/// A sorted set of integers in one array of 16, 32 or 64 bits each, in Redis's layout.
///
/// The array widens when a larger value arrives, and never narrows. Two sets are equal when they
/// hold the same values, whatever their widths.
///
/// ```
/// use skiprank::format::IntSet;
///
/// let mut set = IntSet::from_iter([5, -3]);
/// assert_eq!(set.bits(), 16);
/// set.insert(100_000);
/// set.remove(100_000);
/// assert_eq!(set.bits(), 32);
/// assert_eq!((set.rank(5), set.get_by_rank(0)), (Some(1), Some(-3)));
/// ```
#[derive(Clone)]
pub struct IntSet {
    bytes: Vec<u8>,
}

impl IntSet {
    /// Makes an empty set of 16-bit integers.
    #[must_use]
    pub fn new() -> Self {
        Self::pack(2, [])
    }

    /// Checks the bytes of an intset and takes them over, in O(n). Values out of order are sorted,
    /// in O(n log n).
    ///
    /// # Errors
    ///
    /// If the bytes are cut off, the width is not 2, 4 or 8, the count is wrong, or a value
    /// occurs twice.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let bytes = bytes.into();
        let mut input = Input(&bytes);
        let (width, count) = (input.u32_le()?, input.u32_le()?);
        if !matches!(width, 2 | 4 | 8) {
            return Err(Error::UnknownEncoding { tag: width });
        }
        input.take((count as usize).saturating_mul(width as usize))?;
        check_length(input.remaining() == 0, "integer count")?;

        let set = Self { bytes };
        if set.iter().is_sorted_by(|a, b| a < b) {
            return Ok(set);
        }
        let values = sorted_unique(&set);
        if values.len() < set.len() {
            return Err(Error::DuplicateMember);
        }
        Ok(Self::pack(set.width(), values))
    }

    /// Adds a value and tells whether it is new, in O(n).
    ///
    /// # Panics
    ///
    /// If the set already holds `u32::MAX` values, the most that the format can count.
    #[doc(alias = "SADD")]
    pub fn insert(&mut self, value: i64) -> bool {
        let Err(index) = self.search(value) else {
            return false;
        };
        if width_of(value) > self.width() {
            *self = Self::pack(width_of(value), &*self);
        }
        self.write_count(self.len() + 1);
        let (at, width) = (self.offset(index), self.width());
        let encoded = value.to_le_bytes().into_iter().take(width);
        self.bytes.splice(at..at, encoded);
        true
    }

    /// Removes a value and tells whether it was there, in O(n).
    #[doc(alias = "SREM")]
    pub fn remove(&mut self, value: i64) -> bool {
        let Some(index) = self.rank(value) else {
            return false;
        };
        self.bytes.drain(self.offset(index)..self.offset(index + 1));
        self.write_count(self.len());
        true
    }

    /// Returns whether the set holds a value, in O(log n).
    #[doc(alias = "SISMEMBER")]
    #[must_use]
    pub fn contains(&self, value: i64) -> bool {
        self.search(value).is_ok()
    }

    /// Returns the number of values below `value`, if it is in the set, in O(log n).
    #[must_use]
    pub fn rank(&self, value: i64) -> Option<usize> {
        self.search(value).ok()
    }

    /// Returns the value at `rank`, in O(1).
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<i64> {
        self.iter().nth(rank)
    }

    /// Walks the values in ascending order, from either end, in O(1) each.
    #[doc(alias = "SMEMBERS")]
    pub fn iter(&self) -> IntSetIter<'_> {
        IntSetIter(self.bytes[HEADER..].chunks_exact(self.width()))
    }

    /// Returns the number of values, in O(1).
    #[doc(alias = "SCARD")]
    #[must_use]
    pub fn len(&self) -> usize {
        self.iter().len()
    }

    /// Returns whether there are no values.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns how many bits each value takes: 16, 32 or 64.
    #[must_use]
    pub fn bits(&self) -> u32 {
        8 * self.width() as u32
    }

    /// Returns the bytes, as Redis lays them out.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Gives up the bytes, as Redis lays them out.
    #[must_use]
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Lays out ascending `values`, each of which fits in `width` bytes.
    fn pack(width: usize, values: impl IntoIterator<Item = i64>) -> Self {
        let mut bytes = vec![0; HEADER];
        bytes[0] = width as u8;
        for value in values {
            bytes.extend_from_slice(&value.to_le_bytes()[..width]);
        }
        let mut set = Self { bytes };
        set.write_count(set.len());
        set
    }

    fn width(&self) -> usize {
        self.bytes[0].into()
    }

    fn offset(&self, index: usize) -> usize {
        HEADER + index * self.width()
    }

    fn write_count(&mut self, len: usize) {
        let count = u32::try_from(len).expect("an IntSet holds at most u32::MAX values");
        self.bytes[4..HEADER].copy_from_slice(&count.to_le_bytes());
    }

    /// The index of `value`, or else the index where it belongs.
    fn search(&self, value: i64) -> Result<usize, usize> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match signed(&self.bytes[self.offset(middle)..][..self.width()]).cmp(&value) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => high = middle,
            }
        }
        Err(low)
    }
}

fn width_of(value: i64) -> usize {
    let narrow = [2, 4].into_iter().find(|width| fits(value, 8 * width));
    narrow.unwrap_or(8)
}

fn sorted_unique(values: impl IntoIterator<Item = i64>) -> Vec<i64> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    values.dedup();
    values
}

impl Default for IntSet {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for IntSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl PartialEq for IntSet {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

impl Eq for IntSet {}

impl Hash for IntSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|value| value.hash(state));
    }
}

impl Extend<i64> for IntSet {
    fn extend<I: IntoIterator<Item = i64>>(&mut self, values: I) {
        let values = sorted_unique(self.iter().chain(values));
        let widths = values.iter().copied().map(width_of);
        *self = Self::pack(widths.fold(self.width(), usize::max), values);
    }
}

impl FromIterator<i64> for IntSet {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        let mut set = Self::new();
        set.extend(values);
        set
    }
}

impl<'a> IntoIterator for &'a IntSet {
    type Item = i64;
    type IntoIter = IntSetIter<'a>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The values of an [`IntSet`], in ascending order.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct IntSetIter<'a>(ChunksExact<'a, u8>);

impl Iterator for IntSetIter<'_> {
    type Item = i64;

    fn next(&mut self) -> Option<i64> {
        self.0.next().map(signed)
    }

    fn nth(&mut self, n: usize) -> Option<i64> {
        self.0.nth(n).map(signed)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl DoubleEndedIterator for IntSetIter<'_> {
    fn next_back(&mut self) -> Option<i64> {
        self.0.next_back().map(signed)
    }

    fn nth_back(&mut self, n: usize) -> Option<i64> {
        self.0.nth_back(n).map(signed)
    }
}

impl ExactSizeIterator for IntSetIter<'_> {}

impl FusedIterator for IntSetIter<'_> {}
