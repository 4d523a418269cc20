//! What a snapshot costs.

use anyhow::Result;

use crate::Options;
use crate::input::Shape;
use crate::measure::probe::Task;
use crate::measure::snapshots::PROBES;
use crate::report::{Report, Table, at_most, number};

const ROW: Shape = Shape::of(300_000);

/// The most that taking one may last.
const MOST_MICROS: f64 = 1_000.0;
/// The most that holding one may multiply the cost of a write by, and the memory.
const MOST_SLOWING: f64 = 1.4;
const MOST_GROWTH: f64 = 2.5;

pub fn run(options: &Options) -> Result<Report> {
    let table = |caption, figures| Table::new(caption, &["members", "what"], figures);
    let mut taking = table(
        "Microseconds to take a snapshot.",
        &["median", "worst", "target"],
    );
    let mut writing = table(
        "Nanoseconds an update.",
        &["usual", "with one held", "multiple", "target"],
    );
    let mut holding = table(
        "Resident memory, as a multiple of that before the snapshot.",
        &[
            "before, in MB",
            "peak",
            "dropped",
            "later",
            "target for the peak",
        ],
    );
    for (name, [memory, times]) in PROBES {
        let Some(shape) = options.shape(ROW, name) else {
            continue;
        };
        let line = |figures: &[f64], target: String| {
            let mut line = vec![shape.to_string(), name.to_owned()];
            line.extend(figures.iter().copied().map(number));
            line.extend((shape == ROW && !options.smoke).then_some(target));
            line
        };
        let (task, rounds) = (
            Task::ours(shape.members, 25 * options.calls()),
            options.rounds(1),
        );

        let [median, worst, usual, held] = times.medians(&task, rounds)?;
        let [median, worst, slowing] = [median / 1e3, worst / 1e3, held / usual];
        taking.push(line(&[median, worst], at_most(MOST_MICROS, worst)));
        writing.push(line(
            &[usual, held, slowing],
            at_most(MOST_SLOWING, slowing),
        ));

        let [before, peak, dropped, later] = memory.medians(&task, rounds)?;
        let figures = [
            before / 1e6,
            peak / before,
            dropped / before,
            later / before,
        ];
        holding.push(line(&figures, at_most(MOST_GROWTH, peak / before)));
    }
    Ok(Report::new([taking, writing, holding], []))
}
