//! Times workloads on one thread.

use anyhow::{Context, Result};

use super::{Agreement, interleave, median};
use crate::Options;
use crate::input::Shape;
use crate::report::Cell;
use crate::rivals::{Entrant, Op};
use crate::workload::{Sample, Script, Workload};

/// A larger set is filled once: that one fill is long enough to average out the noise.
const LARGEST_REFILL: usize = 1_000_000;

/// One row of a table: the workloads in turn, on one set for each entrant.
pub fn row(
    options: &Options,
    shape: Shape,
    entrants: Vec<Entrant>,
    workloads: &[Workload],
    usual_rounds: usize,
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
            .filter(|(entrant, ..)| entrant.supports(workload.op()))
            .collect();
        // The fill above is a round of inserts too, if it was long enough to time.
        let fill_counts = workload == Workload::Insert && shape.members >= options.calls();
        let rounds = match fill_counts {
            true if shape.members > LARGEST_REFILL => 0,
            true => options.rounds(usual_rounds) - 1,
            false => options.rounds(usual_rounds),
        };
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
