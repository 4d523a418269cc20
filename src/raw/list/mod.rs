//! The unrolled skiplist: towers of links over nodes that each hold a run of records.
//!
//! It knows records only by their size and their [`Fence`]. Searches are reads, and take their
//! order from a [`Probe`]; edits work by position and compare nothing, so no user code runs in them.
//!
//! # Invariants
//!
//! These hold at every version.
//!
//! - **L1** A tower is a run of slab lines: its links from the top down, its directory, and then
//!   the hints of its low links.
//! - **L2** The head is a tower of full height with no records. Every other node has at least one,
//!   and the nodes are in order. Each names the one before it, and the list names the last.
//! - **L3** A link points at the same level of the next tower that reaches that level. Its span
//!   counts the records from the start of its own node to the start of that one.
//! - **L4** The top level in use has only the head's link, whose span is the length. The level
//!   below it has another tower, unless it is the lowest.
//! - **L5** A link's `up` is the link one level higher whose span covers its node.
//! - **L6** A link carries the fence of the node that it points at. That is the fence of the node's
//!   first record or, where fences borrow nothing, one between that and the record before it.
//! - **L7** A directory's first `len` offsets name records in its block, below the fill mark. A
//!   record's bytes never change while any reader's version lists it.

mod block;
mod build;
#[cfg(test)]
mod check;
mod cursor;
mod edit;
mod height;
mod hints;
mod link;
mod node;
mod row;
mod search;
mod tower;

pub(in crate::raw) use build::build_len;
pub(in crate::raw) use cursor::Records;
pub(in crate::raw) use edit::{Moves, Position};
pub(in crate::raw) use node::{Node, Run};
pub(in crate::raw) use search::{Ahead, Probe};

use super::version::{
    Cell, Edit, Garbage, Journal, Large, LineNumber, Owned, Snapshot, Space, Word,
};
use rand::{SeedableRng, rngs::SmallRng};
use std::cell::UnsafeCell;
use std::marker::PhantomData;

/// The most records in a list, as spans have 32 bits.
pub(crate) const MAX_LEN: usize = u32::MAX as usize;
const MAX_HEIGHT: usize = 32;

/// The address of a record in a block.
pub(in crate::raw) type Record = *const u8;

/// What a link remembers of the node ahead, so that a search can decide without visiting it.
pub(in crate::raw) type Fence = [Word; 3];

/// What a list's records are.
///
/// # Safety
///
/// A record may be copied bit by bit while a reader holds the original. Its size is from 1 to 255.
/// Records that need alignment all have one size, which is a multiple of it, and it is at most 16.
/// The methods are given records of this kind.
pub(crate) unsafe trait Kind {
    /// Whether a fence points at something that its record owns.
    fn fence_borrows() -> bool;

    /// This reads only the record's own bytes, as what it owned may be gone.
    unsafe fn size(record: *const u8) -> usize;

    /// This may read what the record owns, so that is alive.
    unsafe fn fence(record: *const u8) -> Fence;

    /// Whether any record can own memory outside its block.
    fn may_own() -> bool;

    /// Lists what a record owns outside its block.
    unsafe fn owned(record: *const u8, each: impl FnMut(Garbage));
}

const TOP: usize = 0;
const COLD: usize = 1;
const TAIL: usize = 2;

/// A skiplist of records.
pub(crate) struct List<K: Kind> {
    space: Space,
    head: Node<'static>,
    /// The top level in use, the number of levels worth prefetching, and the last node.
    ends: Cell<3>,
    /// The lane's alone (V1).
    heights: UnsafeCell<SmallRng>,
    /// Cleared, in the lane, when a copy takes over what the records own.
    owns_records: UnsafeCell<bool>,
    kind: PhantomData<K>,
}

// SAFETY: the list owns its records, and `K` stands for what they hold.
unsafe impl<K: Kind + Send> Send for List<K> {}
// SAFETY: threads share only cells and bytes that never change (L7); the rest is the lane's (V1).
unsafe impl<K: Kind + Sync> Sync for List<K> {}

impl<K: Kind> List<K> {
    pub(crate) fn new(seed: u64) -> Self {
        let space = Space::new();
        // SAFETY: nobody else has the space yet.
        let journal = unsafe { space.journal() };
        // SAFETY: the head lives as long as the list, and is lent only with a borrow of it.
        let head = unsafe { tower::new_head(&space, journal) };
        let ends = Cell::new(journal, [Word::from_int(1), Word::ZERO, head.to_word()]);
        let heights = UnsafeCell::new(SmallRng::seed_from_u64(seed));
        Self {
            space,
            head,
            ends,
            heights,
            owns_records: UnsafeCell::new(true),
            kind: PhantomData,
        }
    }
}

