//! Building a set from entries that come one at a time, with no copy of them beside it.

use super::build::fits_listpack;
use super::{Built, Settings};
use crate::Error;
use crate::raw::collection::Large;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::list::MAX_LEN;
use crate::raw::scored::{Builder, Editor, Scored};

/// Why entries cannot make a set.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// A member came twice.
    Repeat,
    #[cfg_attr(
        not(feature = "serde"),
        expect(dead_code, reason = "only serde passes the cause on")
    )]
    Invalid(Error),
}

/// Takes distinct members in any order: in O(1) each for as long as they ascend, and then in O(log n).
pub(crate) struct Loader<F: Form, W: SortKey> {
    /// The first serves while entries ascend, and the second from then on. After a refusal there may be neither.
    ascending: Option<Builder<F, W>>,
    unordered: Option<Large<Scored<F, W>>>,
    /// The last entry that the builder took.
    last: (Vec<u8>, Option<W>),
    len: usize,
}

impl<F: Form, W: SortKey> Loader<F, W> {
    pub(crate) fn new(settings: &Settings) -> Self {
        let ascending = Some(Builder::new(settings.seed(), 0));
        Self {
            ascending,
            unordered: None,
            last: (Vec::new(), None),
            len: 0,
        }
    }

    /// Takes note that the input claims `more` entries yet. It makes room for them only once a quarter of all
    /// have come, so a false claim costs little.
    pub(crate) fn foresee(&mut self, more: usize) {
        if let Some(builder) = &mut self.ascending
            && more <= 3 * self.len
        {
            builder.reserve(self.len + more);
        }
    }

    /// A repeat may be noticed only by a later call, or by `finish`.
    pub(crate) fn push(&mut self, (member, key): Entry<'_, F, W>) -> Result<(), Refusal> {
        if self.len == MAX_LEN {
            return Err(Refusal::Invalid(Error::Full));
        }
        self.len += 1;
        if let Some(builder) = &mut self.ascending
            && (self.last.1.cmp(&Some(key)))
                .then_with(|| F::compare(&self.last.0, member.get()))
                .is_lt()
        {
            builder.push((member, key));
            self.last.0.clear();
            self.last.0.extend_from_slice(member.get());
            self.last.1 = Some(key);
            return Ok(());
        }
        let add = |old: Option<W>| (old.is_none().then_some(key), old.is_none());
        let (is_new, _) = Editor::of_unshared(self.skiplist()?).update(member, Some(key), add);
        is_new.then_some(()).ok_or(Refusal::Repeat)
    }

    /// The skiplist of all entries so far. It finishes the builder, if that is still to do.
    fn skiplist(&mut self) -> Result<&mut Large<Scored<F, W>>, Refusal> {
        if let Some(builder) = self.ascending.take() {
            self.unordered = builder.finish();
        }
        self.unordered.as_mut().ok_or(Refusal::Repeat)
    }

    pub(crate) fn finish(mut self, settings: &Settings) -> Result<Built<F, W>, Refusal> {
        let editor = Editor::of_unshared(self.skiplist()?);
        let entries = super::Entries::of_skiplist(editor.skiplist().at_ranks(0..usize::MAX));
        if fits_listpack(settings, entries.clone()) {
            return Ok(Built::new(settings, entries));
        }
        self.unordered.map(Built::Large).ok_or(Refusal::Repeat)
    }
}
