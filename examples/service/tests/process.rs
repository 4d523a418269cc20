//! The real program on loopback, which is killed under load or runs out of disk.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

const PROGRAM: &str = env!("CARGO_BIN_EXE_skiprank-service");

/// A running service. Dropping it kills it.
struct Service(Child);

impl Drop for Service {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

fn start(mut command: Command, folder: &Path) -> (Service, Client) {
    command.arg("0").current_dir(folder).stdout(Stdio::piped());
    let mut service = Service(command.spawn().unwrap());
    let mut lines = BufReader::new(service.0.stdout.take().unwrap()).lines();
    let line = lines.next().unwrap().unwrap();
    let address = line.strip_prefix("listening on http://").unwrap();
    (service, Client(address.parse().unwrap()))
}

#[derive(Clone, Copy)]
struct Client(SocketAddr);

impl Client {
    /// The status and the body, or `None` if the service died before it had answered.
    fn call(self, route: &str, body: Value) -> Option<(u16, String)> {
        let (body, mut answer) = (body.to_string(), String::new());
        let headers = format!(
            "content-type: application/json\r\ncontent-length: {}",
            body.len()
        );
        let request = format!("{route} HTTP/1.0\r\n{headers}\r\n\r\n{body}");
        let mut stream = TcpStream::connect(self.0).ok()?;
        stream.write_all(request.as_bytes()).ok()?;
        stream.read_to_string(&mut answer).ok()?;
        let (head, body) = answer.split_once("\r\n\r\n")?;
        Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
    }

    /// The body of an answer that must have this status, if one comes.
    fn expect(self, status: u16, route: &str, body: Value) -> Option<String> {
        let answer = self.call(route, body)?;
        assert_eq!(answer.0, status, "{route}: {}", answer.1);
        Some(answer.1)
    }

    fn score_of(self, player: &str) -> Value {
        let standing = self.expect(200, &format!("GET /players/{player}"), Value::Null);
        standing.unwrap().parse::<Value>().unwrap()["score"].take()
    }
}

/// What a client has been told, or has asked for.
enum Event {
    Scored(String),
    Queued(String),
    Leased(String, u64),
    Finishing(String),
    Finished(String),
}

/// Writes until the service dies. Of every three jobs, it leaves one queued, holds one and finishes one.
fn write(client: Client, name: &str, events: mpsc::Sender<Event>) -> Option<()> {
    let tell = |event| events.send(event).unwrap();
    for turn in 0.. {
        let name = format!("{name}-{turn}");
        client.expect(200, "POST /scores", json!({ "player": name, "score": 1.5 }))?;
        tell(Event::Scored(name.clone()));
        client.expect(202, "POST /jobs", json!({ "job": name, "priority": turn }))?;
        tell(Event::Queued(name));
        if turn % 3 == 0 {
            continue;
        }
        let taken = client.expect(200, "POST /leases?lease_ms=3600000", Value::Null)?;
        let taken: Value = taken.parse().ok()?;
        let (job, lease) = (
            taken["job"].as_str().unwrap(),
            taken["lease"].as_u64().unwrap(),
        );
        tell(Event::Leased(job.to_owned(), lease));
        if turn % 3 == 1 {
            tell(Event::Finishing(job.to_owned()));
            client.expect(204, &format!("DELETE /leases/{lease}"), Value::Null)?;
            tell(Event::Finished(job.to_owned()));
        }
    }
    unreachable!("the service is killed first")
}

/// Every job in the journal, with its lease if it has one. A lease that no client heard of shows through no route.
fn jobs_in(folder: &Path) -> BTreeMap<String, Option<u64>> {
    let journal = skiprank::Journal::open(folder.join("board.dump.journal")).unwrap();
    let ready = journal.sorted_set::<String, i64>("ready_jobs").unwrap();
    let running = journal.skip_map::<u64, Value>("running_jobs").unwrap();
    let ends = journal.sorted_set::<u64, Duration>("lease_ends").unwrap();
    let (ready, running, ends) = skiprank::pin((&ready, &running, &ends));
    let leases = BTreeSet::from_iter(ends.iter().map(|(lease, _)| lease));
    assert!(running.keys().eq(&leases));
    let queued = ready.iter().map(|(job, _)| (job.to_owned(), None));
    let leased = running
        .iter()
        .map(|(&lease, job)| (job["job"].as_str().unwrap().to_owned(), Some(lease)));
    let jobs: BTreeMap<_, _> = queued.chain(leased).collect();
    assert_eq!(
        jobs.len(),
        ready.len() + running.len(),
        "a job is there twice"
    );
    jobs
}

#[test]
fn kills_under_load_lose_nothing_that_was_acknowledged() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(
        folder.join("board.dump"),
        include_bytes!("fixtures/board.dump"),
    )
    .unwrap();
    let mut events = Vec::new();
    for (round, events_before_kill) in [0, 1, 150, 40, 7, 200].into_iter().enumerate() {
        let (service, client) = start(Command::new(PROGRAM), folder);
        let (sender, receiver) = mpsc::channel();
        thread::scope(|threads| {
            for (writer, sender) in vec![sender; 4].into_iter().enumerate() {
                threads.spawn(move || write(client, &format!("{round}-{writer}"), sender));
            }
            events.extend(receiver.iter().take(events_before_kill));
            drop(service);
        });
        events.extend(receiver);
    }

