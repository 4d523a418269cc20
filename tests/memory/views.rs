//! A view holds back only its own collection, and only as long as it lives.

use crate::allocator::Meter;
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers};
use crate::threads::on_threads;
use crate::tracked::{live, map_of, tracked};
use skiprank::{SkipMap, SkipSet, View};
use std::cell::RefCell;
use std::sync::{Barrier, LazyLock};

#[test]
fn one_holds_back_no_other_collection() {
    alone(|| {
        let others = (numbers(10), numbers(1_000), map_of(10), SkipSet::from([1]));
        let _views = skiprank::pin((&others.0, &others.1, &others.2, &others.3));
        for len in [100, 1_000] {
            let (set, meter) = (numbers(len), Meter::start());
            churn(&set, 50_000);
            assert_at_most(meter.peak(), MIB);
            assert!(set.reclaim());
        }
        let (before, map) = (live(), map_of(10));
        for step in 0..5_000 {
            map.put(tracked(step % 10), tracked(step));
            assert!(live() <= before + 2 * 10 + 64);
        }
    });
}

#[test]
fn one_of_a_small_set_holds_one_listpack() {
    alone(|| {
        let set = numbers(100);
        let (view, meter) = (set.pin(), Meter::start());
        churn(&set, 50_000);
        assert_at_most(meter.peak(), MIB);
        assert!(!set.reclaim());
        assert_at_most(meter.now(), SLACK / 4);
        assert!(view.iter().eq((0..100).zip(0..)));
        drop(view);
        assert!(set.reclaim());
    });
}

#[test]
fn one_of_a_replaced_skiplist_keeps_that_one_and_not_those_after_it() {
    alone(|| {
        let set = numbers(2_000);
        let (view, meter) = (set.pin(), Meter::start());
        for _ in 0..100 {
            set.replace_all((0..2_000).map(|id| (id, 0))).unwrap();
        }
        assert_at_most(meter.peak(), MIB);
        assert!(view.iter().eq((0..2_000).zip(0..)));
    });
}

#[test]
fn those_of_one_thread_do_not_hold_each_other_back() {
    type Renewal = for<'a> fn(&mut View<'a, u64, u64>, &'a Set);
    let renewals: [Renewal; 2] = [|view, _| view.refresh(), |view, set| *view = set.pin()];
    alone(|| {
        for renew in renewals {
            let set = numbers(1_000);
            let (mut views, meter) = ([(); 3].map(|()| set.pin()), Meter::start());
            for round in 0..1_000 {
                churn(&set, 50 + round % 7);
                renew(&mut views[round % 3], &set);
            }
            assert_at_most(meter.peak(), MIB);
        }
    });
}

#[test]
fn many_of_them_end_in_any_order() {
    alone(|| {
        for len in [20, 300] {
            let set = numbers(len);
            let take = |step| Some((set.insert(0, step).unwrap(), set.pin(), step));
            let mut views = Vec::from_iter((0..200).map(take));
            for step in 200..3_000 {
                let place = &mut views[step as usize * 7_919 % 200];
                *place = take(step).filter(|_| step % 5 > 0);
                if step % 100 == 0 {
                    assert!(!set.reclaim());
                    assert_eq!(set.stats().views, views.iter().flatten().count());
                    for (_, view, score) in views.iter().flatten() {
                        assert_eq!((view.score(0), view.len() as u64), (Some(*score), len));
                    }
                }
            }
            drop(views);
            assert!(set.reclaim() && set.stats().views == 0);
        }
    });
}

#[test]
fn a_leaked_one_does_not_hold_back_the_next_collection_in_its_place() {
    alone(|| {
        for _ in 0..3 {
            let (set, meter) = (numbers(1_000), Meter::start());
            churn(&set, 20_000);
            assert_at_most(meter.peak(), MIB);
            std::mem::forget(set.pin());
        }
    });
}

#[test]
fn one_may_outlast_its_threads_other_locals_or_start_after_them() {
    static SET: LazyLock<Set> = LazyLock::new(|| numbers(200));
    struct Late(Vec<View<'static, u64, u64>>);
    impl Drop for Late {
        fn drop(&mut self) {
            self.0.extend([SET.pin(), SET.pin()]);
            let before = Vec::from_iter(self.0.iter().map(|view| Vec::from_iter(view.iter())));
            // Another thread takes over any record that looks free, and frees all that it can.
            on_threads(1, |_| {
                let _views = [SET.pin(), SET.pin()];
                churn(&SET, 500);
                assert!(!SET.reclaim());
            });
            assert!(
                self.0
                    .iter()
                    .map(|view| Vec::from_iter(view.iter()))
                    .eq(before)
            );
        }
    }
    thread_local!(static LATE: RefCell<Late> = const { RefCell::new(Late(Vec::new())) });
    alone(|| {
        for _ in 0..20 {
            // Locals are dropped in the opposite order to their first use, so this one goes last.
            on_threads(1, |_| {
                LATE.with_borrow_mut(|late| late.0.extend([SET.pin(), SET.pin()]))
            });
        }
        assert!(SET.reclaim() && SET.stats().views == 0);
    });
}

#[test]
fn a_map_keeps_at_most_64_dead_values_after_one_of_any_collection() {
    alone(|| {
        let others = Vec::from_iter((0..1_000).map(|_| SkipMap::new()));
        let view = others[0].pin();
        for map in &others {
            (0..100).for_each(|step| _ = map.put(step % 10, step.to_string()));
        }
        drop(view);
        let map = map_of(10);
        for step in 0..5_000 {
            map.put(tracked(step % 10), tracked(step));
            assert!(live() <= 2 * 10 + 64);
        }
    });
}

#[test]
fn idle_threads_that_once_took_one_make_no_collection_keep_more() {
    const IDLE: usize = 256;
    /// The most bytes for each of many sets, when they are written in turn and when one after another.
    fn bytes_each() -> usize {
        let sizes = [1, 1_000].map(|in_a_row| {
            let (meter, sets) = (Meter::start(), [(); 50].map(|()| numbers(300)));
            for start in (0..1_000).step_by(in_a_row) {
                for set in &sets {
                    (start..start + in_a_row as u64)
                        .for_each(|step| _ = set.insert(step % 300, step * 7_919 % 10_007));
                }
            }
            meter.now() / sets.len()
        });
        sizes[0].max(sizes[1])
    }
    alone(|| {
        let (without, set, meeting) = (bytes_each(), numbers(1), Barrier::new(IDLE + 1));
        let results = on_threads(IDLE + 1, |thread| {
            drop(set.pin());
            meeting.wait();
            let result = (thread == 0).then(|| {
                let map = map_of(10);
                let dead = (0..2_000).map(|step| {
                    map.put(tracked(step % 10), tracked(0));
                    live() - 2 * 10
                });
                (dead.max().unwrap(), bytes_each())
            });
            meeting.wait();
            result
        });
        let (most_dead, beside) = results[0].unwrap();
        assert!(most_dead <= 64, "{most_dead} values are dead");
        assert_at_most(beside, without * 5 / 4);
    });
}
