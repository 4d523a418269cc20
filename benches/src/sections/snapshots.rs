//! What a snapshot costs.

use anyhow::Result;

use crate::Options;
use crate::input::Shape;
use crate::measure::probe::Task;
use crate::measure::snapshots::PROBES;
use crate::report::{Report, Table, number};

const ROW: Shape = Shape::of(300_000);

pub fn run(options: &Options) -> Result<Report> {
    let table = |caption, figures| Table::new(caption, &["members", "what"], figures);
    let mut taking = table("Microseconds to take a snapshot.", &["median", "worst"]);
    let mut writing = table(
        "Nanoseconds an update.",
        &["usual", "with one held", "multiple"],
    );
    let mut holding = table(
        "Resident memory, as a multiple of that before the snapshot.",
        &["before, in MB", "peak", "dropped", "later"],
    );
    for (name, [memory, times]) in PROBES {
        let Some(shape) = options.shape(ROW, name) else {
            continue;
        };
        let line = |figures: &[f64]| {
            let mut line = vec![shape.to_string(), name.to_owned()];
            line.extend(figures.iter().copied().map(number));
            line
        };
        let (task, rounds) = (
            Task::ours(shape.members, 25 * options.calls()),
            options.rounds(1),
        );

        let [median, worst, usual, held] = times.medians(&task, rounds)?;
        let [median, worst, slowing] = [median / 1e3, worst / 1e3, held / usual];
        taking.push(line(&[median, worst]));
        writing.push(line(&[usual, held, slowing]));

        let [before, peak, dropped, later] = memory.medians(&task, rounds)?;
        let figures = [
            before / 1e6,
            peak / before,
            dropped / before,
            later / before,
        ];
        holding.push(line(&figures));
    }
    Ok(Report::new([taking, writing, holding], []))
}
