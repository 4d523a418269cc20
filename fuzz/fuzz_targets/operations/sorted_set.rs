//! A sorted set in both of its forms, beside a map from member to score.

use crate::replica::Replica;
use crate::script::Subject;
use arbitrary::Arbitrary;
use skiprank::sorted_set::Snapshot;
use skiprank::{Aggregate, Combination, Condition, Config, End, SortedSet, Transaction, View};
use skiprank_fuzz::assert_walks_agree;
use std::collections::BTreeMap;
use std::sync::LazyLock;

type Set = SortedSet<String, i64>;
type Model = BTreeMap<&'static str, i64>;

/// Members on both sides of each length at which their storage changes, some with a long common prefix.
static MEMBERS: LazyLock<[String; 256]> = LazyLock::new(|| {
    std::array::from_fn(|id| match id {
        0 => String::new(),
        1..160 => id.to_string(),
        _ => format!("{id:é>0$}", [6, 10, 33, 34, 65, 66, 150][id % 7]),
    })
});

fn member(id: u8) -> &'static str {
    &MEMBERS[usize::from(id)]
}

fn in_order(model: &Model) -> Vec<(&'static str, i64)> {
    let mut entries = Vec::from_iter(model.clone());
    entries.sort_by_key(|&(_, score)| score);
    entries
}

#[derive(Arbitrary, Debug)]
pub struct Setup {
    limits: u8,
    seed: u8,
}

impl Setup {
    pub fn build(&self) -> Set {
        let (entries, len) =
            [(0, 64), (6, 64), (128, 64), (256, 400)][usize::from(self.limits % 4)];
        let config = Config::new().seed(self.seed.into());
        Set::with_config(
            config
                .max_listpack_entries(entries)
                .max_listpack_member_len(len),
        )
    }
}

/// Many entries from few bytes.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Series {
    first: u8,
    count: u8,
    score: i8,
    slope: i8,
}

impl Series {
    fn entries(self) -> impl Iterator<Item = (&'static str, i64)> {
        (0..self.count).map(move |i| {
            let score = self.score.wrapping_add(self.slope.wrapping_mul(i as i8));
            (member(self.first.wrapping_add(i)), score.into())
        })
    }
}

#[derive(Arbitrary, Debug)]
pub enum Write {
    Insert(u8, i8),
    InsertIfGreater(u8, i8),
    Increment(u8, i8),
    Overflow(u8),
    InsertMany(Series),
    Replace(Series),
    Remove(u8),
    RemoveRanks(u8, u8),
    RemoveScores(i8, i8),
    Retain(u8),
    Pop(bool, u8),
    StoreRanks(u8, u8),
    NegateByUnion,
    ShrinkToFit,
    Clear,
    Read([u8; 2]),
}

/// Removes from the model what `keep` turns down, given the rank and the score, and counts it.
fn retain(model: &mut Model, keep: impl Fn(usize, i64) -> bool) -> usize {
    let before = model.len();
    let ranked = in_order(model).into_iter().enumerate();
    *model = ranked
        .filter_map(|(rank, entry)| keep(rank, entry.1).then_some(entry))
        .collect();
    before - model.len()
}

impl Subject for Set {
    type Write = Write;
    type Model = Model;
    type View<'a> = View<'a, String, i64>;
    type Transaction<'a> = Transaction<'a, String, i64>;
    type Snapshot = Snapshot<String, i64>;
    type Replica = Replica;

