//! Resident memory of one large set, and of many small ones.

use anyhow::Result;

use super::MILLION;
use crate::Options;
use crate::input::{Shape, with_commas};
use crate::measure::memory::{SETS, UPDATES};
use crate::measure::probe::Task;
use crate::report::{Cell, Report, comparison};
use crate::rivals::{self, Role};

const SMALL_SETS: [usize; 5] = [0, 10, 100, 200, 10_000];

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
        let (mut filled, mut updated) = (Vec::new(), Vec::new());
        for entrant in entrants {
            // A peer keeps no old versions, and its updates would take most of a minute.
            let ours = entrant.role == Role::Ours;
            let (members, amount) = (shape.members, if ours { updates } else { 0 });
            let growths = UPDATES.measure(&Task {
                entrant,
                members,
                amount,
            })?;
            let [before, after] = growths.map(|growth| (entrant, growth / members as f64));
            filled.push(before);
            updated.extend(ours.then_some(after));
        }
        let after = format!(
            "after {} updates beside a reader",
            with_commas(updates as u64)
        );
        cells.push(Cell::new(shape, "filled".to_owned(), filled));
        cells.push(Cell::new(shape, after, updated));
    }
    Ok(cells)
}

fn small(options: &Options) -> Result<Vec<Cell>> {
    let shapes = options.shapes(SMALL_SETS.map(Shape::of)).into_iter();
    shapes.map(|shape| filled(options, shape)).collect()
}

/// The bytes in a freshly filled set. Sets are made in numbers, so that the size of a page does not
/// show.
fn filled(options: &Options, shape: Shape) -> Result<Cell> {
    let members = shape.members;
    let amount = (5 * options.calls()).div_ceil(members.max(25));
    let mut figures = Vec::new();
    for entrant in options.entrants(rivals::boards(shape)) {
        let [bytes] = SETS.measure(&Task {
            entrant,
            members,
            amount,
        })?;
        figures.push((entrant, bytes));
    }
    Ok(Cell::new(shape, "filled".to_owned(), figures))
}
