//! Commands that the cases leave out, or that Redis 7.0 cannot judge.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{ENTRY_LIMITS, Process};

#[test]
fn options_from_later_versions() {
    let server = Process::ours();
    server.client().check(
        r#"
        ZADD p 1.5 a 2 b => 2
        ZADD q 7 b 8 c => 2
        ZRANK p a WITHSCORE => [0, "1.5"]
        ZREVRANK p a withscore => [1, "1.5"]
        ZRANK p c WITHSCORE => null
        ZRANK p a WITHSCORES => {"error": "ERR syntax error"}
        ZUNION 2 p q AGGREGATE COUNT WITHSCORES => ["a", "1", "c", "1", "b", "2"]
        ZINTER 2 p q WEIGHTS 10 3 AGGREGATE COUNT WITHSCORES => ["b", "13"]
        "#,
    );
}

#[test]
fn one_answer_where_redis_has_several() {
    for entries in ENTRY_LIMITS {
        let server = Process::ours();
        let mut client = server.client();
        client.set_limits(entries, 64);
        client.check(
            r#"
            ZADD t -0 zero 0.1 tenth 1e100 huge => 3
            ZMSCORE t zero tenth huge => ["0", "0.1", "1e+100"]
            ZCOUNT t '' 1 => {"error": "ERR min or max is not a float"}
            ZCOUNT t '(' 1 => {"error": "ERR min or max is not a float"}
            ZADD up inf m => 1
            ZADD down -inf m => 1
            ZADD five 5 m => 1
            ZINTER 2 five up WEIGHTS 1 0 WITHSCORES => ["m", "5"]
            ZINTER 2 up five WEIGHTS 0 1 WITHSCORES => ["m", "5"]
            ZUNION 3 up down five WITHSCORES => ["m", "0"]
            ZUNION 3 five up down WITHSCORES => ["m", "0"]
            "#,
        );
    }
}

#[test]
fn the_limits_decide_the_encoding() {
    let server = Process::ours();
    server.client().check(
        r#"
        ZADD early 1 a 2 b => 2
        CONFIG SET zset-max-ziplist-entries 2 ZSET-max-listpack-value 3 => "OK"
        CONFIG GET zset*entries => ["zset-max-listpack-entries", "2", "zset-max-ziplist-entries", "2"]
        CONFIG GET zset-max-ziplist-value => ["zset-max-ziplist-value", "3"]
        OBJECT ENCODING early => "listpack"
        ZADD early 3 c => 1
        OBJECT ENCODING early => "skiplist"
        ZADD long 1 four => 1
        OBJECT ENCODING long => "skiplist"
        ZRANGESTORE part early 0 1 => 2
        OBJECT ENCODING part => "listpack"
        OBJECT ENCODING gone => null
        MULTI => "OK"
        ZREM long four => "QUEUED"
        ZADD long 1 a => "QUEUED"
        OBJECT ENCODING long => "QUEUED"
        EXEC => [1, 1, "listpack"]
        "#,
    );
}

