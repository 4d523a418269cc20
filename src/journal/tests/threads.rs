//! A journal with its own threads, on a disk that stalls or fails. Each test waits for an event, and never for a time.

use super::super::disk::simulated::{Call, Crash, Folder, Outcome, SimulatedDisk};
use super::super::running::Running;
use super::super::shared::Shared;
use super::{LIMITS, open};
use crate::wal::{Job, Limits};
use crate::{Journal, SortedSet};
use rand::{SeedableRng, rngs::SmallRng};
use std::io::ErrorKind;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::{Duration, Instant};

type Set = SortedSet<u64, u64>;

/// Far more inserts than the buffer has room for.
const MANY: u64 = 1000;
/// The most that the buffer may hold. It looks at its limit once a frame, and each writer adds a commit before it waits.
const MOST_BUFFERED: usize = LIMITS.buffer + LIMITS.frame + 100;

/// The limit only turns a hang into a failure.
#[track_caller]
fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed().as_secs() < 120, "it never happened");
        thread::sleep(Duration::from_micros(200));
    }
}

/// How the disk treats syncs.
#[derive(Default)]
struct Switches {
    stalls: AtomicBool,
    /// Only the rewriter's calls stall, from its first sync on.
    stalls_rewrites: AtomicBool,
    is_stalled: AtomicBool,
    fails: AtomicBool,
    syncs: AtomicUsize,
}

impl Switches {
    fn decide(&self, call: Call) -> Outcome {
        if let Call::Sync(site) = call {
            let is_rewrite = site.file().ends_with("rewrite.rs");
            while self.stalls.load(SeqCst) || is_rewrite && self.stalls_rewrites.load(SeqCst) {
                self.is_stalled.store(true, SeqCst);
                thread::sleep(Duration::from_micros(200));
            }
            self.syncs.fetch_add(1, SeqCst);
            if self.fails.load(SeqCst) {
                return Outcome::Failed;
            }
        }
        Outcome::Done
    }
}

struct Bench {
    switches: Arc<Switches>,
    disk: SimulatedDisk,
    journal: Journal,
    set: Arc<Set>,
}

/// Lets the journal close, also when a test has failed.
impl Drop for Bench {
    fn drop(&mut self) {
        self.resume();
    }
}

impl Bench {
    fn new(limits: Limits) -> Self {
        let switches = Arc::new(Switches::default());
        let own = Arc::clone(&switches);
        let disk = SimulatedDisk::deciding(Folder::default(), 0, move |call| own.decide(call));
        let running = Running::new(Shared::open(Arc::new(disk.clone()), limits).unwrap());
        let journal = Journal::of(running.with_threads().unwrap());
        let set = journal.sorted_set("board").unwrap();
        journal.sync().unwrap();
        Self {
            switches,
            disk,
            journal,
            set,
        }
    }

    /// The flusher is inside a sync of the member 0, until `resume`.
    fn stalled() -> Self {
        let bench = Self::new(LIMITS);
        bench.switches.stalls.store(true, SeqCst);
        bench.set.insert(0, 0).unwrap();
        drop(bench.journal.sync_async());
        wait_until(|| bench.switches.is_stalled.load(SeqCst));
        bench
    }

    fn resume(&self) {
        self.switches.stalls.store(false, SeqCst);
        self.switches.stalls_rewrites.store(false, SeqCst);
    }

    fn buffered(&self) -> usize {
        self.journal.shared().buffer.backlog().0
    }

    fn waiters(&self) -> usize {
        self.journal.shared().buffer.backlog().1
    }

    /// Inserts the members below `MANY` on another thread.
    fn spawn_writer(&self) -> thread::JoinHandle<()> {
        let set = Arc::clone(&self.set);
        thread::spawn(move || (0..MANY).for_each(|member| _ = set.insert(member, 1).unwrap()))
    }

    fn durable_len(&self) -> u64 {
        let journal = open(&SimulatedDisk::new(self.disk.synced_folder())).unwrap();
        journal.sorted_set::<u64, u64>("board").unwrap().len() as u64
    }
}

#[derive(Default)]
struct Task {
    is_woken: AtomicBool,
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, SeqCst);
    }
}

