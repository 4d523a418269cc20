//! `ZSCAN`.

use super::{Args, Call, args, glob};
use crate::error::{Result, SYNTAX};
use crate::limits::PATTERN_BYTES;
use crate::offload;

pub fn zscan(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let set = call.keys.get(args.word()?);
    let cursor: u64 = args::parse(args.word()?.trim_ascii_start()).ok_or("ERR invalid cursor")?;
    let view = set.pin();
    let (mut pattern, mut count) = (None, 10);
    // Redis answers for an absent key before it looks at the options.
    while !view.is_empty() && !args.is_empty() {
        if args.option("match", 1) {
            let text = args.word()?;
            if text.len() > PATTERN_BYTES {
                return Err(format!("ERR a pattern is at most {PATTERN_BYTES} bytes").into());
            }
            pattern = Some(text);
        } else if args.option("count", 1) {
            count = args::clamp(args.integer()?);
        } else if args.keyword("novalues") {
            return Err("ERR NOVALUES option can only be used in HSCAN".into());
        } else {
            return Err(SYNTAX);
        }
        if count == 0 {
            return Err(SYNTAX);
        }
    }

    offload::sized(count.min(view.len()), || {
        let (cursor, mut entries) = view.scan(cursor, count);
        entries.retain(|(member, _)| pattern.is_none_or(|pattern| glob::matches(pattern, member)));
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
