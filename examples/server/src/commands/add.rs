//! `ZADD` and `ZINCRBY`.

use skiprank::{Condition, Outcome};
use smallvec::SmallVec;

use super::{Args, Call, args};
use crate::error::{Result, SYNTAX};
use crate::resp::Replies;

#[derive(Default)]
struct Flags {
    nx: bool,
    xx: bool,
    gt: bool,
    lt: bool,
    ch: bool,
    incr: bool,
}

impl Flags {
    fn parse(args: &mut Args<'_>) -> Self {
        let mut flags = Self::default();
        let mut named = [
            ("nx", &mut flags.nx),
            ("xx", &mut flags.xx),
            ("gt", &mut flags.gt),
            ("lt", &mut flags.lt),
            ("ch", &mut flags.ch),
            ("incr", &mut flags.incr),
        ];
        while let Some((_, flag)) = named.iter_mut().find(|(name, _)| args.keyword(name)) {
            **flag = true;
        }
        flags
    }

    fn condition(&self) -> Result<Condition> {
        Ok(match (self.nx, self.xx, self.gt, self.lt) {
            (false, false, false, false) => Condition::Always,
            (true, false, false, false) => Condition::Absent,
            (false, true, false, false) => Condition::Present,
            (false, false, true, false) => Condition::Greater,
            (false, false, false, true) => Condition::Less,
            (false, true, true, false) => Condition::PresentAndGreater,
            (false, true, false, true) => Condition::PresentAndLess,
            (true, true, ..) => {
                return Err("ERR XX and NX options at the same time are not compatible".into());
            }
            _ => {
                return Err(
                    "ERR GT, LT, and/or NX options at the same time are not compatible".into(),
                );
            }
        })
    }
}

pub fn zadd(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let key = args.word()?;
    let flags = Flags::parse(&mut args);
    let (pairs @ [_, ..], []) = args.rest().as_chunks::<2>() else {
        return Err(SYNTAX);
    };
    let condition = flags.condition()?;
    if flags.incr {
        let &[[step, member]] = pairs else {
            return Err("ERR INCR option supports a single increment-element pair".into());
        };
        return increment(call, key, member, score(step)?, condition);
    }

    let mut entries = SmallVec::<[_; 4]>::with_capacity(pairs.len());
    for &[text, member] in pairs {
        entries.push((member, score(text)?));
    }
    let counts = call.keys.write(key, |tx| {
        tx.insert_many_if(entries.iter().copied(), condition)
    })?;
    call.replies.integer(if flags.ch {
        counts.changed()
    } else {
        counts.added
    });
    Ok(())
}

pub fn zincrby(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let key = args.word()?;
    // To Redis this is `ZADD key INCR`, so a flag here is a syntax error and not a bad float.
    Flags::parse(&mut args);
    let (step, member) = (args.word()?, args.word()?);
    increment(call, key, member, score(step)?, Condition::Always)
}

fn increment(
    call: &mut Call<'_, '_>,
    key: &[u8],
    member: &[u8],
    step: f64,
    condition: Condition,
) -> Result {
    let score = match call
        .keys
        .write(key, |tx| tx.increment_if(member, step, condition))?
    {
        Outcome::HeldBack(_) => None,
        outcome => outcome.score(),
    };
    call.replies.optional(score, Replies::score);
    Ok(())
}

fn score(text: &[u8]) -> Result<f64> {
    Ok(args::float(text).ok_or("ERR value is not a valid float")?)
}
