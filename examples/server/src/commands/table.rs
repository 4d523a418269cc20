//! Every command's name, number of arguments, hold on the keys, and code.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::{Handler, add, algebra, config, handshake, keys, members, pop, random, range, scan};
use crate::error::{Error, Result};
use Action::Run;
use Hold::{Read, ReadEach, ReadMany, Write, WriteMany};

#[derive(Clone, Copy)]
pub enum Action {
    Run(Hold, Handler),
    Multi,
    Exec,
    Discard,
    Quit,
    HangUp,
}

/// What a command does to the keys, which decides what may run beside it.
#[derive(Clone, Copy)]
pub enum Hold {
    /// Reads one key, or none.
    Read,
    /// Changes the members of one key, or the state of the connection.
    Write,
    /// Reads the key in each argument, and so is `Read` if there is only one.
    ReadEach,
    /// Reads several keys at one instant.
    ReadMany,
    /// Changes several keys, replaces or removes one, or may block.
    WriteMany,
}

impl Hold {
    pub fn is_exclusive(self, arg_count: usize) -> bool {
        match self {
            Read | Write => false,
            ReadEach => arg_count > 1,
            ReadMany | WriteMany => true,
        }
    }

    pub fn only_reads(self) -> bool {
        matches!(self, Read | ReadEach | ReadMany)
    }
}

type Command = (&'static str, RangeInclusive<usize>, Action);

const ANY: usize = usize::MAX;
const LONGEST_NAME: usize = 16;

static COMMANDS: &[Command] = &[
    ("bzmpop", 4..=ANY, Run(WriteMany, pop::bzmpop)),
    ("bzpopmax", 2..=ANY, Run(WriteMany, pop::bzpopmax)),
    ("bzpopmin", 2..=ANY, Run(WriteMany, pop::bzpopmin)),
    ("zadd", 3..=ANY, Run(Write, add::zadd)),
    ("zcard", 1..=1, Run(Read, members::zcard)),
    ("zcount", 3..=3, Run(Read, range::zcount)),
    ("zdiff", 2..=ANY, Run(ReadMany, algebra::zdiff)),
    ("zdiffstore", 3..=ANY, Run(WriteMany, algebra::zdiffstore)),
    ("zincrby", 3..=3, Run(Write, add::zincrby)),
    ("zinter", 2..=ANY, Run(ReadMany, algebra::zinter)),
    ("zintercard", 2..=ANY, Run(ReadMany, algebra::zintercard)),
    ("zinterstore", 3..=ANY, Run(WriteMany, algebra::zinterstore)),
    ("zlexcount", 3..=3, Run(Read, range::zlexcount)),
    ("zmpop", 3..=ANY, Run(WriteMany, pop::zmpop)),
    ("zmscore", 2..=ANY, Run(Read, members::zmscore)),
    ("zpopmax", 1..=ANY, Run(Write, pop::zpopmax)),
    ("zpopmin", 1..=ANY, Run(Write, pop::zpopmin)),
    ("zrandmember", 1..=ANY, Run(Read, random::zrandmember)),
    ("zrange", 3..=ANY, Run(Read, range::zrange)),
    ("zrangebylex", 3..=ANY, Run(Read, range::zrangebylex)),
    ("zrangebyscore", 3..=ANY, Run(Read, range::zrangebyscore)),
    ("zrangestore", 4..=ANY, Run(WriteMany, range::zrangestore)),
    ("zrank", 2..=3, Run(Read, members::zrank)),
    ("zrem", 2..=ANY, Run(Write, members::zrem)),
    ("zremrangebylex", 3..=3, Run(Write, range::zremrangebylex)),
    ("zremrangebyrank", 3..=3, Run(Write, range::zremrangebyrank)),
    (
        "zremrangebyscore",
        3..=3,
        Run(Write, range::zremrangebyscore),
    ),
    ("zrevrange", 3..=ANY, Run(Read, range::zrevrange)),
    ("zrevrangebylex", 3..=ANY, Run(Read, range::zrevrangebylex)),
    (
        "zrevrangebyscore",
        3..=ANY,
        Run(Read, range::zrevrangebyscore),
    ),
    ("zrevrank", 2..=3, Run(Read, members::zrevrank)),
    ("zscan", 2..=ANY, Run(Read, scan::zscan)),
    ("zscore", 2..=2, Run(Read, members::zscore)),
    ("zunion", 2..=ANY, Run(ReadMany, algebra::zunion)),
    ("zunionstore", 3..=ANY, Run(WriteMany, algebra::zunionstore)),
    // Keys
    ("dbsize", 0..=0, Run(ReadMany, keys::dbsize)),
    ("del", 1..=ANY, Run(WriteMany, keys::del)),
    ("dump", 1..=1, Run(Read, keys::dump)),
    ("exists", 1..=ANY, Run(ReadEach, keys::exists)),
    ("flushall", 0..=ANY, Run(WriteMany, keys::flush)),
    ("flushdb", 0..=ANY, Run(WriteMany, keys::flush)),
    ("object", 1..=ANY, Run(Read, keys::object)),
    ("restore", 3..=ANY, Run(WriteMany, keys::restore)),
    ("type", 1..=1, Run(Read, keys::type_of)),
    // The server and the connection
    ("auth", 1..=2, Run(Read, handshake::auth)),
    ("client", 1..=ANY, Run(Write, handshake::client)),
    ("command", 0..=ANY, Run(Read, handshake::command)),
    ("config", 1..=ANY, Run(WriteMany, config::config)),
    ("discard", 0..=0, Action::Discard),
    ("echo", 1..=1, Run(Read, handshake::ping)),
    ("exec", 0..=0, Action::Exec),
    ("hello", 0..=ANY, Run(Write, handshake::hello)),
    ("info", 0..=ANY, Run(ReadMany, handshake::info)),
    ("multi", 0..=0, Action::Multi),
    ("ping", 0..=1, Run(Read, handshake::ping)),
    ("quit", 0..=ANY, Action::Quit),
    ("select", 1..=1, Run(Read, handshake::select)),
    // A web page can make a browser post to a loopback port, with commands in the body.
    ("host:", 0..=ANY, Action::HangUp),
    ("post", 0..=ANY, Action::HangUp),
];

static BY_NAME: LazyLock<HashMap<&[u8], &Command>> =
    LazyLock::new(|| COMMANDS.iter().map(|c| (c.0.as_bytes(), c)).collect());

/// Looks up a command, in any case, that was given `arg_count` arguments.
pub fn find(name: &[u8], arg_count: usize) -> Result<Action> {
    let mut buffer = [0; LONGEST_NAME];
    let command = buffer.get_mut(..name.len()).and_then(|lower| {
        lower.copy_from_slice(name);
        lower.make_ascii_lowercase();
        BY_NAME.get(&*lower).copied()
    });
    match command {
        Some((_, arity, action)) if arity.contains(&arg_count) => Ok(*action),
        Some((name, ..)) => Err(Error::arity(name)),
        None => Err(Error::unknown("command", name)),
    }
}

pub(super) fn count() -> usize {
    let answered = COMMANDS.iter().filter(|c| !matches!(c.2, Action::HangUp));
    answered.count()
}
