//! A sorted set's entries, and the points in their order that both the listpack and the skiplist can search for.

use super::arch::rarely;
use super::form::{Bytes, Form};
use super::key::SortKey;
use std::cmp::Ordering;

/// A member and its key.
pub(crate) type Entry<'a, F, W> = (Bytes<'a, F>, W);

/// The order of a sorted set: by key, and then by member.
#[inline]
pub(crate) fn compare<F: Form, W: SortKey>(
    left: &Entry<'_, F, W>,
    right: &Entry<'_, F, W>,
) -> Ordering {
    (left.1.cmp(&right.1)).then_with(|| F::compare(left.0.get(), right.0.get()))
}

/// A gap between two entries, known by which entries come before it.
pub(crate) trait Cut<W: SortKey>: Copy {
    /// The key of the entries that the gap is among, if keys tell where it is.
    fn key(self) -> Option<W>;

    /// Whether the gap is after this entry.
    fn is_after<'a, F: Form>(self, key: W, member: impl FnOnce() -> Bytes<'a, F>) -> bool;

    /// Whether the gap is after an entry with this [`SortKey::prefix`], if that can tell.
    fn is_after_prefix<F: Form>(self, prefix: [u64; 3]) -> Option<bool>;
}

/// The gap before all entries with this key.
#[derive(Clone, Copy)]
pub(crate) struct ByKey<W>(pub(crate) W);

impl<W: SortKey> Cut<W> for ByKey<W> {
    #[inline]
    fn key(self) -> Option<W> {
        Some(self.0)
    }

    #[inline]
    fn is_after<'a, F: Form>(self, key: W, _: impl FnOnce() -> Bytes<'a, F>) -> bool {
        key < self.0
    }

    #[inline]
    fn is_after_prefix<F: Form>(self, prefix: [u64; 3]) -> Option<bool> {
        Some(W::of_prefix(prefix) < self.0)
    }
}

/// The gap before this member, or after it, where members ascend whatever their keys.
#[derive(Clone, Copy)]
pub(crate) struct ByMember<'a> {
    pub(crate) member: &'a [u8],
    pub(crate) after: bool,
}

impl<W: SortKey> Cut<W> for ByMember<'_> {
    #[inline]
    fn key(self) -> Option<W> {
        None
    }

    #[inline]
    fn is_after<'a, F: Form>(self, _: W, member: impl FnOnce() -> Bytes<'a, F>) -> bool {
        let order = F::compare(member().get(), self.member);
        order.is_lt() | (order.is_eq() & self.after)
    }

    #[inline]
    fn is_after_prefix<F: Form>(self, prefix: [u64; 3]) -> Option<bool> {
        let own = W::of_prefix(prefix).prefix(F::prefix(self.member));
        (prefix != own).then(|| prefix < own)
    }
}

/// The gap before this entry, or after it.
#[derive(Clone, Copy)]
pub(crate) struct ByEntry<'a, W> {
    pub(crate) key: W,
    pub(crate) tie: ByMember<'a>,
}

impl<'a, W> ByEntry<'a, W> {
    #[inline]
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

impl<W: SortKey> Cut<W> for ByEntry<'_, W> {
    #[inline]
    fn key(self) -> Option<W> {
        Some(self.key)
    }

    #[inline]
    fn is_after<'a, F: Form>(self, key: W, member: impl FnOnce() -> Bytes<'a, F>) -> bool {
        if key == self.key {
            rarely();
            self.tie.is_after(key, member)
        } else {
            key < self.key
        }
    }

    #[inline]
    fn is_after_prefix<F: Form>(self, prefix: [u64; 3]) -> Option<bool> {
        let own = self.key.prefix(F::prefix(self.tie.member));
        let is_after = (prefix.iter().zip(own).rev()).fold(false, |is_after, (&word, own)| {
            (word < own) | ((word == own) & is_after)
        });
        (prefix != own).then_some(is_after)
    }
}
