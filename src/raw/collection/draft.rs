//! A writer's turn: changes that readers see all at once, or never.

use super::body::{AtomicBody, Body, Moment, Owned};
use super::commit::{AnyValue, Parties, Party};
use super::jobs::Jobs;
use super::large::{Large, Shared, Versioned};
use super::listener::{AsMapListener, Journaled, Listener, ListenerOf, Notice};
use super::reader::Reader;
use super::root::{LaneTurn, Root};
use super::upkeep::{Budget, Upkeep};
use crate::raw::memory::Dead;
use crate::raw::mvcc::{At, Structure, Writer};
use crate::raw::reclaim::{Blob, Margins, Source, bins, destructors, each_hold_on};
use crate::raw::sum::SumKind;
use crate::raw::tuning::SLICE;
use crate::sync::model;
use std::any::Any;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// The lane, and the changes made in it. Dropping it undoes all that was not committed.
///
/// `C` is the context of its [`Reader`].
pub(crate) struct Draft<'a, L: Structure, C: Copy = ()> {
    /// The body that readers see, and the version at which a draft reads it.
    published: Moment,
    /// Reads the body that is being written. If that is not `published.body`, only this draft can reach it. This
    /// reader owns nothing, so it is never dropped.
    reader: ManuallyDrop<Reader<'a, L, C>>,
    /// The steps of freeing that this draft does beyond the usual `SLICE`, because of what it has written or replaced.
    extra_steps: usize,
    /// Whether it has yet to commit.
    is_open: bool,
    /// These two are dropped by hand, in this order, so the destructors run with the lane free.
    pub(super) turn: ManuallyDrop<LaneTurn<'a, L>>,
    dead: ManuallyDrop<DeadValues<'a, L>>,
}

/// Values whose destructors run when this is dropped. They may borrow for `'a`, so it is invariant in that.
pub(crate) struct DeadValues<'a, L: Structure> {
    root: &'a Root<L>,
    values: ManuallyDrop<Vec<Dead>>,
    invariant: PhantomData<*mut &'a ()>,
}

impl<'a, L: Structure> DeadValues<'a, L> {
    #[inline]
    fn new(root: &'a Root<L>) -> Self {
        Self {
            root,
            values: ManuallyDrop::new(Vec::new()),
            invariant: PhantomData,
        }
    }

    /// A panic in a destructor must not fail the write that happened to run it, so it is kept for `reclaim`.
    #[cold]
    fn run_destructors(&mut self) {
        let mut panic = destructors::run(std::mem::take(&mut *self.values));
        // It only tries the lane, since `try_transaction` must not wait. The panic hook has reported it anyway.
        if panic.is_some()
            && let Some(mut turn) = self.root.lane.try_enter()
            && let kept @ None = &mut turn.get_or_insert_default().panic
        {
            *kept = panic.take().map(Box::new);
        }
    }
}

impl<L: Structure> Drop for DeadValues<'_, L> {
    #[inline]
    fn drop(&mut self) {
        if self.values.capacity() > 0 {
            self.run_destructors();
        }
    }
}

/// Takes values whose destructors must wait until the lane is free. It is invariant in `'a`.
pub(crate) struct DropLater<'d, 'a>(&'d mut Vec<Dead>, PhantomData<*mut &'a ()>);

impl<'a> DropLater<'_, 'a> {
    pub(crate) fn push<T: 'a>(&mut self, value: T) {
        if std::mem::needs_drop::<T>() {
            // SAFETY: it goes with the draft's dead values: within `'a`, and on this thread.
            self.0.push(unsafe { Dead::new(value) });
        }
    }
}

/// The parts of a draft that a write may use while it edits the skiplist.
pub(crate) struct Beside<'d, 'a, L> {
    pub(crate) later: DropLater<'d, 'a>,
    pub(crate) listener: Option<&'d mut dyn AsMapListener<L>>,
}

impl<'a, L: Structure, C: Copy> Draft<'a, L, C> {
    /// Opens a draft in a turn that the caller has waited for. Panics if the turn is in another collection's lane.
    #[inline]
    pub(crate) fn new(root: &'a Root<L>, context: C, turn: LaneTurn<'a, L>) -> Self {
        assert!(turn.is_of(&root.lane), "a turn opens its own collection");
        let published = root.latest();
        // SAFETY: the lane keeps the body alive, and the reader is lent only through `&self`.
        let reader = unsafe { Reader::lent(Some(root), published, None, context) };
        Self {
            published,
            reader: ManuallyDrop::new(reader),
            extra_steps: 0,
            is_open: true,
            turn: ManuallyDrop::new(turn),
            dead: ManuallyDrop::new(DeadValues::new(root)),
        }
    }

