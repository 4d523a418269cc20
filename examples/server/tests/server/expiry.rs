//! Deadlines, and the commands about keys. The real servers must pass the same scripts.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use serde_json::json;

use crate::support::{Client, Oracle, Process};

/// The start of the year 2100, in seconds.
const LATER: i64 = 4_102_444_800;

fn integer(client: &mut Client, command: &str) -> i64 {
    client.ask(command).json().as_i64().unwrap()
}

fn deadlines_are_set_and_dropped(server: &Process) {
    let mut client = server.client();
    client.check("ZADD t 1 a => 1\nTTL t => -1\nPTTL absent => -2\nEXPIRE absent 100 => 0");
    for command in ["EXPIRE t 100000", "PEXPIRE t 100000000"] {
        client.check(&format!("{command} => 1\nZADD t 2 a => 0"));
        assert!((99_000..=100_000).contains(&integer(&mut client, "TTL t")));
        assert!((99_000_000..=100_000_000).contains(&integer(&mut client, "PTTL t")));
        client.check("PERSIST t => 1\nPERSIST t => 0\nTTL t => -1");
    }
    client.check(&format!(
        r#"
        EXPIREAT t {LATER} => 1
        PEXPIREAT t {LATER}000 GT => 0
        PEXPIREAT t {LATER}001 GT => 1
        ZUNIONSTORE t 1 t => 1
        TTL t => -1
        EXPIREAT t {LATER} => 1
        MULTI => "OK"
        ZREM t a => "QUEUED"
        ZADD t 1 b => "QUEUED"
        EXEC => [1, 1]
        TTL t => -1
        EXPIRE t 0 => 1
        EXISTS t => 0
        "#
    ));
}

fn an_expired_key_is_absent(server: &Process) {
    let mut client = server.client();
    client.check("ZADD brief 1 old => 1\nZADD kept 1 a => 1\nPEXPIRE brief 20 => 1");
    thread::sleep(Duration::from_millis(25));
    client.check(
        r#"
        ZUNION 2 brief kept => ["a"]
        ZSCORE brief old => null
        KEYS * => ["kept"]
        SCAN 0 COUNT 1000 => ["0", ["kept"]]
        TTL brief => -2
        PERSIST brief => 0
        DBSIZE => 1
        ZADD brief 1 new => 1
        ZRANGE brief 0 -1 => ["new"]
        TTL brief => -1
        "#,
    );
}

fn restore_takes_a_ttl(server: &Process) {
    let mut client = server.client();
    client.check("ZADD t 1 a => 1");
    let dump = client.ask("DUMP t");
    let mut ttl_after = |ttl: &str, options: &[&[u8]]| {
        let words = [
            &b"RESTORE"[..],
            b"t",
            ttl.as_bytes(),
            dump.bytes(),
            b"REPLACE",
        ];
        assert_eq!(client.call(&[&words, options].concat()).json(), "OK");
        integer(&mut client, "TTL t")
    };
    assert!((99_000..=100_000).contains(&ttl_after("100000000", &[])));
    assert_eq!(ttl_after("0", &[]), -1);
    assert!((1..LATER).contains(&ttl_after(&format!("{LATER}000"), &[b"ABSTTL"])));
    assert_eq!(ttl_after("100000000", &[b"ABSTTL"]), -2);
}

fn a_scan_covers_the_keys(server: &Process) {
    let mut client = server.client();
    (0..1000).for_each(|i| client.send(&format!("ZADD k{i} 1 m")));
    (0..1000).for_each(|_| assert_eq!(client.read().json(), 1));
    let (mut cursor, mut seen, mut calls) = (json!("0"), BTreeSet::new(), 0);
    while calls == 0 || cursor != "0" {
        let page = client.ask(&format!("SCAN {cursor} MATCH k*7 TYPE zset"));
        seen.extend(page.items()[1].items().iter().cloned());
        (cursor, calls) = (page.items()[0].json(), calls + 1);
        client.check(&format!("ZADD new{calls} 1 m => 1"));
    }
    assert!(calls > 10);
    assert_eq!(seen.len(), 100);
    assert_eq!(
        seen,
        client.ask("KEYS k*7").items().iter().cloned().collect()
    );
}

fn memory_usage_grows_with_the_set(server: &Process) {
    let mut client = server.client();
    client.check("MEMORY USAGE t => null\nZADD t 1 a => 1");
    assert!((1..1000).contains(&integer(&mut client, "MEMORY USAGE t")));
    let pairs: String = (0..10_000).map(|i| format!(" {i} member:{i:09}")).collect();
    client.check(&format!(
        "MULTI => \"OK\"\nZADD t{pairs} => \"QUEUED\"\nMEMORY USAGE t => \"QUEUED\""
    ));
    let inside = client.ask("EXEC").json()[1].as_i64().unwrap();
    for bytes in [inside, integer(&mut client, "MEMORY USAGE t SAMPLES 0")] {
        assert!((240_000..5_000_000).contains(&bytes), "{bytes}");
    }
}

const SCRIPTS: [fn(&Process); 5] = [
    deadlines_are_set_and_dropped,
    an_expired_key_is_absent,
    restore_takes_a_ttl,
    a_scan_covers_the_keys,
    memory_usage_grows_with_the_set,
];

#[test]
fn we_pass_each_script() {
    SCRIPTS.iter().for_each(|script| script(&Process::ours()));
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn the_real_servers_pass_each_script() {
    for oracle in Oracle::ALL {
        (SCRIPTS.iter()).for_each(|script| script(&Process::oracle(oracle)));
    }
}

#[test]
fn info_counts_the_keys_that_have_deadlines() {
    let server = Process::ours();
    let mut client = server.client();
    client.check("ZADD a 1 m => 1\nZADD b 1 m => 1\nEXPIRE b 100000 => 1");
    let info = client.ask("INFO keyspace").json().to_string();
    let (_, average) = info.split_once("db0:keys=2,expires=1,avg_ttl=").unwrap();
    let average: u64 = average.trim_end_matches("\\r\\n\"").parse().unwrap();
    assert!((99_000_000..=100_000_000).contains(&average));
}

#[test]
fn a_deadline_after_the_year_2554_is_moved_to_then() {
    let server = Process::ours();
    let mut client = server.client();
    client.check("ZADD t 1 a => 1\nPEXPIREAT t 9223372036854775807 => 1");
    assert!((16_000_000_000..17_000_000_000).contains(&integer(&mut client, "TTL t")));
}
