//! The heap of one skiplist: where its nodes, blocks, runs and shards are.
//!
//! A small heap passes each *piece* on to the allocator. A large one cuts its pieces from a pool of regions, which
//! can be huge pages and can go back to the system.

use super::pool::{MAX_PIECE, Pool};
use super::shares::Shares;
use super::{Dead, Garbage, allocate};
use crate::raw::arch::LINE;
use crate::raw::tuning::{STEP_BYTES, loose_bytes, spare_limit};
use crate::sync::{self, Arc};
use std::alloc::Layout;
use std::ptr::NonNull;

#[derive(Default)]
pub(in crate::raw) struct Heap {
    /// The bytes of the pieces that came straight from the allocator.
    loose: usize,
    /// The bytes of all that is no piece: tables, long members, and boxed keys and values.
    fixed: usize,
    pool: Option<Box<Pool>>,
    shares: Option<Arc<Shares>>,
}

impl Heap {
    /// The bytes of all pieces that have not been freed.
    pub(in crate::raw) fn in_use(&self) -> usize {
        self.loose + self.pool.as_ref().map_or(0, |pool| pool.in_use)
    }

    /// The bytes of the pool that are in no piece.
    pub(in crate::raw) fn spare_bytes(&self) -> usize {
        (self.pool.as_ref()).map_or(0, |pool| pool.footprint() - pool.in_use)
    }

    /// The bytes of all that the heap holds.
    pub(in crate::raw) fn footprint(&self) -> usize {
        self.in_use() + self.spare_bytes() + self.fixed
    }

    /// Allocates uninitialised memory that is no piece, and so never has to move.
    pub(in crate::raw) fn allocate_fixed(&mut self, layout: Layout) -> NonNull<u8> {
        self.fixed += layout.size();
        allocate(layout)
    }

    /// Counts memory that is no piece, and that the structure has taken over.
    #[inline]
    pub(in crate::raw) fn adopt(&mut self, owned: Garbage) {
        self.fixed += owned.size();
    }

    /// Allocates an uninitialised piece, aligned to at most a line, which its owner must be able to move.
    pub(in crate::raw) fn allocate(&mut self, layout: Layout) -> NonNull<u8> {
        let lines = layout.size().div_ceil(LINE);
        if layout.size() <= MAX_PIECE {
            if let Some(piece) = self.pool.as_mut().and_then(|pool| pool.reuse(lines)) {
                return piece;
            }
            if self.loose >= loose_bytes() {
                return self.pool.get_or_insert_with(Pool::new).cut(lines);
            }
        }
        self.loose += layout.size();
        allocate(layout)
    }

    /// Gives memory back, or adds a value to `dead`. Returns the steps of work that it took.
    ///
    /// # Safety
    ///
    /// The garbage came from where its kind says, nobody can reach it, and nothing else frees it. A value
    /// may be dropped on this thread for as long as `dead` lives.
    pub(in crate::raw) unsafe fn free(&mut self, garbage: Garbage, dead: &mut Vec<Dead>) -> usize {
        if !matches!(garbage, Garbage::Piece(..)) {
            self.fixed -= garbage.size();
        }
        let (memory, layout) = match garbage {
            Garbage::Value(memory, ..) | Garbage::Bytes(memory, _) if self.leave(memory) => {
                return 1;
            }
            Garbage::Value(boxed, drop, _) => {
                dead.push(Dead(boxed, drop));
                return 1;
            }
            Garbage::Bytes(memory, layout) => (memory, layout),
            Garbage::Piece(piece, layout) => {
                if let Some(pool) = &mut self.pool
                    && let Some(region) = pool.find(piece.as_ptr())
                {
                    // SAFETY: the caller's promise.
                    return unsafe { pool.take_back(region, piece, layout.size().div_ceil(LINE)) };
                }
                self.loose -= layout.size();
                (piece, layout)
            }
        };
        // SAFETY: the caller's promise.
        unsafe { sync::dealloc(memory.as_ptr(), layout) };
        1 + layout.size() / STEP_BYTES
    }

    /// Makes `other` one more owner of memory that is no piece. The last owner to free it does so.
    pub(in crate::raw) fn share(&mut self, other: &mut Self, owned: Garbage) {
        other.adopt(owned);
        fault!("a copy is not counted as an owner" => return);
        let (Garbage::Value(memory, ..) | Garbage::Bytes(memory, _)) = owned else {
            unreachable!("a piece has one heap");
        };
        let shares = self.shares.get_or_insert_with(|| Arc::new(Shares::new()));
        other
            .shares
            .get_or_insert_with(|| Arc::clone(shares))
            .add(memory);
    }

    /// Whether this heap, or one that it has shared with, has memory with several owners.
    pub(in crate::raw) fn has_shares(&self) -> bool {
        self.shares
            .as_ref()
            .is_some_and(|shares| !shares.is_empty())
    }

    /// Gives up this heap's share of some memory, and tells whether it has another owner.
    #[inline]
    fn leave(&mut self, memory: NonNull<u8>) -> bool {
        let Some(shares) = &self.shares else {
            return false;
        };
        let is_left = shares.leave(memory);
        self.shares.take_if(|shares| Arc::strong_count(shares) == 1);
        is_left
    }

    /// If so much is free that compaction is worth its copying, condemns the emptiest regions. Tells whether it did.
    pub(in crate::raw) fn condemn_if_wasteful(&mut self) -> bool {
        let in_use = self.in_use();
        let wasteful = (self.pool.as_mut()).filter(|pool| pool.spare > spare_limit(in_use));
        // The more is free, the more may be moved at once without a new peak.
        wasteful
            .map(|pool| pool.condemn_emptiest((in_use / 4).max(pool.spare / 2)))
            .is_some()
    }

    /// Condemns every region, so that each is freed with its last piece.
    pub(in crate::raw) fn condemn_all(&mut self) {
        if let Some(pool) = &mut self.pool {
            pool.condemn_all();
        }
    }

    /// Frees one condemned region that is empty, if there is one, and returns the steps that it took.
    pub(in crate::raw) fn release(&mut self) -> Option<usize> {
        self.pool.as_mut()?.release()
    }

    /// Whether any condemned region is left. If no region is, the pool goes too.
    pub(in crate::raw) fn has_condemned(&mut self) -> bool {
        self.pool.take_if(|pool| pool.regions() == 0);
        self.pool.as_ref().is_some_and(|pool| pool.has_condemned())
    }

    /// Whether this piece should be moved.
    pub(in crate::raw) fn is_condemned<T>(&self, piece: *const T) -> bool {
        (self.pool.as_ref()).is_some_and(|pool| pool.is_condemned(piece.cast()))
    }
}

#[cfg(test)]
mod tests;
