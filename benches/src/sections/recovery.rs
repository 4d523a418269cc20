//! Whether memory comes back after a large event.

use anyhow::Result;

use super::{MILLION, QUARTER_MILLION};
use crate::Options;
use crate::input::Shape;
use crate::measure::probe::Task;
use crate::measure::recovery::{BURST, EVENTS, RESTORE};
use crate::report::{Report, Table, number};

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "Resident megabytes.",
        &["members", "what"],
        &["before", "peak", "after", "growth"],
    );
    // Each probe with its row and its amount.
    let events = EVENTS.map(|probe| (probe, QUARTER_MILLION, 5 * options.calls()));
    let others = [
        (BURST, Shape::of(1_000), options.calls().div_ceil(20)),
        (RESTORE, MILLION, 0),
    ];
    for (probe, row, amount) in events.into_iter().chain(others) {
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
        table.push(labels.into_iter().chain(figures));
    }
    Ok(Report::new([table], []))
}
