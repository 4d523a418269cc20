//! A sorted set beside a sorted vector, and histories that the checker must turn down.

use super::{Reply, pause, record, reply_of, reply_of_entries};
use crate::checker::{Event, History, Model, is_linearizable};
use crate::support::Set;
use rand::{RngExt, rngs::SmallRng};
use skiprank::{Combination, Condition, Config, End};
use std::io::{self, Write};
use std::time::Duration;

const SCORES: i64 = 40;

#[derive(Clone, Copy, Debug)]
enum Call {
    Len,
    Score(u64),
    Scores(u64, u64),
    Rank(u64),
    RevRank(u64),
    AtRank(usize),
    Ends,
    RankRange(usize),
    ScoreRangeBackward(i64),
    Count(i64),
    Page(u64, i64),
    Scan,
    Save,
    Follow(usize),
    Insert(u64, i64),
    InsertIfGreater(u64, i64),
    InsertMany(u64, i64),
    Increment(u64),
    Remove(u64),
    RemoveRanks(usize),
    RemoveScore(i64),
    Retain(u64),
    PopMin,
    PopMany(i64),
    PopTimeout(i64),
    Transfer(u64, u64),
    Rollback(u64),
    StoreUnion,
    ShrinkToFit,
}

fn choose(rng: &mut SmallRng, members: u64) -> Call {
    use Call::*;
    // Half of the calls are about a few members, so that they conflict.
    let mut member = || {
        let limit = if rng.random() { 4 } else { members };
        rng.random_range(0..limit)
    };
    let (a, b) = (member(), member());
    let (score, rank) = (
        rng.random_range(0..SCORES),
        rng.random_range(0..members) as usize,
    );
    let calls = [
        Len,
        Score(a),
        Scores(a, b),
        Rank(a),
        RevRank(a),
        AtRank(rank),
        Ends,
        RankRange(rank),
        ScoreRangeBackward(score),
        Count(score),
        Page(a, score),
        Scan,
        Save,
        Follow(rank % 6),
        Insert(a, score),
        Insert(b, score),
        InsertIfGreater(a, score),
        InsertMany(rank as u64, score),
        InsertMany(a, score),
        Increment(a),
        Remove(a),
        RemoveRanks(rank),
        RemoveScore(score),
        Retain(a),
        PopMin,
        PopMany(score),
        PopTimeout(score),
        Transfer(a, b),
        Rollback(a),
        StoreUnion,
        ShrinkToFit,
    ];
    calls[rng.random_range(0..calls.len())]
}

fn many(first: u64, score: i64) -> impl Iterator<Item = (u64, i64)> {
    (0..12).map(move |step| (first + step, (score + step as i64 * 7) % SCORES))
}

/// Lets other calls in between the header and the entries.
struct SlowFile(Vec<u8>);

impl Write for SlowFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        pause();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn run(set: &Set, call: Call) -> Reply {
    let slow_view = || {
        let view = set.pin();
        pause();
        view
    };
    match call {
        Call::Len => reply_of([set.len()]),
        Call::Score(member) => reply_of(set.score(member)),
        Call::Scores(a, b) => reply_of(set.scores([a, b]).into_iter().flatten()),
        Call::Rank(member) => reply_of(set.rank(member)),
        Call::RevRank(member) => reply_of(set.rev_rank(member)),
        Call::AtRank(rank) => reply_of_entries(set.get_by_rank(rank)),
        Call::Ends => {
            let view = slow_view();
            reply_of_entries(view.first().into_iter().chain(view.last()))
        }
        Call::RankRange(rank) => reply_of_entries(set.pin().range_by_rank(rank..rank + 60)),
        Call::ScoreRangeBackward(score) => {
            reply_of_entries(slow_view().range_by_score(..=score).rev())
        }
        Call::Count(score) => reply_of([set.pin().range_by_score(score..).len()]),
        Call::Page(member, score) => reply_of_entries(set.page_after(Some(&(member, score)), 5)),
        Call::Scan => {
            let (_, mut entries) = set.pin().scan(0, usize::MAX);
            entries.sort_by_key(|&(member, score)| (score, member));
            reply_of_entries(entries)
        }
        Call::Save => {
            let mut file = SlowFile(Vec::new());
            set.save(&mut file).unwrap();
            reply_of_entries(Set::load(file.0.as_slice()).unwrap())
        }
        // Wherever a replica stops, it is the set as it was at some instant since it subscribed.
        Call::Follow(commits) => {
            let (start, mut feed) = set.subscribe(usize::MAX);
            let replica = Set::from_iter(start);
            pause();
            let next = std::iter::from_fn(|| feed.try_next().unwrap());
            next.take(commits).for_each(|commit| replica.apply(&commit));
            reply_of_entries(replica)
        }
        Call::Insert(member, score) => reply_of(set.insert(member, score).unwrap()),
        Call::InsertIfGreater(member, score) => reply_of(
            set.insert_if(member, score, Condition::Greater)
                .unwrap()
                .previous(),
        ),
        Call::InsertMany(first, score) => {
            reply_of([set.insert_many(many(first, score)).unwrap().added])
        }
        Call::Increment(member) => reply_of(set.increment(member, 1)),
        Call::Remove(member) => reply_of(set.remove(member)),
        Call::RemoveRanks(rank) => reply_of([set.remove_range_by_rank(rank..rank + 2)]),
        Call::RemoveScore(score) => reply_of([set.remove_range_by_score(score..=score)]),
        Call::Retain(unwanted) => reply_of([set.retain(|member, _| member != unwanted)]),
        Call::PopMin => reply_of_entries(set.pop_min()),
        Call::PopMany(score) => reply_of_entries(set.pop_by_score(End::Max, ..=score, 2)),
        Call::PopTimeout(score) => {
            reply_of_entries(set.pop_timeout(End::Max, ..=score, Duration::ZERO))
        }
        Call::Transfer(from, to) => set.batch(|tx| {
            let amount = tx.remove(from).unwrap_or(0);
            pause();
            reply_of(tx.increment(to, amount % 3))
        }),
        Call::Rollback(member) => {
            let failed = set.transaction(|tx| {
                tx.insert(member, i64::MAX).unwrap();
                tx.remove_range_by_score(..SCORES / 2);
                pause();
                Err::<(), _>(tx.len())
            });
            reply_of(failed.err())
        }
        Call::StoreUnion => {
            reply_of(set.store(&Combination::union([set, &Set::from_iter([(0, 1)])])))
        }
        Call::ShrinkToFit => {
            set.shrink_to_fit();
            Reply::new()
        }
    }
}

