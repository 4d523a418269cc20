//! The same seeded stream of commands must get the same replies from us and from each real server.
//!
//! Set `SKIPRANK_SEED` to try other streams.

mod stream;

use std::collections::BTreeSet;

use crate::support::{Oracle, Process, Reply, encode};
use stream::{Command, Stream};

/// For each server and protocol version, in each of the tests below.
const COMMANDS: usize = 50_000;

fn compare(entries: usize, member_len: usize) {
    for oracle in Oracle::ALL {
        compare_with(oracle, entries, member_len);
    }
}

fn compare_with(oracle: Oracle, entries: usize, member_len: usize) {
    let seed = std::env::var("SKIPRANK_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap());
    for protocol in [2, 3] {
        let servers = [Process::ours(), Process::oracle(oracle)];
        let mut clients = servers.each_ref().map(Process::client);
        for client in &mut clients {
            client.set_limits(entries, member_len);
            client.ask(&format!("HELLO {protocol}"));
        }
        let mut stream = Stream::new(seed << 16 | (entries as u64) << 2 | protocol, oracle);
        let (mut sent, mut errors, mut answered) = (0, 0, BTreeSet::new());
        while sent < COMMANDS {
            let batch = stream.batch();
            let bytes: Vec<u8> = batch.iter().flat_map(|command| encode(command)).collect();
            clients.iter_mut().for_each(|client| client.write(&bytes));
            for command in &batch {
                let [ours, redis] = clients
                    .each_mut()
                    .map(|client| unordered(command, client.read()));
                assert!(
                    agree(&ours, &redis, command, oracle, &stream),
                    "{oracle:?}, seed {seed}, RESP{protocol}, command {sent}: {:?}\n ours: {ours:?}\nredis: {redis:?}",
                    command.iter().cloned().map(Reply::Bulk).collect::<Vec<_>>(),
                );
                sent += 1;
                if matches!(redis, Reply::Line('-', _)) {
                    errors += 1;
                } else if command[0].contains(&b'Z') && command[0] != b"DBSIZE" {
                    answered.insert(command[0].clone());
                }
            }
        }
        // Agreement means little if the stream is mostly refused, or leaves a command out.
        assert!(errors < sent / 5, "{errors} errors");
        assert_eq!(answered.len(), 35);
    }
}

/// Takes out of a reply what is left to chance.
fn unordered(command: &Command, reply: Reply) -> Reply {
    let sorted = |items: &[Reply], width| {
        let mut entries: Vec<_> = items.chunks(width).collect();
        entries.sort();
        Reply::List('*', entries.concat())
    };
    match (&command[0][..], &reply) {
        (b"ZSCAN", Reply::List(_, parts)) => {
            Reply::List('*', vec![parts[0].clone(), sorted(parts[1].items(), 2)])
        }
        (b"ZRANDMEMBER", Reply::List(_, items)) if command[2] == stream::ALL.as_bytes() => {
            let alternates = command.len() == 4 && matches!(items.first(), Some(Reply::Bulk(_)));
            sorted(items, if alternates { 2 } else { 1 })
        }
        (b"ZRANDMEMBER", Reply::List(_, items)) => Reply::Line(':', items.len().to_string()),
        (b"ZRANDMEMBER", Reply::Bulk(_)) => Reply::Bulk(Vec::new()),
        _ => reply,
    }
}

/// Whether the replies are the same to the letter, but for the differences that docs/server.md lists.
fn agree(ours: &Reply, redis: &Reply, command: &Command, oracle: Oracle, stream: &Stream) -> bool {
    let number = |text: &[u8]| str::from_utf8(text).ok()?.parse::<f64>().ok();
    let same_score = |a: &[u8], b: &[u8]| {
        if oracle == Oracle::Redis7 || command[0] == b"ZSCAN" {
            number(a).is_some() && number(a) == number(b)
        } else {
            a == b"0" && b == b"-0"
        }
    };
    match (ours, redis) {
        _ if ours == redis => true,
        (Reply::Line(',', a), Reply::Line(',', b)) => same_score(a.as_bytes(), b.as_bytes()),
        (Reply::Bulk(a), Reply::Bulk(b)) if a == b"listpack" && b == b"skiplist" => {
            oracle != Oracle::Redis7
        }
        (Reply::Bulk(a), Reply::Bulk(b)) => !stream.is_member(b) && same_score(a, b),
        (Reply::List(tag, a), Reply::List(redis_tag, b)) => {
            tag == redis_tag
                && a.len() == b.len()
                && a.iter()
                    .zip(b)
                    .all(|(a, b)| agree(a, b, command, oracle, stream))
        }
        _ => false,
    }
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn as_listpacks() {
    compare(1000, 1000);
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn as_skiplists() {
    compare(0, 0);
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn across_the_default_limits() {
    compare(128, 64);
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn across_low_limits() {
    compare(12, 64);
}
