//! One reader beside a writer's script.

use crate::outcomes;
use crate::script::{Answer, Change, Entries, Read, Set, Step, filled, ladder};
use loom::sync::mpsc;
use skiprank_loom::memory::{self, Counts};
use skiprank_loom::{Model, Shape, aside, both, epoch};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// How many variants of a scenario may be tried, to find one in which its event happens.
const VARIANTS: u64 = 64;

#[derive(Clone)]
pub struct Scenario {
    pub seed: u64,
    /// The most members in a listpack.
    pub listpack: usize,
    /// Whether the heap cuts its pieces from regions, as that of a large set does.
    pub has_regions: bool,
    /// As [`Model::advances`].
    pub advances: usize,
    pub entries: Entries,
    /// Steps that are taken before the reader starts.
    pub earlier: Vec<Step>,
    pub steps: Vec<Step>,
}

/// How the threads run, apart from the preemption that loom adds.
#[derive(Clone, Copy)]
pub enum Order {
    /// In these two, the reader is a single call, which a pin protects.
    ReaderFirst,
    WriterFirst,
    /// The reader starts, and is a view, which a hold protects.
    ViewFirst,
    /// The writer starts, and the reader holds its view unread until the writer is done.
    ViewIsHeld,
    /// The same, for a single call that is descheduled once it has pinned.
    CallIsStalled,
    /// The reader starts, and holds its view through all the steps. It must give the first answer.
    OldViewIsHeld,
}

/// The set before a step or after it.
#[derive(Clone)]
pub struct Moment {
    /// A listpack has the default one.
    pub shape: Shape,
    pub counts: Counts,
    /// Where each member's bytes are, in order.
    pub addresses: Vec<usize>,
}

impl Moment {
    fn of(set: &Set) -> Self {
        Self {
            shape: set.shape().unwrap_or_default(),
            counts: memory::counts(),
            addresses: set
                .pin()
                .iter()
                .map(|(member, _)| member.as_ptr().addr())
                .collect(),
        }
    }

    pub fn is_large(&self) -> bool {
        !self.shape.nodes.is_empty()
    }

    /// Whether every record that `earlier` had is still in its place.
    pub fn keeps_the_blocks_of(&self, earlier: &Self) -> bool {
        earlier
            .addresses
            .iter()
            .all(|address| self.addresses.contains(address))
    }

    pub fn node_lens(&self) -> Vec<usize> {
        self.shape.nodes.iter().map(|&(_, len)| len).collect()
    }
}

impl Scenario {
    /// Steps on a set that is a skiplist from its first member.
    pub fn new(entries: Entries, steps: impl IntoIterator<Item = impl Into<Step>>) -> Self {
        let steps = steps.into_iter().map(Into::into).collect();
        Self {
            seed: 0,
            listpack: 0,
            has_regions: false,
            advances: 2,
            entries,
            earlier: Vec::new(),
            steps,
        }
    }

    /// A set of one member, whose score changes `earlier` times, and then in each of `steps` steps.
    pub fn rescores(earlier: u64, steps: u64) -> Self {
        let rescore = |turn| Step::from(Change::Put(0, 11 + turn));
        Self {
            earlier: (0..earlier).map(rescore).collect(),
            ..Self::new(ladder(1), (earlier..earlier + steps).map(rescore))
        }
    }

    /// The first variant whose moments show `event`. Hashes follow from the seed,
    /// and this keeps a model on its event when they or the sizes change.
    pub fn find(variant: impl Fn(u64) -> Self, event: impl Fn(&[Moment]) -> bool) -> Self {
        let mut variants = (0..VARIANTS).map(variant);
        variants
            .find(|scenario| event(&scenario.rehearse()))
            .expect("the event happens")
    }

    /// This scenario with the first seed that shows `event`.
    pub fn showing(self, event: impl Fn(&[Moment]) -> bool) -> Self {
        Self::find(
            |seed| Self {
                seed,
                ..self.clone()
            },
            event,
        )
    }

    /// For writes that change so many words that a reader's second advance would take minutes.
    pub fn with_one_advance(self) -> Self {
        Self {
            advances: 1,
            ..self
        }
    }

    pub fn start(&self) -> Set {
        memory::use_regions(self.has_regions);
        let set = filled(self.seed, self.listpack, &self.entries);
        self.earlier.iter().for_each(|step| step.take(&set));
        set
    }

