//! Common patterns, each a few lines on a view or a transaction.
//!
//! Those that take the time as a `Duration` count it from a start of your choice, as `start.elapsed()` does. If the set
//! is to outlast the process, count from `UNIX_EPOCH`.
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
#![doc = include_str!("recipes/shared_rank.rs")]
//! let board = SortedSet::new();
//! board.replace_all([("a", 9.0), ("b", 7.0), ("c", 7.0), ("d", 1.0)])?;
//! assert_eq!(["a", "b", "c", "d"].map(|member| place(&board, member)), [1, 2, 2, 4].map(Some));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A member's neighbours
//!
//! ```
#![doc = include_str!("recipes/neighbours.rs")]
//! let board = (0..100).map(|id| (id, id * 10)).collect();
//! assert_eq!(around(&board, 50, 1), Some(vec![(51, 510), (50, 500), (49, 490)]));
//! ```
//!
//! # Rank among a list of friends
//!
//! ```
#![doc = include_str!("recipes/friends.rs")]
//! let board = (0..100).map(|id| (id, id * 10)).collect();
//! assert_eq!(friends_ahead(&board, 50, &[3, 70, 99, 1_000]), Some(2));
//! ```
//!
//! # Rank within a subset
//!
//! With the subset first in the score, its members lie together, and a rank among them takes O(log n). A
//! second set gives the rank among everyone. Both count from 0 at the top.
//!
//! ```
#![doc = include_str!("recipes/subset.rs")]
//! let board = Board::default();
//! for (player, country, points) in [("ada", 44, 70), ("alan", 44, 90), ("grace", 1, 80)] {
//!     board.insert(player, country, points)?;
//! }
//! assert_eq!(["ada", "alan", "grace"].map(|name| board.ranks(name)), [(2, 1), (0, 0), (1, 0)].map(Some));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # Most points, with the earliest first
//!
//! A pair is ordered by its first part and then its second. Each player keeps their best result. A score has at most
//! 128 bits, and this one uses them all. For wider points, or a subset in front, take milliseconds or a counter in the place of
//! the time, as in `(u16, u32, Reverse<u64>)`. Milliseconds need no care at a restart; a counter must go on from its
//! highest value. The lowest `Reverse<u64>` is `Reverse(u64::MAX)`, so a subset's range starts with that and ends with `Reverse(0)`.
//!
//! ```
#![doc = include_str!("recipes/earliest.rs")]
//! let board = Board::new();
//! let at = |secs| std::time::UNIX_EPOCH + std::time::Duration::from_secs(secs);
//! for (player, points, secs) in [("late", 50, 900), ("early", 50, 100), ("early", 50, 950)] {
//!     record(&board, player, points, at(secs))?;
//! }
//! assert_eq!(board.last(), Some(("early".to_owned(), (50, Reverse(at(100))))));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A capped top N
//!
//! No reader ever sees more than three. It keeps each player's best result, since a score that fell could
//! belong under one that is already gone.
//!
//! ```
#![doc = include_str!("recipes/capped.rs")]
//! let top = SortedSet::new();
//! for (player, points) in [(1, 30), (2, 90), (3, 10), (4, 70), (2, 20)] {
//!     record(&top, player, points)?;
//! }
//! assert!(top.pin().iter().rev().eq([(2, 90), (4, 70), (1, 30)]));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A weighted draw
//!
//! The scores are the weights. Each ticket is one value below their sum, so a player with none never wins. After
//! [`keep_sums`](crate::SortedSet::keep_sums) a draw takes O(log n). To draw several distinct players, draw and remove them in one
//! transaction. This recipe needs the crate `rand`, at version 0.10.
//!
//! ```
#![doc = include_str!("recipes/weighted_draw.rs")]
//! let tickets: SortedSet<u64, u64> = [(1, 0), (2, 10), (3, 30)].into_iter().collect();
//! tickets.keep_sums();
//! assert!(matches!(draw(&tickets, &mut rand::rng()), Some(2 | 3)));
//! ```
//!
//! # A payload for each member
//!
//! Keep the payloads in a map beside the set. A joint [`transaction`](crate::transaction) writes both, and a
//! joint [`pin`](crate::pin) reads both at one instant.
//!
//! ```
#![doc = include_str!("recipes/payload.rs")]
//! let board = Board::default();
//! board.insert(1, 50, "Ada".to_owned())?;
//! board.insert(2, 90, "Alan".to_owned())?;
//! assert_eq!(board.remove(2), Some(("Alan".to_owned(), 90)));
//! assert_eq!(board.top(10), [("Ada".to_owned(), 50)]);
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # Expiry for each member
//!
//! A second set orders the members by deadline. Call `expire` on a timer, or before a read that must be exact.
//! It is one transaction on both sets, so it never takes a member that was just renewed.
//!
//! ```
#![doc = include_str!("recipes/expiry.rs")]
//! let (board, now) = (Board::default(), SystemTime::now());
//! board.insert("ada", 50, now + std::time::Duration::from_secs(60))?;
//! board.insert("alan", 90, now)?;
//! board.expire(now);
//! assert!(board.points.pin().iter().eq([("ada", 50)]));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A board for each day, and a top ten over the last seven
//!
//! Each day's board is a key that expires a week after that day began, so nothing has to delete the old ones. The
//! weekly board is their union, and [`top`](crate::Combination::top) finds its leaders without building it.
//!
//! ```
#![doc = include_str!("recipes/daily.rs")]
//! let (boards, today) = (Boards::new(), day_of(SystemTime::now()));
//! for (ago, player, points) in [(0, "ada", 5), (2, "ada", 4), (2, "alan", 7), (7, "alan", 90)] {
//!     award(&boards, today - ago, player, points)?;
//! }
//! assert!(boards.get(today - 7).is_none());
//! assert!(week(&boards, today)?.pin().iter().rev().eq([("ada", 9), ("alan", 7)]));
//! assert_eq!(top_ten(&boards, today)?, [("ada".to_owned(), 9), ("alan".to_owned(), 7)]);
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A sliding-window rate limit
//!
//! Members are request ids, and scores are the times when they stop counting, exactly one window after they
//! were admitted. An id that still counts is refused, and a refusal changes nothing.
//!
//! ```
#![doc = include_str!("recipes/rate_limit.rs")]
//! let recent = SortedSet::new();
//! let ask = |(request, secs)| admit(&recent, request, Duration::from_secs(secs));
//! assert_eq!([(1, 0), (2, 4), (3, 9), (4, 10)].map(ask), [true, true, false, true].map(Ok));
//! ```
//!
//! # A rate limit for each client
//!
//! Each client has its own set in a [`Keyspace`](crate::Keyspace), so clients do not wait for each other. The set
//! expires with its last request, and later calls sweep it away. The clock is read inside the transaction, so that
//! times follow the order of the commits.
//!
//! An IPv6 host can pick any address in its /64, so that counts as one client. An IPv4 client of a socket that takes both
//! families has an address such as `::ffff:192.0.2.1`, which counts as `192.0.2.1`.
//!
//! ```
#![doc = include_str!("recipes/client_limit.rs")]
//! let (limiter, start, secs) = (Limiter::new(), SystemTime::now(), Duration::from_secs);
//! let (one, other) = (IpAddr::from([192, 0, 2, 1]), IpAddr::from([192, 0, 2, 2]));
//! let waits = [(one, 60), (one, 60), (one, 69), (other, 69), (one, 70)]
//!     .map(|(client, time)| ask(&limiter, client, || start + secs(time)));
//! assert_eq!(waits, [None, None, Some(secs(1)), None, None].map(Ok));
//! ```
//!
//! # A delay queue
//!
//! Scores are due times. A worker sleeps until the first job is due or an earlier one arrives, and gives up
//! after [`stop_waiting`](crate::SortedSet::stop_waiting). Only one worker at a time waits on the set, so a job that
//! falls due wakes one, however many are idle. In async code, take your runtime's mutex, and select over a timer and
//! [`first_change_async`](crate::SortedSet::first_change_async).
//!
//! ```
#![doc = include_str!("recipes/delay_queue.rs")]
//! let (jobs, start) = (Jobs::default(), std::time::Instant::now());
//! jobs.queue.insert("tomorrow", Duration::from_secs(86_400))?;
//! std::thread::scope(|threads| {
//!     threads.spawn(|| jobs.queue.insert("soon", Duration::from_millis(20)));
//!     assert_eq!(jobs.next(|| start.elapsed()).as_deref(), Some("soon"));
//!     threads.spawn(|| jobs.queue.stop_waiting());
//!     assert_eq!(jobs.next(|| start.elapsed()), None);
//! });
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A job queue with leases and retries
//!
//! Taking a job moves it to the end of its lease, so it comes due again if its worker dies. A worker renews
//! the lease well before its end for as long as the job runs, and gives the job up if that fails. Once another
//! worker has taken it, the old lease cannot renew, finish or retry it; for that, never reuse a job's id. Jobs
//! that run out of tries move to `dead` when they next come due, and are never in both or in neither. Idle
//! workers wait one at a time, as in the delay queue.
//!
//! ```
#![doc = include_str!("recipes/leases.rs")]
//! let (jobs, at) = (Jobs::default(), Duration::from_secs);
//! jobs.queue.insert(7, (at(0), 0))?;
//! let slow = jobs.take(at(0))?.expect("it is due");
//! assert!(jobs.renew(slow, at(20))?);
//! assert_eq!(jobs.take(at(49))?, None);
//! let second = jobs.take(at(50))?.expect("the lease has run out");
//! assert!(!jobs.finish(slow) && jobs.retry(second, at(60))?);
//! let third = jobs.take(at(60))?.expect("it is due again");
//! assert!(jobs.finish(third) && jobs.queue.is_empty() && jobs.dead.is_empty());
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # A job queue that survives a kill
//!
//! This needs the feature `journal`; see [Surviving a crash](crate#surviving-a-crash). A job and its payload are one
//! joint commit, so a kill never leaves one without the other. A job that was taken and not finished comes due again when
//! its lease ends. So each job runs at least once, and should be safe to repeat. Ids come from a counter in the same
//! journal, so a restart never reuses one that `add` has returned.
//!
//! A payload may be any type that serde can write and read. Renewals and a limit on tries work as in the last recipe, and
//! idle workers wait as in the delay queue. If `add` gives an error, the job may have been queued or not.
//!
//! ```
//! # #[cfg(feature = "journal")] {
#![doc = include_str!("recipes/durable_queue.rs")]
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let (jobs, now) = (Jobs::open(folder)?, SystemTime::now());
//! let id = jobs.add("resize the photo", now)?;
//! assert!(jobs.take(now)?.is_some());
//! drop(jobs); // The process ends before the job is done.
//!
//! let jobs = Jobs::open(folder)?;
//! assert_eq!(jobs.take(now + LEASE)?, Some((id, "resize the photo".to_owned())));
//! jobs.finish(id)?;
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # An order book
//!
//! Orders trade by price and then by time, at the resting order's price. Both sides are in one map, so no
//! reader sees them cross. A second map finds an order by its number, to cancel it.
//!
//! ```
#![doc = include_str!("recipes/order_book.rs")]
//! let book = Book::default();
//! for order in [(Sell(101), 1), (Sell(100), 2), (Sell(100), 3)] {
//!     book.submit(order, 5);
//! }
//! let trades = book.submit((Buy(Reverse(100)), 4), 12);
//! assert_eq!(trades, [((Sell(100), 2), 5), ((Sell(100), 3), 5)]);
//! assert_eq!(book.cancel(4), Some(2));
//! ```
//!
//! # Prefix completion
//!
//! With equal scores, members are in byte order.
//!
//! ```
#![doc = include_str!("recipes/completion.rs")]
//! let words = SortedSet::new();
//! words.replace_all(["car", "cart", "cat", "cab", "dog"].map(|word| (word, 0)))?;
//! assert_eq!(complete(&words, "car"), ["car", "cart"]);
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! # Saving across a restart
//!
//! This keeps one set in one file, as it was at the last save. To keep every write, use a [journal](crate#surviving-a-crash).
//!
//! The rename keeps a crash from leaving half a file, and on Unix a save that has returned survives a power cut. The file
//! keeps its permissions, but takes the owner and group of a new file. Let one thread save at a time. To save several
//! sets at one instant, see [`Snapshot::save`](crate::sorted_set::Snapshot::save).
//!
//! ```
#![doc = include_str!("recipes/saving.rs")]
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("board.skiprank");
//! let board = load(&path)?;
//! board.insert("ada", 10.0)?;
//! save(&board, &path)?;
//! assert_eq!(load(&path)?, board);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The files in `recipes/` are no modules. The API tests include them too, and check each against a model.
