//! Common patterns, each a few lines on a view or a transaction.
//!
//! # A page from the top
//!
//! Any `skip` and `take` are safe, and skipping costs O(log n).
//!
//! ```
//! let board: skiprank::SortedSet<u64, u64> = (0..100).map(|id| (id, id * 10)).collect();
//! let (skip, take) = (20, 2);
//!
//! let page: Vec<_> = board.pin().iter().rev().skip(skip).take(take).collect();
//! assert_eq!(page, [(79, 790), (78, 780)]);
//! ```
//!
//! # A shared rank for ties
//!
//! A member's place is one more than the number of higher scores.
//!
//! ```
//! use skiprank::SortedSet;
//! use std::ops::Bound::{Excluded, Unbounded};
//!
//! fn place(board: &SortedSet<String>, member: &str) -> Option<usize> {
//!     let view = board.pin();
//!     let score = view.score(member)?;
//!     Some(1 + view.range_by_score((Excluded(score), Unbounded)).len())
//! }
//!
//! let board = SortedSet::new();
//! board.replace_all([("a", 9.0), ("b", 7.0), ("c", 7.0), ("d", 1.0)])?;
//! assert_eq!(["a", "b", "c", "d"].map(|member| place(&board, member)), [1, 2, 2, 4].map(Some));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A member's neighbours
//!
//! ```
//! let board: skiprank::SortedSet<u64, u64> = (0..100).map(|id| (id, id * 10)).collect();
//!
//! let view = board.pin();
//! let rank = view.rank(50).expect("a player");
//! let around: Vec<_> = view.range_by_rank(rank.saturating_sub(1)..=rank + 1).rev().collect();
//! assert_eq!(around, [(51, 510), (50, 500), (49, 490)]);
//! ```
//!
//! # Rank among a list of friends
//!
//! ```
//! let board: skiprank::SortedSet<u64, u64> = (0..100).map(|id| (id, id * 10)).collect();
//! let (me, friends) = (50, [3, 70, 99, 1_000]);
//!
//! let view = board.pin();
//! let mine = view.rank(me).expect("a player");
//! let ahead = friends.into_iter().filter(|&friend| view.rank(friend) > Some(mine)).count();
//! assert_eq!(ahead, 2);
//! ```
//!
//! # Most points, with the earliest first
//!
//! A pair is ordered by its first part and then its second, and both are exact.
//!
//! ```
//! use skiprank::{Condition, SortedSet};
//! use std::cmp::Reverse;
//!
//! let board: SortedSet<String, (u64, Reverse<u64>)> = SortedSet::new();
//! for (player, points, time) in [("late", 50, 900), ("early", 50, 100), ("early", 50, 950)] {
//!     board.insert_if(player, (points, Reverse(time)), Condition::Greater)?;
//! }
//! assert_eq!(board.last(), Some(("early".to_owned(), (50, Reverse(100)))));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A capped top N
//!
//! No reader ever sees more than three.
//!
//! ```
//! let top: skiprank::SortedSet<u64, u64> = skiprank::SortedSet::new();
//! for (id, points) in [(1, 30), (2, 90), (3, 10), (4, 70), (5, 20)] {
//!     top.atomically(|tx| {
//!         tx.insert(id, points)?;
//!         Ok(tx.remove_range_by_index(..-3))
//!     })?;
//! }
//! assert!(top.pin().iter().rev().eq([(2, 90), (4, 70), (1, 30)]));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A sliding-window rate limit
//!
//! Members are request ids, and scores are times.
//!
//! ```
//! use skiprank::{Error, SortedSet};
//!
//! const WINDOW: u64 = 1_000;
//! const LIMIT: usize = 2;
//!
//! fn admit(recent: &SortedSet<u64, u64>, request: u64, now: u64) -> Result<bool, Error> {
//!     recent.transaction(|tx| {
//!         tx.remove_range_by_score(..now.saturating_sub(WINDOW));
//!         Ok(tx.len() < LIMIT && tx.insert(request, now)?.is_none())
//!     })
//! }
//!
//! let recent = SortedSet::new();
//! let answers = [(1, 0), (2, 400), (3, 800), (4, 1_200)].map(|(id, now)| admit(&recent, id, now));
//! assert_eq!(answers, [true, true, false, true].map(Ok));
//! ```
//!
//! # A delay queue
//!
//! Scores are due times. A worker sleeps until the first job is due or an earlier one arrives. In
//! async code, select over a timer and [`first_change_async`](crate::SortedSet::first_change_async).
//!
//! ```
//! use skiprank::{End, SortedSet};
//! use std::time::{Duration, Instant};
//!
//! fn next_job(jobs: &SortedSet<String, u64>, now: impl Fn() -> u64) -> String {
//!     loop {
//!         if let Some((job, _)) = jobs.pop_by_score(End::Min, ..=now(), 1).pop() {
//!             return job;
//!         }
//!         let first = jobs.first();
//!         let until_due = |&(_, due): &(String, u64)| Duration::from_millis(due.saturating_sub(now()));
//!         jobs.first_change_timeout(first.as_ref(), first.as_ref().map_or(Duration::MAX, until_due));
//!     }
//! }
//!
//! let (jobs, start) = (SortedSet::new(), Instant::now());
//! jobs.insert("tomorrow", 86_400_000)?;
//! std::thread::scope(|threads| {
//!     threads.spawn(|| jobs.insert("soon", 20));
//!     assert_eq!(next_job(&jobs, || start.elapsed().as_millis() as u64), "soon");
//! });
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # Prefix completion
//!
//! With equal scores, members are in byte order.
//!
//! ```
//! let words: skiprank::SortedSet<String, u64> = skiprank::SortedSet::new();
//! words.replace_all(["car", "cart", "cat", "cab", "dog"].map(|word| (word, 0)))?;
//!
//! let view = words.pin();
//! let completions = view.range_by_member("car"..).map(|(word, _)| word);
//! assert!(completions.take_while(|word| word.starts_with("car")).eq(["car", "cart"]));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # Saving across a restart
//!
//! An empty set has no payload, so an empty file stands for it. The rename keeps a crash from leaving
//! half a file. Let one thread save at a time. For a set that has no [`dump`](crate::SortedSet::dump),
//! take the bytes from the `serde` feature.
//!
//! ```
//! use skiprank::SortedSet;
//! use std::fs::{self, File};
//! use std::io::{self, Write};
//! use std::path::Path;
//!
//! fn save(board: &SortedSet<String>, path: &Path) -> io::Result<()> {
//!     let draft = path.with_added_extension("new");
//!     let mut file = File::create(&draft)?;
//!     file.write_all(&board.dump().unwrap_or_default())?;
//!     file.sync_all()?;
//!     fs::rename(draft, path)
//! }
//!
//! fn load(path: &Path) -> io::Result<SortedSet<String>> {
//!     match fs::read(path) {
//!         Ok(bytes) if !bytes.is_empty() => SortedSet::restore(&bytes).map_err(io::Error::other),
//!         Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
//!         _ => Ok(SortedSet::new()),
//!     }
//! }
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("board.dump");
//! let board = load(&path)?;
//! # save(&board, &path)?;
//! # assert!(load(&path)?.is_empty());
//! board.insert("ada", 10.0)?;
//! save(&board, &path)?;
//! assert_eq!(load(&path)?, board);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