impl Task {
    fn poll<F: Future + ?Sized>(self: &Arc<Self>, future: Pin<&mut F>) -> Poll<F::Output> {
        future.poll(&mut Context::from_waker(&Waker::from(Arc::clone(self))))
    }

    /// Polls a future that is pending only after each wake.
    fn finish<F: Future + ?Sized>(self: &Arc<Self>, mut future: Pin<&mut F>) -> F::Output {
        loop {
            wait_until(|| self.is_woken.swap(false, SeqCst));
            if let Poll::Ready(output) = self.poll(future.as_mut()) {
                return output;
            }
        }
    }
}

#[test]
fn a_commit_reaches_the_disk_with_no_call_of_sync() {
    let bench = Bench::new(LIMITS);
    bench.set.insert(0, 0).unwrap();
    wait_until(|| bench.durable_len() == 1);
}

#[test]
fn a_thread_waits_for_a_slow_disk_with_its_lane_free_and_loses_nothing() {
    let bench = Bench::stalled();
    let writer = bench.spawn_writer();
    wait_until(|| bench.waiters() == 1);
    assert!((LIMITS.buffer..MOST_BUFFERED).contains(&bench.buffered()));
    let len = bench.set.try_transaction(|tx| Ok::<_, ()>(tx.len()));
    assert!(len.unwrap().unwrap() < MANY as usize);
    bench.resume();
    writer.join().unwrap();
    bench.journal.sync().unwrap();
    assert_eq!(bench.durable_len(), MANY);
}

#[test]
fn a_task_is_pending_before_it_writes_until_a_slow_disk_has_room() {
    for is_joint in [false, true] {
        let (bench, task) = (Bench::stalled(), Arc::new(Task::default()));
        let other: Arc<Set> = bench.journal.sorted_set("other").unwrap();
        let mut future = pin!(async {
            for member in 0..MANY {
                let result = if is_joint {
                    let sets = (&bench.set, &other);
                    crate::transaction_async(sets, |(set, _)| set.insert(member, 1)).await
                } else {
                    (bench.set.transaction_async(|tx| tx.insert(member, 1))).await
                };
                result.unwrap();
            }
        });
        assert!(task.poll(future.as_mut()).is_pending());
        let len = bench.set.len();
        assert!(task.poll(future.as_mut()).is_pending());
        assert_eq!(
            bench.set.try_transaction(|tx| Ok::<_, ()>(tx.len())),
            Some(Ok(len))
        );
        assert!((LIMITS.buffer..MOST_BUFFERED).contains(&bench.buffered()));
        bench.resume();
        task.finish(future);
        bench.journal.sync().unwrap();
        assert_eq!(bench.durable_len(), MANY);
    }
}

#[test]
fn threads_and_tasks_that_wait_together_share_one_flush() {
    let (bench, task) = (Bench::stalled(), Arc::new(Task::default()));
    let before = bench.switches.syncs.load(SeqCst);
    let threads = Vec::from_iter((1..=8).map(|member| {
        let (set, journal) = (Arc::clone(&bench.set), bench.journal.clone());
        thread::spawn(move || set.insert(member, 0).map(|_| journal.sync()))
    }));
    let futures = Vec::from_iter((9..=32).map(|member| {
        bench.set.insert(member, 0).unwrap();
        let mut future = Box::pin(bench.journal.sync_async());
        assert!(task.poll(future.as_mut()).is_pending());
        future
    }));
    wait_until(|| bench.waiters() == 32);
    bench.resume();
    wait_until(|| task.is_woken.load(SeqCst));
    assert_eq!(bench.durable_len(), 33);
    for mut future in futures {
        assert!(matches!(task.poll(future.as_mut()), Poll::Ready(Ok(()))));
    }
    (threads.into_iter()).for_each(|thread| thread.join().unwrap().unwrap().unwrap());
    // The one that was stalled, and one for all of them.
    assert_eq!(bench.switches.syncs.load(SeqCst) - before, 2);
}

