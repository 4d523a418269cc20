//! One suite for every operation of `SortedSet`, run on both forms and across the boundary.

use super::model::Model;
use super::sums::assert_sums;
use super::{Shape, assert_same_walk, bound, seeds};
use crate::sorted_set::{Change, Feed, Snapshot};
use crate::{
    Aggregate, Combination, Condition, Config, Counts, Encoding, End, Error, Outcome, SortedSet,
    Transaction, View,
};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const CONDITIONS: [Condition; 7] = {
    use Condition::*;
    [
        Always,
        Absent,
        Present,
        Greater,
        Less,
        PresentAndGreater,
        PresentAndLess,
    ]
};

/// Draws inputs. A run keeps one style, so that it has long ties, or none.
struct Dice {
    rng: SmallRng,
    members: usize,
    scores: i32,
    padding: &'static [usize],
    clock: f64,
}

impl Dice {
    fn member(&mut self) -> String {
        let id = self.rng.random_range(0..self.members);
        // The long shared prefixes defeat the fences, and the longest members live out of line.
        if id == 0 {
            String::new()
        } else {
            format!("{}{id}", "é".repeat(self.padding[id % self.padding.len()]))
        }
    }

    fn score(&mut self) -> f64 {
        match self.rng.random_range(0..40) {
            _ if self.scores == 0 => 0.0,
            0 => [
                f64::NAN,
                f64::INFINITY,
                f64::NEG_INFINITY,
                -0.0,
                f64::MIN_POSITIVE,
            ][self.rng.random_range(0..5)],
            1..8 => {
                self.clock += 1.0;
                self.clock * [1.0, -1.0][self.rng.random_range(0..2)]
            }
            _ => f64::from(self.rng.random_range(-self.scores..self.scores)) / 2.0,
        }
    }

    fn entries(&mut self, most: usize) -> Vec<(String, f64)> {
        (0..self.rng.random_range(0..=most))
            .map(|_| (self.member(), self.score()))
            .collect()
    }

    fn bounds<T>(&mut self, mut value: impl FnMut(&mut Self) -> T) -> (Bound<T>, Bound<T>) {
        let (start, end) = (value(self), value(self));
        (bound(&mut self.rng, start), bound(&mut self.rng, end))
    }

    fn ranks(&mut self, len: usize) -> (Bound<usize>, Bound<usize>) {
        self.bounds(|dice| {
            if dice.one_in(20) {
                usize::MAX
            } else {
                dice.rng.random_range(0..len + 3)
            }
        })
    }

    fn indexes(&mut self, len: usize) -> (Bound<i64>, Bound<i64>) {
        let reach = len as i64 + 3;
        self.bounds(|dice| {
            if dice.one_in(20) {
                i64::MIN
            } else {
                dice.rng.random_range(-reach..reach)
            }
        })
    }

    fn end(&mut self) -> End {
        if self.one_in(2) { End::Min } else { End::Max }
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.rng.random_ratio(1, chances)
    }
}

fn lend(entries: &[(String, f64)]) -> impl Iterator<Item = (&str, f64)> {
    entries
        .iter()
        .map(|(member, score)| (member.as_str(), *score))
}

fn as_strs(bounds: &(Bound<String>, Bound<String>)) -> (Bound<&str>, Bound<&str>) {
    (
        bounds.0.as_ref().map(String::as_str),
        bounds.1.as_ref().map(String::as_str),
    )
}

