//! `--dir`: what a server has after it is killed, stopped, or cannot write.

use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::support::{Client, Oracle, Process, SERVER};

fn start(folder: &Path, fsync: &str) -> Process {
    Process::launch(
        Command::new(SERVER)
            .args(["--appendfsync", fsync, "--dir"])
            .arg(folder),
    )
}

/// No file may pass 256 blocks, so a log fails as on a full disk, while a rewrite of little data still fits.
#[cfg(unix)]
fn start_with_small_files(folder: &Path, fsync: &str) -> Process {
    let script = r#"trap '' XFSZ; ulimit -f 256; exec "$0" "$@""#;
    let flags = ["-c", script, SERVER, "--appendfsync", fsync, "--dir"];
    Process::launch(Command::new("sh").args(flags).arg(folder))
}

fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    for _ in 0..60_000 {
        if is_done() {
            return;
        }
        thread::sleep(Duration::from_millis(1));
    }
    panic!("never saw {what}");
}

fn info_has(client: &mut Client, line: &str) -> bool {
    String::from_utf8_lossy(client.ask("INFO").bytes()).contains(line)
}

fn rewrite(client: &mut Client) {
    client.check(r#"BGREWRITEAOF => "Background append only file rewriting started""#);
    wait_until("the end of a rewrite", || {
        info_has(client, "aof_rewrite_in_progress:0")
    });
    assert!(info_has(client, "aof_last_bgrewrite_status:ok"));
}

/// Each key with its entries, and whether it has a deadline.
fn contents(client: &mut Client) -> Vec<Value> {
    let mut keys = client.ask("KEYS *").items().to_vec();
    keys.sort();
    let describe = |key: Value| {
        let entries = client.ask(&format!("ZRANGE {key} 0 -1 WITHSCORES")).json();
        json!([key, entries, client.ask(&format!("TTL {key}")).json() != -1])
    };
    keys.iter().map(|key| key.json()).map(describe).collect()
}

#[test]
fn each_kind_of_write_survives_a_kill_just_after_its_reply() {
    let folder = tempdir().unwrap();
    let mut server = start(folder.path(), "always");
    let pairs: String = (0..200).map(|i| format!(" {i} m{i}")).collect();
    for line in [
        "ZADD old 1 m; ZADD older 1 m",
        "FLUSHALL",
        &format!("ZADD large{pairs}"),
        "ZADD a 1 x 2 y 3 z; ZINCRBY a 0.5 x",
        "ZUNIONSTORE b 2 a large",
        "EXPIRE a 100000",
        "BGREWRITEAOF; ZRANGESTORE c b 0 9",
        "MULTI; PERSIST a; EXPIRE b 100000; ZREM c m0; EXEC",
        "BZPOPMIN absent a 0",
        "ZREMRANGEBYSCORE b 5 150",
        "DEL a large",
        "EXPIRE c 0",
    ] {
        let mut client = server.client();
        let before = contents(&mut client);
        line.split(';')
            .for_each(|command| drop(client.ask(command)));
        let after = contents(&mut client);
        assert_ne!(before, after, "{line}");
        drop(server);
        server = start(folder.path(), "always");
        assert_eq!(contents(&mut server.client()), after, "{line}");
    }
}

#[test]
fn a_deadline_passes_while_the_server_is_down() {
    let folder = tempdir().unwrap();
    let script = "ZADD brief 1 m => 1\nZADD kept 1 m => 1\nPEXPIRE brief 100 => 1";
    start(folder.path(), "always").client().check(script);
    thread::sleep(Duration::from_millis(100));
    let server = start(folder.path(), "always");
    server.client().check(r#"KEYS * => ["kept"]"#);
}

#[test]
fn what_a_blocked_client_was_given_does_not_come_back() {
    let folder = tempdir().unwrap();
    let server = start(folder.path(), "always");
    let (mut waiter, mut writer) = (server.client(), server.client());
    waiter.send("BZPOPMIN jobs 0");
    wait_until("a blocked client", || {
        info_has(&mut writer, "blocked_clients:1")
    });
    writer.send("ZADD jobs 1 first 2 second");
    assert_eq!(waiter.read().json(), json!(["jobs", "first", "1"]));
    drop(server);
    let server = start(folder.path(), "always");
    server.client().check(r#"ZRANGE jobs 0 -1 => ["second"]"#);
}

/// Counts in three keys with one `EXEC` after another, until the server is gone.
fn count_up(port: u16, id: usize, acknowledged: &AtomicI64) -> redis::RedisResult<()> {
    let mut redis = redis::Client::open(("127.0.0.1", port))?.get_connection()?;
    let [a, b, c] = ["a", "b", "c"].map(|key| format!("{key}{id}"));
    loop {
        let mut exec = redis::pipe();
        exec.atomic().zincr(&a, "n", 1).zincr(&b, "n", 1).ignore();
        let (count,) = exec.zunionstore(&c, &[&a, &b]).ignore().query(&mut redis)?;
        acknowledged.store(count, SeqCst);
        if id == 0 {
            // It is refused while the last one runs.
            _ = redis::cmd("BGREWRITEAOF").exec(&mut redis);
        }
    }
}

fn kill_under_load(fsync: &str) {
    let folder = tempdir().unwrap();
    let acknowledged = [0, 0, 0].map(AtomicI64::new);
    let mut server = start(folder.path(), fsync);
    for round in 0..8 {
        thread::scope(|threads| {
            let total = || {
                acknowledged
                    .iter()
                    .map(|count| count.load(SeqCst))
                    .sum::<i64>()
            };
            let (port, enough) = (server.port, total() + 20 + 17 * round);
            let _killed_at_the_end = server;
            for (id, acknowledged) in acknowledged.iter().enumerate() {
                threads.spawn(move || count_up(port, id, acknowledged));
            }
            wait_until("enough writes", || total() >= enough);
        });
        server = start(folder.path(), fsync);
        let mut client = server.client();
        for (id, acknowledged) in acknowledged.iter().enumerate() {
            let [a, b, c] = ["a", "b", "c"].map(|key| {
                let score = client.ask(&format!("ZSCORE {key}{id} n")).json();
                score.as_str().map_or(0, |score| score.parse().unwrap())
            });
            assert_eq!((b, c), (a, 2 * a), "an EXEC is not whole");
            let last = acknowledged.swap(a, SeqCst);
            assert!(
                a <= last + 1 && (a >= last || fsync != "always"),
                "{a} after {last}"
            );
        }
    }
}

#[test]
fn under_always_a_kill_loses_no_acknowledged_exec() {
    kill_under_load("always");
}

#[test]
fn under_everysec_a_kill_leaves_each_exec_whole() {
    kill_under_load("everysec");
}

#[test]
#[cfg(unix)]
fn under_everysec_a_request_to_stop_loses_nothing() {
    let folder = tempdir().unwrap();
    for (count, signal) in [(1, "TERM"), (2, "INT"), (3, "TERM")] {
        let server = Process::launch(Command::new(SERVER).arg("--dir").arg(folder.path()));
        let mut client = server.client();
        client.check(r#"CONFIG GET append* => ["appendonly", "yes", "appendfsync", "everysec"]"#);
        client.check(&format!("ZINCRBY t 1 m => \"{count}\""));
        assert!(server.stop(signal).success());
    }
}

#[test]
#[cfg(unix)]
fn a_failed_journal_refuses_writes_until_a_rewrite() {
    for fsync in ["always", "everysec"] {
        let folder = tempdir().unwrap();
        let server = start_with_small_files(folder.path(), fsync);
        let (mut client, member) = (server.client(), "m".repeat(20_000));
        wait_until("a refused write", || {
            let reply = client.ask(&format!("ZINCRBY t 1 {member}")).json();
            reply["error"]
                .as_str()
                .is_some_and(|error| error.starts_with("MISCONF"))
        });

        client.ask("ZADD t 1 refused").assert_error("MISCONF");
        client.check("ZCARD t => 1\nMULTI => \"OK\"");
        client.ask("DEL t").assert_error("MISCONF");
        client.ask("EXEC").assert_error("EXECABORT");
        assert!(info_has(&mut client, "aof_last_write_status:err"));

        rewrite(&mut client);
        client.check("ZADD t 1 later => 1");
        let expected = contents(&mut client);
        assert!(server.stop("TERM").success());
        assert_eq!(
            contents(&mut start(folder.path(), fsync).client()),
            expected
        );
    }
}

#[test]
#[cfg(unix)]
fn under_always_a_write_whose_sync_fails_is_not_acknowledged() {
    let folder = tempdir().unwrap();
    let server = start_with_small_files(folder.path(), "always");
    let mut client = server.client();
    client.check("ZADD t 1 kept => 1");
    client
        .ask(&format!("ZADD t 2 {}", "m".repeat(1 << 20)))
        .assert_error("MISCONF");
    drop(server);
    let server = start(folder.path(), "always");
    server.client().check(r#"ZRANGE t 0 -1 => ["kept"]"#);
}

#[test]
fn a_folder_in_use_or_a_wrong_flag_stops_it_with_the_cause() {
    let folder = tempdir().unwrap();
    let (_running, path) = (
        start(folder.path(), "always"),
        folder.path().to_str().unwrap(),
    );
    for (flags, cause) in [
        (&["--dir", path][..], "in use"),
        (&["--appendfsync", "always"], "needs --dir"),
        (
            &["--dir", path, "--appendfsync", "no"],
            "always or everysec",
        ),
    ] {
        let output = Command::new(SERVER)
            .args(["--port", "0"])
            .args(flags)
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && said.contains(cause), "{said}");
    }
    (Process::ours().client().ask("BGREWRITEAOF")).assert_error("--dir");
}

fn rewrites_are_answered(server: &Process) {
    let mut client = server.client();
    client.check("ZADD t 1 a => 1");
    rewrite(&mut client);
    client
        .ask("BGREWRITEAOF now")
        .assert_error("wrong number of arguments");
    client.check(
        r#"
        MULTI => "OK"
        ZADD t 2 b => "QUEUED"
        BGREWRITEAOF => "QUEUED"
        EXEC => [1, "Background append only file rewriting scheduled"]
        "#,
    );
}

#[test]
fn we_answer_a_rewrite() {
    let folder = tempdir().unwrap();
    rewrites_are_answered(&start(folder.path(), "everysec"));
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn the_real_servers_answer_a_rewrite_alike() {
    for oracle in Oracle::ALL {
        rewrites_are_answered(&Process::oracle(oracle));
    }
}
