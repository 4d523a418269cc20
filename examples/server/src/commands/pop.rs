//! The pops, blocking or not.

use std::time::Duration;

use skiprank::End;

use super::{Args, Call, args};
use crate::database::{Access, Pop, Popped};
use crate::error::{Result, SYNTAX};
use crate::offload;
use crate::resp::Replies;

/// A pop that found its keys empty, and is to wait.
pub struct Wait {
    pub pop: Pop,
    /// `None` waits for ever.
    pub timeout: Option<Duration>,
    pub shape: PopShape,
}

/// How a pop over several keys lays out its reply.
#[derive(Clone, Copy)]
pub enum PopShape {
    /// The key, one member and its score.
    Flat,
    /// The key, and an array of pairs.
    Nested,
}

impl PopShape {
    pub fn reply(self, popped: Option<Popped>, replies: &mut Replies) {
        let Some(Popped { key, entries }) = popped else {
            return replies.null_array();
        };
        let nested = matches!(self, Self::Nested);
        replies.array(if nested { 2 } else { 3 });
        replies.bulk(key);
        if nested {
            replies.array(entries.len());
        }
        for (member, score) in entries {
            if nested {
                replies.array(2);
            }
            replies.bulk(member);
            replies.score(score);
        }
    }
}

pub fn zpopmin(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    pop_one_key(call, args, End::Min)
}

pub fn zpopmax(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    pop_one_key(call, args, End::Max)
}

fn pop_one_key(call: &mut Call<'_, '_>, mut args: Args<'_>, end: End) -> Result {
    let key = args.word()?;
    match args.rest().len() {
        0 => {
            let entry = take(&mut call.keys, key, end, 1).pop();
            call.replies.array(if entry.is_some() { 2 } else { 0 });
            if let Some((member, score)) = entry {
                call.replies.bulk(member);
                call.replies.score(score);
            }
        }
        1 => {
            let count = args.count(0, "ERR value is out of range, must be positive")?;
            let entries = take(&mut call.keys, key, end, count);
            call.replies.entries(entries.into_iter(), true);
        }
        _ => return Err(SYNTAX),
    }
    Ok(())
}

pub fn zmpop(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    let popped = take_first(&mut call.keys, &parse_mpop(args)?);
    PopShape::Nested.reply(popped, call.replies);
    Ok(())
}

pub fn bzmpop(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let timeout = args.word()?;
    pop_or_wait(call, parse_mpop(args)?, timeout, PopShape::Nested)
}

pub fn bzpopmin(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    bzpop(call, args, End::Min)
}

pub fn bzpopmax(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    bzpop(call, args, End::Max)
}

fn bzpop(call: &mut Call<'_, '_>, args: Args<'_>, end: End) -> Result {
    let (timeout, keys) = args.rest().split_last().ok_or(SYNTAX)?;
    let (keys, count) = (owned(keys), 1);
    pop_or_wait(call, Pop { keys, end, count }, timeout, PopShape::Flat)
}

fn pop_or_wait(call: &mut Call<'_, '_>, pop: Pop, timeout: &[u8], shape: PopShape) -> Result {
    let timeout = parse_timeout(timeout)?;
    match take_first(&mut call.keys, &pop) {
        None => {
            call.wait = Some(Wait {
                pop,
                timeout,
                shape,
            })
        }
        popped => shape.reply(popped, call.replies),
    }
    Ok(())
}

fn take_first(keys: &mut Access<'_, '_>, pop: &Pop) -> Option<Popped> {
    let key = pop
        .keys
        .iter()
        .find(|key| !keys.get(key).is_empty())?
        .clone();
    let entries = take(keys, &key, pop.end, pop.count);
    Some(Popped { key, entries })
}

fn take(keys: &mut Access<'_, '_>, key: &[u8], end: End, count: usize) -> Vec<(Vec<u8>, f64)> {
    keys.write(key, |tx| {
        offload::sized(count.min(tx.len()), || tx.pop_many(end, count))
    })
}

fn parse_mpop(mut args: Args<'_>) -> Result<Pop> {
    let key_count = args.count(1, "ERR numkeys should be greater than 0")?;
    let keys = owned(args.words(key_count)?);
    let end = args
        .one_of(&[("min", End::Min), ("max", End::Max)])
        .ok_or(SYNTAX)?;
    let mut count = 1;
    if args.option("count", 1) {
        count = args.count(1, "ERR count should be greater than 0")?;
    }
    args.finish()?;
    Ok(Pop { keys, end, count })
}

fn parse_timeout(text: &[u8]) -> Result<Option<Duration>> {
    match args::float(text).ok_or("ERR timeout is not a float or out of range")? {
        0.0 => Ok(None),
        ..0.0 => Err("ERR timeout is negative".into()),
        // Redis counts a deadline in milliseconds, in an i64.
        seconds if seconds * 1e3 >= i64::MAX as f64 => Err("ERR timeout is out of range".into()),
        seconds => Ok(Some(Duration::from_secs_f64(seconds))),
    }
}

fn owned(keys: &[&[u8]]) -> Vec<Vec<u8>> {
    keys.iter().map(|key| key.to_vec()).collect()
}
