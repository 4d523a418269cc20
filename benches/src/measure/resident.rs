//! The growth of this process's resident memory, in bytes.

use anyhow::{Context, Result};

/// What was resident at one moment.
pub struct Baseline(f64);

impl Baseline {
    pub fn now() -> Result<Self> {
        let stats =
            memory_stats::memory_stats().context("this system does not tell resident memory")?;
        Ok(Self(stats.physical_mem as f64))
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
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let kibibytes = status.lines().find_map(|line| {
            let figure = line.strip_prefix("VmHWM:")?.strip_suffix("kB")?;
            figure.trim().parse().ok()
        });
        kibibytes.unwrap_or(f64::NAN) * 1024.0 - self.0
    }
}
