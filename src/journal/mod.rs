//! [`Journal`], which keeps collections in a folder so that they survive a crash.

mod backup;
mod catalog;
mod contents;
mod disk;
mod durable;
mod encoding;
mod frames;
mod layout;
mod logs;
mod map;
#[cfg(skiprank_loom)]
mod modelled;
mod recovery;
mod rewrite;
mod running;
mod shared;
mod shorten;
mod stats;
#[cfg(test)]
mod tests;

#[cfg(skiprank_loom)]
pub use modelled::ModelDisk;
pub use stats::Stats;

use crate::sync::lock;
use crate::wal::{Limits, Wait};
use crate::{Keyspace, Member, Score, SkipMap, SortedSet};
use disk::RealDisk;
use durable::Durable;
use running::Running;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shared::Shared;
use std::fmt::{self, Debug};
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

/// A folder in which sorted sets, maps and keyspaces survive a crash. It needs the feature `journal`.
///
/// It hands out ordinary collections by name, and records every commit to them. After a kill or a power cut,
/// [`open`](Self::open) gives the state after some prefix of those commits, across all the collections. That prefix has
/// every commit that ended before a [`sync`](Self::sync) that succeeded, and a joint commit is in it whole or not at all.
/// Without `sync`, commits reach the disk within a second.
///
/// ```
/// use skiprank::{Journal, SkipMap, SortedSet};
/// use std::sync::Arc;
///
/// # let folder = tempfile::tempdir()?;
/// let journal = Journal::open(&folder)?;
/// let ready: Arc<SortedSet<u64, u64>> = journal.sorted_set("ready")?;
/// let payloads: Arc<SkipMap<u64, String>> = journal.skip_map("payloads")?;
/// skiprank::transaction((&ready, &payloads), |(ready, payloads)| {
///     payloads.put(7, "resize".to_owned());
///     ready.insert(7, 100)
/// })?;
/// journal.sync()?;
///
/// drop((journal, ready, payloads));
/// let payloads = Journal::open(&folder)?.skip_map::<u64, String>("payloads")?;
/// assert_eq!(payloads.get(&7).as_deref(), Some("resize"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Reads never touch the journal. A write adds its changes to a buffer, which a thread of the journal takes to the disk.
/// While that buffer holds 8 MiB, writers wait: a thread after its commit, and a future before it starts. A joint
/// transaction over two journals panics before anything changes.
///
/// # Its life
///
/// Clones are one journal. It stays open until they, its collections and their handles have all been dropped. The last
/// drop finishes any rewrite, syncs, and unlocks the folder. It cannot report an error, so call `sync` first.
///
/// Keep a `Journal` while you write. With none left, a rewrite must read the collections back from the folder, which
/// takes more time and memory.
///
/// # Failure
///
/// If the log cannot be written or synced, as on a full disk, the journal has *failed*. Writers go on in memory, and
/// every `sync` gives an error until a [`compact`](Self::compact) succeeds. `docs/journal.md` has the limits, the errors
/// and the format.
#[derive(Clone)]
#[doc(alias = "AOF", alias = "appendonly", alias = "WAL")]
pub struct Journal(Arc<Owner>);

/// What the clones of a `Journal` share. The catalog holds the open collections for as long as this lives.
struct Owner(Arc<Running>);

impl Drop for Owner {
    fn drop(&mut self) {
        let shared = &self.0.shared;
        // A rewrite holds the collections too. It takes no lane, so this thread may have one.
        let rewriting = lock(&shared.rewriting);
        let released = lock(&shared.catalog).release();
        drop((rewriting, released));
    }
}

// A panic in a key's or a value's code leaves the journal as it was.
impl UnwindSafe for Journal {}
impl RefUnwindSafe for Journal {}

