//! Batches that look up their places ahead, in nodes that their own earlier writes split, empty and merge.

use super::{Shape, seeds};
use crate::{Condition, Config, Counts, Outcome, SortedSet};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

#[test]
fn a_batch_does_what_its_writes_do_one_by_one() {
    use Condition::{Absent, Always, Greater, Present};
    for shape in [Shape::Tiny, Shape::Colliding] {
        shape.apply();
        for seed in seeds(10) {
            let mut rng = SmallRng::seed_from_u64(seed);
            let [batched, single] = [(); 2].map(|()| {
                SortedSet::<u64, u64>::with_config(Config::new().max_listpack_entries(0))
            });
            let mut feeds = [&batched, &single].map(|set| set.subscribe(usize::MAX).1);
            for _ in 0..40 {
                let condition = [Always, Always, Absent, Present, Greater][rng.random_range(0..5)];
                let entries = Vec::from_iter(
                    (0..rng.random_range(1..70))
                        .map(|_| (rng.random_range(0..40), rng.random_range(0..100))),
                );
                let mut counts = Counts::default();
                single.batch(|tx| {
                    for &(member, score) in &entries {
                        let outcome = tx.insert_if(member, score, condition).unwrap();
                        counts.added += usize::from(matches!(outcome, Outcome::Added(_)));
                        counts.updated += usize::from(matches!(outcome, Outcome::Updated { .. }));
                    }
                });
                assert_eq!(batched.insert_many_if(entries, condition), Ok(counts));
                batched.check();
                assert_eq!(batched, single);
                let [ours, theirs] = feeds.each_mut().map(|feed| {
                    let commit = feed.try_next().unwrap();
                    commit.map(|commit| Vec::from_iter(commit.changes()))
                });
                assert_eq!(ours, theirs);
            }
        }
    }
}
