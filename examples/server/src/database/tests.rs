//! What may run at once, shown beside a write that stays open. A command that would wait is pending.

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread;
use std::time::{Duration, SystemTime};

use super::{Access, Database, Plan, Reach};

fn plan(names: &[&'static str], writes: bool, reach: Reach) -> Plan<'static> {
    let names = names.iter().map(|name| name.as_bytes()).collect();
    Plan {
        names,
        writes,
        reach,
    }
}

/// Runs commands unless they would have to wait.
fn attempt<R>(
    database: &Database,
    plan: Plan<'_>,
    commands: impl FnMut(Access<'_, '_>) -> R,
) -> Poll<R> {
    pin!(database.run(plan, commands)).poll(&mut Context::from_waker(Waker::noop()))
}

/// Adds a member to each key as one step, and calls `meanwhile` on another thread before that commits.
fn add(
    database: &Database,
    names: &[&'static str],
    member: &str,
    meanwhile: impl Fn() + Sync,
) -> Poll<()> {
    attempt(database, plan(names, true, Reach::Named), |mut keys| {
        for name in names {
            keys.write(name.as_bytes(), |tx| {
                tx.insert(member.as_bytes(), 1.0).unwrap()
            });
        }
        thread::scope(|threads| threads.spawn(&meanwhile).join().unwrap());
    })
}

fn members(database: &Database, names: &[&'static str]) -> Poll<usize> {
    attempt(database, plan(names, false, Reach::Named), |keys| {
        names
            .iter()
            .map(|name| keys.get(name.as_bytes()).len())
            .sum()
    })
}

#[test]
fn a_write_to_several_keys_holds_up_no_read_and_no_other_key() {
    let database = &Database::default();
    assert!(add(database, &["a"], "old", || ()).is_ready());
    let meanwhile = || {
        assert_eq!(members(database, &["a"]), Poll::Ready(1));
        assert_eq!(members(database, &["b", "a", "c"]), Poll::Ready(1));
        assert!(add(database, &["c"], "m", || ()).is_ready());
        assert!(add(database, &["c", "d"], "n", || ()).is_ready());
    };
    assert!(add(database, &["a", "b"], "new", meanwhile).is_ready());
    assert_eq!(members(database, &["a", "b", "c", "d"]), Poll::Ready(6));
}

#[test]
fn what_must_wait_for_a_write_is_pending_and_leaves_its_thread_free() {
    let database = &Database::default();
    let meanwhile = || {
        assert!(add(database, &["a"], "m", || ()).is_pending());
        assert!(add(database, &["c", "b"], "m", || ()).is_pending());
        assert!(attempt(database, plan(&[], false, Reach::ReadsAll), |_| ()).is_pending());
    };
    assert!(add(database, &["a", "b"], "new", meanwhile).is_ready());
    assert_eq!(members(database, &["a", "b", "c"]), Poll::Ready(2));
}

#[test]
fn a_command_about_all_keys_holds_up_writes_and_no_read() {
    let database = &Database::default();
    assert!(add(database, &["a", "b"], "m", || ()).is_ready());
    let meanwhile = || {
        assert_eq!(members(database, &["a", "b"]), Poll::Ready(2));
        assert!(add(database, &["c"], "m", || ()).is_pending());
    };
    let flush = attempt(database, plan(&[], true, Reach::ClearsAll), |mut keys| {
        keys.clear();
        thread::scope(|threads| threads.spawn(meanwhile).join().unwrap());
    });
    assert!(flush.is_ready());
    assert_eq!(database.keys.len(), 0);
}

#[test]
fn an_expired_key_that_is_not_swept_yet_is_absent_to_every_command() {
    let database = &Database::default();
    assert!(add(database, &["a"], "old", || ()).is_ready());
    let past = SystemTime::now() - Duration::from_secs(1);
    database.keys.handle(b"a").expire_at(past);

    assert_eq!(members(database, &["a"]), Poll::Ready(0));
    assert_eq!(members(database, &["a", "b"]), Poll::Ready(0));
    assert!(add(database, &["a", "b"], "new", || ()).is_ready());
    assert_eq!(members(database, &["a"]), Poll::Ready(1));
    assert_eq!(database.keys.handle(b"a").deadline(), None);
}
