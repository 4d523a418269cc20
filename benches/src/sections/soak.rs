//! Whether memory stays put under endless mixed calls.

use anyhow::{Result, bail};

use super::MILLION;
use crate::Options;
use crate::input::with_commas;
use crate::measure::memory::{Probe, measure, soak_threads};
use crate::report::{Report, Table, number, verdict};
use crate::rivals::{self, Role};

/// The most that memory may grow between the first tenth of the calls and the last.
const MOST_GROWTH: f64 = 1.5;

pub fn run(options: &Options) -> Result<Report> {
    let calls = 500 * options.calls();
    let mut table = Table::new(
        "Resident bytes a member, measured after each tenth of the calls.",
        &["members"],
        &[
            "calls",
            "threads",
            "seconds",
            "filled",
            "first tenth",
            "highest",
            "last tenth",
            "growth",
            "target",
        ],
    );
    for shape in options.shapes([MILLION]) {
        for ours in options
            .entrants(rivals::boards(shape))
            .iter()
            .filter(|entrant| entrant.role == Role::Ours)
        {
            let figures = measure(Probe::Soak(calls), ours, shape.members)?;
            let [seconds, filled, first, .., last] = figures[..] else {
                bail!("the soak gave too few figures");
            };
            let highest = figures[1..].iter().copied().fold(0.0, f64::max);
            let run = [
                shape.to_string(),
                with_commas(calls as u64),
                soak_threads().to_string(),
                number(seconds),
            ];
            let bytes =
                [filled, first, highest, last].map(|bytes| number(bytes / shape.members as f64));
            let target = (shape == MILLION).then(|| {
                verdict(
                    format!("at most {MOST_GROWTH}"),
                    last / first <= MOST_GROWTH,
                )
            });
            table.push(
                run.into_iter()
                    .chain(bytes)
                    .chain([number(last / first)])
                    .chain(target),
            );
        }
    }
    Ok(Report::new([table], []))
}
