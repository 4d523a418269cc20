//! A client that keeps every distinction that the protocol makes.

use std::fmt;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};

/// Turns a hang into a failure.
const GIVE_UP: Duration = Duration::from_secs(120);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reply {
    /// A reply of one line, with its tag: a status, an error, a number or a null.
    Line(char, String),
    Bulk(Vec<u8>),
    /// An array or a map, with its tag.
    List(char, Vec<Reply>),
}

impl Reply {
    pub fn json(&self) -> Value {
        match self {
            Self::Line('-', text) => json!({ "error": text }),
            Self::Line(':', text) => json!(text.parse::<i64>().unwrap()),
            Self::Line('_' | '$' | '*', _) => Value::Null,
            Self::Line(_, text) => json!(text),
            Self::Bulk(bytes) => json!(String::from_utf8_lossy(bytes)),
            Self::List(_, items) => items.iter().map(Self::json).collect(),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Bulk(bytes) => bytes,
            other => panic!("expected a bulk string, got {other:?}"),
        }
    }

    pub fn items(&self) -> &[Reply] {
        match self {
            Self::List(_, items) => items,
            other => panic!("expected an array, got {other:?}"),
        }
    }

    #[track_caller]
    pub fn assert_error(&self, part: &str) {
        let found = matches!(self, Self::Line('-', text) if text.contains(part));
        assert!(found, "expected an error with {part:?}, got {self:?}");
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(tag, text) => write!(f, "{tag}{text}"),
            Self::Bulk(bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
            Self::List(tag, items) => write!(f, "{tag}{items:?}"),
        }
    }
}

pub fn encode(words: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut bytes = format!("*{}\r\n", words.len()).into_bytes();
    for word in words {
        bytes.extend(format!("${}\r\n", word.as_ref().len()).bytes());
        bytes.extend_from_slice(word.as_ref());
        bytes.extend(b"\r\n");
    }
    bytes
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn connect(port: u16) -> Self {
        let socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
        socket.set_nodelay(true).unwrap();
        socket.set_read_timeout(Some(GIVE_UP)).unwrap();
        socket.set_write_timeout(Some(GIVE_UP)).unwrap();
        Self(BufReader::new(socket))
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    /// Sends a command written as for a shell, and does not wait for its reply.
    pub fn send(&mut self, line: &str) {
        self.write(&encode(&shlex::split(line).unwrap()));
    }

    pub fn ask(&mut self, line: &str) -> Reply {
        self.send(line);
        self.read()
    }

    pub fn call(&mut self, words: &[impl AsRef<[u8]>]) -> Reply {
        self.write(&encode(words));
        self.read()
    }

    /// Runs lines of `command => reply as JSON`.
    #[track_caller]
    pub fn check(&mut self, script: &str) {
        for line in script.lines().filter(|line| !line.trim().is_empty()) {
            let (command, expected) = line.split_once(" => ").unwrap();
            let expected: Value = serde_json::from_str(expected).unwrap();
            assert_eq!(self.ask(command).json(), expected, "{command}");
        }
    }

    pub fn set_limits(&mut self, entries: usize, member_len: usize) {
        self.check(&format!(
            "CONFIG SET zset-max-listpack-entries {entries} zset-max-listpack-value {member_len} => \"OK\""
        ));
    }

    pub fn read(&mut self) -> Reply {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        let (tag, text) = line.strip_suffix("\r\n").expect("a reply").split_at(1);
        match (tag.parse().unwrap(), text.parse::<usize>()) {
            ('$' | '=', Ok(len)) => {
                let mut bytes = vec![0; len + 2];
                self.0.read_exact(&mut bytes).unwrap();
                assert_eq!(bytes.split_off(len), b"\r\n");
                Reply::Bulk(bytes)
            }
            ('*', Ok(len)) => Reply::List('*', (0..len).map(|_| self.read()).collect()),
            ('%', Ok(len)) => Reply::List('%', (0..2 * len).map(|_| self.read()).collect()),
            (tag, _) => Reply::Line(tag, text.to_owned()),
        }
    }

    pub fn is_closed(&mut self) -> bool {
        self.0.fill_buf().unwrap().is_empty()
    }
}