// SAFETY: the space is a field, and `drop` frees what the latest version reaches.
unsafe impl<K: Kind> Large for List<K> {
    #[inline(always)]
    fn space(&self) -> &Space {
        &self.space
    }

    #[inline(always)]
    unsafe fn compacted(mut edit: Edit<'_, Self>) -> Option<Box<Self>> {
        if !edit.is_sparse() {
            return None;
        }
        let mut dense = Box::new(Self::new(edit.next_seed()));
        // SAFETY: the caller puts the copy in this list's place.
        unsafe { Edit::unshared(&mut *dense).take_over(edit, |_, _, _| ()) };
        Some(dense)
    }
}

impl<'a, K: Kind> Snapshot<'a, List<K>> {
    #[inline(always)]
    fn head(self) -> Node<'a> {
        self.large.head
    }

    #[inline(always)]
    fn top(self) -> usize {
        self.large.ends.read(self.at, |words| words.get(TOP)).int() as usize
    }

    /// The top level in use, and the number of levels worth prefetching.
    #[inline(always)]
    fn levels(self) -> [usize; 2] {
        self.large
            .ends
            .read(self.at, |words| words.array(TOP))
            .map(|word| word.int() as usize)
    }

    /// Whether a visit to a node is likely to wait for memory.
    #[inline(always)]
    pub(in crate::raw) fn outgrows_cache(self) -> bool {
        self.levels()[COLD] > 0
    }

    #[inline(always)]
    fn tail(self) -> Node<'a> {
        // SAFETY: this version's tail is a node (L2).
        unsafe { Node::from_word(self.large.ends.read(self.at, |words| words.get(TAIL))) }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        // SAFETY: the head has every level.
        unsafe { self.head().link(self.top()) }.span(self.at)
    }

    /// # Safety
    ///
    /// `number` is that of a node of this version.
    #[inline(always)]
    pub(in crate::raw) unsafe fn node(self, number: LineNumber) -> Node<'a> {
        // SAFETY: the caller's promise.
        unsafe { Node::from_word(Word::from_ptr(self.large.space.line(number))) }
    }

    /// The nodes that hold records, in order.
    fn nodes(self) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(self.head().next(self.at), move |node| node.next(self.at))
    }
}

#[cfg(skiprank_loom)]
impl<K: Kind> Edit<'_, List<K>> {
    /// The levels in use, and each node's number and length.
    pub(in crate::raw) fn shape(&self) -> (usize, Vec<(u32, usize)>) {
        let (list, journal) = (self.now(), &*self.journal);
        let describe = |node: Node<'_>| (node.number(journal).to_bits(), node.run(list.at).len());
        (list.top(), list.nodes().map(describe).collect())
    }
}

impl<K: Kind> Drop for List<K> {
    fn drop(&mut self) {
        /// Carries on with the next node if a destructor panics.
        struct Teardown<'a, K: Kind> {
            journal: &'a Journal,
            next: Option<Node<'a>>,
            owns_records: bool,
            kind: PhantomData<K>,
        }

        impl<K: Kind> Teardown<'_, K> {
            fn run(&mut self) {
                let (at, mut values) = (self.journal.at(), Vec::<Owned>::new());
                while let Some(node) = self.next {
                    self.next = node.next(at);
                    let run = node.run(at);
                    // SAFETY: the list has no readers, and each node is visited once.
                    unsafe {
                        for index in 0..if self.owns_records { run.len() } else { 0 } {
                            K::owned(run.record(index, at), |piece| values.extend(piece.free()));
                        }
                        run.block().map(|block| block.free());
                    }
                    values.clear();
                }
            }
        }

        impl<K: Kind> Drop for Teardown<'_, K> {
            fn drop(&mut self) {
                self.run();
            }
        }

        let owns_records = *self.owns_records.get_mut() && K::may_own();
        // SAFETY: the borrow is exclusive.
        let journal = &*unsafe { self.space.journal() };
        let next = self.head.next(journal.at());
        Teardown::<K> {
            journal,
            next,
            owns_records,
            kind: PhantomData,
        }
        .run();
    }
}
