//! Writing to a sorted set whose body is a listpack.

use super::{Scored, SetBody, set_packed};
use crate::raw::collection::Draft;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::Tag;
use crate::raw::key::SortKey;
use crate::raw::small::{Packed, PackedBuf, PackedEdit};

/// Replaces the set's listpack with what `edit` makes of it. Panics if the set is a skiplist, or is empty.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn edit_packed<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    edit: impl FnOnce(PackedEdit<'_, F, W>) -> PackedBuf<F, W>,
) {
    if draft.has_margins() {
        drop_margins(draft);
    }
    // SAFETY: such a root only gets listpacks of `F` and `W`, and this one has no margins now.
    draft.edit_listpack(|source| edit(unsafe { PackedEdit::new(source) }).into_blob());
}

/// The set with the draft's changes. Panics if it is a skiplist.
#[inline]
pub(crate) fn packed<'d, F: Form, W: SortKey, C: Copy>(
    draft: &'d Draft<'_, Scored<F, W>, C>,
) -> Packed<'d, F, W> {
    match SetBody::of_draft(draft) {
        SetBody::Small(packed) => packed,
        SetBody::Large(_) => unreachable!("the set is a listpack"),
    }
}

#[inline(never)]
fn drop_margins<F: Form, W: SortKey, C: Copy>(draft: &mut Draft<'_, Scored<F, W>, C>) {
    let copy = packed(draft).to_buf();
    set_packed(draft, copy, draft.reader().is_shrunk());
}

/// Removes the first `count` entries without a copy, if that pays, and tells whether it did. Panics if the set is a skiplist.
#[inline]
pub(crate) fn trim_packed<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    count: usize,
) -> bool {
    // SAFETY: the front margin grows, and leaves an entry.
    (packed(draft).trimmed(count)).is_some_and(|margins| unsafe { draft.set_margins(margins) })
}

/// Adds an entry that belongs last, if the listpack has room for it or has been trimmed, and tells whether it did.
/// Panics if the set is a skiplist.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn append_packed<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    entry: Entry<'_, F, W>,
    tag: Tag,
) -> bool {
    let listpack = packed(draft);
    // SAFETY: the draft has the lane and the latest state, so no reader has what is in the back margin (P4).
    match unsafe { listpack.append(entry, tag) } {
        // SAFETY: the back margin shrinks by the new entry.
        Some(margins) => unsafe { draft.set_margins(margins) },
        None => listpack.is_trimmed() && append_to_copy(draft, entry, tag),
    }
}

/// Adds a last entry to a copy that has room for more, and tells whether it did.
#[inline(never)]
fn append_to_copy<F: Form, W: SortKey, C: Copy>(
    draft: &mut Draft<'_, Scored<F, W>, C>,
    entry: Entry<'_, F, W>,
    tag: Tag,
) -> bool {
    // SAFETY: the copy goes to the draft with its margins, or is dropped.
    unsafe {
        let copy = packed(draft).appended_with_room(entry, tag);
        copy.is_some_and(|(blob, margins)| draft.set_with_margins(blob, margins))
    }
}