    /// Takes the steps with no reader. Returns the moment before them, and the one after each.
    pub fn rehearse(&self) -> Vec<Moment> {
        let (scenario, moments) = (self.clone(), Arc::new(Mutex::new(Vec::new())));
        let sink = Arc::clone(&moments);
        Model::preempting(0).check(move || {
            let set = scenario.start();
            let mut moments = vec![Moment::of(&set)];
            for step in &scenario.steps {
                step.take(&set);
                moments.push(Moment::of(&set));
            }
            *sink.lock().unwrap() = moments;
        });
        std::mem::take(&mut moments.lock().unwrap())
    }

    /// The entries before the steps, and after each.
    fn states(&self) -> Vec<Entries> {
        let mut entries = self.entries.clone();
        self.earlier
            .iter()
            .for_each(|step| step.apply(&mut entries));
        let mut states = vec![entries.clone()];
        for step in &self.steps {
            step.apply(&mut entries);
            states.push(entries.clone());
        }
        states
    }

    /// Checks each read beside the steps. It must give the answer of some state in every execution,
    /// and that of each state in some execution.
    ///
    /// One preemption goes far, as a reader stores to no cell. It pins, the writer takes every step,
    /// and the reader goes on with no total order to hold it to the newest version. Loom's choice of a
    /// store for each load then gives it each mix of old and new that it could have met on the way.
    pub fn check(&self, reads: impl IntoIterator<Item = Read>) {
        self.explore(epoch::Kind::StandIn, &[Order::ReaderFirst], reads);
    }

    /// As `check`, and the reader also starts between the writer's steps, so that memory is freed
    /// before its pin, during it and after it.
    pub fn check_freeing(&self, reads: impl IntoIterator<Item = Read>) {
        self.explore(
            epoch::Kind::StandIn,
            &[
                Order::ReaderFirst,
                Order::WriterFirst,
                Order::ViewFirst,
                Order::ViewIsHeld,
                Order::CallIsStalled,
                Order::OldViewIsHeld,
            ],
            reads,
        );
    }

    /// The reads are explored apart, as one that acquires would hide old values from the next.
    pub fn explore(
        &self,
        epoch: epoch::Kind,
        orders: &[Order],
        reads: impl IntoIterator<Item = Read>,
    ) {
        let model = Model {
            advances: self.advances,
            switches_at_roots: false,
            epoch,
            total_order: false,
            ..Model::preempting(1)
        };
        let states = self.states();
        for read in reads {
            let right: Vec<_> = states.iter().map(|state| read.expect(state)).collect();
            let mut seen = BTreeSet::new();
            for &order in orders {
                let (scenario, right) = (self.clone(), right.clone());
                seen.extend(outcomes(model, move || scenario.race(read, order, &right)));
            }
            assert_eq!(
                seen,
                right.into_iter().collect(),
                "{read:?} met every state"
            );
        }
    }

    /// One execution. `right` has the answer for each state.
    fn race(&self, read: Read, order: Order, right: &[Answer]) -> Answer {
        let (set, steps) = (Arc::new(self.start()), self.steps.clone());
        let write = move |set: &Set| steps.iter().for_each(|step| step.take(set));
        let ask = move |set: &Set| read.ask(&set.pin_as_a_call());
        let answer = match order {
            Order::ReaderFirst => both(&set, ask, write).0,
            Order::WriterFirst => both(&set, write, ask).1,
            Order::ViewFirst => both(&set, move |set| read.ask(&set.pin()), write).0,
            Order::ViewIsHeld | Order::CallIsStalled => {
                let (done, until_done) = mpsc::channel();
                let write = |set: &Set| {
                    write(set);
                    done.send(()).unwrap();
                };
                let hold = move |set: &Set| {
                    let view = match order {
                        Order::ViewIsHeld => set.pin(),
                        _ => set.pin_as_a_call(),
                    };
                    until_done.recv().unwrap();
                    read.ask(&view)
                };
                both(&set, write, hold).1
            }
            Order::OldViewIsHeld => {
                let (view, own) = (set.pin(), Arc::clone(&set));
                aside(move || write(&own));
                let answer = read.ask(&view);
                assert_eq!(answer, right[0], "{read:?} on the old view");
                answer
            }
        };
        assert!(
            right.contains(&answer),
            "{read:?} gave {answer:?}, not one of {right:?}"
        );
        assert_eq!(Some(&ask(&set)), right.last(), "{read:?} afterwards");
        answer
    }
}
