//! The server's protocol code beside the `redis-protocol` crate, with no sockets and no sets.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use redis_protocol::resp2::decode::decode_range;
use redis_protocol::resp2::encode::extend_encode_borrowed;
use redis_protocol::resp2::types::BorrowedFrame;
use skiprank_server::resp::{Parser, Replies};

/// What one read from a socket typically brings.
const READ: usize = 64 << 10;

fn main() {
    println!("{:<34}{:>14}{:>18}", "", "ours", "redis-protocol");
    for members in [1, 100_000] {
        let request = zadd(members);
        let arrivals =
            || (1..=request.len().div_ceil(READ)).map(|n| &request[..request.len().min(n * READ)]);
        let mut parser = Parser::default();
        compare(
            &format!("parse a ZADD of {members}"),
            || assert!(arrivals().any(|input| parser.parse(input).unwrap().is_some())),
            || assert!(arrivals().any(|input| decode_range(input).unwrap().is_some())),
        );
    }

    let page: Vec<_> = (0..100)
        .map(|i| (format!("member:{i:09}"), f64::from(i * 997)))
        .collect();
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
    );
}

fn zadd(members: usize) -> Vec<u8> {
    let mut request = format!("*{}\r\n$4\r\nZADD\r\n$1\r\nt\r\n", 2 + 2 * members);
    request.extend((0..members).map(|i| format!("$6\r\n{i:06}\r\n$16\r\nmember:{i:09}\r\n")));
    request.into_bytes()
}

fn compare(job: &str, ours: impl FnMut(), theirs: impl FnMut()) {
    println!("{job:<34}{:>14.1?}{:>18.1?}", time(ours), time(theirs));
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
