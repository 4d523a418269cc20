//! Servers on free loopback ports, and the load on them.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

const LOOPBACK: Ipv4Addr = Ipv4Addr::LOCALHOST;
/// How long a server may take to start or reply, and a round to end.
const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(5);

/// A child process that ends when this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        // Either call fails only if the child has already gone.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A running server.
pub struct Server {
    port: u16,
    _process: Process,
    _folder: TempDir,
}

impl Server {
    /// Builds skiprank-server in the harness's own profile, and starts it.
    ///
    /// `appendfsync` is as in Redis. With none, a server writes no file.
    pub fn skiprank(appendfsync: Option<&str>) -> Result<Self> {
        let profile = if cfg!(debug_assertions) {
            "dev"
        } else {
            "release"
        };
        let built = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
            .args([
                "build",
                "--quiet",
                "--package",
                "skiprank-server",
                "--profile",
                profile,
            ])
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .status()
            .context("cannot run cargo")?;
        ensure!(built.success(), "cannot build skiprank-server");
        let name = format!("skiprank-server{}", std::env::consts::EXE_SUFFIX);
        let mut command = Command::new(std::env::current_exe()?.with_file_name(name));
        if let Some(policy) = appendfsync {
            command.args(["--dir", "data", "--appendfsync", policy]);
        }
        Self::start(&mut command)
    }

    /// Starts a redis-server or a valkey-server that takes no snapshots.
    pub fn redis(program: &str, appendfsync: Option<&str>) -> Result<Self> {
        let mut command = Command::new(program);
        command.args(["--bind", &LOOPBACK.to_string(), "--save", ""]);
        if let Some(policy) = appendfsync {
            command.args(["--appendonly", "yes", "--appendfsync", policy]);
        }
        Self::start(&mut command)
    }

    fn start(command: &mut Command) -> Result<Self> {
        let name = command.get_program().display().to_string();
        let port = TcpListener::bind((LOOPBACK, 0))?.local_addr()?.port();
        let folder = super::folder_on_disk()?;
        let child = command
            .current_dir(&folder)
            .args(["--port", &port.to_string()])
            .stdout(Stdio::null())
            .spawn();
        let mut process = Process(child.with_context(|| format!("cannot start {name}"))?);
        let start = Instant::now();
        while TcpStream::connect((LOOPBACK, port)).is_err() {
            if let Some(status) = process.0.try_wait()? {
                bail!("{name} ended with {status}");
            }
            ensure!(start.elapsed() < PATIENCE, "{name} does not listen");
            std::thread::sleep(POLL);
        }
        Ok(Self {
            port,
            _process: process,
            _folder: folder,
        })
    }

    /// Sends commands of words apart by spaces, and returns the lines of the replies.
    pub fn exchange(&self, commands: impl Iterator<Item = String>) -> Result<Vec<String>> {
        let mut stream = TcpStream::connect((LOOPBACK, self.port))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        let mut lines = BufReader::new(stream.try_clone()?).lines();
        let (mut commands, mut replies) = (commands.peekable(), Vec::new());
        while commands.peek().is_some() {
            // A batch this small fits the sockets' buffers, and PONG marks the end of its replies.
            let mut request = String::new();
            for command in commands.by_ref().take(500).chain(["PING".to_owned()]) {
                write!(request, "*{}\r\n", command.split(' ').count())?;
                command
                    .split(' ')
                    .try_for_each(|word| write!(request, "${}\r\n{word}\r\n", word.len()))?;
            }
            stream.write_all(request.as_bytes())?;
            loop {
                match lines.next().context("the server closed the connection")?? {
                    line if line == "+PONG" => break,
                    line if line.starts_with('-') => bail!("the server replied {line}"),
                    line => replies.push(line),
                }
            }
        }
        Ok(replies)
    }

    /// Waits until the server is not rewriting its log, so that the work does not fall on another's round.
    pub fn settle(&self) -> Result<()> {
        let start = Instant::now();
        let is_rewriting = |line: &String| line == "aof_rewrite_in_progress:1";
        while (self
            .exchange(["INFO persistence".to_owned()].into_iter())?
            .iter())
        .any(is_rewriting)
        {
            ensure!(start.elapsed() < PATIENCE, "a rewrite does not end");
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    /// The requests a second that redis-benchmark reaches, with so many clients and so deep a pipeline, and with
    /// random numbers below `range`.
    pub fn benchmark(
        &self,
        command: &str,
        range: usize,
        requests: usize,
        [clients, pipeline]: [usize; 2],
    ) -> Result<f64> {
        let settings = format!(
            "--csv -h {LOOPBACK} -p {} -c {clients} -r {range} -n {requests} -P {pipeline}",
            self.port
        );
        let child = Command::new("redis-benchmark")
            .args(settings.split(' ').chain(command.split(' ')))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let (mut process, start) = (Process(child), Instant::now());
        while process.0.try_wait()?.is_none() {
            ensure!(start.elapsed() < PATIENCE, "redis-benchmark does not end");
            std::thread::sleep(POLL);
        }
        let output = std::io::read_to_string(process.0.stdout.take().expect("it is piped"))?;
        let errors = std::io::read_to_string(process.0.stderr.take().expect("it is piped"))?;
        let rate = output.lines().last().and_then(|line| {
            line.split("\",\"")
                .nth(1)?
                .trim_end_matches('"')
                .parse()
                .ok()
        });
        rate.with_context(|| format!("redis-benchmark gave no rate: {output}{errors}"))
    }
}

/// The version number that one of Redis's programs prints.
pub fn version(program: &str) -> Result<String> {
    let output = Command::new(program)
        .arg("--version")
        .output()
        .with_context(|| format!("it needs {program}"))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let mut words = text
        .split_whitespace()
        .map(|word| word.trim_start_matches("v="));
    Ok(words
        .find(|word| word.contains('.'))
        .unwrap_or("of an unknown version")
        .to_owned())
}
