//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs::Encoding;
use lexopt::{Arg, Parser};

use super::reading::{self, Decimal, Format, Quotes};

pub const HELP: &str = "\
Usage: leaderboard [--players N] [--seconds S] [--top N]
       leaderboard FILE [--top N] [OPTIONS]

Without FILE, plays a game on several threads and prints the top of the board.
With FILE, adds up each member's points in a CSV or TSV table,
and prints place<TAB>member<TAB>score.

  --top N       the places to print [default: 10 of a game, all of a file]
  --players N   the players in a game [default: 1000000]
  --seconds S   the length of a game [default: 3]

These describe FILE. What they leave unsaid is worked out from the file.

  --member COLUMN         the members' column, by its title or its number from 1
  --points COLUMN         the points' column, likewise
  --separator S           tab, comma, semicolon, or one ASCII character
  --header, --no-header   whether the table has a row of titles
  --skip N                the lines to leave out at the top
  --decimal point|comma   the mark before a fraction
  --quotes keep|remove    whether quotes around a cell are part of its text
  --encoding NAME         such as utf-8, utf-16le, windows-1252 or shift_jis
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
        format: Format,
        top: usize,
    },
}

impl Command {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Self> {
        let mut parser = Parser::from_args(arguments);
        let (mut path, mut top, mut players, mut length) = (None, None, None, None);
        let mut format = Format::default();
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
                Arg::Long("member") => format.member = Some(column(&mut parser, "--member")?),
                Arg::Long("points") => format.points = Some(column(&mut parser, "--points")?),
                Arg::Long("header") => format.header = Some(true),
                Arg::Long("no-header") => format.header = Some(false),
                Arg::Long("separator") => {
                    let rule = "--separator takes tab, comma, semicolon or one ASCII character";
                    format.separator = Some(value(&mut parser, rule, reading::separator_named)?);
                }
                Arg::Long("skip") => {
                    let rule = "--skip takes a whole number";
                    let read = |text: &str| text.parse::<u32>().ok()?.try_into().ok();
                    format.skip = Some(value(&mut parser, rule, read)?);
                }
                Arg::Long("decimal") => {
                    let rule = "--decimal takes point or comma";
                    format.decimal = Some(value(&mut parser, rule, |text| match text {
                        "point" | "dot" | "." => Some(Decimal::Point),
                        "comma" | "," => Some(Decimal::Comma),
                        _ => None,
                    })?);
                }
                Arg::Long("quotes") => {
                    let rule = "--quotes takes keep or remove";
                    format.quotes = Some(value(&mut parser, rule, |text| match text {
                        "keep" => Some(Quotes::Keep),
                        "remove" => Some(Quotes::Remove),
                        _ => None,
                    })?);
                }
                Arg::Long("encoding") => {
                    let rule = "--encoding takes a name such as utf-16le or windows-1252";
                    let read = |text: &str| Encoding::for_label_no_replacement(text.as_bytes());
                    format.encoding = Some(value(&mut parser, rule, read)?);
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
                format,
                top: top.unwrap_or(usize::MAX),
            },
            None if format != Format::default() => {
                bail!("an option describes a file, but none is named; try --help")
            }
            None => Self::Play {
                players: players.unwrap_or(1_000_000),
                length: length.unwrap_or(Duration::from_secs(3)),
                top: top.unwrap_or(10),
            },
        })
    }
}

fn column(parser: &mut Parser, option: &str) -> Result<String> {
    let rule = format!("{option} takes the title or the number of a column");
    value(parser, &rule, |text| {
        (!text.trim().is_empty()).then(|| text.to_owned())
    })
}

fn value<T>(parser: &mut Parser, rule: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
    let value = parser.value()?;
    value
        .to_str()
        .and_then(read)
        .with_context(|| format!("{rule}, not {value:?}"))
}
