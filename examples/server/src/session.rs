//! Runs one client's requests: at once, or queued between `MULTI` and `EXEC`.

use std::ops::Range;
use std::sync::Arc;

use crate::blocked::Blocked;
use crate::commands::{self, Action, Call, Client, Effect, Handler, Keys};
use crate::database::{Access, Database, Plan, Popped};
use crate::error::{Error, Result};
use crate::resp::{Replies, Request};
use crate::{Fsync, limits, offload};

/// About how much of a request a member and its score take.
const BYTES_FOR_A_MEMBER: usize = 32;

/// What the connection does after a request.
pub enum Next {
    Continue,
    Wait(Box<Blocked>),
    Close,
}

pub struct Session {
    pub replies: Replies,
    database: Arc<Database>,
    client: Client,
    multi: Option<Multi>,
    /// Where in `replies` those to writes are, if they must not be sent before a sync.
    unsynced: Vec<Range<usize>>,
}

#[derive(Default)]
struct Multi {
    queue: Vec<Queued>,
    bytes: usize,
    /// A command was refused, so `EXEC` must run none.
    spoiled: bool,
}

struct Queued {
    effect: Effect,
    keys: Keys,
    handler: Handler,
    args: Vec<Vec<u8>>,
}

impl Session {
    pub fn new(id: usize, database: Arc<Database>) -> Self {
        Self {
            replies: Replies::default(),
            database,
            client: Client { id, name: None },
            multi: None,
            unsynced: Vec::new(),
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
        let action = commands::find(name, args.len()).inspect_err(|_| self.spoil())?;
        if let Action::Run(Effect::Write, ..) = action {
            self.check_disk().inspect_err(|_| self.spoil())?;
        }
        match action {
            Action::Run(effect, keys, handler) if self.multi.is_none() => {
                let mut plan = Plan::default();
                keys.add_to(&mut plan, effect, args, false);
                return Ok(self.run(plan, handler, args, request.len).await);
            }
            Action::Run(effect, keys, handler) => {
                self.enqueue(effect, keys, handler, args)
                    .inspect_err(|_| self.spoil())?;
            }
            Action::Multi if self.multi.is_some() => {
                return Err("ERR MULTI calls can not be nested".into());
            }
            Action::Multi => {
                self.multi = Some(Multi::default());
                self.replies.ok();
            }
            Action::Exec => self.exec().await?,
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

    async fn run(
        &mut self,
        plan: Plan<'_>,
        handler: Handler,
        args: &[&[u8]],
        bytes: usize,
    ) -> Next {
        let (writes, start) = (plan.writes, self.replies.as_bytes().len());
        let (database, client, replies) = (&self.database, &mut self.client, &mut self.replies);
        let command = |keys: Access<'_, '_>| {
            let mut call = Call::new(keys, client, replies);
            match offload::sized(bytes / BYTES_FOR_A_MEMBER, || call.run(handler, args)) {
                Some(wait) => Next::Wait(Box::new(Blocked::new(database, wait))),
                None => Next::Continue,
            }
        };
        let next = database.run(plan, command).await;
        self.hold_back(writes, start);
        next
    }

    /// Answers a blocking pop that had to wait.
    pub fn unblock(&mut self, blocked: &Blocked, popped: Option<Popped>) {
        let (writes, start) = (popped.is_some(), self.replies.as_bytes().len());
        blocked.reply(popped, &mut self.replies);
        self.hold_back(writes, start);
    }

    fn check_disk(&self) -> Result {
        (self.database.disk.as_ref()).map_or(Ok(()), |disk| disk.check())
    }

    /// Has the last reply, which begins at `start`, wait for a sync if it needs one.
    fn hold_back(&mut self, writes: bool, start: usize) {
        let reply = start..self.replies.as_bytes().len();
        let is_always =
            (self.database.disk.as_ref()).is_some_and(|disk| disk.fsync == Fsync::Always);
        if writes && is_always && !reply.is_empty() {
            self.unsynced.push(reply);
        }
    }

    /// Makes the replies safe to send, with one sync for a whole pipeline. If that fails, its writes get errors.
    pub async fn sync(&mut self) {
        if let Some(disk) = &self.database.disk
            && !self.unsynced.is_empty()
        {
            if let Err(error) = disk.sync().await {
                self.replies.retract(&self.unsynced, &error);
            }
            self.unsynced.clear();
        }
    }

    fn enqueue(&mut self, effect: Effect, keys: Keys, handler: Handler, args: &[&[u8]]) -> Result {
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
                effect,
                keys,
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

    async fn exec(&mut self) -> Result {
        let multi = self.multi.take().ok_or("ERR EXEC without MULTI")?;
        if multi.spoiled {
            return Err("EXECABORT Transaction discarded because of previous errors.".into());
        }
        let mut plan = Plan::default();
        for queued in &multi.queue {
            (queued.keys).add_to(&mut plan, queued.effect, &queued.args(), true);
        }
        let (writes, start) = (plan.writes, self.replies.as_bytes().len());
        if writes && let Err(Error(cause)) = self.check_disk() {
            return Err(format!("EXECABORT Transaction discarded because of: {cause}").into());
        }
        let (client, replies) = (&mut self.client, &mut self.replies);
        let commands = |keys: Access<'_, '_>| {
            let mut call = Call::new(keys, client, replies);
            call.is_in_exec = true;
            call.replies.array(multi.queue.len());
            offload::sized(multi.bytes / BYTES_FOR_A_MEMBER, || {
                multi.queue.iter().for_each(|queued| queued.run(&mut call));
            });
        };
        self.database.run(plan, commands).await;
        self.hold_back(writes, start);
        Ok(())
    }
}

impl Queued {
    fn args(&self) -> Vec<&[u8]> {
        self.args.iter().map(Vec::as_slice).collect()
    }

    fn run(&self, call: &mut Call<'_, '_>) {
        // No reply can be sent before the last is made, so repeated reads could fill memory.
        if self.effect == Effect::Read && call.replies.as_bytes().len() > limits::REPLY_BYTES {
            (call.replies).error(&Error::new("ERR the replies of this EXEC are too large"));
        } else if call.run(self.handler, &self.args()).is_some() {
            // A blocking pop cannot wait here, so it times out at once.
            call.replies.null_array();
        }
    }
}