fn check_reads(dice: &mut Dice, view: &View<'_, String>, model: &Model) {
    let (member, score, len) = (dice.member(), dice.score(), model.0.len());
    assert_eq!((view.len(), view.is_empty()), (len, len == 0));
    assert_eq!(
        view.scores([member.as_str(), "absent"]),
        [model.score(&member), None]
    );
    let several = dice.entries(40);
    assert_eq!(
        view.scores(lend(&several).map(|(member, _)| member)),
        Vec::from_iter(several.iter().map(|(member, _)| model.score(member)))
    );
    assert_eq!(view.contains(&member), model.score(&member).is_some());
    assert_eq!(
        view.rank_and_score(&member),
        model.rank(&member).zip(model.score(&member))
    );
    assert_eq!(
        view.rev_rank(&member),
        model.rank(&member).map(|rank| len - 1 - rank)
    );
    assert_eq!(
        (view.first(), view.last()),
        (lend(&model.0).next(), lend(&model.0).last())
    );
    assert_eq!(
        view.rev_rank_and_score(&member),
        view.rev_rank(&member).zip(model.score(&member))
    );
    let rank = dice.rng.random_range(0..len + 2);
    assert_eq!(view.get_by_rank(rank), lend(&model.0).nth(rank));
    let (range, expected) = match dice.rng.random_range(0..7) {
        0 => {
            let ranks = dice.ranks(len);
            (
                view.range_by_rank(ranks),
                model.select(|rank, _, _| ranks.contains(&rank)),
            )
        }
        1 => {
            let indexes = dice.indexes(len);
            (
                view.range_by_index(indexes),
                model.select(|rank, _, _| Model::has_index(len, indexes, rank)),
            )
        }
        2 => (
            view.after(&member, score),
            model.select(|_, m, s| (s, m) > (score, &member)),
        ),
        3 => (
            view.before(&member, score),
            model.select(|_, m, s| (s, m) < (score, &member)),
        ),
        4 if dice.scores == 0 => {
            let members = dice.bounds(Dice::member);
            let members = as_strs(&members);
            (
                view.range_by_member(members),
                model.select(|_, m, _| RangeBounds::<&str>::contains(&members, &m)),
            )
        }
        _ => {
            let scores = dice.bounds(Dice::score);
            (
                view.range_by_score(scores),
                model.select(|_, _, s| scores.contains(&s)),
            )
        }
    };
    if let Some(first) = expected.first() {
        assert_eq!(Some(range.ranks().start), model.rank(first.0));
    }
    assert_sums(&mut dice.rng, &range, &expected);
    assert_same_walk(&mut dice.rng, range, expected);
}

fn check_whole(dice: &mut Dice, view: &View<'_, String>, model: &Model) {
    assert_eq!(Vec::from_iter(view), model.lent());
    let (mut scanned, mut cursor) = (Vec::new(), 0);
    loop {
        let (next, entries) = view.scan(cursor, dice.rng.random_range(0..40));
        scanned.extend(entries);
        if next == 0 {
            break;
        }
        cursor = next;
    }
    for mut entries in [scanned, view.random_distinct(&mut dice.rng).collect()] {
        entries.sort_by(|a, b| (a.1, a.0).partial_cmp(&(b.1, b.0)).unwrap());
        assert_eq!(entries, model.lent());
    }
    let repeats: Vec<_> = view.random_with_repeats(&mut dice.rng).take(5).collect();
    assert_eq!(repeats.len(), if model.0.is_empty() { 0 } else { 5 });
    assert!(
        repeats
            .iter()
            .all(|&(member, score)| model.score(member) == Some(score))
    );
}

/// One small write, which adds more often than it removes while `growing`.
fn write(dice: &mut Dice, tx: &mut Transaction<'_, String>, model: &mut Model, growing: bool) {
    let (member, score) = (dice.member(), dice.score());
    let condition = CONDITIONS[dice.rng.random_range(0..CONDITIONS.len())];
    match dice.rng.random_range(if growing { 0..13 } else { 7..24 }) {
        0..6 => assert_eq!(
            tx.insert(&member, score),
            model
                .write(&member, score, false, Condition::Always)
                .map(Outcome::previous)
        ),
        6 => {
            let entries = dice.entries(6);
            let (mut trial, mut counts) = (model.clone(), Counts::default());
            let expected = lend(&entries).try_for_each(|(member, score)| {
                let outcome = trial.write(member, score, false, condition)?;
                counts.added += usize::from(matches!(outcome, Outcome::Added(_)));
                counts.updated += usize::from(matches!(outcome, Outcome::Updated { .. }));
                Ok(())
            });
            assert_eq!(
                tx.insert_many_if(lend(&entries), condition),
                expected.clone().map(|()| counts)
            );
            if expected.is_ok() {
                *model = trial;
            }
        }
        7 => assert_eq!(
            tx.insert_if(&member, score, condition),
            model.write(&member, score, false, condition)
        ),
        8 => assert_eq!(
            tx.increment_if(&member, score, condition),
            model.write(&member, score, true, condition)
        ),
        9 => {
            let step = if dice.scores == 0 { 0.0 } else { 0.5 };
            let expected = model.write(&member, step, true, Condition::Always);
            assert_eq!(
                tx.increment(&member, step),
                expected.map(|outcome| outcome.score().unwrap())
            );
        }
        10 => assert_eq!(
            tx.pop_min(),
            (!model.0.is_empty()).then(|| model.0.remove(0))
        ),
        11 => assert_eq!(tx.pop_max(), model.0.pop()),
        13 | 14 => {
            let (end, count, whole) = (dice.end(), dice.rng.random_range(0..5), dice.one_in(2));
            let scores = if whole {
                (Bound::Unbounded, Bound::Unbounded)
            } else {
                dice.bounds(Dice::score)
            };
            let mut expected: Vec<_> = model
                .0
                .iter()
                .filter(|entry| scores.contains(&entry.1))
                .cloned()
                .collect();
            if end == End::Max {
                expected.reverse();
            }
            expected.truncate(count);
            expected.iter().for_each(|entry| _ = model.remove(&entry.0));
            assert_eq!(
                if whole {
                    tx.pop_many(end, count)
                } else {
                    tx.pop_by_score(end, scores, count)
                },
                expected
            );
        }
        _ => assert_eq!(tx.remove(&member), model.remove(&member)),
    }
}

