//! The same skiplist with the user's own values, which a reader borrows and the writer drops.

use crate::outcomes;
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
        let (map, alive) = (Arc::new(SkipMap::new()), Arc::new(()));
        map.put(1_u32, Value::new(10, &alive));
        assert_eq!(map.len(), 1);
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