/// The entries, in the set's order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Board(Vec<(u64, i64)>);

impl Board {
    fn rank(&self, member: u64) -> Option<usize> {
        self.0.iter().position(|entry| entry.0 == member)
    }

    fn score(&self, member: u64) -> Option<i64> {
        self.rank(member).map(|rank| self.0[rank].1)
    }

    fn remove(&mut self, member: u64) -> Option<i64> {
        self.rank(member).map(|rank| self.0.remove(rank).1)
    }

    fn insert(&mut self, member: u64, score: i64) -> Option<i64> {
        let previous = self.remove(member);
        let rank = self
            .0
            .partition_point(|entry| (entry.1, entry.0) < (score, member));
        self.0.insert(rank, (member, score));
        previous
    }

    fn increment(&mut self, member: u64, step: i64) -> i64 {
        let score = self.score(member).unwrap_or(0) + step;
        self.insert(member, score);
        score
    }

    fn pop_up_to(&mut self, score: i64, count: usize) -> Reply {
        let end = self.0.partition_point(|entry| entry.1 <= score);
        reply_of_entries(self.0.drain(end.saturating_sub(count)..end).rev())
    }
}

impl Model for Board {
    type Call = Call;
    type Reply = Reply;

    fn is_read(call: &Call) -> bool {
        use Call::*;
        matches!(
            call,
            Len | Score(_)
                | Scores(..)
                | Rank(_)
                | RevRank(_)
                | AtRank(_)
                | Ends
                | RankRange(_)
                | ScoreRangeBackward(_)
                | Count(_)
                | Page(..)
                | Scan
                | Save
                | Follow(_)
                | Rollback(_)
                | ShrinkToFit
        )
    }

