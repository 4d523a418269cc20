//! Threads and tasks that want the lane. A lost wake-up shows as a deadlock, and two holders as a race.

use crate::outcomes;
use crate::script::{Set, filled, ladder};
use crate::task::{Task, run};
use loom::cell::UnsafeCell;
use skiprank::End;
use skiprank_loom::{Model, all_three, aside, both, set_tick};
use std::sync::Arc;
use std::time::Duration;

/// A set, and a log that only its lane protects.
struct Shared {
    set: Set,
    log: UnsafeCell<String>,
}

// SAFETY: loom fails the model if two accesses to the log race.
unsafe impl Sync for Shared {}

impl Shared {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            set: filled(0, 8, &ladder(1)),
            log: UnsafeCell::default(),
        })
    }

    fn note(&self, name: char) -> Result<(), ()> {
        // SAFETY: as for `Sync`.
        self.log.with_mut(|log| unsafe { (*log).push(name) });
        Ok(())
    }

    fn log(&self) -> String {
        // SAFETY: as for `Sync`.
        self.log.with(|log| unsafe { (*log).clone() })
    }

    fn write(&self, name: char) {
        self.set.transaction(|_| self.note(name)).unwrap();
    }

    async fn write_async(&self, name: char) {
        let write = self.set.transaction_async(|_| self.note(name));
        write.await.unwrap();
    }

    /// A task that was refused in two turns, and so has a claim on the lane, which is now kept for it.
    fn owed_task(self: &Arc<Self>, name: char) -> Task {
        let own = Arc::clone(self);
        let mut task = Task::new(async move { own.write_async(name).await });
        for _ in 0..2 {
            let refuse = move || (task.poll().is_pending(), task);
            let is_refused;
            (is_refused, task) = self.set.batch(|_| aside(refuse));
            assert!(is_refused);
        }
        task
    }
}

fn thread(name: char) -> impl FnOnce(&Shared) + Send {
    move |shared| shared.write(name)
}

fn task(name: char) -> impl FnOnce(&Shared) + Send {
    move |shared| run(shared.write_async(name))
}

/// The orders in which turns came.
fn orders(model: Model, body: impl Fn(&Arc<Shared>) + Send + Sync + 'static) -> Vec<String> {
    Vec::from_iter(outcomes(model, move || {
        let shared = Shared::new();
        body(&shared);
        shared.log()
    }))
}

const ANY_ORDER: [&str; 6] = ["abc", "acb", "bac", "bca", "cab", "cba"];

#[test]
fn two_threads() {
    let twice = |shared: &Shared| "aa".chars().for_each(|name| shared.write(name));
    let seen = orders(Model::preempting(5), move |shared| {
        both(shared, twice, thread('b'));
    });
    assert_eq!(seen, ["aab", "aba", "baa"]);
}

#[test]
fn a_thread_and_a_task() {
    let twice = |shared: &Shared| "aa".chars().for_each(|name| shared.write(name));
    let seen = orders(Model::preempting(5), move |shared| {
        both(shared, twice, task('b'));
    });
    assert_eq!(seen, ["aab", "aba", "baa"]);
}

#[test]
fn three_threads() {
    let seen = orders(Model::preempting(3), |shared| {
        all_three(shared, thread('a'), thread('b'), thread('c'));
    });
    assert_eq!(seen, ANY_ORDER);
}

#[test]
fn a_thread_and_two_tasks() {
    let seen = orders(Model::preempting(3), |shared| {
        all_three(shared, thread('a'), task('b'), task('c'));
    });
    assert_eq!(seen, ANY_ORDER);
}

/// The first task is dropped after one poll, or is left alone until the others are done.
#[test]
fn a_task_that_goes_away_holds_up_nobody() {
    for is_dropped in [true, false] {
        let seen = orders(Model::preempting(3), move |shared| {
            let own = Arc::clone(shared);
            let hasty = move |_: &Shared| {
                let mut hasty = Task::new(async move { own.write_async('b').await });
                _ = hasty.poll();
                (!is_dropped).then_some(hasty)
            };
            all_three(shared, thread('a'), hasty, task('c'));
        });
        assert!(seen.contains(&"ac".to_owned()) && seen.contains(&"bac".to_owned()));
    }
}

/// The clock all but stands still, so the grace does not end.
#[test]
fn the_lane_is_kept_for_a_task_that_lost_a_turn() {
    let seen = orders(Model::preempting(3), |shared| {
        set_tick(Duration::from_micros(20));
        let mut owed = shared.owed_task('a');
        assert_eq!(shared.set.try_transaction(|_| shared.note('x')), None);
        both(shared, thread('b'), move |_| owed.finish());
    });
    assert_eq!(seen, ["ab"]);
}

#[test]
fn a_lane_that_is_kept_in_vain_opens_again() {
    for is_dropped in [true, false] {
        let seen = orders(Model::preempting(3), move |shared| {
            let owed = shared.owed_task('x');
            let leave_and_write = move |shared: &Shared| {
                let _forgotten = (!is_dropped).then_some(owed);
                shared.write('a');
            };
            both(shared, leave_and_write, task('b'));
        });
        assert_eq!(seen, ["ab", "ba"]);
    }
}

/// The pop gives up its place at the front of the queue while the lane is kept, so no release is to come.
#[test]
fn a_thread_that_times_out_wakes_the_next() {
    let popped = outcomes(Model::preempting(3), || {
        set_tick(Duration::from_micros(50));
        let shared = Shared::new();
        let _forgotten = shared.owed_task('x');
        let limit = Duration::from_micros(400);
        let pop = move |shared: &Shared| shared.set.pop_timeout(End::Min, .., limit);
        let popped = both(&shared, pop, thread('a')).0.is_some();
        assert_eq!((&*shared.log(), shared.set.is_empty()), ("a", popped));
        popped
    });
    assert!(popped.contains(&false));
}

/// Two tasks find the lane taken before it has a queue, and each makes one.
#[test]
fn two_waiters_open_the_queue() {
    let seen = orders(Model::preempting(3), |shared| {
        let wait = |name| {
            let own = Arc::clone(shared);
            move |_: &Shared| {
                let mut task = Task::new(async move { own.write_async(name).await });
                assert!(task.poll().is_pending());
                task
            }
        };
        let (first, second, own) = (wait('a'), wait('b'), Arc::clone(shared));
        let race = move || both(&own, first, second);
        let (mut first, mut second) = shared.set.batch(|_| aside(race));
        first.finish();
        second.finish();
    });
    assert_eq!(seen, ["ab"]);
}
