//! What every range of every collection is, as an iterator.

/// Implements the iterator traits for a wrapper around a cursor that has `ranks`, `take_front` and
/// `take_back`. `$make` turns what the cursor gives into an item.
macro_rules! ranked_iterator {
    ([$($generics:tt)*] $iter:ty, $item:ty, $make:expr) => {
        impl<$($generics)*> $iter {
            /// The ranks of the entries that are left. O(log n) at most for the first call, and then O(1).
            #[inline]
            #[must_use]
            pub fn ranks(&self) -> std::ops::Range<usize> {
                self.0.ranks()
            }
        }

        impl<$($generics)*> Iterator for $iter {
            type Item = $item;

            #[inline(always)]
            fn next(&mut self) -> Option<$item> {
                self.0.take_front(0).map($make)
            }

            #[inline]
            fn nth(&mut self, skipped: usize) -> Option<$item> {
                self.0.take_front(skipped).map($make)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.ranks().size_hint()
            }

            #[inline]
            fn count(self) -> usize {
                self.len()
            }

            #[inline]
            fn last(mut self) -> Option<$item> {
                self.next_back()
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $iter {
            #[inline(always)]
            fn next_back(&mut self) -> Option<$item> {
                self.0.take_back(0).map($make)
            }

            #[inline]
            fn nth_back(&mut self, skipped: usize) -> Option<$item> {
                self.0.take_back(skipped).map($make)
            }
        }

        impl<$($generics)*> ExactSizeIterator for $iter {}

        impl<$($generics)*> std::iter::FusedIterator for $iter {}

        impl<$($generics)*> Clone for $iter {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<$($generics)*> std::fmt::Debug for $iter {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct("Iter").field("ranks", &self.ranks()).finish()
            }
        }
    };
}

/// Implements the iterator traits for a wrapper around a `Vec`'s iterator.
macro_rules! owning_iterator {
    ([$($generics:tt)*] $iter:ty, $item:ty) => {
        impl<$($generics)*> Iterator for $iter {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                self.0.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $iter {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back()
            }
        }

        impl<$($generics)*> ExactSizeIterator for $iter {}

        impl<$($generics)*> std::iter::FusedIterator for $iter {}
    };
}

pub(crate) use {owning_iterator, ranked_iterator};
