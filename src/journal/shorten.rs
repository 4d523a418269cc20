//! Dropping the changes that later ones have made needless, with no need for the collection's types.
//!
//! Otherwise the history of a collection that is not opened would count as its data, and no rewrite would remove it.

use super::contents::add_to_pieces;
use super::layout::Layout;
use crate::wal::record::{CLEAR, Input, KEY, KEY_WITH_DEADLINE, PUT, REMOVE};
use foldhash::fast::RandomState;
use std::collections::{HashMap, HashSet};

/// A `PUT` or a `REMOVE`.
struct Change<'a> {
    /// The set's member, or the map's key.
    subject: &'a [u8],
    bytes: &'a [u8],
}

/// The changes to one set or map since it was last cleared.
#[derive(Default)]
struct History<'a> {
    /// The last change that named it as a key, which has its deadline.
    naming: &'a [u8],
    changes: Vec<Change<'a>>,
}

/// Changes that make the same collection as these, or `None` if they cannot be read as those of this kind.
pub(super) fn shortened(kind: &str, pieces: &[Vec<u8>]) -> Option<Vec<Vec<u8>>> {
    let (layout, mut kept) = (Layout::of(kind)?, Vec::new());
    for History { naming, changes } in histories(layout, pieces)? {
        let needed = needed(layout, changes);
        if !needed.is_empty() {
            add_to_pieces(&mut kept, naming);
        }
        needed
            .iter()
            .for_each(|change| add_to_pieces(&mut kept, change.bytes));
    }
    Some(kept)
}

fn histories(layout: Layout, pieces: &[Vec<u8>]) -> Option<Vec<History<'_>>> {
    let has_keys = matches!(layout, Layout::Keyspace { .. });
    let mut histories = Vec::from_iter((!has_keys).then(History::default));
    let (mut by_key, mut current) = (HashMap::<_, _, RandomState>::default(), 0);
    for piece in pieces {
        let mut input = Input(piece);
        while let (start, Some(tag)) = (input.0, input.byte()) {
            let so_far = |input: &Input<'_>| &start[..start.len() - input.0.len()];
            match tag {
                KEY | KEY_WITH_DEADLINE if has_keys => {
                    current = *by_key.entry(input.counted()?).or_insert_with(|| {
                        histories.push(History::default());
                        histories.len() - 1
                    });
                    if tag == KEY_WITH_DEADLINE {
                        input.u64()?;
                    }
                    histories[current].naming = so_far(&input);
                }
                CLEAR => histories.get_mut(current)?.changes.clear(),
                PUT | REMOVE => {
                    let subject = read_subject(layout, tag, &mut input)?;
                    let bytes = so_far(&input);
                    (histories.get_mut(current)?.changes).push(Change { subject, bytes });
                }
                _ => return None,
            }
        }
    }
    Some(histories)
}

/// Reads the rest of a `PUT` or a `REMOVE`.
#[inline]
fn read_subject<'a>(layout: Layout, tag: u8, input: &mut Input<'a>) -> Option<&'a [u8]> {
    match layout {
        Layout::Map => {
            let key = input.counted()?;
            if tag == PUT {
                input.counted()?;
            }
            Some(key)
        }
        Layout::Set { member, score } | Layout::Keyspace { member, score } => {
            if tag == PUT {
                score.read(input)?;
            }
            member.read(input)
        }
    }
}

/// The last change to each subject, in their order, without the removals that have nothing left to remove.
fn needed(layout: Layout, mut changes: Vec<Change<'_>>) -> Vec<Change<'_>> {
    let mut seen = HashSet::with_capacity_and_hasher(changes.len(), RandomState::default());
    changes.reverse();
    changes.retain(|change| seen.insert(change.subject));
    changes.reverse();
    // Two keys of a map may be equal and have different bytes. So there, a removal may undo any `PUT` before it.
    let mut may_undo_a_put = false;
    changes.retain(|change| {
        let is_put = change.bytes[0] == PUT;
        may_undo_a_put |= is_put && layout == Layout::Map;
        is_put || may_undo_a_put
    });
    changes
}
