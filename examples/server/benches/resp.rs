//! The server's protocol code beside the `redis-protocol` crate, and beside the set's own work.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use redis_protocol::resp2::decode::decode_range;
use redis_protocol::resp2::encode::extend_encode_borrowed;
use redis_protocol::resp2::types::BorrowedFrame;
use skiprank::SortedSet;
use skiprank_server::resp::{Parser, Replies};

/// What one read from a socket typically brings.
const READ: usize = 64 << 10;

fn main() {
    println!(
        "{:<28}{:>12}{:>18}{:>12}",
        "", "ours", "redis-protocol", "the set"
    );
    for members in [1, 100_000] {
        let request = zadd(members);
        let arrivals =
            || (1..=request.len().div_ceil(READ)).map(|n| &request[..request.len().min(n * READ)]);
        let mut parser = Parser::default();
        let entries = entries(members);
        compare(
            &format!("parse a ZADD of {members}"),
            || assert!(arrivals().any(|input| parser.parse(input).unwrap().is_some())),
            || assert!(arrivals().any(|input| decode_range(input).unwrap().is_some())),
            || drop(black_box(fill(&entries))),
        );
    }

    let page = entries(100);
    let set = fill(&entries(100_000));
    let (mut replies, mut buffer) = (Replies::default(), BytesMut::new());
    compare(
        "write 100 members",
        || {
            replies.clear();
            replies.entries(page.iter().map(|(member, score)| (member, *score)), false);
            black_box(replies.as_bytes());
        },
        || {
            buffer.clear();
            let frames = page
                .iter()
                .map(|(member, _)| BorrowedFrame::BulkString(member.as_bytes()));
            let frames: Vec<_> = frames.collect();
            extend_encode_borrowed(&mut buffer, &BorrowedFrame::Array(&frames), false).unwrap();
            black_box(&buffer);
        },
        || {
            for entry in set.pin().range_by_rank(5_000..5_100) {
                black_box(entry);
            }
        },
    );
}

fn entries(members: usize) -> Vec<(String, f64)> {
    (0..members)
        .map(|i| (format!("member:{i:09}"), i as f64))
        .collect()
}

fn fill(entries: &[(String, f64)]) -> SortedSet<String> {
    let set = SortedSet::new();
    let entries = entries
        .iter()
        .map(|(member, score)| (member.as_str(), *score));
    set.insert_many(entries).unwrap();
    set
}

fn zadd(members: usize) -> Vec<u8> {
    let mut request = format!("*{}\r\n$4\r\nZADD\r\n$1\r\nt\r\n", 2 + 2 * members);
    request.extend((0..members).map(|i| format!("$6\r\n{i:06}\r\n$16\r\nmember:{i:09}\r\n")));
    request.into_bytes()
}

fn compare(job: &str, ours: impl FnMut(), theirs: impl FnMut(), set: impl FnMut()) {
    println!(
        "{job:<28}{:>12.1?}{:>18.1?}{:>12.1?}",
        time(ours),
        time(theirs),
        time(set)
    );
}

/// Doubles the number of runs until they take long enough to time.
fn time(mut work: impl FnMut()) -> Duration {
    let mut runs = 1;
    loop {
        let start = Instant::now();
        (0..runs).for_each(|_| work());
        if start.elapsed() > Duration::from_millis(300) {
            return start.elapsed() / runs;
        }
        runs *= 2;
    }
}
