//! A writer's turn: changes that readers see all at once, or never.

use super::body::{Body, Form, State};
use super::cell::At;
use super::due::{Due, Later, Waking};
use super::epoch::{self, Ticket};
use super::joint::{Aftermath, Party};
use super::large::{Edit, Large, Structure};
use super::log::Position;
use super::root::{Leftovers, Listener, Moment, Reader, Root, Slot};
use super::writer::{Budget, Writer};
use super::{bins, destructors};
use crate::raw::lane::Turn;
use crate::raw::memory::{Blob, Dead};
use crate::raw::tuning::SLICE;
use std::any::Any;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

/// A public view type, which a draft keeps so that a transaction can lend one.
///
/// `wrap` is given no place to put the reader but its result.
pub(crate) trait Front<'a> {
    type Large: Structure + 'a;
    /// What the view holds beside the reader.
    type Context: Copy;

    fn wrap(reader: Reader<'a, Self::Large>, context: Self::Context) -> Self;
}

type LaneTurn<'a, L> = Turn<'a, Option<Box<Leftovers<L>>>>;

/// The lane, and the changes made in it. Dropping it undoes all that was not committed.
pub(crate) struct Draft<'a, V: Front<'a>> {
    /// The form that readers see.
    published: Body,
    /// The form that is being written. If it is another one, only this draft can reach it.
    current: Body,
    /// A writer's reader holds nothing that needs dropping.
    view: ManuallyDrop<V>,
    context: V::Context,
    /// The steps of freeing that this draft owes beyond a slice, for the forms that it replaced.
    owed: usize,
    turn: LaneTurn<'a, V::Large>,
    /// This field follows `turn`, so the destructors run with the lane free.
    due: Due<'a, V::Large>,
    /// What is due may borrow for `'a`, so that must not shrink.
    invariant: PhantomData<*mut &'a ()>,
}

