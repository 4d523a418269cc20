//! Records histories, and searches for an order of their calls that a sequential model explains.

use foldhash::fast::FixedState;
use std::collections::HashSet;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// What a collection does when it is called from one thread.
pub trait Model: Clone + Eq + Hash {
    type Call;
    type Reply: PartialEq;

    fn apply(&mut self, call: &Self::Call) -> Self::Reply;

    /// Whether the call leaves every state as it is.
    fn is_read(call: &Self::Call) -> bool;
}

/// A call, and the times just before and after it.
pub struct Event<M: Model> {
    pub start: u64,
    pub end: u64,
    pub call: M::Call,
    pub reply: M::Reply,
}

/// Each thread's events, in its own order.
pub type History<M> = Vec<Vec<Event<M>>>;

#[derive(Default)]
pub struct Clock(AtomicU64);

impl Clock {
    pub fn record<M: Model>(
        &self,
        call: M::Call,
        run: impl FnOnce(&M::Call) -> M::Reply,
    ) -> Event<M> {
        let start = self.0.fetch_add(1, SeqCst);
        let reply = run(&call);
        Event {
            start,
            end: self.0.fetch_add(1, SeqCst),
            call,
            reply,
        }
    }
}

/// Whether some order of the calls gives every reply, and keeps each call after all that had
/// returned when it started.
///
/// This is a depth-first search over how far each thread has got, which visits no state twice.
pub fn is_linearizable<M: Model>(initial: M, history: &History<M>) -> bool {
    let (mut pending, mut visited) = (
        vec![(vec![0; history.len()], initial)],
        HashSet::with_hasher(FixedState::default()),
    );
    while let Some((mut progress, mut model)) = pending.pop() {
        let next = (0..history.len())
            .filter_map(|thread| Some((thread, history[thread].get(progress[thread])?)));
        let Some(first_end) = next.clone().map(|(_, event)| event.end).min() else {
            return true;
        };
        let mut candidates = Vec::from_iter(next.filter(|(_, event)| event.start < first_end));
        // A read that fits now can go first in any order that works from here, so nothing else is tried.
        let fits = |(_, event): &(_, &Event<M>)| {
            M::is_read(&event.call) && model.apply(&event.call) == event.reply
        };
        if let Some((thread, _)) = candidates.iter().copied().find(fits) {
            progress[thread] += 1;
            pending.push((progress, model));
            continue;
        }
        candidates.retain(|(_, event)| !M::is_read(&event.call));
        // The call that returns first is the likeliest to be next, so it ends on top of the stack.
        candidates.sort_by_key(|(_, event)| std::cmp::Reverse(event.end));
        for (thread, event) in candidates {
            let mut state = (progress.clone(), model.clone());
            state.0[thread] += 1;
            if state.1.apply(&event.call) == event.reply && visited.insert(state.clone()) {
                pending.push(state);
            }
        }
    }
    false
}
