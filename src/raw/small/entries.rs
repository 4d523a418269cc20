//! A range of a listpack's entries.

use super::Packed;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use std::ops::Range;

/// A range of entries, which can be walked from both ends.
pub(crate) struct PackedEntries<'a, F, W> {
    packed: Packed<'a, F, W>,
    /// They are between the margins, so a walk checks nothing else.
    slots: Range<usize>,
}

impl<F, W> Clone for PackedEntries<'_, F, W> {
    fn clone(&self) -> Self {
        Self {
            packed: self.packed,
            slots: self.slots.clone(),
        }
    }
}

impl<'a, F: Form, W: SortKey> PackedEntries<'a, F, W> {
    pub(crate) const NONE: Self = Self {
        packed: Packed::EMPTY,
        slots: 0..0,
    };

    /// The entries at `ranks`, as far as there are any.
    #[inline]
    pub(crate) fn new(packed: Packed<'a, F, W>, ranks: Range<usize>) -> Self {
        let (first, end) = (packed.first(), ranks.end.min(packed.len()));
        let slots = first + ranks.start.min(end)..first + end;
        Self { packed, slots }
    }

    #[inline]
    pub(crate) fn packed(&self) -> Packed<'a, F, W> {
        self.packed
    }

    #[inline]
    pub(crate) fn ranks(&self) -> Range<usize> {
        self.slots.start - self.packed.first()..self.slots.end - self.packed.first()
    }

    /// Skips `skipped` entries, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        // SAFETY: the slot is between the margins.
        (self.slots.nth(skipped)).map(|slot| unsafe { self.packed.entry_in(slot) })
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        // SAFETY: the slot is between the margins.
        (self.slots.nth_back(skipped)).map(|slot| unsafe { self.packed.entry_in(slot) })
    }
}
