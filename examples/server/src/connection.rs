//! One client's socket: reads requests, has them run in order, and sends the replies.

use std::io::{self, ErrorKind};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncReadExt, AsyncWriteExt, Interest};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::blocked::Blocked;
use crate::limits;
use crate::resp::Parser;
use crate::session::{Next, Session};

const READ_BYTES: usize = 16 << 10;

/// Replies to a pipeline are sent once this much has gathered.
const WRITE_BYTES: usize = 64 << 10;

/// How long a dismissed client has to read its last reply.
const LINGER: Duration = Duration::from_secs(1);

/// Serves a client until it leaves.
pub async fn serve(socket: TcpStream, session: Session) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut connection = Connection {
        socket,
        input: BytesMut::new(),
        session,
    };
    connection.answer_requests().await?;
    connection.close().await
}

struct Connection {
    socket: TcpStream,
    input: BytesMut,
    session: Session,
}

impl Connection {
    async fn answer_requests(&mut self) -> io::Result<()> {
        let mut parser = Parser::default();
        loop {
            let (len, next) = match parser.parse(&self.input) {
                Ok(Some(request)) => (request.len, Some(self.session.handle(&request).await)),
                Ok(None) => (0, None),
                Err(error) => {
                    self.session.replies.error(&error);
                    return Ok(());
                }
            };
            self.input.advance(len);
            if len > 64 * READ_BYTES && self.input.len() < READ_BYTES {
                // Otherwise the room that a large request took stays with the client.
                self.input = BytesMut::from(&self.input[..]);
            }
            match next {
                Some(Next::Continue) if self.session.replies.as_bytes().len() < WRITE_BYTES => {}
                Some(Next::Continue) => {
                    self.send().await?;
                    tokio::task::yield_now().await;
                }
                Some(Next::Wait(blocked)) => self.wait(*blocked).await?,
                Some(Next::Close) => return Ok(()),
                None => {
                    let parsed = self.input.len();
                    self.send().await?;
                    if self.input.len() == parsed && !self.receive().await? {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Reads more input, and tells whether the client may still send any.
    async fn receive(&mut self) -> io::Result<bool> {
        self.make_room()?;
        Ok(self.socket.read_buf(&mut self.input).await? > 0)
    }

    fn make_room(&mut self) -> io::Result<()> {
        if self.input.len() > limits::REQUEST_BYTES {
            return Err(io::Error::other("too many requests are waiting"));
        }
        self.input.reserve(READ_BYTES);
        Ok(())
    }

    /// Sends the replies. It reads meanwhile, as a client may not read until it has written all.
    async fn send(&mut self) -> io::Result<()> {
        self.session.sync().await;
        let mut interest = Interest::READABLE | Interest::WRITABLE;
        let mut sent = 0;
        while let unsent @ [_, ..] = &self.session.replies.as_bytes()[sent..] {
            if let Some(len) = unless_blocked(self.socket.try_write(unsent))? {
                sent += len;
            } else if self.socket.ready(interest).await?.is_readable() {
                self.make_room()?;
                if unless_blocked(self.socket.try_read_buf(&mut self.input))? == Some(0) {
                    interest = Interest::WRITABLE;
                }
            }
        }
        self.session.replies.clear();
        Ok(())
    }

    /// Waits out a blocking pop. It watches the socket, so that a client who left takes nothing.
    async fn wait(&mut self, mut blocked: Blocked) -> io::Result<()> {
        self.send().await?;
        loop {
            tokio::select! {
                popped = blocked.popped() => {
                    self.session.unblock(&blocked, popped);
                    return Ok(());
                }
                open = self.receive() => {
                    if !open? {
                        return Err(ErrorKind::UnexpectedEof.into());
                    }
                }
            }
        }
    }

    async fn close(mut self) -> io::Result<()> {
        self.send().await?;
        self.socket.shutdown().await?;
        // Closing over unread input resets the connection, which can destroy the last reply.
        let mut nowhere = tokio::io::sink();
        timeout(LINGER, tokio::io::copy(&mut self.socket, &mut nowhere)).await??;
        Ok(())
    }
}

fn unless_blocked(result: io::Result<usize>) -> io::Result<Option<usize>> {
    match result {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        other => other.map(Some),
    }
}
