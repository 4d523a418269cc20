//! The heap of one large form: where its nodes, blocks, runs and shards are.
//!
//! A small heap passes each piece on to the allocator. A large one cuts pieces from regions of 2 MiB,
//! which can be huge pages and can go back to the system, and keeps a free list for each size. When too
//! much is on those lists, it *condemns* all its regions. Nothing new is put there, the owner moves out
//! what is still alive, and each region is freed with its last piece.

use super::pages::{allocate_huge, free_pages};
use super::poison::{poison, unpoison};
use super::shares::Shares;
use super::{Dead, Garbage, allocate, layout};
use crate::raw::arch::LINE;
use crate::raw::tuning::{SMALL_PAGE_REGIONS, STEP_BYTES, loose_bytes, spare_limit};
use crate::sync::{self, Arc};
use std::alloc::Layout;
use std::ptr::NonNull;

const REGION: usize = 2 << 20;
/// The largest piece of a region.
const MAX_PIECE: usize = 17 << 10;

#[derive(Default)]
pub(in crate::raw) struct Heap {
    /// The bytes of the pieces that came straight from the allocator.
    loose: usize,
    pool: Option<Box<Pool>>,
    shares: Option<Arc<Shares>>,
}

struct Pool {
    /// In order of address.
    regions: Vec<Region>,
    condemned: usize,
    /// For each size in lines, a chain of free pieces. A piece's first word names the next.
    free: [Option<NonNull<u8>>; MAX_PIECE / LINE + 1],
    /// The bytes of those pieces, and of the pieces that are in use.
    spare: usize,
    in_use: usize,
    /// The part of the newest region that was never handed out, and its size.
    rest: (NonNull<u8>, usize),
}

struct Region {
    start: NonNull<u8>,
    /// The pieces that are in use.
    pieces: u32,
    is_condemned: bool,
}

impl Heap {
    /// The bytes of all pieces that have not been freed.
    pub(in crate::raw) fn in_use(&self) -> usize {
        self.loose + self.pool.as_ref().map_or(0, |pool| pool.in_use)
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
        let (memory, layout) = match garbage {
            Garbage::Value(memory, _) | Garbage::Bytes(memory, _) if self.leave(memory) => {
                return 1;
            }
            Garbage::Value(boxed, drop) => {
                dead.push(Dead(boxed, drop));
                return 1;
            }
            Garbage::Bytes(memory, layout) => (memory, layout),
            Garbage::Piece(piece, layout) => {
                if let Some(pool) = &mut self.pool
                    && let Ok(region) = pool.find(piece.as_ptr())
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
        fault!("a copy is not counted as an owner" => return);
        let (Garbage::Value(memory, _) | Garbage::Bytes(memory, _)) = owned else {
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

    /// Whether so much is free that compaction is worth its copying.
    pub(in crate::raw) fn is_wasteful(&self) -> bool {
        (self.pool.as_ref()).is_some_and(|pool| pool.spare > spare_limit(self.in_use()))
    }

    /// Condemns every region. Those that are empty go with [`release`](Self::release).
    pub(in crate::raw) fn condemn(&mut self) {
        if let Some(pool) = &mut self.pool {
            (pool.regions.iter_mut()).for_each(|region| region.is_condemned = true);
            (pool.condemned, pool.spare, pool.rest.1) = (pool.regions.len(), 0, 0);
            pool.free.fill(None);
        }
    }

    /// Frees one condemned region that is empty, if there is one, and returns the steps that it took.
    pub(in crate::raw) fn release(&mut self) -> Option<usize> {
        let pool = self.pool.as_mut().filter(|pool| pool.condemned > 0)?;
        let is_empty = |region: &Region| region.is_condemned && region.pieces == 0;
        let steps = pool.remove(pool.regions.iter().position(is_empty)?);
        Some(steps)
    }

    /// Whether any condemned region is left. If no region is, the pool goes too.
    pub(in crate::raw) fn has_condemned(&mut self) -> bool {
        self.pool.take_if(|pool| pool.regions.is_empty());
        self.pool.as_ref().is_some_and(|pool| pool.condemned > 0)
    }

    /// Whether this piece should be moved.
    pub(in crate::raw) fn is_condemned<T>(&self, piece: *const T) -> bool {
        self.pool.as_ref().is_some_and(|pool| {
            (pool.find(piece.cast())).is_ok_and(|region| pool.regions[region].is_condemned)
        })
    }
}

impl Pool {
    fn new() -> Box<Self> {
        Box::new(Self {
            regions: Vec::new(),
            condemned: 0,
            free: [None; _],
            spare: 0,
            in_use: 0,
            rest: (NonNull::dangling(), 0),
        })
    }

    /// The index of the region that has this address, or else of where one would go.
    fn find(&self, address: *const u8) -> Result<usize, usize> {
        let number = |region: &Region| region.start.addr().get() / REGION;
        (self.regions).binary_search_by_key(&(address.addr() / REGION), number)
    }

    fn reuse(&mut self, lines: usize) -> Option<NonNull<u8>> {
        let piece = self.hand_out(self.free[lines]?, lines);
        // SAFETY: `take_back` wrote the chain's next link here.
        self.free[lines] = unsafe { piece.cast().read() };
        self.spare -= lines * LINE;
        Some(piece)
    }

    fn cut(&mut self, lines: usize) -> NonNull<u8> {
        if self.rest.1 < lines * LINE {
            let start = if self.regions.len() - self.condemned < SMALL_PAGE_REGIONS {
                allocate(layout(REGION, REGION))
            } else {
                allocate_huge(layout(REGION, REGION))
            };
            poison(start.as_ptr(), REGION);
            let region = Region {
                start,
                pieces: 0,
                is_condemned: false,
            };
            let index = self.find(start.as_ptr()).expect_err("it is new");
            self.regions.insert(index, region);
            self.rest = (start, REGION);
        }
        let (piece, left) = self.rest;
        // SAFETY: the region has that much left.
        self.rest = (unsafe { piece.add(lines * LINE) }, left - lines * LINE);
        self.hand_out(piece, lines)
    }

    fn hand_out(&mut self, piece: NonNull<u8>, lines: usize) -> NonNull<u8> {
        let region = self.find(piece.as_ptr()).expect("it is in a region");
        self.regions[region].pieces += 1;
        self.in_use += lines * LINE;
        unpoison(piece.as_ptr(), lines * LINE);
        piece
    }

    /// # Safety
    ///
    /// The piece has this size and is in this region, and nobody can reach it.
    unsafe fn take_back(&mut self, index: usize, piece: NonNull<u8>, lines: usize) -> usize {
        let region = &mut self.regions[index];
        region.pieces -= 1;
        self.in_use -= lines * LINE;
        if !region.is_condemned {
            // Whoever names a piece may have had the right to only a part of it.
            let piece = region.start.with_addr(piece.addr());
            // SAFETY: the caller's promise.
            unsafe { piece.cast().write(self.free[lines].replace(piece)) };
            self.spare += lines * LINE;
        } else if region.pieces == 0 {
            return self.remove(index);
        }
        poison(piece.as_ptr(), lines * LINE);
        1
    }

    fn remove(&mut self, condemned: usize) -> usize {
        self.regions.remove(condemned);
        self.condemned -= 1;
        REGION / STEP_BYTES
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        unpoison(self.start.as_ptr(), REGION);
        // SAFETY: `cut` allocated it so, and it is empty or goes with the whole structure.
        unsafe { free_pages(self.start, layout(REGION, REGION)) };
    }
}

#[cfg(test)]
mod tests;
