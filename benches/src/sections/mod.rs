//! The sections of docs/performance.md: what each measures, and its targets.

mod bulk;
#[cfg(feature = "context")]
mod context;
mod latency;
mod memory;
mod one_thread;
mod scale;
mod server;
mod skip_set;
mod soak;
mod threads;
mod two_threads;
mod workloads;

use std::io::Write;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::input::Shape;
use crate::report::{Page, Report};
use crate::{Options, measure};

const MILLION: Shape = Shape::of(1_000_000);
const TEN_THOUSAND: Shape = Shape::of(10_000);

/// The rounds of a section that has targets, and of one that has none.
const CAREFUL_ROUNDS: usize = 5;
const QUICK_ROUNDS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Section {
    /// Insert, update, score, rank and pages
    OneThread,
    /// A reader beside a writer, a mix, and two writers
    TwoThreads,
    /// Resident memory of a large set and of small ones
    Memory,
    /// Skewed increments, a queue, removal, integer members and tiny sets
    Workloads,
    /// Bulk build, union and intersection
    Bulk,
    /// Percentiles of single calls
    Latency,
    /// From one thread to many more than there are cores
    Threads,
    /// From 1,000 to 10,000,000 members
    Scale,
    /// Memory over 100 million mixed calls
    Soak,
    /// SkipSet beside other ordered sets
    SkipSet,
    /// Other sorted-set crates (needs --features context)
    Context,
    /// skiprank-server beside redis-server (needs redis-server and redis-benchmark)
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
            Self::TwoThreads => two_threads::run(options),
            Self::Memory => memory::run(options),
            Self::Workloads => workloads::run(options),
            Self::Bulk => bulk::run(options),
            Self::Latency => latency::run(options),
            Self::Threads => threads::run(options),
            Self::Scale => scale::run(options),
            Self::Soak => soak::run(options),
            Self::SkipSet => skip_set::run(options),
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
        return measure::memory::serve(arguments);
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

fn page(options: &Options) -> Result<Option<Page>> {
    if options.write {
        let complete = cfg!(all(
            feature = "charts",
            feature = "context",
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
