//! Every command's name, number of arguments, keys, and code.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::scope::Effect::{self, Control, Read, Write};
use super::scope::Keys::{
    self, AllButLast, At, Browsed, Counted, Each, Every, FirstTwo, Keyless, Stored,
};
use super::{
    Handler, add, algebra, config, expiry, handshake, keys, members, pop, random, range, scan,
};
use crate::error::{Error, Result};
use Action::Run;

#[derive(Clone, Copy)]
pub enum Action {
    Run(Effect, Keys, Handler),
    Multi,
    Exec,
    Discard,
    Quit,
    HangUp,
}

type Command = (&'static str, RangeInclusive<usize>, Action);

const ANY: usize = usize::MAX;
const LONGEST_NAME: usize = 16;

#[rustfmt::skip]
static COMMANDS: &[Command] = &[
    ("bzmpop", 4..=ANY, Run(Write, Counted(1), pop::bzmpop)),
    ("bzpopmax", 2..=ANY, Run(Write, AllButLast, pop::bzpopmax)),
    ("bzpopmin", 2..=ANY, Run(Write, AllButLast, pop::bzpopmin)),
    ("zadd", 3..=ANY, Run(Write, At(0), add::zadd)),
    ("zcard", 1..=1, Run(Read, At(0), members::zcard)),
    ("zcount", 3..=3, Run(Read, At(0), range::zcount)),
    ("zdiff", 2..=ANY, Run(Read, Counted(0), algebra::zdiff)),
    ("zdiffstore", 3..=ANY, Run(Write, Stored, algebra::zdiffstore)),
    ("zincrby", 3..=3, Run(Write, At(0), add::zincrby)),
    ("zinter", 2..=ANY, Run(Read, Counted(0), algebra::zinter)),
    ("zintercard", 2..=ANY, Run(Read, Counted(0), algebra::zintercard)),
    ("zinterstore", 3..=ANY, Run(Write, Stored, algebra::zinterstore)),
    ("zlexcount", 3..=3, Run(Read, At(0), range::zlexcount)),
    ("zmpop", 3..=ANY, Run(Write, Counted(0), pop::zmpop)),
    ("zmscore", 2..=ANY, Run(Read, At(0), members::zmscore)),
    ("zpopmax", 1..=ANY, Run(Write, At(0), pop::zpopmax)),
    ("zpopmin", 1..=ANY, Run(Write, At(0), pop::zpopmin)),
    ("zrandmember", 1..=ANY, Run(Read, At(0), random::zrandmember)),
    ("zrange", 3..=ANY, Run(Read, At(0), range::zrange)),
    ("zrangebylex", 3..=ANY, Run(Read, At(0), range::zrangebylex)),
    ("zrangebyscore", 3..=ANY, Run(Read, At(0), range::zrangebyscore)),
    ("zrangestore", 4..=ANY, Run(Write, FirstTwo, range::zrangestore)),
    ("zrank", 2..=3, Run(Read, At(0), members::zrank)),
    ("zrem", 2..=ANY, Run(Write, At(0), members::zrem)),
    ("zremrangebylex", 3..=3, Run(Write, At(0), range::zremrangebylex)),
    ("zremrangebyrank", 3..=3, Run(Write, At(0), range::zremrangebyrank)),
    ("zremrangebyscore", 3..=3, Run(Write, At(0), range::zremrangebyscore)),
    ("zrevrange", 3..=ANY, Run(Read, At(0), range::zrevrange)),
    ("zrevrangebylex", 3..=ANY, Run(Read, At(0), range::zrevrangebylex)),
    ("zrevrangebyscore", 3..=ANY, Run(Read, At(0), range::zrevrangebyscore)),
    ("zrevrank", 2..=3, Run(Read, At(0), members::zrevrank)),
    ("zscan", 2..=ANY, Run(Read, At(0), scan::zscan)),
    ("zscore", 2..=2, Run(Read, At(0), members::zscore)),
    ("zunion", 2..=ANY, Run(Read, Counted(0), algebra::zunion)),
    ("zunionstore", 3..=ANY, Run(Write, Stored, algebra::zunionstore)),
    // Keys
    ("dbsize", 0..=0, Run(Read, Every, keys::dbsize)),
    ("del", 1..=ANY, Run(Write, Each, keys::del)),
    ("dump", 1..=1, Run(Read, At(0), keys::dump)),
    ("exists", 1..=ANY, Run(Read, Each, keys::exists)),
    ("flushall", 0..=ANY, Run(Write, Every, keys::flush)),
    ("flushdb", 0..=ANY, Run(Write, Every, keys::flush)),
    ("keys", 1..=1, Run(Read, Every, scan::keys)),
    ("memory", 1..=ANY, Run(Read, At(1), keys::memory)),
    ("object", 1..=ANY, Run(Read, At(1), keys::object)),
    ("restore", 3..=ANY, Run(Write, At(0), keys::restore)),
    ("scan", 1..=ANY, Run(Read, Browsed, scan::scan)),
    ("type", 1..=1, Run(Read, At(0), keys::type_of)),
    // Deadlines
    ("expire", 2..=ANY, Run(Write, At(0), expiry::expire)),
    ("expireat", 2..=ANY, Run(Write, At(0), expiry::expireat)),
    ("persist", 1..=1, Run(Write, At(0), expiry::persist)),
    ("pexpire", 2..=ANY, Run(Write, At(0), expiry::pexpire)),
    ("pexpireat", 2..=ANY, Run(Write, At(0), expiry::pexpireat)),
    ("pttl", 1..=1, Run(Read, At(0), expiry::pttl)),
    ("ttl", 1..=1, Run(Read, At(0), expiry::ttl)),
    // The server and the connection
    ("auth", 1..=2, Run(Read, Keyless, handshake::auth)),
    ("bgrewriteaof", 0..=0, Run(Control, Keyless, config::bgrewriteaof)),
    ("client", 1..=ANY, Run(Control, Keyless, handshake::client)),
    ("command", 0..=ANY, Run(Read, Keyless, handshake::command)),
    ("config", 1..=ANY, Run(Control, Keyless, config::config)),
    ("discard", 0..=0, Action::Discard),
    ("echo", 1..=1, Run(Read, Keyless, handshake::ping)),
    ("exec", 0..=0, Action::Exec),
    ("hello", 0..=ANY, Run(Control, Keyless, handshake::hello)),
    ("info", 0..=ANY, Run(Read, Browsed, handshake::info)),
    ("multi", 0..=0, Action::Multi),
    ("ping", 0..=1, Run(Read, Keyless, handshake::ping)),
    ("quit", 0..=ANY, Action::Quit),
    ("select", 1..=1, Run(Read, Keyless, handshake::select)),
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