    fn transaction(
        &self,
        body: impl FnOnce(&mut Self::Transaction<'_>) -> Result<(), ()>,
    ) -> Result<(), ()> {
        Set::transaction(self, body)
    }

    fn apply(&self, tx: &mut Self::Transaction<'_>, model: &mut Model, write: &Write) {
        match *write {
            Write::Insert(id, score) => {
                let (member, score) = (member(id), score.into());
                assert_eq!(tx.insert(member, score), Ok(model.insert(member, score)));
            }
            Write::InsertIfGreater(id, score) => {
                let (member, score) = (member(id), score.into());
                let best = model.entry(member).or_insert(score);
                *best = score.max(*best);
                let outcome = tx.insert_if(member, score, Condition::Greater).unwrap();
                assert_eq!(outcome.score(), Some(*best));
            }
            Write::Increment(id, step) => {
                let score = model.entry(member(id)).or_default();
                *score += i64::from(step);
                assert_eq!(tx.increment(member(id), step.into()), Ok(*score));
            }
            Write::Overflow(id) => {
                if model.get(member(id)).is_some_and(|&score| score > 0) {
                    assert!(tx.increment(member(id), i64::MAX).is_err());
                }
            }
            Write::InsertMany(series) => {
                let counts = tx.insert_many(series.entries()).unwrap();
                let before = model.len();
                model.extend(series.entries());
                assert_eq!(counts.added, model.len() - before);
            }
            Write::Replace(series) => {
                *model = series.entries().collect();
                assert_eq!(tx.replace_all(series.entries()), Ok(model.len()));
            }
            Write::Remove(id) => assert_eq!(tx.remove(member(id)), model.remove(member(id))),
            Write::RemoveRanks(start, end) => {
                let ranks = start.into()..end.into();
                let removed = retain(model, |rank, _| !ranks.contains(&rank));
                assert_eq!(tx.remove_range_by_rank(ranks), removed);
            }
            Write::RemoveScores(min, max) => {
                let scores = min.into()..=max.into();
                let removed = retain(model, |_, score| !scores.contains(&score));
                assert_eq!(tx.remove_range_by_score(scores), removed);
            }
            Write::Retain(mask) => {
                let keep = |score: i64| mask >> (score & 7) & 1 == 1;
                let removed = retain(model, |_, score| keep(score));
                assert_eq!(tx.retain(|_, score| keep(score)), removed);
            }
            Write::Pop(is_max, count) => {
                let mut expected = in_order(model);
                if is_max {
                    expected.reverse();
                }
                expected.truncate(count.into());
                let popped = tx.pop_many(if is_max { End::Max } else { End::Min }, count.into());
                assert!(popped.iter().map(|(m, s)| (m.as_str(), *s)).eq(expected));
                for (member, _) in popped {
                    model.remove(member.as_str());
                }
            }
            Write::StoreRanks(start, end) => {
                let ranks = start.into()..end.into();
                retain(model, |rank, _| ranks.contains(&rank));
                assert_eq!(tx.store_range(self, |_| ranks), model.len());
            }
            Write::NegateByUnion => {
                model.values_mut().for_each(|score| *score = -*score);
                let union = Combination::union([self, self]).weights([1, -2]);
                assert_eq!(tx.store(&union.aggregate(Aggregate::Sum)), Ok(model.len()));
            }
            Write::ShrinkToFit => tx.shrink_to_fit(),
            Write::Clear => {
                tx.clear();
                model.clear();
            }
            Write::Read(probe) => Set::compare(tx, model, probe),
        }
        assert_eq!(tx.len(), model.len());
    }

    fn view(&self) -> Self::View<'_> {
        self.pin()
    }

    fn compare(view: &Self::View<'_>, model: &Model, [a, b]: [u8; 2]) {
        let entries = in_order(model);
        let all = || entries.iter().copied();
        assert!(view.iter().eq(all()));
        for (rank, (member, score)) in all().enumerate() {
            assert_eq!(view.rank_and_score(member), Some((rank, score)));
        }
        assert_eq!(view.score(member(a)), model.get(member(a)).copied());
        assert_eq!(view.iter().nth(a.into()), all().nth(a.into()));
        assert_eq!(view.iter().nth_back(b.into()), all().nth_back(b.into()));

        let scores = i64::from(a as i8)..i64::from(b as i8);
        let range = view.range_by_score(scores.clone());
        assert_walks_agree(range.clone(), range.len());
        assert!(range.eq(all().filter(|(_, score)| scores.contains(score))));
        let later = all().filter(|&(m, s)| (s, m) > (scores.start, member(b)));
        assert!(view.after(member(b), scores.start).eq(later));
        let range = view.range_by_member(member(a)..=member(b));
        assert_walks_agree(range.clone(), range.len());
        if all().map(|(member, _)| member).is_sorted() {
            assert!(range.eq(all().filter(|(m, _)| (member(a)..=member(b)).contains(m))));
        }

        let ranks = usize::from(a / 4)..entries.len().saturating_sub(usize::from(b / 4));
        let (mut range, value) = (
            view.range_by_rank(ranks.clone()),
            i128::from(b as i8) * i128::from(a),
        );
        let (mut sum, mut found) = (0, None);
        for entry in all().take(ranks.end).skip(ranks.start) {
            sum += i128::from(entry.1);
            found = found.or((sum > value).then_some(entry));
        }
        assert_eq!((range.score_sum(), range.nth_by_sum(value)), (sum, found));

        let (mut cursor, mut scanned) = view.scan(0, a.into());
        while cursor != 0 {
            let (next, page) = view.scan(cursor, b.into());
            scanned.extend(page);
            cursor = next;
        }
        scanned.sort_unstable();
        scanned.dedup();
        assert_eq!(scanned, Vec::from_iter(model.clone()));
    }

    fn snapshot(&self) -> Self::Snapshot {
        Set::snapshot(self)
    }

    fn compare_snapshot(snapshot: &Self::Snapshot, model: &Model, probe: [u8; 2]) {
        Self::compare(&snapshot.view(), model, probe);
        let owned = in_order(model).into_iter().map(|(m, s)| (m.to_owned(), s));
        assert!(snapshot.clone().into_iter().rev().eq(owned.rev()));
    }

    fn replicate(&self, limit: usize) -> Option<Replica> {
        Some(Replica::of(self, limit))
    }

    fn catch_up(&self, replica: &mut Replica) {
        replica.catch_up(self);
    }

    fn reclaim(&self, _: bool) -> bool {
        Set::reclaim(self)
    }

    fn keep_sums(&self) {
        Set::keep_sums(self);
    }
}
