//! Tells which of its two bodies a sorted set has.

use crate::raw::collection::{Draft, Reader, Root, Snapshot};
use crate::raw::form::Form;
use crate::raw::key::SortKey;

use super::read::Skiplist;
use super::record::Scored;
use crate::raw::mvcc::At;
use crate::raw::small::{Packed, PackedBuf};

/// A sorted set's body at one instant: its listpack or its skiplist.
pub(crate) enum SetBody<'a, F: Form, W: SortKey> {
    Small(Packed<'a, F, W>),
    Large(Skiplist<'a, F, W>),
}

impl<F: Form, W: SortKey> Clone for SetBody<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Form, W: SortKey> Copy for SetBody<'_, F, W> {}

impl<'a, F: Form, W: SortKey> SetBody<'a, F, W> {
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
            Some((list, at)) => Self::Large(Skiplist { list, at }),
            // SAFETY: such a root only gets listpacks of `F` and `W`, from `set_packed` and `packed.rs`.
            None => Self::Small(unsafe { Packed::new(reader.listpack()) }),
        }
    }
}

/// Lends a set's body as it is now to one lookup.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn glance<F: Form, W: SortKey, R>(
    root: &Root<Scored<F, W>>,
    of_skiplist: impl FnOnce(Skiplist<'_, F, W>) -> R,
    of_listpack: impl FnOnce(Packed<'_, F, W>) -> R,
) -> R {
    Reader::<_>::glance(
        root,
        #[cfg_attr(not(debug_assertions), inline(always))]
        |list, at| of_skiplist(Skiplist { list, at }),
        // SAFETY: such a root only gets listpacks of `F` and `W`, from `set_packed` and `packed.rs`.
        #[cfg_attr(not(debug_assertions), inline(always))]
        |blob| of_listpack(unsafe { Packed::new(blob) }),
    )
}

/// Keeps what a reader sees. Panics if that is lent by a draft or a snapshot.
pub(crate) fn snapshot<F: Form, W: SortKey, C>(
    reader: &Reader<'_, Scored<F, W>, C>,
) -> Snapshot<Scored<F, W>> {
    let copy = match SetBody::of_reader(reader) {
        SetBody::Small(packed) => packed.to_buf().into_blob(),
        SetBody::Large(_) => None,
    };
    Snapshot::with_listpack(reader, copy)
}

/// Makes a listpack the set's body. `is_shrunk` is what [`Reader::is_shrunk`] will say.
#[inline]
pub(crate) fn set_packed<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    packed: PackedBuf<F, W>,
    is_shrunk: bool,
) {
    draft.set_small(packed.into_blob(), is_shrunk);
}