/// One write that may change much of the set, or convert its body.
fn sweeping_write(
    dice: &mut Dice,
    set: &SortedSet<String>,
    tx: &mut Transaction<'_, String>,
    model: &mut Model,
) {
    let len = model.0.len();
    match dice.rng.random_range(0..12) {
        0 => {
            let ranks = dice.ranks(len);
            assert_eq!(
                tx.remove_range_by_rank(ranks),
                model.drain(|rank, _, _| ranks.contains(&rank))
            );
        }
        1 => {
            let indexes = dice.indexes(len);
            assert_eq!(
                tx.remove_range_by_index(indexes),
                model.drain(|rank, _, _| Model::has_index(len, indexes, rank))
            );
        }
        2 if dice.scores == 0 => {
            let members = dice.bounds(Dice::member);
            let members = as_strs(&members);
            assert_eq!(
                tx.remove_range_by_member(members),
                model.drain(|_, m, _| RangeBounds::<&str>::contains(&members, &m))
            );
        }
        2 | 3 => {
            let scores = dice.bounds(Dice::score);
            assert_eq!(
                tx.remove_range_by_score(scores),
                model.drain(|_, _, score| scores.contains(&score))
            );
        }
        4 => {
            let digit = char::from(b'0' + dice.rng.random_range(0..10));
            assert_eq!(
                tx.retain(|member, _| !member.contains(digit)),
                model.drain(|_, member, _| member.contains(digit))
            );
        }
        5 => {
            tx.clear();
            model.0.clear();
        }
        6 | 7 => tx.shrink_to_fit(),
        8 => {
            let entries = dice.entries(dice.members.min(300));
            let result = tx.replace_all(lend(&entries));
            if entries.iter().any(|entry| entry.1.is_nan()) {
                assert_eq!(result, Err(Error::NotANumber));
            } else {
                *model = Model::of(entries);
                assert_eq!(result, Ok(model.0.len()));
            }
        }
        9 => {
            let ranks = dice.ranks(len);
            model.drain(|rank, _, _| !ranks.contains(&rank));
            assert_eq!(
                tx.store_range(set, |view| view.range_by_rank(ranks).ranks()),
                model.0.len()
            );
        }
        _ => algebra(dice, set, tx, model),
    }
}

