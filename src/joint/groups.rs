//! What can be named in a joint call. The traits are `pub` so that they can bound public functions, but
//! nothing outside the crate can name or implement them.

#![expect(
    private_interfaces,
    private_bounds,
    reason = "nobody can name the traits"
)]

use crate::raw::collection::commit::Party;
use crate::raw::lane::{Gate, Pass};
use std::sync::Arc;

/// Names a collection's transaction for any lifetime. With a generic associated type, that would hold only
/// for collections that borrow nothing.
///
/// The last parameter is never given. It tells the compiler that the collection outlives `'a`.
pub trait Opens<'a, Outlives = &'a Self> {
    type Transaction;
}

type Tx<'a, C> = <C as Opens<'a>>::Transaction;

/// One of the three collections, or a pointer to one.
pub trait Collection: for<'a> Opens<'a> {
    type View<'a>
    where
        Self: 'a;

    fn view(&self) -> Self::View<'_>;
    fn is_stale<'a>(view: &Self::View<'a>) -> bool
    where
        Self: 'a;
    fn gate(&self) -> Gate<'_>;
    fn open(&self, pass: Pass<'_>) -> Tx<'_, Self>;
    fn party<'a, 't>(tx: &'t mut Tx<'a, Self>) -> &'t mut dyn Party<'a>
    where
        Self: 'a;
    fn after_change(&self);
}

/// A collection that has snapshots.
pub trait Keep: Collection {
    type Snapshot;

    fn keep<'a>(view: &Self::View<'a>) -> Self::Snapshot
    where
        Self: 'a;
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<'a, C: Collection> Opens<'a> for $pointer {
            type Transaction = Tx<'a, C>;
        }

        impl<C: Collection> Collection for $pointer {
            type View<'a> = C::View<'a> where Self: 'a;

            fn view(&self) -> Self::View<'_> {
                C::view(self)
            }

            fn is_stale<'a>(view: &Self::View<'a>) -> bool where Self: 'a {
                C::is_stale(view)
            }

            fn gate(&self) -> Gate<'_> {
                C::gate(self)
            }

            fn open(&self, pass: Pass<'_>) -> Tx<'_, Self> {
                C::open(self, pass)
            }

            fn party<'a, 't>(tx: &'t mut Tx<'a, Self>) -> &'t mut dyn Party<'a> where Self: 'a {
                C::party(tx)
            }

            fn after_change(&self) {
                C::after_change(self);
            }
        }

        impl<C: Keep> Keep for $pointer {
            type Snapshot = C::Snapshot;

            fn keep<'a>(view: &Self::View<'a>) -> C::Snapshot where Self: 'a {
                C::keep(view)
            }
        }
    )*};
}

pointers!(&C, Arc<C>);

/// What a joint transaction's closure gets. Each element of a tuple has its own lifetime, so that two cannot
/// be swapped. Those of a slice can, which only changes their order.
/// The last parameter is as in `Opens`.
pub trait Lend<
    't,
    'u,
    'v,
    'w,
    'x,
    'y,
    Outlives = (&'t Self, &'u Self, &'v Self, &'w Self, &'x Self, &'y Self),
>
{
    type Transactions: ?Sized;
}

