//! Progress bars. They go to standard error, and show only on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TICK: Duration = Duration::from_millis(50);

pub fn bar(steps: usize, task: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix:15} {bar:30} {percent:>3}% {wide_msg}");
    ProgressBar::new(steps as u64)
        .with_style(style.expect("the template is valid"))
        .with_prefix(task)
        .with_finish(ProgressFinish::AndClear)
}

/// The items, with a bar that moves as they are taken.
pub fn over<'a, T>(items: &'a [T], task: &'static str) -> impl Iterator<Item = &'a T> {
    bar(items.len(), task).wrap_iter(items.iter())
}

/// Shows a bar and the present leader until the time is up.
pub fn wait(length: Duration, task: &'static str, leader: impl Fn() -> Option<String>) {
    let (bar, start) = (bar(100, task), Instant::now());
    while let Some(left) = length.checked_sub(start.elapsed()) {
        std::thread::sleep(left.min(TICK));
        bar.set_position((100.0 * start.elapsed().div_duration_f64(length)) as u64);
        if let Some(leader) = leader() {
            show_leader(&bar, &leader);
        }
    }
}

pub fn show_leader(bar: &ProgressBar, leader: &str) {
    bar.set_message(format!("{} leads", leader.escape_debug()));
}
