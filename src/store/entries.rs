//! A range of entries, of a listpack or a skiplist.

use crate::raw::cut::{ByKey, Cut, Entry};
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::scored;
use crate::raw::small::{Packed, PackedEntries};
use crate::raw::sum::KeySum;
use std::ops::{ControlFlow, Range};

/// A range of entries. It has a part for each body, of which one is empty. An enum would cost a test for each entry,
/// and the compiler would copy the skiplist's large part each time that two variants meet.
pub(crate) struct Entries<'a, F: Form, W: SortKey> {
    small: PackedEntries<'a, F, W>,
    large: scored::Entries<'a, F, W>,
}

impl<F: Form, W: SortKey> Clone for Entries<'_, F, W> {
    fn clone(&self) -> Self {
        Self {
            small: self.small.clone(),
            large: self.large.clone(),
        }
    }
}

impl<'a, F: Form, W: SortKey> Entries<'a, F, W> {
    #[inline]
    pub(super) fn of_listpack(packed: Packed<'a, F, W>, ranks: Range<usize>) -> Self {
        Self {
            small: PackedEntries::new(packed, ranks),
            large: scored::Entries::none(),
        }
    }

    #[inline]
    pub(super) fn of_skiplist(large: scored::Entries<'a, F, W>) -> Self {
        Self {
            small: PackedEntries::NONE,
            large,
        }
    }

    /// Narrows all of a set's entries to those between two cuts, or to none if they cross. A missing one is the end
    /// of the set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn narrow<C: Cut<W>>(&mut self, from: Option<C>, to: Option<C>) {
        if self.large.has_list() {
            self.large.narrow(from, to);
        } else {
            let packed = self.small.packed();
            let start = from.map_or(0, |cut| packed.seek(cut));
            let end = to.map_or(usize::MAX, |cut| packed.seek(cut));
            self.small = PackedEntries::new(packed, start..end.max(start));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn ranks(&self) -> Range<usize> {
        match self.large.has_list() {
            true => self.large.ranks(),
            false => self.small.ranks(),
        }
    }

    /// The entries of this range whose keys are below `key`.
    pub(crate) fn below(&self, key: W) -> Self {
        if self.large.has_list() {
            return Self::of_skiplist(self.large.before(ByKey(key)));
        }
        let (packed, Range { start, end }) = (self.small.packed(), self.small.ranks());
        Self::of_listpack(packed, start..packed.seek(ByKey(key)).clamp(start, end))
    }

    /// Adds up the keys, by the skiplist's sums if it keeps them, and otherwise one by one. It breaks with the rank at
    /// which the sum so far and its count of keys first pass `is_enough`, which all later ones must pass too.
    #[inline]
    pub(crate) fn running_sum<T: KeySum>(
        &self,
        is_enough: impl Fn(T, usize) -> bool,
    ) -> ControlFlow<usize, T> {
        if let Some(flow) = self.large.running_sum(&is_enough) {
            return flow;
        }
        let (start, mut sum) = (self.ranks().start, T::ZERO);
        for (index, (_, key)) in self.clone().enumerate() {
            sum = sum + T::of_key(key.lead());
            if is_enough(sum, index + 1) {
                return ControlFlow::Break(start + index);
            }
        }
        ControlFlow::Continue(sum)
    }

    /// Skips `skipped` entries, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        self.large
            .take_front_or(skipped, || self.small.take_front(skipped))
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        self.large
            .take_back_or(skipped, || self.small.take_back(skipped))
    }
}

impl<'a, F: Form, W: SortKey> Iterator for Entries<'a, F, W> {
    type Item = Entry<'a, F, W>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.take_front(0)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranks().size_hint()
    }
}

impl<F: Form, W: SortKey> ExactSizeIterator for Entries<'_, F, W> {}
