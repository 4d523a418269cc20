//! What a keyspace holds for each key, and that it goes with the key.

use crate::allocator::{Meter, Worst, allocations};
use crate::support::{SLACK, Set, alone, assert_at_most};
use skiprank::Keyspace;
use std::time::{Duration, SystemTime};

type Sets = Keyspace<u64, u64, u64>;

const KEYS: usize = 30_000;

fn tomorrow() -> SystemTime {
    SystemTime::now() + Duration::from_secs(86_400)
}

fn fill(sets: &Sets, deadline: Option<SystemTime>) {
    for key in 0..KEYS as u64 {
        let set = sets.entry(key);
        set.replace_all((0..10).map(|id| (id, key + id))).unwrap();
        deadline.into_iter().for_each(|time| set.expire_at(time));
    }
}

/// Old listpacks belong to no keyspace.
fn settled(meter: &Meter) -> usize {
    Set::new().reclaim();
    meter.now()
}

#[test]
fn a_key_of_ten_members_is_small_and_the_statistics_agree() {
    alone(|| {
        for (deadline, has_feed, most) in [
            (None, false, 360),
            (Some(tomorrow()), false, 760),
            (None, true, 680),
        ] {
            let (meter, sets) = (Meter::start(), Sets::new());
            fill(&sets, deadline);
            let _feed = has_feed.then(|| sets.subscribe(10));
            let (held, reported) = (settled(&meter), sets.stats().bytes);
            assert_at_most(held, most * KEYS);
            assert!(reported.abs_diff(held) < held / 10, "{reported} of {held}");
        }
    });
}

#[test]
fn keys_take_their_memory_with_them() {
    alone(|| {
        let (meter, sets) = (Meter::start(), Sets::new());
        for deadline in [None, Some(tomorrow())] {
            fill(&sets, deadline);
            (0..KEYS as u64).for_each(|key| sets.entry(key).clear());
            assert_at_most(settled(&meter), 2 * SLACK);
        }
    });
}

#[test]
fn a_stream_of_keys_that_expire_holds_little() {
    alone(|| {
        let (meter, sets) = (Meter::start(), Sets::new());
        for key in 0..KEYS as u64 {
            let set = sets.entry(key);
            set.insert(0, 0).unwrap();
            set.expire_at(SystemTime::UNIX_EPOCH);
        }
        assert_at_most(meter.peak(), 4 * SLACK);
    });
}

#[test]
fn no_call_pays_for_the_whole_table() {
    alone(|| {
        let (sets, mut worst) = (Sets::new(), Worst::default());
        let mut handles = Vec::with_capacity(200_000);
        (0..200_000).for_each(|key| worst.watch(|| handles.push(sets.entry(key))));
        handles
            .drain(..)
            .for_each(|handle| worst.watch(|| drop(handle)));
        // The table has over 4 MB. The worst call splits one leaf, and frees the few that went before.
        assert_at_most(worst.bytes, 2 * SLACK);
        assert!(worst.calls < 400, "{} calls to the allocator", worst.calls);
    });
}

#[test]
fn a_lookup_and_putting_a_deadline_off_allocate_nothing() {
    alone(|| {
        let (sets, deadline) = (Sets::new(), tomorrow());
        fill(&sets, Some(deadline));
        let count = allocations(|| {
            for key in 0..1_000 {
                assert_eq!(sets.get(key).unwrap().score(0), Some(key));
                sets.entry(key).expire_at(deadline + Duration::from_secs(1));
            }
        });
        assert!(count < 50, "only the epoch's upkeep, and not {count}");
    });
}

#[test]
fn after_the_last_feed_a_write_gives_back_most_of_what_it_cost() {
    alone(|| {
        let sets = Sets::new();
        fill(&sets, None);
        Set::new().reclaim();
        let meter = Meter::start();
        drop(sets.subscribe(10));
        let watched = settled(&meter);
        fill(&sets, None);
        // Each key keeps its place for a deadline, which takes 80 bytes.
        assert_at_most(settled(&meter), (81 * KEYS).min(watched / 2));
    });
}

#[test]
fn long_keys_that_have_gone_are_not_kept_by_an_idle_keyspace() {
    alone(|| {
        let sets = Keyspace::<String, u64>::new();
        (0..100).for_each(|id| drop(sets.entry(&format!("{id}{}", "x".repeat(SLACK)))));
        assert_at_most(sets.stats().dead_bytes, SLACK);
    });
}
