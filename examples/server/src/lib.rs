//! Redis's sorted-set commands over [`skiprank`], in a multithreaded tokio server.
//!
//! This is an example and a test rig. It has no passwords, so it listens on 127.0.0.1 only.
//!
//! A request passes from `connection` (the socket) through `resp` (the protocol) and `session`
//! (`MULTI`) to one of `commands`, which `database` runs in a view or a transaction of its keys.

mod blocked;
mod commands;
mod connection;
mod database;
mod disk;
mod error;
pub mod limits;
mod offload;
pub mod resp;
mod session;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};

pub use disk::{Disk, Fsync};

use database::Database;
use session::Session;

/// A listening socket.
#[derive(Debug)]
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
}

impl Server {
    /// Listens on a loopback port, or on any free one if `port` is 0.
    ///
    /// Call this, and [`run`](Self::run), inside a multithreaded tokio runtime.
    pub fn bind(port: u16) -> io::Result<Self> {
        let socket = TcpSocket::new_v4()?;
        // On Windows the option would let two servers share a port.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind((Ipv4Addr::LOCALHOST, port).into())?;
        let listener = socket.listen(1024)?;
        let address = listener.local_addr()?;
        Ok(Self { listener, address })
    }

    /// Returns the address that clients connect to.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves clients from memory, for as long as the runtime lives.
    pub async fn run(self) {
        self.run_on(None).await;
    }

    /// As `run`, but keeps the keys in `disk` if there is one.
    pub async fn run_on(self, disk: Option<Arc<Disk>>) {
        let database = Arc::new(Database::new(disk));
        tokio::spawn(Arc::clone(&database).keep_sweeping());
        for id in 1.. {
            match self.listener.accept().await {
                Ok((socket, _)) => {
                    let session = Session::new(id, Arc::clone(&database));
                    tokio::spawn(connection::serve(socket, session));
                }
                // The usual cause is a lack of file descriptors, which passes as clients leave.
                Err(error) => {
                    eprintln!("cannot accept a connection: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    }
}
