//! A writer's turn: changes that readers see all at once, or never.

use super::blob::Blob;
use super::cell::{At, Commit};
use super::epoch::{self, Ticket};
use super::garbage::Owned;
use super::lane::Turn;
use super::root::{Body, Reader, Replaced, Root, State};
use super::space::{Edit, Large};
use super::spares;
use crate::raw::simd::prefetch_for_store;
use std::marker::PhantomData;

/// A small form larger than this is handed to the collector at once, not when a bag of them is full.
const FLUSH_BYTES: usize = 8 << 10;

/// A public view type, which a draft keeps so that a transaction can lend one.
///
/// `wrap` is given no place to put the reader but its result.
pub(crate) trait Front<'a> {
    type Large: Large + 'a;
    /// What the view holds beside the reader.
    type Context: Copy;

    fn wrap(reader: Reader<'a, Self::Large>, context: Self::Context) -> Self;
}

/// Takes values whose destructors must wait until the lane is free. It is invariant in `'a`.
pub(crate) struct Later<'d, 'a>(&'d mut Vec<Owned>, PhantomData<*mut &'a ()>);

impl<'a> Later<'_, 'a> {
    pub(crate) fn drop_later<T: 'a>(&mut self, value: T) {
        if std::mem::needs_drop::<T>() {
            // SAFETY: a fresh box, which goes with the draft: within `'a`, and on this thread.
            self.0
                .push(unsafe { Owned::new(Box::into_raw(Box::new(value))) });
        }
    }
}

/// The lane, and the changes made in it. Dropping it undoes all that was not committed.
pub(crate) struct Draft<'a, V: Front<'a>> {
    root: &'a Root<V::Large>,
    /// The form that readers see.
    published: Body,
    /// The form that is being written. If it is another one, only this draft can reach it.
    current: Body,
    view: V,
    context: V::Context,
    turn: Turn<'a, Option<Box<Replaced>>>,
    /// Dead values. This field follows `turn`, so their destructors run with the lane free.
    due: Vec<Owned>,
    /// What is in `due` may borrow for `'a`, so that must not shrink.
    invariant: PhantomData<*mut &'a ()>,
}

