//! The calls of `model` for every build that is not for a user's loom model. They all compile to nothing.

use super::Instant;

pub(crate) struct NoSteps;

#[inline(always)]
pub(crate) fn is_running() -> bool {
    false
}

#[inline(always)]
pub(crate) fn step() -> NoSteps {
    NoSteps
}

#[inline(always)]
pub(crate) fn no_steps() -> NoSteps {
    NoSteps
}

#[inline(always)]
pub(crate) fn fence() {}

#[inline(always)]
pub(crate) fn sleep(_: usize, _: Option<Instant>, _: impl Fn() -> bool) {}

#[inline(always)]
pub(crate) fn wake(_: usize) {}

#[inline(always)]
pub(crate) fn random_bits() -> Option<u64> {
    None
}

#[cfg(skiprank_loom)]
pub(crate) use skiprank_loom::Identity;

/// Gives its owner a place in an order, which is that of addresses.
#[cfg(not(skiprank_loom))]
pub(crate) struct Identity;

#[cfg(not(skiprank_loom))]
impl Identity {
    pub(crate) const fn new() -> Self {
        Self
    }

    /// A number that no other owner of the same type has, while neither moves.
    #[inline(always)]
    pub(crate) fn number(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}
