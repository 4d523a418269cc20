//! Threads and tasks share the lane, and none of them starves.

use crate::support::{Set, must_finish};
use crate::threads::on_threads;
use pollster::block_on;
use skiprank::End;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Wake, Waker};
use std::thread;
use std::time::Duration;

/// Runs `body` in the lane, as a thread, as a task, or by trying until it works.
fn in_lane(set: &Set, kind: usize, body: impl Fn()) {
    let write = |tx: &mut skiprank::Transaction<'_, u64, i64>| {
        body();
        tx.increment(0, 1)
    };
    let written = match kind % 3 {
        0 => set.transaction(write),
        1 => block_on(set.transaction_async(write)),
        _ => loop {
            match set.try_transaction(write) {
                Some(written) => break written,
                None => thread::yield_now(),
            }
        },
    };
    written.unwrap();
}

/// A loader leaves the lane for nanoseconds in each millisecond, and stops only when the others are done.
#[test]
fn small_writes_get_in_beside_a_loader_that_never_pauses() {
    must_finish(|| {
        for loader in 0..3 {
            let (set, done) = (Set::new(), AtomicUsize::new(0));
            on_threads(5, |index| {
                while index == 0 && done.load(SeqCst) < 4 {
                    in_lane(&set, loader, || thread::sleep(Duration::from_millis(1)));
                }
                for _ in (0..20).take_while(|_| index > 0) {
                    thread::sleep(Duration::from_millis(2));
                    in_lane(&set, index % 2, || ());
                }
                done.fetch_add(1, SeqCst);
            });
        }
    });
}

#[test]
fn a_joint_task_gets_in_beside_a_loader_on_each_of_its_lanes() {
    must_finish(|| {
        let (sets, done) = ([(); 16].map(|()| Set::new()), AtomicUsize::new(0));
        on_threads(sets.len() + 1, |index| {
            let Some(set) = sets.get(index) else {
                while sets.iter().any(Set::is_empty) {
                    thread::yield_now();
                }
                let joint =
                    skiprank::transaction_async(sets.as_slice(), |txs| Ok::<_, ()>(txs.len()));
                return done.store(block_on(joint).unwrap(), SeqCst);
            };
            let batch = Duration::from_micros(5_000 + 310 * index as u64);
            while done.load(SeqCst) == 0 {
                in_lane(set, 0, || thread::sleep(batch));
            }
        });
        assert_eq!(done.load(SeqCst), sets.len());
    });
}

/// The task has missed enough turns to reserve the earlier lane, and is polled without a break.
#[test]
fn a_joint_task_lets_the_holder_of_its_later_lane_write_to_its_earlier_one() {
    must_finish(|| {
        let sets = [Set::new(), Set::new()];
        let mut task = Box::pin(skiprank::transaction_async(sets.as_slice(), |_| {
            Ok::<(), ()>(())
        }));
        let mut is_pending = || {
            let mut context = Context::from_waker(Waker::noop());
            task.as_mut().poll(&mut context).is_pending()
        };
        for _ in 0..8 {
            sets[1].batch(|_| {
                thread::scope(|threads| {
                    threads.spawn(|| {
                        assert!(is_pending());
                        let before = sets[0].score(0);
                        thread::scope(|threads| {
                            threads.spawn(|| sets[0].increment(0, 1));
                            while sets[0].score(0) == before {
                                assert!(is_pending());
                            }
                        });
                    });
                });
            });
        }
        assert_eq!((block_on(task), sets[0].score(0)), (Ok(()), Some(8)));
    });
}

/// A joint commit puts its wakers off until all of its lanes are free.
#[test]
fn a_waker_may_write_to_a_lane_that_a_thread_sleeps_on() {
    struct Writing(Arc<[Set; 2]>, usize);
    impl Wake for Writing {
        fn wake(self: Arc<Self>) {
            self.0[self.1].increment(0, 1).unwrap();
        }
    }
    must_finish(|| {
        for busy in 0..2 {
            let sets = Arc::new([Set::new(), Set::new()]);
            let waker = Waker::from(Arc::new(Writing(sets.clone(), busy)));
            let mut task = Box::pin(sets[1 - busy].transaction_async(|_| Ok::<(), ()>(())));
            let poll = || task.as_mut().poll(&mut Context::from_waker(&waker));
            thread::scope(|threads| {
                skiprank::batch(sets.as_slice(), |_| {
                    threads.spawn(|| sets[busy].increment(0, 1));
                    thread::sleep(Duration::from_millis(30));
                    assert!(threads.spawn(poll).join().unwrap().is_pending());
                });
            });
            assert_eq!(sets[busy].score(0), Some(2));
        }
    });
}

#[test]
fn many_writers_exclude_each_other_among_timeouts_and_cancellations() {
    const THREADS: usize = 32;
    const TURNS: usize = 300;
    must_finish(|| {
        let (set, inside) = (Set::from_iter([(1, -1)]), AtomicUsize::new(0));
        let alone = |turn: usize| {
            assert_eq!(inside.fetch_add(1, SeqCst), 0);
            if turn.is_multiple_of(50) {
                thread::sleep(Duration::from_micros(50));
            }
            inside.fetch_sub(1, SeqCst);
        };
        on_threads(THREADS, |index| {
            for turn in 0..TURNS {
                in_lane(&set, index, || alone(turn));
                let mut hasty = Box::pin(set.transaction_async(|_| {
                    alone(1);
                    Err::<(), _>(())
                }));
                for _ in 0..turn % 4 {
                    let mut context = Context::from_waker(Waker::noop());
                    if hasty.as_mut().poll(&mut context).is_ready() {
                        break;
                    }
                }
                drop(hasty);
                if set
                    .pop_timeout(End::Min, ..0, Duration::from_micros(20))
                    .is_some()
                {
                    set.insert(1, -1).unwrap();
                }
            }
        });
        assert!(
            set.pin()
                .iter()
                .eq([(1, -1), (0, (THREADS * TURNS) as i64)])
        );
    });
}
