//! One transaction, view or snapshot over several collections.

mod groups;

pub use groups::{Collection, Collections, Keep, Lend, Opens, Snapshots};

use crate::raw::collection::commit::{AnyValue, Parties, Party, commit};
use crate::raw::collection::{RoomWait, poll_room};
use crate::raw::lane::{Gate, Gates, Pass, Wakers};
use crate::sync::model;
use std::convert::Infallible;
use std::future::poll_fn;
use std::task::{Poll, ready};

/// Runs `body` with the lanes of several collections, and shows readers all of its writes or none. O(1)
/// for each collection, beyond the writes.
///
/// `collections` is a tuple of references to up to six collections of any kinds, or a slice, array or
/// `Vec` of one kind. They may be behind `Arc`s. `body` gets their transactions, in the same order, as a
/// tuple or a slice. An `Err` or a panic undoes the writes to all of them. If nothing can fail, call [`batch`],
/// which needs no error type.
///
/// A reader that has seen the commit in one collection sees it in all the others. The lanes are taken in
/// one fixed order, so joint transactions never deadlock each other, however they name their collections.
/// That does not cover one that is started inside another transaction.
///
/// # Errors
///
/// The one that `body` returns.
///
/// # Panics
///
/// Before anything changes, if a collection is named twice, if this thread is inside a transaction on one, or if
/// they are of two journals.
///
/// # Examples
///
/// ```
/// use skiprank::{Error, SortedSet};
///
/// let (ready, running) = (SortedSet::<u64, u64>::new(), SortedSet::<u64, u64>::new());
/// ready.insert(7, 100)?;
/// skiprank::transaction((&ready, &running), |(ready, running)| {
///     if let Some((job, _due)) = ready.pop_min() {
///         running.insert(job, 130)?;
///     }
///     Ok::<(), Error>(())
/// })?;
/// assert_eq!((ready.len(), running.score(7)), (0, Some(130)));
///
/// let regions: Vec<SortedSet<u64, u64>> = (0..8).map(|_| SortedSet::new()).collect();
/// skiprank::transaction(&regions, |regions| regions.iter_mut().try_for_each(|tx| tx.insert(7, 0).map(drop)))?;
/// # Ok::<(), Error>(())
/// ```
#[doc(alias = "MULTI", alias = "EXEC")]
pub fn transaction<'c, C, R, E>(
    collections: C,
    body: impl for<'t, 'u, 'v, 'w, 'x, 'y> FnOnce(
        &mut <C as Lend<'t, 'u, 'v, 'w, 'x, 'y>>::Transactions,
    ) -> Result<R, E>,
) -> Result<R, E>
where
    C: Collections<'c>,
{
    let mut open = Open(None);
    open.start(collections, Gates::new(collections.gates()).enter());
    run(collections, &mut open, body)
}

/// A [`transaction`] that commits whatever `body` returns. Only a panic undoes it.
///
/// ```
/// let (waiting, done) = (skiprank::SkipSet::from([7, 8]), skiprank::SkipSet::new());
/// let is_moved = skiprank::batch((&waiting, &done), |(waiting, done)| waiting.remove(&7) && done.insert(7));
/// assert!(is_moved && done.contains(&7));
/// ```
pub fn batch<'c, C: Collections<'c>, R>(
    collections: C,
    body: impl for<'t, 'u, 'v, 'w, 'x, 'y> FnOnce(
        &mut <C as Lend<'t, 'u, 'v, 'w, 'x, 'y>>::Transactions,
    ) -> R,
) -> R {
    let Ok(result) = transaction(collections, |txs| Ok::<R, Infallible>(body(txs)));
    result
}

/// As [`transaction`], but waits for the lanes without blocking its thread, on any runtime.
///
/// It holds no lane while it is pending, and `body` runs within the poll that returns its result. So the
/// future is cancel-safe: if it is dropped before that, it has done nothing. It is `Send` if `body` is and
/// the collections are `Sync`.
///
/// Once it has missed a few turns, the lanes that it wins are kept free for it while it waits for the rest, so
/// that it cannot starve. That ends when it is dropped, and lapses if it gets no further.
///
/// # Errors
///
/// The one that `body` returns.
///
/// # Examples
///
/// ```
/// use skiprank::{Error, SortedSet};
///
/// async fn retry(ready: &SortedSet<u64>, running: &SortedSet<u64>, job: u64) -> Result<(), Error> {
///     skiprank::transaction_async((ready, running), |(ready, running)| {
///         running.remove(job);
///         ready.insert(job, 0.0).map(drop)
///     })
///     .await
/// }
/// ```
pub fn transaction_async<'c, C, R, E, B>(
    collections: C,
    body: B,
) -> impl Future<Output = Result<R, E>>
where
    C: Collections<'c>,
    B: for<'t, 'u, 'v, 'w, 'x, 'y> FnOnce(
        &mut <C as Lend<'t, 'u, 'v, 'w, 'x, 'y>>::Transactions,
    ) -> Result<R, E>,
{
    let (mut gates, mut body) = (Gates::new(collections.gates()), Some(body));
    let mut room = None;
    poll_fn(move |context| {
        loop {
            ready!(poll_room(&mut room, context));
            let mut open = Open(None);
            open.start(collections, ready!(gates.poll(context)));
            room = open.admit_task();
            if room.is_none() {
                let body = body.take().expect("the future has not been ready before");
                return Poll::Ready(run(collections, &mut open, body));
            }
        }
    })
}

