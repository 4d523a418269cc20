//! How a commit ends, whether it is of one collection or of several.
//!
//! With the lanes held, listeners are told, the changes are published, and some garbage is freed. With every lane
//! free, those who wait are woken, and the writer waits for room in its journal. Users' destructors run last, since one
//! may wait for what a woken thread does.

use super::body::{AtomicBody, Moment};
use super::listener::{Journaled, Notice};
use super::marks::Marks;
use crate::sync::model;

/// A draft of any type, with the steps of a commit in their order. A joint commit ends with `close`.
pub(crate) trait Party<'a> {
    fn has_listener(&self) -> bool;

    fn journaled(&mut self) -> Option<&mut dyn Journaled>;

    /// Tells its listener that it is about to publish.
    fn announce(&mut self, notice: &mut Notice);

    /// Its root, and the states before and after its commit, unless it has changed nothing.
    fn change(&mut self) -> Option<(&'a AtomicBody, [Moment; 2])>;

    /// Shows its changes to readers, in place of any mark, and tells whether there were any.
    fn publish(&mut self, is_marked: bool) -> bool;

    /// Tells its listener that it has published.
    fn confirm(&mut self, notice: &mut Notice);

    /// Does this commit's share of freeing, compacting and copying.
    fn run_jobs(&mut self);

    /// Undoes all that is not committed, and gives up the values that must be dropped with every lane free.
    fn close(&mut self) -> Option<Box<dyn AnyValue + 'a>>;
}

/// Anything that is only to be dropped.
pub(crate) trait AnyValue {}

impl<T> AnyValue for T {}

/// One draft, or the drafts of several collections.
pub(crate) trait Parties<'a> {
    fn each(&mut self, visit: impl FnMut(&mut dyn Party<'a>));

    /// Shows all their changes at one instant, and tells whether there were any.
    fn publish_all(&mut self) -> bool {
        let mut count = 0;
        self.each(|party| count += usize::from(party.change().is_some()));
        let mut marks = (count > 1).then(|| Marks::with_capacity(count));
        if let Some(marks) = &mut marks {
            self.each(|party| {
                if let Some((root, moments)) = party.change() {
                    // SAFETY: a party has its lane, and each one that is marked publishes just below.
                    unsafe { marks.add(root, moments) };
                }
            });
            marks.turn();
        }
        self.each(|party| _ = party.publish(count > 1));
        if let Some(marks) = marks {
            marks.retire();
        }
        count > 0
    }
}

/// What is left of a commit once its lanes have been released.
#[must_use]
pub(crate) struct Committed {
    is_changed: bool,
    /// It is boxed so that the usual commit, which leaves nothing there, can keep all this in two registers.
    notice: Option<Box<Notice>>,
}

/// Does the part of a commit that needs the lanes.
#[inline(always)]
pub(crate) fn commit<'a>(parties: &mut impl Parties<'a>) -> Committed {
    let _step = model::step();
    let mut has_listener = false;
    parties.each(|party| has_listener |= party.has_listener());
    let committed = if has_listener {
        publish_to_listeners(parties)
    } else {
        let (is_changed, notice) = (parties.publish_all(), None);
        Committed { is_changed, notice }
    };
    parties.each(|party| party.run_jobs());
    committed
}

#[inline(never)]
fn publish_to_listeners<'a>(parties: &mut impl Parties<'a>) -> Committed {
    let (mut notice, mut listeners) = (Notice::default(), 0);
    parties.each(|party| listeners += usize::from(party.has_listener()));
    notice.is_shared = listeners > 1;
    parties.each(|party| party.announce(&mut notice));
    notice.before_publishing();
    let is_changed = parties.publish_all();
    if !fault!("a commit reaches no feed") {
        parties.each(|party| party.confirm(&mut notice));
    }
    notice.published();
    let has_more = !notice.wakers.is_empty() || notice.room.is_some();
    let notice = has_more.then(|| Box::new(notice));
    Committed { is_changed, notice }
}

impl Committed {
    /// Does the rest, once every lane is free. `wake_waiters` is called if anything has changed. `_dead` is dropped
    /// last, which runs the destructors.
    #[inline(always)]
    pub(crate) fn finish<D>(self, wake_waiters: impl FnOnce(), _dead: D) {
        let wake_waiters = move || {
            if self.is_changed && !fault!("a commit wakes no pop") {
                wake_waiters();
            }
        };
        match self.notice {
            Some(notice) => wake_and_wait(notice, wake_waiters),
            None => wake_waiters(),
        }
    }
}

#[inline(never)]
#[expect(clippy::boxed_local, reason = "the caller's code stays small")]
fn wake_and_wait(notice: Box<Notice>, wake_waiters: impl FnOnce()) {
    notice.wakers.wake();
    wake_waiters();
    if let Some(mut room) = notice.room {
        room.block();
    }
}
