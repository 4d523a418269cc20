//! Framing, both protocol versions, and requests that are malformed or too large.

use serde_json::json;
use skiprank_server::limits;
use skiprank_server::resp::Parser;

use crate::support::{Process, Reply, encode};

#[test]
fn a_request_may_be_cut_anywhere() {
    let words: [&[u8]; 3] = [b"ZSCORE", b"", b"a\r\n$b 0123456789"];
    let inline = b"ZSCORE '' \"a\\r\\n\\x24b 0123456789\"\r\n";
    for bytes in [encode(&words), inline.to_vec()] {
        let mut parser = Parser::default();
        for len in 0..bytes.len() {
            assert!(parser.parse(&bytes[..len]).unwrap().is_none());
        }
        let request = parser.parse(&bytes).unwrap().unwrap();
        assert_eq!((&request.words[..], request.len), (&words[..], bytes.len()));
    }
}

#[test]
fn inline_blank_and_framed_requests_mix() {
    let server = Process::ours();
    let mut client = server.client();
    client.write(b"PING\n\r\n*0\r\n*-1\r\n  echo  'it\\'s'\r\n*1\r\n$4\r\nQUIT\r\nPING\r\n");
    let replies = [(); 3].map(|()| client.read().json());
    assert_eq!(replies, ["PONG", "it's", "OK"]);
    assert!(client.is_closed());
}

#[test]
fn a_client_may_write_a_whole_pipeline_before_it_reads() {
    let server = Process::ours();
    let mut client = server.client();
    // Far more than the socket buffers hold, in both directions.
    let message = vec![b'x'; 10_000];
    client.write(&encode(&[b"ECHO", &message[..]]).repeat(5_000));
    assert!((0..5_000).all(|_| client.read().bytes() == message));
}

#[test]
fn hello_switches_the_protocol() {
    let server = Process::ours();
    let mut client = server.client();
    client.check("ZADD t 1.5 a => 1");
    client.ask("HELLO 4").assert_error("NOPROTO");
    assert!(matches!(
        client.ask("HELLO 3 SETNAME me"),
        Reply::List('%', _)
    ));
    for (command, expected) in [
        ("CLIENT GETNAME", r#""me""#),
        ("ZSCORE t a", ",1.5"),
        ("ZSCORE t b", "_"),
        ("ZRANK t a WITHSCORE", "*[:0, ,1.5]"),
        ("ZRANGE t 0 0 WITHSCORES", r#"*[*["a", ,1.5]]"#),
        ("CONFIG GET save", r#"%["save", ""]"#),
    ] {
        assert_eq!(format!("{:?}", client.ask(command)), expected);
    }
    assert!(matches!(client.ask("HELLO 2"), Reply::List('*', _)));
    assert_eq!(client.ask("ZSCORE t a").bytes(), b"1.5");
}

#[test]
fn a_bad_request_gets_an_error_and_others_carry_on() {
    let server = Process::ours();
    let mut bystander = server.client();
    bystander.check("ZADD t 1 a => 1");
    let cases = [
        ("*x\r\n".into(), "multibulk length"),
        (
            format!("*{}\r\n", limits::ARGUMENTS + 1),
            "multibulk length",
        ),
        (format!("*{}", "9".repeat(100)), "multibulk length"),
        (
            format!("*1\r\n${}\r\n", limits::ARGUMENT_BYTES + 1),
            "bulk length",
        ),
        ("*1\r\n$-1\r\n".into(), "bulk length"),
        ("*1\r\n".repeat(100_000), "expected '$'"),
        ("*1\r\n$2\r\nPING\r\n".into(), "overruns"),
        ("ECHO \"open\r\n".into(), "unbalanced quotes"),
        ("x".repeat(limits::INLINE_BYTES), "too big"),
    ];
    for (request, cause) in cases {
        let mut client = server.client();
        client.write(request.as_bytes());
        client.read().assert_error(cause);
        assert!(client.is_closed());
        bystander.check("ZCARD t => 1");
    }
}

#[test]
fn a_request_past_the_limit_is_refused_before_it_has_arrived() {
    // Zeroed pages that the parser never reads cost no memory.
    let header = format!("${}\r\n", limits::ARGUMENT_BYTES);
    let (first, second) = (format!("*2\r\n{header}"), format!("\r\n{header}"));
    let mut input = vec![0; first.len() + limits::ARGUMENT_BYTES + second.len()];
    input[..first.len()].copy_from_slice(first.as_bytes());
    input[first.len() + limits::ARGUMENT_BYTES..].copy_from_slice(second.as_bytes());
    let error = Parser::default().parse(&input).unwrap_err();
    assert!(format!("{error:?}").contains("a request is at most"));
}

#[test]
fn a_count_that_would_fill_memory_is_refused() {
    let server = Process::ours();
    let mut client = server.client();
    client.check(&format!("ZADD t 1 {} => 1", "m".repeat(1 << 20)));
    client
        .ask("ZRANDMEMBER t -9223372036854775807")
        .assert_error("at most 1000000 members");
    client.ask("ZRANDMEMBER t -1000").assert_error("bytes");
    client
        .ask("ZUNION 9223372036854775807 t")
        .assert_error("syntax");
    client
        .ask("ZMPOP 9223372036854775807 t MIN")
        .assert_error("syntax");
    let scan = client.ask("ZSCAN t 0 MATCH x COUNT 9223372036854775807");
    assert_eq!(scan.json(), json!(["0", []]));
}

#[test]
fn a_pattern_past_the_limit_is_refused() {
    let server = Process::ours();
    let mut client = server.client();
    let pattern = "*".repeat(limits::PATTERN_BYTES);
    client.check(&format!(
        "ZADD t 1 a => 1\nZSCAN t 0 MATCH {pattern} => [\"0\", [\"a\", \"1\"]]"
    ));
    client
        .ask(&format!("ZSCAN t 0 MATCH {pattern}*"))
        .assert_error("a pattern is at most");
}

#[test]
#[ignore = "needs 2 GiB of memory"]
fn a_transaction_cannot_fill_memory() {
    let server = Process::ours();
    let mut client = server.client();
    let member = vec![b'm'; 64 << 20];
    let add = [&b"ZADD"[..], b"t", b"1", &member];

    client.ask("MULTI");
    for _ in 1..limits::REQUEST_BYTES / member.len() {
        assert_eq!(client.call(&add).json(), "QUEUED");
    }
    client.call(&add).assert_error("MULTI queues at most");
    client.ask("EXEC").assert_error("EXECABORT");

    assert_eq!(client.call(&add).json(), 1);
    let fitting = limits::REPLY_BYTES / member.len();
    client.ask("MULTI");
    client.check(&"ZRANGE t 0 0 => \"QUEUED\"\n".repeat(fitting + 1));
    client.ask("DEL t");
    let exec = client.ask("EXEC");
    assert!(exec.items()[fitting - 1].items()[0].bytes() == member);
    exec.items()[fitting].assert_error("too large");
    assert_eq!(exec.items()[fitting + 1].json(), 1);
}

#[test]
fn a_name_quoted_in_an_error_stays_text() {
    let server = Process::ours();
    let mut client = server.client();
    client
        .call(&["no\r\n+OK"])
        .assert_error("unknown command 'no  +OK'");
    client.check(r#"PING => "PONG""#);
}

#[test]
fn a_web_request_runs_no_commands() {
    let server = Process::ours();
    let mut browser = server.client();
    browser.write(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\nZADD t 1 a\r\n");
    assert!(browser.is_closed());
    server.client().check("DBSIZE => 0");
}
