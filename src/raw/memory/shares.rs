//! Counts the owners of the boxes and long members that a skiplist shares with its snapshots' copies.

use crate::sync::{Mutex, lock};
use foldhash::fast::FixedState;
use std::collections::{HashMap, HashSet};
use std::ptr::NonNull;

/// There are many tables, so that none is slow to grow. They would not all fit on the stack of a loom thread.
const TABLES: usize = if cfg!(skiprank_loom) {
    1
} else if cfg!(all(feature = "loom", loom)) {
    3
} else {
    61
};

/// Most memory has at most two owners, and then takes no room for a count.
#[derive(Default)]
struct Table {
    shared: HashSet<usize, FixedState>,
    beyond_two: HashMap<usize, u32, FixedState>,
}

/// The addresses that have several owners.
pub(super) struct Shares(Mutex<[Table; TABLES]>);

impl Shares {
    pub(super) fn new() -> Self {
        Self(Mutex::new(std::array::from_fn(|_| Table::default())))
    }

    fn with<R>(&self, change: impl FnOnce(&mut [Table; TABLES]) -> R) -> R {
        change(&mut lock(&self.0))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.with(|tables| tables.iter().all(|table| table.shared.is_empty()))
    }

    pub(super) fn add(&self, memory: NonNull<u8>) {
        let address = memory.addr().get();
        self.with(|tables| {
            let table = &mut tables[address % TABLES];
            if !table.shared.insert(address) {
                *table.beyond_two.entry(address).or_default() += 1;
            }
        });
    }

    /// Takes away one owner, and tells whether another is left.
    pub(super) fn leave(&self, memory: NonNull<u8>) -> bool {
        let address = memory.addr().get();
        self.with(|tables| {
            let Table { shared, beyond_two } = &mut tables[address % TABLES];
            match beyond_two.get_mut(&address) {
                Some(1) => _ = beyond_two.remove(&address),
                Some(owners) => *owners -= 1,
                None if shared.remove(&address) => {}
                None => return false,
            }
            if shared.len() <= shared.capacity() / 4 {
                shared.shrink_to_fit();
            }
            if beyond_two.len() <= beyond_two.capacity() / 4 {
                beyond_two.shrink_to_fit();
            }
            true
        })
    }
}
