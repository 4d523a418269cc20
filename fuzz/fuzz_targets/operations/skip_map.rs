//! A map with boxed keys and values, beside std's.

use crate::script::{Step, Subject, play};
use arbitrary::Arbitrary;
use skiprank::SkipMap;
use skiprank::skip_map::{Snapshot, Transaction, View};
use skiprank_fuzz::assert_walks_agree;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

thread_local!(static LIVE: Arc<()> = Arc::new(()));

/// A number that is boxed in the map, and counted in `LIVE` until it is dropped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Counted(u8, Arc<()>);

fn counted(number: u8) -> Counted {
    Counted(number, LIVE.with(Arc::clone))
}

fn plain((key, value): (&Counted, &Counted)) -> (u8, u8) {
    (key.0, value.0)
}

type Map = SkipMap<Counted, Counted>;
type Model = BTreeMap<u8, u8>;

#[derive(Arbitrary, Debug)]
pub enum Write {
    Insert(u8, u8),
    PutMany { first: u8, count: u8, stride: u8 },
    GetOrInsert(u8, u8),
    Update(u8),
    Remove(u8),
    RemoveKeys(u8, u8),
    RemoveRanks(u8, u8),
    Retain(u8),
    PopFirst,
    PopLast,
    Clear,
    Read([u8; 2]),
}

pub fn play_counting_drops(steps: &[Step<Write>]) {
    play(Map::new(), steps);
    assert_eq!(LIVE.with(Arc::strong_count), 1);
}

impl Subject for Map {
    type Write = Write;
    type Model = Model;
    type View<'a> = View<'a, Counted, Counted>;
    type Transaction<'a> = Transaction<'a, Counted, Counted>;
    type Snapshot = Snapshot<Counted, Counted>;
    type Replica = Infallible;

    fn transaction(
        &self,
        body: impl FnOnce(&mut Self::Transaction<'_>) -> Result<(), ()>,
    ) -> Result<(), ()> {
        Map::transaction(self, body)
    }

    fn apply(&self, tx: &mut Self::Transaction<'_>, model: &mut Model, write: &Write) {
        let owned = |(key, value): (Counted, Counted)| (key.0, value.0);
        let before = model.len();
        match *write {
            Write::Insert(key, value) => {
                let previous = tx.insert(counted(key), counted(value));
                assert_eq!(previous.map(|value| value.0), model.insert(key, value));
            }
            Write::PutMany {
                first,
                count,
                stride,
            } => {
                for value in 0..count {
                    let key = first.wrapping_add(stride.wrapping_mul(value));
                    let is_new = model.insert(key, value).is_none();
                    assert_eq!(tx.put(counted(key), counted(value)), is_new);
                }
            }
            Write::GetOrInsert(key, value) => {
                let found = tx.get_or_insert(counted(key), counted(value));
                assert_eq!(found.0, *model.entry(key).or_insert(value));
            }
            Write::Update(key) => {
                model.entry(key).and_modify(|value| *value = !*value);
                let updated = tx.update(&counted(key), |value| counted(!value.0));
                assert_eq!(updated.map(|value| &value.0), model.get(&key));
            }
            Write::Remove(key) => {
                let removed = tx.remove_entry(&counted(key));
                assert_eq!(removed.map(owned), model.remove_entry(&key));
            }
            Write::RemoveKeys(start, end) => {
                model.retain(|key, _| !(start..end).contains(key));
                let removed = tx.remove_range(counted(start)..counted(end));
                assert_eq!(removed, before - model.len());
            }
            Write::RemoveRanks(start, end) => {
                let (ranks, mut next) = (usize::from(start)..end.into(), 0..);
                model.retain(|_, _| !ranks.contains(&next.next().unwrap()));
                assert_eq!(tx.remove_range_by_rank(ranks), before - model.len());
            }
            Write::Retain(mask) => {
                let keep = |key: u8| mask >> (key % 8) & 1 == 1;
                model.retain(|&key, _| keep(key));
                assert_eq!(tx.retain(|key, _| keep(key.0)), before - model.len());
            }
            Write::PopFirst => assert_eq!(tx.pop_first().map(owned), model.pop_first()),
            Write::PopLast => assert_eq!(tx.pop_last().map(owned), model.pop_last()),
            Write::Clear => {
                tx.clear();
                model.clear();
            }
            Write::Read(probe) => Map::compare(tx, model, probe),
        }
        assert_eq!(tx.len(), model.len());
    }

    fn view(&self) -> Self::View<'_> {
        self.pin()
    }

    fn compare(view: &Self::View<'_>, model: &Model, [a, b]: [u8; 2]) {
        let all = || model.iter().map(|(&key, &value)| (key, value));
        assert!(view.iter().map(plain).eq(all()));
        for (rank, (key, _)) in all().enumerate() {
            assert_eq!(view.rank(&counted(key)), Some(rank));
        }
        assert_eq!(view.get(&counted(a)).map(|value| &value.0), model.get(&a));
        assert_eq!(view.get_by_rank(b.into()).map(plain), all().nth(b.into()));
        let range = view.range(counted(a)..=counted(b));
        assert_walks_agree(range.clone(), range.len());
        assert!(
            range
                .map(plain)
                .eq(all().filter(|(key, _)| (a..=b).contains(key)))
        );
    }

    fn snapshot(&self) -> Self::Snapshot {
        Map::snapshot(self)
    }

    fn compare_snapshot(snapshot: &Self::Snapshot, model: &Model, probe: [u8; 2]) {
        Self::compare(&snapshot.view(), model, probe);
        let owned = snapshot
            .clone()
            .into_iter()
            .map(|(key, value)| (key.0, value.0));
        assert!(owned.eq(model.clone()));
    }

    fn replicate(&self, _: usize) -> Option<Infallible> {
        None
    }

    fn catch_up(&self, replica: &mut Infallible) {
        match *replica {}
    }

    fn reclaim(&self, has_snapshots: bool) -> bool {
        let is_complete = Map::reclaim(self);
        if is_complete && !has_snapshots {
            assert_eq!(LIVE.with(Arc::strong_count), 1 + 2 * self.len());
        }
        is_complete
    }
}
