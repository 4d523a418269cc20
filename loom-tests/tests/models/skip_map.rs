//! The same skiplist with the user's own values, which a reader borrows and the writer drops.

use crate::outcomes;
use crate::script::start_statics;
use loom::cell::UnsafeCell;
use skiprank::SkipMap;
use skiprank_loom::{Model, both};
use std::sync::Arc;

/// A value whose making and dropping loom sees as writes.
struct Value {
    number: UnsafeCell<u32>,
    /// Counts the values that are alive.
    _alive: Arc<()>,
}

// SAFETY: only `drop` writes to the cell, and it has the value to itself.
unsafe impl Sync for Value {}

impl Value {
    fn new(number: u32, alive: &Arc<()>) -> Self {
        Self {
            number: UnsafeCell::new(number),
            _alive: Arc::clone(alive),
        }
    }

    fn get(&self) -> u32 {
        // SAFETY: nothing writes to a shared value.
        self.number.with(|number| unsafe { *number })
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        self.number.with_mut(|_| ());
    }
}

#[test]
fn value_is_replaced_and_dropped() {
    let seen = outcomes(Model::preempting(2), || {
        start_statics();
        let (map, alive) = (Arc::new(SkipMap::new()), Arc::new(()));
        map.put(1_u32, Value::new(10, &alive));
        let replace = |map: &SkipMap<u32, Value>| {
            map.put(1, Value::new(20, &alive));
            map.reclaim()
        };
        let (is_complete, number) = both(&map, replace, |map| map.pin().get(&1).map(Value::get));
        assert!(is_complete || map.reclaim());
        assert_eq!(Arc::strong_count(&alive), 2, "only the new value is left");
        number
    });
    assert_eq!(seen, [Some(10), Some(20)].into());
}

/// The map and the snapshot's copy own one value together, and whichever is last drops it.
#[test]
fn shared_value_is_dropped_once() {
    for is_map_dropped in [false, true] {
        let seen = outcomes(Model::preempting(2), move || {
            start_statics();
            let (map, alive) = (SkipMap::new(), Arc::new(()));
            map.put(1_u32, Value::new(10, &alive));
            let snapshot = map.snapshot();
            map.put(2, Value::new(20, &Arc::default()));
            assert!(map.reclaim(), "the event happens");
            let give_up = |alive: &Arc<()>| {
                let map = (!is_map_dropped).then_some(map);
                map.iter().for_each(|map| {
                    map.put(1, Value::new(30, &Arc::default()));
                    map.reclaim();
                });
                (Arc::strong_count(alive) == 1, map)
            };
            let read = move |_: &Arc<()>| snapshot.view().get(&1).map(Value::get);
            let alive = Arc::new(alive);
            let ((was_last, _map), number) = both(&alive, give_up, read);
            assert_eq!((number, Arc::strong_count(&*alive)), (Some(10), 1));
            was_last
        });
        assert_eq!(seen, [false, true].into());
    }
}

/// The value is newer than the snapshot, whose lease holds it back until the copy has been made.
#[test]
fn reclaim_frees_what_a_lease_held_back() {
    Model::preempting(2).check(|| {
        start_statics();
        let (map, alive) = (Arc::new(SkipMap::new()), Arc::new(()));
        map.put(1_u32, Value::new(10, &Arc::default()));
        let snapshot = map.snapshot();
        map.put(2, Value::new(20, &alive));
        map.put(2, Value::new(30, &Arc::default()));
        let read = move |_: &SkipMap<u32, Value>| (snapshot.view().len(), snapshot);
        let (is_complete, (len, _snapshot)) = both(&map, SkipMap::reclaim, read);
        assert!(is_complete || map.reclaim());
        assert_eq!((len, Arc::strong_count(&alive)), (1, 1));
    });
}
