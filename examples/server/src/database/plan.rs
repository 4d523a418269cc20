//! What a command or an `EXEC` needs, which is known before it runs.

use smallvec::SmallVec;

#[derive(Default)]
pub struct Plan<'a> {
    /// The keys that it names, in any order and with any repeats.
    pub names: SmallVec<[&'a [u8]; 2]>,
    pub writes: bool,
    pub reach: Reach,
}

/// How far it reaches beyond the keys that it names. Each covers those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    #[default]
    Named,
    ReadsAll,
    ClearsAll,
}
