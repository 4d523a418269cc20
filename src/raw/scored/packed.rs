//! Writing to a sorted set whose body is a listpack.

use super::Scored;
use crate::raw::collection::Draft;
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::small::{PackedBuf, PackedEdit};

/// Replaces the set's listpack with what `edit` makes of it. Panics if the set is a skiplist, or is empty.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn edit_packed<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    edit: impl FnOnce(PackedEdit<'_, F, W>) -> PackedBuf<F, W>,
) {
    // SAFETY: only this function and `set_packed` give such a root a listpack, and both take a `PackedBuf<F, W>`.
    draft.edit_listpack(|source| edit(unsafe { PackedEdit::new(source) }).into_blob());
}
