//! The methods that all three collections have, and those that all three transactions have.
//!
//! They are macros so that the methods are inherent, and a user imports no trait.

/// Writes the methods that open a collection, given the module's `View` and `Transaction`.
///
/// The collection has four private methods for it: `root`, `context`, which gives that of its readers,
/// `waiter_count`, and `wake_waiters`, which runs once a commit has changed something and the lane is free. The attributes before each
/// name follow that method's own docs.
macro_rules! collection_methods {
    (
        generics: [$($generics:ident),*],
        $(#[$pin:meta])* pin,
        $(#[$transaction:meta])* transaction,
        $(#[$try_transaction:meta])* try_transaction,
        $(#[$transaction_async:meta])* transaction_async,
        $(#[$batch:meta])* batch,
        $(#[$reclaim:meta])* reclaim,
        $(#[$stats:meta])* stats,
    ) => {
        /// Takes a view of the whole collection as it is now. O(1).
        ///
        /// A view holds up no writer. But while it lives, this collection does not free or drop what its writes
        /// replace, which is about 0.6 KB a write. Other collections are not affected. So keep views short,
        /// or [`refresh`](View::refresh) them, and take a [`snapshot`](Self::snapshot) for anything long. A view
        /// that is leaked holds that memory back for good.
        ///
        $(#[$pin])*
        #[inline(always)]
        pub fn pin(&self) -> View<'_, $($generics),*> {
            View::new($crate::raw::collection::Reader::for_view(self.root(), self.context()))
        }

        /// A view for one short call. It is cheaper than `pin`, but holds back every collection while it lives.
        #[inline(always)]
        pub(crate) fn read(&self) -> View<'_, $($generics),*> {
            View::new($crate::raw::collection::Reader::for_call(self.root(), self.context()))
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
            &self,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            self.run(self.root().lane.enter(), body)
        }

        /// As [`transaction`](Self::transaction), but returns `None` at once if the lane is taken, or
        /// is being kept for a writer that has waited. The cost and the errors are the same.
        ///
        /// The lane is taken for a call from inside a transaction on this collection, so do not retry in
        /// a loop there.
        ///
        $(#[$try_transaction])*
        pub fn try_transaction<R, E>(
            &self,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Option<Result<R, E>> {
            self.root().lane.try_enter().map(|turn| self.run(turn, body))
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
            &self,
            body: impl FnOnce(&mut Transaction<'_, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            self.run(self.root().enter_async().await, body)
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
            &'a self,
            turn: $crate::raw::collection::LaneTurn<'a, Large<$($generics),*>>,
            body: impl FnOnce(&mut Transaction<'a, $($generics),*>) -> Result<R, E>,
        ) -> Result<R, E> {
            let (result, committed, dead) = {
                let draft = $crate::raw::collection::Draft::new(self.root(), self.context(), turn);
                let mut tx = Transaction::new(draft);
                let result = body(&mut tx)?;
                (result, $crate::raw::collection::commit::commit(tx.raw()), tx.raw().take_dead())
            }; // The draft is dropped here, which releases the lane.
            committed.finish(|| self.wake_waiters(), dead);
            Ok(result)
        }

        /// Frees what earlier writes removed or replaced, and tells whether that was all of it. O(freed).
        ///
        /// Writes do this as they go, a slice at a time, so it matters when the collection goes idle. It
        /// takes the lane. It yields a bounded number of times to reads in progress. The answer is `false`
        /// if one of those still holds something back, or a view or a snapshot of this collection does.
        /// What a snapshot shows is its own, and does not count. It is also
        /// `false` if values keep dying meanwhile, through other threads or through destructors.
        ///
        /// # Panics
        ///
        /// If the destructor of a removed key or value has panicked since the last call, this resumes
        /// that panic. The write that happened to run the destructor did not fail.
        ///
        $(#[$reclaim])*
        pub fn reclaim(&self) -> bool {
            $crate::raw::collection::reclaim(self.root())
        }

        /// Reports the memory that the collection holds, and what keeps any of it from being freed.
        ///
        /// It takes the lane for a moment, and looks at each thread that has taken a view. Its cost does not
        /// depend on the collection's size.
        ///
        /// # Panics
        ///
        /// If it is called from inside a transaction on this collection.
        ///
        $(#[$stats])*
        #[doc(alias = "MEMORY USAGE")]
        #[must_use]
        pub fn stats(&self) -> $crate::Stats {
            let mut stats = $crate::Stats::of(self.root(), size_of::<Self>());
            stats.waiters += self.waiter_count();
            stats
        }
    };
}

/// Lets a collection take part in joint transactions and views, given what `collection_methods` is.
macro_rules! joint_member {
    ([$($bounds:tt)*] $Collection:ident[$($generics:ident),*]) => {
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
                view.reader.is_stale()
            }

            fn gate(&self) -> $crate::raw::lane::Gate<'_> {
                self.root().lane.gate()
            }

            fn open(&self, pass: $crate::raw::lane::Pass<'_>) -> Transaction<'_, $($generics),*> {
                let turn = self.root().lane.admit(pass);
                Transaction::new($crate::raw::collection::Draft::new(self.root(), self.context(), turn))
            }

            fn party<'a, 't>(tx: &'t mut <Self as $crate::joint::Opens<'a>>::Transaction) -> &'t mut dyn $crate::raw::collection::commit::Party<'a>
            where
                Self: 'a,
            {
                tx.raw()
            }

            fn after_change(&self) {
                self.wake_waiters();
            }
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