impl Journal {
    /// Recovers the journal in `folder`, or makes one, and the folder too if need be. O(size of the folder).
    ///
    /// It cuts off a tail that a crash has torn, and [`Stats::dropped_bytes`] counts that. Each collection stays in
    /// memory as bytes until it is asked for.
    ///
    /// # Errors
    ///
    /// The system's, or one of these, which name the file and the cause and leave the folder as it was:
    ///
    /// - [`ResourceBusy`](io::ErrorKind::ResourceBusy), if another journal has the folder open;
    /// - [`InvalidData`](io::ErrorKind::InvalidData), if a file is damaged; see [`salvage`](Self::salvage);
    /// - [`NotFound`](io::ErrorKind::NotFound), if a file is missing;
    /// - [`Unsupported`](io::ErrorKind::Unsupported), if a file is of a newer version.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// assert!(skiprank::Journal::open(&folder).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn open(folder: impl AsRef<Path>) -> io::Result<Self> {
        let opened = Shared::open(RealDisk::at(folder.as_ref())?, Limits::REAL)?;
        Running::new(opened).with_threads().map(Self::of)
    }

    /// Makes a new journal in `folder` from all that comes before the damage in `damaged`, which it leaves as it is.
    /// O(size of the folder).
    ///
    /// Commits that had been synced may be lost, and [`Stats::dropped_bytes`] counts what was left behind. What it gives
    /// is a prefix of the commits, unless the damage is in the base, or in what was logged while the base was written.
    /// Then collections may be missing, partial, or of different instants. If it is cut short, empty `folder` before you
    /// try again.
    ///
    /// # Errors
    ///
    /// [`AlreadyExists`](io::ErrorKind::AlreadyExists) if `folder` has a journal. Those of [`open`](Self::open) if
    /// `damaged` is in use or of a newer version, or if not even the header of its base can be read.
    ///
    /// # Examples
    ///
    /// ```
    /// # use skiprank::Journal;
    /// # let (damaged, folder) = (tempfile::tempdir()?, tempfile::tempdir()?);
    /// # Journal::open(&damaged)?;
    /// let journal = Journal::salvage(&damaged, &folder)?;
    /// println!("{} bytes were lost", journal.stats().dropped_bytes);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[doc(alias = "repair", alias = "redis-check-aof")]
    pub fn salvage(damaged: impl AsRef<Path>, folder: impl AsRef<Path>) -> io::Result<Self> {
        let (damaged, disk) = (
            RealDisk::at(damaged.as_ref())?,
            RealDisk::at(folder.as_ref())?,
        );
        let opened = Shared::salvage(&*damaged, disk, Limits::REAL)?;
        Running::new(opened).with_threads().map(Self::of)
    }

    fn of(running: Running) -> Self {
        Self(Arc::new(Owner(Arc::new(running))))
    }

    fn shared(&self) -> &Shared {
        &self.0.0.shared
    }

    fn collection<C: Durable>(&self, name: &str) -> io::Result<Arc<C>> {
        self.shared().collection(name, self.0.0.clone())
    }

    /// The sorted set of this name, with what it held before, or a new one. O(n log n) the first time, and then
    /// O(log collections).
    ///
    /// Any string is a name, and asking again gives the same set. Its [`Config`](crate::Config) is the default.
    ///
    /// # Errors
    ///
    /// [`InvalidData`](io::ErrorKind::InvalidData), if the name is that of another kind of collection, or of a set with
    /// other types. Types match as they do for [`load`](SortedSet::load), but within one run they must be the same.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.sorted_set::<String, f64>("board")?.insert("ada", 5.0)?;
    /// assert!(journal.sorted_set::<String, u64>("board").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sorted_set<M: Member + 'static, S: Score>(
        &self,
        name: &str,
    ) -> io::Result<Arc<SortedSet<M, S>>> {
        self.collection(name)
    }

    /// The map of this name, as [`sorted_set`](Self::sorted_set) gives a set, and at the same cost.
    ///
    /// Keys and values go through serde, as MessagePack with the names of fields. So a type may gain a field that has a
    /// default. As in JSON, `Some(None)` and `Some(())` come back as `None`. `docs/journal.md` lists two shapes that do
    /// not decode.
    ///
    /// A change inside a value, as through a `Mutex`, is not recorded: put the value again. `Serialize` runs in the
    /// lane on each entry that is written, replaced or removed, and on another thread during a rewrite. If it gives an
    /// error, miscounts its fields or nests over 128 deep, the write goes on in memory and the journal fails. To mend
    /// that, remove the entry and call [`compact`](Self::compact).
    ///
    /// # Errors
    ///
    /// [`InvalidData`](io::ErrorKind::InvalidData), if the name is that of another kind of collection, if the map is open
    /// with other types, or if a key or a value does not decode. The map then stays as it was, for other types to open.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.skip_map::<u64, Vec<String>>("tags")?.put(7, vec!["urgent".to_owned()]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn skip_map<K, V>(&self, name: &str) -> io::Result<Arc<SkipMap<K, V>>>
    where
        K: Ord + Serialize + DeserializeOwned + Send + Sync + 'static,
        V: Serialize + DeserializeOwned + Send + Sync + 'static,
    {
        self.collection(name)
    }

    /// The keyspace of this name, as [`sorted_set`](Self::sorted_set) gives a set, and at the same cost.
    ///
    /// Deadlines are kept too, but for that of an empty set. A key whose deadline passed while the journal was closed has
    /// expired, and is swept as any other is.
    ///
    /// # Errors
    ///
    /// As for `sorted_set`.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.keyspace::<String, String, f64>("boards")?.entry("chess").insert("ada", 5.0)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn keyspace<K: Member + 'static, M: Member + 'static, S: Score>(
        &self,
        name: &str,
    ) -> io::Result<Arc<Keyspace<K, M, S>>> {
        self.collection(name)
    }

    /// The names of all its collections, in order, whether this run has opened them or not. O(collections).
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.sorted_set::<u64, u64>("ready")?;
    /// assert_eq!(journal.names(), ["ready"]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn names(&self) -> Vec<String> {
        Vec::from_iter(lock(&self.shared().catalog).entries.keys().cloned())
    }

    /// Deletes a collection, as one commit, and tells whether there was one. It costs what dropping it does.
    ///
    /// The name is then free for any kind. What is written through a handle that outlives its keyspace is not kept.
    ///
    /// # Errors
    ///
    /// [`ResourceBusy`](io::ErrorKind::ResourceBusy), if an `Arc` of the collection is still held.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.sorted_set::<u64, u64>("ready")?;
    /// assert!(journal.delete("ready")? && journal.names().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[doc(alias = "remove")]
    pub fn delete(&self, name: &str) -> io::Result<bool> {
        self.shared().delete(name)
    }

    /// Waits until every commit that ended before the call is on disk. Callers that wait together share one flush.
    ///
    /// Inside a transaction it leaves that transaction out, and holds up the collection's other writers.
    ///
    /// # Errors
    ///
    /// The cause, for as long as the journal [has failed](Self#failure). The commits may then be on disk or not.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.sorted_set::<u64, u64>("ready")?.insert(7, 100)?;
    /// journal.sync()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "WAITAOF", alias = "fsync", alias = "flush")]
    pub fn sync(&self) -> io::Result<()> {
        self.shared().sync()
    }

    /// As [`sync`](Self::sync), as a future for any runtime that blocks no thread.
    ///
    /// The flush is asked for at the call, and goes on if the future is dropped. The future borrows nothing, and does not
    /// keep the journal open.
    ///
    /// # Errors
    ///
    /// As for `sync`.
    ///
    /// # Examples
    ///
    /// ```
    /// async fn answer(journal: &skiprank::Journal) -> std::io::Result<&'static str> {
    ///     journal.sync_async().await?;
    ///     Ok("stored")
    /// }
    /// ```
    pub fn sync_async(&self) -> impl Future<Output = io::Result<()>> + Send + Sync + use<> {
        let mut wait = Wait::for_sync(&self.shared().buffer);
        std::future::poll_fn(move |task| wait.poll_outcome(task.waker()))
    }

    /// Tells whether the journal [has failed](Self#failure), with one load and no wait for the disk.
    ///
    /// # Errors
    ///
    /// The one that [`sync`](Self::sync) would give at once.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// let takes_writes = journal.check().is_ok();
    /// # assert!(takes_writes);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[inline]
    pub fn check(&self) -> io::Result<()> {
        self.shared().buffer.check()
    }

    /// Rewrites the folder now from what is in memory, and mends a journal that has failed. O(size of the data).
    ///
    /// Writers and callers of `sync` go on meanwhile. It first waits for any rewrite that is under way. The journal also
    /// rewrites its folder by itself, so that it stays under 5 times the saved size of the data, plus 16 MiB.
    ///
    /// # Errors
    ///
    /// The system's, or [`InvalidData`](io::ErrorKind::InvalidData) for a key or a value that cannot be encoded. The
    /// folder then has all that it had.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// journal.compact()?;
    /// assert_eq!(journal.stats().rewrites, 1);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[doc(alias = "rewrite")]
    pub fn compact(&self) -> io::Result<()> {
        let shared = self.shared();
        shared.rewrite(&mut lock(&shared.rewriting))
    }

    /// Starts a [`compact`](Self::compact) on the journal's own thread, unless a rewrite is under way, and tells whether
    /// it did. O(1). [`stats`](Self::stats) shows how it ends.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let journal = skiprank::Journal::open(&folder)?;
    /// assert!(journal.compact_in_background());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[doc(alias = "BGREWRITEAOF")]
    pub fn compact_in_background(&self) -> bool {
        self.shared().request_rewrite()
    }

    /// Copies the journal to `folder`, which [`open`](Self::open) can then open, while writers go on. O(size of the
    /// folder).
    ///
    /// The copy has a prefix of the commits, with all that ended before the call. It is checked and synced.
    ///
    /// # Errors
    ///
    /// The system's, that of a journal that has failed, or [`AlreadyExists`](io::ErrorKind::AlreadyExists) if `folder`
    /// has a journal. After any other than the last, remove what is in `folder`.
    ///
    /// # Examples
    ///
    /// ```
    /// # use skiprank::Journal;
    /// # let (folder, copy) = (tempfile::tempdir()?, tempfile::tempdir()?);
    /// let journal = Journal::open(&folder)?;
    /// journal.sorted_set::<u64, u64>("ready")?.insert(7, 100)?;
    /// journal.backup(&copy)?;
    /// assert_eq!(Journal::open(&copy)?.sorted_set::<u64, u64>("ready")?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn backup(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        self.shared().backup(&*RealDisk::at(folder.as_ref())?)
    }

    /// Reports its sizes, its rewrites, and what was dropped when it was opened. O(1), with no wait for the disk.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// assert_eq!(skiprank::Journal::open(&folder)?.stats().dropped_bytes, 0);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[doc(alias = "INFO")]
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.shared().stats()
    }
}

impl Debug for Journal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal")
            .field("folder", &self.shared().disk.path(""))
            .finish_non_exhaustive()
    }
}