/// Takes views of several collections at one instant, in O(1) each. It never shows half of a joint
/// [`transaction`], whose docs say what `collections` can be.
///
/// It gives a tuple of views for a tuple, and otherwise a `Vec`. It never waits for a writer, but it starts
/// again if a commit ends just while it looks. If that keeps happening, as it can with very many collections,
/// it takes those lanes that are free until it is done.
///
/// ```
/// let (ready, running) = (skiprank::SkipSet::from([1, 2]), skiprank::SkipMap::from([(3, "ada")]));
/// let (ready, running) = skiprank::pin((&ready, &running));
/// assert_eq!(ready.len() + running.len(), 3);
/// ```
pub fn pin<'c, C: Collections<'c>>(collections: C) -> C::Views {
    /// The tries that leave writers alone.
    const UNAIDED_TRIES: usize = 8;
    let _step = model::step();
    let (mut passes, mut tries) = (Vec::new(), 0);
    loop {
        // Each was still current after the last was taken, so at that instant they all were.
        let views = collections.views();
        if !C::is_stale(&views) {
            if !passes.is_empty() {
                Wakers::after(|| drop(passes));
            }
            return views;
        }
        tries += 1;
        if tries >= UNAIDED_TRIES {
            passes.extend(collections.gates().filter_map(Gate::try_enter));
        }
    }
}

/// Takes snapshots of several collections at one instant, as [`pin`] takes views.
///
/// ```
/// let (ready, running) = (skiprank::SkipSet::from([1, 2]), skiprank::SkipMap::from([(3, "ada")]));
/// let (ready, running) = skiprank::snapshot((&ready, &running));
/// assert_eq!(ready.view().len() + running.view().len(), 3);
/// ```
pub fn snapshot<'c, C: Snapshots<'c>>(collections: C) -> C::Snapshots {
    C::keep(&pin(collections))
}

/// Open transactions. Dropping them undoes what was not committed, and frees every lane before any waker
/// or destructor runs.
struct Open<'c, C: Collections<'c>>(Option<C::Open>);

impl<'c, C: Collections<'c>> Parties<'c> for Open<'c, C> {
    fn each(&mut self, visit: impl FnMut(&mut dyn Party<'c>)) {
        if let Some(open) = &mut self.0 {
            C::each(open, visit);
        }
    }
}

impl<'c, C: Collections<'c>> Open<'c, C> {
    /// Opens a transaction in each lane. Panics if the collections are of two journals.
    #[inline]
    fn start(&mut self, collections: C, passes: impl Iterator<Item = Pass<'c>>) {
        self.0 = Some(collections.open(passes));
        if cfg!(feature = "journal") {
            let mut first = None;
            self.each(|party| {
                if let Some(journal) = party.journaled().map(|own| own.journal_address()) {
                    assert!(
                        *first.get_or_insert(journal) == journal,
                        "a joint transaction names collections of two journals, which could not \
                         recover it whole"
                    );
                }
            });
        }
    }

    /// What a task must wait for, with the lanes free, if its journal has no room.
    fn admit_task(&mut self) -> Option<Box<dyn RoomWait>> {
        let mut room = None;
        self.each(|party| room = (room.take()).or_else(|| party.journaled()?.admit_task()));
        room
    }

    /// Frees every lane, and returns the dead values, whose destructors are still to run.
    fn close(&mut self) -> Vec<Box<dyn AnyValue + 'c>> {
        let mut dead = Vec::new();
        self.each(|party| dead.extend(party.close()));
        Wakers::after(|| self.0 = None);
        dead
    }
}

impl<'c, C: Collections<'c>> Drop for Open<'c, C> {
    fn drop(&mut self) {
        if self.0.is_some() {
            self.close();
        }
    }
}

fn run<'c, C: Collections<'c>, R, E>(
    collections: C,
    open: &mut Open<'c, C>,
    body: impl FnOnce(&mut <C as Lend<'c, 'c, 'c, 'c, 'c, 'c>>::Transactions) -> Result<R, E>,
) -> Result<R, E> {
    let result = body(C::lend(open.0.as_mut().expect("it has been started")))?;
    let committed = commit(open);
    committed.finish(|| collections.after_change(), open.close());
    Ok(result)
}
