//! The sorted sets of other crates.

use crossbeam_skiplist::SkipSet;
use dashmap::DashMap;
use hashbrown::DefaultHashBuilder;
use parking_lot::RwLock;
use yo_kv::{ZBound, ZsetLimits};
use zset::Api;

use super::Board;
use super::entry::{Entry, Name, Stored};
use crate::input::{digest_bytes, fold_entry};

/// crossbeam-skiplist with a DashMap. Writers run in parallel, but it has no rank, and a reader can
/// miss a member that is moving.
#[derive(Default)]
pub struct Crossbeam {
    map: DashMap<Member, f64, DefaultHashBuilder>,
    list: SkipSet<Entry<Name>>,
}

/// A [`Name`] that a map finds by `&str`.
#[derive(PartialEq, Eq)]
struct Member(Name);

impl std::hash::Hash for Member {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.get().hash(state);
    }
}

impl std::borrow::Borrow<str> for Member {
    fn borrow(&self) -> &str {
        self.0.get()
    }
}

impl Board for Crossbeam {
    type Key = str;

    fn insert(&self, member: &str, score: f64) {
        // The shard's lock keeps two writers of one member apart.
        let mut slot = self.map.get_mut(member).unwrap_or_else(|| {
            self.map
                .entry(Member(Name::new(member)))
                .or_insert(f64::NAN)
        });
        let previous = std::mem::replace(slot.value_mut(), score);
        let mut entry = Entry::new(slot.key().0.clone(), score);
        if !previous.is_nan() {
            entry.set_score(previous);
            self.list.remove(&entry);
            entry.set_score(score);
        }
        self.list.insert(entry);
    }

    fn score(&self, member: &str) -> Option<f64> {
        self.map.get(member).map(|score| *score)
    }

    fn count(&self) -> usize {
        self.list.len()
    }

    fn page(&self, from: f64, entries: usize) -> u64 {
        let page = self.list.range(Entry::first_at(from)..).take(entries);
        page.fold(0, |digest, entry| entry.fold_into(digest))
    }
}

/// The `zset` crate. It cannot look a `String` up by `&str`, so it gets arrays, which spare it an
/// allocation a call.
#[derive(Default)]
pub struct Zset(zset::Zset<[u8; 16], [u8; 16], u64>);

fn array(member: &str) -> [u8; 16] {
    member.as_bytes().try_into().expect("a member is 16 bytes")
}

impl Board for Zset {
    type Key = str;

    fn insert(&self, member: &str, score: f64) {
        self.0.add(array(member), score.to_bits());
    }

    fn score(&self, member: &str) -> Option<f64> {
        self.0.score(array(member)).map(f64::from_bits)
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn rank(&self, member: &str) -> Option<usize> {
        self.0.rank(array(member))
    }
}

/// The sorted set of the `yo-kv` crate, behind the lock that sharing it needs.
#[derive(Default)]
pub struct YoKv(RwLock<yo_kv::Zset>);

impl Board for YoKv {
    type Key = str;

    fn insert(&self, member: &str, score: f64) {
        self.0
            .write()
            .add(member.as_bytes(), score, &ZsetLimits::DEFAULT);
    }

    fn score(&self, member: &str) -> Option<f64> {
        self.0.read().score(member.as_bytes())
    }

    fn count(&self) -> usize {
        self.0.read().len()
    }

    fn rank(&self, member: &str) -> Option<usize> {
        self.0.read().rank(member.as_bytes())
    }

    fn page(&self, from: f64, entries: usize) -> u64 {
        let set = self.0.read();
        let ranks = set.window_by_score(ZBound::closed(from), ZBound::closed(f64::INFINITY));
        let mut digest = 0;
        set.walk(
            ranks.start,
            ranks.len().min(entries),
            false,
            |member, score| {
                let yo_kv::zset::Member::Str(member) = member else {
                    unreachable!("no member is a number");
                };
                digest = fold_entry(digest, digest_bytes(member), score);
            },
        );
        digest
    }
}
