//! The two forms of a sorted set: a listpack, and a skiplist with a member map.
//!
//! # Invariants
//!
//! - **S1** Entries are in order of key and then of member, and no member is there twice.
//! - **S2** In the large form, the member map has one entry for each record, with its member's hash and
//!   its address, and no other. Each node's number names that node.

mod build;
#[cfg(any(test, skiprank_loom))]
mod check;
mod read;
mod record;
mod write;

pub(crate) use build::Builder;
pub(crate) use read::{Entries, Listed};
pub(crate) use write::Editor;

use super::form::Form;
use super::key::Key;
use super::list::List;
use super::mvcc::{Draft, Front, Reader, State};
use super::small::{Packed, PackedBuf};
use record::Members;

/// The large form's structure.
pub(crate) type Scored<F, W> = List<Members<F, W>>;

/// A sorted set at one instant, in whichever form it has.
pub(crate) enum Content<'a, F: Form, W: Key> {
    Small(Packed<'a, F, W>),
    Large(Listed<'a, F, W>),
}

impl<F: Form, W: Key> Clone for Content<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Form, W: Key> Copy for Content<'_, F, W> {}

impl<'a, F: Form, W: Key> Content<'a, F, W> {
    #[inline]
    pub(crate) fn of_reader(reader: &'a Reader<'_, Scored<F, W>>) -> Self {
        Self::new(reader.state())
    }

    #[inline]
    pub(crate) fn of_draft<'d>(draft: &'a Draft<'d, impl Front<'d, Large = Scored<F, W>>>) -> Self {
        Self::new(draft.state())
    }

    #[inline]
    fn new(state: State<'a, Scored<F, W>>) -> Self {
        match state {
            // SAFETY: only `set_packed` gives such a root a small form.
            State::Small(bytes) => Self::Small(unsafe { Packed::from_bytes(bytes) }),
            State::Large(list, at) => Self::Large(Listed { list, at }),
        }
    }
}

/// Makes a listpack the set's form. `is_shrunk` is what [`Draft::is_shrunk`] will say.
#[inline]
pub(crate) fn set_packed<'d, F: Form, W: Key>(
    draft: &mut Draft<'d, impl Front<'d, Large = Scored<F, W>>>,
    packed: PackedBuf<F, W>,
    is_shrunk: bool,
) {
    draft.set_small(packed.into_blob(), is_shrunk);
}
