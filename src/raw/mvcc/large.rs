//! The large form: a structure of cells, with its version, its writer and the upkeep of its memory.

use super::cell::At;
use super::log::{Position, Tail};
use super::snapshot::{Copying, Leases};
use super::writer::{Budget, Writer};
use crate::raw::lane::Room;
use crate::raw::memory::{Dead, Garbage, allocate};
use crate::raw::tuning::SLICE;
use crate::sync::{self, AtomicU64, Ordering, lock};
use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::Arc;

/// A structure whose changeable parts are all cells of one writer.
///
/// # Safety
///
/// `dismantle` names all that the structure reaches, with the open commit included, once each.
#[expect(
    private_interfaces,
    private_bounds,
    reason = "only the raw layers implement it"
)]
pub(crate) unsafe trait Structure: Sized {
    fn len(&self, writer: &Writer) -> usize;

    /// A structure like this one, with no entries.
    fn emptied(&self, writer: &mut Writer) -> Self;

    /// Adds a few entries of version `at` to the end of `copy`, from `rank` on, and shares with it what
    /// they own. Returns the next rank, unless there were none.
    fn copy(
        &self,
        at: At<'_>,
        writer: &mut Writer,
        rank: usize,
        copy: (&Self, &mut Writer),
    ) -> Option<usize>;

    /// Moves one part out of condemned memory. Starts at the cursor 0, and returns the next, if any.
    fn compact(&self, writer: &mut Writer, cursor: u64) -> Option<u64>;

    /// Gives up one part for good, and tells whether there was one. Nothing else is called afterwards.
    fn dismantle(&mut self, free: impl FnMut(Garbage)) -> bool;
}

/// What a root points at. Readers use the first lines, and only the writer the last.
#[repr(C)]
pub(super) struct Versioned<L: Structure> {
    version: AtomicU64,
    tail: Arc<Tail>,
    pub(super) structure: L,
    pub(super) leases: Room<Leases<L>>,
    upkeep: UnsafeCell<Upkeep<L>>,
}

/// The writer, and the debts that later commits pay a slice at a time.
#[repr(align(64))]
pub(super) struct Upkeep<L: Structure> {
    pub(super) writer: Writer,
    /// Whether the next commit has garbage to free or a part to move.
    is_in_debt: bool,
    compaction: Compaction,
    copying: Option<Box<Copying<L>>>,
}

enum Compaction {
    /// No pass is under way. The last ended at this version.
    Rested(Position),
    At(u64),
}

impl<L: Structure> Versioned<L> {
    /// The last published version.
    ///
    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[inline]
    pub(super) fn version(&self) -> Position {
        self.version.load(Ordering::SeqCst)
    }

    #[inline]
    pub(super) fn tail(&self) -> *const Tail {
        Arc::as_ptr(&self.tail)
    }

    /// The version of the oldest lease.
    pub(super) fn oldest_lease(&self) -> Option<Position> {
        fault!("the horizon passes a lease" => return None);
        lock(self.leases.get()?).oldest()
    }

    /// # Safety
    ///
    /// The caller holds the lane or owns the form, and has no other `Edit` of it (V1).
    #[inline]
    pub(super) unsafe fn edit(&self) -> Edit<'_, L> {
        // SAFETY: the caller's promise.
        let upkeep = unsafe { &mut *self.upkeep.get() };
        Edit { form: self, upkeep }
    }
}

/// A large form in the hands of its one writer.
pub(super) struct Edit<'a, L: Structure> {
    pub(super) form: &'a Versioned<L>,
    pub(super) upkeep: &'a mut Upkeep<L>,
}

