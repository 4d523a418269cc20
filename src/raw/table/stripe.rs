//! The trie, and every change to it.

use super::block::Block;
use super::leaf::{Leaf, Link};
use super::slot::{Share, Slot};
use crate::raw::form::Bytes;
use crate::raw::once_box::OnceBox;
use crate::raw::reclaim::Tickets;
use crate::raw::tuning::size;
use crate::sync::{AtomicPtr, Mutex, MutexGuard, Ordering, lock};
use std::collections::VecDeque;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicUsize;

/// The bits of a hash that each level of the trie uses.
const LEVEL_BITS: u32 = if cfg!(skiprank_loom) { 1 } else { 4 };
pub(super) const FANOUT: usize = 1 << LEVEL_BITS;
/// The trie has the high half of a hash. A leaf at this depth grows without a limit.
const DEEPEST: u32 = 32 / LEVEL_BITS - 1;

/// A leaf that needs room splits if it has more keys than this, which bounds the work of one call.
fn most_keys() -> usize {
    size(512, 2)
}

/// Whether a table that has a leaf at this depth is worth keeping hints for. The roots split at about 8,000 keys, and
/// a smaller table stays in the cache. Loom's models keep none, as their steps must not depend on addresses.
#[inline]
pub(super) fn keeps_hints(depth: u32) -> bool {
    depth > 0 && !cfg!(skiprank_loom)
}

/// The bytes of a stripe's garbage for which it takes one ticket.
fn batch_bytes() -> usize {
    size(2 << 10, 1)
}

/// A batch this large, as with a very long key, is freed at once if it can be, since no other may follow.
const URGENT_BYTES: usize = 32 << 10;

/// Which of its siblings the node at this depth is, on the way to a hash. The stripes' roots are at depth zero.
#[inline]
pub(super) fn child_index(hash: u64, depth: u32) -> usize {
    hash.rotate_left(LEVEL_BITS * (depth + 1)) as usize % FANOUT
}

type LeafOrNone<F, T> = Option<NonNull<Leaf<F, T>>>;

/// It has children once it has split, and until then a leaf, unless it has no keys.
pub(super) struct Node<F, T> {
    leaf: AtomicPtr<Leaf<F, T>>,
    children: OnceBox<[Node<F, T>; FANOUT]>,
}

impl<F, T> Node<F, T> {
    pub(super) fn new() -> Self {
        Self::of(&[])
    }

    fn of(links: &[Link<F, T>]) -> Self {
        Self {
            leaf: AtomicPtr::new(new_leaf(links)),
            children: OnceBox::new(),
        }
    }

    /// The leaf that has this hash, with its node and that node's depth. `self` is a stripe's root.
    #[inline]
    pub(super) fn descend(&self, hash: u64) -> (LeafOrNone<F, T>, (&Self, u32)) {
        let (mut node, mut depth) = (self, 0);
        loop {
            // A split stores the children and then clears the leaf, so this looks in the other order.
            let leaf = NonNull::new(node.leaf.load(Ordering::Acquire));
            let Some(children) = node.children.get() else {
                return (leaf, (node, depth));
            };
            depth += 1;
            node = &children[child_index(hash, depth)];
        }
    }
}

impl<F, T> Drop for Node<F, T> {
    fn drop(&mut self) {
        if let Some(leaf) = NonNull::new(self.leaf.load(Ordering::Relaxed)) {
            // SAFETY: the node owns its leaf, and goes only when the table has no user left.
            drop(unsafe { Block::from_raw(leaf) });
        }
    }
}

/// Null if there are no links.
fn new_leaf<F, T>(links: &[Link<F, T>]) -> *mut Leaf<F, T> {
    match links {
        [] => ptr::null_mut(),
        _ => Block::new(Leaf::of(links)).into_raw().as_ptr(),
    }
}

enum Dead<F, T> {
    Leaf(Block<Leaf<F, T>>),
    Slot(Block<Slot<F, T>>),
}

impl<F, T> Dead<F, T> {
    fn bytes(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.bytes(),
            Self::Slot(slot) => slot.bytes(),
        }
    }
}