#[test]
fn a_refused_config_set_changes_nothing() {
    let server = Process::ours();
    let mut client = server.client();
    for (rest, cause) in [
        ("maxmemory 1", "maxmemory"),
        ("zset-max-listpack-value -1", "0 or more"),
    ] {
        client
            .ask(&format!("CONFIG SET zset-max-listpack-entries 1 {rest}"))
            .assert_error(cause);
    }
    client.check(r#"CONFIG GET *listpack-entries => ["zset-max-listpack-entries", "128"]"#);
}

#[test]
fn keys_come_and_go() {
    let server = Process::ours();
    server.client().check(
        r#"
        ZADD a 1 m => 1
        ZADD b 1 m => 1
        ZADD c XX 1 m => 0
        EXISTS a a c => 2
        TYPE a => "zset"
        TYPE c => "none"
        INFO keyspace => "\u0023 Keyspace\r\ndb0:keys=2,expires=0,avg_ttl=0\r\n"
        DEL a a c => 1
        DBSIZE => 1
        FLUSHDB ASYNC => "OK"
        DBSIZE => 0
        DUMP b => null
        "#,
    );
}

#[test]
fn restore_replaces_only_when_told_and_only_with_a_sound_payload() {
    let server = Process::ours();
    let mut client = server.client();
    client.check("ZADD from 1 new => 1\nZADD to 2 old => 1");
    let dump = client.ask("DUMP from");
    let (payload, cut) = (dump.bytes(), &dump.bytes()[..dump.bytes().len() - 1]);

    let restore = |rest: &[&[u8]]| {
        server
            .client()
            .call(&[&[&b"RESTORE"[..], b"to"], rest].concat())
    };
    restore(&[b"0", payload]).assert_error("BUSYKEY");
    restore(&[b"-1", payload, b"REPLACE"]).assert_error("Invalid TTL");
    restore(&[b"0", cut, b"REPLACE"]).assert_error("cut off");
    client.check(r#"ZRANGE to 0 -1 => ["old"]"#);
    assert_eq!(restore(&[b"0", payload, b"REPLACE"]).json(), "OK");
    client.check(r#"ZRANGE to 0 -1 WITHSCORES => ["new", "1"]"#);
}

#[test]
fn exec_runs_all_that_was_queued_or_nothing() {
    let server = Process::ours();
    server.client().check(
        r#"
        EXEC => {"error": "ERR EXEC without MULTI"}
        MULTI => "OK"
        ZADD t 1 discarded => "QUEUED"
        DISCARD => "OK"
        MULTI => "OK"
        ZADD t 1 aborted => "QUEUED"
        ZCARD => {"error": "ERR wrong number of arguments for 'zcard' command"}
        EXEC => {"error": "EXECABORT Transaction discarded because of previous errors."}
        MULTI => "OK"
        MULTI => {"error": "ERR MULTI calls can not be nested"}
        BZPOPMIN t 0 => "QUEUED"
        ZADD t x a => "QUEUED"
        ZADD t 1 a => "QUEUED"
        EXEC => [null, {"error": "ERR value is not a valid float"}, 1]
        "#,
    );
}

#[test]
fn scans_and_samples_cover_a_large_set() {
    let server = Process::ours();
    let mut client = server.client();
    let pairs: String = (0..1000).map(|i| format!(" {i} m{i}")).collect();
    client.check(&format!("ZADD t{pairs} => 1000"));

    let (mut cursor, mut seen, mut calls) = (json!("0"), BTreeSet::new(), 0);
    while calls == 0 || cursor != "0" {
        let page = client.ask(&format!("ZSCAN t {cursor} MATCH m*7"));
        seen.extend(page.items()[1].items().iter().step_by(2).cloned());
        (cursor, calls) = (page.items()[0].json(), calls + 1);
    }
    assert_eq!(seen.len(), 100);
    assert!(calls > 10);

    let sample = client.ask("ZRANDMEMBER t 600 WITHSCORES");
    let pairs: BTreeSet<_> = sample.items().chunks(2).collect();
    assert_eq!(pairs.len(), 600);
    assert!(
        pairs
            .iter()
            .all(|pair| pair[0].bytes()[1..] == *pair[1].bytes())
    );
}

#[test]
fn removing_by_member_spares_those_outside_the_bounds_when_scores_differ() {
    for entries in ENTRY_LIMITS {
        let server = Process::ours();
        let mut client = server.client();
        client.set_limits(entries, 64);
        client.check(
            r#"
            ZADD t 1 b 2 z 3 c 4 a 5 d => 5
            ZREMRANGEBYLEX t - - => 0
            ZREMRANGEBYLEX t '[a' '[y' => 4
            ZRANGE t 0 -1 => ["z"]
            ZREMRANGEBYLEX t - + => 1
            EXISTS t => 0
            "#,
        );
    }
}
