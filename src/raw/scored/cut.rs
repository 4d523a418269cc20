//! Points in a sorted set's order, which both forms can search for.

use super::record::Layout;
use crate::raw::form::Form;
use crate::raw::key::Key;
use crate::raw::list::{Ahead, Probe, Record};
use crate::raw::version::Word;
use std::cmp::Ordering;

/// A gap between entries, told by which entries come before it.
pub(crate) trait Cut<W: Key>: Copy {
    /// Whether the gap is after this entry.
    fn is_after<'a>(self, key: W, member: impl FnOnce() -> &'a [u8]) -> bool;

    /// Whether the gap is after a fence, if the fence can tell. `lead` is the first word of `prefix`.
    fn is_after_prefix(self, lead: u64, prefix: impl FnOnce() -> [u64; 3]) -> Option<bool>;
}

/// The gap before all entries with this key.
#[derive(Clone, Copy)]
pub(crate) struct ByKey<W>(pub(crate) W);

impl<W: Key> Cut<W> for ByKey<W> {
    #[inline(always)]
    fn is_after<'a>(self, key: W, _: impl FnOnce() -> &'a [u8]) -> bool {
        key < self.0
    }

    #[inline(always)]
    fn is_after_prefix(self, lead: u64, prefix: impl FnOnce() -> [u64; 3]) -> Option<bool> {
        Some(if W::BYTES > 8 && lead == self.0.lead() {
            W::of_prefix(prefix()) < self.0
        } else {
            lead < self.0.lead()
        })
    }
}

/// The gap before this member, or after it, where members ascend whatever their keys.
#[derive(Clone, Copy)]
pub(crate) struct ByMember<'a> {
    pub(crate) member: &'a [u8],
    pub(crate) after: bool,
}

impl ByMember<'_> {
    /// It is a call, as a search has nine places for it and most searches reach none.
    #[inline(never)]
    fn is_after_member(self, member: &[u8]) -> bool {
        match compare(member, self.member) {
            Ordering::Equal => self.after,
            order => order.is_lt(),
        }
    }
}

impl<W: Key> Cut<W> for ByMember<'_> {
    #[inline(always)]
    fn is_after<'a>(self, _: W, member: impl FnOnce() -> &'a [u8]) -> bool {
        self.is_after_member(member())
    }

    /// A fence may be that of an entry that is gone, whose member says nothing of those that stay.
    #[inline(always)]
    fn is_after_prefix(self, _: u64, _: impl FnOnce() -> [u64; 3]) -> Option<bool> {
        None
    }
}

/// The gap before this entry, or after it.
#[derive(Clone, Copy)]
pub(crate) struct ByEntry<'a, W> {
    pub(crate) key: W,
    pub(crate) tie: ByMember<'a>,
}

impl<'a, W> ByEntry<'a, W> {
    #[inline(always)]
    pub(crate) fn before(key: W, member: &'a [u8]) -> Self {
        Self {
            key,
            tie: ByMember {
                member,
                after: false,
            },
        }
    }
}

impl<W: Key> Cut<W> for ByEntry<'_, W> {
    #[inline(always)]
    fn is_after<'a>(self, key: W, member: impl FnOnce() -> &'a [u8]) -> bool {
        if key == self.key {
            std::hint::cold_path();
            self.tie.is_after_member(member())
        } else {
            key < self.key
        }
    }

    #[inline(always)]
    fn is_after_prefix(self, lead: u64, prefix: impl FnOnce() -> [u64; 3]) -> Option<bool> {
        if lead != self.key.lead() {
            return Some(lead < self.key.lead());
        }
        let (prefix, own) = (prefix(), self.key.prefix(self.tie.member));
        (prefix != own).then(|| prefix < own)
    }
}

/// Orders members by their bytes. Most differ within two words, which takes no call.
#[inline(always)]
fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let by_start = match (left.first_chunk(), right.first_chunk()) {
        (Some(left), Some(right)) => u128::from_be_bytes(*left).cmp(&u128::from_be_bytes(*right)),
        _ => match (left.first_chunk(), right.first_chunk()) {
            (Some(left), Some(right)) => u64::from_be_bytes(*left).cmp(&u64::from_be_bytes(*right)),
            _ => Ordering::Equal,
        },
    };
    by_start.then_with(|| left.cmp(right))
}

impl<F: Form, W: Key, C: Cut<W>> Probe<Layout<F, W>> for C {
    #[inline(always)]
    unsafe fn is_after(&self, record: Record) -> bool {
        // SAFETY: the caller passes a live record of this kind.
        unsafe {
            Cut::is_after(*self, Layout::<F, W>::key(record), || {
                Layout::<F, W>::member(record).get()
            })
        }
    }

    #[inline(always)]
    unsafe fn is_after_fence(&self, ahead: Ahead<'_>) -> bool {
        let known = self.is_after_prefix(ahead.lead.int(), || ahead.fence().map(Word::int));
        // SAFETY: a node ahead has a first record (L2), of this kind.
        known.unwrap_or_else(|| unsafe { Probe::<Layout<F, W>>::is_after(self, ahead.first()) })
    }
}
