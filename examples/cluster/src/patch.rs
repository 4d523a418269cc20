//! The net effect of some commits on one key.

use std::collections::HashMap;

use skiprank::sorted_set::Change;

/// It names each member once, with its final score. So its parts can be sent in any order, and sent again.
#[derive(Default)]
pub struct Patch {
    /// The key has no members but those in `scores`.
    pub is_whole: bool,
    /// A member that was removed has no score.
    scores: HashMap<String, Option<f64>>,
}

impl Patch {
    pub fn add(&mut self, change: Change<&str>) {
        match change {
            Change::Insert(member, score) => _ = self.scores.insert(member.into(), Some(score)),
            Change::Remove(member) => _ = self.scores.insert(member.into(), None),
            Change::Clear => {
                self.scores.clear();
                self.is_whole = true;
            }
            other => unimplemented!("{other:?} is of a later version of skiprank"),
        }
    }

    pub fn inserted(&self) -> impl Iterator<Item = (&str, f64)> {
        (self.scores.iter()).filter_map(|(member, score)| Some((member.as_str(), (*score)?)))
    }

    pub fn removed(&self) -> impl Iterator<Item = &str> {
        (self.scores.iter())
            .filter_map(|(member, score)| score.is_none().then_some(member.as_str()))
    }
}
