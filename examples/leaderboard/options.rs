//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use lexopt::{Arg, Parser};

pub const HELP: &str = "\
Usage: leaderboard [--players N] [--seconds S] [--top N]
       leaderboard FILE [--top N]

Without FILE, plays a game on several threads and prints the top of the board.
With FILE, adds up its member<TAB>points lines and prints place<TAB>member<TAB>score.

  --top N       the places to print [default: 10 of a game, all of a file]
  --players N   the players in a game [default: 1000000]
  --seconds S   the length of a game [default: 3]
";

const MOST_PLAYERS: usize = 100_000_000;

pub enum Command {
    Help,
    Play {
        players: usize,
        length: Duration,
        top: usize,
    },
    AddUp {
        path: PathBuf,
        top: usize,
    },
}

impl Command {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Self> {
        let mut parser = Parser::from_args(arguments);
        let (mut path, mut top, mut players, mut length) = (None, None, None, None);
        while let Some(argument) = parser.next()? {
            match argument {
                Arg::Short('h') | Arg::Long("help") => return Ok(Self::Help),
                Arg::Long("top") => {
                    top = Some(value(&mut parser, "--top takes a whole number", |text| {
                        text.parse().ok()
                    })?);
                }
                Arg::Long("players") => {
                    let rule = format!("--players takes a number from 1 to {MOST_PLAYERS}");
                    let read =
                        |text: &str| text.parse().ok().filter(|n| (1..=MOST_PLAYERS).contains(n));
                    players = Some(value(&mut parser, &rule, read)?);
                }
                Arg::Long("seconds") => {
                    let read = |text: &str| Duration::try_from_secs_f64(text.parse().ok()?).ok();
                    length = Some(value(
                        &mut parser,
                        "--seconds takes a number from 0 up",
                        read,
                    )?);
                }
                Arg::Value(file) if path.is_none() => path = Some(PathBuf::from(file)),
                other => return Err(anyhow!("{}; try --help", other.unexpected())),
            }
        }
        Ok(match path {
            Some(_) if players.is_some() || length.is_some() => {
                bail!("--players and --seconds are for a game, and do not go with a file")
            }
            Some(path) => Self::AddUp {
                path,
                top: top.unwrap_or(usize::MAX),
            },
            None => Self::Play {
                players: players.unwrap_or(1_000_000),
                length: length.unwrap_or(Duration::from_secs(3)),
                top: top.unwrap_or(10),
            },
        })
    }
}

fn value<T>(parser: &mut Parser, rule: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
    let value = parser.value()?;
    value
        .to_str()
        .and_then(read)
        .with_context(|| format!("{rule}, not {value:?}"))
}
