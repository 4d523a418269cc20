//! A feed holds no more than its limit, and costs nothing once it has gone.

use crate::allocator::{Meter, allocations};
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers};
use skiprank::sorted_set::Feed;
use skiprank::{Config, Error};

fn write(set: &Set, commits: usize) {
    (0..commits as u64).for_each(|index| _ = set.increment(index % 1_000, 1));
}

fn drain(feed: &mut Feed<u64, u64>) -> usize {
    std::iter::from_fn(|| feed.try_next().unwrap()).count()
}

/// The bytes that are held since the meter started, once the set has freed its garbage.
fn settled(set: &Set, meter: &Meter) -> usize {
    set.reclaim();
    meter.now()
}

#[test]
fn one_that_is_never_read_stops_growing_at_its_limit() {
    alone(|| {
        let set = numbers(1_000);
        let ((_, mut feed), meter) = (set.subscribe(1_000), Meter::start());
        churn(&set, 50_000);
        assert_at_most(meter.peak(), MIB);
        assert_eq!(feed.try_next().err(), Some(Error::Lagged));
        assert_at_most(meter.now(), SLACK);
    });
}

#[test]
fn a_commit_far_past_the_limit_is_not_recorded() {
    alone(|| {
        let [unwatched, watched] = [false, true].map(|is_watched| {
            // With one seed the two log the same, so only the feed can make them differ.
            let set = Set::with_config(Config::new().seed(1));
            set.replace_all((0..100_000).map(|id| (id, id))).unwrap();
            let (_feed, meter) = (is_watched.then(|| set.subscribe(10).1), Meter::start());
            set.batch(|tx| {
                (0..20_000).for_each(|id| _ = tx.increment(id, 1));
                tx.remove_range_by_rank(50_000..)
            });
            meter.peak()
        });
        assert_at_most(watched, unwatched + 2 * SLACK);
    });
}

#[test]
fn one_that_is_read_or_dropped_keeps_nothing() {
    alone(|| {
        let set = numbers(10);
        let ((_, mut feed), meter) = (set.subscribe(usize::MAX), Meter::start());
        for _ in 0..20_000 {
            drop(set.subscribe(5));
            set.increment(0, 1).unwrap();
            assert!(feed.try_next().unwrap().is_some());
        }
        assert_at_most(meter.peak(), 2 * SLACK);
        drop(feed);
        let count = allocations(|| (0..1_000).for_each(|_| _ = set.increment(0, 1)));
        assert!(count < 1_200, "little but the listpacks, and not {count}");
    });
}

#[test]
fn a_commit_is_kept_once_for_ten_thousand_feeds() {
    alone(|| {
        let [one, many] = [1, 10_000].map(|count| {
            let set = numbers(1_000);
            write(&set, 2_000);
            let mut feeds = Vec::from_iter((0..count).map(|_| set.subscribe(100_000).1));
            set.reclaim();
            let meter = Meter::start();
            let calls = allocations(|| write(&set, 1_000));
            let bytes = settled(&set, &meter);
            assert!(
                feeds
                    .iter_mut()
                    .step_by(99)
                    .all(|feed| drain(feed) == 1_000)
            );
            assert_eq!(set.stats().feed_backlog, if count == 1 { 0 } else { 1_000 });
            (calls, bytes)
        });
        assert!(many.0 <= 2 * one.0 + 100, "{many:?} against {one:?}");
        assert_at_most(many.1, one.1 + SLACK);
    });
}

#[test]
fn those_that_have_lagged_keep_no_backlog() {
    alone(|| {
        const LIMIT: usize = 5_000;
        let set = numbers(1_000);
        write(&set, LIMIT);
        // A feed that keeps up must not let its high limit serve for those that do not.
        let (mut reader, meter) = (set.subscribe(usize::MAX).1, Meter::start());
        let mut stalled = Vec::from_iter((0..40).map(|_| {
            let feed = set.subscribe(LIMIT).1;
            write(&set, LIMIT + 1);
            assert_eq!(drain(&mut reader), LIMIT + 1);
            feed
        }));
        assert_eq!(set.stats().feed_backlog, 0);
        assert_at_most(settled(&set, &meter), SLACK);
        assert!((stalled.iter_mut()).all(|feed| feed.try_next().err() == Some(Error::Lagged)));
    });
}

#[test]
fn the_room_for_a_burst_is_counted_and_given_back() {
    alone(|| {
        const BURST: usize = 30_000;
        let set = numbers(1_000);
        write(&set, 2_000);
        let mut feeds = Vec::from_iter((0..20).map(|_| set.subscribe(BURST).1));
        set.reclaim();
        let (before, meter) = (set.stats().bytes, Meter::start());
        write(&set, BURST);
        let (held, stats) = (settled(&set, &meter), set.stats());
        assert!(held > MIB && (stats.bytes - before).abs_diff(held) < held / 10);
        assert_eq!(stats.feed_backlog, BURST);
        assert!(feeds.iter_mut().all(|feed| drain(feed) == BURST));
        assert_at_most(settled(&set, &meter), SLACK);
    });
}
