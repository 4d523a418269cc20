//! The calls of crossbeam-epoch that the crate makes, on whichever collector a model chose.

mod stand_in;

use std::cell::RefCell;
use std::rc::Rc;

/// A choice of collector.
#[derive(Clone, Copy)]
pub enum Kind {
    /// Crossbeam's, in its own loom mode. It is slow, and loom's form of its fences orders much more
    /// than the crate may count on.
    Crossbeam,
    /// A cheap one, with the same epochs and less ordering.
    StandIn,
}

#[derive(Clone)]
enum Chosen {
    Crossbeam(Rc<crossbeam_epoch::Collector>),
    StandIn(Rc<stand_in::Collector>),
}

std::thread_local!(static CHOSEN: RefCell<Option<Chosen>> = const { RefCell::new(None) });

pub(crate) fn start(kind: Kind) {
    CHOSEN.set(Some(match kind {
        Kind::Crossbeam => Chosen::Crossbeam(Rc::default()),
        Kind::StandIn => Chosen::StandIn(Rc::default()),
    }));
}

/// Runs the calls that are still deferred, once every handle is gone.
pub(crate) fn finish() {
    drop(CHOSEN.take());
}

/// The execution's collector.
#[derive(Default)]
pub struct Collector(());

impl Collector {
    /// As crossbeam's.
    pub fn new() -> Self {
        Self(())
    }

    /// As crossbeam's.
    pub fn register(&self) -> LocalHandle {
        match CHOSEN
            .with_borrow(Clone::clone)
            .expect("a model is running")
        {
            Chosen::Crossbeam(collector) => LocalHandle::Crossbeam(collector.register()),
            Chosen::StandIn(collector) => LocalHandle::StandIn(collector.register()),
        }
    }
}

/// A thread's place in the collector.
pub enum LocalHandle {
    /// See [`Kind::Crossbeam`].
    Crossbeam(crossbeam_epoch::LocalHandle),
    /// See [`Kind::StandIn`].
    StandIn(stand_in::Handle),
}

impl LocalHandle {
    /// As crossbeam's.
    pub fn pin(&self) -> Guard {
        match self {
            Self::Crossbeam(handle) => Guard::Crossbeam(handle.pin()),
            Self::StandIn(handle) => Guard::StandIn(handle.pin()),
        }
    }
}

/// A pin.
pub enum Guard {
    /// See [`Kind::Crossbeam`].
    Crossbeam(crossbeam_epoch::Guard),
    /// See [`Kind::StandIn`].
    StandIn(stand_in::Guard),
}

impl Guard {
    /// As crossbeam's.
    pub fn defer<R>(&self, call: impl FnOnce() -> R + Send + 'static) {
        match self {
            Self::Crossbeam(guard) => guard.defer(call),
            Self::StandIn(guard) => guard.defer(Box::new(|| drop(call()))),
        }
    }

    /// As crossbeam's.
    pub fn flush(&self) {
        match self {
            Self::Crossbeam(guard) => guard.flush(),
            Self::StandIn(guard) => guard.flush(),
        }
    }
}
