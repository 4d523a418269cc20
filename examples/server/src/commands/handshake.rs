//! What clients send to set up a connection and to learn about the server.

use super::{Args, Call, expiry, table};
use crate::database::Access;
use crate::error::{Error, Result};
use crate::offload;
use crate::resp::Replies;

/// The Redis version that clients are told, as they choose their commands by it.
const REDIS_VERSION: &str = "7.2.0";

const NO_PASSWORDS: Error = Error::new("ERR AUTH is refused: this server has no passwords");

/// `PING`, and `ECHO`, which is `PING` with its argument.
pub fn ping(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    match args.rest().first() {
        Some(message) => call.replies.bulk(message),
        None => call.replies.status("PONG"),
    }
    Ok(())
}

pub fn auth(_: &mut Call<'_, '_>, _: Args<'_>) -> Result {
    Err(NO_PASSWORDS)
}

pub fn select(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    if args.integer()? != 0 {
        return Err("ERR DB index is out of range".into());
    }
    call.replies.ok();
    Ok(())
}

pub fn hello(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let resp3 = match (!args.is_empty()).then(|| args.integer()).transpose()? {
        None => call.replies.resp3,
        Some(version @ (2 | 3)) => version == 3,
        Some(_) => return Err("NOPROTO unsupported protocol version".into()),
    };
    let mut name = call.client.name.clone();
    while args.option("setname", 1) {
        name = client_name(args.word()?)?;
    }
    if args.keyword("auth") {
        return Err(NO_PASSWORDS);
    }
    args.finish()?;
    call.client.name = name;
    call.replies.resp3 = resp3;

    let replies = &mut *call.replies;
    replies.map(7);
    for word in ["server", "skiprank", "version", REDIS_VERSION, "proto"] {
        replies.bulk(word);
    }
    replies.integer(if resp3 { 3 } else { 2 });
    replies.bulk("id");
    replies.integer(call.client.id);
    for word in ["mode", "standalone", "role", "master", "modules"] {
        replies.bulk(word);
    }
    replies.array(0);
    Ok(())
}

pub fn client(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let subcommand = args.word()?;
    match (&*subcommand.to_ascii_lowercase(), args.rest()) {
        (b"id", []) => call.replies.integer(call.client.id),
        (b"getname", []) => call
            .replies
            .optional(call.client.name.as_ref(), Replies::bulk),
        (b"setname", [name]) => {
            call.client.name = client_name(name)?;
            call.replies.ok();
        }
        // A library's name and version, which nothing here reports.
        (b"setinfo", [_, _]) => call.replies.ok(),
        (b"id" | b"getname" | b"setname" | b"setinfo", _) => return Err(Error::arity("client")),
        _ => return Err(Error::unknown("subcommand", subcommand)),
    }
    Ok(())
}

fn client_name(name: &[u8]) -> Result<Option<Vec<u8>>> {
    if !name.iter().all(u8::is_ascii_graphic) {
        return Err("ERR a client name is printable ASCII without spaces".into());
    }
    Ok((!name.is_empty()).then(|| name.to_vec()))
}

/// Describes no commands, which only costs redis-cli its hints.
pub fn command(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    if args.is_empty() {
        call.replies.array(0);
    } else if args.keyword("docs") {
        call.replies.map(0);
    } else if args.keyword("count") {
        call.replies.integer(table::count());
    } else {
        return Err(Error::unknown("subcommand", args.word()?));
    }
    Ok(())
}

pub fn info(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    let (version, pid) = (env!("CARGO_PKG_VERSION"), std::process::id());
    let server = format!(
        "redis_version:{REDIS_VERSION}\r\nskiprank_version:{version}\r\n\
         redis_mode:standalone\r\nprocess_id:{pid}\r\n"
    );
    let named = |name: &str| {
        args.rest()
            .iter()
            .any(|arg| arg.eq_ignore_ascii_case(name.as_bytes()))
    };
    let all = args.is_empty() || ["all", "default", "everything"].into_iter().any(named);
    let database = call.keys.database;
    let sections: [(&str, &dyn Fn() -> String); 6] = [
        ("Server", &|| server.clone()),
        ("Clients", &|| {
            format!("blocked_clients:{}\r\n", database.waiters.len())
        }),
        ("Persistence", &|| {
            let disk = database.disk.as_ref().map(|disk| disk.info());
            format!("loading:0\r\n{}", disk.unwrap_or_default())
        }),
        ("Replication", &|| "role:master\r\n".into()),
        ("Cluster", &|| "cluster_enabled:0\r\n".into()),
        ("Keyspace", &|| keyspace_section(&call.keys)),
    ];
    let shown = sections.iter().filter(|(name, _)| all || named(name));
    let shown: Vec<_> = shown
        .map(|(name, lines)| format!("# {name}\r\n{}", lines()))
        .collect();
    call.replies.verbatim(&shown.join("\r\n"));
    Ok(())
}

fn keyspace_section(keys: &Access<'_, '_>) -> String {
    let (now, mut count, mut expires, mut time_left) = (expiry::now(), 0_usize, 0_i128, 0);
    offload::sized(keys.most_keys(), || {
        for (_, deadline) in keys.all() {
            count += 1;
            if let Some(deadline) = deadline {
                expires += 1;
                time_left += i128::from(expiry::millis(deadline) - now).max(0);
            }
        }
    });
    if count == 0 {
        return String::new();
    }
    let average = time_left / expires.max(1);
    format!("db0:keys={count},expires={expires},avg_ttl={average}\r\n")
}
