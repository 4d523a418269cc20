//! Resident memory of one large set, and of many small ones.

use anyhow::Result;

use super::MILLION;
use crate::input::{Shape, with_commas};
use crate::measure::memory::{Probe, measure};
use crate::report::{Cell, Report, Target, comparison};
use crate::{Options, rivals};

/// Members, and the most bytes that a set of them may take.
const SMALL_SETS: [(usize, Option<f64>); 4] = [
    (0, None),
    (10, Some(400.0)),
    (100, None),
    (200, Some(24.0 * 1024.0)),
];

pub fn run(options: &Options) -> Result<Report> {
    let boxed = format!(
        "Resident bytes a set, over many sets that are each in a `Box`. A `SortedSet` itself is {} bytes.",
        size_of::<skiprank::SortedSet<String>>()
    );
    let tables = [
        comparison("Resident bytes a member.", &large(options)?),
        comparison(&boxed, &small(options)?),
    ];
    Ok(Report::new(tables, []))
}

fn large(options: &Options) -> Result<Vec<Cell>> {
    let updates = 25 * options.calls();
    let mut cells = Vec::new();
    for shape in options.shapes([MILLION]) {
        let mut entrants = options.entrants(rivals::boards(shape));
        // Node size moves indexset's memory by little, and each set-up costs seconds here.
        entrants.retain(|entrant| entrant.node_size.is_none_or(|size| size == 1024));
        let probe = |entrant| measure(Probe::Updates(updates), entrant, shape.members);
        let growths = entrants.iter().map(probe).collect::<Result<Vec<_>>>()?;
        let updated = format!(
            "after {} updates beside a reader",
            with_commas(updates as u64)
        );
        for (step, (name, most)) in [("filled".to_owned(), 55.0), (updated, 70.0)]
            .into_iter()
            .enumerate()
        {
            let figures = growths
                .iter()
                .map(|growth| growth[step] / shape.members as f64);
            let mut cell = Cell::new(shape, name, entrants.iter().copied().zip(figures));
            cell.target = (shape == MILLION).then_some(Target::AtMost(most));
            cells.push(cell);
        }
    }
    Ok(cells)
}

fn small(options: &Options) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    for shape in options.shapes(SMALL_SETS.map(|(members, _)| Shape::of(members))) {
        let mut cell = filled(options, shape, "filled", 1.0)?;
        let limit = SMALL_SETS
            .iter()
            .find(|(members, _)| *members == shape.members);
        // Among a few sets, the pages of code that they touch outweigh the sets.
        cell.target = limit
            .and_then(|limit| limit.1)
            .filter(|_| !options.smoke)
            .map(Target::AtMost);
        cells.push(cell);
    }
    Ok(cells)
}

/// The bytes in a freshly filled set, over `unit`. Small sets are made in numbers, so that the size
/// of a page does not show.
pub(super) fn filled(options: &Options, shape: Shape, name: &str, unit: f64) -> Result<Cell> {
    let sets = (5 * options.calls()).div_ceil(shape.members.max(25));
    let figure = |entrant| {
        Ok((
            entrant,
            measure(Probe::Sets(sets), &entrant, shape.members)?[0] / unit,
        ))
    };
    let figures = options
        .entrants(rivals::boards(shape))
        .into_iter()
        .map(figure);
    Ok(Cell::new(
        shape,
        name.to_owned(),
        figures.collect::<Result<Vec<_>>>()?,
    ))
}
