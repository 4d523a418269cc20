//! Random commits to a journal's collections, and a plain model of each state that they pass through.

use super::super::disk::simulated::{Folder, SimulatedDisk};
use super::{open, run};
use crate::{Journal, Keyspace, SkipMap, SortedSet, Transaction, skip_map};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

/// A rewrite saves them in the order of their names, so a map's values are encoded between the other collections.
const SETS: [&str; 2] = ["board", "waiting"];
const MAPS: [&str; 2] = ["jobs", "tags"];
const KEYSPACE: &str = "rooms";
const KEYS: u64 = 3;
const MEMBERS: u64 = 5;
/// Deadlines are long past or far ahead, so the real clock decides nothing.
const PAST: u64 = 1;
const FUTURE: u64 = 1 << 33;

fn at(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
}

/// A map's value. Other commits may be made while a rewrite encodes it.
struct Value(u64);

const UNENCODABLE: u64 = u64::MAX;

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        run::interrupt();
        match self.0 {
            UNENCODABLE => Err(serde::ser::Error::custom("it has no encoding")),
            number => serializer.serialize_u64(number),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        u64::deserialize(deserializer).map(Self)
    }
}

type Set = SortedSet<u64, u64>;
type Map = SkipMap<u64, Value>;
type Sets = Keyspace<u64, u64, u64>;

/// One key of a keyspace, or all of a set or a map.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Entries {
    members: BTreeMap<u64, u64>,
    deadline: Option<SystemTime>,
}

/// The keys of each collection, but for those that are empty. A set or a map has only the key 0.
pub(super) type State = BTreeMap<String, BTreeMap<u64, Entries>>;

/// What a journal that is opened on a copy of this folder has.
pub(super) fn recover(folder: Folder) -> io::Result<State> {
    read(&open(&SimulatedDisk::new(folder))?)
}

pub(super) fn read(journal: &Journal) -> io::Result<State> {
    let mut state = State::new();
    for name in journal.names() {
        let mut keys = BTreeMap::new();
        let mut add = |key, members, deadline| keys.insert(key, Entries { members, deadline });
        if SETS.contains(&&*name) {
            let set: Arc<Set> = journal.sorted_set(&name)?;
            add(0, set.pin().iter().collect(), None);
        } else if MAPS.contains(&&*name) {
            let map: Arc<Map> = journal.skip_map(&name)?;
            let members = (map.pin().iter().map(|(key, value)| (*key, value.0))).collect();
            add(0, members, None);
        } else {
            let sets: Arc<Sets> = journal.keyspace(&name)?;
            sets.set_sweeping(false);
            for key in 0..KEYS {
                let set = sets.entry(key);
                add(key, set.pin().iter().collect(), set.deadline());
            }
        }
        keys.retain(|_, entries| *entries != Entries::default());
        state.insert(name, keys);
    }
    Ok(state)
}

#[derive(Clone, Copy)]
enum Change {
    Put(u64, u64),
    Remove(u64),
    Clear,
}

/// What one commit does to one key, set or map.
struct Part {
    name: &'static str,
    key: u64,
    changes: Vec<Change>,
}

impl Part {
    fn write_set(&self, tx: &mut Transaction<'_, u64, u64>) {
        self.changes.iter().for_each(|change| match *change {
            Change::Put(member, score) => _ = tx.insert(member, score).unwrap(),
            Change::Remove(member) => _ = tx.remove(member),
            Change::Clear => tx.clear(),
        });
    }

    fn write_map(&self, tx: &mut skip_map::Transaction<'_, u64, Value>) {
        self.changes.iter().for_each(|change| match *change {
            Change::Put(key, value) => _ = tx.put(key, Value(value)),
            Change::Remove(key) => _ = tx.discard(&key),
            Change::Clear => tx.clear(),
        });
    }

    /// Returns the entries, unless it leaves none.
    fn write_model<'s>(&self, state: &'s mut State) -> Option<&'s mut Entries> {
        let keys = state.get_mut(self.name).expect("it has been opened");
        let members = &mut keys.entry(self.key).or_default().members;
        self.changes.iter().for_each(|change| match *change {
            Change::Put(member, score) => _ = members.insert(member, score),
            Change::Remove(member) => _ = members.remove(&member),
            Change::Clear => members.clear(),
        });
        keys.retain(|_, entries| !entries.members.is_empty());
        keys.get_mut(&self.key)
    }
}

/// The collections that one run of a program has opened. It opens each only to write to it.
#[derive(Default)]
pub(super) struct Open {
    pub(super) journal: Option<Journal>,
    sets: BTreeMap<&'static str, Arc<Set>>,
    maps: BTreeMap<&'static str, Arc<Map>>,
    keyspace: Option<Arc<Sets>>,
}

/// Makes commits, and keeps the state after each.
pub(super) struct Writer {
    pub(super) open: Open,
    pub(super) states: Vec<Rc<State>>,
    pub(super) rng: SmallRng,
}

impl Writer {
    pub(super) fn new(states: Vec<Rc<State>>, seed: u64) -> Self {
        let (open, rng) = (Open::default(), SmallRng::seed_from_u64(seed));
        Self { open, states, rng }
    }

    fn note(&mut self, commit: impl FnOnce(&mut State)) {
        let mut state = State::clone(self.states.last().expect("there is a first state"));
        commit(&mut state);
        self.states.push(Rc::new(state));
    }

    /// The journal, from which the collection of this name is about to be opened, or made.
    fn opening(&mut self, name: &str) -> Journal {
        self.note(|state| _ = state.entry(name.to_owned()).or_default());
        self.open.journal.clone().expect("all were opened first")
    }