impl<'a, V: Front<'a>> Draft<'a, V> {
    /// Waits for the lane. Panics if this thread has it.
    #[inline]
    pub(crate) fn begin(root: &'a Root<V::Large>, context: V::Context) -> Self {
        Self::new(root, context, root.lane.enter())
    }

    /// As `begin`, but calls `prepare` first if other writers are about; see `Lane::enter_after`.
    #[inline]
    pub(crate) fn begin_after(
        root: &'a Root<V::Large>,
        context: V::Context,
        prepare: impl FnOnce() -> bool,
    ) -> Self {
        Self::new(root, context, root.lane.enter_after(prepare))
    }

    /// Takes the lane if it is free.
    #[inline]
    pub(crate) fn try_begin(root: &'a Root<V::Large>, context: V::Context) -> Option<Self> {
        Some(Self::new(root, context, root.lane.try_enter()?))
    }

    /// Opens a draft in a turn that the caller has waited for. Panics if it is of another lane.
    #[inline]
    pub(crate) fn in_turn(
        root: &'a Root<V::Large>,
        context: V::Context,
        turn: LaneTurn<'a, V::Large>,
    ) -> Self {
        assert!(turn.is_of(&root.lane), "a turn opens its own collection");
        Self::new(root, context, turn)
    }

    #[inline]
    fn new(root: &'a Root<V::Large>, context: V::Context, turn: LaneTurn<'a, V::Large>) -> Self {
        let body = root.body.load();
        Self {
            published: body,
            current: body,
            // SAFETY: the view is lent only through `&self`, and replaced along with `current`.
            view: unsafe { Self::view_of(root, body, context) },
            context,
            owed: 0,
            turn,
            due: Due {
                root,
                dead: ManuallyDrop::new(Vec::new()),
            },
            invariant: PhantomData,
        }
    }

    /// # Safety
    ///
    /// The caller holds the lane, and the view is not used once `body` is freed or while it is being changed.
    #[inline]
    unsafe fn view_of(
        root: &'a Root<V::Large>,
        body: Body,
        context: V::Context,
    ) -> ManuallyDrop<V> {
        let moment = Moment {
            body,
            version: Position::MAX,
        };
        // SAFETY: the caller's promise.
        ManuallyDrop::new(V::wrap(
            unsafe { Reader::new(Some(root), moment, None) },
            context,
        ))
    }

    /// The collection's listener, if it has one of this type.
    #[inline]
    pub(crate) fn listener<T: Listener>(&mut self) -> Option<&mut T> {
        let listener: &mut dyn Any = &mut **self.turn.as_mut()?.listener.as_mut()?;
        listener.downcast_mut()
    }

    /// As `listener`, but gives it one if it has none.
    pub(crate) fn listener_or_default<T: Listener + Default>(&mut self) -> &mut T {
        let listener = &mut self.turn.get_or_insert_default().listener;
        listener.get_or_insert_with(|| Box::new(T::default()));
        self.listener()
            .expect("a collection has one type of listener")
    }

    /// The collection with this draft's changes.
    #[inline]
    pub(crate) fn view(&self) -> &V {
        &self.view
    }

    #[inline]
    pub(crate) fn context(&self) -> V::Context {
        self.context
    }

    #[inline]
    pub(in crate::raw) fn state(&self) -> State<'_, V::Large> {
        // SAFETY: the current form stays as it is while `self` is borrowed.
        unsafe { self.current.state(At::NOW) }
    }

    /// The current form if it is large, and the list of dead values.
    #[inline]
    fn open(&mut self) -> (Option<Edit<'_, V::Large>>, &mut Vec<Dead>) {
        // SAFETY: the current form is alive, the draft holds the lane, and the result borrows the draft.
        let edit = self.current.large().map(|large| unsafe { (*large).edit() });
        (edit, &mut self.due.dead)
    }

    /// The structure and its writer, if the form is large, and a place for values that must outlast the
    /// lane.
    #[inline]
    pub(in crate::raw) fn edit(&mut self) -> Option<(&V::Large, &mut Writer, Later<'_, 'a>)> {
        let (edit, dead) = self.open();
        let Edit { form, upkeep } = edit?;
        Some((
            &form.structure,
            &mut upkeep.writer,
            Later(dead, PhantomData),
        ))
    }

    pub(crate) fn clear(&mut self) {
        self.set_small(None, false);
    }

    /// Whether the form is small, but took the place of a large one only to save memory.
    #[inline]
    pub(crate) fn is_shrunk(&self) -> bool {
        self.current.is_shrunk()
    }

    #[inline]
    pub(in crate::raw) fn set_small(&mut self, blob: Option<Blob>, is_shrunk: bool) {
        if blob.is_some() || !self.current.is_empty() || is_shrunk != self.is_shrunk() {
            self.replace(Body::from_small(blob, is_shrunk));
        }
    }

    pub(crate) fn set_large(&mut self, large: Large<V::Large>) {
        self.replace(Body::from_large(large));
    }

    fn replace(&mut self, body: Body) {
        // A call that removes much is no small write, so it frees as much if it can.
        if let (Some(edit), _) = self.open() {
            self.owed += 3 * edit.form.structure.len(&edit.upkeep.writer) + edit.open_bytes() / 8;
        }
        let old = std::mem::replace(&mut self.current, body);
        // SAFETY: as in `new`. A form that was never published had no reader but the old view.
        unsafe {
            self.view = Self::view_of(self.due.root, body, self.context);
            if old != self.published
                && let Form::Large(large) = old.into_form()
            {
                self.turn
                    .get_or_insert_default()
                    .forms
                    .push_front((None, large));
            }
        }
    }

    #[inline]
    fn is_changed(&mut self) -> bool {
        self.current != self.published || self.open().0.is_some_and(|edit| edit.open_bytes() > 0)
    }

    /// Shows the changes so far to readers, and tells whether there were any.
    #[inline]
    pub(crate) fn commit(&mut self) -> bool {
        let (is_changed, has_debts) = self.publish();
        if has_debts || self.turn.is_some() {
            self.settle();
        }
        is_changed
    }

    /// Tells whether there were changes, and whether the form has debts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn publish(&mut self) -> (bool, bool) {
        let (mut bytes, mut has_debts) = (0, false);
        if let (Some(mut edit), _) = self.open() {
            bytes = edit.open_bytes();
            has_debts = bytes > 0 && edit.publish();
        }
        // Each note takes more than eight bytes of log, so a writer pays faster than it borrows.
        self.owed += bytes / 8;
        let is_replaced = self.current != self.published;
        if is_replaced {
            self.publish_form();
        }
        (bytes > 0 || is_replaced, has_debts)
    }

    /// Tells the listener of a commit, and pays a slice of the debts.
    #[cold]
    fn settle(&mut self) {
        if let Some(Leftovers { listener, .. }) = self.turn.as_deref_mut() {
            match listener.as_mut().and_then(|listener| listener.committed()) {
                Some(wakers) if wakers.is_empty() => {}
                Some(wakers) => Later(&mut self.due.dead, PhantomData).drop_later(Waking(wakers)),
                None => *listener = None,
            }
        }
        self.pay(SLICE + self.owed);
    }

    fn publish_form(&mut self) {
        self.due.root.body.store(self.current);
        let old = std::mem::replace(&mut self.published, self.current);
        // SAFETY: the root no longer reaches it, and it is left alone until a later ticket has passed (V5).
        let (state, form) = unsafe { (old.state::<V::Large>(At::NOW), old.into_form()) };
        match (state, form) {
            (State::Small(bytes), Form::Small(Some(blob))) => {
                let size = bytes.len();
                bins::retire(blob, size);
            }
            (_, Form::Small(_)) => {}
            (_, Form::Large(large)) => {
                let ticket = Ticket::take();
                ticket.hurry();
                self.turn.get_or_insert_default().forms.push_back((
                    Some(ticket).filter(|_| !fault!("a replaced form waits for no ticket")),
                    large,
                ));
            }
        }
    }

    /// Between commits, frees and compacts for up to `steps`. Tells whether there may be more.
    #[cold]
    fn pay(&mut self, steps: usize) -> bool {
        let steps = if destructors::may_nest() { steps } else { 0 };
        let (edit, dead) = self.open();
        // SAFETY: the dead values go with the draft, which borrows the root.
        let has_more =
            edit.is_some_and(|mut edit| unsafe { edit.pay(&mut Budget { steps, dead }) });
        let Some(leftovers) = &mut *self.turn else {
            return has_more;
        };
        let budget = &mut Budget {
            steps,
            dead: &mut self.due.dead,
        };
        while let Some((ticket, large)) = leftovers.forms.front_mut() {
            if ticket.is_some_and(|ticket| !ticket.has_passed()) {
                // Writes do not pin, so nothing else may be moving the epoch.
                drop(epoch::pin());
                break;
            }
            // SAFETY: it has no pinned reader (V5), and the dead values go as above.
            if !unsafe { large.copy_for_leases(budget) } {
                break;
            }
            let (_, large) = leftovers.forms.pop_front().expect("it is the first");
            if let Some(mut large) = large.bequeath()
                // SAFETY: as above, and it has no lease.
                && !unsafe { large.dismantle(budget) }
            {
                leftovers.forms.push_front((None, large));
                break;
            }
        }
        (self.turn).take_if(|left| {
            left.forms.is_empty() && left.panic.is_none() && left.listener.is_none()
        });
        has_more
    }

    /// Frees all garbage that no reader can see, and tells whether that was all of it. Then resumes the
    /// first panic of a destructor since the last call.
    pub(crate) fn reclaim(root: &'a Root<V::Large>, context: V::Context) -> bool {
        /// A round may compact, or run destructors that write, and the next frees what that left. Other writers
        /// could keep that going.
        const ROUNDS: usize = 4;
        let mut is_complete = destructors::may_nest();
        for round in 1..=ROUNDS {
            Self::begin(root, context).seal();
            bins::insist();
            is_complete &= Ticket::take().outwait();
            bins::empty();
            let mut draft = Self::begin(root, context);
            let (has_more, has_dead) = (draft.pay(usize::MAX), !draft.due.dead.is_empty());
            is_complete &= !has_dead || round < ROUNDS;
            if !(has_more || has_dead) || !is_complete {
                break;
            }
        }
        let mut draft = Self::begin(root, context);
        if let (Some(Edit { form, .. }), _) = draft.open() {
            is_complete &= form
                .oldest_lease()
                .is_none_or(|version| version == form.version());
        }
        let panic = draft.turn.as_mut().and_then(|left| left.panic.take());
        drop(draft);
        panic.map_or(is_complete, |panic| std::panic::resume_unwind(panic))
    }

    /// Takes a ticket for all of the form's garbage. An empty form is garbage itself.
    fn seal(&mut self) {
        let (Some(Edit { form, upkeep }), _) = self.open() else {
            return;
        };
        let writer = &mut upkeep.writer;
        if form.structure.len(writer) == 0 {
            self.set_small(None, true);
            self.publish_form();
        } else {
            writer.log.seal();
            writer.reclaimer.insist(writer.log.committed());
        }
    }

    #[cold]
    fn roll_back(&mut self) {
        if let Some(listener) = self.turn.as_mut().and_then(|left| left.listener.as_mut()) {
            listener.rolled_back();
        }
        if self.current != self.published {
            self.replace(self.published);
        }
        if let (Some(edit), _) = self.open() {
            edit.upkeep.writer.roll_back();
        }
        self.commit();
    }
}

