//! The queues and the order book.

mod delay_queue {
    include!("../../../src/recipes/delay_queue.rs");
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    fn jobs_of(entries: impl IntoIterator<Item = (String, Duration)>) -> Jobs {
        let jobs = Jobs::default();
        jobs.queue.try_extend(entries).unwrap();
        jobs
    }

    #[test]
    fn gives_each_job_in_order_at_the_very_time_that_it_is_due() {
        for mut dice in super::super::seeds() {
            let mut model = Vec::from_iter((0..200).map(|id| (dice.below(20), id.to_string())));
            let entry = |(due, job): &(u64, String)| (job.clone(), Duration::from_nanos(*due));
            let jobs = jobs_of(model.iter().map(entry));
            model.sort();
            // Each look at this clock moves it on, and it stops at the time that the next job is due.
            let clock = std::cell::Cell::new(0);
            for (due, job) in model {
                let seen = std::cell::Cell::new(0);
                let now = || {
                    seen.set(clock.replace(due.min(clock.get() + 1)));
                    Duration::from_nanos(seen.get())
                };
                assert_eq!((jobs.next(now), seen.get()), (Some(job), due));
            }
        }
    }

    #[test]
    fn a_worker_that_waits_for_a_later_job_stops_without_spinning() {
        let jobs = jobs_of([("never".to_owned(), Duration::MAX)]);
        let looks = std::cell::Cell::new(0);
        let now = || {
            assert!(looks.replace(looks.get() + 1) < 2, "one turn of the loop");
            Duration::ZERO
        };
        std::thread::scope(|threads| {
            threads.spawn(|| jobs.queue.stop_waiting());
            assert_eq!(jobs.next(now), None);
        });
        assert_eq!(jobs.queue.len(), 1);
    }

    #[test]
    fn a_job_that_falls_due_costs_the_same_however_many_workers_are_idle() {
        const JOBS: u64 = 200;
        let far_off = |id: u64| (id.to_string(), Duration::from_secs(1_000_000 + id));
        let (jobs, looks) = (jobs_of((0..JOBS).map(far_off)), AtomicU64::new(0));
        let now = || {
            looks.fetch_add(1, Relaxed);
            Duration::ZERO
        };
        let (done, results) = std::sync::mpsc::channel();
        let taken = std::thread::scope(|threads| {
            for _ in 0..64 {
                threads.spawn(|| {
                    while let Some(job) = jobs.next(now) {
                        done.send(job).unwrap();
                    }
                });
            }
            let taken = Vec::from_iter((0..JOBS).map(|id| {
                jobs.queue.insert(&id.to_string(), Duration::ZERO).unwrap();
                results.recv().unwrap()
            }));
            jobs.queue.stop_waiting();
            taken
        });
        assert!(taken.into_iter().eq((0..JOBS).map(|id| id.to_string())));
        // A worker looks at the clock twice before it sleeps, and once to take the job.
        let looks = looks.into_inner();
        assert!(looks <= 3 * JOBS + 2, "{looks} looks");
    }
}

mod leases {
    include!("../../../src/recipes/leases.rs");
    use std::collections::BTreeMap;

    #[test]
    fn a_job_that_outlasts_its_lease_starts_once_if_it_renews() {
        let (jobs, at) = (Jobs::default(), Duration::from_secs);
        jobs.queue.insert(7, (at(0), 0)).unwrap();
        let lease = jobs.take(at(0)).unwrap().unwrap();
        for secs in 1..=450 {
            assert_eq!(jobs.take(at(secs)), Ok(None));
            assert!(secs % 10 != 0 || jobs.renew(lease, at(secs)) == Ok(true));
        }
        assert!(jobs.finish(lease));
        assert_eq!(jobs.renew(lease, at(450)), Ok(false));
        assert!(jobs.queue.is_empty() && jobs.dead.is_empty());
    }

