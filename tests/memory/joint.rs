//! Joint transactions leave no memory, and run destructors with every lane free.

use crate::allocator::Meter;
use crate::support::{MIB, alone, assert_at_most, fail, fails, numbers};
use crate::tracked::{live, map_of, tracked};
use skiprank::End;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Wake, Waker};

#[test]
fn endless_moves_take_no_more_memory() {
    alone(|| {
        for len in [10, 1_000] {
            let (sets, meter) = ([numbers(len), numbers(len)], Meter::start());
            for step in 0..20_000 {
                let moved = skiprank::transaction(&sets, |sets| {
                    sets.iter_mut()
                        .try_for_each(|tx| tx.increment(step % len, 9).map(drop))
                });
                moved.unwrap();
            }
            assert_at_most(meter.peak(), MIB);
        }
    });
}

#[test]
fn a_destructor_may_use_any_of_the_collections_however_the_transaction_ends() {
    alone(|| {
        let maps = Arc::new([map_of(100), map_of(100)]);
        let (made, runs) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
        let meddler = |id| {
            let (maps, runs) = (maps.clone(), runs.clone());
            made.fetch_add(1, Relaxed);
            tracked(id).on_drop(move || {
                // A write panics if the lane is still this thread's.
                maps.iter()
                    .for_each(|map| _ = map.discard(&tracked(u64::MAX)));
                runs.fetch_add(1, Relaxed);
            })
        };
        for step in 0..900 {
            let has_failed = fails(|| {
                skiprank::transaction(&*maps, |maps| {
                    for tx in maps {
                        tx.put(meddler(step % 100), meddler(step));
                        if step % 100 > 96 {
                            tx.clear();
                        }
                    }
                    [Some(Ok(())), Some(Err(())), None][step as usize % 3].unwrap_or_else(|| fail())
                })
            });
            assert_eq!(has_failed, step % 3 == 2);
        }
        assert!(runs.load(Relaxed) > made.load(Relaxed) / 2);
        for map in &*maps {
            map.clear();
            assert!(map.reclaim());
        }
        assert_eq!((runs.load(Relaxed), live()), (made.load(Relaxed), 0));
    });
}

#[test]
fn pops_and_feeds_are_woken_before_any_destructor_runs() {
    struct Count(AtomicUsize);
    impl Wake for Count {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Relaxed);
        }
    }
    alone(|| {
        let (map, jobs, woken) = (
            map_of(1_000),
            numbers(0),
            Arc::new(Count(AtomicUsize::new(0))),
        );
        let (own, seen) = (woken.clone(), Arc::new(AtomicUsize::new(0)));
        let report = seen.clone();
        map.put(
            tracked(0),
            tracked(0).on_drop(move || report.store(own.0.load(Relaxed), Relaxed)),
        );

        let (waker, mut feed) = (Waker::from(woken), jobs.subscribe(10).1);
        let context = &mut Context::from_waker(&waker);
        let (mut pop, mut next) = (pin!(jobs.pop_async(End::Min, ..)), pin!(feed.next_async()));
        assert!(
            pop.as_mut().poll(context).is_pending() && next.as_mut().poll(context).is_pending()
        );
        skiprank::batch((&map, &jobs), |(map, jobs)| {
            map.clear();
            jobs.insert(7, 0).unwrap();
        });
        assert_eq!(seen.load(Relaxed), 2);
    });
}