    let jobs = jobs_in(folder);
    let (_service, client) = start(Command::new(PROGRAM), folder);
    assert_eq!(client.score_of("ada"), 0.1);
    let may_be_finished = |job| {
        events
            .iter()
            .any(|event| matches!(event, Event::Finishing(other) if other == job))
    };
    let mut leases = BTreeSet::new();
    for event in &events {
        match event {
            Event::Scored(player) => assert_eq!(client.score_of(player), 1.5),
            Event::Queued(job) => assert!(
                jobs.contains_key(job) || may_be_finished(job),
                "{job} is lost"
            ),
            Event::Leased(job, lease) => {
                assert!(leases.insert(lease), "lease {lease} was given twice");
                if !may_be_finished(job) {
                    assert_eq!(jobs[job], Some(*lease));
                    client
                        .expect(204, &format!("DELETE /leases/{lease}"), Value::Null)
                        .unwrap();
                }
            }
            Event::Finishing(_) => {}
            Event::Finished(job) => assert!(!jobs.contains_key(job), "{job} came back"),
        }
    }
    assert!(leases.len() > 20);

    let next = || {
        client
            .call("POST /jobs/next", Value::Null)
            .unwrap()
            .1
            .parse::<Value>()
            .ok()
    };
    let served = std::iter::from_fn(next).map(|job| job["job"].as_str().unwrap().to_owned());
    let queued = jobs
        .into_iter()
        .filter(|(_, lease)| lease.is_none())
        .map(|(job, _)| job);
    assert_eq!(BTreeSet::from_iter(served), queued.collect());
}

#[test]
#[cfg(unix)]
fn a_write_that_cannot_be_stored_gets_a_503_and_a_rewrite_mends_that() {
    let folder = tempfile::tempdir().unwrap();
    // No file may grow past 64 blocks, so the log fills up, while a rewrite of the one player fits.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        r#"trap "" XFSZ; ulimit -f 64; exec "$0" "$@""#,
        PROGRAM,
    ]);
    let (service, client) = start(limited, folder.path());
    let player = "x".repeat(2_000);
    let submit = |score: u32| {
        let submission = json!({ "player": player, "score": score });
        client.call("POST /scores", submission).unwrap()
    };
    let (status, reason) = (0..100).map(submit).find(|answer| answer.0 != 200).unwrap();
    assert_eq!(status, 503);
    assert!(reason.contains("board.dump.journal"), "{reason}");
    assert!(client.score_of(&player).is_number());

    let mended = (0..6_000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        submit(1_000).0 == 200
    });
    assert!(mended);
    drop(service);
    let (_service, client) = start(Command::new(PROGRAM), folder.path());
    assert_eq!(client.score_of(&player), 1_000.0);
}
