//! Real clients: the `redis` crate, redis-cli and redis-benchmark.

use std::io::Write;
use std::process::{Command, Stdio};

use redis::Commands;

use crate::support::Process;

#[test]
fn the_redis_crate_in_both_protocols() -> redis::RedisResult<()> {
    for protocol in ["resp2", "resp3"] {
        let server = Process::ours();
        let url = format!("redis://127.0.0.1:{}/?protocol={protocol}", server.port);
        let mut redis = redis::Client::open(url)?.get_connection()?;

        let added: usize = redis.zadd_multiple("t", &[(1.5, "ada"), (2.0, "alan")])?;
        let (total, rank): (f64, usize) = redis::pipe()
            .atomic()
            .zincr("t", "ada", 1)
            .zrank("t", "ada")
            .query(&mut redis)?;
        assert_eq!((added, total, rank), (2, 2.5, 1));

        let top: Vec<(String, f64)> = redis.zrevrange_withscores("t", 0, -1)?;
        assert_eq!(top, [("ada".into(), 2.5), ("alan".into(), 2.0)]);
        assert_eq!(redis.zscan::<_, (String, f64)>("t")?.count(), 2);
        let popped: (String, String, f64) = redis.bzpopmin("t", 1.0)?;
        assert_eq!(popped, ("t".into(), "alan".into(), 2.0));
    }
    Ok(())
}

/// Runs one of Redis's tools against `server`, and returns what it printed without complaint.
fn run_tool(tool: &str, server: &Process, args: &str, input: &str) -> String {
    let mut child = Command::new(tool)
        .args(["-h", "127.0.0.1", "-p", &server.port.to_string()])
        .args(args.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("redis-tools is installed");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli() {
    let server = Process::ours();
    let cli = |args, input| run_tool("redis-cli", &server, args, input);
    assert_eq!(cli("ZADD t 1.5 a", ""), "1\n");
    assert_eq!(cli("-3 --no-raw ZSCORE t a", ""), "(double) 1.5\n");
    assert_eq!(cli("", "ZADD t 2 b\nZRANGE t 0 -1\n"), "1\na\nb\n");
    assert!(cli("--pipe", "ZADD t 3 c\r\nZADD t 4 d\r\n").contains("errors: 0, replies: 2"));
    assert!(cli("-3 INFO", "").contains("db0:keys=1"));
}

#[test]
#[ignore = "needs redis-benchmark"]
fn redis_benchmark() {
    let server = Process::ours();
    let bench = |args| run_tool("redis-benchmark", &server, args, "");
    let report = bench("--csv -n 2000 -r 1000 -t ping,zadd,zpopmin");
    for name in ["PING_INLINE", "PING_MBULK", "ZADD", "ZPOPMIN"] {
        assert!(report.contains(name), "{report}");
    }
    bench("--csv -n 16000 -c 1 -P 16 ZINCRBY t 1 m");
    server.client().check(r#"ZSCORE t m => "16000""#);
}
