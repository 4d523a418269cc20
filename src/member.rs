//! The types that a sorted set can have as members.

use crate::raw::form::{Bytes, Codec, Encoded, Form, Lend};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

/// The longest member of a [`SortedSet`](crate::SortedSet), in bytes: 512 MiB, as in Redis.
pub const MAX_MEMBER_LEN: usize = 512 << 20;

/// A member of type `M` in its stored [`Form`]: `&str` for `String`, `&[u8]` for `Vec<u8>`, the
/// value itself for an integer or a byte array, and a tuple of those for a tuple.
pub type Stored<'a, M> = <<M as Member>::Form as Lend>::Lent<'a>;

/// A type that a [`SortedSet`](crate::SortedSet) can have as members.
///
/// | Member | Goes in and is lent as | Ties are ordered by |
/// |---|---|---|
/// | `String`, `Box<str>`, `Arc<str>` | `&str` | bytes |
/// | `Vec<u8>`, `Box<[u8]>`, `Arc<[u8]>` | `&[u8]` | bytes |
/// | `[u8; N]` | itself | bytes |
/// | any integer | itself | value |
/// | `IpAddr`, `Ipv4Addr`, `Ipv6Addr` | itself | value, with IPv4 first |
/// | a pair or triple of members | a tuple of its parts, as `(&str, u64)` | each part in turn |
///
/// A set stores a member's bytes, never the value, and makes a value again when it gives one away.
/// An IPv4 address and its IPv6-mapped twin are two members; [`IpAddr::to_canonical`] makes them one.
///
/// ```
/// let plays = skiprank::SortedSet::<(String, String), u32>::new();
/// plays.increment(("ada", "chess"), 3)?;
/// assert_eq!(plays.pin().first(), Some((("ada", "chess"), 3)));
/// # Ok::<(), skiprank::Error>(())
/// ```
///
/// # A UUID
///
/// Store it as a `u128`, which has the same order.
///
/// ```
/// use uuid::Uuid;
///
/// let id = uuid::uuid!("67e55044-10b1-426f-9247-bb680e5fe0c8");
/// let board = skiprank::SortedSet::<u128>::new();
/// board.insert(id.as_u128(), 1.5)?;
/// assert_eq!(board.last().map(|(id, _)| Uuid::from_u128(id)), Some(id));
/// # Ok::<(), skiprank::Error>(())
/// ```
///
/// To pass and get the id itself, wrap it in a type of your own, as `PlayerId` wraps a `u64` below.
///
/// # A type of your own
///
/// Map it onto a [`Form`]. Two members are the same if their forms are, and ties follow the form's order.
/// For a type of several fields the form is a tuple, with the most significant field first.
///
/// Copy the signatures of `to_form` and `from_form` as they are here. With concrete types in the place of
/// `Self::Ref<'a>` and `Stored<'a, Self>`, the compiler says that the lifetimes do not match (E0195).
///
/// ```
/// use skiprank::{Member, SortedSet, Stored};
///
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// struct PlayerId(u64);
///
/// impl Member for PlayerId {
///     type Form = u64;
///     type Ref<'a> = PlayerId;
///
///     fn borrowed(&self) -> PlayerId { *self }
///     fn owned(member: PlayerId) -> Self { member }
///     fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> { member.0 }
///     fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> { PlayerId(form) }
/// }
///
/// let board: SortedSet<PlayerId> = SortedSet::new();
/// board.insert(PlayerId(7), 1.5)?;
/// assert_eq!(board.pop_max(), Some((PlayerId(7), 1.5)));
/// # Ok::<(), skiprank::Error>(())
/// ```
///
/// A type that owns text or bytes goes in borrowed, as `String` does:
///
/// ```
/// use skiprank::{Member, SortedSet, Stored};
///
/// #[derive(Debug, PartialEq)]
/// struct Name(String);
///
/// impl Member for Name {
///     type Form = String;
///     type Ref<'a> = &'a str;
///
///     fn borrowed(&self) -> &str { &self.0 }
///     fn owned(member: &str) -> Self { Name(member.to_owned()) }
///     fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> { member }
///     fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> { form }
/// }
///
/// let (board, ada) = (SortedSet::<Name>::new(), Name("ada".to_owned()));
/// board.insert(ada.borrowed(), 1.5)?;
/// assert_eq!(board.pop_max(), Some((ada, 1.5)));
/// # Ok::<(), skiprank::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a member",
    note = "a member is a string, bytes, an integer, an IP address, a pair or triple of members, or a type that implements `Member`",
    note = "for a key of any other `Ord` type, use a `SkipSet` or a `SkipMap`"
)]
pub trait Member: Sized {
    /// How the member is stored.
    type Form: Form;

