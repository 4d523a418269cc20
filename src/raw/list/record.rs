//! Records, and what the list must be told about them.

use super::hint::SlotHint;
use super::listing::{Address, Listing};
use super::node::Node;
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{Word, Writer};
use crate::raw::tuning::node_capacity;
use crate::sync::note_read;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// The largest record.
pub(super) const MAX_RECORD: usize = 160;

/// What a list's records hold, and what must follow their moves.
///
/// # Safety
///
/// A record may be copied bit by bit. Its size is from 1 to 160 bytes, and is a multiple of its alignment,
/// which is at most 16. `size` reads only the record's own bytes, and `owned` names each thing once.
pub(in crate::raw) unsafe trait Kind: Sized {
    fn size(record: Record<'_, Self>) -> usize;

    /// The most records in a node.
    #[inline]
    fn capacity() -> usize {
        node_capacity()
    }

    /// What a link keeps of the first record under it. The first word is like a lead.
    fn fence(record: Record<'_, Self>) -> [Word; 3];

    /// A word such that records whose leads differ are in the order of their leads. A kind has one for all
    /// its records, or for none.
    fn lead(record: Record<'_, Self>) -> Option<u64>;

    /// Names what the record owns outside its block.
    fn owned(record: Record<'_, Self>, each: impl FnMut(Garbage));

    /// A kind like this one, for a list that has no records yet.
    fn emptied(&self, writer: &mut Writer) -> Self;

    /// A new node has been filled with copies of another list's records, which makes `len` in all.
    fn adopt(&self, _writer: &mut Writer, _listing: &Listing<'_, Self>, _len: usize) {}

    /// Gives a new node the number by which its records are addressed.
    fn enrol(&self, _writer: &mut Writer, _node: Node<'_, Self>) -> u32 {
        0
    }

    /// A node is replaced by a copy, or is gone.
    fn renumber(&self, _writer: &mut Writer, _number: u32, _copy: Option<Node<'_, Self>>) {}

    /// Asks for what `repacked` will change.
    fn prefetch_number(&self, _number: u32) {}

    /// A node has a new block.
    fn repacked(&self, _writer: &mut Writer, _number: u32, _hint: SlotHint) {}

    /// A record has gone from its address for good.
    fn removed(&self, _writer: &mut Writer, _record: Record<'_, Self>, _address: Address) {}

    /// Records have gone from their addresses, to others or for good.
    fn moved<'a>(
        &self,
        _writer: &mut Writer,
        _moves: impl ExactSizeIterator<Item = (Record<'a, Self>, Address, Option<Address>)>,
    ) where
        Self: 'a,
    {
    }

    /// As [`Structure::compact`](crate::raw::mvcc::Structure::compact), for the kind's own parts.
    fn compact(&self, _writer: &mut Writer, _cursor: u32) -> Option<u32> {
        None
    }

    /// As [`Structure::dismantle`](crate::raw::mvcc::Structure::dismantle), for the kind's own parts.
    fn dismantle(&mut self, _free: impl FnMut(Garbage)) -> bool {
        false
    }
}

/// A gap between records, told by which records come before it. Its methods may run user code.
pub(in crate::raw) trait Probe<K> {
    /// A word such that the gap is after each record with a lower lead, and before each with a higher.
    fn lead(&self) -> Option<u64>;

    fn is_after(&self, record: Record<'_, K>) -> bool;

    /// Whether the gap is after a fence's record, if the fence can tell.
    fn is_after_fence(&self, fence: Fence<'_, K>) -> Option<bool>;

    /// Asks for any memory that `is_after_fence` would read.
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

/// A record on its way into a list, which takes over what it owns.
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
