//! What happens around the writes, whichever the collection: commits, rollbacks, old views, snapshots
//! and replicas.

use arbitrary::Arbitrary;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};

const MAX_VIEWS: usize = 3;
const MAX_SNAPSHOTS: usize = 3;
const MAX_REPLICAS: usize = 2;

/// A collection, and the model that it must agree with.
pub trait Subject {
    type Write;
    type Model: Clone + Default;
    type View<'a>
    where
        Self: 'a;
    type Transaction<'a>;
    type Snapshot;
    type Replica;

    fn transaction(
        &self,
        body: impl FnOnce(&mut Self::Transaction<'_>) -> Result<(), ()>,
    ) -> Result<(), ()>;
    /// Makes one write to both, and compares their answers.
    fn apply(&self, tx: &mut Self::Transaction<'_>, model: &mut Self::Model, write: &Self::Write);
    fn view(&self) -> Self::View<'_>;
    /// Compares all entries, and the reads that `probe` picks.
    fn compare(view: &Self::View<'_>, model: &Self::Model, probe: [u8; 2]);
    fn snapshot(&self) -> Self::Snapshot;
    /// As `compare`, through the snapshot's view and its owning iterator.
    fn compare_snapshot(snapshot: &Self::Snapshot, model: &Self::Model, probe: [u8; 2]);
    /// Starts a replica whose feed has this limit, if the collection has feeds.
    fn replicate(&self, limit: usize) -> Option<Self::Replica>;
    /// Brings a replica up to date, and compares it.
    fn catch_up(&self, replica: &mut Self::Replica);
    fn reclaim(&self, has_snapshots: bool) -> bool;
    /// Starts to keep sums, if the collection has them.
    fn keep_sums(&self) {}
}

#[derive(Arbitrary, Debug)]
pub enum Step<W> {
    Write(W),
    Commit(Vec<W>),
    Fail(Vec<W>),
    Panic(Vec<W>),
    Read([u8; 2]),
    TakeView,
    DropViews([u8; 2]),
    Reclaim,
    TakeSnapshot,
    ReadSnapshots([u8; 2]),
    DropSnapshot(u8),
    Replicate(Option<u8>),
    CatchUp,
    KeepSums,
}

/// Applies `writes` to both in one transaction, which ends as `finish` does.
fn transact<S: Subject>(
    subject: &S,
    model: &mut S::Model,
    writes: &[S::Write],
    finish: fn() -> Result<(), ()>,
) -> Result<(), ()> {
    subject.transaction(|tx| {
        for write in writes {
            subject.apply(tx, model, write);
        }
        finish()
    })
}

pub fn play<S: Subject>(collection: S, steps: &[Step<S::Write>]) {
    let subject = &collection;
    let (mut snapshots, mut replicas) = (VecDeque::new(), VecDeque::new());
    let compare_kept =
        |(kept, model): &(S::Snapshot, S::Model), probe| S::compare_snapshot(kept, model, probe);
    let mut model = S::Model::default();
    let mut views = VecDeque::new();
    let compare = |(view, model): (S::View<'_>, S::Model), probe| S::compare(&view, &model, probe);
    for step in steps {
        match step {
            Step::Write(write) => {
                transact(subject, &mut model, std::slice::from_ref(write), || Ok(())).unwrap()
            }
            Step::Commit(writes) => transact(subject, &mut model, writes, || Ok(())).unwrap(),
            Step::Fail(writes) => {
                transact(subject, &mut model.clone(), writes, || Err(())).unwrap_err()
            }
            Step::Panic(writes) => {
                // This unwinds without the panic hook, which the fuzzer takes for a crash.
                let unwind = || panic::resume_unwind(Box::new(()));
                let run = || transact(subject, &mut model.clone(), writes, unwind);
                panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err();
            }
            Step::Read(probe) => S::compare(&subject.view(), &model, *probe),
            Step::TakeView => {
                if views.len() == MAX_VIEWS {
                    compare(views.pop_front().unwrap(), [0, u8::MAX]);
                }
                views.push_back((subject.view(), model.clone()));
            }
            Step::DropViews(probe) => views.drain(..).for_each(|old| compare(old, *probe)),
            Step::Reclaim => assert!(
                subject.reclaim(!snapshots.is_empty())
                    || !views.is_empty()
                    || !snapshots.is_empty()
            ),
            Step::TakeSnapshot => {
                if snapshots.len() == MAX_SNAPSHOTS {
                    compare_kept(&snapshots.pop_front().unwrap(), [0, u8::MAX]);
                }
                snapshots.push_back((subject.snapshot(), model.clone()));
            }
            Step::ReadSnapshots(probe) => {
                snapshots.iter().for_each(|old| compare_kept(old, *probe))
            }
            Step::DropSnapshot(index) => {
                if let Some(old) = snapshots.remove(usize::from(*index) % MAX_SNAPSHOTS) {
                    compare_kept(&old, [0, *index]);
                }
            }
            Step::Replicate(limit) => {
                if replicas.len() == MAX_REPLICAS {
                    replicas.pop_front();
                }
                replicas.extend(subject.replicate(limit.map_or(usize::MAX, usize::from)));
            }
            Step::KeepSums => subject.keep_sums(),
            Step::CatchUp => replicas
                .iter_mut()
                .for_each(|replica| subject.catch_up(replica)),
        }
    }
    views.push_back((subject.view(), model));
    views.into_iter().for_each(|old| compare(old, [40, 200]));
    replicas
        .iter_mut()
        .for_each(|replica| subject.catch_up(replica));
    drop(collection);
    snapshots
        .iter()
        .for_each(|old| compare_kept(old, [40, 200]));
}