impl<'a, V: Front<'a>> Draft<'a, V> {
    /// Waits for the lane. Panics if this thread has it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn begin(root: &'a Root<V::Large>, context: V::Context) -> Self {
        Self::new(root, context, root.lane.enter())
    }

    /// Takes the lane if it is free.
    #[inline]
    pub(crate) fn try_begin(root: &'a Root<V::Large>, context: V::Context) -> Option<Self> {
        Some(Self::new(root, context, root.lane.try_enter()?))
    }

    #[inline(always)]
    fn new(
        root: &'a Root<V::Large>,
        context: V::Context,
        turn: Turn<'a, Option<Box<Replaced>>>,
    ) -> Self {
        let body = root.load();
        // SAFETY: the view is lent only through `&self`, and replaced along with `current`.
        let view = V::wrap(unsafe { Reader::of_writer(root, body) }, context);
        Self {
            root,
            published: body,
            current: body,
            view,
            context,
            turn,
            due: Vec::new(),
            invariant: PhantomData,
        }
    }

    /// The collection with this draft's changes.
    #[inline(always)]
    pub(crate) fn view(&self) -> &V {
        &self.view
    }

    #[inline(always)]
    pub(crate) fn context(&self) -> V::Context {
        self.context
    }

    #[inline(always)]
    pub(in crate::raw) fn state(&self) -> State<'_, V::Large> {
        // SAFETY: the current form stays as it is while `self` is borrowed.
        unsafe {
            self.current.state(At {
                version: Commit::LATEST,
                memo: None,
            })
        }
    }

    /// The large form, if that is the current one.
    #[inline(always)]
    pub(crate) fn edit(&mut self) -> Option<Edit<'_, V::Large>> {
        // SAFETY: the current form is alive, and the result borrows the draft.
        unsafe { Self::open(self.current) }
    }

    /// As `edit`, with a place for values that must outlast the lane.
    #[inline(always)]
    pub(in crate::raw) fn edit_and_later(&mut self) -> (Option<Edit<'_, V::Large>>, Later<'_, 'a>) {
        // SAFETY: the current form is alive, and the result borrows the draft.
        (
            unsafe { Self::open(self.current) },
            Later(&mut self.due, PhantomData),
        )
    }

    /// # Safety
    ///
    /// `body` is a live form of a draft's root, and it has no other `Edit` during `'e`.
    #[inline(always)]
    unsafe fn open<'e>(body: Body) -> Option<Edit<'e, V::Large>> {
        // SAFETY: the caller's promise; a draft holds the lane (V1).
        unsafe {
            let large = &*body.large::<V::Large>()?;
            Some(Edit {
                large,
                journal: large.space().journal(),
            })
        }
    }

    pub(crate) fn clear(&mut self) {
        self.replace(Body::EMPTY);
    }

    pub(in crate::raw) fn set_small(&mut self, blob: Blob) {
        self.replace(Body::from_small(blob));
    }

    pub(crate) fn set_large(&mut self, large: Box<V::Large>) {
        self.replace(Body::from_large(large));
    }

    fn replace(&mut self, body: Body) {
        let old = std::mem::replace(&mut self.current, body);
        // SAFETY: as in `new`.
        self.view = V::wrap(unsafe { Reader::of_writer(self.root, body) }, self.context);
        if old != self.published {
            // SAFETY: it was never published, and its view is gone.
            self.due.extend(unsafe { old.free::<V::Large>() });
        }
    }

    /// Shows the changes so far to readers, and tells whether there were any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn commit(&mut self) -> bool {
        let changed = self.publish_commit();
        let replaced = self.current != self.published;
        if replaced {
            self.publish_form();
        }
        // SAFETY: no commit is open, and a copy is published at once.
        let compacted = |edit| unsafe { Large::compacted(edit) };
        if changed && let Some(dense) = self.edit().and_then(compacted) {
            self.publish_dense(dense);
        }
        if self.turn.state.is_some() {
            self.sweep_replaced();
        }
        changed || replaced
    }

    #[inline(always)]
    fn publish_commit(&mut self) -> bool {
        // SAFETY: the current form is alive, and `&mut self` excludes any other `Edit`.
        match unsafe { Self::open(self.current) } {
            Some(edit) if !edit.journal.is_clean() => {
                // Each read loads the root and the version, and so takes their lines from the writer.
                // Asking for both back now makes one wait of three: the stores, the commit, the unlock.
                prefetch_for_store(self.root);
                edit.large.space().prefetch_version();
                edit.large.space().publish(edit.journal, &mut self.due);
                true
            }
            _ => false,
        }
    }

    #[cold]
    fn publish_dense(&mut self, dense: Box<V::Large>) {
        self.set_large(dense);
        self.publish_commit();
        self.publish_form();
    }

    fn publish_form(&mut self) {
        self.root.store(self.current);
        let old = std::mem::replace(&mut self.published, self.current);
        if let Some(large) = old.large::<V::Large>() {
            let ticket = Ticket::take();
            ticket.hurry();
            // SAFETY: it is dropped once the ticket has passed (V5), or with the root.
            let large = unsafe { Owned::new(large) };
            self.turn
                .state
                .get_or_insert_default()
                .0
                .push((ticket, large));
        } else if let Some(raw) = old.small() {
            let guard = epoch::pin();
            // SAFETY: the root no longer reaches it, and the collector drops it once its readers
            // have unpinned (V5).
            let (size, blob) = unsafe { (Blob::bytes(raw).len(), Blob::from_raw(raw)) };
            epoch::defer(&guard, move || drop(blob));
            if size > FLUSH_BYTES {
                guard.flush();
            }
        }
    }

    #[cold]
    fn sweep_replaced(&mut self) {
        if let Some(replaced) = &mut *self.turn.state {
            let dead = replaced
                .0
                .partition_point(|(ticket, _)| ticket.has_passed());
            self.due
                .extend(replaced.0.drain(..dead).map(|(_, large)| large));
            match replaced.0.last() {
                None => *self.turn.state = None,
                // Writes to a large form do not pin, so nothing else may be moving the epoch.
                Some(_) => drop(epoch::pin()),
            }
        }
    }

    /// Frees all garbage that no reader can see, and tells whether that was all of it.
    pub(crate) fn reclaim(root: &'a Root<V::Large>, context: V::Context) -> bool {
        if let Some(edit) = Self::begin(root, context).edit() {
            edit.journal.seal();
        }
        let complete = Ticket::take().outwait();
        let mut draft = Self::begin(root, context);
        // SAFETY: the current form is alive, and this is its only `Edit`.
        if let Some(edit) = unsafe { Self::open(draft.current) } {
            edit.journal.sweep(&mut draft.due);
            edit.journal.free_spares();
        }
        draft.sweep_replaced();
        spares::release();
        complete
    }

    #[cold]
    fn roll_back(&mut self) {
        self.replace(self.published);
        // SAFETY: the published form is alive, and `&mut self` excludes any other `Edit`.
        if let Some(edit) = unsafe { Self::open(self.published) }
            && !edit.journal.is_clean()
        {
            edit.journal.undo();
            edit.large.space().publish(edit.journal, &mut self.due);
        }
    }
}

impl<'a, V: Front<'a>> Drop for Draft<'a, V> {
    #[inline]
    fn drop(&mut self) {
        if self.current != self.published
            || self.edit().is_some_and(|edit| !edit.journal.is_clean())
        {
            self.roll_back();
        }
    }
}
