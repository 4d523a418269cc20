//! Using several keys as one, with no wait for a lane.

use super::deadline::Clock;
use super::{Handle, Keyspace};
use crate::member::encode;
use crate::{MAX_MEMBER_LEN, Member, Score, View};
use std::time::SystemTime;

/// A key's members and its deadline, unless it is empty or has expired.
type Pinned<'a, M, S> = Option<(View<'a, M, S>, Option<SystemTime>)>;

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// A handle to the key as it is, made if need be. O(1).
    ///
    /// Unlike [`entry`](Self::entry), it sweeps nothing and waits for no lane, so the set of an expired key still has
    /// its members. It is for [`Handle::pin_all`], and for a task that checks [`deadline_in`](Handle::deadline_in) once
    /// it has the lane. A program that never calls `entry` must call [`sweep`](Self::sweep) now and then.
    ///
    /// # Panics
    ///
    /// If the key is longer than [`MAX_MEMBER_LEN`].
    ///
    /// # Examples
    ///
    /// See [`Handle::pin_all`].
    #[inline]
    #[must_use]
    pub fn handle(&self, key: K::Ref<'_>) -> Handle<K, M, S> {
        let key = encode::<K>(key);
        assert_key_fits(key.bytes().get().len());
        let handle = self.find_or_add(key.bytes());
        handle.0.prefetch();
        handle
    }
}

#[inline]
pub(super) fn assert_key_fits(len: usize) {
    assert!(
        len <= MAX_MEMBER_LEN,
        "a key of {len} bytes is over the limit of {MAX_MEMBER_LEN}"
    );
}

impl<K: Member, M: Member, S: Score> Handle<K, M, S> {
    /// Views of several keys at one instant, each with its [`deadline`](Self::deadline), or `None` for a key that is
    /// empty or has expired. O(1) for each, and like [`pin`](crate::pin) it waits for no lane.
    ///
    /// It waits in one case: for a commit that is just showing, if that ends a key with a deadline in the past or brings
    /// an expired key back. No user code runs in that moment.
    ///
    /// Take the handles with [`Keyspace::handle`]. With `get`, a key that a joint commit fills just afterwards would be
    /// left out, and the others would show half of that commit.
    ///
    /// ```
    /// use skiprank::{Keyspace, keyspace::Handle};
    ///
    /// let jobs: Keyspace<String, u64> = Keyspace::new();
    /// jobs.entry("ready").insert(7, 0.0)?;
    /// let handles = ["ready", "running"].map(|key| jobs.handle(key));
    /// let views = Handle::pin_all(&handles);
    /// assert_eq!(views.iter().flatten().map(|(view, _deadline)| view.len()).sum::<usize>(), 1);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[must_use]
    pub fn pin_all(handles: &[Self]) -> Vec<Pinned<'_, M, S>> {
        loop {
            let before = Vec::from_iter(handles.iter().map(Self::look));
            let (views, mut clock) = (crate::pin(handles), Clock::new());
            let mut pinned = Vec::with_capacity(handles.len());
            for ((handle, view), before) in handles.iter().zip(views).zip(before) {
                // The second look follows the clock's, in case the deadline was put off in between.
                let has_expired = clock.has_reached(before.time);
                let after = handle.look();
                // The other keys may show a commit whose deadline this one does not have yet, or the reverse.
                let is_unsure = has_expired && (before.is_changing() || after.is_changing());
                if is_unsure || !before.agrees(after, &mut clock) {
                    break;
                }
                // A commit that empties the set drops the deadline, which the view's members still had.
                let deadline = after.time.get().or(before.time.get());
                pinned.push((!has_expired && !view.is_empty()).then_some((view, deadline)));
            }
            if pinned.len() == handles.len() {
                return pinned;
            }
            crate::sync::yield_now();
        }
    }
}
