//! Many sets by key.

mod expiry;
mod feed;
mod keys;
mod model;
mod together;

use skiprank::Keyspace;
use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

type Sets = Keyspace<u64, u64, u64>;

/// A deadline that has passed. A higher number gives a later one.
pub fn past(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
}

/// A deadline that no test reaches.
pub fn future(seconds: u64) -> SystemTime {
    past((1 << 33) + seconds)
}

/// The keys below `count`, each with the member 0, whose score is the key.
fn filled(count: u64) -> Sets {
    let sets = Sets::new();
    (0..count).for_each(|key| _ = sets.entry(key).insert(0, key));
    sets
}

type Content = BTreeMap<u64, (BTreeMap<u64, u64>, Option<SystemTime>)>;

/// Each key that has members, expired or not, with its members and its deadline.
pub fn content(sets: &Sets) -> Content {
    (sets.snapshots())
        .map(|(key, snapshot, deadline)| (key, (snapshot.into_iter().collect(), deadline)))
        .collect()
}

fn follower_of(source: &Sets) -> Sets {
    let follower = Sets::new();
    follower.set_sweeping(false);
    for (key, snapshot, deadline) in source.snapshots() {
        let copy = follower.entry(key);
        copy.replace_all(snapshot).unwrap();
        deadline.into_iter().for_each(|time| copy.expire_at(time));
    }
    follower
}

#[test]
fn the_fixed_calls() -> Result<(), skiprank::Error> {
    let boards: Keyspace<String, String> = Keyspace::new();

    let chess = boards.entry("chess");
    chess.expire_at(SystemTime::now() + Duration::from_secs(3600));
    chess.increment("ada", 5.0)?;

    let go = boards.entry("go");
    skiprank::transaction((&chess, &go), |(chess, go)| {
        go.insert("ada", chess.remove("ada").unwrap_or(0.0))
    })?;
    assert_eq!((chess.deadline(), go.score("ada")), (None, Some(5.0)));

    drop((chess, go));
    let rank: Option<usize> = boards.get("go").and_then(|board| board.rank("ada"));
    let keys: Vec<String> = boards.keys().collect();
    let count: usize = boards.len();
    let swept: usize = boards.sweep();
    assert_eq!(
        (rank, keys, count, swept),
        (Some(0), vec!["go".to_owned()], 1, 0)
    );
    assert_eq!(format!("{boards:?}"), r#"{"go": {"ada": 5.0}}"#);
    Ok(())
}

const _: () = {
    use skiprank::keyspace::{Commit, Feed, Handle, Keys, Update};
    use std::panic::{RefUnwindSafe, UnwindSafe};

    const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

    shareable::<Keyspace<String, String>>();
    shareable::<Handle<(String, u32), u64, u64>>();
    shareable::<Keys<'static, String, String>>();
    shareable::<(Feed<String, String>, Commit<String, String>)>();
    shareable::<Update<'static, String, String>>();
};
