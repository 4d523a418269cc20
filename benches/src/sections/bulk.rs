//! Bulk build, union and intersection.

use std::time::Instant;

use anyhow::{Context, Result};
use skiprank::SortedSet;

use super::{HUNDRED_THOUSAND, QUICK_ROUNDS};
use crate::Options;
use crate::input::{Calls, Score, Scores, Shape};
use crate::measure::{Agreement, interleave, median};
use crate::report::{Cell, Report, comparison};
use crate::rivals::{self, Bulk, Entrant, IndexTree, Locked, WabiTree};
use crate::workload::{Sample, Script};

#[derive(Clone, Copy)]
enum Task {
    BuildSorted,
    BuildShuffled,
    Union,
    Intersection,
}

const TASKS: [(Task, &str); 4] = [
    (Task::BuildSorted, "build from sorted"),
    (Task::BuildShuffled, "build from shuffled"),
    (Task::Union, "union"),
    (Task::Intersection, "intersection"),
];

/// `left` and `right` share half of their members.
struct Inputs {
    sorted: Calls,
    left: Calls,
    right: Calls,
}

/// Does a task on one rival's sets.
type Runner<'a> = Box<dyn Fn(Task) -> Sample + 'a>;

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for shape in options.shapes([HUNDRED_THOUSAND]) {
        cells.extend(row(options, shape)?);
    }
    Ok(Report::new(
        [comparison(
            "Nanoseconds for each member of one input.",
            &cells,
        )],
        [],
    ))
}

fn row(options: &Options, shape: Shape) -> Result<Vec<Cell>> {
    let mut script = Script::new(shape);
    let inputs = Inputs {
        sorted: Script::new(shape.scored(Scores::Ascending)).fill(),
        left: script.fill(),
        right: script.scored(shape.members / 2..shape.members / 2 + shape.members),
    };
    let entrants = options.entrants(rivals::boards(shape));
    let runners: Vec<Runner<'_>> = entrants
        .iter()
        .map(|entrant| runner_for(entrant, &inputs))
        .collect();
    let cell = |(task, name): (Task, &str)| {
        let mut agreement = Agreement::default();
        let times = interleave(
            options.rounds(QUICK_ROUNDS),
            runners.len(),
            |round, rival| {
                let sample = runners[rival](task);
                agreement.check(round, &entrants[rival].id(), sample.answer)?;
                Ok(sample.nanos_each(shape.members))
            },
        )
        .with_context(|| format!("{name} at {shape}"))?;
        Ok(Cell::new(
            shape,
            name.to_owned(),
            entrants.iter().copied().zip(times.into_iter().map(median)),
        ))
    };
    TASKS
        .into_iter()
        .filter(|(_, name)| options.wants(name))
        .map(cell)
        .collect()
}

fn runner_for<'a>(entrant: &Entrant, inputs: &'a Inputs) -> Runner<'a> {
    match (entrant.name, entrant.node_size) {
        ("skiprank", None) => runner::<SortedSet<String>>(inputs),
        ("wabi_tree", None) => runner::<Locked<WabiTree>>(inputs),
        ("indexset", Some(64)) => runner::<Locked<IndexTree<64>>>(inputs),
        ("indexset", Some(256)) => runner::<Locked<IndexTree<256>>>(inputs),
        ("indexset", Some(1024)) => runner::<Locked<IndexTree<1024>>>(inputs),
        _ => unreachable!("{} has no bulk operations", entrant.id()),
    }
}

fn runner<'a, B: Bulk + 'a>(inputs: &'a Inputs) -> Runner<'a> {
    let (left, right) = (B::build(inputs.left.all()), B::build(inputs.right.all()));
    Box::new(move |task| {
        let start = Instant::now();
        let set = match task {
            Task::BuildSorted => B::build(inputs.sorted.all()),
            Task::BuildShuffled => B::build(inputs.left.all()),
            Task::Union => left.union(&right),
            Task::Intersection => left.intersection(&right),
        };
        Sample {
            elapsed: start.elapsed(),
            answer: set.page(Score::of(0), usize::MAX),
        }
    })
}