impl<'a, V: Front<'a>> Drop for Draft<'a, V> {
    #[inline]
    fn drop(&mut self) {
        if self.is_changed() {
            self.roll_back();
        }
    }
}

impl<'a, V: Front<'a>> Party<'a> for Draft<'a, V> {
    fn change(&mut self) -> Option<(&'a Slot, [Moment; 2])> {
        // SAFETY: the published form is alive while the draft has the lane.
        let before = unsafe { Moment::last_published::<V::Large>(self.published) };
        let version = self.open().0.map_or(0, |edit| edit.upkeep.writer.age());
        let after = Moment {
            body: self.current,
            version,
        };
        self.is_changed()
            .then_some((&self.due.root.body, [before, after]))
    }

    fn publish_marked(&mut self) {
        let is_same_form = self.current == self.published;
        fault!("a mark goes before the version is published" => if is_same_form { self.due.root.body.store(self.current) });
        // The version goes first: a reader that finds no mark must find the commit.
        if self.publish().0 && is_same_form {
            self.due.root.body.store(self.current);
        }
    }

    fn settle(&mut self) {
        if self.turn.is_some() || self.open().0.is_some_and(|edit| edit.has_debts()) {
            self.settle();
        }
    }

    fn close(&mut self) -> Option<Box<dyn Aftermath + 'a>> {
        if self.is_changed() {
            self.roll_back();
        }
        let (root, dead) = (self.due.root, std::mem::take(&mut self.due.dead));
        (!dead.is_empty()).then(|| Box::new(Due { root, dead }) as _)
    }
}
