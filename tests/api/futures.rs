//! Waits that are polled by hand, so that each wake-up and cancellation has a known place.

use crate::support::{assert_holds, both_forms_of};
use skiprank::{Combination, End, SortedSet};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

struct Task<F>(Pin<Box<F>>, Arc<Flag>);

impl<F: Future> Task<F> {
    /// Polls the future once, and asserts that it waits.
    #[track_caller]
    fn waiting(future: F) -> Self {
        let mut task = Self(Box::pin(future), Arc::new(Flag(true.into())));
        assert!(task.resume().is_pending());
        task
    }

    fn is_woken(&self) -> bool {
        self.1.0.load(SeqCst)
    }

    /// Asserts that the task was woken, and polls it with a new waker.
    #[track_caller]
    fn resume(&mut self) -> Poll<F::Output> {
        assert!(self.is_woken(), "a lost wake-up");
        self.1 = Arc::default();
        self.0
            .as_mut()
            .poll(&mut Context::from_waker(&Waker::from(self.1.clone())))
    }

    /// Asserts that the task goes on waiting. A wake-up that finds nothing is allowed, and not owed.
    #[track_caller]
    fn assert_waits_on(&mut self) {
        assert!(!self.is_woken() || self.resume().is_pending());
    }
}

fn job(score: f64) -> Poll<(String, f64)> {
    Poll::Ready(("job".to_owned(), score))
}

#[test]
fn every_kind_of_write_wakes_a_pop() {
    let writes: [fn(&SortedSet<String>); 6] = [
        |set| _ = set.insert("job", 2.0),
        |set| _ = set.increment("job", -18.0),
        |set| _ = set.replace_all([("job", 2.0)]),
        |set| _ = set.store(&Combination::union([set]).weights([0.1])),
        |set| _ = set.try_transaction(|tx| tx.insert("job", 2.0)),
        |mut set| {
            set.extend(
                (0..2_000)
                    .map(|id| (id.to_string(), 50.0))
                    .chain([("job".into(), 2.0)]),
            )
        },
    ];
    for write in writes {
        for set in both_forms_of(&[("job", 20.0)]) {
            let mut task = Task::waiting(set.pop_async(End::Min, ..=5.0));
            write(&set);
            assert_eq!((task.resume(), set.score("job")), (job(2.0), None));
        }
    }
}

#[test]
fn a_pop_waits_on_through_writes_outside_its_bound_and_rollbacks() {
    for set in both_forms_of(&[]) {
        let mut task = Task::waiting(set.pop_async(End::Max, 1.0..5.0));
        set.insert("late", 5.0).unwrap();
        task.assert_waits_on();
        set.transaction(|tx| Err::<(), _>(tx.insert("job", 2.0)))
            .unwrap_err()
            .unwrap();
        assert!(!task.is_woken());
        set.try_extend([("early".into(), 1.0), ("job".into(), 4.0)])
            .unwrap();
        assert_eq!(task.resume(), job(4.0));
    }
}

#[test]
fn a_cancelled_pop_loses_no_member_and_no_wake_up() {
    for set in both_forms_of(&[]) {
        let [before, after, mut last] =
            [(); 3].map(|()| Task::waiting(set.pop_async(End::Min, ..)));
        drop(before);
        set.insert("job", 1.0).unwrap();
        drop(after);
        drop(set.pop_async(End::Min, ..));
        assert_holds(&set, &[("job", 1.0)]);
        assert_eq!(last.resume(), job(1.0));
    }
}

#[test]
fn the_pop_that_loses_a_race_gets_the_next_member() {
    for set in both_forms_of(&[]) {
        let [mut winner, mut loser] = [(); 2].map(|()| Task::waiting(set.pop_async(End::Min, ..)));
        set.insert("job", 1.0).unwrap();
        assert_eq!(winner.resume(), job(1.0));
        loser.assert_waits_on();
        set.insert("job", 2.0).unwrap();
        assert_eq!(loser.resume(), job(2.0));
    }
}

#[test]
fn only_a_change_of_the_lowest_entry_ends_a_wait_for_it() {
    let changes: [fn(&SortedSet<String>); 4] = [
        |set| _ = set.insert("a", 5.0),
        |set| _ = set.increment("job", 1.0),
        |set| _ = set.remove("job"),
        SortedSet::clear,
    ];
    for change in changes {
        for set in both_forms_of(&[("job", 5.0)]) {
            let seen = set.first();
            let mut task = Task::waiting(set.first_change_async(seen.as_ref()));
            set.insert("later", 9.0).unwrap();
            task.assert_waits_on();
            change(&set);
            let len = set.len();
            assert!(task.resume().is_ready());
            assert!(set.first_change_timeout(seen.as_ref(), Duration::MAX));
            assert_eq!(set.len(), len);
        }
    }
}

#[test]
fn a_timeout_gives_nothing_and_never_ends_early() {
    for set in both_forms_of(&[("job", 5.0)]) {
        for timeout in [Duration::ZERO, Duration::from_millis(10)] {
            let start = Instant::now();
            assert_eq!(set.pop_timeout(End::Min, ..5.0, timeout), None);
            assert!(!set.first_change_timeout(set.first().as_ref(), timeout));
            assert!(start.elapsed() >= 2 * timeout);
        }
        assert_eq!(
            set.pop_timeout(End::Min, .., Duration::ZERO),
            Some(("job".into(), 5.0))
        );
    }
}
