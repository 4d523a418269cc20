//! The regions of a large heap, and the pieces that are free in them.
//!
//! Each region has a free list for each size. When too much is on those lists, the emptiest regions are
//! *condemned*: nothing new is put there, the owner moves out what is still alive, and each is freed with its
//! last piece. Only a part of the heap is condemned at a time, so compaction needs little extra memory.

use super::poison::{poison, unpoison};
use super::region::{HAS_HUGE_PAGES, REGION, Region};
use crate::raw::arch::LINE;
use crate::raw::tuning::{SMALL_PAGE_REGIONS, STEP_BYTES};
use std::ptr::NonNull;

/// The largest piece of a region.
pub(super) const MAX_PIECE: usize = 17 << 10;
/// Pieces are whole cache lines, and the number of those is a piece's size class.
const CLASSES: usize = MAX_PIECE / LINE + 1;

struct RegionState {
    region: Region,
    /// For each size in lines, a chain of free pieces. A piece's first word names the next.
    free: Box<[Option<NonNull<u8>>; CLASSES]>,
    /// The bytes of those pieces, and of the pieces that are in use.
    spare: usize,
    in_use: usize,
    is_condemned: bool,
}

pub(super) struct Pool {
    /// In order of address.
    regions: Vec<RegionState>,
    /// For each size in lines, the starts of the regions that have such a free piece, and are not condemned.
    with_free: [Vec<NonNull<u8>>; CLASSES],
    condemned: usize,
    /// The sums over all regions, but for the spare bytes of condemned ones.
    pub(super) spare: usize,
    pub(super) in_use: usize,
    /// The part of the newest region that was never handed out, and its size.
    rest: (NonNull<u8>, usize),
}

