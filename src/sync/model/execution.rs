//! The execution that loom is running on this real thread, and which of its threads is calling.

use super::clock::Clock;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::panic::catch_unwind;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::thread::panicking;

/// What the threads of one execution share.
pub(super) struct Execution {
    number: Vec<u8>,
    /// Each step notifies this, so loom tries the steps in every order. Nobody waits on it. A mutex would serve too,
    /// but loom forgets a thread's `unpark` while that contends for one.
    steps: loom::sync::Condvar,
    /// The threads that are blocked, by the key that wakes each.
    blocked: RefCell<BTreeMap<usize, loom::thread::Thread>>,
    /// Stands in for any thread whose locals loom is dropping.
    ending: Rc<Thread>,
    pub(super) clock: Clock,
    /// How many random numbers it has drawn.
    pub(super) draws: Cell<u64>,
}

/// One thread of an execution.
#[derive(Default)]
pub(super) struct Thread {
    handle: Option<loom::thread::Thread>,
    /// How many `NoSteps` it has.
    pub(super) guards: Cell<usize>,
    /// By the address of their `Local`.
    pub(super) locals: RefCell<BTreeMap<usize, Rc<dyn Any>>>,
}

std::thread_local! {
    // Loom's own statics go when a model's first thread returns, though the others may still be running.
    static EXECUTION: RefCell<Option<Rc<Execution>>> = const { RefCell::new(None) };
    // Whether the panic under way is one after which every call to loom panics too, as after a deadlock.
    static HAS_FAILED: Cell<bool> = const { Cell::new(false) };
}

loom::thread_local!(static THREAD: Rc<Thread> = Rc::new(Thread::start()));

impl Thread {
    /// Runs at a thread's first call. If no other thread of its execution has made one, that starts here too.
    fn start() -> Self {
        let handle = loom::thread::current();
        let number = execution_number(handle.id());
        EXECUTION.with_borrow_mut(|execution| {
            execution.take_if(|last| last.number != number);
            execution.get_or_insert_with(|| {
                Rc::new(Execution {
                    number,
                    steps: loom::sync::Condvar::new(),
                    blocked: RefCell::default(),
                    ending: Rc::default(),
                    clock: Clock::new(),
                    draws: Cell::new(0),
                })
            });
        });
        Self {
            handle: Some(handle),
            ..Self::default()
        }
    }
}

/// Loom numbers its executions, and shows that number only as the first thing that a thread's id hashes.
fn execution_number(thread: loom::thread::ThreadId) -> Vec<u8> {
    struct FirstWrite(Option<Vec<u8>>);

    impl Hasher for FirstWrite {
        fn write(&mut self, bytes: &[u8]) {
            self.0.get_or_insert_with(|| bytes.to_vec());
        }

        fn finish(&self) -> u64 {
            unreachable!("an id only writes to its hasher")
        }
    }

    let mut first = FirstWrite(None);
    thread.hash(&mut first);
    first.0.expect("an id hashes something")
}

/// The thread of a model that is running now.
pub(super) struct Caller {
    pub(super) execution: Rc<Execution>,
    pub(super) thread: Rc<Thread>,
}

impl Caller {
    /// There is none outside a model, nor in one that loom has given up.
    pub(super) fn get() -> Option<Self> {
        if !generator::is_generator() {
            return None;
        } else if !panicking() {
            HAS_FAILED.set(false);
            return Some(Self::ask_loom());
        } else if HAS_FAILED.get() {
            return None;
        }
        // The model may catch this panic and go on. If it cannot, a second one from a destructor would abort.
        let caller = catch_unwind(Self::ask_loom).ok();
        HAS_FAILED.set(caller.is_none());
        caller
    }

    fn ask_loom() -> Self {
        let thread = THREAD.try_with(Rc::clone);
        let execution = EXECUTION
            .with_borrow(Clone::clone)
            .expect("a thread has started it");
        let thread = thread.unwrap_or_else(|_| Rc::clone(&execution.ending));
        Self { execution, thread }
    }

    /// A thread that unwinds is not switched, as std would then tell all the others that they were panicking.
    pub(super) fn step(&self) {
        if !panicking() {
            self.execution.steps.notify_one();
        }
        self.fence();
    }

    pub(super) fn fence(&self) {
        loom::sync::atomic::fence(Ordering::SeqCst);
    }

    /// Blocks until `is_woken`, so that loom reports a deadlock if that never comes.
    pub(super) fn block(&self, key: usize, is_woken: impl Fn() -> bool) {
        let (blocked, mut has_token) = (&self.execution.blocked, false);
        while !is_woken() {
            let Some(handle) = &self.thread.handle else {
                loom::thread::yield_now();
                continue;
            };
            blocked.borrow_mut().insert(key, handle.clone());
            let deadlock = FailsOnDrop;
            loom::thread::park();
            std::mem::forget(deadlock);
            has_token |= blocked.borrow_mut().remove(&key).is_some();
        }
        // An `unpark` that was not `unblock`'s is the user's, and is meant for their next `park`.
        if let Some(handle) = self.thread.handle.as_ref().filter(|_| has_token) {
            handle.unpark();
        }
    }

    pub(super) fn unblock(&self, key: usize) {
        if let Some(thread) = self.execution.blocked.borrow_mut().remove(&key) {
            thread.unpark();
        }
    }
}

/// Spares the user the message of a second panic, where the first is known to be loom's.
struct FailsOnDrop;

impl Drop for FailsOnDrop {
    fn drop(&mut self) {
        HAS_FAILED.set(true);
    }
}
