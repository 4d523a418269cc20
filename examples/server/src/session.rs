//! Runs one client's requests: at once, or queued between `MULTI` and `EXEC`.

use std::sync::Arc;

use crate::blocked::Blocked;
use crate::commands::{self, Action, Args, Call, Client, Handler, Hold, Wait};
use crate::error::{Error, Result};
use crate::keyspace::{Access, Keyspace};
use crate::resp::{Replies, Request};
use crate::{limits, offload};

/// What the connection does after a request.
pub enum Next {
    Continue,
    Wait(Box<Blocked>),
    Close,
}

pub struct Session {
    pub replies: Replies,
    keyspace: Arc<Keyspace>,
    client: Client,
    multi: Option<Multi>,
}

#[derive(Default)]
struct Multi {
    queue: Vec<Queued>,
    bytes: usize,
    /// A command was refused, so `EXEC` must run none.
    spoiled: bool,
}

struct Queued {
    hold: Hold,
    handler: Handler,
    args: Vec<Vec<u8>>,
}

impl Session {
    pub fn new(id: usize, keyspace: Arc<Keyspace>) -> Self {
        Self {
            replies: Replies::default(),
            keyspace,
            client: Client { id, name: None },
            multi: None,
        }
    }

    pub async fn handle(&mut self, request: &Request<'_>) -> Next {
        self.dispatch(request).await.unwrap_or_else(|error| {
            self.replies.error(&error);
            Next::Continue
        })
    }

    async fn dispatch(&mut self, request: &Request<'_>) -> Result<Next> {
        let Some((name, args)) = request.words.split_first() else {
            return Ok(Next::Continue);
        };
        match commands::find(name, args.len()).inspect_err(|_| self.spoil())? {
            Action::Run(hold, handler) if self.multi.is_none() => {
                if let (Hold::Write, Some(key)) = (hold, args.first()) {
                    self.keyspace.outwait_writer(key).await;
                }
                // A member and its score take some 32 bytes of a request.
                return Ok(offload::sized(request.len / 32, || {
                    self.run(hold, handler, args)
                }));
            }
            Action::Run(hold, handler) => {
                self.enqueue(hold, handler, args)
                    .inspect_err(|_| self.spoil())?;
            }
            Action::Multi if self.multi.is_some() => {
                return Err("ERR MULTI calls can not be nested".into());
            }
            Action::Multi => {
                self.multi = Some(Multi::default());
                self.replies.ok();
            }
            Action::Exec => self.exec()?,
            Action::Discard => {
                self.multi.take().ok_or("ERR DISCARD without MULTI")?;
                self.replies.ok();
            }
            Action::Quit => {
                self.replies.ok();
                return Ok(Next::Close);
            }
            Action::HangUp => return Ok(Next::Close),
        }
        Ok(Next::Continue)
    }

    fn run(&mut self, hold: Hold, handler: Handler, args: &[&[u8]]) -> Next {
        let (client, replies) = (&mut self.client, &mut self.replies);
        let call = |keys: &mut Access<'_>| call(handler, args, keys, client, replies);
        if !hold.is_exclusive(args.len()) {
            self.keyspace.shared(call);
            return Next::Continue;
        }
        let mut hold = self.keyspace.exclusive();
        match hold.run(call) {
            Some(wait) => Next::Wait(Box::new(Blocked::new(&self.keyspace, &mut hold, wait))),
            None => Next::Continue,
        }
    }

    fn enqueue(&mut self, hold: Hold, handler: Handler, args: &[&[u8]]) -> Result {
        let multi = self.multi.get_or_insert_default();
        let sizes = args.iter().map(|arg| arg.len() + size_of::<Vec<u8>>());
        multi.bytes = sizes.fold(
            multi.bytes.saturating_add(size_of::<Queued>()),
            usize::saturating_add,
        );
        if multi.bytes > limits::REQUEST_BYTES {
            return Err(format!("ERR MULTI queues at most {} bytes", limits::REQUEST_BYTES).into());
        }
        if !multi.spoiled {
            let args = args.iter().map(|arg| arg.to_vec()).collect();
            multi.queue.push(Queued {
                hold,
                handler,
                args,
            });
        }
        self.replies.status("QUEUED");
        Ok(())
    }

    fn spoil(&mut self) {
        if let Some(multi) = &mut self.multi {
            multi.spoiled = true;
            multi.queue = Vec::new();
        }
    }

    fn exec(&mut self) -> Result {
        let multi = self.multi.take().ok_or("ERR EXEC without MULTI")?;
        if multi.spoiled {
            return Err("EXECABORT Transaction discarded because of previous errors.".into());
        }
        let (client, replies) = (&mut self.client, &mut self.replies);
        replies.array(multi.queue.len());
        let run_all = |keys: &mut Access<'_>| {
            for Queued {
                hold,
                handler,
                args,
            } in multi.queue
            {
                // No reply can be sent before the last is made, so repeated reads could fill memory.
                if hold.only_reads() && replies.as_bytes().len() > limits::REPLY_BYTES {
                    replies.error(&Error::new("ERR the replies of this EXEC are too large"));
                    continue;
                }
                let args: Vec<_> = args.iter().map(Vec::as_slice).collect();
                // A blocking pop cannot wait here, so it times out at once.
                if call(handler, &args, keys, client, replies).is_some() {
                    replies.null_array();
                }
            }
        };
        offload::sized(multi.bytes / 32, || self.keyspace.exclusive().run(run_all));
        Ok(())
    }
}

/// Runs one command, which either replies or asks to wait.
fn call(
    handler: Handler,
    args: &[&[u8]],
    keys: &mut Access<'_>,
    client: &mut Client,
    replies: &mut Replies,
) -> Option<Wait> {
    let mut call = Call {
        keys,
        client,
        replies,
        wait: None,
    };
    if let Err(error) = handler(&mut call, Args::new(args)) {
        call.replies.error(&error);
    }
    call.wait
}
