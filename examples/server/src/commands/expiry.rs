//! Commands that set and read a key's deadline. Times are milliseconds since 1970, as in Redis.

use std::time::{Duration, SystemTime};

use super::{Args, Call, args};
use crate::error::{Error, Result};

const SECOND: i64 = 1000;

/// The last time that a keyspace can store, in the year 2554.
const LATEST: i64 = (u64::MAX / 1_000_000) as i64;

pub fn now() -> i64 {
    millis(SystemTime::now())
}

pub fn millis(time: SystemTime) -> i64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or(0, |since| since.as_millis() as i64)
}

/// The nearest time that a keyspace can store.
pub fn time(millis: i64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(millis.clamp(0, LATEST) as u64)
}

pub fn expire(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    set(call, args, "expire", now(), SECOND)
}

pub fn pexpire(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    set(call, args, "pexpire", now(), 1)
}

pub fn expireat(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    set(call, args, "expireat", 0, SECOND)
}

pub fn pexpireat(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    set(call, args, "pexpireat", 0, 1)
}

fn set(call: &mut Call<'_, '_>, mut args: Args<'_>, command: &str, from: i64, unit: i64) -> Result {
    let (key, amount) = (args.word()?, args.word()?);
    let [nx, xx, gt, lt] = conditions(args)?;
    let new = (args::integer(amount)?.checked_mul(unit))
        .and_then(|amount| amount.checked_add(from))
        .map(time)
        .ok_or_else(|| format!("ERR invalid expire time in '{command}' command"))?;
    // No deadline counts as later than any.
    let is_held_back = match call.keys.deadline(key) {
        None => xx || gt,
        Some(old) => nx || (gt && new <= old) || (lt && new >= old),
    };
    let is_set = !is_held_back && call.keys.set_deadline(key, Some(new));
    call.replies.integer(is_set.into());
    Ok(())
}

/// Whether `NX`, `XX`, `GT` and `LT` are among the arguments.
fn conditions(mut args: Args<'_>) -> Result<[bool; 4]> {
    let mut given = [false; 4];
    while let Some(index) = args.one_of(&[("nx", 0), ("xx", 1), ("gt", 2), ("lt", 3)]) {
        given[index] = true;
    }
    if let Ok(other) = args.word() {
        return Err(format!("ERR Unsupported option {}", Error::quote(other)).into());
    }
    match given {
        [true, xx, gt, lt] if xx || gt || lt => {
            Err("ERR NX and XX, GT or LT options at the same time are not compatible".into())
        }
        [_, _, true, true] => {
            Err("ERR GT and LT options at the same time are not compatible".into())
        }
        _ => Ok(given),
    }
}

pub fn persist(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let key = args.word()?;
    let is_dropped = call.keys.deadline(key).is_some() && call.keys.set_deadline(key, None);
    call.replies.integer(is_dropped.into());
    Ok(())
}

pub fn ttl(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    time_left(call, args, SECOND)
}

pub fn pttl(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    time_left(call, args, 1)
}

fn time_left(call: &mut Call<'_, '_>, mut args: Args<'_>, unit: i64) -> Result {
    let key = args.word()?;
    call.replies.signed(match call.keys.deadline(key) {
        _ if call.keys.get(key).is_empty() => -2,
        None => -1,
        Some(deadline) => ((millis(deadline) - now()).max(0) + unit / 2) / unit,
    });
    Ok(())
}
