//! Random calls on a keyspace, beside a plain model with expiry and a chain of two followers.
//!
//! Any `entry` may sweep any key that is overdue. So the model leaves open when such a key is cleared, and each step
//! first asks the keyspace whether it has been.

use super::{Sets, content, follower_of, future, past};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::Config;
use skiprank::keyspace::{Feed, Handle};
use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

const KEYS: u64 = 6;

#[derive(Clone, Default)]
struct Key {
    members: BTreeMap<u64, u64>,
    deadline: Option<SystemTime>,
}

impl Key {
    fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline < future(0))
    }

    fn expire_if_overdue(&mut self) -> bool {
        let is_overdue = self.is_overdue();
        if is_overdue {
            *self = Self::default();
        }
        is_overdue
    }

    fn remove(&mut self, member: u64) {
        if self.members.remove(&member).is_some() && self.members.is_empty() {
            self.deadline = None;
        }
    }
}

struct Run {
    sets: Sets,
    model: BTreeMap<u64, Key>,
    held: Vec<Handle<u64, u64, u64>>,
    rng: SmallRng,
}

impl Run {
    fn key(&mut self, key: u64) -> &mut Key {
        self.model.entry(key).or_default()
    }

    /// Takes in the overdue keys that a call to `entry` has swept.
    fn note_sweeps(&mut self) {
        let unswept = content(&self.sets);
        for (key, state) in &mut self.model {
            let has_deadline =
                |held: &Handle<_, _, _>| held.key() == *key && held.deadline().is_some();
            if !unswept.contains_key(key) && !self.held.iter().any(has_deadline) {
                state.expire_if_overdue();
            }
        }
    }

    fn entry(&mut self, key: u64) -> Handle<u64, u64, u64> {
        let handle = self.sets.entry(key);
        self.key(key).expire_if_overdue();
        self.note_sweeps();
        handle
    }

    /// A handle that has been held for a while, or a new one.
    fn handle(&mut self) -> Handle<u64, u64, u64> {
        let (index, key) = (self.rng.random_range(0..6), self.rng.random_range(0..KEYS));
        (self.held.get(index).cloned()).unwrap_or_else(|| self.entry(key))
    }

    fn step(&mut self) {
        let (handle, member) = (self.handle(), self.rng.random_range(0..3));
        let (key, number) = (handle.key(), self.rng.random_range(0..5));
        let deadline =
            [None, Some(past(number)), Some(future(number))][self.rng.random_range(0..3)];
        match self.rng.random_range(0..14) {
            0..=3 => {
                let old = self.key(key).members.insert(member, number);
                assert_eq!(handle.insert(member, number), Ok(old));
            }
            4 | 5 => {
                handle.remove(member);
                self.key(key).remove(member);
            }
            6 | 7 => {
                deadline.map_or_else(|| handle.persist(), |time| handle.expire_at(time));
                self.key(key).expire_if_overdue();
                self.key(key).deadline = deadline;
            }
            8 => self.move_member(handle, member, deadline),
            9 => {
                let old = std::mem::take(self.key(key));
                assert_eq!(
                    self.sets.remove(key),
                    !old.members.is_empty() && !old.is_overdue()
                );
            }
            10 => {
                let overdue = self.model.values_mut().map(Key::expire_if_overdue);
                assert_eq!(self.sets.sweep(), overdue.filter(|&is| is).count());
            }
            11 if self.held.len() < 3 => self.held.push(handle),
            _ => self.held.retain(|held| held.key() != key),
        }
    }

    /// A joint transaction that also sets the deadline of the key that gets the member, and may be undone.
    fn move_member(
        &mut self,
        from: Handle<u64, u64, u64>,
        member: u64,
        deadline: Option<SystemTime>,
    ) {
        self.held.push(from.clone());
        let (to, is_kept) = (self.handle(), self.rng.random());
        self.held.pop();
        if from.key() == to.key() {
            return;
        }
        let _ = skiprank::transaction((&from, &to), |(from_tx, to_tx)| {
            to.set_deadline_in(to_tx, deadline);
            to_tx
                .insert(member, from_tx.remove(member).unwrap_or(9))
                .unwrap();
            if is_kept { Ok(()) } else { Err(()) }
        });
        if is_kept {
            let score = self.key(from.key()).members.get(&member).copied();
            self.key(from.key()).remove(member);
            let target = self.key(to.key());
            target.expire_if_overdue();
            target.members.insert(member, score.unwrap_or(9));
            target.deadline = deadline;
        }
    }

    fn check(&mut self) {
        let held = BTreeSet::from_iter(self.held.iter().map(Handle::key));
        (self.model).retain(|key, state| !state.members.is_empty() || held.contains(key));
        assert_eq!(self.sets.len(), self.model.len());
        let unexpired = self.model.iter().filter(|(_, state)| !state.is_overdue());
        assert!(
            BTreeSet::from_iter(self.sets.keys())
                .iter()
                .eq(unexpired.map(|(key, _)| key))
        );
        for key in 0..KEYS {
            let state = self.model.get(&key).cloned().unwrap_or_default();
            let is_found = !state.members.is_empty() && !state.is_overdue();
            assert_eq!(self.sets.get(key).is_some(), is_found);
        }
        for handle in &self.held {
            assert_eq!(handle.deadline(), self.model[&handle.key()].deadline);
        }
        let filled = self
            .model
            .iter()
            .filter(|(_, state)| !state.members.is_empty());
        let expected = filled.map(|(&key, state)| (key, (state.members.clone(), state.deadline)));
        assert_eq!(content(&self.sets), expected.collect());
    }
}

fn catch_up(follower: &Sets, feed: &mut Feed<u64, u64, u64>) -> usize {
    let commits = std::iter::from_fn(|| feed.try_next().unwrap());
    let commits = commits.inspect(|commit| follower.apply(commit));
    commits
        .filter(|commit| commit.updates().any(|update| update.is_expiry()))
        .count()
}

#[test]
fn a_keyspace_and_its_followers_agree_with_the_model() {
    let mut relayed_expiries = 0;
    for seed in 0..16 {
        let mut run = Run {
            sets: Sets::with_config(Config::new().max_listpack_entries(seed as usize % 4)),
            model: BTreeMap::new(),
            held: Vec::new(),
            rng: SmallRng::seed_from_u64(seed),
        };
        let steps = |count, run: &mut Run| {
            for _ in 0..count {
                run.step();
                run.check();
            }
        };
        steps(100, &mut run);
        let mut feed = run.sets.subscribe(10_000);
        steps(seed, &mut run);
        let follower = follower_of(&run.sets);
        catch_up(&follower, &mut feed);
        let (mut relay, last) = (follower.subscribe(10_000), follower_of(&follower));
        for _ in 0..60 {
            steps(3, &mut run);
            let expiries = catch_up(&follower, &mut feed);
            assert_eq!(catch_up(&last, &mut relay), expiries);
            relayed_expiries += expiries;
            assert_eq!(
                [content(&follower), content(&last)],
                [(); 2].map(|()| content(&run.sets))
            );
        }
    }
    assert!(relayed_expiries > 20);
}