impl<L: Structure> Edit<'_, L> {
    /// The bytes that the open commit has logged. It has changed nothing if there are none.
    #[inline]
    pub(super) fn open_bytes(&self) -> usize {
        self.upkeep.writer.log.open_bytes()
    }

    /// Shows the open commit to readers, and tells whether [`pay`](Self::pay) has work.
    #[inline]
    pub(super) fn publish(&mut self) -> bool {
        fault!("a ticket is taken before its commit is published" => { let writer = &mut self.upkeep.writer; writer.reclaimer.insist(writer.age()) });
        let version = self.upkeep.writer.commit();
        self.form.version.store(version, Ordering::SeqCst);
        self.has_debts()
    }

    #[inline]
    pub(super) fn has_debts(&self) -> bool {
        self.upkeep.writer.is_batch_full() || self.upkeep.is_in_debt
    }

    /// Makes the copies that snapshots are due, and tells whether the budget covered them all.
    ///
    /// # Safety
    ///
    /// The dead values are dropped no later than the structure could be.
    pub(super) unsafe fn copy_for_leases(&mut self, budget: &mut Budget<'_>) -> bool {
        let (
            form,
            Upkeep {
                writer, copying, ..
            },
        ) = (self.form, &mut *self.upkeep);
        while let Some(next) = copying
            .take()
            .or_else(|| Copying::start(form, &lock(form.leases.get()?), writer))
        {
            // SAFETY: it was started here, and the caller promises the rest.
            *copying = unsafe { next.advance(form, writer, budget) };
            if copying.is_some() {
                return false;
            }
        }
        true
    }

    /// Between commits, frees garbage and compacts for as long as the budget lasts. Tells whether it
    /// may have left some, or made more.
    ///
    /// # Safety
    ///
    /// The dead values are dropped no later than the structure could be.
    pub(super) unsafe fn pay(&mut self, budget: &mut Budget<'_>) -> bool {
        let writer = &mut self.upkeep.writer;
        if writer.is_batch_full() {
            writer.close_batch();
        }
        let (form, learned) = (self.form, writer.reclaimer.learn());
        let find_horizon = || learned.min(form.oldest_lease().unwrap_or(learned));
        let horizon;
        writer.horizon = find_horizon();
        // SAFETY: it is the horizon (V5, V7), and the caller promises the rest.
        self.upkeep.is_in_debt = unsafe {
            let has_copied = self.copy_for_leases(&mut Budget {
                steps: budget.steps,
                dead: budget.dead,
            });
            // A copy ends its lease, and so lets go of what that held back.
            horizon = find_horizon();
            self.upkeep.writer.horizon = horizon;
            !(self.upkeep.writer.free(horizon, budget) && has_copied)
        };
        let Upkeep {
            writer,
            is_in_debt,
            compaction,
            ..
        } = self.upkeep;
        if let (Compaction::Rested(since), false) = (&*compaction, *is_in_debt) {
            if writer.heap.is_wasteful() {
                writer.heap.condemn();
            } else if !writer.heap.has_condemned() || horizon < *since {
                return false;
            }
            // Writes can shift a part from ahead of the cursor to behind it. So if a condemned region
            // outlasts the garbage of one pass, there is another.
            *compaction = Compaction::At(0);
        }
        budget.spend(|_| {
            let Compaction::At(cursor) = *compaction else {
                return None;
            };
            let next = self.form.structure.compact(writer, cursor);
            *compaction = next.map_or(Compaction::Rested(writer.age()), Compaction::At);
            Some(SLICE / 4)
        });
        *is_in_debt = true;
        self.publish();
        true
    }
}

/// Owns a large form that is not, or no longer, a root's.
pub(crate) struct Large<L: Structure>(NonNull<Versioned<L>>);

impl<L: Structure> Large<L> {
    /// Makes a form whose first commit is open.
    pub(in crate::raw) fn new(make: impl FnOnce(&mut Writer) -> L) -> Self {
        let mut writer = Writer::new();
        let form = Versioned {
            version: AtomicU64::new(0),
            tail: writer.log.tail(),
            structure: make(&mut writer),
            leases: Room::new(),
            upkeep: UnsafeCell::new(Upkeep {
                writer,
                is_in_debt: false,
                compaction: Compaction::Rested(0),
                copying: None,
            }),
        };
        let place = allocate(Layout::new::<Versioned<L>>()).cast();
        // SAFETY: it was allocated for this type.
        unsafe { place.write(form) };
        Self(place)
    }

    fn parts(&mut self) -> (&mut L, &mut Writer) {
        // SAFETY: whoever holds a form that still has readers calls nothing on it (see `from_raw`).
        let Versioned {
            structure, upkeep, ..
        } = unsafe { self.0.as_mut() };
        (structure, &mut upkeep.get_mut().writer)
    }

    pub(in crate::raw) fn edit(&mut self) -> (&L, &mut Writer) {
        let (structure, writer) = self.parts();
        (structure, writer)
    }

    /// Frees the garbage of a form that has never had a reader. Values' destructors run here.
    pub(in crate::raw) fn tidy(&mut self) {
        // SAFETY: the dead values are dropped at once.
        unsafe { self.tidy_into(&mut Vec::new()) };
    }

    /// # Safety
    ///
    /// The dead values are dropped no later than the form could be.
    pub(super) unsafe fn tidy_into(&mut self, dead: &mut Vec<Dead>) {
        // SAFETY: there is no reader, and a form that is not published is dropped and never rolled back.
        unsafe {
            self.parts().1.free(
                Position::MAX,
                &mut Budget {
                    steps: usize::MAX,
                    dead,
                },
            )
        };
    }

