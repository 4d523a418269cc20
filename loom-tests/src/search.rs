//! Steers loom's search: it adds the switches that loom would miss, and bounds a reader's choices.
//!
//! A load may return an old store or a new one, so a reader of `n` changed words has about `2^n`
//! executions. It *advances* when it loads another thread's store that is newer than any it has loaded.
//! Past a bound on those, its loads from cells return one of the stores that they may, and not each in turn.

use loom::sync::atomic::AtomicU8;
use loom::thread::{self, ThreadId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

/// A store's number, in the order in which they ran. It is zero outside the search.
pub(crate) type Serial = usize;

#[derive(Default)]
struct Reader {
    newest: Serial,
    advances: usize,
}

#[derive(Default)]
struct Search {
    is_on: bool,
    most_advances: usize,
    /// The thread of each store.
    authors: Vec<ThreadId>,
    readers: HashMap<ThreadId, Reader>,
    crossing: Option<Rc<AtomicU8>>,
}

std::thread_local!(static SEARCH: RefCell<Search> = RefCell::default());

pub(crate) fn start(most_advances: usize, switches_at_roots: bool) {
    SEARCH.set(Search {
        most_advances,
        crossing: switches_at_roots.then(Rc::default),
        ..Search::default()
    });
}

/// Has loom explore what `body` does.
pub(crate) fn explore<R>(body: impl FnOnce() -> R) -> R {
    SEARCH.with_borrow_mut(|search| search.is_on = true);
    loom::explore();
    let result = body();
    loom::stop_exploring();
    SEARCH.with_borrow_mut(|search| search.is_on = false);
    result
}

/// Makes loom try both orders of this point and another thread's. It orders no memory.
///
/// Loom remembers only the last access to an atomic. So a writer that loads a root before it stores one
/// hides the reader's load, and loom would never run the store first.
pub(crate) fn cross() {
    if let Some(crossing) = SEARCH.with_borrow(|search| search.crossing.clone()) {
        crossing.fetch_add(0, Relaxed);
    }
}

/// Numbers a store that this thread is about to make.
pub(crate) fn serial() -> Serial {
    SEARCH.with_borrow_mut(|search| {
        if !search.is_on {
            return 0;
        }
        search.authors.push(thread::current().id());
        search.authors.len()
    })
}

/// Runs a load from a cell, which tells the store that it found.
pub(crate) fn bounded<T>(load: impl FnOnce() -> (T, Serial)) -> T {
    if !SEARCH.with_borrow(|search| search.is_on) {
        return load().0;
    }
    let thread = thread::current().id();
    let is_spent = SEARCH.with_borrow_mut(|search| {
        search.readers.entry(thread).or_default().advances >= search.most_advances
    });
    if is_spent {
        // Loom switches no thread while it is not exploring.
        loom::stop_exploring();
        let value = load().0;
        loom::explore();
        return value;
    }
    let (value, serial) = load();
    SEARCH.with_borrow_mut(|search| {
        let reader = search.readers.entry(thread).or_default();
        if serial > reader.newest && search.authors[serial - 1] != thread {
            reader.newest = serial;
            reader.advances += 1;
        }
    });
    value
}
