//! A move to a real cluster, beside writers and through faults, after which every key is compared.

use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, SystemTime};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use redis::{Commands, cmd};
use skiprank_cluster::{Boards, LocalCluster, Mirror, Result};

const FEED_LIMIT: usize = 5000;
const HOUR: Duration = Duration::from_secs(3600);

/// The keys that the writers use. A third of them share a slot, which is the one that moves.
fn key(rng: &mut StdRng) -> String {
    match rng.random_range(0..120) {
        number @ 0..40 => format!("{{moving}}:{number}"),
        number @ 40..119 => format!("board:{number}"),
        _ => "}odd {} name".into(),
    }
}

fn write(boards: &Boards, rng: &mut StdRng) -> Result {
    let (board, member) = (boards.entry(&key(rng)), rng.random_range(0..20).to_string());
    match rng.random_range(0..100) {
        0..2 => board.clear(),
        2..4 => _ = board.replace_all([("low", f64::NEG_INFINITY), ("high", f64::INFINITY)])?,
        4..6 => board.expire_at(SystemTime::now() + HOUR),
        6..8 => board.expire_at(SystemTime::now()),
        8..10 => board.persist(),
        10..20 => {
            let (sets, indexes) = boards.entries([board.key(), &key(rng)]);
            skiprank::transaction(&sets, |txs| {
                let score = txs[indexes[0]].remove(&member).unwrap_or(0.0);
                txs[indexes[1]].insert(&member, score)
            })?;
        }
        20..25 => {
            _ = boards
                .entry("large")
                .increment(&large_member(rng.random_range(0..50_000)), 1.0)?
        }
        25..55 => _ = board.remove(&member),
        _ => _ = board.increment(&member, rng.random())?,
    }
    Ok(())
}

fn large_member(id: usize) -> String {
    format!("{id:040}")
}

/// Stops the writers when dropped, so that a failure does not hang.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn each_node(cluster: &LocalCluster, words: &[&str]) -> Result<Vec<redis::Value>> {
    (0..3)
        .map(|node| cluster.query(node, cmd(words[0]).arg(&words[1..])))
        .collect()
}

/// Moves a slot to the next node in three steps, and calls `meanwhile` after each.
fn move_slot(cluster: &LocalCluster, tag: &str, mut meanwhile: impl FnMut() -> Result) -> Result {
    let slot: u16 = cluster.query(0, cmd("CLUSTER").arg(("KEYSLOT", tag)))?;
    let keys_at = |node| {
        cluster.query::<Vec<String>>(node, cmd("CLUSTER").arg(("GETKEYSINSLOT", slot, 1000)))
    };
    let from = (0..3).find(|&node| keys_at(node).is_ok_and(|keys| !keys.is_empty()));
    let from = from.ok_or("the slot has no keys")?;
    let to = (from + 1) % 3;
    let set_slot = |node, state, other| {
        let id: String = cluster.query(other, cmd("CLUSTER").arg("MYID"))?;
        cluster.query::<()>(node, cmd("CLUSTER").arg(("SETSLOT", slot, state, id)))
    };
    set_slot(to, "IMPORTING", from)?;
    set_slot(from, "MIGRATING", to)?;
    meanwhile()?;

    let port = cluster.urls()[to].rsplit_once(':').unwrap().1.to_owned();
    for step in [2, 1] {
        for key in keys_at(from)?.iter().step_by(step) {
            cluster.query::<()>(
                from,
                cmd("MIGRATE").arg(("127.0.0.1", &port, key, 0, 30_000)),
            )?;
        }
        if step == 1 {
            [to, from, (to + 1) % 3]
                .into_iter()
                .try_for_each(|node| set_slot(node, "NODE", to))?;
        }
        meanwhile()?;
    }
    Ok(())
}

/// Compares every key, and the deadlines that the cluster should have by now.
fn compare(boards: &Boards, cluster: &LocalCluster, has_deadlines: bool) -> Result {
    let (mut redis, mut keys, mut deadlines) = (cluster.connect()?, 0, 0);
    for (key, snapshot, deadline) in boards.snapshots() {
        let entries: Vec<(String, f64)> = redis.zrange_withscores(&key, 0, -1)?;
        if has_deadlines && deadline.is_some_and(|deadline| deadline <= SystemTime::now()) {
            assert_eq!(entries, [], "{key} has expired");
            continue;
        }
        assert!(snapshot.into_iter().eq(entries), "{key} differs");
        let millis = deadline.filter(|_| has_deadlines).map_or(-1, |deadline| {
            let since = deadline.duration_since(SystemTime::UNIX_EPOCH).unwrap();
            since.as_nanos().div_ceil(1_000_000) as i64
        });
        assert_eq!(redis.pexpire_time::<_, i64>(&key)?, millis, "{key}");
        keys += 1;
        deadlines += usize::from(deadline.is_some());
    }
    assert_eq!(cluster.key_counts()?.iter().sum::<usize>(), keys);
    assert!(keys > 50 && deadlines > 0, "{keys}, {deadlines}");
    Ok(())
}

