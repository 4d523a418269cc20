//! Those who wait for a set to change, and the choice of whom to wake.
//!
//! A pop that has been woken stays listed until it has its entry, sleeps again or leaves. Meanwhile the
//! entry that it would take wakes nobody else. Nothing is remembered about entries: the choice is made
//! afresh from the set after each commit, and whenever a waiter sleeps or a woken one leaves.

use crate::ranks::End;
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::lane::Wakers;
use crate::sorted_set::bounds::KeyRange;
use crate::store::Store;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;
use std::task::Waker;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Want<W> {
    /// An entry in this range, to take.
    Entry(KeyRange<W>),
    /// A lowest entry other than this one.
    Change(Option<(Box<[u8]>, Option<W>)>),
}

impl<W: SortKey> Want<W> {
    pub(super) fn is_met<F: Form>(&self, store: &Store<'_, F, W>) -> bool {
        match self {
            Self::Entry(keys) => keys.within(store).len() > 0,
            Self::Change(seen) => {
                let first = store.at_ranks(0..1).next();
                first.map(|(member, key)| (member.get(), Some(key)))
                    != seen.as_ref().map(|(member, key)| (&**member, *key))
            }
        }
    }
}

pub(super) struct Sleeper {
    pub(super) waker: Waker,
    pub(super) end: End,
    pub(super) is_thread: bool,
}

/// The waiters who want the same.
#[derive(Default)]
struct Group {
    /// By ticket, which is the order of arrival.
    asleep: BTreeMap<u64, Sleeper>,
    /// How many have been woken, for each end.
    woken: [usize; 2],
}

impl Group {
    fn first_ticket(&self) -> Option<Reverse<u64>> {
        self.asleep.keys().next().copied().map(Reverse)
    }

    /// Wakes the first sleeper, if there is one and `may` allows for its end.
    fn wake_first(&mut self, wakers: &mut Wakers, may: impl FnOnce(End) -> bool) -> bool {
        let first = self.asleep.first_entry();
        let Some(first) = first.filter(|first| may(first.get().end)) else {
            return false;
        };
        let sleeper = first.remove();
        self.woken[sleeper.end as usize] += 1;
        wakers.push(sleeper.waker);
        true
    }
}

pub(in crate::sorted_set) struct Waiters<W> {
    groups: BTreeMap<Want<W>, Group>,
    tickets: u64,
    is_stopped: bool,
}

impl<W> Default for Waiters<W> {
    fn default() -> Self {
        Self {
            groups: BTreeMap::new(),
            tickets: 0,
            is_stopped: false,
        }
    }
}

impl<W: SortKey> Waiters<W> {
    pub(super) fn issue_ticket(&mut self) -> u64 {
        self.tickets += 1;
        self.tickets
    }

    /// Lists a waiter that is not listed, in the place that its ticket gives it.
    pub(super) fn add(&mut self, want: &Want<W>, ticket: u64, sleeper: Sleeper) {
        let group = self.groups.entry(want.clone()).or_default();
        group.asleep.insert(ticket, sleeper);
    }

    /// The waker of a listed waiter, unless it has been woken.
    pub(super) fn waker(&mut self, want: &Want<W>, ticket: u64) -> Option<&mut Waker> {
        let sleeper = self.groups.get_mut(want)?.asleep.get_mut(&ticket)?;
        Some(&mut sleeper.waker)
    }

    /// Strikes out a listed waiter, and returns its waker unless it had been woken.
    pub(super) fn remove(&mut self, want: &Want<W>, ticket: u64, end: End) -> Option<Waker> {
        let group = self.groups.get_mut(want).expect("the waiter is listed");
        let sleeper = group.asleep.remove(&ticket);
        if sleeper.is_none() {
            group.woken[end as usize] -= 1;
        }
        if group.asleep.is_empty() && group.woken == [0; 2] {
            self.groups.remove(want);
            if self.groups.is_empty() {
                // A `BTreeMap` that has been emptied keeps its root node.
                self.groups = BTreeMap::new();
            }
        }
        sleeper.map(|sleeper| sleeper.waker)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Forbids threads to sleep, and returns the wakers of those that do, which are the crate's own.
    pub(super) fn stop(&mut self) -> Wakers {
        self.is_stopped = true;
        fault!("a stop wakes nobody" => return Wakers::default());
        let sleepers = self.groups.values().flat_map(|group| group.asleep.values());
        let threads = sleepers.filter(|sleeper| sleeper.is_thread);
        threads.map(|thread| thread.waker.clone()).collect()
    }

    /// Picks all who wait for a change that has come, and a pop for each entry that no woken pop would
    /// take, the longest waiter first.
    pub(super) fn choose<F: Form>(&mut self, store: &Store<'_, F, W>) -> Wakers {
        let (mut wakers, mut offers) = (Wakers::default(), Vec::new());
        for (want, group) in &mut self.groups {
            if let Want::Entry(keys) = want {
                let ranks = keys.within(store).ranks();
                if !ranks.is_empty() {
                    offers.push((ranks, group));
                }
            } else if want.is_met(store) {
                while group.wake_first(&mut wakers, |_| true) {}
            }
        }
        let firsts = offers.iter().enumerate();
        let firsts = firsts.filter_map(|(at, (_, group))| Some((group.first_ticket()?, at)));
        let mut firsts = BinaryHeap::from_iter(firsts);
        if firsts.is_empty() {
            return wakers;
        }
        let mut spare = Spare(Vec::from_iter(Some(0..store.len())));
        for (ranks, group) in &offers {
            for end in [End::Min, End::Max] {
                spare.take(ranks, end, group.woken[end as usize]);
            }
        }
        while let Some((_, at)) = firsts.pop() {
            let (ranks, group) = &mut offers[at];
            if group.wake_first(&mut wakers, |end| spare.take(ranks, end, 1)) {
                firsts.extend(group.first_ticket().map(|ticket| (ticket, at)));
            }
        }
        wakers
    }
}

/// The ranks that no woken pop would take, in order.
struct Spare(Vec<Range<usize>>);

impl Spare {
    /// Takes up to `count` from one end of `ranks`, and tells whether there were that many.
    fn take(&mut self, ranks: &Range<usize>, end: End, mut count: usize) -> bool {
        let shared = |run: &Range<usize>| run.start.max(ranks.start)..run.end.min(ranks.end);
        while count > 0 {
            let mut overlaps = self.0.iter().map(|run| !shared(run).is_empty());
            let at = match end {
                End::Min => overlaps.position(|overlaps| overlaps),
                End::Max => overlaps.rposition(|overlaps| overlaps),
            };
            let Some(at) = at else { return false };
            let (run, mut taken) = (self.0[at].clone(), shared(&self.0[at]));
            match end {
                End::Min => taken.end = taken.end.min(taken.start + count),
                End::Max => taken.start = taken.start.max(taken.end.saturating_sub(count)),
            }
            count -= taken.len();
            let rest = [run.start..taken.start, taken.end..run.end].into_iter();
            self.0.splice(at..=at, rest.filter(|run| !run.is_empty()));
        }
        true
    }
}
