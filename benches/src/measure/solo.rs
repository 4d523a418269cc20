//! Times workloads on one thread.

use anyhow::{Context, Result};

use super::{Agreement, interleave, median};
use crate::Options;
use crate::input::Shape;
use crate::report::Cell;
use crate::rivals::{Entrant, Op};
use crate::workload::{Sample, Script, Workload};

/// How much time a row is worth.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The rounds of a cell.
    pub rounds: usize,
    /// The rounds of one that fills a set of a million or more, which takes seconds by itself.
    pub large_fills: usize,
}

impl Effort {
    fn rounds(self, workload: Workload, shape: Shape) -> usize {
        match workload {
            Workload::Insert | Workload::TwoInserters if shape.members >= 1_000_000 => {
                self.large_fills
            }
            _ => self.rounds,
        }
    }
}

/// One row of a table: the workloads in turn, on one set for each entrant.
pub fn row(
    options: &Options,
    shape: Shape,
    entrants: Vec<Entrant>,
    workloads: &[Workload],
    effort: Effort,
) -> Result<Vec<Cell>> {
    let entrants = options.entrants(entrants);
    let workloads: Vec<_> = workloads
        .iter()
        .filter(|work| options.wants(&work.name()))
        .collect();
    if entrants.is_empty() || workloads.is_empty() {
        return Ok(Vec::new());
    }
    let mut script = Script::new(shape);
    let fill = script.fill();
    let filled = |entrant: Entrant| {
        let set = (entrant.make)();
        let fill = Sample::of(&*set, Op::Insert, fill.all());
        (entrant, set, fill)
    };
    let field: Vec<_> = entrants.into_iter().map(filled).collect();

    let cell = |&workload: &Workload| {
        let field: Vec<_> = field
            .iter()
            .filter(|(entrant, ..)| entrant.supports(workload.op(shape)))
            .collect();
        // The fill above is a round of inserts too, if it was long enough to time.
        let fill_counts = workload == Workload::Insert && shape.members >= options.calls();
        let rounds = options.rounds(effort.rounds(workload, shape)) - usize::from(fill_counts);
        let rounds: Vec<_> = (0..rounds)
            .map(|_| script.round(workload, options.calls()))
            .collect();
        let mut agreement = Agreement::default();
        let times = interleave(rounds.len(), field.len(), |round, rival| {
            let (entrant, set, _) = field[rival];
            let sample = rounds[round].run(entrant, &**set);
            agreement.check(round, &entrant.id(), sample.answer)?;
            Ok(sample.nanos_each(rounds[round].count()))
        })
        .with_context(|| format!("{} at {shape}", workload.name()))?;
        let figures = field.iter().zip(times).map(|((entrant, _, fill), times)| {
            let fill = fill_counts.then(|| fill.nanos_each(shape.members));
            (*entrant, median(times.into_iter().chain(fill)))
        });
        Ok(Cell::new(shape, workload.name(), figures))
    };
    workloads.into_iter().map(cell).collect()
}
