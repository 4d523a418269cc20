//! What the layers above need of a structure of cells, to copy it, compact it and free it.

use super::cell::At;
use super::writer::Writer;
use crate::raw::memory::Garbage;

/// A structure whose changeable parts are all cells of one writer.
///
/// # Safety
///
/// `dismantle` names all that the structure reaches, with the open commit included, once each.
#[expect(
    private_interfaces,
    private_bounds,
    reason = "only the raw layers implement it"
)]
pub(crate) unsafe trait Structure: Sized {
    fn len(&self, writer: &Writer) -> usize;

    /// A structure like this one, with no entries.
    fn emptied(&self, writer: &mut Writer) -> Self;

    /// Adds a few entries of version `at` to the end of `copy`, from `rank` on, and shares with it what
    /// they own. Returns the next rank, unless there were none.
    fn copy(
        &self,
        at: At<'_>,
        writer: &mut Writer,
        rank: usize,
        copy: (&Self, &mut Writer),
    ) -> Option<usize>;

    /// Moves one part out of condemned memory. Starts at the cursor 0, and returns the next, if any.
    fn compact(&self, writer: &mut Writer, cursor: u64) -> Option<u64>;

    /// Gives up one part for good, and tells whether there was one. Nothing else is called afterwards.
    ///
    /// `with_owned` adds what its records own. Naming that may read it, so it must still be alive.
    fn dismantle(&mut self, with_owned: bool, free: impl FnMut(Garbage)) -> bool;
}