    /// How the member goes into a set, and how a view lends it.
    type Ref<'a>: Copy;

    /// Borrows the member.
    fn borrowed(&self) -> Self::Ref<'_>;

    /// Makes an owned member.
    fn owned(member: Self::Ref<'_>) -> Self;

    /// Maps a member onto its form.
    fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self>;

    /// Maps back what [`to_form`](Self::to_form) gave.
    ///
    /// [`load`](crate::SortedSet::load) and [`restore`](crate::SortedSet::restore) call it on each member
    /// that they read, which may be any value of the form. If your type has fewer values, return any of them
    /// for the rest, and do not panic: `load` refuses a member that `to_form` does not map back.
    fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a>;
}

#[inline]
pub(crate) fn encode<'a, M: Member>(member: M::Ref<'a>) -> Encoded<'a, M::Form> {
    Encoded::new(M::to_form(member))
}

#[inline]
pub(crate) fn decode<M: Member>(bytes: Bytes<'_, M::Form>) -> M::Ref<'_> {
    M::from_form(M::Form::decode(bytes))
}

/// Implements `Member` for a type that converts to and from its form with `into`.
macro_rules! member {
    ([$($generics:tt)*] $member:ty as $form:ty, $lent:ty, |$this:ident| $borrowed:expr) => {
        impl<$($generics)*> Member for $member {
            type Form = $form;
            type Ref<'a> = $lent;

            #[inline]
            fn borrowed(&$this) -> Self::Ref<'_> {
                $borrowed
            }

            #[inline]
            fn owned(member: Self::Ref<'_>) -> Self {
                member.into()
            }

            #[inline]
            fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
                member.into()
            }

            #[inline]
            fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
                form.into()
            }
        }
    };
}

macro_rules! integer_members {
    ($($integer:ty)*) => { $(member!([] $integer as $integer, $integer, |self| *self);)* };
}

member!([] String as String, &'a str, |self| self);
member!([] Box<str> as String, &'a str, |self| self);
member!([] Arc<str> as String, &'a str, |self| self);
member!([] Vec<u8> as Vec<u8>, &'a [u8], |self| self);
member!([] Box<[u8]> as Vec<u8>, &'a [u8], |self| self);
member!([] Arc<[u8]> as Vec<u8>, &'a [u8], |self| self);
member!([const N: usize] [u8; N] as [u8; N], [u8; N], |self| *self);
integer_members!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
member!([] IpAddr as IpAddr, Self, |self| *self);
member!([] Ipv4Addr as Ipv4Addr, Self, |self| *self);
member!([] Ipv6Addr as Ipv6Addr, Self, |self| *self);

macro_rules! tuple_member {
    ($($part:ident $index:tt),*) => {
        impl<$($part: Member),*> Member for ($($part),*) {
            type Form = ($($part::Form),*);
            type Ref<'a> = ($($part::Ref<'a>),*);

            #[inline]
            fn borrowed(&self) -> Self::Ref<'_> {
                ($(self.$index.borrowed()),*)
            }

            #[inline]
            fn owned(member: Self::Ref<'_>) -> Self {
                ($($part::owned(member.$index)),*)
            }

            #[inline]
            fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
                ($($part::to_form(member.$index)),*)
            }

            #[inline]
            fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
                ($($part::from_form(form.$index)),*)
            }
        }
    };
}

tuple_member!(A 0, B 1);
tuple_member!(A 0, B 1, C 2);
