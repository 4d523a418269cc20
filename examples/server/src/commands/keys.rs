//! Commands on whole keys.

use skiprank::format::Error as FormatError;
use skiprank::{Encoding, View};

use super::{Args, Call, args, expiry};
use crate::database::Set;
use crate::error::{Error, Result, SYNTAX};
use crate::offload;
use crate::resp::Replies;

pub fn del(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    let removed = args.rest().iter().filter(|key| call.keys.remove(key));
    call.replies.integer(removed.count());
    Ok(())
}

pub fn exists(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    let present = args
        .rest()
        .iter()
        .filter(|key| !call.keys.get(key).is_empty());
    call.replies.integer(present.count());
    Ok(())
}

pub fn type_of(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let absent = call.keys.get(args.word()?).is_empty();
    call.replies.status(if absent { "none" } else { "zset" });
    Ok(())
}

pub fn dbsize(call: &mut Call<'_, '_>, _: Args<'_>) -> Result {
    let count = offload::sized(call.keys.most_keys(), || call.keys.all().count());
    call.replies.integer(count);
    Ok(())
}

pub fn flush(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    args.one_of(&[("sync", ()), ("async", ())]);
    args.finish()?;
    call.keys.clear();
    call.replies.ok();
    Ok(())
}

pub fn object(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    if !args.keyword("encoding") {
        return Err(Error::unknown("subcommand", args.word()?));
    }
    let [key] = args.rest() else {
        return Err(Error::arity("object|encoding"));
    };
    let view = call.keys.get(key);
    let name = match view.encoding() {
        Encoding::Listpack => "listpack",
        _ => "skiplist",
    };
    call.replies
        .optional((!view.is_empty()).then_some(name), Replies::bulk);
    Ok(())
}

pub fn memory(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    if !args.keyword("usage") {
        return Err(Error::unknown("subcommand", args.word()?));
    }
    let key = args.word().map_err(|_| Error::arity("memory|usage"))?;
    while args.option("samples", 1) {
        if args.integer()? < 0 {
            return Err(SYNTAX);
        }
    }
    args.finish()?;
    let bytes = (!call.keys.get(key).is_empty())
        .then(|| (call.keys.bytes(key)).unwrap_or_else(|| estimate_bytes(call.keys.get(key))));
    call.replies.optional(bytes, Replies::integer);
    Ok(())
}

/// Judges a set by a few members, as Redis always does. The exact figure needs the lane, which a read does not wait for.
fn estimate_bytes(view: &View<'_, Vec<u8>>) -> usize {
    const SAMPLES: usize = 16;
    const BYTES_BESIDE_KEY: usize = 160;
    let bytes_beside_member = match view.encoding() {
        Encoding::Listpack => 14,
        _ => 40,
    };
    let samples = (0..SAMPLES).filter_map(|sample| view.get_by_rank(sample * view.len() / SAMPLES));
    let sampled: usize = samples.map(|(member, _)| member.len()).sum();
    BYTES_BESIDE_KEY + view.len() * (sampled / SAMPLES + bytes_beside_member)
}

pub fn dump(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let view = call.keys.get(args.word()?);
    let payload = offload::sized(view.len(), || view.dump());
    call.replies.optional(payload, Replies::bulk);
    Ok(())
}

pub fn restore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let (key, ttl, payload) = (args.word()?, args.word()?, args.word()?);
    let (mut replace, mut from) = (false, expiry::now());
    while !args.is_empty() {
        if args.keyword("replace") {
            replace = true;
        } else if args.keyword("absttl") {
            from = 0;
        } else {
            return Err(SYNTAX);
        }
    }
    if !replace && !call.keys.get(key).is_empty() {
        return Err("BUSYKEY Target key name already exists.".into());
    }
    let deadline = match args::integer(ttl)? {
        0 => None,
        ..0 => return Err("ERR Invalid TTL value, must be >= 0".into()),
        ttl => Some(expiry::time(ttl.saturating_add(from))),
    };

    let set = Set::restore(payload).map_err(|cause| {
        let summary = match cause {
            FormatError::Checksum | FormatError::UnsupportedVersion { .. } => {
                "DUMP payload version or checksum are wrong"
            }
            _ => "Bad data format",
        };
        format!("ERR {summary}: {cause}")
    })?;
    call.keys.replace(key, &set);
    call.keys.set_deadline(key, deadline);
    call.replies.ok();
    Ok(())
}
