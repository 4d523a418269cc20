//! Keeps a cluster's keys equal to a keyspace's, a little behind, until the cut-over.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant, SystemTime};

use skiprank::keyspace::Feed;

use crate::link::Link;
use crate::outbox::Outbox;
use crate::patch::Patch;
use crate::{Boards, Result};

/// How many changes are merged before they are sent.
const BATCH: usize = 10_000;

/// Each lag doubles the feed's limit, in case the copy takes longer than that allows. After this many it gives up.
const MOST_LAGS: u32 = 10;

/// A live copy of a keyspace in a cluster. After an error, start a new one.
///
/// Until the cut-over nobody else may write to those keys in the cluster.
pub struct Mirror<'a> {
    source: &'a Boards,
    feed: Feed<String, String>,
    feed_limit: usize,
    lags: u32,
    outbox: Outbox,
    /// The keys that it has made in the cluster. After a lag, these tell it which to delete.
    keys: HashSet<String>,
    /// These wait here for the cut-over. By its own clock, the cluster could remove a key before it heard that the
    /// deadline was put off.
    deadlines: HashMap<String, SystemTime>,
}

impl<'a> Mirror<'a> {
    /// Copies every key of `source` to the cluster at `urls`, while writers go on.
    ///
    /// `feed_limit` should cover the changes that they make during the copy.
    pub fn start(source: &'a Boards, urls: Vec<String>, feed_limit: usize) -> Result<Self> {
        let mut mirror = Self {
            source,
            feed: source.subscribe(feed_limit),
            feed_limit,
            lags: 0,
            outbox: Outbox::new(Link::new(urls)?),
            keys: HashSet::new(),
            deadlines: HashMap::new(),
        };
        mirror.copy()?;
        Ok(mirror)
    }

    fn copy(&mut self) -> Result {
        let mut gone = std::mem::take(&mut self.keys);
        self.deadlines.clear();
        for (key, snapshot, deadline) in self.source.snapshots() {
            self.outbox.replace(&key, snapshot.into_iter())?;
            gone.remove(&key);
            self.set_deadline(&key, deadline);
            self.keys.insert(key);
        }
        gone.iter().try_for_each(|key| self.outbox.delete(key))?;
        self.outbox.flush()
    }

    /// Sends the next batch of commits, and tells whether that was all that the feed had.
    ///
    /// It waits up to `timeout` for the first. If the feed has lagged, it copies every key again.
    pub fn follow(&mut self, mut timeout: Duration) -> Result<bool> {
        let (mut patches, mut changes) = (HashMap::<String, Patch>::new(), 0);
        while changes < BATCH {
            let commit = match self.feed.next_timeout(std::mem::take(&mut timeout)) {
                Ok(Some(commit)) => commit,
                Ok(None) => break,
                Err(lag) => return self.start_again(lag).map(|()| false),
            };
            for update in commit.updates() {
                self.set_deadline(update.key(), update.deadline());
                changes += update.changes().len().max(1);
                for change in update.changes() {
                    patches.entry(update.key().into()).or_default().add(change);
                }
            }
        }
        self.send(&patches)?;
        Ok(changes < BATCH)
    }

    fn start_again(&mut self, lag: skiprank::Error) -> Result {
        if self.lags == MOST_LAGS {
            return Err(format!("the cluster cannot keep up with the writers: {lag}").into());
        }
        self.lags += 1;
        self.feed_limit = self.feed_limit.max(1).saturating_mul(2);
        self.feed = self.source.subscribe(self.feed_limit);
        self.copy()
    }

    fn send(&mut self, patches: &HashMap<String, Patch>) -> Result {
        let mut maybe_gone = Vec::new();
        for (key, patch) in patches {
            // A key that is new here replaces whatever the cluster has under its name.
            if self.keys.insert(key.clone()) || patch.is_whole {
                self.outbox.replace(key, patch.inserted())?;
            } else {
                self.outbox.insert(key, patch.inserted())?;
                self.outbox.remove(key, patch.removed())?;
            }
            if patch.inserted().next().is_none() {
                maybe_gone.push(key.as_str());
            }
        }
        for key in self.outbox.absent(maybe_gone)? {
            self.keys.remove(key);
        }
        Ok(())
    }

    fn set_deadline(&mut self, key: &str, deadline: Option<SystemTime>) {
        match deadline {
            Some(deadline) => self.deadlines.insert(key.into(), deadline),
            None => self.deadlines.remove(key),
        };
    }

    /// How many times the feed has lagged.
    pub fn lags(&self) -> u32 {
        self.lags
    }

    /// Stops the writers, sends the rest of the feed and then the deadlines, and returns how long the writers paused.
    ///
    /// `stop_writers` must return only once no write is under way, with whatever keeps them stopped, such as a lock's
    /// guard. `switch` gets that, to point them at the cluster and let them go on. Call this just after
    /// [`follow`](Self::follow) has caught up, to keep the pause short.
    pub fn cut_over<G>(
        mut self,
        stop_writers: impl FnOnce() -> G,
        switch: impl FnOnce(G),
    ) -> Result<Duration> {
        let start = Instant::now();
        let stopped = stop_writers();
        while !self.follow(Duration::ZERO)? {}
        for (key, &deadline) in &self.deadlines {
            self.outbox.expire_at(key, deadline)?;
        }
        self.outbox.flush()?;
        switch(stopped);
        Ok(start.elapsed())
    }
}