    #[test]
    fn agrees_with_a_table_of_jobs() {
        let (none, tick) = (Duration::ZERO, Duration::from_nanos(1));
        let pauses = [none, none, none, tick, LEASE - tick, LEASE];
        for mut dice in super::super::seeds() {
            let (jobs, mut now, mut leases) = (Jobs::default(), none, vec![(u64::MAX, 0)]);
            let mut model = BTreeMap::<u64, (Duration, u32)>::new();
            let mut dead = std::collections::BTreeSet::new();
            for id in 0..600 {
                now += dice.pick(&pauses);
                let due = now + dice.pick(&pauses);
                let lease @ (job, own) = dice.pick(&leases[leases.len().saturating_sub(4)..]);
                let is_latest = model.get(&job).is_some_and(|state| state.1 == own);
                match dice.below(8) {
                    0 => assert_eq!(
                        jobs.queue.insert(id, (due, 0)),
                        Ok(model.insert(id, (due, 0)))
                    ),
                    1 => {
                        assert_eq!(jobs.finish(lease), is_latest);
                        model.retain(|&id, _| !is_latest || id != job);
                    }
                    2 => {
                        assert_eq!(jobs.renew(lease, now), Ok(is_latest));
                        model.extend(is_latest.then_some((job, (now + LEASE, own))));
                    }
                    3 => {
                        assert_eq!(jobs.retry(lease, due), Ok(is_latest));
                        model.extend(is_latest.then_some((job, (due, own))));
                    }
                    _ => {
                        let ready = model
                            .iter()
                            .filter(|(_, state)| state.0 <= now && state.1 < MAX_TRIES);
                        let next = ready.min_by_key(|&(id, state)| (state, id));
                        let turn = next.map_or(((now, u32::MAX), 0), |(&id, &state)| (state, id));
                        let next = next.map(|(&id, state)| (id, state.1 + 1));
                        let spent = model.iter().filter(|&(&id, &state)| (state, id) < turn);
                        dead.extend(spent.map(|(&id, _)| id));
                        model.retain(|id, _| !dead.contains(id));
                        assert_eq!(jobs.take(now), Ok(next));
                        model.extend(next.map(|(id, tries)| (id, (now + LEASE, tries))));
                        leases.extend(next);
                    }
                }
                assert_eq!(jobs.queue.len(), model.len());
                assert!(jobs.dead.pin().iter().eq(&dead));
            }
            while jobs.take(now).unwrap().is_some() || !jobs.queue.is_empty() {
                now += LEASE;
            }
            dead.extend(model.keys());
            assert!(jobs.dead.pin().iter().eq(&dead));
        }
    }
}

mod order_book {
    include!("../../../src/recipes/order_book.rs");

    /// How good a resting order is for `taker`, lowest first, if they can trade.
    fn cost(taker: Limit, resting: Limit) -> Option<i128> {
        match (taker, resting) {
            (Buy(Reverse(bid)), Sell(ask)) if ask <= bid => Some(ask.into()),
            (Sell(ask), Buy(Reverse(bid))) if ask <= bid => Some(-i128::from(bid)),
            _ => None,
        }
    }

    #[test]
    fn agrees_with_a_list_that_trades_one_unit_at_a_time() {
        for mut dice in super::super::seeds() {
            let (book, mut units) = (Book::default(), Vec::<Order>::new());
            for number in 0..400 {
                let (price, amount) = (dice.pick(&[0, 99, 100, 101, u64::MAX]), dice.below(6));
                let order = (dice.pick(&[Buy(Reverse(price)), Sell(price)]), number);
                let mut met = Vec::new();
                for _ in 0..amount {
                    let costs = units.iter().enumerate();
                    match costs
                        .filter_map(|(at, unit)| Some((cost(order.0, unit.0)?, at)))
                        .min()
                    {
                        Some((_, at)) => met.push(units.remove(at)),
                        None => units.push(order),
                    }
                }
                let runs = |units: &[Order]| {
                    Vec::from_iter(
                        units
                            .chunk_by(Order::eq)
                            .map(|run| (run[0], run.len() as u64)),
                    )
                };
                assert_eq!(book.submit(order, amount), runs(&met));
                let cancelled = number.saturating_sub(dice.below(30));
                let left = units.extract_if(.., |unit| unit.1 == cancelled).count() as u64;
                assert_eq!(book.cancel(cancelled), (left > 0).then_some(left));
                assert_eq!(book.amounts, SkipMap::from_iter(runs(&units)));
                assert_eq!(
                    book.limits,
                    units.iter().map(|unit| (unit.1, unit.0)).collect()
                );
            }
        }
    }
}
