//! Payloads that pass between the crate and real servers.

use skiprank::SortedSet;
use skiprank::format::{IntSet, Listpack, Ziplist};

use crate::support::{Client, ENTRY_LIMITS, Oracle, Process};

type Entries = Vec<(Vec<u8>, f64)>;

/// Empty, binary and integer-like members, and long ones on both sides of each length encoding.
fn awkward_members() -> Vec<Vec<u8>> {
    let texts = [
        "",
        "0",
        "-0",
        "007",
        "+1",
        "12",
        "13",
        "-1",
        "1e3",
        "Pelé",
        "9223372036854775808",
    ];
    let mut members = Vec::from(texts.map(Vec::from));
    members.push((0..=255).collect());
    for edge in [7, 12, 15, 23, 31, 63].map(|bits| 1_i128 << bits) {
        members
            .extend([edge - 2, edge - 1, edge + 1, -edge, -edge - 1].map(|n| n.to_string().into()));
        members.extend((edge < 1 << 63).then(|| edge.to_string().into()));
    }
    for len in [63, 125, 250, 4095, 16_377, 16_383, 2_097_145] {
        members.extend([vec![b'x'; len], vec![b'x'; len + 1]]);
    }
    members
}

fn fill(redis: &mut Client, entries: &Entries) {
    for (member, score) in entries {
        let added = redis.call(&[b"ZADD", &b"t"[..], format!("{score:e}").as_bytes(), member]);
        assert_eq!(added.json(), 1);
    }
}

fn restore(client: &mut Client, payload: &[u8]) {
    let reply = client.call(&[b"RESTORE", &b"t"[..], b"0", payload, b"REPLACE"]);
    assert_eq!(reply.json(), "OK");
}

fn contents(client: &mut Client) -> Entries {
    let reply = client.ask("ZRANGE t 0 -1 WITHSCORES");
    let score = |text| str::from_utf8(text).unwrap().parse().unwrap();
    let pairs = reply.items().chunks(2);
    pairs
        .map(|pair| (pair[0].bytes().to_vec(), score(pair[1].bytes())))
        .collect()
}

/// Redis's payload for one uncompressed string, less its type and footer, ends with that string.
fn assert_wraps(payload: &[u8], bytes: &[u8]) {
    let value = &payload[1..payload.len() - 10];
    assert!(value.ends_with(bytes) && value.len() <= bytes.len() + 5);
}

fn sealed(bytes: &[u8]) -> Vec<u8> {
    let checksum = crc::Crc::<u64>::new(&crc::CRC_64_REDIS).checksum(bytes);
    [bytes, &checksum.to_le_bytes()].concat()
}