/// What a stripe has unlinked, and a lookup may still have (T2).
pub(super) struct Garbage<F, T> {
    /// Oldest first.
    dead: VecDeque<Dead<F, T>>,
    /// How many have ever left `dead`. The tickets count all that ever came.
    freed: u64,
    tickets: Tickets,
    /// The bytes that have come since the last ticket.
    batch: usize,
}

impl<F, T> Garbage<F, T> {
    fn count(&self) -> u64 {
        self.freed + self.dead.len() as u64
    }

    fn add(&mut self, dead: Dead<F, T>) {
        fault!("a slot is freed at once" => if let Dead::Slot(_) = dead { return });
        fault!("a leaf is freed at once" => if let Dead::Leaf(_) = dead { return });
        self.batch += dead.bytes();
        self.dead.push_back(dead);
        if self.batch >= batch_bytes() {
            let bytes = std::mem::take(&mut self.batch);
            let ticket = self.tickets.add_batch(self.count(), bytes);
            if bytes >= URGENT_BYTES {
                ticket.try_to_pass();
            }
            self.free_passed();
        }
    }

    fn free_passed(&mut self) {
        if let Some((count, _)) = self.tickets.take_passed() {
            self.dead.drain(..(count - self.freed) as usize);
            self.freed = count;
            if self.dead.len() < self.dead.capacity() / 8 {
                self.dead.shrink_to(64.max(2 * self.dead.len()));
            }
        }
    }

    pub(super) fn free_all(&mut self) {
        if !self.dead.is_empty() {
            self.tickets.add(self.count()).try_to_pass();
            self.free_passed();
        }
    }
}

pub(super) struct Stripe<F, T> {
    /// This is the stripe's lock.
    pub(super) garbage: Mutex<Garbage<F, T>>,
    /// The number of its keys. It is stored under the lock, and orders nothing.
    len: AtomicUsize,
}

impl<F, T> Stripe<F, T> {
    pub(super) fn new() -> Self {
        let garbage = Garbage {
            dead: VecDeque::new(),
            freed: 0,
            tickets: Tickets::default(),
            batch: 0,
        };
        Self {
            garbage: Mutex::new(garbage),
            len: AtomicUsize::new(0),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len.load(Ordering::Relaxed)
    }

    /// `root` is this stripe's.
    pub(super) fn lock<'a>(&'a self, root: &'a Node<F, T>) -> Locked<'a, F, T> {
        Locked {
            garbage: lock(&self.garbage),
            stripe: self,
            root,
        }
    }
}

/// A stripe with its lock held. Its calls take only hashes that belong to it.
pub(super) struct Locked<'a, F, T> {
    garbage: MutexGuard<'a, Garbage<F, T>>,
    stripe: &'a Stripe<F, T>,
    root: &'a Node<F, T>,
}

impl<'a, F, T> Locked<'a, F, T> {
    fn leaf(&self, node: &Node<F, T>) -> Option<&Leaf<F, T>> {
        // SAFETY: the lock keeps it linked (T1), and replacing it borrows `self` mutably.
        unsafe { node.leaf.load(Ordering::Relaxed).as_ref() }
    }

    fn links(&self, node: &Node<F, T>) -> Vec<Link<F, T>> {
        let leaf = self.leaf(node);
        let mut links = Vec::with_capacity(leaf.map_or(0, Leaf::len) + 1);
        links.extend(leaf.into_iter().flat_map(Leaf::links));
        links
    }

    /// Gives a node a new leaf with these links, and retires its old one.
    fn replace_leaf(&mut self, node: &Node<F, T>, links: &[Link<F, T>]) {
        let old = NonNull::new(node.leaf.load(Ordering::Relaxed));
        node.leaf.store(new_leaf(links), Ordering::Release);
        if let Some(old) = old {
            // SAFETY: no node reaches it now, and garbage waits for a ticket (T2).
            (self.garbage).add(Dead::Leaf(unsafe { Block::from_raw(old) }));
        }
    }