#[test]
fn a_failed_sync_wakes_all_who_wait_and_only_compact_mends_it() {
    let (bench, task) = (Bench::stalled(), Arc::new(Task::default()));
    let (writer, mut synced) = (bench.spawn_writer(), pin!(bench.journal.sync_async()));
    assert!(task.poll(synced.as_mut()).is_pending());
    wait_until(|| bench.waiters() == 2);
    bench.switches.fails.store(true, SeqCst);
    bench.resume();
    assert_eq!(
        task.finish(synced).unwrap_err().kind(),
        ErrorKind::StorageFull
    );
    writer.join().unwrap();
    assert_eq!((bench.set.len() as u64, bench.buffered()), (MANY, 0));

    assert!(bench.journal.compact().is_err());
    bench.switches.fails.store(false, SeqCst);
    bench.set.insert(MANY, 0).unwrap();
    assert!(bench.journal.sync().is_err() && bench.journal.check().is_err());
    assert_eq!(bench.buffered(), 0);

    bench.journal.compact().unwrap();
    bench.set.insert(MANY + 1, 0).unwrap();
    bench.journal.sync().unwrap();
    assert_eq!(bench.durable_len(), MANY + 2);
}

#[test]
fn writers_and_syncs_go_on_beside_a_rewrite_that_is_stalled() {
    let bench = Bench::new(LIMITS);
    bench.switches.stalls_rewrites.store(true, SeqCst);
    assert!(bench.journal.compact_in_background());
    wait_until(|| bench.switches.is_stalled.load(SeqCst));
    bench.spawn_writer().join().unwrap();
    bench.journal.sync().unwrap();
    assert_eq!(
        (bench.durable_len(), bench.journal.stats().rewrites),
        (MANY, 0)
    );
    bench.resume();
    wait_until(|| bench.journal.stats().rewrites == 1);
    assert_eq!(bench.durable_len(), MANY);
}

/// This journal has no threads, so the test is the flusher, and no rewrite comes until it calls for one.
#[test]
fn writers_that_outrun_a_rewrite_are_throttled_even_if_they_ask_for_syncs() {
    let floor = 1000;
    let disk = Arc::new(SimulatedDisk::new(Folder::default()));
    let opened = Shared::open(disk, Limits { floor, ..LIMITS }).unwrap();
    let journal = Journal::of(Running::new(opened));
    let set: Arc<Set> = journal.sorted_set("board").unwrap();
    let job_after_write = |score| {
        set.insert(0, score).unwrap();
        drop(journal.sync_async());
        let (job, _) = journal.shared().buffer.next_job();
        journal.shared().flush();
        job
    };
    let mut jobs = (0..MANY).map(job_after_write);
    assert!(jobs.find(|&job| job != Job::Flush) == Some(Job::Throttle));
    let stats = journal.stats();
    assert!((2 * floor..3 * floor).contains(&(stats.file_bytes - 3 * stats.data_bytes)));
    journal.compact().unwrap();
    assert!(job_after_write(MANY) == Job::Flush);
}

/// Each commit counts up in two sets, so a prefix has one count in both.
#[test]
fn the_power_is_cut_beside_threads_that_write_while_rewrites_start_by_themselves() {
    let bench = Bench::new(Limits {
        floor: 2000,
        throttled_buffer: LIMITS.buffer,
        ..LIMITS
    });
    let other: Arc<Set> = bench.journal.sorted_set("other").unwrap();
    let (synced, rng) = (AtomicUsize::new(0), &mut SmallRng::seed_from_u64(0));
    let count_up = || {
        crate::batch((&bench.set, &other), |(set, other)| {
            let count = set.score(0).unwrap_or(0) + 1;
            set.insert(0, count).unwrap();
            other.insert(0, count).unwrap();
            count
        })
    };
    let write = || {
        while bench.journal.stats().rewrites < 20 {
            let count = (0..8).map(|_| count_up()).max().unwrap();
            bench.journal.sync().unwrap();
            synced.fetch_max(count as usize, SeqCst);
        }
    };
    thread::scope(|scope| {
        let writers = [scope.spawn(write), scope.spawn(write)];
        while !writers.iter().all(|writer| writer.is_finished()) {
            let least = synced.load(SeqCst) as u64;
            let folder = bench.disk.folder().after(Crash::KeepsSome, rng);
            let journal = open(&SimulatedDisk::new(folder)).unwrap();
            let count = |name| journal.sorted_set::<u64, u64>(name).unwrap().score(0);
            assert_eq!(count("board"), count("other"));
            assert!(count("board").unwrap_or(0) >= least);
        }
    });
}
