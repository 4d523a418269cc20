//! The small types that a sorted set's methods take and return.

/// How a new [`SortedSet`](super::SortedSet) is set up.
///
/// ```
/// use skiprank::{Config, Encoding, SortedSet};
///
/// let set: SortedSet<u64> = SortedSet::with_config(Config::new().max_listpack_entries(0));
/// assert_eq!(set.encoding(), Encoding::Skiplist);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Config {
    pub(super) max_entries: usize,
    pub(super) max_member_len: usize,
    pub(super) seed: Option<u64>,
}

impl Config {
    /// The defaults: a listpack up to 128 members of up to 64 bytes, and a random seed.
    pub const fn new() -> Self {
        Self {
            max_entries: 128,
            max_member_len: 64,
            seed: None,
        }
    }

    /// Sets the most members that the set keeps in a listpack. With 0 it is always a skiplist.
    ///
    /// Most writes copy the whole listpack, so a high limit is slow. Whatever the limits, a listpack
    /// holds at most 65,534 members and about 1 GiB.
    #[doc(alias = "zset-max-listpack-entries")]
    pub const fn max_listpack_entries(self, max_entries: usize) -> Self {
        Self {
            max_entries,
            ..self
        }
    }

    /// Sets the longest member, in bytes, that the set keeps in a listpack. Anything over 65,535
    /// counts as that.
    #[doc(alias = "zset-max-listpack-value")]
    pub const fn max_listpack_member_len(self, max_member_len: usize) -> Self {
        Self {
            max_member_len,
            ..self
        }
    }

    /// Fixes the hash, so that a test repeats, scan order included.
    ///
    /// Members can be crafted to collide under a fixed hash, so leave it random for untrusted input. Even a
    /// random one can be worked out by someone who studies a long-running program, as a scan's order shows it.
    /// So a set with a random seed takes a new one if its members crowd together, and that one write is O(n).
    pub const fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

/// The form in which a set holds its members. Both give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// One compact allocation, for a small set.
    Listpack,
    /// A skiplist and a member map. As in Redis, a set that has grown into one goes on saying so, until it is
    /// cleared, replaced or [shrunk to fit](super::SortedSet::shrink_to_fit). It gives back its memory anyway.
    Skiplist,
}

/// When a write goes ahead. "Greater" and "less" are in the set's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Condition {
    /// Add or update.
    #[default]
    Always,
    /// Only add.
    #[doc(alias = "NX")]
    Absent,
    /// Only update.
    #[doc(alias = "XX")]
    Present,
    /// Add, or update to a greater score.
    #[doc(alias = "GT")]
    Greater,
    /// Add, or update to a lesser score.
    #[doc(alias = "LT")]
    Less,
    /// Only update, to a greater score.
    PresentAndGreater,
    /// Only update, to a lesser score.
    PresentAndLess,
}

impl Condition {
    #[inline]
    pub(super) fn allows_presence(self, is_present: bool) -> bool {
        match self {
            Self::Always | Self::Greater | Self::Less => true,
            Self::Absent => !is_present,
            Self::Present | Self::PresentAndGreater | Self::PresentAndLess => is_present,
        }
    }

    #[inline]
    pub(super) fn allows_change<K: Ord>(self, old: K, new: K) -> bool {
        match self {
            Self::Always | Self::Absent | Self::Present => true,
            Self::Greater | Self::PresentAndGreater => new > old,
            Self::Less | Self::PresentAndLess => new < old,
        }
    }
}

/// What a conditional write did.
///
/// These four cases are all that there can be, so a `match` needs no wildcard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome<S> {
    /// The member is new, and has this score.
    Added(S),
    /// The member's score changed.
    Updated {
        /// The score before.
        previous: S,
        /// The score now.
        score: S,
    },
    /// The condition allowed the write, and the member already had this score.
    Unchanged(S),
    /// The condition stopped the write. This is the member's score, if it is in the set.
    HeldBack(Option<S>),
}

impl<S> Outcome<S> {
    /// The member's score before the write, if it was in the set.
    #[must_use]
    pub fn previous(self) -> Option<S> {
        match self {
            Self::Added(_) => None,
            Self::Updated { previous, .. } | Self::Unchanged(previous) => Some(previous),
            Self::HeldBack(score) => score,
        }
    }

    /// The member's score after the write, if it is in the set.
    #[must_use]
    pub fn score(self) -> Option<S> {
        match self {
            Self::Added(score) | Self::Updated { score, .. } | Self::Unchanged(score) => {
                Some(score)
            }
            Self::HeldBack(score) => score,
        }
    }
}

/// What a write of many members did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Counts {
    /// The writes that added a member.
    pub added: usize,
    /// The writes that changed a score.
    pub updated: usize,
}

impl Counts {
    /// The writes that did either.
    #[doc(alias = "CH")]
    #[must_use]
    pub fn changed(self) -> usize {
        self.added + self.updated
    }
}
