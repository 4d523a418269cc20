//! Commands on whole keys.

use skiprank::Encoding;
use skiprank::format::Error as FormatError;

use super::{Args, Call};
use crate::error::{Error, Result};
use crate::keyspace::Set;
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
    call.replies.integer(call.keys.key_count());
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
    let set = call.keys.get(key);
    let view = set.pin();
    let name = match view.encoding() {
        Encoding::Listpack => "listpack",
        _ => "skiplist",
    };
    call.replies
        .optional((!view.is_empty()).then_some(name), Replies::bulk);
    Ok(())
}

pub fn dump(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let set = call.keys.get(args.word()?);
    let payload = offload::sized(set.len(), || set.dump());
    call.replies.optional(payload, Replies::bulk);
    Ok(())
}

pub fn restore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let (key, ttl, payload) = (args.word()?, args.word()?, args.word()?);
    let mut replace = false;
    while args.keyword("replace") {
        replace = true;
    }
    args.finish()?;
    if !replace && !call.keys.get(key).is_empty() {
        return Err("BUSYKEY Target key name already exists.".into());
    }
    match super::args::integer(ttl)? {
        0 => {}
        ..0 => return Err("ERR Invalid TTL value, must be >= 0".into()),
        _ => return Err("ERR keys do not expire here, so the TTL must be 0".into()),
    }

    let set = Set::restore_with_config(payload, call.keys.limits().config()).map_err(|cause| {
        let summary = match cause {
            FormatError::Checksum | FormatError::UnsupportedVersion { .. } => {
                "DUMP payload version or checksum are wrong"
            }
            _ => "Bad data format",
        };
        format!("ERR {summary}: {cause}")
    })?;
    call.keys.replace(key, set);
    call.replies.ok();
    Ok(())
}
