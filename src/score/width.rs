//! The widths of scores, as types. The type checker adds them up, so a tuple gets the narrowest key
//! that holds it, and one that is too wide is no score.

use crate::raw::key::{Narrow, SortKey, Wide};

/// A count of bytes, in unary.
pub(crate) trait Width {
    const BITS: u32;
    type Plus<W: Width>: Width;
    /// One byte less, or nothing if there is none to take.
    type Less: Width;
    /// The key of a score that is this much wider than a word.
    type KeyPastWord: SortKey;
}

pub(crate) struct Nothing;

/// One byte more than `W`.
pub(crate) struct More<W>(W);

impl Width for Nothing {
    const BITS: u32 = 0;
    type Plus<W: Width> = W;
    type Less = Self;
    type KeyPastWord = Narrow;
}

impl<V: Width> Width for More<V> {
    const BITS: u32 = V::BITS + 8;
    type Plus<W: Width> = More<V::Plus<W>>;
    type Less = V;
    type KeyPastWord = Wide;
}

pub(crate) type Sum<V, W> = <V as Width>::Plus<W>;
type More4<W> = More<More<More<More<W>>>>;
type Less2<W> = <<W as Width>::Less as Width>::Less;

pub(crate) type Bits8 = More<Nothing>;
pub(crate) type Bits16 = More<Bits8>;
pub(crate) type Bits32 = More4<Nothing>;
pub(crate) type Bits64 = More4<Bits32>;
pub(crate) type Bits96 = More4<Bits64>;
pub(crate) type Bits128 = More4<Bits96>;

/// The narrowest key that holds a width.
pub(crate) type KeyOf<W> = <Less2<Less2<Less2<Less2<W>>>> as Width>::KeyPastWord;

/// A width of up to a word.
pub(crate) trait Short: Width {}

impl Short for Bits8 {}
impl Short for Bits16 {}
impl Short for More<Bits16> {}
impl Short for Bits32 {}
impl Short for More4<Bits8> {}
impl Short for More4<Bits16> {}
impl Short for More4<More<Bits16>> {}
impl Short for Bits64 {}

/// A word, a byte and `W`: any width that is not [`Short`].
type Long<W> = More4<More4<More<W>>>;

/// A width that leaves room for `W` in two words.
///
/// Two short ones need no sum, so generic code can pair any two [`Number`](super::Number)s.
pub(crate) trait Beside<W> {}

impl<V: Short, W: Short> Beside<W> for V {}
impl<V: Width, W: Short> Beside<W> for Long<V> where More<Sum<V, W>>: Short {}
impl<V: Short, W: Width> Beside<Long<W>> for V where More<Sum<V, W>>: Short {}
