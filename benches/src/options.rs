//! The harness's command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use clap::builder::RangedU64ValueParser;

use crate::input::Shape;
use crate::rivals::Entrant;
use crate::sections::Section;

const SMOKE_MEMBERS: usize = 2_000;

/// Measures skiprank beside its rivals, and prints the figures as Markdown.
#[derive(Parser)]
#[command(name = "harness")]
pub struct Options {
    /// What to measure [default: all that this build can]
    pub(crate) sections: Vec<Section>,
    /// Only these rows: 1m, 1m-ties, 10k, 1k, 10k-u64, 100, ...
    #[arg(long = "row", value_delimiter = ',', value_name = "ROW")]
    rows: Vec<String>,
    /// Only these cells, named as in the tables with hyphens: update, page-of-10, two-writers, ...
    #[arg(long = "cell", value_delimiter = ',', value_name = "CELL")]
    cells: Vec<String>,
    /// Only these rivals: skiprank, wabi_tree, indexset, indexset/256, ...
    #[arg(long = "rival", value_delimiter = ',', value_name = "RIVAL")]
    rivals: Vec<String>,
    /// Shrink any larger set to this many members
    #[arg(long, value_parser = positive())]
    members: Option<usize>,
    /// The rounds that a median is taken of [default: 1 to 5, by the cell]
    #[arg(long, value_parser = positive())]
    rounds: Option<usize>,
    /// The calls in a round on one thread; the other counts scale with it [default: 200000]
    #[arg(long, value_parser = positive())]
    calls: Option<usize>,
    /// The length of a round on several threads [default: 150]
    #[arg(long, value_parser = positive())]
    millis: Option<usize>,
    /// Use tiny sizes, to check that the benchmarks run and the rivals agree
    #[arg(long)]
    pub(crate) smoke: bool,
    /// Write the figures and charts into docs/ (needs --features full)
    #[arg(long, conflicts_with_all = ["rows", "cells", "rivals", "members", "calls", "smoke", "preview"])]
    pub(crate) write: bool,
    /// Write a copy of the page and charts into this folder instead
    #[arg(long, value_name = "DIR")]
    pub(crate) preview: Option<PathBuf>,
    /// The measurement that a child process is to make
    #[arg(long, hide = true, num_args = 1..)]
    pub(crate) probe: Option<Vec<String>>,
}

fn positive() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=100_000_000)
}

impl Options {
    /// The rows that pass the filter, shrunk if that is asked for.
    pub(crate) fn shapes(&self, rows: impl IntoIterator<Item = Shape>) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for row in rows.into_iter().filter(|row| passes(&self.rows, &row.id())) {
            let shape = Shape {
                members: self.shrunk(row.members),
                ..row
            };
            if !shapes.contains(&shape) {
                shapes.push(shape);
            }
        }
        shapes
    }

    /// One cell's row, if both pass the filters.
    pub(crate) fn shape(&self, row: Shape, cell: &str) -> Option<Shape> {
        self.shapes([row]).pop().filter(|_| self.wants(cell))
    }

    fn shrunk(&self, members: usize) -> usize {
        members.min(
            self.members
                .unwrap_or(self.either(usize::MAX, SMOKE_MEMBERS)),
        )
    }

    pub(crate) fn wants(&self, cell: &str) -> bool {
        passes(&self.cells, cell)
    }

    pub(crate) fn admits(&self, rival: &str) -> bool {
        passes(&self.rivals, rival)
    }

    pub(crate) fn entrants(&self, mut all: Vec<Entrant>) -> Vec<Entrant> {
        all.retain(|entrant| self.admits(entrant.name) || self.admits(&entrant.id()));
        all
    }

    pub(crate) fn rounds(&self, usual: usize) -> usize {
        self.rounds.unwrap_or(self.either(usual, 1))
    }

    pub(crate) fn calls(&self) -> usize {
        self.calls.unwrap_or(self.either(200_000, 200))
    }

    pub(crate) fn round_length(&self) -> Duration {
        Duration::from_millis(self.millis.unwrap_or(self.either(150, 4)) as u64)
    }

    fn either(&self, full: usize, smoke: usize) -> usize {
        if self.smoke { smoke } else { full }
    }
}

/// Whether a filter is empty or holds this name, whatever the case and punctuation.
fn passes(filter: &[String], name: &str) -> bool {
    let letters = |text: &str| {
        text.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    filter.is_empty() || filter.iter().any(|wanted| letters(wanted) == letters(name))
}