fn numbered_members() -> Entries {
    let scores = (0..).map(|i| f64::from(i * 1000 - 9000));
    awkward_members().into_iter().zip(scores).collect()
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn sets_go_both_ways_unchanged() {
    Oracle::ALL.into_iter().for_each(exchange_sets);
}

fn exchange_sets(oracle: Oracle) {
    let (redis, ours) = (Process::oracle(oracle), Process::ours());
    let (mut redis, mut ours) = (redis.client(), ours.client());
    let scores = [
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.1,
        5e-324,
        f64::MAX,
        -7.0,
        1e18,
        0.0,
    ];
    let mut entries: Entries = awkward_members()
        .into_iter()
        .zip(scores.into_iter().cycle())
        .collect();
    entries.sort_by(|a, b| (a.1, &a.0).partial_cmp(&(b.1, &b.0)).unwrap());

    for limit in ENTRY_LIMITS {
        for compression in ["yes", "no"] {
            redis.check(&format!(
                "FLUSHALL => \"OK\"\nCONFIG SET rdbcompression {compression} => \"OK\""
            ));
            redis.set_limits(limit, 1 << 30);
            ours.set_limits(limit, 1 << 30);
            fill(&mut redis, &entries);
            let payload = redis.ask("DUMP t");
            assert_eq!(payload.bytes()[0], if limit == 0 { 5 } else { 17 });

            let set = SortedSet::<Vec<u8>>::restore(payload.bytes()).unwrap();
            assert!(
                set.pin()
                    .iter()
                    .eq(entries.iter().map(|(m, s)| (&m[..], *s)))
            );
            restore(&mut ours, payload.bytes());
            assert!(contents(&mut ours) == entries);

            for payload in [set.dump().unwrap(), ours.ask("DUMP t").bytes().to_vec()] {
                restore(&mut redis, &payload);
                assert!(contents(&mut redis) == entries);
            }
        }
    }
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn a_listpack_is_byte_for_byte_that_of_redis() {
    Oracle::ALL.into_iter().for_each(compare_listpacks);
}

fn compare_listpacks(oracle: Oracle) {
    let server = Process::oracle(oracle);
    let mut redis = server.client();
    redis.check(r#"CONFIG SET rdbcompression no => "OK""#);
    redis.set_limits(128, 1 << 30);
    let mut entries = numbered_members();
    // Redis 7.0 spells the back lengths of these otherwise.
    entries.retain(|(member, _)| {
        oracle != Oracle::Redis7 || !matches!(member.len(), 16_378 | 2_097_146)
    });
    fill(&mut redis, &entries);

    let mut list = Listpack::new();
    for (member, score) in &entries {
        list.push(&member[..]).unwrap();
        list.push(*score as i64).unwrap();
    }
    assert_wraps(redis.ask("DUMP t").bytes(), list.as_bytes());
}

/// The servers no longer write ziplists, but they check every field of one that they are given.
#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn redis_reads_our_ziplist() {
    let entries = numbered_members();
    let mut list = Ziplist::new();
    for (member, score) in &entries {
        list.push(&member[..]).unwrap();
        list.push(*score as i64).unwrap();
    }
    let len = (list.as_bytes().len() as u32).to_be_bytes();
    let payload = sealed(&[&[12, 0x80][..], &len, list.as_bytes(), &[9, 0]].concat());

    for oracle in Oracle::ALL {
        let server = Process::oracle(oracle);
        let mut redis = server.client();
        restore(&mut redis, &payload);
        assert!(contents(&mut redis) == entries);
    }
}

#[test]
#[ignore = "needs Redis 8.8"]
fn key_metadata_is_skipped_as_redis_skips_it() {
    let metadata = b"\xf3\x01abcd\x01\x07\x02\x40\x80\x03four\x04eighteen\x05\x02hi\0";
    let payload = sealed(&[&metadata[..], b"\x03\x01\x01a\x011\x0e\0"].concat());
    for server in [Process::oracle(Oracle::Redis8), Process::ours()] {
        let mut client = server.client();
        restore(&mut client, &payload);
        assert_eq!(contents(&mut client), [(b"a".to_vec(), 1.0)]);
    }
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn an_intset_is_byte_for_byte_that_of_redis() {
    Oracle::ALL.into_iter().for_each(compare_intsets);
}

fn compare_intsets(oracle: Oracle) {
    let server = Process::oracle(oracle);
    let mut redis = server.client();
    redis.check(r#"CONFIG SET rdbcompression no => "OK""#);
    let mut set = IntSet::new();
    let adds = [5, -32_768, 32_767, -32_769, 9, 1 << 31, i64::MIN].map(|n| ("SADD", n));
    let removals = [i64::MIN, 1 << 31, 5].map(|n| ("SREM", n));
    for (command, value) in adds.into_iter().chain(removals) {
        assert!(if command == "SADD" {
            set.insert(value)
        } else {
            set.remove(value)
        });
        redis.check(&format!("{command} t {value} => 1"));
        let payload = redis.ask("DUMP t");
        assert_wraps(payload.bytes(), set.as_bytes());
        assert_eq!(IntSet::restore(payload.bytes()).as_ref(), Ok(&set));
        // The next step then works on what we dumped.
        restore(&mut redis, &set.dump().unwrap());
    }
}
