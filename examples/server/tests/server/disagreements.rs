//! Where the three real servers disagree, as docs/server.md lists it.

use crate::support::{Oracle, Process};

/// Commands that follow `ZADD t 1 a 2 b 3 c`, with listpacks of up to two members. Then how our last
/// reply starts, and the servers whose reply starts so too. The others' must not.
const CASES: [(&str, &str, &[Oracle]); 15] = {
    use Oracle::{Redis7, Redis8, Valkey9};
    const CURRENT: &[Oracle] = &Oracle::CURRENT;
    [
        ("ZINCRBY t 0.1 a", r#""1.1""#, CURRENT),
        ("ZRANK t a WITHSCORE", r#"*[:0, "1"]"#, CURRENT),
        ("CLIENT SETINFO lib-name x", "+OK", CURRENT),
        ("ZSCAN t -1", "-ERR invalid cursor", CURRENT),
        ("ZSCAN t ''", "-ERR invalid cursor", CURRENT),
        ("ZSCAN t ' 0'", r#"*["0""#, CURRENT),
        ("ZSCAN t 0 NOVALUES", "-ERR NOVALUES", CURRENT),
        ("BZPOPMIN t 1e300", "-ERR timeout is out of range", CURRENT),
        ("ZUNION 1 t AGGREGATE COUNT", r#"*["a""#, &[Redis8]),
        ("ZADD t 0x10 a", "-ERR value is not", &[Valkey9]),
        ("ZCOUNT t ' 1' 2", "-ERR min or max", &[Valkey9]),
        ("ZRANGEBYSCORE t 1 3 LIMIT -1 1", "*[]", &[Redis7, Redis8]),
        ("ZSCAN t 0 NOSCORES", "-ERR syntax", &[Redis7, Redis8]),
        ("MULTI; MULTI; EXEC", "*[]", &[Redis7, Redis8]),
        (
            "ZADD u 1 a 1 a 1 a; OBJECT ENCODING u",
            r#""listpack""#,
            &[Redis7],
        ),
    ]
};

fn last_reply(server: &Process, commands: &str) -> String {
    let mut client = server.client();
    client.set_limits(2, 64);
    client.check("FLUSHALL => \"OK\"\nZADD t 1 a 2 b 3 c => 3");
    let replies = Vec::from_iter(commands.split(';').map(|command| client.ask(command)));
    format!("{:?}", replies.last().unwrap())
}

#[test]
fn we_answer_as_listed() {
    let server = Process::ours();
    for (commands, start, _) in CASES {
        let reply = last_reply(&server, commands);
        assert!(reply.starts_with(start), "{commands}: {reply}");
    }
}

#[test]
#[ignore = "needs Redis 7.0, Redis 8.8 and Valkey 9.1"]
fn the_real_servers_answer_as_listed() {
    for oracle in Oracle::ALL {
        let server = Process::oracle(oracle);
        for (commands, start, alike) in CASES {
            let reply = last_reply(&server, commands);
            let is_alike = alike.contains(&oracle);
            assert_eq!(
                reply.starts_with(start),
                is_alike,
                "{oracle:?}, {commands}: {reply}"
            );
        }
    }
}
