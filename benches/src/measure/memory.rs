//! Resident memory. Each figure comes from a fresh child process, whose heap holds nothing that an
//! earlier measurement freed.

use std::hint::black_box;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::race::{Feed, STRIDE};
use crate::input::{Calls, Shape};
use crate::rivals::{self, Entrant, Op, Rival};
use crate::workload::Script;

/// A measurement that a child makes. Its figures are bytes unless said otherwise.
#[derive(Clone, Copy)]
pub enum Probe {
    /// Fills so many sets. Gives the growth for each.
    Sets(usize),
    /// Fills a set, then makes so many updates beside a reader. Gives the growth after each step.
    Updates(usize),
    /// Fills a set, then makes so many mixed calls from [`soak_threads`] threads. Gives the seconds
    /// that the calls took, then the growth after the fill and after each tenth of the calls.
    Soak(usize),
}

/// Has a child process make a measurement on sets of `members` strings.
pub fn measure(probe: Probe, entrant: &Entrant, members: usize) -> Result<Vec<f64>> {
    let (kind, amount) = match probe {
        Probe::Sets(amount) => ("sets", amount),
        Probe::Updates(amount) => ("updates", amount),
        Probe::Soak(amount) => ("soak", amount),
    };
    let child = Command::new(std::env::current_exe()?)
        .args([
            "--probe",
            kind,
            &amount.to_string(),
            &entrant.id(),
            &members.to_string(),
        ])
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(
        child.status.success(),
        "measuring {} ended with {}",
        entrant.id(),
        child.status
    );
    String::from_utf8(child.stdout)?
        .lines()
        .map(|line| Ok(line.parse()?))
        .collect()
}

/// The child's side of [`measure`].
pub fn serve(arguments: &[String]) -> Result<()> {
    let [kind, amount, rival, members] = arguments else {
        bail!("--probe takes a kind, an amount, a rival and a number of members");
    };
    let (amount, shape) = (amount.parse()?, Shape::of(members.parse()?));
    let entrant = rivals::boards(shape)
        .into_iter()
        .find(|entrant| entrant.id() == *rival);
    let entrant = entrant.with_context(|| format!("no rival is called {rival}"))?;
    let figures = match kind.as_str() {
        "sets" => sets(&entrant, shape, amount)?,
        "updates" => updates(&entrant, shape, amount)?,
        "soak" => soak(&entrant, shape, amount)?,
        _ => bail!("no probe is called {kind}"),
    };
    figures.iter().for_each(|figure| println!("{figure}"));
    Ok(())
}

/// More threads than cores.
pub fn soak_threads() -> usize {
    4 * thread::available_parallelism().map_or(1, usize::from)
}

fn resident() -> Result<f64> {
    let stats =
        memory_stats::memory_stats().context("this system does not tell resident memory")?;
    Ok(stats.physical_mem as f64)
}

fn sets(entrant: &Entrant, shape: Shape, count: usize) -> Result<Vec<f64>> {
    let members = shape.members;
    let calls = Script::new(shape).scored(0..members * count);
    // The list's own pages are touched before the start, so they are no part of the growth.
    let mut sets: Vec<Option<Box<dyn Rival>>> = (0..count).map(|_| black_box(None)).collect();
    // So are the pages of code, by a set that stays alive and frees next to nothing.
    let _rehearsal = entrant.filled(calls.part(0..members.min(200)));
    let start = resident()?;
    for (nth, set) in sets.iter_mut().enumerate() {
        *set = Some(entrant.filled(calls.part(nth * members..(nth + 1) * members)));
    }
    let growth = resident()? - start;
    // Freeing ten million members takes seconds, and the process is about to end.
    std::mem::forget(black_box(sets));
    Ok(vec![growth / count as f64])
}

/// A filled set, and the memory that was resident just before it.
struct Subject {
    set: Box<dyn Rival>,
    calls: Calls,
    start: f64,
    /// Kept, because freeing it would hide as much growth.
    _fill: Calls,
}

impl Subject {
    fn new(entrant: &Entrant, shape: Shape) -> Result<Self> {
        let mut script = Script::new(shape);
        let (fill, calls) = (script.fill(), Feed::list(&mut script, shape));
        let start = resident()?;
        Ok(Self {
            set: entrant.filled(fill.all()),
            calls,
            start,
            _fill: fill,
        })
    }

    fn growth(&self) -> Result<f64> {
        Ok(resident()? - self.start)
    }
}

fn updates(entrant: &Entrant, shape: Shape, count: usize) -> Result<Vec<f64>> {
    let subject = Subject::new(entrant, shape)?;
    let filled = subject.growth()?;
    let stop = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut feed = Feed::new(&subject.calls);
            while !stop.load(Relaxed) {
                black_box(subject.set.run(Op::Rank, feed.take(STRIDE)));
            }
        });
        let writer = scope.spawn(|| {
            let mut feed = Feed::new(&subject.calls);
            for _ in 0..count.div_ceil(STRIDE) {
                subject.set.run(Op::Insert, feed.take(STRIDE));
            }
        });
        let finished = writer.join().is_ok();
        stop.store(true, Relaxed);
        ensure!(finished, "the writer panicked");
        Ok(())
    })?;
    Ok(vec![filled, subject.growth()?])
}

/// Half reads and half writes. A member that is removed is put back, so the size is steady.
const SOAK_STEPS: [&[Op]; 7] = [
    &[Op::Rank],
    &[Op::Insert],
    &[Op::Lookup],
    &[Op::Remove, Op::Insert],
    &[Op::Page(10)],
    &[Op::Increment],
    &[Op::Rank],
];

fn soak(entrant: &Entrant, shape: Shape, count: usize) -> Result<Vec<f64>> {
    let subject = Subject::new(entrant, shape)?;
    let mut figures = vec![subject.growth()?];
    let (start, threads) = (Instant::now(), soak_threads());
    let work = || {
        let mut feed = Feed::new(&subject.calls);
        let mut steps = SOAK_STEPS.iter().cycle();
        let mut done = 0;
        while done < count.div_ceil(10 * threads) {
            let batch = feed.take(STRIDE);
            for &op in *steps.next().expect("the steps repeat") {
                black_box(subject.set.run(op, batch));
                done += STRIDE;
            }
        }
    };
    for _ in 0..10 {
        thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
        ensure!(
            subject.set.members() == shape.members,
            "the set changed size"
        );
        figures.push(subject.growth()?);
    }
    figures.insert(0, start.elapsed().as_secs_f64());
    Ok(figures)
}
