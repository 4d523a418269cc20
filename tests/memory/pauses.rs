//! No small write pays for a large job, and the slices that they do pay keep up.

use crate::allocator::{Meter, Worst};
use crate::support::{MIB, SLACK, alone, assert_at_most, numbers, padded};
use crate::tracked::{Map, live, map_of, tracked};
use skiprank::{SkipMap, SkipSet, SortedSet};

/// A slice frees a few hundred values, and may take one region of 2 MiB and give another back.
#[track_caller]
fn assert_slices(worst: &Worst) {
    assert!(worst.calls <= 1_000 && worst.bytes <= 5 * MIB, "{worst:?}");
}

/// Pops all of `len` entries, and asserts that memory follows the length down.
#[track_caller]
fn drain(meter: &Meter, len: u64, pop: impl Fn(u64) -> bool) {
    let (full, mut worst) = (meter.now(), Worst::default());
    assert!(full > 10 * MIB);
    for step in 0..len {
        worst.watch(|| assert!(pop(step)));
        if step == len * 9 / 10 {
            assert_at_most(meter.now(), full / 2);
        }
    }
    assert_slices(&worst);
    assert_at_most(meter.now(), full / 4);
}

#[test]
fn while_a_sorted_set_drains() {
    const LEN: u64 = 500_000;
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(LEN));
        drain(&meter, LEN, |_| set.pop_min().is_some());
    });
}

#[test]
fn while_a_map_thins_out_evenly() {
    const LEN: u64 = 500_000;
    alone(|| {
        let meter = Meter::start();
        let map = SkipMap::from_iter((0..LEN).map(|id| (id, Box::new(id))));
        drain(&meter, LEN, |step| map.discard(&(step * 7_919 % LEN)));
    });
}

/// Asserts that `writes` small writes pay off all that is held, a slice at a time.
#[track_caller]
fn pay_off(meter: &Meter, writes: u64, write: impl Fn(u64)) {
    let mut worst = Worst::default();
    assert!(meter.now() > 10 * MIB);
    (0..writes).for_each(|step| worst.watch(|| write(step)));
    assert_slices(&worst);
    assert_at_most(meter.now(), 2 * SLACK);
}

#[test]
fn after_a_clear_under_a_view() {
    const LEN: u64 = 200_000;
    alone(|| {
        let meter = Meter::start();
        let set = SkipSet::from_iter((0..LEN).map(|id| padded(id, 16)));
        let view = set.pin();
        set.clear();
        drop(view);
        pay_off(&meter, LEN / 50, |step| {
            _ = set.insert(padded(step % 9, 16))
        });

        // Members of this length are each an allocation.
        let meter = Meter::start();
        let set = SortedSet::<String>::from_iter((0..LEN).map(|id| (padded(id, 200), 0.0)));
        let view = set.pin();
        set.clear();
        drop(view);
        pay_off(&meter, LEN / 50, |_| _ = set.increment("ada", 1.0));
    });
}

#[test]
fn after_removals_under_a_view() {
    const LEN: u64 = 150_000;
    alone(|| {
        let meter = Meter::start();
        let map = SkipMap::from_iter((0..LEN).map(|id| (id, Box::new(id))));
        let view = map.pin();
        (1..LEN).for_each(|id| assert!(map.discard(&id)));
        drop(view);
        pay_off(&meter, LEN / 20, |step| _ = map.put(0, Box::new(step)));

        let (meter, set) = (Meter::start(), numbers(LEN));
        let view = set.pin();
        (1..LEN).for_each(|id| _ = set.remove(id));
        drop(view);
        pay_off(&meter, LEN / 20, |_| _ = set.increment(0, 1));
    });
}

#[test]
fn destructors_that_a_view_or_a_snapshot_held_back_run_a_few_hundred_at_a_time() {
    const LEN: u64 = 10_000;
    let removals: [fn(&Map); 2] = [Map::clear, |map| _ = map.remove_range_by_rank(1..)];
    alone(|| {
        for (remove, is_view) in removals.into_iter().flat_map(|f| [(f, true), (f, false)]) {
            let map = map_of(LEN);
            let holds = (
                is_view.then(|| map.pin()),
                (!is_view).then(|| map.snapshot()),
            );
            remove(&map);
            drop(holds);
            for step in 0..LEN / 10 {
                let before = live();
                map.put(tracked(0), tracked(step));
                assert!(before <= live() + 500);
            }
            assert!(live() <= 2 + 64);
        }
    });
}

#[test]
fn while_a_snapshot_gets_its_own_copy() {
    const LEN: u64 = 300_000;
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(LEN));
        let (alone, _snapshot, mut worst) = (meter.now(), set.snapshot(), Worst::default());
        (0..LEN / 4).for_each(|id| worst.watch(|| _ = set.increment(id * 7_919 % LEN, 1_000)));
        assert!(meter.now() > alone * 3 / 2, "it has a copy");
        assert_slices(&worst);
    });
}
