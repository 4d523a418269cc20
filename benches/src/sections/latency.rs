//! The spread of the times of single calls.

use anyhow::Result;

use super::{MILLION, QUICK_ROUNDS};
use crate::Options;
use crate::input::{Shape, with_commas};
use crate::measure::interleave;
use crate::measure::race::{Field, Job, Latencies};
use crate::report::{Report, Table};
use crate::rivals::{self, Entrant, Op};
use crate::workload::Script;

const GROWING: &str = "insert while the set grows";

/// The timed job, the job beside it, and the length of a round as a multiple of the usual one.
const RACES: [(&str, [Job; 2], u32); 2] = [
    (
        "rank beside a busy writer",
        [Job::Timed(Op::Rank), Job::Busy(Op::Insert)],
        2,
    ),
    (
        "update beside a loader",
        [
            Job::Occasional(Op::Insert),
            Job::Busy(Op::InsertMany(1_000)),
        ],
        6,
    ),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "Nanoseconds for one call, with one reading of the clock.",
        &["members", "what", "rival"],
        &["calls", "p50", "p99", "p99.9", "maximum"],
    );
    for shape in options.shapes([MILLION]) {
        let entrants = options.entrants(rivals::boards(shape));
        let field = std::cell::LazyCell::new(|| Field::new(shape, entrants.clone()));
        for (name, jobs, length) in RACES.into_iter().filter(|(name, ..)| options.wants(name)) {
            let length = options.round_length() * length;
            let results = field.race(&jobs, options.rounds(QUICK_ROUNDS), length)?;
            for (entrant, rounds) in entrants.iter().zip(results) {
                let timed = rounds.iter().map(|round| &round[0].latencies);
                table.push(line(shape, name, entrant, timed)?);
            }
        }
        if options.wants(GROWING) {
            for (entrant, rounds) in entrants
                .iter()
                .zip(grow(shape, &entrants, options.rounds(1))?)
            {
                table.push(line(shape, GROWING, entrant, rounds.iter())?);
            }
        }
    }
    Ok(Report::new([table], []))
}

fn grow(shape: Shape, entrants: &[Entrant], rounds: usize) -> Result<Vec<Vec<Latencies>>> {
    let fill = Script::new(shape).fill();
    interleave(rounds, entrants.len(), |_, rival| {
        let (set, mut latencies) = ((entrants[rival].make)(), Latencies::new());
        fill.chunks(1)
            .for_each(|call| latencies.time(&*set, Op::Insert, call));
        Ok(latencies)
    })
}

fn line<'a>(
    shape: Shape,
    name: &str,
    entrant: &Entrant,
    rounds: impl Iterator<Item = &'a Latencies>,
) -> Result<Vec<String>> {
    let Latencies(mut all) = Latencies::new();
    for round in rounds {
        all.add(&round.0)?;
    }
    let quantiles = [0.5, 0.99, 0.999, 1.0].map(|quantile| all.value_at_quantile(quantile));
    let figures = std::iter::once(all.len()).chain(quantiles).map(with_commas);
    Ok([shape.to_string(), name.to_owned(), entrant.id()]
        .into_iter()
        .chain(figures)
        .collect())
}
