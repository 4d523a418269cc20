//! A map's owning iterator moves its keys and values out.

use crate::support::alone;
use crate::tracked::{FUSE, live, map_of, numbers_in, tracked};
use std::panic::{AssertUnwindSafe, catch_unwind};

#[test]
fn it_clones_nothing_and_drops_what_is_skipped_or_left() {
    alone(|| {
        let map = map_of(500);
        let view = map.pin();
        map.remove_range_by_rank(400..);
        drop(view);
        FUSE.set(Some(0));
        let mut entries = map.into_iter();
        assert_eq!((entries.len(), live()), (400, 800));
        let ends = [entries.nth(10), entries.nth_back(10)];
        assert_eq!(ends.map(|entry| entry.unwrap().1.number()), [10, 389]);
        assert_eq!((FUSE.take(), live()), (Some(0), 2 * 378));
    });
}

#[test]
fn it_gives_everything_once_the_snapshots_have_gone() {
    alone(|| {
        for writes in (0..400).step_by(20) {
            let map = map_of(600);
            let snapshot = map.snapshot();
            (0..writes).for_each(|id| _ = map.put(tracked(id), tracked(id)));
            drop(snapshot);
            assert!(map.into_iter().map(|(_, value)| value.number()).eq(0..600));
            assert_eq!(live(), 0);
        }
    });
}

#[test]
fn it_refuses_what_a_live_snapshot_lends_and_leaves_that_whole() {
    alone(|| {
        for writes in [0, 3_000] {
            let map = map_of(300);
            let snapshot = map.snapshot();
            (0..writes).for_each(|step| _ = map.put(tracked(0), tracked(step)));
            let hook = std::panic::take_hook();
            std::panic::set_hook(Box::new(|_| ()));
            let refusal = catch_unwind(AssertUnwindSafe(|| map.into_iter().len()));
            std::panic::set_hook(hook);
            let message = refusal.unwrap_err().downcast::<String>().unwrap();
            assert!(message.contains("drop the snapshot first"));
            assert!(
                numbers_in(&snapshot.view())
                    .into_iter()
                    .eq((0..300).zip(0..))
            );
        }
    });
}

#[test]
fn a_snapshot_that_shares_nothing_with_the_map_is_not_in_the_way() {
    alone(|| {
        let map = map_of(300);
        let snapshot = map.snapshot();
        map.clear();
        map.put(tracked(7), tracked(8));
        assert!(map.into_iter().map(|(_, value)| value.number()).eq([8]));
        assert!(
            snapshot
                .into_iter()
                .map(|(_, value)| value.number())
                .eq(0..300)
        );
    });
}
