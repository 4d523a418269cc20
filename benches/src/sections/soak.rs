//! Whether memory stays put under endless mixed calls and large events.

use anyhow::Result;

use super::QUARTER_MILLION;
use crate::Options;
use crate::input::with_commas;
use crate::measure::probe::Task;
use crate::measure::soak::{SOAK, threads};
use crate::report::{Report, Table, number};

pub fn run(options: &Options) -> Result<Report> {
    let calls = 500 * options.calls();
    let mut table = Table::new(
        "Resident bytes a member.",
        &["members"],
        &[
            "calls",
            "threads",
            "filled",
            "first tenth",
            "peak",
            "last tenth",
            "growth",
        ],
    );
    if let Some(shape) = options.shape(QUARTER_MILLION, SOAK.name) {
        let bytes @ [_, first, _, last] = SOAK.measure(&Task::ours(shape.members, calls))?;
        let run = [
            shape.to_string(),
            with_commas(calls as u64),
            threads().to_string(),
        ];
        let bytes = bytes.map(|bytes| number(bytes / shape.members as f64));
        table.push(run.into_iter().chain(bytes).chain([number(last / first)]));
    }
    Ok(Report::new([table], []))
}
