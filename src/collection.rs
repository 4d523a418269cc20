//! The methods that all three collections have, and those that all three transactions have.
//!
//! They are macros so that the methods are inherent, and a user imports no trait.

/// Writes the methods that open a collection, given a `root` field and the module's `View` and
/// `Transaction`.
///
/// `context` is what a view holds beside its reader. `after_change` runs once a commit has changed
/// something and the lane is free. The attributes before each name follow that method's own docs.
macro_rules! collection_methods {
    (
        generics: [$($generics:ident),*],
        context: |$this:ident| $context:expr,
        after_change: $after_change:block,
        $(#[$pin:meta])* pin,
        $(#[$transaction:meta])* transaction,
        $(#[$try_transaction:meta])* try_transaction,
        $(#[$transaction_async:meta])* transaction_async,
        $(#[$batch:meta])* batch,
        $(#[$reclaim:meta])* reclaim,
    ) => {
        /// Takes a view of the whole collection as it is now. O(1).
        ///
        /// A view holds up no writer, but while it lives, no collection of this crate frees or drops
        /// what its writes replace: about 0.6 KB a write. So keep views short, and take a
        /// [`snapshot`](Self::snapshot) for anything long. A thread's views all hold back as much as the
        /// oldest of them, so assigning a new view to the same variable in a loop never lets go; use
        /// [`View::refresh`]. A view that is leaked holds memory back for good.
        ///
        $(#[$pin])*
        #[inline(always)]
        pub fn pin(&$this) -> View<'_, $($generics),*> {
            $crate::raw::mvcc::Front::wrap($this.root.pin(), $context)
        }

        /// Runs `body` with the writer lane, and shows readers all of its writes or none. O(1) beyond
        /// the writes.
        ///
        /// An `Err` or a panic undoes the writes. Meanwhile other writers wait, and readers go on seeing
        /// the collection as it was, as do reads through `self` inside `body`.
        ///
        /// A `body` that only uses `?` and ends in `Ok(..)` leaves `E` unknown. Name the type, or call
        /// [`batch`](Self::batch) if nothing can fail. For its own errors, a `SortedSet` has
        /// [`atomically`](crate::SortedSet::atomically).
        ///
        /// To change several collections as one, use [`skiprank::transaction`](crate::transaction).
        /// Transactions may also nest, and then commit one by one. Every thread must nest them in the same
        /// order, or they deadlock as two mutexes do.
        ///
        /// # Errors
        ///
        /// The one that `body` returns.
        ///
        /// # Panics
        ///
        /// If it, or any other write that waits for the lane, is called from inside a transaction on this
        /// collection.
        ///
        /// # Examples
        ///
        $(#[$transaction])*
        #[inline(always)]
        pub fn transaction<R, E>(
            &$this,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            $this.run($crate::raw::mvcc::Draft::begin(&$this.root, $context), body)
        }

        /// As [`transaction`](Self::transaction), but returns `None` at once if the lane is taken, or
        /// is being kept for a writer that has waited. The cost and the errors are the same.
        ///
        /// The lane is taken for a call from inside a transaction on this collection, so do not retry in
        /// a loop there.
        ///
        $(#[$try_transaction])*
        pub fn try_transaction<R, E>(
            &$this,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Option<Result<R, E>> {
            $crate::raw::mvcc::Draft::try_begin(&$this.root, $context)
                .map(|draft| $this.run(draft, body))
        }

        /// As [`transaction`](Self::transaction), but waits for the lane without blocking its thread, on
        /// any runtime. The cost, the errors and the panics are the same.
        ///
        /// `body` is an ordinary closure, and runs within the poll that returns its result. So the future
        /// is cancel-safe: if it is dropped before that, it has done nothing. It never holds the lane
        /// while it is pending, and it does not yield if the lane is free. It is `Send` if `body` is and
        /// the collection is `Sync`.
        ///
        $(#[$transaction_async])*
        pub async fn transaction_async<R, E>(
            &$this,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            $this.run($this.begin_async().await, body)
        }

        async fn begin_async(&$this) -> $crate::raw::mvcc::Draft<'_, View<'_, $($generics),*>> {
            let mut entering = $crate::raw::lane::Entering::new(&$this.root.lane);
            let enter = std::future::poll_fn(move |task| entering.poll(&$this.root.lane, task));
            $crate::raw::mvcc::Draft::in_turn(&$this.root, $context, enter.await)
        }

        /// A [`transaction`](Self::transaction) that commits whatever `body` returns. Only a panic
        /// undoes it.
        ///
        $(#[$batch])*
        #[inline(always)]
        pub fn batch<R>(&self, body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> R) -> R {
            let Ok(result) = self.transaction(|tx| Ok::<R, std::convert::Infallible>(body(tx)));
            result
        }

        #[inline(always)]
        fn run<'a, R, E>(
            &'a $this,
            draft: $crate::raw::mvcc::Draft<'a, View<'a, $($generics),*>>,
            body: impl FnOnce(&mut Transaction<'a, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            let (result, changed) = {
                let mut tx = Transaction { draft };
                (body(&mut tx)?, tx.draft.commit())
            };
            if changed $after_change
            Ok(result)
        }

        /// Frees what earlier writes removed or replaced, and tells whether that was all of it. O(freed).
        ///
        /// Writes do this as they go, a slice at a time, so it matters when the collection goes idle. It
        /// takes the lane. It yields a bounded number of times to reads in progress. The answer is `false`
        /// if one of those or a view, of any collection and on any thread, still holds something back, or
        /// a snapshot of this one does. What a snapshot shows is its own, and does not count. It is also
        /// `false` if values keep dying meanwhile, through other threads or through destructors.
        ///
        /// # Panics
        ///
        /// If the destructor of a removed key or value has panicked since the last call, this resumes
        /// that panic. The write that happened to run the destructor did not fail.
        ///
        $(#[$reclaim])*
        pub fn reclaim(&$this) -> bool {
            $crate::raw::mvcc::Draft::<View<'_, $($generics),*>>::reclaim(&$this.root, $context)
        }
    };
}

/// Lets a collection take part in joint transactions and views, given what `collection_methods` is.
macro_rules! joint_member {
    (
        [$($bounds:tt)*] $Collection:ident[$($generics:ident),*],
        context: |$this:ident| $context:expr,
        after_change: $after_change:block
    ) => {
        impl<'a, $($bounds)*> $crate::joint::Opens<'a> for $Collection<$($generics),*> {
            type Transaction = Transaction<'a, $($generics),*>;
        }

        #[expect(private_interfaces, reason = "nobody can name the trait")]
        impl<$($bounds)*> $crate::joint::Collection for $Collection<$($generics),*> {
            type View<'a> = View<'a, $($generics),*> where Self: 'a;

            fn view(&self) -> Self::View<'_> {
                self.pin()
            }

            fn is_stale<'a>(view: &Self::View<'a>) -> bool where Self: 'a {
                view.reader().is_stale()
            }

            fn gate(&self) -> $crate::raw::lane::Gate<'_> {
                self.root.lane.gate()
            }

            fn open(&$this, pass: $crate::raw::lane::Pass<'_>) -> Transaction<'_, $($generics),*> {
                let turn = $this.root.lane.admit(pass);
                Transaction { draft: $crate::raw::mvcc::Draft::in_turn(&$this.root, $context, turn) }
            }

            fn party<'a, 't>(tx: &'t mut <Self as $crate::joint::Opens<'a>>::Transaction) -> &'t mut dyn $crate::raw::mvcc::joint::Party<'a>
            where
                Self: 'a,
            {
                &mut tx.draft
            }

            fn after_change(&$this) $after_change
        }
    };
}

/// Writes a transaction's removals by rank, given a `draft` field.
///
/// `entry` is what its view lends, as `ends` do, and `remove` is the draft's method that removes a range of ranks.
macro_rules! removals_by_rank {
    ($Collection:ident, entry: $entry:ty, ends: [$first:ident, $last:ident], remove: $remove:ident) => {
        #[doc = concat!("See [`", stringify!($Collection), "::remove_range_by_rank`].")]
        pub fn remove_range_by_rank(&mut self, ranks: impl std::ops::RangeBounds<usize>) -> usize {
            self.draft.$remove(self.range_by_rank(ranks).ranks())
        }

        /// Asks `keep` about every entry, and only then removes those that it turned down.
        fn remove_rejected(&mut self, keep: impl FnMut($entry) -> bool) -> usize {
            $crate::ranks::rejected(self.iter(), keep)
                .into_iter()
                .map(|ranks| self.draft.$remove(ranks))
                .sum()
        }

        /// Removes the entry at one end, and returns what `own` made of it just before.
        #[inline]
        fn pop<E>(&mut self, end: $crate::ranks::End, own: impl FnOnce($entry) -> E) -> Option<E> {
            let (entry, rank) = match end {
                $crate::ranks::End::Min => (self.$first()?, 0),
                $crate::ranks::End::Max => (self.$last()?, self.len() - 1),
            };
            let entry = own(entry);
            self.draft.$remove(rank..rank + 1);
            Some(entry)
        }
    };
}

pub(crate) use {collection_methods, joint_member, removals_by_rank};