    fn split(&mut self, node: &Node<F, T>, depth: u32, links: &[Link<F, T>]) {
        fault!("a leaf is cleared before its children are stored" => self.replace_leaf(node, &[]));
        let child = |index| {
            let is_below = |&(hash, _): &Link<F, T>| child_index(hash, depth + 1) == index;
            Node::of(&Vec::from_iter(links.iter().copied().filter(is_below)))
        };
        node.children.get_or_init(|| std::array::from_fn(child));
        self.replace_leaf(node, &[]);
    }

    pub(super) fn get_or_insert(
        &mut self,
        hash: u64,
        key: Bytes<'_, F>,
        make: impl FnOnce() -> Share<F, T>,
    ) -> Share<F, T> {
        let (_, (node, depth)) = self.root.descend(hash);
        // SAFETY: the lock is held.
        let found = (self.leaf(node)).and_then(|leaf| unsafe { leaf.find(hash, key) });
        if let Some((bucket, slot)) = found
            && !fault!("a key is added with no second look")
        {
            // SAFETY: it was found under the lock (T2).
            return unsafe { Slot::take_handle(slot) }.unwrap_or_else(|| {
                let handle = make();
                bucket.set_slot(handle.0);
                handle
            });
        }
        let handle = make();
        let link = (hash, handle.0);
        if let Some(leaf) = self.leaf(node).filter(|leaf| leaf.has_room()) {
            leaf.add(link);
        } else {
            let mut links = self.links(node);
            links.push(link);
            if links.len() > most_keys() && depth < DEEPEST {
                self.split(node, depth, &links);
            } else {
                self.replace_leaf(node, &links);
            }
        }
        (self.stripe.len).store(self.stripe.len() + 1, Ordering::Relaxed);
        handle
    }

    /// Unlinks a slot, unless a new one has taken its place, and retires it.
    ///
    /// # Safety
    ///
    /// It is a dead slot of this stripe, whose key has this hash, and it is removed only once.
    pub(super) unsafe fn remove(&mut self, hash: u64, slot: NonNull<Slot<F, T>>) {
        let (_, (node, depth)) = self.root.descend(hash);
        if let Some(leaf) = self.leaf(node)
            && leaf.remove((hash, slot))
        {
            (self.stripe.len).store(self.stripe.len() - 1, Ordering::Relaxed);
            // A root keeps its leaf, so that a key which comes and goes does not make one each time.
            if leaf.is_sparse() || (leaf.len() == 0 && depth > 0) {
                self.replace_leaf(node, &self.links(node));
            }
        }
        // SAFETY: no node reaches it now, and garbage waits for a ticket (T2).
        (self.garbage).add(Dead::Slot(unsafe { Block::from_raw(slot) }));
    }

    /// See [`Table::page`](super::Table::page).
    pub(super) fn page(&self, cursor: u64, count: usize) -> (u64, Vec<Share<F, T>>) {
        let (_, (node, depth)) = self.root.descend(cursor);
        let mut links = self.links(node);
        links.retain(|&(hash, _)| hash >= cursor);
        // The order of the buckets would tell which keys collide.
        links.sort_unstable_by_key(|&(hash, _)| hash);
        let last_of_leaf = cursor | u64::MAX >> (LEVEL_BITS * (depth + 1));
        // The low half of a hash picks its bucket, so a cursor does not show that.
        let last = (links.get(count.max(1) - 1))
            .map_or(last_of_leaf, |&(hash, _)| hash | u64::from(u32::MAX));
        let handles = (links.into_iter())
            .take_while(|&(hash, _)| hash <= last)
            // SAFETY: it was found under the lock (T2).
            .filter_map(|(_, slot)| unsafe { Slot::take_handle(slot) });
        (last.wrapping_add(1), handles.collect())
    }

    /// The bytes of its nodes and leaves, and those of its garbage.
    pub(super) fn bytes(&self) -> (usize, usize) {
        let (mut live, mut nodes) = (0, vec![self.root]);
        while let Some(node) = nodes.pop() {
            live += size_of::<Node<F, T>>() + self.leaf(node).map_or(0, Leaf::bytes);
            nodes.extend(node.children.get().into_iter().flatten());
        }
        (live, self.garbage.dead.iter().map(Dead::bytes).sum())
    }
}