fn move_through_faults(program: &str) -> Result {
    let (cluster, boards) = (LocalCluster::start(program)?, Boards::new());
    // The large set is twice this, so it can only go in pages.
    each_node(
        &cluster,
        &[
            "CONFIG",
            "SET",
            "proto-max-bulk-len",
            "1mb",
            "client-query-buffer-limit",
            "1mb",
        ],
    )?;
    let members = Vec::from_iter((0..50_000).map(large_member));
    boards
        .entry("large")
        .replace_all(members.iter().map(|member| (member.as_str(), 0.5)))?;
    boards.entry("large").expire_at(SystemTime::now() + HOUR);
    boards.entry("deleted in the lag").insert("m", 1.0)?;

    let (is_stopped, writes, turn) = (AtomicBool::new(false), AtomicUsize::new(0), RwLock::new(()));
    let writer = |seed| {
        let mut rng = StdRng::seed_from_u64(seed);
        loop {
            thread::sleep(Duration::from_millis(1));
            let _turn = turn.read().unwrap();
            if is_stopped.load(Relaxed) {
                return;
            }
            (0..5).try_for_each(|_| write(&boards, &mut rng)).unwrap();
            writes.fetch_add(5, Relaxed);
        }
    };
    thread::scope(|threads| {
        let stop = Stop(&is_stopped);
        let writers = [1, 2].map(|seed| threads.spawn(move || writer(seed)));
        let follow_a_while = |mirror: &mut Mirror<'_>| {
            let enough = writes.load(Relaxed) + 500;
            while !mirror.follow(Duration::from_millis(10))? || writes.load(Relaxed) < enough {
                assert!(!writers.iter().any(|writer| writer.is_finished()));
            }
            Result::Ok(())
        };
        // A later copy would mend what a fault had lost, so each is checked at once.
        let check = |mirror: &mut Mirror<'_>| {
            follow_a_while(mirror)?;
            let _pause = turn.write().unwrap();
            while !mirror.follow(Duration::ZERO)? {}
            compare(&boards, &cluster, false)
        };

        let mut mirror = Mirror::start(&boards, cluster.urls(), FEED_LIMIT)?;
        check(&mut mirror)?;

        let lags = mirror.lags();
        boards.remove("deleted in the lag");
        let burst = boards.entry("burst");
        (0..=FEED_LIMIT << lags).try_for_each(|_| burst.increment("m", 1.0).map(drop))?;
        check(&mut mirror)?;
        assert!(mirror.lags() > lags);

        for _ in 0..3 {
            let killed = each_node(&cluster, &["CLIENT", "KILL", "TYPE", "normal"])?;
            assert!(!killed.contains(&redis::Value::Int(0)), "{killed:?}");
            follow_a_while(&mut mirror)?;
        }
        move_slot(&cluster, "{moving}", || follow_a_while(&mut mirror))?;
        let errors = format!("{:?}", each_node(&cluster, &["INFO", "errorstats"])?);
        assert!(
            errors.contains("_ASK:") && errors.contains("_MOVED:"),
            "{errors}"
        );
        check(&mut mirror)?;

        boards.entry("expired at the cut-over").insert("m", 1.0)?;
        follow_a_while(&mut mirror)?;
        let stop_writers = || {
            drop(stop);
            writers
                .into_iter()
                .for_each(|writer| writer.join().unwrap());
            boards
                .entry("expired at the cut-over")
                .expire_at(SystemTime::UNIX_EPOCH + HOUR);
        };
        mirror.cut_over(stop_writers, drop)?;
        // A deadline is rounded up to a whole millisecond.
        thread::sleep(Duration::from_millis(2));
        compare(&boards, &cluster, true)
    })
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn every_key_arrives_through_a_lag_dropped_connections_and_a_moving_slot() -> Result {
    for variable in ["SKIPRANK_REDIS_7", "SKIPRANK_REDIS_8", "SKIPRANK_VALKEY_9"] {
        let program = std::env::var(variable)
            .map_err(|_| format!("{variable} must name a server's program; .ci/redis sets it"))?;
        move_through_faults(&program).map_err(|error| format!("{program}: {error}"))?;
    }
    Ok(())
}
