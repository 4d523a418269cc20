//! A feed holds no more than its limit, and costs nothing once it has gone.

use crate::allocator::{Meter, allocations};
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers};
use skiprank::{Config, Error};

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
