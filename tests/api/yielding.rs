//! Over a backlog, a task goes back to its runtime, however it combines its futures.

use crate::support::numbers;
use crate::task::Task;
use futures_util::future::{Either, select};
use futures_util::{FutureExt, StreamExt, stream};
use skiprank::sorted_set::Feed;
use skiprank::{End, SortedSet};
use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Wake, Waker};

type Set = SortedSet<u64, u64>;

const CALLS: u64 = 2_000;

/// Two long queues, and a count of the calls that have been ready.
struct Backlog {
    queues: [Set; 2],
    ready: Cell<u64>,
}

impl Backlog {
    fn new() -> Self {
        Self {
            queues: [numbers(CALLS), numbers(CALLS)],
            ready: Cell::new(0),
        }
    }

    async fn pop(&self, queue: usize) {
        self.queues[queue].pop_async(End::Min, ..).await;
        self.ready.set(self.ready.get() + 1);
    }

    async fn next(&self, feed: &mut Feed<u64, u64>) {
        feed.next_async().await.unwrap().unwrap();
        self.ready.set(self.ready.get() + 1);
    }

    fn has_more(&self) -> bool {
        self.ready.get() < CALLS
    }

    async fn drain(&self, queue: usize) {
        while self.has_more() {
            self.pop(queue).await;
        }
    }
}

fn long_feed() -> Feed<u64, u64> {
    let set = numbers(0);
    let (_, feed) = set.subscribe(usize::MAX);
    (0..CALLS).for_each(|id| _ = set.insert(id, id));
    feed
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// An executor that polls each task in turn, and asserts that none is pending without a wake-up.
fn round_robin<F: Future<Output = ()>>(tasks: impl IntoIterator<Item = F>) {
    let flagged = |task| (Box::pin(task), Arc::new(Flag(true.into())));
    let mut tasks = Vec::from_iter(tasks.into_iter().map(flagged));
    while !tasks.is_empty() {
        tasks.retain_mut(|(task, flag)| {
            assert!(flag.0.swap(false, SeqCst), "a lost wake-up");
            let waker = Waker::from(flag.clone());
            let poll = task.as_mut().poll(&mut Context::from_waker(&waker));
            poll.is_pending()
        });
    }
}

/// Asserts that no poll of `work` makes more than `limit` calls, on tokio and on `round_robin`.
fn assert_yields_within(limit: u64, work: impl AsyncFn(&Backlog)) {
    let watched = async || {
        let backlog = Backlog::new();
        let mut work = pin!(work(&backlog));
        let watch = poll_fn(|context| {
            let before = backlog.ready.get();
            let poll = work.as_mut().poll(context);
            let calls = backlog.ready.get() - before;
            assert!(calls <= limit, "{calls} calls in one poll");
            poll
        });
        watch.await;
        assert!(!backlog.has_more());
    };
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(watched());
    round_robin([watched()]);
}

#[test]
fn a_select_over_two_queues_yields() {
    assert_yields_within(128, async |backlog| {
        while backlog.has_more() {
            tokio::select! {
                () = backlog.pop(0) => {}
                () = backlog.pop(1) => {}
            }
        }
    });
}

#[test]
fn a_biased_select_yields_and_keeps_its_priority() {
    assert_yields_within(128, async |backlog| {
        while backlog.has_more() {
            tokio::select! {
                biased;
                () = backlog.pop(0) => {}
                () = backlog.pop(1) => panic!("the first queue has jobs"),
            }
        }
    });
}

#[test]
fn a_select_over_feeds_and_a_queue_yields() {
    assert_yields_within(128, async |backlog| {
        let (mut one, mut other) = (long_feed(), long_feed());
        while backlog.has_more() {
            tokio::select! {
                () = backlog.next(&mut one) => {}
                () = backlog.next(&mut other) => {}
                () = backlog.pop(0) => {}
            }
        }
    });
}

#[test]
fn a_select_that_keeps_the_future_that_lost_yields() {
    assert_yields_within(2 * 128, async |backlog| {
        let (mut winner, mut loser) = (0, Box::pin(backlog.pop(1)));
        while backlog.has_more() {
            (winner, loser) = match select(Box::pin(backlog.pop(winner)), loser).await {
                Either::Left(((), loser)) => (winner, loser),
                Either::Right(((), loser)) => (1 - winner, loser),
            };
        }
    });
}

#[test]
fn a_select_yields_though_one_branch_has_waited_for_the_others_work() {
    assert_yields_within(2 * 128, async |backlog| {
        let later = numbers(0);
        let mut waiting = Box::pin(later.pop_async(End::Min, ..));
        while backlog.has_more() {
            tokio::select! {
                biased;
                _ = &mut waiting => waiting.set(later.pop_async(End::Min, ..)),
                () = backlog.pop(0) => drop(later.insert(1, 1)),
            }
        }
    });
}

#[test]
fn joined_loops_yield_and_share_the_thread() {
    assert_yields_within(2 * 128, async |backlog| {
        tokio::join!(biased; backlog.drain(0), backlog.drain(1));
        assert_shared(backlog);
    });
}

#[test]
fn tasks_share_the_thread() {
    let backlog = Backlog::new();
    round_robin([backlog.drain(0), backlog.drain(1)]);
    assert_shared(&backlog);
}

fn assert_shared(backlog: &Backlog) {
    let left = backlog.queues.each_ref().map(Set::len);
    assert!(left[0].abs_diff(left[1]) <= 2 * 128, "{left:?} are left");
}

/// `select_all` polls a stream that has woken itself again at once, if it has others that are idle.
#[test]
fn merged_streams_yield_though_all_but_one_are_idle() {
    assert_yields_within(128, async |backlog| {
        backlog.queues[1].clear();
        let pops = |queue| Box::pin(stream::repeat(queue).then(|queue| backlog.pop(queue)));
        let merged = stream::select_all([0, 1, 1, 1].map(pops));
        merged.take(CALLS as usize).count().await;
    });
}

#[test]
fn a_loop_yields_though_it_drops_every_other_future_after_one_poll() {
    for calls_before in 0..2 {
        assert_yields_within(2 * 128, async |backlog| {
            for _ in 0..calls_before {
                backlog.pop(1).await;
            }
            while backlog.has_more() {
                backlog.pop(0).now_or_never();
                backlog.pop(1).await;
            }
        });
    }
}

/// Pops until a future yields, and returns that one.
fn yielded(set: &Set) -> Task<'_, (u64, u64)> {
    loop {
        let mut task = Task::new(set.pop_async(End::Min, ..));
        if task.poll().is_pending() {
            return task;
        }
    }
}

#[test]
fn a_future_that_yielded_holds_up_no_other_whatever_becomes_of_it() {
    let fates: [fn(Task<'_, _>) -> Option<Task<'_, _>>; 4] = [
        |task| Some(task),
        |_| None,
        |task| std::thread::scope(|threads| threads.spawn(|| drop(task)).join().ok().and(None)),
        |mut task| {
            std::thread::scope(|threads| threads.spawn(move || task.finish()).join().unwrap());
            None
        },
    ];
    for fate in fates {
        let set = numbers(CALLS);
        let _kept = fate(yielded(&set));
        let mut awaited = Task::new(set.pop_async(End::Min, ..));
        if awaited.poll().is_pending() {
            awaited.finish();
        }
        let _kept = fate(yielded(&set));
        let polled_once = (0..100).filter_map(|_| set.pop_async(End::Min, ..).now_or_never());
        assert!(polled_once.count() >= 99);
    }
}
