//! The ways of measuring: one thread, several threads, and probes in a child process.

pub mod changes;
mod events;
pub mod files;
pub mod journal;
pub mod keyed;
pub mod memory;
pub mod pauses;
pub mod probe;
pub mod race;
pub mod recovery;
mod resident;
pub mod server;
pub mod snapshots;
pub mod soak;
pub mod solo;
mod stolen;

use anyhow::{Result, ensure};

/// Runs each of `rivals` once a round, starting one further on each time, so that a drift in the
/// machine's speed falls on all alike. Returns each rival's results.
pub fn interleave<T>(
    rounds: usize,
    rivals: usize,
    mut run: impl FnMut(usize, usize) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let mut results: Vec<Vec<T>> = (0..rivals).map(|_| Vec::new()).collect();
    for round in 0..rounds {
        for rival in (0..rivals).map(|turn| (round + turn) % rivals) {
            results[rival].push(run(round, rival)?);
        }
    }
    Ok(results)
}

/// A new folder beside the harness. The system's temporary folder may be in memory, where a sync costs nothing.
pub fn folder_on_disk() -> Result<tempfile::TempDir> {
    Ok(tempfile::tempdir_in(
        std::env::current_exe()?.with_file_name(""),
    )?)
}

/// The middle of at least one value.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// Checks that the rivals give one answer in each round.
#[derive(Default)]
pub struct Agreement(Vec<(String, u64)>);

impl Agreement {
    pub fn check(&mut self, round: usize, rival: &str, answer: u64) -> Result<()> {
        if round == self.0.len() {
            self.0.push((rival.to_owned(), answer));
        }
        let (first, expected) = &self.0[round];
        ensure!(
            answer == *expected,
            "{rival} and {first} gave different answers"
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_round_starts_with_the_next_rival() {
        let mut turns = 0..;
        let results = interleave(3, 2, |_, _| Ok(turns.next().unwrap())).unwrap();
        assert_eq!(results, [[0, 3, 4], [1, 2, 5]]);
    }

    #[test]
    fn the_median_ignores_outliers() {
        assert_eq!(median([900.0, 1.0, 2.0]), 2.0);
        assert_eq!(median([900.0, 1.0, 2.0, 4.0]), 3.0);
    }

    #[test]
    fn a_different_answer_names_both_rivals() {
        let mut agreement = Agreement::default();
        agreement.check(0, "a", 7).unwrap();
        agreement.check(0, "b", 7).unwrap();
        agreement.check(1, "b", 8).unwrap();
        let error = agreement.check(1, "a", 7).unwrap_err();
        assert_eq!(error.to_string(), "a and b gave different answers");
    }
}
