//! The search for a key, or for where a test of keys turns false, among a map's records and fences.

use super::known::{bytes_of, integer_words, is_primitive, is_string};
use super::record::{MAX_TEXT, Pairs};
use super::start::Start;
use crate::raw::arch::prefetch;
use crate::raw::key::word_at;
use crate::raw::list::{Fence, Probe, Record};
use crate::raw::mvcc::Word;
use std::borrow::Borrow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::slice;

/// The gap before a key, or after it.
pub(crate) struct ByKey<'a, Q: ?Sized> {
    pub(crate) key: &'a Q,
    pub(crate) after: bool,
}

/// A gap, with the start of its key if that is a string.
pub(super) struct KeyProbe<'a, Q: ?Sized> {
    pub(super) gap: ByKey<'a, Q>,
    start: Option<Start<'a>>,
}

impl<'a, Q: Ord + ?Sized> KeyProbe<'a, Q> {
    #[inline]
    pub(super) fn new<K, V>(kind: &Pairs<K, V>, gap: ByKey<'a, Q>) -> Self {
        let text = bytes_of(gap.key).filter(|_| is_string::<K>());
        Self {
            gap,
            start: text.map(|text| kind.sample.start_of(text)),
        }
    }

    /// The key's start, where it is a string among strings. The types alone tell whether it is.
    #[inline]
    fn start<K>(&self) -> Option<Start<'a>> {
        (is_string::<K>() && is_string::<Q>()).then_some(self.start)?
    }

    /// The first two words that the key's own fence would have, but for a string's length.
    #[inline]
    fn words<K>(&self) -> Option<[u64; 2]> {
        let of_start = |start: Start<'_>| [start.lead, word_at(start.tail, 0) & !0xFF];
        self.start::<K>()
            .map(of_start)
            .or_else(|| integer_words::<K, Q>(self.gap.key))
    }

    /// The order of a record's key, against this one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn compare<K: Borrow<Q>, V>(&self, record: Record<'_, Pairs<K, V>>) -> Ordering {
        if let Some((start, own)) = Pairs::start(record).zip(self.start::<K>()) {
            let order = start.compare(&own);
            if order.is_ne() || !own.is_cut_short() {
                return order;
            }
        }
        Pairs::entry(record).0.borrow().cmp(self.gap.key)
    }

    #[inline]
    fn is_past(&self, order: Ordering) -> bool {
        order.is_lt() | (order.is_eq() & self.gap.after)
    }
}

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Probe<Pairs<K, V>> for KeyProbe<'_, Q> {
    #[inline]
    fn lead(&self) -> Option<u64> {
        (self.start::<K>().map(|start| start.lead)).or_else(|| Some(self.words::<K>()?[0]))
    }

    #[inline]
    fn is_after(&self, record: Record<'_, Pairs<K, V>>) -> bool {
        self.is_past(self.compare(record))
    }

    #[inline]
    fn is_after_fence(&self, fence: Fence<'_, Pairs<K, V>>) -> Option<bool> {
        let [lead, second, address] = fence.words();
        let order = if is_string::<K>() {
            let (text, len) = (bytes_of(self.gap.key)?, usize::from(second.int() as u8));
            match [lead.int(), second.int() & !0xFF].cmp(&self.words::<K>()?) {
                Ordering::Equal => {
                    // SAFETY: a string that is only shared keeps its text in place, and this one is alive (L4).
                    let reached = unsafe { slice::from_raw_parts(address.ptr::<u8>(), len) };
                    let order = reached.cmp(&text[..text.len().min(MAX_TEXT)]);
                    Some(order).filter(|order| order.is_ne() || len < MAX_TEXT)?
                }
                order => order,
            }
        } else if is_primitive::<K>() {
            [lead.int(), second.int()].cmp(&self.words::<K>()?)
        } else {
            boxed_key(&fence)?.borrow().cmp(self.gap.key)
        };
        Some(self.is_past(order))
    }

    #[inline]
    fn prefetch_fence(&self, fence: impl FnOnce() -> [Word; 3]) {
        if !is_primitive::<K>() {
            let [lead, second, address] = fence();
            if (self.words::<K>()).is_none_or(|own| own == [lead.int(), second.int() & !0xFF]) {
                prefetch(address.ptr::<u8>(), 1);
            }
        }
    }
}

/// The gap after the keys that pass a test, where those come first.
pub(super) struct TestProbe<T>(pub(super) RefCell<T>);

impl<K, V, T: FnMut(&K) -> bool> Probe<Pairs<K, V>> for TestProbe<T> {
    #[inline]
    fn lead(&self) -> Option<u64> {
        None
    }

    #[inline]
    fn is_after(&self, record: Record<'_, Pairs<K, V>>) -> bool {
        self.0.borrow_mut()(Pairs::entry(record).0)
    }

    #[inline]
    fn is_after_fence(&self, fence: Fence<'_, Pairs<K, V>>) -> Option<bool> {
        Some(self.0.borrow_mut()(boxed_key(&fence)?))
    }

    #[inline]
    fn prefetch_fence(&self, fence: impl FnOnce() -> [Word; 3]) {
        if is_boxed::<K>() {
            prefetch(fence()[2].ptr::<u8>(), 1);
        }
    }
}

/// Whether a fence has the address of its key, rather than a part of the key itself.
#[inline]
fn is_boxed<K>() -> bool {
    !is_string::<K>() && !is_primitive::<K>()
}

/// The key of a fence's record, if the fence has its address.
#[inline]
fn boxed_key<'a, K, V>(fence: &Fence<'a, Pairs<K, V>>) -> Option<&'a K> {
    // SAFETY: it is the box of the key of the fence's record, which is alive (L4).
    is_boxed::<K>().then(|| unsafe { &*fence.words()[2].ptr::<K>() })
}
