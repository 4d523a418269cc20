//! The types that a sorted set can have as members.

use crate::raw::form::{Bytes, Codec, Encoded, Form, Lend};
use std::sync::Arc;

/// The longest member of a [`SortedSet`](crate::SortedSet), in bytes: 512 MiB, as in Redis.
pub const MAX_MEMBER_LEN: usize = 512 << 20;

/// A member of type `M` in its stored [`Form`]: `&str` for `String`, `&[u8]` for `Vec<u8>`, and the
/// value itself for an integer or a byte array.
pub type Stored<'a, M> = <<M as Member>::Form as Lend>::Lent<'a>;

/// A type that a [`SortedSet`](crate::SortedSet) can have as members.
///
/// | Member | Goes in and is lent as | Ties are ordered by |
/// |---|---|---|
/// | `String`, `Box<str>`, `Arc<str>` | `&str` | bytes |
/// | `Vec<u8>`, `Box<[u8]>`, `Arc<[u8]>` | `&[u8]` | bytes |
/// | `[u8; N]` | itself | bytes |
/// | any integer | itself | value |
///
/// A set stores a member's bytes, never the value, and makes a value again when it gives one away.
///
/// # A type of your own
///
/// Map it onto a [`Form`]. Two members are the same if their forms are, and ties follow the form's order.
/// Pack a member of several fields into an integer or a byte array, the most significant field first.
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
    /// [`restore`](crate::SortedSet::restore) calls it on each member of a payload, which may be any value
    /// of the form. So if your type has rules of its own, check a payload that you did not write.
    fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a>;
}

#[inline(always)]
pub(crate) fn encode<'a, M: Member>(member: M::Ref<'a>) -> Encoded<'a, M::Form> {
    Encoded::new(M::to_form(member))
}

#[inline(always)]
pub(crate) fn decode<M: Member>(bytes: Bytes<'_, M::Form>) -> M::Ref<'_> {
    M::from_form(M::Form::decode(bytes))
}

/// Implements `Member` for a type that is lent just as its form is.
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
                member
            }

            #[inline]
            fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
                form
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
