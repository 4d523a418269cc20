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

use super::collection::{Draft, Reader};
use super::form::Form;
use super::key::Key;
use super::list::List;
use super::mvcc::At;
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
    pub(crate) fn of_reader<C>(reader: &'a Reader<'_, Scored<F, W>, C>) -> Self {
        Self::new(reader.skiplist(), reader)
    }

    #[inline]
    pub(crate) fn of_draft<C: Copy>(draft: &'a Draft<'_, Scored<F, W>, C>) -> Self {
        Self::new(draft.skiplist(), draft.reader())
    }

    #[inline]
    fn new<C>(
        skiplist: Option<(&'a Scored<F, W>, At<'a>)>,
        reader: &'a Reader<'_, Scored<F, W>, C>,
    ) -> Self {
        match skiplist {
            Some((list, at)) => Self::Large(Listed { list, at }),
            // SAFETY: only `set_packed` gives such a root a listpack.
            None => Self::Small(unsafe { Packed::from_bytes(reader.listpack()) }),
        }
    }
}

/// Makes a listpack the set's body. `is_shrunk` is what [`Reader::is_shrunk`] will say.
#[inline]
pub(crate) fn set_packed<F: Form, W: Key, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    packed: PackedBuf<F, W>,
    is_shrunk: bool,
) {
    draft.set_small(packed.into_blob(), is_shrunk);
}
