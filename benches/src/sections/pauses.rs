//! Whether a small write pays for a large job, or for idle threads.

use anyhow::Result;

use super::QUICK_ROUNDS;
use crate::Options;
use crate::input::{Shape, with_commas};
use crate::measure::pauses::{CLEAR, DRAIN, IDLE, IDLE_THREADS, REMOVALS};
use crate::measure::probe::{Probe, Task};
use crate::report::{Report, Table, at_most, number};

const JOBS: [(Probe, usize); 3] = [
    (DRAIN, 4_000_000),
    (CLEAR, 1_500_000),
    (REMOVALS, 3_000_000),
];
/// The most processor time that a small write may take.
const MOST_MILLIS: f64 = 10.0;

const SIZES: [usize; 6] = [20, 100, 200, 1_000, 10_000, 100_000];
/// The most that idle threads may multiply the cost of a write by.
const MOST_SLOWING: f64 = 2.5;

pub fn run(options: &Options) -> Result<Report> {
    Ok(Report::new([worst(options)?, idle(options)?], []))
}

fn worst(options: &Options) -> Result<Table> {
    let mut table = Table::new(
        "The processor time of single small writes.",
        &["members", "what"],
        &["writes", "over 1 ms", "worst, in ms", "target"],
    );
    for (probe, members) in JOBS {
        let Some(shape) = options.shape(Shape::of(members), probe.name) else {
            continue;
        };
        let task = Task::ours(shape.members, 5 * options.calls());
        let [writes, long, worst] = probe.medians(&task, options.rounds(1))?;
        let [writes, long] = [writes, long].map(|count| with_commas(count as u64));
        let line = [
            shape.to_string(),
            probe.name.to_owned(),
            writes,
            long,
            number(worst),
        ];
        let target = (shape.members == members).then(|| at_most(MOST_MILLIS, worst));
        table.push(line.into_iter().chain(target));
    }
    Ok(table)
}

fn idle(options: &Options) -> Result<Table> {
    let mut table = Table::new(
        &format!("Nanoseconds an update, alone and beside {IDLE_THREADS} idle threads."),
        &["members"],
        &["alone", IDLE.name, "multiple", "target"],
    );
    let shapes = options.shapes(SIZES.map(Shape::of));
    for shape in shapes.into_iter().filter(|_| options.wants(IDLE.name)) {
        let task = Task::ours(shape.members, options.calls());
        let [alone, beside] = IDLE.medians(&task, options.rounds(QUICK_ROUNDS))?;
        let figures = [alone, beside, beside / alone].map(number);
        let target = at_most(MOST_SLOWING, beside / alone);
        table.push(
            [shape.to_string()]
                .into_iter()
                .chain(figures)
                .chain([target]),
        );
    }
    Ok(table)
}
