//! A throwaway Redis Cluster of three nodes on loopback, stopped when dropped.

use std::io;
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use redis::cluster::{ClusterClient, ClusterConnection};
use redis::{FromRedisValue, cmd};
use tempfile::TempDir;

use crate::Result;

const HOST: &str = "127.0.0.1";
const SLOTS: usize = 16_384;

/// Three primaries that share the slots evenly.
pub struct LocalCluster {
    nodes: [Node; 3],
}

impl LocalCluster {
    /// Starts three of `program`, which is `redis-server` 7 or later, or `valkey-server`.
    pub fn start(program: &str) -> Result<Self> {
        let nodes = [
            Node::start(program)?,
            Node::start(program)?,
            Node::start(program)?,
        ];
        for (i, node) in nodes.iter().enumerate() {
            let (first, end) = (SLOTS * i / nodes.len(), SLOTS * (i + 1) / nodes.len());
            node.query::<()>(cmd("CLUSTER").arg("ADDSLOTSRANGE").arg((first, end - 1)))?;
            for peer in &nodes[..i] {
                node.query::<()>(cmd("CLUSTER").arg(("MEET", HOST, peer.port, peer.bus_port)))?;
            }
        }
        for node in &nodes {
            wait_until("the nodes to agree on the slots", || {
                let info = node.query::<String>(cmd("CLUSTER").arg("INFO"));
                info.is_ok_and(|info| info.contains("cluster_state:ok"))
            })?;
        }
        Ok(Self { nodes })
    }

    /// The address of each node.
    pub fn urls(&self) -> Vec<String> {
        self.nodes.iter().map(Node::url).collect()
    }

    /// Opens a connection that sends each command to its key's node.
    pub fn connect(&self) -> Result<ClusterConnection> {
        Ok(ClusterClient::new(self.urls())?.get_connection()?)
    }

    /// Sends a command to the node at this index.
    pub fn query<T: FromRedisValue>(&self, node: usize, command: &redis::Cmd) -> Result<T> {
        self.nodes[node].query(command)
    }

    /// How many keys each node has.
    pub fn key_counts(&self) -> Result<Vec<usize>> {
        self.nodes
            .iter()
            .map(|node| node.query(&cmd("DBSIZE")))
            .collect()
    }
}

struct Node {
    process: Child,
    port: u16,
    bus_port: u16,
    /// Holds the node's record of the cluster.
    _directory: TempDir,
}

impl Node {
    fn start(program: &str) -> Result<Self> {
        let directory = tempfile::tempdir()?;
        let (port, bus_port) = two_free_ports()?;
        let process = Command::new(program)
            .args(["--bind", HOST, "--port", &port.to_string(), "--save", ""])
            .args([
                "--cluster-enabled",
                "yes",
                "--cluster-port",
                &bus_port.to_string(),
            ])
            .current_dir(&directory)
            .stdout(Stdio::null())
            .spawn()
            .map_err(|error| format!("cannot start {program}: {error}"))?;
        let node = Self {
            process,
            port,
            bus_port,
            _directory: directory,
        };
        wait_until("a node to listen", || {
            node.query::<()>(&cmd("PING")).is_ok()
        })?;
        Ok(node)
    }

    fn url(&self) -> String {
        format!("redis://{HOST}:{}", self.port)
    }

    fn query<T: FromRedisValue>(&self, command: &redis::Cmd) -> Result<T> {
        let mut connection = redis::Client::open(self.url())?.get_connection()?;
        Ok(command.query(&mut connection)?)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn two_free_ports() -> io::Result<(u16, u16)> {
    let (first, second) = (TcpListener::bind((HOST, 0))?, TcpListener::bind((HOST, 0))?);
    Ok((first.local_addr()?.port(), second.local_addr()?.port()))
}

fn wait_until(what: &str, mut done: impl FnMut() -> bool) -> Result {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !done() {
        if Instant::now() > deadline {
            return Err(format!("gave up waiting for {what}").into());
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}