fn algebra(
    dice: &mut Dice,
    set: &SortedSet<String>,
    tx: &mut Transaction<'_, String>,
    model: &mut Model,
) {
    let others = [20, 200].map(|most| {
        Model::of(
            dice.entries(most)
                .into_iter()
                .filter(|entry| !entry.1.is_nan()),
        )
    });
    let other_sets = others.clone().map(|model| SortedSet::from_iter(model.0));
    let choices = [
        (set, &*model),
        (&other_sets[0], &others[0]),
        (&other_sets[1], &others[1]),
    ];
    let picks: Vec<_> = (0..dice.rng.random_range(1..5))
        .map(|_| choices[dice.rng.random_range(0..3)])
        .collect();
    let weights: Vec<f64> = picks
        .iter()
        .map(|_| [1.0, 0.0, -0.1, 3.0][dice.rng.random_range(0..4)])
        .collect();
    let aggregate = [
        Aggregate::Sum,
        Aggregate::Min,
        Aggregate::Max,
        Aggregate::Count,
    ][dice.rng.random_range(0..4)];
    // Counting would give a run of equal scores different ones.
    let aggregate = if dice.scores == 0 {
        Aggregate::Sum
    } else {
        aggregate
    };
    let inputs: Vec<_> = picks
        .iter()
        .map(|pick| pick.1)
        .zip(weights.clone())
        .collect();
    let sets = picks.iter().map(|pick| pick.0);
    let (combination, expected) = match dice.rng.random_range(0..3) {
        0 => (
            Combination::union(sets),
            Model::combine(&inputs, 1, aggregate),
        ),
        1 => (
            Combination::intersection(sets),
            Model::combine(&inputs, inputs.len(), aggregate),
        ),
        _ => {
            let mut rest = inputs[0].0.clone();
            rest.drain(|_, member, _| {
                inputs[1..]
                    .iter()
                    .any(|(other, _)| other.score(member).is_some())
            });
            (Combination::difference(sets), rest)
        }
    };
    let shared = others[0]
        .0
        .iter()
        .filter(|entry| others[1].score(&entry.0).is_some())
        .count();
    assert_eq!(SortedSet::intersection_len(&other_sets, 3), shared.min(3));
    assert_eq!(
        tx.store(&combination.weights(weights).aggregate(aggregate)),
        Ok(expected.0.len())
    );
    *model = expected;
}

/// Takes, reads and drops snapshots. Some go within a few commits, and some last long enough for a copy.
fn check_snapshots(
    dice: &mut Dice,
    snapshots: &mut Vec<(Snapshot<String>, Model)>,
    set: &SortedSet<String>,
    model: &Model,
) {
    if dice.one_in(40) && snapshots.len() < 4 {
        snapshots.push((set.snapshot(), model.clone()));
    }
    let place = dice.rng.random_range(0..4);
    if let Some((snapshot, then)) = snapshots.get(place) {
        let mut view = snapshot.view();
        view.refresh();
        check_reads(dice, &view, then);
        drop(view);
        if dice.one_in(20) {
            check_snapshot(dice, snapshots.remove(place));
        }
    }
}

fn check_snapshot(dice: &mut Dice, (snapshot, then): (Snapshot<String>, Model)) {
    check_whole(dice, &snapshot.view(), &then);
    let mut file = Vec::new();
    snapshot.save(&mut file).unwrap();
    let loaded = SortedSet::load(file.as_slice()).unwrap();
    loaded.check();
    check_reads(dice, &loaded.pin(), &then);
    assert!(loaded.pin().iter().eq(then.lent()));
    assert_same_walk(&mut dice.rng, snapshot.into_iter(), then.0);
}

/// Takes what one transaction gave the feed, and asserts that it leads from one model to the other.
fn check_feed(feed: &mut Feed<String>, replica: &SortedSet<String>, before: &Model, after: &Model) {
    let mut model = before.clone();
    if let Some(commit) = feed.try_next().unwrap() {
        assert_ne!(commit.changes().len(), 0);
        for (place, change) in commit.changes().enumerate() {
            match change {
                Change::Insert(member, score) => {
                    let outcome = model.write(member, score, false, Condition::Always);
                    assert_ne!(outcome, Ok(Outcome::Unchanged(score)));
                }
                Change::Remove(member) => assert!(model.remove(member).is_some()),
                Change::Clear => (assert_eq!(place, 0), model.0.clear()).0,
            }
        }
        replica.apply(&commit);
    }
    assert!(feed.try_next().unwrap().is_none());
    assert_eq!((&model, replica.len()), (after, after.0.len()));
}

