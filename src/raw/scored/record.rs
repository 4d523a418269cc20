//! A sorted set's record: the key, a length byte, and the member.
//!
//! Members of a fixed length have no length byte. A long member lives in an allocation of its own,
//! and its record holds [`LONG`], the address and the length.

use crate::raw::arch::{copy_short, rarely};
use crate::raw::cut::{Cut, Entry};
use crate::raw::form::{Bytes, Form};
use crate::raw::hasher::{Hasher, Seed};
use crate::raw::index::{self, Hash, Index, Numbers};
use crate::raw::key::SortKey;
use crate::raw::list::{Event, Fence, Kind, List, Listing, Node, Observer, Probe, Record, Staged};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Value, Word, Writer};
use crate::raw::sum::SumSwitch;
use crate::raw::tuning::SLOTS;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::NonNull;
use std::slice;

const MAX_INLINE: usize = 128;
const LONG: u8 = u8::MAX;

/// A sorted set's skiplist, with its member map.
pub(crate) type Scored<F, W> = List<Members<F, W>>;

/// The kind of a sorted set's list, which keeps the member map in step with it (S2).
#[repr(C)]
pub(crate) struct Members<F, W> {
    pub(super) hasher: Hasher,
    pub(super) index: Index,
    pub(super) numbers: Numbers,
    /// Zero until the set is reseeded, and then a random number. A scan's cursor carries it, to notice a new seed.
    pub(super) seed_name: u32,
    sum_switch: SumSwitch,
    entries: PhantomData<fn(F, W)>,
}

impl<F: Form, W: SortKey> Members<F, W> {
    const FIXED: Option<usize> = match F::LEN {
        Some(len) if len <= MAX_INLINE => Some(len),
        _ => None,
    };

    pub(super) fn new(writer: &mut Writer, seed: Seed, seed_name: u32) -> Self {
        let (index, numbers) = (Index::new(writer), Numbers::new(writer));
        Self {
            hasher: seed.hasher(),
            index,
            numbers,
            seed_name,
            sum_switch: SumSwitch::default(),
            entries: PhantomData,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn hash(&self, member: Bytes<'_, F>) -> Hash {
        Hash::new(self.hasher.hash(member.get()))
    }

    /// Gives `visit` the member map's entry for each record at `indexes`, with a count from zero. It prefetches all
    /// their buckets first.
    fn for_each_entry(
        &self,
        writer: &mut Writer,
        listing: &Listing<'_, Self>,
        indexes: Range<usize>,
        visit: impl Fn(&mut Writer, usize, index::Entry),
    ) {
        let entries = &mut [index::Entry::NONE; SLOTS][..indexes.len()];
        for (entry, index) in entries.iter_mut().zip(indexes) {
            let hash = self.hash(Self::member(listing.record(index)));
            self.index.prefetch(writer.now(), hash);
            *entry = index::Entry::new(hash, listing.address(index));
        }
        for (count, &entry) in entries.iter().enumerate() {
            visit(writer, count, entry);
        }
    }

    #[inline]
    pub(super) fn key(record: Record<'_, Self>) -> W {
        // SAFETY: a record starts with its key.
        W::load(unsafe { slice::from_raw_parts(record.as_ptr(), W::BYTES) })
    }

    #[inline]
    fn member_address(record: Record<'_, Self>) -> NonNull<[u8]> {
        // SAFETY: this is the layout that `stage` makes.
        unsafe {
            let rest = NonNull::new_unchecked(record.as_ptr().add(W::BYTES).cast_mut());
            match Self::FIXED {
                Some(len) => NonNull::slice_from_raw_parts(rest, len),
                None if rest.read() != LONG => {
                    NonNull::slice_from_raw_parts(rest.add(1), rest.read().into())
                }
                None => {
                    rarely();
                    rest.add(1).cast().read_unaligned()
                }
            }
        }
    }

    #[inline]
    pub(super) fn member<'a>(record: Record<'a, Self>) -> Bytes<'a, F> {
        // SAFETY: the bytes were copied from a `Bytes<F>`, and are alive and unchanged while the record is.
        unsafe { Bytes::stored(Self::member_address(record).as_ref()) }
    }

    #[inline]
    pub(super) fn entry<'a>(record: Record<'a, Self>) -> Entry<'a, F, W> {
        let key = Self::key(record);
        (Self::member(record), key)
    }

    /// Writes the record of a new member. The caller must go on to insert it, or a long member leaks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn stage<'s>(
        staged: &'s mut Staged<Self>,
        writer: &mut Writer,
        (member, key): Entry<'_, F, W>,
    ) -> Record<'s, Self> {
        let (member, start) = (member.get(), staged.as_mut_ptr());
        // SAFETY: a key has at most 16 bytes and what follows at most 129, so there is room. A long member's
        // allocation is fresh, and of its length.
        unsafe {
            let rest = start.add(W::BYTES);
            if let Some(len) = Self::FIXED {
                rest.copy_from_nonoverlapping(member[..len].as_ptr(), len);
            } else if member.len() <= MAX_INLINE {
                rest.write(member.len() as u8);
                copy_short(member.as_ptr(), rest.add(1), member.len());
            } else {
                let copy = writer.allocate_fixed(layout(member.len(), 1));
                copy.copy_from_nonoverlapping(NonNull::from(member).cast(), member.len());
                rest.write(LONG);
                (rest.add(1).cast::<NonNull<[u8]>>())
                    .write_unaligned(NonNull::slice_from_raw_parts(copy, member.len()));
            }
            Self::finish(staged, key)
        }
    }

    /// Writes a copy of `record` with another key. The copy takes over a long member.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn restage<'s>(
        staged: &'s mut Staged<Self>,
        record: Record<'s, Self>,
        key: W,
    ) -> Record<'s, Self> {
        // SAFETY: there is room for any record.
        unsafe {
            copy_short(record.as_ptr(), staged.as_mut_ptr(), Self::size(record));
            Self::finish(staged, key)
        }
    }

    /// # Safety
    ///
    /// All of a record but its key has been written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn finish(staged: &mut Staged<Self>, key: W) -> Record<'_, Self> {
        let mut bytes = [0; 16];
        key.store(&mut bytes);
        // SAFETY: the caller's promise.
        unsafe {
            (staged.as_mut_ptr()).copy_from_nonoverlapping(bytes[..W::BYTES].as_ptr(), W::BYTES);
            staged.record()
        }
    }
}