/// Several collections, borrowed for `'c`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of skiprank collections",
    note = "name a tuple of up to six references, such as `(&a, &b)`, or a slice of one kind of collection"
)]
pub trait Collections<'c>:
    Copy + 'c + for<'t, 'u, 'v, 'w, 'x, 'y> Lend<'t, 'u, 'v, 'w, 'x, 'y>
{
    type Views;
    type Open;

    fn views(self) -> Self::Views;
    fn is_stale(views: &Self::Views) -> bool;
    fn gates(self) -> impl Iterator<Item = Gate<'c>>;
    fn open(self, passes: impl Iterator<Item = Pass<'c>>) -> Self::Open;
    fn lend(open: &mut Self::Open) -> &mut <Self as Lend<'c, 'c, 'c, 'c, 'c, 'c>>::Transactions;
    fn each(open: &mut Self::Open, visit: impl FnMut(&mut dyn Party<'c>));
    fn after_change(self);
}

/// Several collections that have snapshots.
pub trait Snapshots<'c>: Collections<'c> {
    type Snapshots;

    fn keep(views: &Self::Views) -> Self::Snapshots;
}

macro_rules! tuple {
    ($($C:ident $own:lifetime $place:tt),*) => {
        impl<'t, 'u, 'v, 'w, 'x, 'y, $($C: Collection),*> Lend<'t, 'u, 'v, 'w, 'x, 'y> for ($(&$C,)*) {
            type Transactions = ($(Tx<$own, $C>,)*);
        }

        impl<'c, $($C: Collection),*> Collections<'c> for ($(&'c $C,)*) {
            type Views = ($($C::View<'c>,)*);
            type Open = ($(Tx<'c, $C>,)*);

            fn views(self) -> Self::Views {
                ($($C::view(self.$place),)*)
            }

            fn is_stale(views: &Self::Views) -> bool {
                $($C::is_stale(&views.$place))||*
            }

            fn gates(self) -> impl Iterator<Item = Gate<'c>> {
                [$($C::gate(self.$place)),*].into_iter()
            }

            fn open(self, mut passes: impl Iterator<Item = Pass<'c>>) -> Self::Open {
                ($($C::open(self.$place, passes.next().expect("a pass for each")),)*)
            }

            fn lend(open: &mut Self::Open) -> &mut Self::Open {
                open
            }

            fn each(open: &mut Self::Open, mut visit: impl FnMut(&mut dyn Party<'c>)) {
                $(visit($C::party(&mut open.$place));)*
            }

            fn after_change(self) {
                $($C::after_change(self.$place);)*
            }
        }

        impl<'c, $($C: Keep),*> Snapshots<'c> for ($(&'c $C,)*) {
            type Snapshots = ($($C::Snapshot,)*);

            fn keep(views: &Self::Views) -> Self::Snapshots {
                ($($C::keep(&views.$place),)*)
            }
        }
    };
}

tuple!(A 't 0);
tuple!(A 't 0, B 'u 1);
tuple!(A 't 0, B 'u 1, C 'v 2);
tuple!(A 't 0, B 'u 1, C 'v 2, D 'w 3);
tuple!(A 't 0, B 'u 1, C 'v 2, D 'w 3, E 'x 4);
tuple!(A 't 0, B 'u 1, C 'v 2, D 'w 3, E 'x 4, F 'y 5);

macro_rules! row {
    ($row:ty $(, const $N:ident)?) => {
        impl<'c, 't, C: Collection $(, const $N: usize)?> Lend<'t, '_, '_, '_, '_, '_> for $row {
            type Transactions = [Tx<'t, C>];
        }

        impl<'c, C: Collection $(, const $N: usize)?> Collections<'c> for $row {
            type Views = Vec<C::View<'c>>;
            type Open = Vec<Tx<'c, C>>;

            fn views(self) -> Self::Views {
                IntoIterator::into_iter(self).map(|one: &'c C| C::view(one)).collect()
            }

            fn is_stale(views: &Self::Views) -> bool {
                views.iter().any(C::is_stale)
            }

            fn gates(self) -> impl Iterator<Item = Gate<'c>> {
                IntoIterator::into_iter(self).map(C::gate)
            }

            fn open(self, passes: impl Iterator<Item = Pass<'c>>) -> Self::Open {
                std::iter::zip(self, passes).map(|(collection, pass)| C::open(collection, pass)).collect()
            }

            fn lend(open: &mut Self::Open) -> &mut [Tx<'c, C>] {
                open
            }

            fn each(open: &mut Self::Open, mut visit: impl FnMut(&mut dyn Party<'c>)) {
                open.iter_mut().for_each(|tx| visit(C::party(tx)));
            }

            fn after_change(self) {
                IntoIterator::into_iter(self).for_each(C::after_change);
            }
        }

        impl<'c, C: Keep $(, const $N: usize)?> Snapshots<'c> for $row {
            type Snapshots = Vec<C::Snapshot>;

            fn keep(views: &Self::Views) -> Self::Snapshots {
                views.iter().map(C::keep).collect()
            }
        }
    };
}

row!(&'c [C]);
row!(&'c Vec<C>);
row!(&'c [C; N], const N);
row!([&'c C; N], const N);