/// Runs random transactions that commit, fail or panic, with an old view, snapshots, their files and a feed beside them.
fn run(shape: Shape, config: Config, members: usize, steps: usize, seed: u64) -> BTreeSet<bool> {
    shape.apply();
    let mut dice = Dice {
        rng: SmallRng::seed_from_u64(seed),
        members,
        scores: [1_000, 2, 0, 40][seed as usize % 4],
        padding: [&[0, 1, 3, 7][..], &[6], &[0, 9, 9, 20, 28, 62, 63, 64, 300]][seed as usize % 3],
        clock: 1_000.0,
    };
    let (set, mut model) = (SortedSet::with_config(config.seed(seed)), Model::default());
    let (mut old, mut forms) = (None, BTreeSet::new());
    let (mut snapshots, replica) = (Vec::new(), SortedSet::new());
    let mut feed = (seed % 5 < 2).then(|| set.subscribe(usize::MAX).1);
    for step in 0..steps {
        // A third of the sets keep no sums, and a third start to when they have grown.
        if step == [steps, 0, steps / 8][(seed / 2 % 3) as usize] {
            set.keep_sums();
        }
        let (growing, mut trial) = ((step * 5 / steps).is_multiple_of(2), model.clone());
        let ending = dice.rng.random_range(0..12);
        let body = |tx: &mut Transaction<'_, String>| {
            for _ in 0..if dice.one_in(8) {
                dice.rng.random_range(0..30)
            } else {
                1
            } {
                // Sweeping writes are mostly undone, so that the set gets large.
                if dice.one_in(if ending < 2 { 10 } else { members as u32 }) {
                    sweeping_write(&mut dice, &set, tx, &mut trial);
                } else {
                    write(&mut dice, tx, &mut trial, growing);
                }
            }
            check_reads(&mut dice, tx, &trial);
            assert_eq!(set.len(), model.0.len(), "the set itself is as it was");
            match ending {
                0 => Err(()),
                1 => resume_unwind(Box::new(())),
                _ => Ok(()),
            }
        };
        let after = match catch_unwind(AssertUnwindSafe(|| set.transaction(body))) {
            Ok(Ok(())) => Some(trial),
            Err(panic) if !panic.is::<()>() => resume_unwind(panic),
            _ => None,
        };
        if let Some(feed) = &mut feed {
            check_feed(feed, &replica, &model, after.as_ref().unwrap_or(&model));
        }
        model = after.unwrap_or(model);
        check_snapshots(&mut dice, &mut snapshots, &set, &model);
        check_reads(&mut dice, &set.pin(), &model);
        if step % 16 == 0 || ending < 2 {
            set.check();
            forms.insert(set.encoding() == Encoding::Listpack);
        }
        if let Some((view, then)) = &old {
            check_reads(&mut dice, view, then);
        }
        if dice.one_in(60) {
            check_whole(&mut dice, &set.pin(), &model);
            match old.take() {
                Some((view, then)) => check_whole(&mut dice, &view, &then),
                None => old = Some((set.pin(), model.clone())),
            }
        }
    }
    assert_eq!(set.clone(), set);
    assert!(feed.is_none() || replica == set);
    drop(old);
    assert_same_walk(&mut dice.rng, set.into_iter(), model.0);
    (snapshots.into_iter()).for_each(|kept| check_snapshot(&mut dice, kept));
    forms
}

const SKIPLIST: Config = Config::new().max_listpack_entries(0);

#[test]
fn skiplist_with_real_nodes() {
    seeds(12).for_each(|seed| {
        assert_eq!(
            run(Shape::Real, SKIPLIST, 1_500, 2_500, seed),
            [false].into()
        )
    });
}

#[test]
fn skiplist_with_tiny_nodes() {
    seeds(24)
        .for_each(|seed| assert_eq!(run(Shape::Tiny, SKIPLIST, 400, 1_500, seed), [false].into()));
}

#[test]
fn skiplist_with_colliding_hashes() {
    seeds(12).for_each(|seed| {
        assert_eq!(
            run(Shape::Colliding, SKIPLIST, 200, 1_000, seed),
            [false].into()
        )
    });
}

#[test]
fn listpack() {
    let config = Config::new()
        .max_listpack_entries(usize::MAX)
        .max_listpack_member_len(usize::MAX);
    for seed in seeds(12) {
        assert_eq!(run(Shape::Real, config, 900, 1_500, seed), [true].into());
        assert_eq!(run(Shape::Colliding, config, 60, 300, seed), [true].into());
    }
}

#[test]
fn a_listpack_stays_whole_as_its_offsets_widen_and_narrow() {
    // Offsets widen at 64 KiB, which is about 13 of these members. Each size of string header is here.
    let name = |id: usize| format!("{id:02}").repeat([2, 100, 7_000][id % 3] + id);
    let set: SortedSet<String> =
        SortedSet::with_config(Config::new().max_listpack_member_len(usize::MAX));
    let (mut rng, mut model, mut widths) =
        (SmallRng::seed_from_u64(1), Model::default(), Vec::new());
    for _ in 0..1_000 {
        let (member, score) = (
            name(rng.random_range(0..27)),
            f64::from(rng.random_range(0..9)),
        );
        assert_eq!(set.score(&member), model.remove(&member));
        if rng.random() {
            set.insert(&member, score).unwrap();
            model
                .write(&member, score, false, Condition::Always)
                .unwrap();
        } else {
            set.remove(&member);
        }
        set.check();
        assert!(set.pin().iter().eq(model.lent()));
        widths.push(model.0.iter().map(|entry| entry.0.len()).sum::<usize>() > 1 << 16);
    }
    widths.dedup();
    assert!(widths.len() > 20 && set.encoding() == Encoding::Listpack);
}

