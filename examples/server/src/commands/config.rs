//! Commands that manage the server: `CONFIG GET`, `CONFIG SET` and `BGREWRITEAOF`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Args, Call, args, glob};
use crate::database::ListpackLimits;
use crate::error::{Error, Result};

type Field = fn(&ListpackLimits) -> &AtomicUsize;

const LIMITS: [(&str, Field); 4] = [
    ("zset-max-listpack-entries", |limits| &limits.entries),
    ("zset-max-ziplist-entries", |limits| &limits.entries),
    ("zset-max-listpack-value", |limits| &limits.member_len),
    ("zset-max-ziplist-value", |limits| &limits.member_len),
];

pub fn bgrewriteaof(call: &mut Call<'_, '_>, _: Args<'_>) -> Result {
    let disk = call.keys.database.disk.as_ref();
    (disk.ok_or("ERR there is nothing to rewrite, as the server was started without --dir")?)
        .start_rewrite()?;
    call.replies.status(match call.is_in_exec {
        true => "Background append only file rewriting scheduled",
        false => "Background append only file rewriting started",
    });
    Ok(())
}

pub fn config(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    if args.keyword("get") {
        get(call, args.rest())
    } else if args.keyword("set") {
        set(call, args.rest())
    } else {
        Err(Error::unknown("subcommand", args.word()?))
    }
}

fn get(call: &mut Call<'_, '_>, patterns: &[&[u8]]) -> Result {
    if patterns.is_empty() {
        return Err(Error::arity("config|get"));
    }
    let patterns: Vec<_> = patterns.iter().map(|p| p.to_ascii_lowercase()).collect();
    let limits = &call.keys.database.limits;
    let mut settings =
        Vec::from(LIMITS.map(|(name, field)| (name, field(limits).load(Relaxed).to_string())));
    // These cannot change, and redis-benchmark asks for them.
    let fixed: &[_] = match &call.keys.database.disk {
        Some(disk) => &[
            ("save", ""),
            ("appendonly", "yes"),
            ("appendfsync", disk.fsync.name()),
        ],
        None => &[("save", ""), ("appendonly", "no")],
    };
    settings.extend(fixed.iter().map(|&(name, value)| (name, value.to_owned())));
    settings.retain(|(name, _)| patterns.iter().any(|p| glob::matches(p, name.as_bytes())));

    call.replies.map(settings.len());
    for (name, value) in settings {
        call.replies.bulk(name);
        call.replies.bulk(value);
    }
    Ok(())
}

fn set(call: &mut Call<'_, '_>, words: &[&[u8]]) -> Result {
    let (pairs @ [_, ..], []) = words.as_chunks::<2>() else {
        return Err(Error::arity("config|set"));
    };
    let limits = &call.keys.database.limits;
    let mut changes = Vec::new();
    for [name, value] in pairs {
        let known = LIMITS
            .iter()
            .find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()));
        let (name, field) = known.ok_or_else(|| Error::unknown("option for CONFIG SET", name))?;
        let value = args::integer(value).ok().filter(|&value| value >= 0);
        let complaint = || format!("ERR CONFIG SET failed: '{name}' takes an integer of 0 or more");
        changes.push((field(limits), args::clamp(value.ok_or_else(complaint)?)));
    }
    for (limit, value) in changes {
        limit.store(value, Relaxed);
    }
    call.replies.ok();
    Ok(())
}
