//! Stands where a release's tests look for the leaderboard's source, and runs today's program instead.

use std::ffi::OsString;
use std::io::Write;
use std::process::Command;

use anyhow::{Result, ensure};

pub fn run(
    arguments: impl IntoIterator<Item = OsString>,
    mut out: impl Write,
    note: impl FnMut(String),
) -> Result<()> {
    let output = Command::new(env!("LEADERBOARD")).args(arguments).output()?;
    out.write_all(&output.stdout)?;
    let messages = String::from_utf8(output.stderr)?;
    ensure!(output.status.success(), messages);
    let unsigned = |line: &str| line.trim_start_matches("leaderboard: ").to_owned();
    messages.lines().map(unsigned).for_each(note);
    Ok(())
}