impl Pool {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            regions: Vec::new(),
            with_free: [const { Vec::new() }; _],
            condemned: 0,
            spare: 0,
            in_use: 0,
            rest: (NonNull::dangling(), 0),
        })
    }

    pub(super) fn regions(&self) -> usize {
        self.regions.len()
    }

    pub(super) fn has_condemned(&self) -> bool {
        self.condemned > 0
    }

    fn is_huge(&self, region_number: usize) -> bool {
        HAS_HUGE_PAGES && region_number > SMALL_PAGE_REGIONS + self.condemned
    }

    /// The bytes of all regions, but for small pages that were never touched.
    pub(super) fn footprint(&self) -> usize {
        let untouched = if self.is_huge(self.regions()) {
            0
        } else {
            self.rest.1
        };
        self.regions() * REGION - untouched
    }

    /// How many regions start at or before `address`.
    fn count_up_to(&self, address: *const u8) -> usize {
        (self.regions).partition_point(|state| state.region.start().addr().get() <= address.addr())
    }

    /// The index of the region that has this address, if any.
    pub(super) fn find(&self, address: *const u8) -> Option<usize> {
        let index = self.count_up_to(address).checked_sub(1)?;
        (address.addr() - self.regions[index].region.start().addr().get() < REGION).then_some(index)
    }

    pub(super) fn is_condemned(&self, address: *const u8) -> bool {
        (self.find(address)).is_some_and(|index| self.regions[index].is_condemned)
    }

    /// Hands out a free piece of this many lines, if there is one.
    pub(super) fn reuse(&mut self, lines: usize) -> Option<NonNull<u8>> {
        let index = self.find(self.with_free[lines].last()?.as_ptr())?;
        let piece = self.hand_out(index, self.regions[index].free[lines]?, lines);
        let state = &mut self.regions[index];
        // SAFETY: `take_back` wrote the chain's next link here.
        state.free[lines] = unsafe { piece.cast().read() };
        if state.free[lines].is_none() {
            self.with_free[lines].pop();
        }
        state.spare -= lines * LINE;
        self.spare -= lines * LINE;
        Some(piece)
    }

    /// Hands out a piece that has never been used.
    pub(super) fn cut(&mut self, lines: usize) -> NonNull<u8> {
        if self.rest.1 < lines * LINE {
            let region = Region::new(self.is_huge(self.regions() + 1));
            self.rest = (region.start(), REGION);
            let state = RegionState {
                region,
                free: Box::new([None; _]),
                spare: 0,
                in_use: 0,
                is_condemned: false,
            };
            self.regions
                .insert(self.count_up_to(self.rest.0.as_ptr()), state);
        }
        let (piece, left) = self.rest;
        // SAFETY: the region has that much left.
        self.rest = (unsafe { piece.add(lines * LINE) }, left - lines * LINE);
        self.hand_out(
            self.find(piece.as_ptr()).expect("it is in a region"),
            piece,
            lines,
        )
    }

    fn hand_out(&mut self, index: usize, piece: NonNull<u8>, lines: usize) -> NonNull<u8> {
        self.regions[index].in_use += lines * LINE;
        self.in_use += lines * LINE;
        unpoison(piece.as_ptr(), lines * LINE);
        piece
    }

    /// Frees a piece, and returns the steps of work that it took.
    ///
    /// # Safety
    ///
    /// The piece has this many lines and is in the region at `index`, and nobody can reach it.
    pub(super) unsafe fn take_back(
        &mut self,
        index: usize,
        piece: NonNull<u8>,
        lines: usize,
    ) -> usize {
        let state = &mut self.regions[index];
        state.in_use -= lines * LINE;
        self.in_use -= lines * LINE;
        if !state.is_condemned {
            // The caller's pointer may have the right to only a part of the piece, so this takes the region's.
            let piece = state.region.start().with_addr(piece.addr());
            let next = state.free[lines].replace(piece);
            // SAFETY: the caller's promise.
            unsafe { piece.cast().write(next) };
            if next.is_none() {
                self.with_free[lines].push(state.region.start());
            }
            state.spare += lines * LINE;
            self.spare += lines * LINE;
        } else if state.in_use == 0 {
            return self.remove(index);
        }
        poison(piece.as_ptr(), lines * LINE);
        1
    }

    /// Condemns the regions with the highest share of spare bytes, as long as those are the emptier ones and the
    /// bytes that must move stay within `most_moved`. It always takes one.
    pub(super) fn condemn_emptiest(&mut self, mut most_moved: usize) {
        let share = |spare: usize, in_use: usize| 1024 * spare / (spare + in_use).max(1);
        let least = share(self.spare, self.in_use) / 2;
        let mut regions = Vec::from_iter(&mut self.regions);
        regions.sort_by_key(|state| std::cmp::Reverse(share(state.spare, state.in_use)));
        for state in regions {
            state.is_condemned |= share(state.spare, state.in_use) >= least;
            let Some(left) = most_moved.checked_sub(state.in_use) else {
                break;
            };
            most_moved = left;
        }
        self.close_condemned();
    }

    pub(super) fn condemn_all(&mut self) {
        if self.condemned < self.regions.len() {
            self.regions
                .iter_mut()
                .for_each(|state| state.is_condemned = true);
            self.close_condemned();
        }
    }

    /// Makes sure that nothing more is handed out from a condemned region.
    fn close_condemned(&mut self) {
        if self.rest.1 > 0 && self.is_condemned(self.rest.0.as_ptr()) {
            self.rest.1 = 0;
        }
        self.with_free.iter_mut().for_each(Vec::clear);
        (self.condemned, self.spare) = (self.regions.len(), 0);
        for state in self.regions.iter().filter(|state| !state.is_condemned) {
            (self.condemned, self.spare) = (self.condemned - 1, self.spare + state.spare);
            for (starts, chain) in self.with_free.iter_mut().zip(*state.free) {
                starts.extend(chain.map(|_| state.region.start()));
            }
        }
    }

    /// Frees one condemned region that is empty, if there is one, and returns the steps that it took.
    pub(super) fn release(&mut self) -> Option<usize> {
        let is_empty = |state: &RegionState| state.is_condemned && state.in_use == 0;
        let index = self
            .has_condemned()
            .then(|| self.regions.iter().position(is_empty))??;
        Some(self.remove(index))
    }

    fn remove(&mut self, condemned: usize) -> usize {
        self.regions.remove(condemned);
        self.condemned -= 1;
        REGION / STEP_BYTES
    }
}