    fn form(&self) -> &Versioned<L> {
        // SAFETY: the form is alive while it has an owner.
        unsafe { self.0.as_ref() }
    }

    /// The structure as it was last written.
    pub(in crate::raw) fn structure(&self) -> &L {
        &self.form().structure
    }

    /// Whether a snapshot can reach any of the form's keys and values.
    pub(in crate::raw) fn is_shared(&mut self) -> bool {
        // SAFETY: the dead values are dropped at once.
        unsafe {
            self.abandon_copy(&mut Budget {
                steps: usize::MAX,
                dead: &mut Vec::new(),
            })
        };
        self.form().oldest_lease().is_some() || self.parts().1.heap.has_shares()
    }

    /// Frees the form and its pieces, but nothing else that its structure still owns.
    ///
    /// # Safety
    ///
    /// The form is not shared, and the caller has taken over all of that.
    pub(in crate::raw) unsafe fn free_pieces(mut self) {
        let ((structure, writer), dead) = (self.parts(), &mut Vec::new());
        while structure.dismantle(|garbage| {
            if matches!(garbage, Garbage::Piece(..)) {
                // SAFETY: there is no reader, and each part is named once.
                unsafe { writer.heap.free(garbage, dead) };
            }
        }) {}
    }

    /// As [`Edit::copy_for_leases`].
    ///
    /// # Safety
    ///
    /// The dead values are dropped no later than the form could be.
    pub(super) unsafe fn copy_for_leases(&mut self, budget: &mut Budget<'_>) -> bool {
        // SAFETY: this owns the form, and the caller promises the rest.
        unsafe { self.form().edit().copy_for_leases(budget) }
    }

    /// Frees as much of an unfinished copy as the budget covers, and tells whether that was all of it.
    ///
    /// # Safety
    ///
    /// The dead values are dropped no later than the form could be.
    unsafe fn abandon_copy(&mut self, budget: &mut Budget<'_>) -> bool {
        // SAFETY: this owns the form, and the caller promises the rest.
        unsafe {
            let copying = &mut self.form().edit().upkeep.copying;
            copying.take_if(|copying| copying.abandon(budget));
            copying.is_none()
        }
    }

    /// Leaves the form to its leases (V7), or returns it if there are none.
    pub(super) fn bequeath(self) -> Option<Self> {
        fault!("a form is freed under its leases" => return Some(self));
        if self.form().leases.get().is_none() {
            return Some(self);
        }
        let shared = self.form().leases.share();
        let mut leases = lock(&shared);
        if leases.oldest().is_none() {
            return Some(self);
        }
        leases.orphan = Some(self);
        None
    }

    pub(super) fn into_raw(self) -> NonNull<Versioned<L>> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    ///
    /// `form` comes from `into_raw`. The result is not used or dropped while the form has pinned readers,
    /// nor edited or dismantled while it has leases.
    pub(super) unsafe fn from_raw(form: NonNull<Versioned<L>>) -> Self {
        Self(form)
    }

    /// Frees as much of the form as the budget covers, and tells whether that was all of it.
    ///
    /// # Safety
    ///
    /// The form is only dismantled or dropped from now on. The dead values are dropped no later than it
    /// could be.
    pub(super) unsafe fn dismantle(&mut self, budget: &mut Budget<'_>) -> bool {
        let (structure, writer) = self.parts();
        writer.heap.condemn();
        writer.log.seal();
        // SAFETY: there is no reader, and no rollback will come. What the structure reaches and what it
        // retired are apart, and each is named once.
        unsafe {
            writer.free(Position::MAX, budget)
                && budget.spend(|dead| {
                    let mut steps = 0;
                    let free = |garbage| steps += writer.heap.free(garbage, dead);
                    structure.dismantle(free).then_some(steps)
                })
        }
    }
}

impl<L: Structure> Drop for Large<L> {
    fn drop(&mut self) {
        // The destructors run last, so that a panic in one stops nothing else.
        let budget = &mut Budget {
            steps: usize::MAX,
            dead: &mut Vec::new(),
        };
        // SAFETY: this is the form's end unless it has leases, and `new` allocated it so.
        unsafe {
            self.abandon_copy(budget);
            if let Some(mut large) = Self(self.0).bequeath().map(ManuallyDrop::new) {
                large.dismantle(budget);
                self.0.drop_in_place();
                sync::dealloc(self.0.as_ptr().cast(), Layout::new::<Versioned<L>>());
            }
        }
    }
}
