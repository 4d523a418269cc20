//! `save` and `load`, beside `dump` and `restore`.

use anyhow::Result;

use super::{CAREFUL_ROUNDS, MILLION};
use crate::Options;
use crate::measure::files::{PEAKS, times};
use crate::measure::probe::Task;
use crate::report::{Report, Table, number};

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "A whole set to bytes in memory, and back.",
        &["members", "what"],
        &["bytes, in MB", "set, in MB", "time, in ms", "peak"],
    );
    let shapes = options.shapes([MILLION]).into_iter();
    for shape in shapes.filter(|_| PEAKS.iter().any(|probe| options.wants(probe.name))) {
        let times = times(shape, options.rounds(CAREFUL_ROUNDS))?;
        let calls = PEAKS.into_iter().zip(times);
        for (probe, (millis, bytes)) in calls.filter(|(probe, _)| options.wants(probe.name)) {
            let [set, peak] = probe.medians(&Task::ours(shape.members, 0), options.rounds(1))?;
            let labels = [shape.to_string(), format!("`{}`", probe.name)];
            let figures = [bytes / 1e6, set / 1e6, millis, peak / set].map(number);
            table.push(labels.into_iter().chain(figures));
        }
    }
    Ok(Report::new([table], []))
}
