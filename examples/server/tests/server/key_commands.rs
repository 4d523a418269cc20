//! A differential test of deadlines and the commands about keys, among the writes that keep or drop a deadline.
//!
//! Deadlines are in the past, or whole days away, so that no reply depends on how fast the test runs.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{Oracle, Process, Reply};

const BATCHES: usize = 300;

/// `a|b` picks one, and `_` is nothing. `key` is a key.
const RULES: &[&str] = &[
    "ZADD key 1|2 x|y",
    "ZADD key 1|2 x|y",
    "ZADD key 1|2 x|y",
    "ZINCRBY key 1 x|y",
    "ZREM key x|y",
    "ZPOPMIN|ZCARD|TYPE key",
    "ZUNIONSTORE|ZINTERSTORE|ZDIFFSTORE key 2 key key",
    "ZRANGESTORE key key 0 0|-1",
    "DEL|EXISTS|EXISTS key key",
    "EXPIRE key 86400|864000|864000|0|-5 _|_|NX|xx",
    "PEXPIRE key 172800000|172800000|0 _|_|NX|XX",
    "EXPIREAT key 4102444800|4102531200|4102617600|1 _|NX|XX|GT|LT _|_|_|XX|GT",
    "PEXPIREAT key 4102444800000|4102444800001|4102444799999|-1 _|NX|XX|GT|LT",
    "EXPIRE|EXPIREAT key _|x|1.5|9223372036854775807|-9223372036854775807 _|_|SOON",
    "PEXPIRE key 9223372036854775807",
    "PERSIST key",
    "TTL key",
    "PTTL key",
    "TTL|PTTL|PERSIST|KEYS key|_ _|_|key",
    "KEYS *|a*|?|[^a]|[a-b]?|none",
    "SCAN 0 COUNT 100000 MATCH *|a*|?",
    "SCAN 0 COUNT 100000 TYPE zset|ZSET|hash",
    "SCAN x|0 COUNT|COUNT|LIMIT 0|-1|x|_",
    "MEMORY USAGE key",
    "MEMORY USAGE key SAMPLES 0|5|-1|x|_",
    "DBSIZE",
];

fn command(rng: &mut StdRng) -> String {
    if rng.random_ratio(1, 300) {
        return "FLUSHALL".into();
    }
    let rule = RULES.choose(rng).unwrap();
    let word =
        |choices: &'static str| match *Vec::from_iter(choices.split('|')).choose(rng).unwrap() {
            "key" => *["a", "b", "c", "a1"].choose(rng).unwrap(),
            "_" => "",
            literal => literal,
        };
    Vec::from_iter(rule.split(' ').map(word)).join(" ")
}

/// Whether the replies agree, but for the order of keys, the size of a set, and the time between the two.
fn agree(command: &str, ours: &Reply, theirs: &Reply) -> bool {
    let sorted = |keys: &Reply| {
        let mut keys = keys.items().to_vec();
        keys.sort();
        keys
    };
    match (command.split(' ').next().unwrap(), ours, theirs) {
        _ if ours == theirs => true,
        (name, Reply::Line(':', a), Reply::Line(':', b)) => {
            let [a, b] = [a, b].map(|text| text.parse::<i64>().unwrap());
            let tolerance = match name {
                "TTL" => 600,
                "PTTL" => 600_000,
                "MEMORY" => 1000,
                _ => 0,
            };
            a > 0 && b > 0 && a.abs_diff(b) <= tolerance
        }
        ("KEYS", Reply::List(..), Reply::List(..)) => sorted(ours) == sorted(theirs),
        ("SCAN", Reply::List(_, a), Reply::List(_, b)) => {
            a[0] == b[0] && sorted(&a[1]) == sorted(&b[1])
        }
        _ => false,
    }
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn get_the_replies_of_the_real_servers() {
    let seed = std::env::var("SKIPRANK_SEED").map_or(0, |seed| seed.parse().unwrap());
    for (oracle, protocol) in Oracle::ALL.into_iter().flat_map(|one| [(one, 2), (one, 3)]) {
        let servers = [Process::ours(), Process::oracle(oracle)];
        let mut clients = servers.each_ref().map(Process::client);
        let mut ask = |commands: &[String]| {
            clients.each_mut().map(|client| {
                client.write((commands.join("\n") + "\n").as_bytes());
                Vec::from_iter(commands.iter().map(|_| client.read()))
            })
        };
        let check = |commands: &[String], ours: &[Reply], theirs: &[Reply]| {
            assert_eq!((ours.len(), theirs.len()), (commands.len(), commands.len()));
            for (command, (a, b)) in commands.iter().zip(ours.iter().zip(theirs)) {
                let is_alike = agree(command, a, b);
                assert!(
                    is_alike,
                    "{oracle:?}, seed {seed}: {command}\n ours: {a:?}\nredis: {b:?}"
                );
            }
        };
        ask(&[format!("HELLO {protocol}")]);

        let (mut rng, mut ttls, mut execs) = (StdRng::seed_from_u64(seed << 2 | protocol), 0, 0);
        for _ in 0..BATCHES {
            let commands = [(); 30].map(|()| command(&mut rng));
            let [ours, theirs] = ask(&commands);
            check(&commands, &ours, &theirs);
            let is_ttl = |reply: &&Reply| reply.json().as_i64() > Some(80_000);
            ttls += theirs.iter().filter(is_ttl).count();

            let queued = [(); 8].map(|()| command(&mut rng));
            let multi = [&["MULTI".into()], &queued[..], &["EXEC".into()]].concat();
            match ask(&multi).map(|mut replies| replies.pop().unwrap()) {
                [Reply::List(_, ours), Reply::List(_, theirs)] => {
                    check(&queued, &ours, &theirs);
                    execs += 1;
                }
                [ours, theirs] => assert_eq!(ours, theirs, "{oracle:?}, seed {seed}: {queued:?}"),
            }
        }
        // Agreement means little if keys seldom have deadlines, or most transactions are refused.
        assert!(ttls > BATCHES / 4 && execs > BATCHES / 2, "{ttls}, {execs}");
    }
}
