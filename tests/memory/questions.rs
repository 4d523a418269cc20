//! What the top of a combination and `partition_point` allocate.

use crate::allocator::{Meter, allocations};
use crate::support::alone;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{Combination, End, SkipMap, SortedSet};

/// The whole result would take 16 bytes or more for each member.
#[test]
fn a_top_ten_of_unrelated_scores_does_not_work_out_the_rest() {
    alone(|| {
        let mut random = SmallRng::seed_from_u64(1);
        let sets: [SortedSet<u64, i64>; 2] = [(); 2].map(|()| {
            (0..60_000)
                .map(|id| (id, random.random_range(0..1 << 30)))
                .collect()
        });
        for (end, weights) in [(End::Max, [1, 1]), (End::Min, [1, 1]), (End::Max, [2, -1])] {
            for kind in [Combination::union, Combination::intersection] {
                let meter = Meter::start();
                assert_eq!(kind(&sets).weights(weights).top(end, 10).unwrap().len(), 10);
                assert!(meter.peak() < 20_000, "{} bytes", meter.peak());
            }
        }
    });
}

#[test]
fn partition_point_allocates_nothing() {
    alone(|| {
        let map =
            SkipMap::from_iter((0..2_000_u64).map(|id| ((format!("{:02}", id / 100), id), ())));
        let view = map.pin();
        let search = || {
            assert_eq!(
                view.partition_point(|(name, id)| (name.as_str(), *id) < ("07", 0)),
                700
            )
        };
        assert_eq!(allocations(search), 0);
    });
}
