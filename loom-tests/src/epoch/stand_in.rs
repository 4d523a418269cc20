//! Crossbeam's epochs, with plain lists and no fence.
//!
//! As there, a bag is sealed in the current epoch and runs two epochs later, and the epoch moves only
//! when every pinned thread is in it. Loom sees two atomics, and so two kinds of edge:
//!
//! - From a seal or an advance to a later pin or advance. Crossbeam has a `SeqCst` fence in each.
//! - From an unpin to a later attempt to advance. Crossbeam has a release store and an acquire fence.
//!
//! A pin releases nothing, and a nested pin does nothing. Loom switches threads only as an atomic
//! access starts, so the plain step after each access is one with it.

use loom::sync::atomic::AtomicU64;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

type Call = Box<dyn FnOnce()>;

#[derive(Default)]
struct Local {
    pins: Cell<usize>,
    epoch: Cell<Option<u64>>,
    bag: RefCell<Vec<Call>>,
}

/// Its atomics are read by read-modify-writes, which never see an old value.
#[derive(Default)]
pub(super) struct Collector {
    epoch: AtomicU64,
    unpins: AtomicU64,
    locals: RefCell<Vec<Rc<Local>>>,
    sealed: RefCell<VecDeque<(u64, Vec<Call>)>>,
}

impl Collector {
    pub(super) fn register(self: Rc<Self>) -> Handle {
        let local = Rc::<Local>::default();
        self.locals.borrow_mut().push(Rc::clone(&local));
        Handle {
            collector: self,
            local,
        }
    }

    /// Moves on from `epoch`, in which the caller is pinned, unless a thread is pinned in another.
    fn try_advance(&self, epoch: u64) -> bool {
        self.unpins.fetch_add(0, Acquire);
        let is_in_it = |local: &Rc<Local>| local.epoch.get().is_none_or(|pinned| pinned == epoch);
        let may_advance = self.locals.borrow().iter().all(is_in_it);
        if may_advance {
            self.epoch.fetch_max(epoch + 1, AcqRel);
        }
        may_advance
    }

    fn pop_expired(&self, epoch: u64) -> Option<Vec<Call>> {
        let mut sealed = self.sealed.borrow_mut();
        Some(sealed.pop_front_if(|(at, _)| *at + 2 <= epoch)?.1)
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        let sealed = self.sealed.take().into_iter().flat_map(|(_, bag)| bag);
        let unsealed = self
            .locals
            .take()
            .into_iter()
            .flat_map(|local| local.bag.take());
        sealed.chain(unsealed).for_each(|call| call());
    }
}

/// A thread's place in the collector.
#[derive(Clone)]
pub struct Handle {
    collector: Rc<Collector>,
    local: Rc<Local>,
}

impl Handle {
    pub(super) fn pin(&self) -> Guard {
        if self.local.pins.replace(self.local.pins.get() + 1) == 0 {
            let epoch = self.collector.epoch.fetch_add(0, Acquire);
            self.local.epoch.set(Some(epoch));
        }
        Guard(self.clone())
    }
}

/// A pin.
pub struct Guard(Handle);

impl Guard {
    pub(super) fn defer(&self, call: Call) {
        self.0.local.bag.borrow_mut().push(call);
    }

    pub(super) fn flush(&self) {
        let Handle { collector, local } = &self.0;
        let bag = local.bag.take();
        if !bag.is_empty() {
            let epoch = collector.epoch.fetch_add(0, Release);
            collector.sealed.borrow_mut().push_back((epoch, bag));
        }
        let pinned = local.epoch.get().expect("a guard is pinned");
        let epoch = pinned + u64::from(collector.try_advance(pinned));
        while let Some(bag) = collector.pop_expired(epoch) {
            bag.into_iter().for_each(|call| call());
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        let Handle { collector, local } = &self.0;
        if local.pins.replace(local.pins.get() - 1) == 1 {
            collector.unpins.fetch_add(1, Release);
            local.epoch.set(None);
        }
    }
}
