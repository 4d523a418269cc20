//! What goes on, and what waits, while a writer sleeps in a transaction.

use crate::support::{LENS, must_finish, numbers};
use crate::threads::on_threads;
use skiprank::{Combination, SkipMap};
use std::sync::mpsc;
use std::thread;

#[test]
fn reads_go_on_while_a_writer_sleeps_and_try_transaction_returns() {
    must_finish(|| {
        for len in LENS {
            let (set, before) = (numbers(len), numbers(len));
            set.batch(|tx| {
                tx.insert(0, i64::MAX).unwrap();
                tx.remove_range_by_rank(..len as usize / 2);
                // The writer sleeps until these threads end, so a read that waits for it hangs.
                on_threads(2, |_| {
                    assert_eq!(
                        (set.len() as u64, set.rank_and_score(0)),
                        (len, Some((0, 0)))
                    );
                    assert!(
                        set.pin()
                            .range_by_score(..3)
                            .rev()
                            .eq([(2, 2), (1, 1), (0, 0)])
                    );
                    assert_eq!(set.pin().scan(0, usize::MAX).1.len() as u64, len);
                    assert_eq!(Combination::union([&set]).to_set().unwrap(), before);
                    assert_eq!(set.clone(), before);
                    assert_eq!(set.try_transaction(|tx| tx.insert(0, 1)), None);
                });
            });
            assert_eq!(set.last(), Some((0, i64::MAX)));
        }
    });
}

#[test]
fn the_same_holds_for_a_map() {
    must_finish(|| {
        let map: SkipMap<u64, u64> = (0..500).map(|key| (key, key)).collect();
        map.batch(|tx| {
            tx.remove_range(..400);
            on_threads(2, |_| {
                assert_eq!(
                    (map.len(), map.get(&7), map.rank(&450)),
                    (500, Some(7), Some(450))
                );
                assert_eq!(map.try_transaction(|tx| Ok::<_, ()>(tx.put(0, 1))), None);
            });
        });
        assert_eq!(map.rank(&450), Some(50));
    });
}

#[test]
fn a_writer_that_waits_gets_its_turn_when_the_holder_panics() {
    must_finish(|| {
        for len in LENS {
            let (set, (entered, has_entered)) = (numbers(len), mpsc::channel());
            thread::scope(|scope| {
                let holder = scope.spawn(|| {
                    set.batch(|tx| {
                        tx.insert(0, 100).unwrap();
                        entered.send(()).unwrap();
                        thread::sleep(std::time::Duration::from_millis(10));
                        std::panic::resume_unwind(Box::new(()))
                    })
                });
                has_entered.recv().unwrap();
                assert_eq!(set.increment(0, 1), Ok(1));
                holder.join().unwrap_err();
            });
        }
    });
}
