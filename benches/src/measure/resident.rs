//! The growth of this process's resident memory, in bytes.
//!
//! Counting allocations would miss the regions that a large collection maps for itself.

use anyhow::{Context, Result};

/// What was resident at one moment.
pub struct Baseline(f64);

impl Baseline {
    pub fn now() -> Result<Self> {
        // memory_stats adds up a listing of the mappings, which has the heap twice if reading it grows the heap.
        let bytes = listed("/proc/self/smaps_rollup", "Rss:")
            .or_else(|| Some(memory_stats::memory_stats()?.physical_mem as f64));
        Ok(Self(
            bytes.context("this system does not tell resident memory")?,
        ))
    }

    /// As [`now`](Self::now), and the peak starts again from here.
    pub fn with_new_peak() -> Result<Self> {
        if cfg!(target_os = "linux") {
            std::fs::write("/proc/self/clear_refs", "5").context("cannot reset the peak")?;
        }
        Self::now()
    }

    pub fn growth(&self) -> Result<f64> {
        Ok(Self::now()?.0 - self.0)
    }

    /// The most that the process has ever been above the baseline. Beyond Linux it is NaN.
    pub fn peak(&self) -> f64 {
        listed("/proc/self/status", "VmHWM:").unwrap_or(f64::NAN) - self.0
    }
}

/// The bytes that one of Linux's files gives after `label`.
fn listed(file: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    let figure = (text.lines()).find_map(|line| line.strip_prefix(label)?.strip_suffix("kB"))?;
    Some(figure.trim().parse::<f64>().ok()? * 1024.0)
}
