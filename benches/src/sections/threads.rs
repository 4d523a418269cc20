//! Several threads on one set.

use std::cell::LazyCell;
use std::ops::Range;

use anyhow::Result;

use super::{CAREFUL_ROUNDS, HUNDRED_THOUSAND, MILLION, QUICK_ROUNDS, TEN_THOUSAND};
use crate::Options;
use crate::measure::race::{Field, Job};
use crate::measure::{interleave, median};
use crate::report::{Cell, Report, Table, comparison, number};
use crate::rivals::{self, Op, Role};

const BESIDE_BUSY: &str = "ranks beside a busy writer";
const BUSY_WRITER: &str = "that writer";
const MIXED: &str = "90% rank, 10% update";
const TWO_WRITERS: &str = "two writers";

/// The races that get more rounds, by their first cells.
const MAIN: [&str; 3] = [BESIDE_BUSY, MIXED, TWO_WRITERS];

const OVER_ONE: &str = "writers over one";
const WRITER_COUNTS: [usize; 3] = [1, 2, 32];

const READER: Job = Job::Busy(Op::Rank);
const WRITER: Job = Job::Busy(Op::Insert);

/// Threads, and the name of each cell that they give with the threads whose calls it counts.
type Race = (&'static [Job], &'static [(&'static str, Range<usize>)]);

const ONE_OF_EACH: Race = (
    &[READER, WRITER],
    &[(BESIDE_BUSY, 0..1), (BUSY_WRITER, 1..2)],
);
const RACES: [Race; 5] = [
    ONE_OF_EACH,
    (&[Job::Busy(Op::Mixed); 2], &[(MIXED, 0..2)]),
    (&[WRITER; 2], &[(TWO_WRITERS, 0..2)]),
    (
        &[READER, Job::Paced(Op::Insert)],
        &[("ranks beside a paced writer", 0..1)],
    ),
    (
        &[Job::Busy(Op::Mixed); 32],
        &[("90% rank, on 32 threads", 0..32)],
    ),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut scaling = Table::new(
        "The rate of skiprank's writers together, as a multiple of one writer's.",
        &["members", "what"],
        &["2 writers", "32 writers"],
    );
    let mut locked = Vec::new();
    for shape in options.shapes([MILLION, TEN_THOUSAND]) {
        let field = LazyCell::new(|| Field::new(shape, options.entrants(rivals::boards(shape))));
        for race in RACES.iter().filter(|race| wanted(options, race)) {
            locked.extend(cells(options, &field, race)?);
        }
        if options.wants(OVER_ONE) {
            over_one(options, &field, &mut scaling)?;
        }
    }

    let mut unlocked = Vec::new();
    for shape in options.shapes([HUNDRED_THOUSAND]) {
        if wanted(options, &ONE_OF_EACH) {
            let field = Field::new(shape, options.entrants(rivals::boards_that_never_wait()));
            unlocked.extend(cells(options, &field, &ONE_OF_EACH)?);
        }
    }

    let caption = "Nanoseconds a call, on two threads unless a line says otherwise. Where the threads do the same, their calls count together.";
    let tables = [
        comparison(caption, &locked),
        scaling,
        comparison("Nanoseconds a call, beside left-right.", &unlocked),
    ];
    Ok(Report::new(tables, []))
}

fn wanted(options: &Options, (_, cells): &Race) -> bool {
    cells.iter().any(|(name, _)| options.wants(name))
}

fn cells(options: &Options, field: &Field, (jobs, counted): &Race) -> Result<Vec<Cell>> {
    let rounds = if MAIN.contains(&counted[0].0) {
        CAREFUL_ROUNDS
    } else {
        QUICK_ROUNDS
    };
    let results = field.race(jobs, options.rounds(rounds), options.round_length())?;
    let cell = |(name, jobs): &(&str, Range<usize>)| field.cell(name, &results, jobs.clone());
    Ok(counted.iter().map(cell).collect())
}

/// Here the numbers of writers take turns within a round, as the rivals do elsewhere.
fn over_one(options: &Options, field: &Field, table: &mut Table) -> Result<()> {
    let Some(ours) = field
        .entrants
        .iter()
        .position(|entrant| entrant.role == Role::Ours)
    else {
        return Ok(());
    };
    let rates = interleave(
        options.rounds(CAREFUL_ROUNDS),
        WRITER_COUNTS.len(),
        |_, nth| {
            let jobs = vec![WRITER; WRITER_COUNTS[nth]];
            let tallies = field.heat(ours, &jobs, options.round_length())?;
            Ok(tallies.iter().map(|tally| tally.rate).sum::<f64>())
        },
    )?;
    let [one, two, many] = [0, 1, 2].map(|nth| median(rates[nth].iter().copied()));
    let line = [
        field.shape.to_string(),
        OVER_ONE.to_owned(),
        number(two / one),
        number(many / one),
    ];
    table.push(line);
    Ok(())
}
