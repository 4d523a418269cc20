//! The one-thread benchmarks, as both criterion and the harness run them.

use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::input::{Batch, Calls, Scores, Shape};
use crate::rivals::{Entrant, Op, Rival};

/// One kind of call, with the way its arguments are picked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    /// Fills an empty set.
    Insert,
    /// Fills an empty set from two threads.
    TwoInserters,
    /// Gives a random member a new random score.
    Update,
    /// Gives so many random members new random scores at once. Each member counts as a call.
    InsertMany(usize),
    /// Reads a random member's score.
    Score,
    /// Reads the scores of so many random members at once. Each member counts as a call.
    Several(usize),
    /// Finds a random key.
    Contains,
    /// Reads a random key's value.
    Get,
    /// Gives a random key a new value.
    Replace,
    /// Moves a random member to the other of two sets, with a new random score.
    Move,
    /// Reads a random member's rank.
    Rank,
    /// Seeks to a random score and reads so many entries.
    Page(usize),
    /// Seeks to a random key and reads so many keys.
    Scan(usize),
    /// Adds 1 to 10 points to a random member.
    Increment,
    /// Removes up to half of the members, in random order.
    Remove,
    /// Appends a new member and pops the lowest.
    Queue,
    /// Trims what is older than the set is long, appends a new member, and counts the set.
    Window,
}

impl Workload {
    /// The main calls of a sorted set.
    pub const MAIN: [Self; 6] = [
        Self::Insert,
        Self::Update,
        Self::Score,
        Self::Rank,
        Self::Page(10),
        Self::Page(100),
    ];

    /// The main calls of a set without scores.
    pub const UNSCORED: [Self; 4] = [Self::Insert, Self::Contains, Self::Scan(100), Self::Remove];

    /// The name in tables and on the command line.
    pub fn name(self) -> String {
        match self {
            Self::Page(entries) => format!("page of {entries}"),
            Self::Scan(keys) => format!("scan of {keys}"),
            Self::Several(members) => format!("score, {members} at once"),
            Self::TwoInserters => "two writers".to_owned(),
            Self::InsertMany(members) => format!("`insert_many` of {members}"),
            Self::Window => "trim, add and count".to_owned(),
            Self::Queue => "append and pop".to_owned(),
            _ => format!("{self:?}").to_lowercase(),
        }
    }

    /// What a rival does for each call, on a set of this shape.
    pub fn op(self, shape: Shape) -> Op {
        match self {
            Self::Insert | Self::TwoInserters | Self::Update => Op::Insert,
            Self::Score | Self::Contains | Self::Get => Op::Lookup,
            Self::Replace => Op::Replace,
            Self::Move => Op::Move,
            Self::Several(members) => Op::Lookups(members),
            Self::Rank => Op::Rank,
            Self::Page(entries) | Self::Scan(entries) => Op::Page(entries),
            Self::Increment => Op::Increment,
            Self::Remove => Op::Remove,
            Self::Queue => Op::Queue,
            Self::InsertMany(members) => Op::InsertMany(members),
            Self::Window => Op::Window(shape.members as i64),
        }
    }
}

/// The seeded source of the calls on one set.
pub struct Script {
    shape: Shape,
    rng: Xoshiro256PlusPlus,
    /// The lowest id that no call has used.
    fresh: usize,
}

impl Script {
    /// A script that gives the same calls in every run.
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            fresh: shape.members,
        }
    }

    /// The calls that fill the set which the other calls work on.
    pub fn fill(&mut self) -> Calls {
        self.scored(0..self.shape.members)
    }

    /// Members of the set picked uniformly, each with a new score.
    pub fn uniform(&mut self, count: usize) -> Calls {
        let Self { shape, rng, .. } = self;
        let call = |_| {
            (
                rng.random_range(0..shape.members),
                rng.random_range(0..shape.scores.values()),
            )
        };
        Calls::new(shape.keys, (0..count).map(call))
    }

    /// These members, each with a new score.
    pub fn scored(&mut self, ids: impl ExactSizeIterator<Item = usize>) -> Calls {
        let Self { shape, rng, .. } = self;
        let call = |id| match shape.scores {
            Scores::Ascending => (id, id as i64),
            scores => (id, rng.random_range(0..scores.values())),
        };
        Calls::new(shape.keys, ids.map(call))
    }

    /// The next round of a workload, of about `count` calls or one whole fill.
    pub fn round(&mut self, workload: Workload, count: usize) -> Round {
        let members = self.shape.members;
        let (calls, piece) = match workload {
            Workload::Insert => (self.newcomers(count.next_multiple_of(members)), members),
            Workload::TwoInserters => (self.newcomers(members), members),
            Workload::Queue | Workload::Window => (self.newcomers(count), count),
            Workload::Increment => (self.steps(count), count),
            Workload::Remove => {
                let piece = count.min(members.div_ceil(2));
                let sample = |_| rand::seq::index::sample(&mut self.rng, members, piece);
                let ids: Vec<usize> = (0..count.div_ceil(piece)).flat_map(sample).collect();
                (self.scored(ids.into_iter()), piece)
            }
            // A long page is many times the work of any other call.
            Workload::Page(100..) | Workload::Scan(100..) => {
                (self.uniform(count.div_ceil(5)), count)
            }
            _ => (self.uniform(count), count),
        };
        Round {
            workload,
            op: workload.op(self.shape),
            calls,
            piece,
        }
    }

    fn newcomers(&mut self, count: usize) -> Calls {
        self.fresh += count;
        self.scored(self.fresh - count..self.fresh)
    }

    fn steps(&mut self, count: usize) -> Calls {
        let Self { shape, rng, .. } = self;
        let call = |_| (rng.random_range(0..shape.members), rng.random_range(1..=10));
        Calls::new(shape.keys, (0..count).map(call))
    }
}