    fn apply(&mut self, call: &Call) -> Reply {
        let (len, mut all) = (self.0.len(), self.0.iter().copied());
        match *call {
            Call::Len => reply_of([len]),
            Call::Score(member) => reply_of(self.score(member)),
            Call::Scores(a, b) => reply_of(self.score(a).into_iter().chain(self.score(b))),
            Call::Rank(member) => reply_of(self.rank(member)),
            Call::RevRank(member) => reply_of(all.rev().position(|entry| entry.0 == member)),
            Call::AtRank(rank) => reply_of_entries(all.nth(rank)),
            Call::Ends => reply_of_entries(all.clone().next().into_iter().chain(all.next_back())),
            Call::RankRange(rank) => reply_of_entries(all.skip(rank).take(60)),
            Call::ScoreRangeBackward(score) => {
                reply_of_entries(all.rev().filter(|entry| entry.1 <= score))
            }
            Call::Count(score) => reply_of([all.filter(|entry| entry.1 >= score).count()]),
            Call::Page(member, score) => reply_of_entries(
                all.filter(|entry| (entry.1, entry.0) > (score, member))
                    .take(5),
            ),
            Call::Scan | Call::Save | Call::Follow(_) => reply_of_entries(all),
            Call::Insert(member, score) => reply_of(self.insert(member, score)),
            Call::InsertIfGreater(member, score) => {
                reply_of(self.insert(member, score.max(self.score(member).unwrap_or(score))))
            }
            Call::InsertMany(first, score) => {
                many(first, score).for_each(|(member, score)| _ = self.insert(member, score));
                reply_of([self.0.len() - len])
            }
            Call::Increment(member) => reply_of([self.increment(member, 1)]),
            Call::Remove(member) => reply_of(self.remove(member)),
            Call::RemoveRanks(rank) => {
                reply_of([self.0.drain(rank.min(len)..(rank + 2).min(len)).len()])
            }
            Call::RemoveScore(score) => {
                reply_of([self.0.extract_if(.., |entry| entry.1 == score).count()])
            }
            Call::Retain(unwanted) => reply_of([self.remove(unwanted).is_some()]),
            Call::PopMin => reply_of_entries(self.0.drain(..len.min(1))),
            Call::PopMany(score) => self.pop_up_to(score, 2),
            Call::PopTimeout(score) => self.pop_up_to(score, 1),
            Call::Transfer(from, to) => {
                let amount = self.remove(from).unwrap_or(0);
                reply_of([self.increment(to, amount % 3)])
            }
            Call::Rollback(member) => reply_of([1 + all
                .filter(|entry| entry.0 != member && entry.1 >= SCORES / 2)
                .count()]),
            Call::StoreUnion => {
                self.increment(0, 1);
                reply_of([self.0.len()])
            }
            Call::ShrinkToFit => Reply::new(),
        }
    }
}

fn history(seed: u64, members: u64, listpack_entries: usize) -> History<Board> {
    let set = Set::with_config(Config::new().max_listpack_entries(listpack_entries));
    record(seed, |rng| choose(rng, members), |&call| run(&set, call))
}

fn assert_linearizable(members: u64, listpack_entries: usize) {
    for seed in 0..6 {
        let history = history(seed, members, listpack_entries);
        assert!(is_linearizable(Board::default(), &history), "seed {seed}");
    }
}

#[test]
fn as_a_listpack() {
    assert_linearizable(30, 128);
}

#[test]
fn as_a_skiplist() {
    assert_linearizable(400, 0);
}

#[test]
fn across_conversions() {
    assert_linearizable(30, 22);
}

/// Checks events that are given as start, end, call and reply, each on a thread of its own.
fn accepts(events: &[(u64, u64, Call, &[i64])]) -> bool {
    let thread = |&(start, end, call, reply): &(_, _, _, &[i64])| {
        vec![Event {
            start,
            end,
            call,
            reply: reply.to_vec(),
        }]
    };
    is_linearizable(
        Board(vec![(1, 10), (2, 20)]),
        &events.iter().map(thread).collect(),
    )
}

#[test]
fn the_checker_rejects_a_stale_read_but_not_one_that_overlaps() {
    let write = (1, 3, Call::Insert(1, 30), &[10][..]);
    assert!(accepts(&[write, (2, 5, Call::Rank(1), &[0])]));
    assert!(accepts(&[write, (2, 5, Call::Rank(1), &[1])]));
    assert!(!accepts(&[write, (4, 5, Call::Rank(1), &[0])]));
}

#[test]
fn the_checker_rejects_reads_that_go_back_in_time() {
    let write = (0, 9, Call::Insert(1, 30), &[10][..]);
    assert!(accepts(&[
        write,
        (1, 2, Call::Score(1), &[10]),
        (3, 4, Call::Score(1), &[30])
    ]));
    assert!(!accepts(&[
        write,
        (1, 2, Call::Score(1), &[30]),
        (3, 4, Call::Score(1), &[10])
    ]));
}

#[test]
fn the_checker_rejects_half_a_write_and_two_winners() {
    let write = (0, 9, Call::Insert(1, 30), &[10][..]);
    assert!(!accepts(&[write, (1, 2, Call::Score(1), &[])]));
    assert!(!accepts(&[
        write,
        (1, 2, Call::RankRange(0), &[1, 10, 2, 20, 1, 30])
    ]));
    let pop = (0, 9, Call::PopMin, &[1, 10][..]);
    assert!(accepts(&[pop, (1, 2, Call::Remove(1), &[])]));
    assert!(!accepts(&[pop, (1, 2, Call::Remove(1), &[10])]));
}

#[test]
fn the_checker_rejects_a_real_history_with_one_stale_length() {
    let mut history = history(0, 400, 0);
    assert!(is_linearizable(Board::default(), &history));
    // The set is empty only at the very start, as the calls add far more than they remove.
    let reads = history
        .iter_mut()
        .flatten()
        .filter(|event| matches!(event.call, Call::Len));
    reads.max_by_key(|event| event.start).unwrap().reply = vec![0];
    assert!(!is_linearizable(Board::default(), &history));
}
