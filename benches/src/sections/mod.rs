//! The sections of docs/performance.md and of the pages in docs/performance, and what each measures.

mod bulk;
mod commits;
#[cfg(feature = "context")]
mod context;
mod files;
mod integers;
mod journal;
mod keyspace;
mod latency;
mod memory;
mod one_thread;
mod pauses;
mod questions;
mod recovery;
mod server;
mod skip_set;
mod snapshots;
mod soak;
mod strings;
mod sums;
mod threads;

use std::io::Write;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::input::Shape;
use crate::measure::probe::{self, Probe};
use crate::measure::solo::Effort;
use crate::report::{Page, Report};
use crate::{Options, measure};

const MILLION: Shape = Shape::of(1_000_000);
const QUARTER_MILLION: Shape = Shape::of(250_000);
const HUNDRED_THOUSAND: Shape = Shape::of(100_000);
const TEN_THOUSAND: Shape = Shape::of(10_000);

/// The rounds of the main calls, and of the rest.
const CAREFUL_ROUNDS: usize = 5;
const QUICK_ROUNDS: usize = 3;

const CAREFUL: Effort = Effort {
    rounds: CAREFUL_ROUNDS,
    large_fills: QUICK_ROUNDS,
};
const QUICK: Effort = Effort {
    rounds: QUICK_ROUNDS,
    large_fills: 1,
};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Section {
    /// Insert, update, score, rank and pages
    OneThread,
    /// Increments, batches, a queue and a window, with u64 members and scores
    Integers,
    /// A reader beside a writer, a mix, several writers, and left-right
    Threads,
    /// Percentiles of single calls, and a write's wait beside a loader
    Latency,
    /// Resident memory of a large set and of small ones
    Memory,
    /// Resident memory before, during and after a large event
    Recovery,
    /// The worst small write after a large job, and a write beside idle threads
    Pauses,
    /// Memory over 100 million mixed calls and those events
    Soak,
    /// The time to take a snapshot, and what holding one costs
    Snapshots,
    /// A joint move between two sets, and a write with a change feed
    Commits,
    /// Sums of ranges and weighted draws, and a write to a set that keeps sums
    Sums,
    /// Many small sets by key, beside DashMap
    Keyspace,
    /// A journal beside a plain set (and beside fjall and redb with --features full, and Redis if it is there)
    Journal,
    /// save and load beside dump and restore
    Files,
    /// Bulk build, union and intersection
    Bulk,
    /// The top of a combination, stored ranges, and partition_point
    Questions,
    /// SkipSet beside other ordered sets
    SkipSet,
    /// SkipMap with string keys (beside masstree, artmap and bbtree with --features full)
    Strings,
    /// Other sorted-set crates (needs --features context)
    Context,
    /// skiprank-server beside Redis and Valkey (needs one of them, and redis-benchmark)
    Server,
}

impl Section {
    fn name(self) -> String {
        self.to_possible_value()
            .expect("no section is hidden")
            .get_name()
            .to_owned()
    }

    /// Fails if this build or machine lacks something that the section needs.
    fn available(self) -> Result<()> {
        match self {
            Self::Context => ensure!(cfg!(feature = "context"), "it needs `--features context`"),
            Self::Server => server::available()?,
            _ => {}
        }
        Ok(())
    }

    fn run(self, options: &Options) -> Result<Report> {
        match self {
            Self::OneThread => one_thread::run(options),
            Self::Integers => integers::run(options),
            Self::Threads => threads::run(options),
            Self::Latency => latency::run(options),
            Self::Memory => memory::run(options),
            Self::Recovery => recovery::run(options),
            Self::Pauses => pauses::run(options),
            Self::Soak => soak::run(options),
            Self::Snapshots => snapshots::run(options),
            Self::Commits => commits::run(options),
            Self::Sums => sums::run(options),
            Self::Keyspace => keyspace::run(options),
            Self::Journal => journal::run(options),
            Self::Files => files::run(options),
            Self::Bulk => bulk::run(options),
            Self::Questions => questions::run(options),
            Self::SkipSet => skip_set::run(options),
            Self::Strings => strings::run(options),
            #[cfg(feature = "context")]
            Self::Context => context::run(options),
            #[cfg(not(feature = "context"))]
            Self::Context => unreachable!("the section is not available"),
            Self::Server => server::run(options),
        }
    }
}

/// Runs the sections that the options ask for, and prints or writes their figures.
///
/// # Errors
///
/// If two rivals disagree, the filters match nothing, or a section that was asked for cannot run.
pub fn run(options: &Options) -> Result<()> {
    if let Some(arguments) = &options.probe {
        return probe::serve(arguments, probes());
    }
    let (page, mut measured) = (page(options)?, false);
    for section in chosen(options)? {
        let (name, start) = (section.name(), Instant::now());
        eprintln!("measuring {name} ...");
        let report = section
            .run(options)
            .with_context(|| format!("in section {name}"))?;
        eprintln!("{name} took {:.1} s\n", start.elapsed().as_secs_f64());
        for table in &report.tables {
            writeln!(std::io::stdout(), "{table}")?;
            measured = true;
        }
        if let Some(page) = &page {
            page.write(&name, &report)?;
        }
    }
    ensure!(
        measured,
        "--row, --cell and --rival match nothing in these sections"
    );
    Ok(())
}

/// All that a child process can be asked to measure.
fn probes() -> impl Iterator<Item = Probe> {
    use measure::{files, keyed, memory, pauses, recovery, snapshots, soak};
    let others = [
        memory::SETS,
        memory::UPDATES,
        recovery::BURST,
        recovery::RESTORE,
        pauses::DRAIN,
        pauses::CLEAR,
        pauses::REMOVALS,
        pauses::IDLE,
        soak::SOAK,
    ];
    let snapshots = snapshots::PROBES.into_iter().flat_map(|(_, probes)| probes);
    snapshots
        .chain(recovery::EVENTS)
        .chain(files::PEAKS)
        .chain(keyed::MEMORY.into_iter().flatten())
        .chain(others)
}

fn page(options: &Options) -> Result<Option<Page>> {
    if options.write {
        let complete = cfg!(all(
            feature = "bbtree",
            feature = "charts",
            feature = "context",
            feature = "stores",
            feature = "tries",
            not(debug_assertions)
        ));
        ensure!(
            complete,
            "--write needs `cargo run --release --features full`"
        );
        return Ok(Some(Page::in_docs()));
    }
    options.preview.as_deref().map(Page::copied_to).transpose()
}

/// A section that cannot run is an error if it was asked for by name, and is otherwise skipped.
fn chosen(options: &Options) -> Result<Vec<Section>> {
    let named = !options.sections.is_empty();
    let mut chosen = Vec::new();
    for &section in if named {
        &options.sections
    } else {
        Section::value_variants()
    } {
        match section.available() {
            Ok(()) => chosen.push(section),
            Err(error) if named => {
                return Err(error.context(format!("cannot run {}", section.name())));
            }
            Err(error) => eprintln!("skipping {}: {error}", section.name()),
        }
    }
    Ok(chosen)
}
