//! `ZSCAN`, `SCAN` and `KEYS`.

use super::{Args, Call, args, glob};
use crate::error::{Result, SYNTAX};
use crate::limits::PATTERN_BYTES;
use crate::offload;
use crate::resp::Replies;

struct Options<'a> {
    pattern: Option<&'a [u8]>,
    count: usize,
    /// `TYPE` names something other than sorted sets.
    is_other_type: bool,
}

impl<'a> Options<'a> {
    fn parse(mut args: Args<'a>, is_of_keys: bool) -> Result<Self> {
        let (mut pattern, mut count, mut is_other_type) = (None, 10, false);
        while !args.is_empty() {
            if args.option("match", 1) {
                pattern = Some(checked(args.word()?)?);
            } else if args.option("count", 1) {
                count = args::clamp(args.integer()?);
            } else if is_of_keys && args.option("type", 1) {
                is_other_type = !args.word()?.eq_ignore_ascii_case(b"zset");
            } else if args.keyword("novalues") {
                return Err("ERR NOVALUES option can only be used in HSCAN".into());
            } else {
                return Err(SYNTAX);
            }
            if count == 0 {
                return Err(SYNTAX);
            }
        }
        Ok(Self {
            pattern,
            count,
            is_other_type,
        })
    }

    fn allow(&self, name: &[u8]) -> bool {
        !self.is_other_type && (self.pattern).is_none_or(|pattern| glob::matches(pattern, name))
    }
}

fn checked(pattern: &[u8]) -> Result<&[u8]> {
    if pattern.len() > PATTERN_BYTES {
        return Err(format!("ERR a pattern is at most {PATTERN_BYTES} bytes").into());
    }
    Ok(pattern)
}

fn cursor(args: &mut Args<'_>) -> Result<u64> {
    Ok(args::parse(args.word()?.trim_ascii_start()).ok_or("ERR invalid cursor")?)
}

pub fn zscan(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let view = call.keys.get(args.word()?);
    let cursor = cursor(&mut args)?;
    // Redis answers for an absent key before it looks at the options.
    let options = Options::parse(
        if view.is_empty() {
            Args::new(&[])
        } else {
            args
        },
        false,
    )?;

    offload::sized(options.count.min(view.len()), || {
        let (cursor, mut entries) = view.scan(cursor, options.count);
        entries.retain(|(member, _)| options.allow(member));
        call.replies.array(2);
        call.replies.bulk(cursor.to_string());
        call.replies.array(2 * entries.len());
        for (member, score) in entries {
            call.replies.bulk(member);
            call.replies.score_as_bulk(score);
        }
    });
    Ok(())
}

pub fn scan(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let (cursor, options) = (cursor(&mut args)?, Options::parse(args, true)?);
    offload::sized(options.count.min(call.keys.most_keys()), || {
        let (cursor, mut keys) = call.keys.scan(cursor, options.count);
        keys.retain(|key| options.allow(key));
        call.replies.array(2);
        call.replies.bulk(cursor.to_string());
        list(call.replies, keys);
    });
    Ok(())
}

pub fn keys(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let pattern = checked(args.word()?)?;
    offload::sized(call.keys.most_keys(), || {
        let keys = call.keys.all().map(|(key, _)| key);
        let keys = keys.filter(|key| glob::matches(pattern, key));
        list(call.replies, keys.collect());
    });
    Ok(())
}

fn list(replies: &mut Replies, keys: Vec<Vec<u8>>) {
    replies.array(keys.len());
    keys.into_iter().for_each(|key| replies.bulk(key));
}
