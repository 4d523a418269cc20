//! The rare, large things that a long-running server does to a collection.

use std::fmt::Write;

use skiprank::{SkipMap, SortedSet};

use super::race::{Feed, STRIDE};
use crate::input::{Batch, Key, Keys, fold_entry};

const VALID: &str = "the benchmark's members and scores are valid";

/// A way to make many updates.
#[derive(Clone, Copy)]
pub enum Updates {
    /// Each by itself.
    Ordinary,
    /// Each by itself, while one view is open.
    UnderView,
    /// Each by itself, while one snapshot is held.
    UnderSnapshot,
    /// All in one transaction.
    Committed,
    /// All in one transaction that fails.
    RolledBack,
}

impl Updates {
    pub fn make(self, collection: &impl Collection, feed: &mut Feed<'_>, count: usize) {
        let batches = (0..count.div_ceil(STRIDE)).map(|_| feed.take(STRIDE));
        match self {
            Self::Ordinary => batches.for_each(|batch| collection.write(batch)),
            Self::UnderView => {
                let _view = collection.view();
                batches.for_each(|batch| collection.write(batch));
            }
            Self::UnderSnapshot => {
                let snapshot = collection.snapshot();
                let digest = snapshot();
                batches.for_each(|batch| collection.write(batch));
                assert_eq!(snapshot(), digest, "the snapshot changed");
            }
            Self::Committed => collection.transact(batches, Ok(())),
            Self::RolledBack => collection.transact(batches, Err(())),
        }
    }
}

/// One of skiprank's collections.
pub trait Collection: Default {
    const KEYS: Keys;

    /// Makes each write by itself.
    fn write(&self, batch: Batch<'_>);

    fn view(&self) -> impl Sized;

    /// Takes a snapshot, which the closure holds and gives a digest of.
    fn snapshot(&self) -> impl Fn() -> u64;

    /// Makes the writes in one transaction, which ends with `outcome`.
    fn transact<'a>(&self, batches: impl Iterator<Item = Batch<'a>>, outcome: Result<(), ()>);
}

/// `$write` makes one write on `$to`, which is the collection or a transaction.
macro_rules! collection {
    ($collection:ty, $key:ty, $keys:expr, |$to:ident, $entry:pat_param| $write:expr) => {
        impl Collection for $collection {
            const KEYS: Keys = $keys;

            fn write(&self, batch: Batch<'_>) {
                let $to = self;
                for $entry in <$key>::entries(batch) {
                    $write;
                }
            }

            fn view(&self) -> impl Sized {
                self.pin()
            }

            fn snapshot(&self) -> impl Fn() -> u64 {
                let snapshot = <$collection>::snapshot(self);
                move || {
                    snapshot.view().iter().fold(0, |digest, (key, value)| {
                        fold_entry(digest, key.digest(), value.to_owned())
                    })
                }
            }

            fn transact<'a>(
                &self,
                batches: impl Iterator<Item = Batch<'a>>,
                outcome: Result<(), ()>,
            ) {
                let ended = self.transaction(|$to| {
                    for $entry in batches.flat_map(<$key>::entries) {
                        $write;
                    }
                    outcome
                });
                assert_eq!(ended, outcome);
            }
        }
    };
}

collection!(
    SortedSet<String>,
    str,
    Keys::Text,
    |set, (member, score)| set.insert(member, score).expect(VALID)
);
collection!(SkipMap<u64, u64>, u64, Keys::Integer, |map, (&key, value)| map.put(key, value));

/// A queue in a set. Its scores are negative, so it lies below any other member of the set.
pub struct Queue<'a> {
    set: &'a SortedSet<String>,
    length: usize,
    pushed: usize,
    member: String,
}

impl<'a> Queue<'a> {
    /// The bytes in an ordinary member.
    pub const USUAL: usize = 16;

    /// Adds `length` ordinary members.
    pub fn new(set: &'a SortedSet<String>, length: usize) -> Self {
        let mut queue = Self {
            set,
            length,
            pushed: 0,
            member: String::new(),
        };
        queue.advance(length, Self::USUAL);
        queue
    }

    /// Appends `count` members of `width` bytes, and pops as many as keep the queue's length.
    pub fn advance(&mut self, count: usize, width: usize) {
        for _ in 0..count {
            self.member.clear();
            write!(self.member, "{:0width$}", self.pushed).expect("a string takes any text");
            let score = self.pushed as f64 - 1e15;
            self.set.insert(&self.member, score).expect(VALID);
            self.pushed += 1;
            if self.pushed > self.length {
                self.set.pop_min();
            }
        }
    }

    /// Replaces every member with one that is two bytes longer, again and again.
    pub fn drift(&mut self) {
        for width in (Self::USUAL + 2..=72).step_by(2) {
            self.advance(self.length, width);
        }
    }
}