    /// The collection with this draft's changes.
    #[inline]
    pub(crate) fn reader(&self) -> &Reader<'a, L, C> {
        &self.reader
    }

    #[inline]
    fn current(&self) -> Body {
        self.reader.moment.body
    }

    /// As [`Reader::skiplist`], with a version that the compiler knows to be the latest.
    #[inline]
    pub(in crate::raw) fn skiplist(&self) -> Option<(&L, At<'_>)> {
        Some((self.reader.skiplist()?.0, At::in_turn(&self.turn)))
    }

    /// The current body, if it is a skiplist.
    #[inline]
    pub(super) fn large(&mut self) -> Option<(&Versioned<L>, &mut Upkeep<L>)> {
        let large = self.current().large::<L>()?;
        // SAFETY: the current body is alive, the draft holds the lane, and the result borrows the draft.
        Some(unsafe { (&*large, (*large).upkeep()) })
    }

    /// The skiplist and its writer, if the body is one, and what else a write may need.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn edit(&mut self) -> Option<(&L, &mut Writer, Beside<'_, 'a, L>)> {
        let large = self.current().large::<L>()?;
        let beside = Beside {
            later: DropLater(&mut self.dead.values, PhantomData),
            listener: (self.turn.as_mut())
                .and_then(|extras| Some(extras.listener.as_deref_mut()? as _)),
        };
        // SAFETY: as in `large`.
        unsafe {
            Some((
                Versioned::structure(large),
                &mut (*large).upkeep().writer,
                beside,
            ))
        }
    }

    /// The collection's listener, if it has one of this type.
    #[inline]
    pub(crate) fn listener<T: Listener>(&mut self) -> Option<&mut T> {
        let listener: &mut dyn Any = self.any_listener()?;
        listener.downcast_mut()
    }

    /// As `listener`, but gives it one if it has none.
    pub(crate) fn listener_or_default<T: ListenerOf<L> + Default>(&mut self) -> &mut T {
        let listener = &mut self.turn.get_or_insert_default().listener;
        listener.get_or_insert_with(|| Box::new(T::default()));
        self.listener()
            .expect("a collection has one type of listener")
    }

    /// Gives it a listener, in place of any other.
    #[cfg(feature = "journal")]
    pub(crate) fn set_listener(&mut self, listener: impl ListenerOf<L>) {
        self.turn.get_or_insert_default().listener = Some(Box::new(listener));
    }

    #[inline]
    pub(super) fn any_listener(&mut self) -> Option<&mut dyn Listener> {
        self.turn.as_mut()?.listener()
    }

    /// The sums that each of the collection's skiplists is to keep.
    pub(crate) fn sum_kind(&self) -> Option<SumKind> {
        self.turn.as_ref()?.sum_kind
    }

    /// A rollback does not undo this.
    pub(crate) fn set_sum_kind(&mut self, kind: SumKind) {
        self.turn.get_or_insert_default().sum_kind = Some(kind);
    }

    pub(crate) fn clear(&mut self) {
        self.set_small(None, false);
    }

    #[inline]
    pub(in crate::raw) fn set_small(&mut self, blob: Option<Blob>, is_shrunk: bool) {
        if blob.is_some() || !self.current().is_empty() || is_shrunk != self.reader.is_shrunk() {
            self.replace(Moment::latest(Body::of_small(
                blob.map(Blob::into_raw),
                is_shrunk,
            )));
        }
    }

    /// Replaces the listpack with what `edit` makes of it. Panics unless the body is one, with no margins.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn edit_listpack(&mut self, edit: impl FnOnce(Source<'_>) -> Option<Blob>) {
        let old = self.current();
        let blob = old.blob().expect("the body is a listpack");
        assert!(!self.has_margins());
        self.reader.moment.body = Body::NEW;
        // SAFETY: the lane keeps the published body alive. Any other was this draft's alone, and it has just let go.
        let source = unsafe { Source::new(blob, old != self.published.body) };
        self.reader.moment.body = Body::of_small(edit(source).map(Blob::into_raw), old.is_shrunk());
    }

    /// Whether the listpack has margins. The answer means nothing for a skiplist.
    #[inline]
    pub(in crate::raw) fn has_margins(&self) -> bool {
        self.reader.moment.version != 0
    }

    /// Gives the listpack other margins, if the body can have any, and tells whether it did.
    ///
    /// # Safety
    ///
    /// They keep P1, P3 and P4 of `raw/small`.
    #[inline]
    pub(in crate::raw) unsafe fn set_margins(&mut self, margins: Margins) -> bool {
        let is_possible = self.current().can_have_margins();
        if is_possible {
            self.reader.moment.version = margins.0.into();
        }
        is_possible
    }

    /// Makes a listpack the body, if it can have margins, and tells whether it did.
    ///
    /// # Safety
    ///
    /// The blob and the margins keep P1 to P3 of `raw/small`.
    pub(in crate::raw) unsafe fn set_with_margins(&mut self, blob: Blob, margins: Margins) -> bool {
        let is_shrunk = self.reader.is_shrunk();
        let is_possible = Body::of_small(Some(blob.as_raw()), is_shrunk).can_have_margins();
        if is_possible {
            let body = Body::of_small(Some(blob.into_raw()), is_shrunk);
            self.replace(Moment {
                body,
                version: margins.0.into(),
            });
        }
        is_possible
    }

    pub(crate) fn set_large(&mut self, large: Large<L>) {
        self.replace(Moment::latest(Body::of_large(
            large.into_shared().into_raw(),
        )));
    }

    fn replace(&mut self, moment: Moment) {
        // Replacing a skiplist raises this commit's budget by the skiplist's size, so that it can free it.
        if let Some((large, Upkeep { writer, .. })) = self.large() {
            self.extra_steps += 3 * large.structure.len(writer) + writer.open_bytes() / 8;
        }
        let (old, root, context) = (self.current(), self.dead.root, self.reader.context);
        // SAFETY: as in `new`. A body that was never published had no reader but the draft's own.
        unsafe {
            self.reader = ManuallyDrop::new(Reader::lent(Some(root), moment, None, context));
            if old != self.published.body {
                match old.into_owned() {
                    Owned::Nothing => {}
                    Owned::Small(buffer) => bins::recycle(buffer),
                    Owned::Large(large) => self.jobs().add_unread(large),
                }
            }
        }
    }

    fn jobs(&mut self) -> &mut Jobs<L> {
        &mut self.turn.get_or_insert_default().jobs
    }

    /// Points the root at the `current` body. If it had another, that is freed once its readers have gone.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn publish_body(&mut self, current: Moment) {
        self.dead.root.body.store_with_margins(current);
        let old = std::mem::replace(&mut self.published, current).body;
        if old == current.body {
            return;
        }
        // SAFETY: the root no longer reaches it, and it is left alone until its readers have gone.
        match unsafe { old.into_owned() } {
            Owned::Nothing => {}
            Owned::Small(buffer) => bins::retire(buffer),
            Owned::Large(large) => self.retire_skiplist(large),
        }
    }

    #[cold]
    fn retire_skiplist(&mut self, large: Shared<L>) {
        self.jobs().add_replaced(large);
    }

    /// Once the draft has published, does up to `steps` of the jobs. Tells whether there may be more.
    #[cold]
    pub(super) fn do_jobs(&mut self, steps: usize) -> bool {
        assert!(!self.is_open);
        let mut has_more = false;
        destructors::with_steps(steps, |steps| {
            let (large, mut budget) = (
                self.current().large().and_then(NonNull::new),
                Budget::new(steps),
            );
            // A collection with no extras gets them only if this leaves it a job.
            let mut new_jobs = Jobs::new();
            let jobs = (self.turn.as_mut()).map_or(&mut new_jobs, |extras| &mut extras.jobs);
            // SAFETY: the root's count is only borrowed. The draft has the lane and has published, and the
            // dead values go with it, while it borrows the root.
            let (steps_left, dead) = unsafe {
                let current = large.map(|large| ManuallyDrop::new(Shared::from_raw(large)));
                has_more = jobs.run(current.as_deref(), &mut budget);
                (budget.steps, budget.into_dead())
            };
            if !new_jobs.is_empty() {
                *self.jobs() = new_jobs;
            }
            has_more |= !dead.is_empty();
            if self.dead.values.is_empty() {
                *self.dead.values = dead;
            } else {
                self.dead.values.extend(dead);
            }
            steps_left
        });
        self.turn.take_if(|extras| extras.is_unused());
        has_more
    }

    /// For each view of the collection, whether it has a state that is no longer the published one.
    pub(super) fn views(&self) -> impl Iterator<Item = bool> {
        // SAFETY: the published body is alive while the draft has the lane.
        let now = unsafe {
            let moment = self.published.last_published::<L>();
            (moment.target::<L>(), moment.version)
        };
        // A view that was leaked may be of an earlier collection at the same address.
        let is_replaced =
            |target| (self.turn.as_ref()).is_some_and(|extras| extras.jobs.awaits(target));
        each_hold_on(self.dead.root.address())
            .filter(move |&(target, _)| {
                target.is_listpack() || target == now.0 || is_replaced(target)
            })
            .map(move |hold| hold != now)
    }

    /// Takes out the values whose destructors must run once the lane is free, if there are any.
    #[inline]
    pub(crate) fn take_dead(&mut self) -> Option<DeadValues<'a, L>> {
        let none = DeadValues::new(self.dead.root);
        (self.dead.values.capacity() > 0).then(|| std::mem::replace(&mut *self.dead, none))
    }

    #[cold]
    fn roll_back(&mut self) {
        let _step = model::step();
        if let Some(listener) = self.any_listener() {
            listener.rolled_back();
        }
        if self.reader.moment != self.published {
            self.replace(self.published);
        }
        if let Some((_, upkeep)) = self.large() {
            upkeep.writer.roll_back();
        }
        // The cells' headers have moved on (V3), so readers need the new version all the same.
        self.publish(false);
        self.run_jobs();
    }
}

