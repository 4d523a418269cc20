//! Repeats a race from which a virtual machine's host took time.
//!
//! While one of two threads has no core there is no race, and the other runs as if alone.

use std::fs;

const TRIES: usize = 6;
/// The share of the cores' time that the host may take from a race that counts.
const TOLERATED: f64 = 0.02;

/// The ticks that the host has taken, and all ticks.
type Ticks = (u64, u64);

/// Returns the first of a few runs that the host left alone, or else the one that it took least from.
pub fn least_disturbed<T>(run: impl FnMut() -> T) -> T {
    let ticks = || parse(&fs::read_to_string("/proc/stat").ok()?);
    choose(run, || ticks().unwrap_or_default())
}

fn choose<T>(mut run: impl FnMut() -> T, mut ticks: impl FnMut() -> Ticks) -> T {
    let mut attempt = || {
        let (before, result, after) = (ticks(), run(), ticks());
        let all = after.1.saturating_sub(before.1).max(1);
        (after.0.saturating_sub(before.0) as f64 / all as f64, result)
    };
    let mut best = attempt();
    for _ in 1..TRIES {
        if best.0 <= TOLERATED {
            break;
        }
        best = std::cmp::min_by(best, attempt(), |a, b| a.0.total_cmp(&b.0));
    }
    best.1
}

/// The first line has a name and then the ticks of each kind, of which the eighth is the host's.
fn parse(stat: &str) -> Option<Ticks> {
    let fields = stat.lines().next()?.split_whitespace().skip(1).take(8);
    let ticks: Vec<u64> = fields
        .map(|field| field.parse().ok())
        .collect::<Option<_>>()?;
    Some((*ticks.get(7)?, ticks.iter().sum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of the chosen run, where each takes 100 ticks and loses these.
    fn chosen(stolen: &[u64]) -> usize {
        let mut readings = stolen.iter().flat_map(|&stolen| [(0, 0), (stolen, 100)]);
        let mut runs = 0..;
        choose(|| runs.next().unwrap(), || readings.next().unwrap())
    }

    #[test]
    fn the_first_quiet_run_counts_or_else_the_quietest() {
        assert_eq!(chosen(&[2]), 0);
        assert_eq!(chosen(&[30, 9, 1]), 2);
        assert_eq!(chosen(&[30, 9, 5, 40, 8, 50]), 2);
    }

    #[test]
    fn the_eighth_field_is_what_was_stolen() {
        assert_eq!(parse("cpu  1 2 3 4 5 6 7 80 9 10\ncpu0 1"), Some((80, 108)));
        assert_eq!(parse("cpu  1 2 3"), None);
    }
}
