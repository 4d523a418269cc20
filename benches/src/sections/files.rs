//! `save` and `load`, beside `dump` and `restore`.

use anyhow::Result;

use super::{CAREFUL_ROUNDS, MILLION};
use crate::Options;
use crate::measure::files::{PEAKS, times};
use crate::measure::probe::Task;
use crate::report::{Report, Table, at_most, number, verdict};

/// The most that reading may peak at, as a multiple of the set that results.
const MOST_PEAK: f64 = 1.5;

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "A whole set to bytes in memory, and back.",
        &["members", "what"],
        &[
            "bytes, in MB",
            "set, in MB",
            "time, in ms",
            "peak",
            "target for time",
            "target for peak",
        ],
    );
    let shapes = options.shapes([MILLION]).into_iter();
    for shape in shapes.filter(|_| PEAKS.iter().any(|probe| options.wants(probe.name))) {
        let times @ [.., (restore, _)] = times(shape, options.rounds(CAREFUL_ROUNDS))?;
        let calls = PEAKS.into_iter().zip(times);
        for (probe, (millis, bytes)) in calls.filter(|(probe, _)| options.wants(probe.name)) {
            let [set, peak] = probe.medians(&Task::ours(shape.members, 0), options.rounds(1))?;
            let labels = [shape.to_string(), format!("`{}`", probe.name)];
            let figures = [bytes / 1e6, set / 1e6, millis, peak / set].map(number);
            let targets = (shape == MILLION && probe.name == "load").then(|| {
                [
                    verdict("at most `restore`'s", millis <= restore),
                    at_most(MOST_PEAK, peak / set),
                ]
            });
            table.push(
                labels
                    .into_iter()
                    .chain(figures)
                    .chain(targets.into_iter().flatten()),
            );
        }
    }
    Ok(Report::new([table], []))
}