impl<L: Structure, C: Copy> Drop for Draft<'_, L, C> {
    /// The usual draft has only its lane to release. All else is out of line, so that this can be inlined.
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn drop_slowly<L: Structure, C: Copy>(draft: &mut Draft<'_, L, C>) {
            // SAFETY: only this copy is dropped, even after a panic, and the field is not used after that.
            let turn = unsafe { std::ptr::read(&*draft.turn) };
            if draft.is_open {
                draft.roll_back();
            }
            drop(turn);
            drop(draft.take_dead());
        }
        if self.is_open || self.dead.values.capacity() > 0 {
            drop_slowly(self);
        } else {
            // SAFETY: the field is not used again.
            unsafe { ManuallyDrop::drop(&mut self.turn) };
        }
    }
}

impl<'a, L: Structure, C: Copy> Parties<'a> for Draft<'a, L, C> {
    #[inline(always)]
    fn each(&mut self, mut visit: impl FnMut(&mut dyn Party<'a>)) {
        visit(self);
    }

    /// One collection needs no mark.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn publish_all(&mut self) -> bool {
        self.publish(false)
    }
}

impl<'a, L: Structure, C: Copy> Party<'a> for Draft<'a, L, C> {
    #[inline]
    fn has_listener(&self) -> bool {
        (self.turn.as_ref()).is_some_and(|extras| extras.listener.is_some())
    }

    #[inline]
    fn journaled(&mut self) -> Option<&mut dyn Journaled> {
        self.any_listener()?.journaled()
    }

    fn announce(&mut self, notice: &mut Notice) {
        let len = (self.large()).map(|(large, upkeep)| large.structure.len(&upkeep.writer));
        let is_empty = len == Some(0) || self.current().is_empty();
        if let Some(listener) = self.any_listener() {
            listener.committing(notice, is_empty);
        }
    }

    fn change(&mut self) -> Option<(&'a AtomicBody, [Moment; 2])> {
        // SAFETY: the published body is alive while the draft has the lane.
        let before = unsafe { self.published.last_published::<L>() };
        let mut after = self.reader.moment;
        if let Some((_, upkeep)) = self.large() {
            after.version = upkeep.writer.logged();
        }
        (before != after).then_some((&self.dead.root.body, [before, after]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn publish(&mut self, is_marked: bool) -> bool {
        let current = self.reader.moment;
        self.is_open = false;
        fault!("a mark goes before the version is published" => if is_marked && current == self.published {
            self.dead.root.body.store_with_margins(current);
        });
        if let Some((large, upkeep)) = self.large() {
            let bytes = upkeep.writer.open_bytes();
            let is_changed = bytes > 0;
            if is_changed {
                fault!("a ticket is taken before its commit is published" => upkeep.take_early_ticket());
                large.publish(upkeep);
                // Each piece of garbage takes over eight bytes of log, so a writer frees more than it unlinks.
                self.extra_steps += bytes / 8;
            }
            if current.body == self.published.body && !(is_marked && is_changed) {
                return is_changed;
            }
        } else if current == self.published {
            return false;
        }
        // The version was stored first, so a reader that finds no mark finds the commit.
        self.publish_body(current);
        true
    }

    fn confirm(&mut self, notice: &mut Notice) {
        if let Some(extras) = self.turn.as_mut()
            && (extras.listener()).is_some_and(|listener| !listener.committed(notice))
        {
            extras.listener = None;
        }
        self.turn.take_if(|extras| extras.is_unused());
    }

    #[inline]
    fn run_jobs(&mut self) {
        let has_jobs = (self.turn.as_ref()).is_some_and(|extras| !extras.jobs.is_empty());
        if has_jobs || self.large().is_some_and(|(_, upkeep)| upkeep.has_work()) {
            self.do_jobs(SLICE + self.extra_steps);
        }
    }

    fn close(&mut self) -> Option<Box<dyn AnyValue + 'a>> {
        if self.is_open {
            self.roll_back();
        }
        self.take_dead().map(|dead| Box::new(dead) as _)
    }
}
