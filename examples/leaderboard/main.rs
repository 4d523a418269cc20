//! A leaderboard that writer and reader threads share, with no lock in sight.
//!
//! ```text
//! cargo run --release --example leaderboard                       plays a million-player board
//! cargo run --release --example leaderboard -- FILE [--top N]     adds up a table of points
//! ```
//!
//! Every use of skiprank is in this file. docs/leaderboard.md describes the options and the format.

mod options;
mod points;
mod progress;
mod reading;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rand::RngExt;
use skiprank::SortedSet;

use options::Command;
use points::Points;
use reading::Line;

const WRITERS: usize = 2;
const READERS: usize = 2;

/// Plays a game, then prints the top of the board and the places around one player.
fn play(players: usize, length: Duration, top: usize, out: &mut impl Write) -> Result<()> {
    let names: Vec<String> = (0..players).map(|id| format!("player-{id:06}")).collect();
    let anyone = || names[rand::rng().random_range(0..players)].as_str();

    // Every method takes `&self`, so threads share the set by a plain reference.
    let board: SortedSet<String, u64> = SortedSet::new();
    for name in progress::over(&names, "seating players") {
        board.insert(name, rand::random_range(0..1_000_000))?;
    }

    // Writes take turns, and each is atomic: two threads that add to one player lose nothing.
    let write = || {
        board
            .increment(anyone(), rand::random_range(1..=1_000))
            .map(drop)
    };
    // Reads take no lock, and never wait for a writer.
    let read = || {
        std::hint::black_box(board.rev_rank(anyone()));
        Ok(())
    };
    let (over, start) = (AtomicBool::new(false), Instant::now());
    let (writes, reads) = thread::scope(|scope| {
        let writers = [(); WRITERS].map(|()| scope.spawn(|| repeat_until(&over, write)));
        let readers = [(); READERS].map(|()| scope.spawn(|| repeat_until(&over, read)));
        progress::wait(length, "playing", || board.last().map(|(leader, _)| leader));
        over.store(true, Relaxed);
        (total(writers), total(readers))
    });
    let seconds = start.elapsed().as_secs_f64();

    // A view is the whole set at one instant, so the ranks and pages below agree with each other.
    let view = board.pin();
    writeln!(out, "Top {} of {} players", top.min(view.len()), view.len())?;
    for (place, (player, score)) in (1..).zip(view.iter().rev().take(top)) {
        writeln!(out, "{place:>9}  {player}  {score:>9}")?;
    }

    let me = anyone();
    let ahead = view.rev_rank(me).context("a player has left the board")?;
    writeln!(out, "\n{me} is in place {}", ahead + 1)?;
    // `skip` jumps there in O(log n); it does not walk past the players who are ahead.
    let first = ahead.saturating_sub(2);
    for (place, (player, score)) in (first + 1..=ahead + 3).zip(view.iter().rev().skip(first)) {
        writeln!(
            out,
            "{place:>9}  {player}  {score:>9}{}",
            if player == me { "  <" } else { "" }
        )?;
    }

    writeln!(out, "\nOver {seconds:.1} seconds, all at once")?;
    writeln!(
        out,
        "{:>9.0}  updates a second from {WRITERS} threads",
        writes? as f64 / seconds
    )?;
    writeln!(
        out,
        "{:>9.0}  ranks a second from {READERS} threads",
        reads? as f64 / seconds
    )?;
    Ok(())
}

/// Adds up the lines on several threads, then prints `place<TAB>member<TAB>score` from the top.
fn add_up(lines: &[Line], top: usize, out: &mut impl Write) -> Result<()> {
    // A pair is a score too. This one holds an exact decimal, so the order in which the threads get
    // to their lines cannot change a sum, as it could with floats.
    let board: SortedSet<String, points::Score> = SortedSet::new();
    let bar = progress::bar(lines.len(), "adding up");

    let add = |share: &[Line]| {
        for batch in share.chunks(100) {
            // No other write comes between a transaction's read and its write, and readers see all
            // of the batch or none of it.
            board.atomically(|tx| {
                for line in batch {
                    let so_far = tx.score(&line.member).map(Points::from).unwrap_or_default();
                    tx.insert(&line.member, (so_far + line.points).into())?;
                }
                Ok(())
            })?;
            bar.inc(batch.len() as u64);
        }
        Ok(share.len())
    };
    let over = AtomicBool::new(false);
    let watch = || {
        // The view lends its members. It ends before the sleep, as a live view holds back memory.
        if let Some((leader, _)) = board.pin().last() {
            progress::show_leader(&bar, leader);
        }
        thread::sleep(Duration::from_millis(2));
        Ok(())
    };
    thread::scope(|scope| {
        let readers = [(); READERS].map(|()| scope.spawn(|| repeat_until(&over, watch)));
        let shares = lines.chunks(lines.len().div_ceil(WRITERS).max(1));
        let writers: Vec<_> = shares.map(|share| scope.spawn(|| add(share))).collect();
        let added = total(writers);
        over.store(true, Relaxed);
        added.and(total(readers))
    })?;
    bar.finish_and_clear();

    // The set ascends by score and then by member, so from the top, ties come in descending bytes.
    let view = board.pin();
    for (place, (member, score)) in (1_usize..).zip(view.iter().rev().take(top)) {
        let member = reading::on_one_line(member);
        writeln!(out, "{place}\t{member}\t{}", Points::from(score))?;
    }
    Ok(())
}

/// The number of things that a thread did, or the error that stopped it.
type Count = Result<usize, skiprank::Error>;

fn repeat_until(over: &AtomicBool, step: impl Fn() -> Result<(), skiprank::Error>) -> Count {
    let mut steps = 0;
    loop {
        step()?;
        steps += 1;
        if over.load(Relaxed) {
            return Ok(steps);
        }
    }
}

fn total<'scope>(
    threads: impl IntoIterator<Item = thread::ScopedJoinHandle<'scope, Count>>,
) -> Count {
    threads
        .into_iter()
        .map(|thread| thread.join().expect("a thread panicked"))
        .sum()
}

/// Does what the arguments ask, with the results going to `out` and remarks to `note`.
pub fn run(
    arguments: impl IntoIterator<Item = OsString>,
    out: impl Write,
    mut note: impl FnMut(String),
) -> Result<()> {
    let mut out = BufWriter::new(out);
    let outcome = match Command::parse(arguments)? {
        Command::Help => Ok(out.write_all(options::HELP.as_bytes())?),
        Command::Play {
            players,
            length,
            top,
        } => play(players, length, top, &mut out),
        Command::AddUp { path, format, top } => {
            let lines = reading::read(&path, &format, &mut note)
                .with_context(|| path.display().to_string())?;
            add_up(&lines, top, &mut out)
        }
    };
    match outcome.and_then(|()| Ok(out.flush()?)) {
        // A reader such as `head` has all that it wants.
        Err(error)
            if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

fn main() -> ExitCode {
    // With standard error closed there is nowhere left to complain.
    let note = |message: String| drop(writeln!(io::stderr(), "leaderboard: {message}"));
    match run(std::env::args_os().skip(1), io::stdout(), note) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note(format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
