//! Two sorted sets, between which a member moves atomically.

use parking_lot::RwLock;
use skiprank::{Error, SortedSet};

use super::board::each;
use super::entry::{Name, Stored};
use super::ours::VALID;
use super::parts::Parts;
use super::tree::Tree;
use super::{Op, Rival};
use crate::input::{Batch, Score};

/// What the benchmarks ask of each of the two sets.
pub trait Side: Default + Send + Sync {
    fn add(&self, member: &str, score: f64);
    fn find(&self, member: &str) -> Option<f64>;
    fn count(&self) -> usize;

    /// Takes a member from the set that has it, and puts it in the other with a new score. Returns
    /// its old score.
    fn cross(sides: &[Self; 2], member: &str, score: f64) -> Option<f64>;
}

/// Makes two [`Side`]s a [`Rival`]. A new member's score picks its side.
#[derive(Default)]
pub struct Pair<S>([S; 2]);

impl<S: Side> Rival for Pair<S> {
    fn run(&self, op: Op, batch: Batch<'_>) -> u64 {
        let bits = |score: Option<f64>| score.map_or(u64::MAX, f64::to_bits);
        let sides @ [left, right] = &self.0;
        match op {
            Op::Insert => each::<str>(batch, |member, score| {
                sides[score.whole() as usize % 2].add(member, score);
                0
            }),
            Op::Lookup => each::<str>(batch, |member, _| {
                bits(left.find(member)).rotate_left(1) ^ bits(right.find(member))
            }),
            Op::Move => each::<str>(batch, |member, score| bits(S::cross(sides, member, score))),
            _ => unreachable!("two sets do not race at {op:?}"),
        }
    }

    fn members(&self) -> usize {
        self.0.iter().map(S::count).sum()
    }
}

impl Side for SortedSet<String> {
    fn add(&self, member: &str, score: f64) {
        self.insert(member, score).expect(VALID);
    }

    fn find(&self, member: &str) -> Option<f64> {
        self.score(member)
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn cross([left, right]: &[Self; 2], member: &str, score: f64) -> Option<f64> {
        skiprank::transaction((left, right), |(left, right)| {
            if let Some(old) = left.remove(member) {
                right.insert(member, score)?;
                return Ok(Some(old));
            }
            let old = right.remove(member);
            if old.is_some() {
                left.insert(member, score)?;
            }
            Ok::<_, Error>(old)
        })
        .expect(VALID)
    }
}

/// A peer whose lock is held together with another's.
pub type LockedSide<T> = RwLock<Parts<T>>;

impl<T: Tree<Member = Name>> Side for LockedSide<T> {
    fn add(&self, member: &str, score: f64) {
        self.write().write(member, Name::new, |_| score);
    }

    fn find(&self, member: &str) -> Option<f64> {
        Some(self.read().map.get(member)?.score())
    }

    fn count(&self) -> usize {
        self.read().map.table.len()
    }

    fn cross([left, right]: &[Self; 2], member: &str, score: f64) -> Option<f64> {
        let carry = |from: &mut Parts<T>, to: &mut Parts<T>| {
            let entry = from.map.remove(member)?;
            let old = from.tree.take(&entry)?.score();
            // The member's `Arc` goes with it, so nothing is copied.
            to.write(member, |_| entry.member, |_| score);
            Some(old)
        };
        let (mut left, mut right) = (left.write(), right.write());
        carry(&mut left, &mut right).or_else(|| carry(&mut right, &mut left))
    }
}
