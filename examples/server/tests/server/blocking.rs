//! Blocking pops.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use serde_json::json;

use crate::support::{Client, Oracle, Process};

fn await_blocked(server: &Process, clients: usize) {
    let mut observer = server.client();
    let expected = format!("blocked_clients:{clients}\r\n");
    let reached = (0..60_000).any(|_| {
        thread::sleep(Duration::from_millis(1));
        String::from_utf8_lossy(observer.ask("INFO clients").bytes()).contains(&expected)
    });
    assert!(reached, "never saw {expected}");
}

/// Blocks one client on each command, in order.
fn block<const N: usize>(server: &Process, commands: [&str; N]) -> [Client; N] {
    std::array::from_fn(|i| {
        let mut client = server.client();
        client.send(commands[i]);
        await_blocked(server, i + 1);
        client
    })
}

fn served_in_order(server: &Process) {
    let commands = [
        "BZPOPMAX other t 0",
        "BZMPOP 0 1 t MIN COUNT 2",
        "BZPOPMIN t t 0",
    ];
    let [mut first, mut second, mut third] = block(server, commands);
    let mut writer = server.client();
    writer.check("ZADD t 1 a 2 b 3 c => 3\nEXISTS t => 0");
    assert_eq!(first.read().json(), json!(["t", "c", "3"]));
    assert_eq!(second.read().json(), json!(["t", [["a", "1"], ["b", "2"]]]));

    writer.check("ZADD other 5 e => 1\nZUNIONSTORE t 1 other => 1\nZCARD other => 1");
    assert_eq!(third.read().json(), json!(["t", "e", "5"]));
}

#[test]
fn the_longest_waiter_is_served_first() {
    served_in_order(&Process::ours());
}

#[test]
fn a_waiter_sees_only_the_end_of_an_exec() {
    let server = Process::ours();
    let [mut waiter] = block(&server, ["BZPOPMIN t 0"]);
    server.client().check(
        r#"
        MULTI => "OK"
        ZADD t 1 fleeting => "QUEUED"
        DEL t => "QUEUED"
        ZADD t 3 high => "QUEUED"
        ZADD t 2 low => "QUEUED"
        EXEC => [1, 1, 1, 1]
        "#,
    );
    assert_eq!(waiter.read().json(), json!(["t", "low", "2"]));
}

#[test]
fn a_client_that_left_takes_nothing() {
    let server = Process::ours();
    drop(block(&server, ["BZPOPMIN t 0"]));
    await_blocked(&server, 0);
    server.client().check("ZADD t 1 a => 1\nZCARD t => 1");
}

#[test]
fn requests_behind_a_pop_wait_for_its_timeout() {
    let server = Process::ours();
    let mut client = server.client();
    client.write(b"PING\r\nBZPOPMIN t 0.01\r\nZADD t 1 a\r\n");
    assert_eq!(
        [(); 3].map(|()| client.read().json()),
        [json!("PONG"), json!(null), json!(1)]
    );
    client.check("ZCARD t => 1");
    client.ask("BZPOPMIN t -1").assert_error("negative");
    client.ask("BZPOPMIN t inf").assert_error("out of range");
}

#[test]
fn timeouts_that_race_with_adds_lose_and_repeat_nothing() {
    const JOBS: usize = 1500;
    let server = Process::ours();
    let consume = || {
        let (mut client, mut taken) = (server.client(), Vec::new());
        loop {
            let reply = client.ask("BZPOPMIN jobs stop 0.0001").json();
            match reply[0].as_str() {
                Some("jobs") => taken.push(reply[1].to_string()),
                Some(_) => return taken,
                None => {}
            }
        }
    };
    let taken = thread::scope(|scope| {
        let consumers = [(); 3].map(|()| scope.spawn(consume));
        let mut producer = server.client();
        for job in 0..JOBS {
            producer.check(&format!("ZADD jobs 0 {job} => 1"));
            thread::sleep(Duration::from_micros(job as u64 % 5 * 200));
        }
        producer.check("ZADD stop 0 a 0 b 0 c => 3");
        consumers.map(|consumer| consumer.join().unwrap()).concat()
    });
    assert_eq!(
        (taken.len(), BTreeSet::from_iter(&taken).len()),
        (JOBS, JOBS)
    );
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn redis_serves_waiters_in_the_same_order() {
    for oracle in Oracle::ALL {
        served_in_order(&Process::oracle(oracle));
    }
}