#[test]
fn a_large_build_keeps_the_last_of_each_repeat_wherever_it_lands() {
    for shape in [Shape::Real, Shape::Colliding] {
        shape.apply();
        let distinct = (0..300).map(|id| (id.to_string(), f64::from(id)));
        for repeat in [
            None,
            Some(("7", 7.0)),
            Some(("7", 7.5)),
            Some(("7", 999.0)),
            Some(("299", -1.0)),
        ] {
            let entries = distinct
                .clone()
                .chain(repeat.map(|(member, score)| (member.to_owned(), score)));
            let set: SortedSet<String> = entries.clone().collect();
            set.check();
            assert!(set.pin().iter().eq(Model::of(entries).lent()));
        }
    }
}

#[test]
fn across_the_boundary() {
    for seed in seeds(24) {
        assert_eq!(
            run(
                Shape::Tiny,
                Config::new().max_listpack_entries(10),
                24,
                1_000,
                seed
            )
            .len(),
            2
        );
    }
    seeds(6).for_each(|seed| _ = run(Shape::Real, Config::new(), 250, 1_500, seed));
}

#[test]
fn a_set_that_shrinks_far_is_compacted_and_stays_whole() {
    for shape in [Shape::Real, Shape::Tiny] {
        shape.apply();
        let name = |id: u32| {
            format!(
                "{id:0width$}",
                width = if id.is_multiple_of(7) { 200 } else { 8 }
            )
        };
        let set: SortedSet<String, u64> = (0..20_000).map(|id| (name(id), id.into())).collect();
        let before = set.pin();
        for id in (0..20_000).filter(|id| id % 200 != 0) {
            assert_eq!(set.remove(&name(id)), Some(id.into()));
        }
        set.check();
        assert!(
            set.pin()
                .iter()
                .map(|(member, _)| member)
                .eq((0..20_000).step_by(200).map(name))
        );
        assert!(
            before
                .iter()
                .map(|(member, _)| member)
                .eq((0..20_000).map(name))
        );
    }
}

#[test]
fn a_snapshot_and_its_scan_stay_exact_while_the_set_is_compacted_and_it_gets_a_copy() {
    Shape::Tiny.apply();
    let name = |id: u64| {
        id.to_string()
            .repeat(if id.is_multiple_of(7) { 70 } else { 1 })
            + "."
            + &id.to_string()
    };
    let set: SortedSet<String, u64> = (0..3_000).map(|id| (name(id), id)).collect();
    let mut scans = Vec::new();
    for id in 0..3_000 {
        if id % 500 == 0 {
            scans.push((set.snapshot(), id, Some(0), Vec::new()));
        }
        set.remove(&name(id));
        for (snapshot, _, cursor, seen) in &mut scans {
            if let Some(start) = *cursor {
                let view = snapshot.view();
                let (next, entries) = view.scan(start, 1);
                seen.extend(entries.into_iter().map(|(_, id)| id));
                *cursor = (next != 0).then_some(next);
            }
        }
    }
    drop(set);
    for (snapshot, start, _, mut seen) in scans {
        seen.sort_unstable();
        assert!(seen.into_iter().eq(start..3_000), "each comes once");
        assert!(
            snapshot
                .into_iter()
                .eq((start..3_000).map(|id| (name(id), id)))
        );
    }
}

#[test]
fn a_set_that_hovers_at_any_length_does_not_convert_back_and_forth() {
    let set: SortedSet<String> = (0..600).map(|id| (id.to_string(), 0.0)).collect();
    let mut forms = Vec::new();
    for low in (0..600).rev().chain(0..600) {
        for len in [low, low + 60, low] {
            set.remove_range_by_rank(len..);
            (set.len()..len).for_each(|id| _ = set.insert(&format!("new {id:03}"), 1.0));
            forms.push(set.lookup("").is_some());
        }
    }
    forms.dedup();
    // Of its 3,600 swings, only the two that follow a fall to a sixth of its peak make it a listpack.
    assert!(forms.contains(&false) && forms.len() <= 5, "{forms:?}");
}
