//! Clients that race each other.

use std::thread;

use serde_json::json;

use crate::support::{Client, ENTRY_LIMITS, Process};

const ROUNDS: usize = 1000;

/// Runs four clients at once against each encoding, after `setup`, and then `verdict`.
fn race(setup: &str, step: impl Fn(usize, &mut Client) + Sync, verdict: &str) {
    for entries in ENTRY_LIMITS {
        let server = Process::ours();
        server.client().set_limits(entries, 64);
        server.client().check(setup);
        thread::scope(|scope| {
            for id in 0..4 {
                let (step, mut client) = (&step, server.client());
                scope.spawn(move || (0..ROUNDS).for_each(|_| step(id, &mut client)));
            }
        });
        server.client().check(verdict);
    }
}

#[test]
fn a_key_goes_with_its_last_member_and_loses_no_add() {
    let step = |id, client: &mut Client| {
        client.check(&format!(
            "ZADD t 1 {id} => 1\nZSCORE t {id} => \"1\"\nZREM t {id} => 1"
        ));
    };
    race("", step, "DBSIZE => 0");
}

#[test]
fn increments_add_up() {
    let step = |_, client: &mut Client| drop(client.ask("ZINCRBY t 1 m"));
    race("", step, &format!("ZSCORE t m => \"{}\"", 4 * ROUNDS));
}

#[test]
fn a_write_of_several_members_is_seen_whole() {
    let step = |id, client: &mut Client| {
        client.check(&format!("ZADD t 1 a{id} 2 b{id} => 2"));
        assert_eq!(client.ask("ZRANGE t 0 -1").items().len() % 2, 0);
        client.check(&format!("ZREM t a{id} b{id} => 2"));
    };
    race("", step, "EXISTS t => 0");
}

#[test]
fn a_transfer_between_keys_is_seen_whole() {
    let step = |id, client: &mut Client| {
        if id < 2 {
            client.write(b"MULTI\nZINCRBY from -1 m\nZINCRBY to 1 m\nEXEC\n");
            let [.., exec] = [(); 4].map(|()| client.read());
            assert_eq!(exec.items().len(), 2);
        } else {
            client.check(r#"ZUNION 2 from to WITHSCORES => ["m", "5"]"#);
        }
    };
    race(
        "ZADD from 5 m => 1",
        step,
        &format!("ZSCORE to m => \"{}\"", 2 * ROUNDS),
    );
}

#[test]
fn a_member_that_moves_between_keys_which_come_and_go_is_seen_once() {
    let step = |id, client: &mut Client| match id {
        0 => {
            for (from, to) in [("a", "b"), ("b", "a")] {
                client.write(format!("MULTI\nZREM {from} m\nZADD {to} 1 m\nEXEC\n").as_bytes());
                let [.., exec] = [(); 4].map(|()| client.read());
                assert_eq!(exec.json(), json!([1, 1]));
            }
        }
        1 => client.check("EXISTS a b => 1\nZUNION 2 a b WITHSCORES => [\"m\", \"1\"]"),
        2 => {
            client.write(b"MULTI\nZCARD a\nZCARD b\nEXEC\n");
            let [.., exec] = [(); 4].map(|()| client.read());
            assert_ne!(exec.items()[0], exec.items()[1]);
        }
        _ => {
            client.check("DBSIZE => 1");
            assert_eq!(client.ask("KEYS *").items().len(), 1);
        }
    };
    race("ZADD a 1 m => 1", step, "KEYS * => [\"a\"]");
}

#[test]
fn a_flush_takes_all_of_an_exec_or_none() {
    let step = |id, client: &mut Client| {
        if id == 0 {
            return client.check("FLUSHALL => \"OK\"");
        }
        client.write(format!("MULTI\nZINCRBY a{id} 1 m\nZINCRBY b{id} 1 m\nEXEC\n").as_bytes());
        let [.., exec] = [(); 4].map(|()| client.read());
        assert_eq!(exec.items()[0], exec.items()[1]);
    };
    race("", step, "ZDIFF 2 a1 b1 => []");
}

#[test]
fn a_store_onto_its_own_source_loses_no_write() {
    let step = |id, client: &mut Client| {
        client.ask(if id < 2 {
            "ZINCRBY t 1 m"
        } else {
            "ZUNIONSTORE t 1 t"
        });
    };
    race("", step, &format!("ZSCORE t m => \"{}\"", 2 * ROUNDS));
}