/// Calls that every rival makes in turn.
pub struct Round {
    workload: Workload,
    op: Op,
    calls: Calls,
    /// How many calls fill one set, or are removed before they are put back.
    piece: usize,
}

/// The time and outcome of some calls.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    /// The time in the calls themselves.
    pub elapsed: Duration,
    /// A digest of the answers, and of what the calls left in the set.
    pub answer: u64,
}

impl Sample {
    /// Times one batch.
    pub fn of(rival: &dyn Rival, op: Op, batch: Batch<'_>) -> Self {
        let mut sample = Self::default();
        sample.time(|| rival.run(op, batch));
        sample
    }

    /// The time for each of so many calls, in nanoseconds.
    pub fn nanos_each(&self, calls: usize) -> f64 {
        self.elapsed.as_nanos() as f64 / calls as f64
    }

    fn time(&mut self, work: impl FnOnce() -> u64) {
        let start = Instant::now();
        let answer = work();
        self.elapsed += start.elapsed();
        self.note(answer);
    }

    fn note(&mut self, answer: u64) {
        self.answer = self.answer.rotate_left(1).wrapping_add(answer);
    }

    /// Reads back some of what the calls wrote, off the clock.
    fn inspect(&mut self, rival: &dyn Rival, batch: Batch<'_>) {
        self.note(rival.run(Op::Lookup, batch.first(1_000)));
        self.note(rival.members() as u64);
    }
}

impl Round {
    /// The number of timed calls.
    pub fn count(&self) -> usize {
        self.calls.count()
    }

    /// Makes the calls on `filled`, or on new sets of `entrant` if the workload is to fill them.
    pub fn run(&self, entrant: &Entrant, filled: &dyn Rival) -> Sample {
        let mut sample = Sample::default();
        match self.workload {
            Workload::Insert => self.fill_sets(entrant, &mut sample),
            Workload::TwoInserters => self.fill_from_two_threads(entrant, &mut sample),
            Workload::Remove => {
                for piece in self.calls.chunks(self.piece) {
                    sample.time(|| filled.run(Op::Remove, piece));
                    sample.inspect(filled, piece);
                    filled.run(Op::Insert, piece);
                }
            }
            _ => {
                sample.time(|| filled.run(self.op, self.calls.all()));
                sample.inspect(filled, self.calls.all());
            }
        }
        sample
    }

    fn fill_sets(&self, entrant: &Entrant, sample: &mut Sample) {
        // Tiny sets are timed in groups, so that reading the clock is no part of the figure.
        let fills: Vec<Batch<'_>> = self.calls.chunks(self.piece).collect();
        for fills in fills.chunks(1_000_usize.div_ceil(self.piece)) {
            settle_allocator();
            let sets: Vec<_> = fills.iter().map(|&fill| ((entrant.make)(), fill)).collect();
            sample.time(|| {
                sets.iter()
                    .fold(0, |all, (set, fill)| all ^ set.run(Op::Insert, *fill))
            });
            sets.iter()
                .for_each(|(set, fill)| sample.inspect(&**set, *fill));
        }
    }

    fn fill_from_two_threads(&self, entrant: &Entrant, sample: &mut Sample) {
        settle_allocator();
        let set = &*(entrant.make)();
        sample.time(|| {
            std::thread::scope(|scope| {
                for half in self.calls.chunks(self.piece.div_ceil(2)) {
                    scope.spawn(move || set.run(Op::Insert, half));
                }
            });
            0
        });
        sample.inspect(set, self.calls.all());
    }
}

/// glibc puts off the merging of small freed pieces until the next large request. Without this, a rival would pay
/// for the set that was dropped before its turn.
fn settle_allocator() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(64 << 10)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_queue_and_a_window_keep_their_size() {
        let shape = Shape::of(300).integers().scored(Scores::Ascending);
        for entrant in crate::rivals::boards(shape) {
            let mut script = Script::new(shape);
            let set = entrant.filled(script.fill().all());
            for workload in [Workload::Queue, Workload::Window] {
                script.round(workload, 500).run(&entrant, &*set);
                assert_eq!(set.members(), 300, "{} after {workload:?}", entrant.id());
            }
        }
    }
}
