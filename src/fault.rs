//! Named fault points, with which the loom models show that they can fail.
//!
//! Each point breaks one step of a protocol, and `loom-tests/mutate.py` turns them on one at a time. In every
//! other build they are compiled away, so a reader of the code can skip them.

/// `fault!("name" => code)` runs `code` if that fault is on, and `fault!("name")` tells whether it is.
macro_rules! fault {
    ($name:literal) => {
        $crate::fault::is_on($name)
    };
    ($name:literal => $code:expr) => {
        #[cfg(skiprank_loom)]
        if fault!($name) {
            $code;
        }
    };
}

#[cfg(skiprank_loom)]
pub(crate) use skiprank_loom::is_mutant as is_on;

#[cfg(not(skiprank_loom))]
#[inline]
pub(crate) const fn is_on(_name: &str) -> bool {
    false
}
