//! Records, and what the list must be told about them.

use crate::raw::arch::copy_short;
use crate::raw::memory::Garbage;
use crate::raw::mvcc::Word;
use crate::raw::sum::SumSwitch;
use crate::raw::tuning::node_capacity;
use crate::sync::note_read;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// The largest record.
pub(super) const MAX_RECORD: usize = 160;

/// The layout of a list's records, of which the list itself knows nothing.
///
/// # Safety
///
/// A record may be copied bit by bit. Its size is from 1 to 160 bytes, and is a multiple of its alignment,
/// which is at most 16. `size` reads only the record's own bytes, and `owned` names each thing once.
pub(in crate::raw) unsafe trait Kind: Sized {
    fn size(record: Record<'_, Self>) -> usize;

    /// Copies a record that has just been staged.
    ///
    /// # Safety
    ///
    /// It has `size` bytes. There is room for them at `to`, and nothing else is using that.
    #[inline]
    unsafe fn copy(record: Record<'_, Self>, to: *mut u8, size: usize) {
        // SAFETY: the caller's promise.
        unsafe { copy_short(record.as_ptr(), to, size) }
    }

    /// The most records in a node.
    #[inline]
    fn capacity() -> usize {
        node_capacity()
    }

    /// What a link keeps of the first record under it. If the kind has leads, the first word is the record's lead.
    fn fence(record: Record<'_, Self>) -> [Word; 3];

    /// A word such that records whose leads differ are in the order of their leads. A kind has one for all
    /// its records, or for none.
    fn lead(record: Record<'_, Self>) -> Option<u64>;

    /// Where a list notes how to add up its records' leads, if they can be numbers.
    #[inline]
    fn sum_switch(&self) -> Option<&SumSwitch> {
        None
    }

    /// Names what the record owns outside its block.
    fn owned(record: Record<'_, Self>, each: impl FnMut(Garbage));
}

/// What a search looks for: a gap between two records, known by which records come before it. Its methods may
/// run user code.
pub(in crate::raw) trait Probe<K> {
    /// A word such that the gap is after each record with a lower lead, and before each with a higher.
    fn lead(&self) -> Option<u64>;

    fn is_after(&self, record: Record<'_, K>) -> bool;

    /// Whether the gap is after a fence's record, if the fence can tell.
    fn is_after_fence(&self, fence: Fence<'_, K>) -> Option<bool>;

    /// Prefetches any memory that `is_after_fence` would read.
    fn prefetch_fence(&self, _fence: impl FnOnce() -> [Word; 3]) {}
}

/// The bytes of a record of kind `K`, which are alive for `'a`.
pub(in crate::raw) struct Record<'a, K>(*const u8, PhantomData<&'a K>);

impl<K> Clone for Record<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Record<'_, K> {}

impl<K> Record<'_, K> {
    /// # Safety
    ///
    /// A record of this kind is there, and stays as it is for the result's lifetime.
    #[inline]
    pub(super) unsafe fn at(start: *const u8) -> Self {
        Self(start, PhantomData)
    }

    #[inline]
    pub(in crate::raw) fn as_ptr(self) -> *const u8 {
        note_read(self.0);
        self.0
    }
}

/// What [`Kind::fence`] made of a record that is alive for `'a`.
pub(in crate::raw) struct Fence<'a, K>(pub(super) [Word; 3], pub(super) PhantomData<&'a K>);

impl<K> Fence<'_, K> {
    #[inline]
    pub(in crate::raw) fn words(&self) -> [Word; 3] {
        self.0
    }
}

/// Room in which a new record is written, before a list copies it and takes over what it owns.
#[repr(C, align(16))]
pub(in crate::raw) struct Staged<K>([MaybeUninit<u8>; MAX_RECORD], PhantomData<K>);

impl<K> Staged<K> {
    /// Room for a record. It must be written before it is read.
    #[inline]
    pub(in crate::raw) fn new() -> Self {
        Self([MaybeUninit::uninit(); MAX_RECORD], PhantomData)
    }

    #[inline]
    pub(in crate::raw) fn as_mut_ptr(&mut self) -> *mut u8 {
        self.0.as_mut_ptr().cast()
    }

    /// # Safety
    ///
    /// A record of this kind has been written.
    #[inline]
    pub(in crate::raw) unsafe fn record(&self) -> Record<'_, K> {
        Record(self.0.as_ptr().cast(), PhantomData)
    }
}
