//! Whether memory comes back after a large event.

use anyhow::Result;

use super::{MILLION, QUARTER_MILLION};
use crate::Options;
use crate::input::Shape;
use crate::measure::probe::Task;
use crate::measure::recovery::{BURST, EVENTS, RESTORE};
use crate::report::{Report, Table, at_most, number};

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "Resident megabytes.",
        &["members", "what"],
        &["before", "peak", "after", "growth", "target"],
    );
    // Each probe with its row, its amount, and the most growth that it may show.
    let events = EVENTS.map(|probe| (probe, QUARTER_MILLION, 5 * options.calls(), 1.75));
    let others = [
        (BURST, Shape::of(1_000), options.calls().div_ceil(20), 4.0),
        (RESTORE, MILLION, 0, 1.5),
    ];
    for (probe, row, amount, most) in events.into_iter().chain(others) {
        let Some(shape) = options.shape(row, probe.name) else {
            continue;
        };
        let task = Task::ours(shape.members, amount);
        let [before, peak, after] = probe.medians(&task, options.rounds(1))?;
        let growth = if probe.name == RESTORE.name {
            peak / after
        } else {
            after / before
        };
        let labels = [shape.to_string(), probe.name.to_owned()];
        let figures = [before / 1e6, peak / 1e6, after / 1e6, growth].map(number);
        let target = (shape == row && !options.smoke).then(|| at_most(most, growth));
        table.push(labels.into_iter().chain(figures).chain(target));
    }
    Ok(Report::new([table], []))
}
