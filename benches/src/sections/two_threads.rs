//! Two threads on one set.

use anyhow::Result;

use super::{CAREFUL_ROUNDS, MILLION, QUICK_ROUNDS, TEN_THOUSAND};
use crate::Options;
use crate::input::Shape;
use crate::measure::race::{Field, Job};
use crate::report::{Cell, Report, Table, Target, comparison, number};
use crate::rivals::{self, Op};

const BESIDE_BUSY: &str = "ranks beside a busy writer";
const BUSY_WRITER: &str = "that writer";
const MIXED: &str = "90% rank, 10% update";
const TWO_WRITERS: &str = "two writers";
const BESIDE_PACED: &str = "ranks beside a paced writer";
const ALONE: &str = "ranks alone";

const TARGETED: [&str; 4] = [BESIDE_BUSY, BUSY_WRITER, MIXED, TWO_WRITERS];
const TARGETS: [(Shape, [f64; 4]); 2] = [
    (MILLION, [50.0, 2.0, 2.5, 2.0]),
    (TEN_THOUSAND, [30.0, 1.0, 1.8, 1.0]),
];

const READER: Job = Job::Busy(Op::Rank);
const WRITER: Job = Job::Busy(Op::Insert);

/// Threads, and the name of each cell that they give with the threads whose calls it counts.
type Race = (
    &'static [Job],
    &'static [(&'static str, std::ops::Range<usize>)],
);

const RACES: [Race; 5] = [
    (
        &[READER, WRITER],
        &[(BESIDE_BUSY, 0..1), (BUSY_WRITER, 1..2)],
    ),
    (&[Job::Busy(Op::Mixed); 2], &[(MIXED, 0..2)]),
    (&[WRITER; 2], &[(TWO_WRITERS, 0..2)]),
    (&[READER, Job::Paced(Op::Insert)], &[(BESIDE_PACED, 0..1)]),
    (&[READER], &[(ALONE, 0..1)]),
];

pub fn run(options: &Options) -> Result<Report> {
    let wanted = |(_, cells): &&Race| cells.iter().any(|(name, _)| options.wants(name));
    let mut cells = Vec::new();
    for shape in options.shapes(TARGETS.map(|(shape, _)| shape)) {
        let field =
            std::cell::LazyCell::new(|| Field::new(shape, options.entrants(rivals::boards(shape))));
        for (jobs, counted) in RACES.iter().filter(wanted) {
            let rounds = if TARGETED.contains(&counted[0].0) {
                CAREFUL_ROUNDS
            } else {
                QUICK_ROUNDS
            };
            let results = field.race(jobs, options.rounds(rounds), options.round_length())?;
            cells.extend(
                counted
                    .iter()
                    .map(|(name, jobs)| field.cell(name, &results, jobs.clone())),
            );
        }
    }
    Target::assign(&mut cells, &TARGETED, &TARGETS);
    let caption = "Nanoseconds a call. Where both threads do the same, their calls count together.";
    Ok(Report::new(
        [comparison(caption, &cells), shares(&cells)],
        [],
    ))
}

fn shares(cells: &[Cell]) -> Table {
    let names = ["skiprank", "wabi_tree", "indexset"];
    let mut table = Table::new(
        "The share of its rate alone that a reader keeps.",
        &["members", "what"],
        &names,
    );
    for alone in cells.iter().filter(|cell| cell.name == ALONE) {
        let beside = |cell: &&Cell| {
            cell.shape == alone.shape && [BESIDE_BUSY, BESIDE_PACED].contains(&&*cell.name)
        };
        for cell in cells.iter().filter(beside) {
            let share = |name| {
                let (best, beside) = cell.best(|entrant| entrant.name == name)?;
                let (_, alone) = alone.best(|entrant| entrant.id() == best.id())?;
                Some(format!("{}%", number(100.0 * alone / beside)))
            };
            let shares = names.map(share).map(Option::unwrap_or_default);
            table.push(
                [cell.shape.to_string(), cell.name.clone()]
                    .into_iter()
                    .chain(shares),
            );
        }
    }
    table
}
