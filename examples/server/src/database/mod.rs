//! The keys, and what makes commands on them atomic.
//!
//! Commands that only read take a joint view of their keys, and wait for nothing. Commands that write are a joint
//! transaction over theirs. A command about all keys cannot name those that are yet to come, so it first shuts the
//! *gate*, which every write passes.

mod access;
mod listpack_limits;
mod plan;
#[cfg(test)]
mod tests;
mod waiters;

use std::convert::Infallible;
use std::slice;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use skiprank::{Keyspace, SortedSet};
use smallvec::SmallVec;
use tokio::sync::RwLock;
use tokio::task::{block_in_place, spawn_blocking};

pub use access::Access;
pub use listpack_limits::ListpackLimits;
pub use plan::{Plan, Reach};
pub use waiters::{Pop, Popped, Ticket, Waiters};

use crate::{Disk, offload};
use access::Open;
use waiters::Delivery;

pub type Keys = Keyspace<Vec<u8>, Vec<u8>>;
pub type Set = SortedSet<Vec<u8>>;
type Handle = skiprank::keyspace::Handle<Vec<u8>, Vec<u8>>;
type Tx<'a> = skiprank::Transaction<'a, Vec<u8>>;
type View<'a> = skiprank::View<'a, Vec<u8>>;

/// How often the memory of expired keys is freed. They are hidden from their deadline on.
const SWEEP_PERIOD: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Database {
    keys: Arc<Keys>,
    gate: RwLock<()>,
    pub limits: ListpackLimits,
    pub waiters: Waiters,
    pub disk: Option<Arc<Disk>>,
}

impl Database {
    pub fn new(disk: Option<Arc<Disk>>) -> Self {
        let keys = (disk.as_ref()).map_or_else(Arc::default, |disk| Arc::clone(&disk.keys));
        Self {
            keys,
            disk,
            ..Self::default()
        }
    }

    /// Runs `commands` once, as one step. They may use only the keys that `plan` names.
    pub async fn run<R>(&self, plan: Plan<'_>, commands: impl FnMut(Access<'_, '_>) -> R) -> R {
        let (_open, _shut);
        match plan.reach {
            Reach::Named if plan.writes => _open = self.gate.read().await,
            Reach::Named => {}
            Reach::ReadsAll | Reach::ClearsAll => _shut = self.gate.write().await,
        }
        let all: Vec<_> = match plan.reach {
            Reach::ClearsAll => offload::sized(self.keys.len(), || self.keys.keys().collect()),
            Reach::Named | Reach::ReadsAll => Vec::new(),
        };
        let mut names = SmallVec::<[_; 2]>::from_slice(&plan.names);
        names.extend(all.iter().map(Vec::as_slice));
        offload::sized(names.len(), || names.sort_unstable());
        names.dedup();
        if plan.writes {
            self.write(&names, commands).await
        } else {
            offload::sized(names.len(), || self.read(&names, commands))
        }
    }

    fn read<R>(&self, names: &[&[u8]], mut commands: impl FnMut(Access<'_, '_>) -> R) -> R {
        if names.len() > 1 {
            let handles = self.handles(names);
            let views = Handle::pin_all(&handles);
            return commands(Access::new(self, names, &handles, Open::Views(&views)));
        }
        // One key has no other to agree with, so a cheaper way will do.
        let handle = names.first().and_then(|name| self.keys.get(name));
        let view = [handle.as_ref().map(|handle| {
            let (before, view) = (handle.deadline(), handle.pin());
            (view, handle.deadline().or(before))
        })];
        let (handles, views) = (handle.as_slice(), Open::Views(&view));
        commands(Access::new(self, names, handles, views))
    }

    async fn write<R>(&self, names: &[&[u8]], mut commands: impl FnMut(Access<'_, '_>) -> R) -> R {
        let (one, many);
        let handles = if let [name] = names {
            one = self.keys.handle(name);
            slice::from_ref(&one)
        } else {
            many = offload::sized(names.len(), || self.handles(names));
            &many
        };
        loop {
            let mut body = |txs: &mut [Tx<'_>]| {
                Ok::<_, Infallible>(self.in_transaction(names, handles, txs, &mut commands))
            };
            let Ok(outcome) = match handles {
                [one] => one.transaction_async(|tx| body(slice::from_mut(tx))).await,
                _ if handles.len() > offload::MANY => {
                    block_in_place(|| skiprank::transaction(handles, |txs| body(txs)))
                }
                _ => skiprank::transaction_async(handles, |txs| body(txs)).await,
            };
            if let Some((result, deliveries)) = outcome {
                deliveries.into_iter().for_each(Delivery::send);
                return result;
            }
        }
    }

    /// Runs the commands, and then pops for the clients that are blocked on the keys which those filled.
    ///
    /// If a key has expired, it only clears that and returns `None`. Readers go by the old deadline until the commit
    /// is over, so what the same commit wrote to the key would show later than its other writes.
    fn in_transaction<R>(
        &self,
        names: &[&[u8]],
        handles: &[Handle],
        txs: &mut [Tx<'_>],
        commands: impl FnOnce(Access<'_, '_>) -> R,
    ) -> Option<(R, Vec<Delivery>)> {
        let mut has_expired = false;
        for (handle, tx) in handles.iter().zip(&mut *txs) {
            if (handle.deadline_in(tx)).is_some_and(|deadline| deadline <= SystemTime::now()) {
                access::delete(handle, tx);
                has_expired = true;
            }
        }
        if has_expired {
            return None;
        }

        let mut filled = Vec::new();
        let open = Open::Transactions(txs, &mut filled);
        let result = commands(Access::new(self, names, handles, open));

        let mut deliveries = Vec::new();
        for index in filled {
            let tx = &mut txs[index];
            self.waiters.serve(names[index], tx, &mut deliveries);
            if tx.is_empty() {
                access::delete(&handles[index], tx);
            }
        }
        Some((result, deliveries))
    }

    fn handles(&self, names: &[&[u8]]) -> Vec<Handle> {
        names.iter().map(|name| self.keys.handle(name)).collect()
    }

    /// Frees expired keys, for as long as the runtime lives.
    pub async fn keep_sweeping(self: Arc<Self>) {
        loop {
            tokio::time::sleep(SWEEP_PERIOD).await;
            let keys = Arc::clone(&self.keys);
            _ = spawn_blocking(move || keys.sweep()).await;
        }
    }
}