    fn set(&mut self, name: &'static str) -> Arc<Set> {
        if !self.open.sets.contains_key(name) {
            let set = self.opening(name).sorted_set(name).unwrap();
            self.open.sets.insert(name, set);
        }
        Arc::clone(&self.open.sets[name])
    }

    fn map(&mut self, name: &'static str) -> Arc<Map> {
        if !self.open.maps.contains_key(name) {
            let map = self.opening(name).skip_map(name).unwrap();
            self.open.maps.insert(name, map);
        }
        Arc::clone(&self.open.maps[name])
    }

    fn keyspace(&mut self) -> Arc<Sets> {
        if self.open.keyspace.is_none() {
            self.open.keyspace = Some(self.opening(KEYSPACE).keyspace(KEYSPACE).unwrap());
            self.sweep();
        }
        self.open.keyspace.clone().expect("it has been opened")
    }

    /// At most one key is overdue, so this is at most one commit.
    fn sweep(&mut self) {
        self.keyspace().sweep();
        self.note(|state| {
            let keys = state.get_mut(KEYSPACE).expect("it has been opened");
            keys.retain(|_, entries| entries.deadline != Some(at(PAST)));
        });
    }

    /// Opens every collection, and keeps only those.
    pub(super) fn drop_journal(&mut self) {
        SETS.into_iter().for_each(|name| drop(self.set(name)));
        MAPS.into_iter().for_each(|name| drop(self.map(name)));
        self.keyspace();
        self.open.journal = None;
    }

    fn part(&mut self, names: &[&'static str]) -> Part {
        let rng = &mut self.rng;
        let name = names[rng.random_range(0..names.len())];
        let key = rng.random_range(0..if name == KEYSPACE { KEYS } else { 1 });
        let changes = (0..rng.random_range(1..4)).map(|_| {
            let member = rng.random_range(0..MEMBERS);
            match rng.random_range(0..12) {
                0 => Change::Clear,
                1..4 => Change::Remove(member),
                _ => Change::Put(member, rng.random_range(0..1 << 32)),
            }
        });
        let changes = changes.collect();
        Part { name, key, changes }
    }

    fn deadline(&mut self) -> Option<SystemTime> {
        let time = at(FUTURE + self.rng.random_range(0..1000));
        self.rng.random_bool(0.75).then_some(time)
    }

    /// Makes a commit of any kind, or rolls one back.
    pub(super) fn commit(&mut self) {
        match self.rng.random_range(0..20) {
            0..3 => {
                let part = self.part(&SETS);
                self.set(part.name).batch(|tx| part.write_set(tx));
                self.note(|state| _ = part.write_model(state));
            }
            3..6 => {
                let part = self.part(&MAPS);
                self.commit_to_map(&part);
            }
            6..9 => {
                let part = self.part(&[KEYSPACE]);
                (self.keyspace().entry(part.key)).batch(|tx| part.write_set(tx));
                self.note(|state| _ = part.write_model(state));
            }
            9..11 => {
                let deadline = self.deadline();
                self.move_deadline(deadline);
            }
            11 => {
                self.move_deadline(Some(at(PAST)));
                self.sweep();
            }
            12 => self.delete(),
            choice => self.commit_jointly(choice > 14),
        }
    }

    fn commit_to_map(&mut self, part: &Part) {
        self.map(part.name).batch(|tx| part.write_map(tx));
        self.note(|state| _ = part.write_model(state));
    }

    /// Puts a value that cannot be encoded, and removes it in a second commit.
    pub(super) fn commit_unencodable(&mut self) {
        for change in [Change::Put(0, UNENCODABLE), Change::Remove(0)] {
            let (name, key, changes) = (MAPS[0], 0, vec![change]);
            self.commit_to_map(&Part { name, key, changes });
        }
    }

    fn move_deadline(&mut self, deadline: Option<SystemTime>) {
        let key = self.rng.random_range(0..KEYS);
        if let Some(set) = self.keyspace().get(key) {
            set.batch(|tx| set.set_deadline_in(tx, deadline));
            self.note(|state| {
                let entries = state.get_mut(KEYSPACE).and_then(|keys| keys.get_mut(&key));
                entries.expect("the model has the key too").deadline = deadline;
            });
        }
    }

    fn delete(&mut self) {
        let name = self.part(&[SETS[0], MAPS[1], KEYSPACE]).name;
        if let Some(journal) = &self.open.journal {
            self.open.sets.remove(name);
            self.open.maps.remove(name);
            self.open.keyspace.take_if(|_| name == KEYSPACE);
            let was_there = journal.delete(name).unwrap();
            self.note(|state| assert_eq!(state.remove(name).is_some(), was_there));
        }
    }

    /// Writes to a set, a map and two keys, of which the first also gets a deadline.
    fn commit_jointly(&mut self, is_kept: bool) {
        let mut parts = [&SETS[..], &MAPS, &[KEYSPACE], &[KEYSPACE]].map(|names| self.part(names));
        parts[3].key = (parts[2].key + 1) % KEYS;
        let (set, map) = (self.set(parts[0].name), self.map(parts[1].name));
        let [first, second] = [2, 3].map(|part| self.keyspace().entry(parts[part].key));
        let deadline = self.deadline();
        let result = crate::transaction((&set, &map, &first, &second), |(a, b, c, d)| {
            parts[0].write_set(a);
            parts[1].write_map(b);
            parts[2].write_set(c);
            parts[3].write_set(d);
            if !c.is_empty() {
                first.set_deadline_in(c, deadline);
            }
            is_kept.then_some(()).ok_or(())
        });
        if result.is_ok() {
            self.note(|state| {
                for (index, part) in parts.iter().enumerate() {
                    if let (Some(entries), 2) = (part.write_model(state), index) {
                        entries.deadline = deadline;
                    }
                }
            });
        }
    }
}
