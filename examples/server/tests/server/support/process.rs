//! A server process on a free loopback port, killed when dropped.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::{Client, Oracle};

pub const SERVER: &str = env!("CARGO_BIN_EXE_skiprank-server");

pub struct Process {
    child: Child,
    pub port: u16,
    /// Where a real server may write.
    _folder: Option<TempDir>,
}

impl Process {
    pub fn ours() -> Self {
        Self::launch(&mut Command::new(SERVER))
    }

    /// Runs a command that starts our server, and waits until that listens.
    pub fn launch(command: &mut Command) -> Self {
        let mut child = command
            .args(["--port", "0", "--threads", "4"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        let port = line.trim().strip_prefix("listening on 127.0.0.1:").unwrap();
        let port = port.parse().unwrap();
        Self {
            child,
            port,
            _folder: None,
        }
    }

    pub fn oracle(oracle: Oracle) -> Self {
        // Another test can take a port between our finding it free and Redis binding it.
        (0..5)
            .find_map(|_| Self::try_oracle(oracle))
            .expect("the server starts")
    }

    fn try_oracle(oracle: Oracle) -> Option<Self> {
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let folder = tempfile::tempdir().unwrap();
        let child = oracle
            .command()
            .args([
                "--bind",
                "127.0.0.1",
                "--port",
                &port.to_string(),
                "--save",
                "",
            ])
            .args([
                "--loglevel",
                "notice",
                "--hz",
                "500",
                "--sanitize-dump-payload",
                "yes",
            ])
            .current_dir(&folder)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut redis = Self {
            child,
            port,
            _folder: Some(folder),
        };
        let mut log = BufReader::new(redis.child.stdout.as_mut().unwrap()).lines();
        let ready = log.any(|line| line.unwrap().contains("Ready to accept connections"));
        ready.then_some(redis)
    }

    /// Sends it a signal, and waits for its end.
    #[cfg(unix)]
    pub fn stop(mut self, signal: &str) -> std::process::ExitStatus {
        let script = format!("kill -s {signal} {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
        self.child.wait().unwrap()
    }

    pub fn client(&self) -> Client {
        Client::connect(self.port)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