// SAFETY: a record is 8 to 145 plain bytes with no alignment, and only it names its long member.
unsafe impl<F: Form, W: SortKey> Kind for Members<F, W> {
    #[inline]
    fn size(record: Record<'_, Self>) -> usize {
        W::BYTES
            + match (Self::FIXED, Self::member_address(record).len()) {
                (Some(len), _) => len,
                (None, len @ ..=MAX_INLINE) => 1 + len,
                (None, _) => 1 + size_of::<NonNull<[u8]>>(),
            }
    }

    /// It copies the key and a member of fixed length separately. One load of both would wait until their stores had finished.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn copy(record: Record<'_, Self>, to: *mut u8, size: usize) {
        let from = record.as_ptr();
        // SAFETY: the caller's promise, and these are the record's bytes.
        unsafe {
            let Some(len) = Self::FIXED else {
                return copy_short(from, to, size);
            };
            to.copy_from_nonoverlapping(from, W::BYTES);
            (to.add(W::BYTES)).copy_from_nonoverlapping(from.add(W::BYTES), len);
        }
    }

    fn fence(record: Record<'_, Self>) -> [Word; 3] {
        let (member, key) = Self::entry(record);
        key.prefix(F::prefix(member.get())).map(Word::from_int)
    }

    #[inline]
    fn lead(record: Record<'_, Self>) -> Option<u64> {
        Some(Self::key(record).lead())
    }

    #[inline]
    fn sum_switch(&self) -> Option<&SumSwitch> {
        (W::BYTES == size_of::<u64>()).then_some(&self.sum_switch)
    }

    #[inline]
    fn owned(record: Record<'_, Self>, mut each: impl FnMut(Garbage)) {
        let member = Self::member_address(record);
        if member.len() > MAX_INLINE {
            each(Garbage::Bytes(member.cast(), layout(member.len(), 1)));
        }
    }
}

impl<F: Form, W: SortKey> Observer for Members<F, W> {
    fn emptied(&self, writer: &mut Writer) -> Self {
        Self::new(writer, self.hasher.seed, self.seed_name)
    }

    fn number_node(&self, writer: &mut Writer, node: Node<'_, Self>) -> u32 {
        self.numbers.add(writer, node.word())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn notify(&self, writer: &mut Writer, event: Event<'_, Self>) {
        match event {
            Event::NodeReplaced(number, Some(copy)) => {
                self.numbers.set(writer, number, copy.word())
            }
            Event::NodeReplaced(number, None) => self.numbers.remove(writer, number),
            Event::Repacking(number) => self.numbers.prefetch(writer.now(), number),
            Event::Repacked(number, hint) => self.numbers.set_hint(writer, number, hint),
            Event::Removed(record, address) => {
                let hash = self.hash(Self::member(record));
                self.index.remove(writer, index::Entry::new(hash, address));
            }
            Event::Moved {
                from,
                indexes,
                to: Some(to),
            } => {
                let first = to.len() - indexes.len();
                self.for_each_entry(writer, from, indexes, |writer, count, entry| {
                    self.index.repoint(writer, entry, to.address(first + count));
                });
            }
            Event::Moved {
                from,
                indexes,
                to: None,
            } => {
                self.for_each_entry(writer, from, indexes, |writer, _, entry| {
                    self.index.remove(writer, entry)
                });
            }
            Event::Copied(listing, len) => {
                self.for_each_entry(writer, listing, 0..listing.len(), |writer, _, entry| {
                    self.index.insert(writer, entry, len);
                });
            }
        }
    }

    fn compact(&self, writer: &mut Writer, cursor: u32) -> Option<u32> {
        self.index.compact(writer, cursor)
    }

    fn dismantle(&mut self, now: At<'_>, mut free: impl FnMut(Garbage)) -> bool {
        self.index.dismantle(now, &mut free) || self.numbers.dismantle(now, free)
    }
}

impl<F: Form, W: SortKey, C: Cut<W>> Probe<Members<F, W>> for C {
    #[inline]
    fn lead(&self) -> Option<u64> {
        self.key().map(W::lead)
    }

    #[inline]
    fn is_after(&self, record: Record<'_, Members<F, W>>) -> bool {
        Cut::is_after(*self, Members::key(record), || Members::member(record))
    }

    #[inline]
    fn is_after_fence(&self, fence: Fence<'_, Members<F, W>>) -> Option<bool> {
        self.is_after_prefix::<F>(fence.words().map(Word::int))
    }
}
