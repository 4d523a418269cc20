//! The skiplist, with its levels packed.
//!
//! ```text
//! level 2   [ A  D  G ] -------------------------------------> end    a run: up to 32 links
//! level 1   [ A  B  C ] -----> [ D  E  F ] -----> [ G  H ] ---> end    a link: child, span and fence
//! level 0   A -> B -> C -> D -> E -> F -> G -> H -------------> end    a node: up to 47 records
//! ```
//!
//! A *part* is a node or a run. When one splits, the level above gets a link to the new half.
//!
//! - A link's *span* is the number of records under it, but for the *lag* (L3). A rank climbs from a node, and adds up spans.
//! - A link's *fence* is three words that stand for the first record under it. A search goes down by the fences.
//! - A *lead* is the most significant word of a record's key, and the first word of its fence. Most comparisons
//!   need no more.
//! - A node's records are in its *block*. Each has a *slot*, which it keeps while it stays in that node.
//! - A list is *cold* when it is too long to stay in the cache. Only then is prefetching worth its cost.
//!
//! Each file imports only from those before it in this order: `record`, `hint`, `listing`, `node`, `run`, `observer`,
//! `block`, `head`, `search`, `sums`, `levels`, `lag`, `edit`, `cursor`, `upkeep`. Only `keep_sums` calls ahead, into `lag`.
//!
//! # Invariants
//!
//! At every version:
//!
//! - **L1** Each level is a chain in both directions, and the highest has one part, the *top*. The links of
//!   a level name the parts of the one below, in order, and each part names its parent and its place.
//! - **L2** No run is empty, and no node is unless it is the top.
//! - **L3** A link's span counts the records under it, plus the head's front lag if it is above the first node, and
//!   less the back lag if it is above the last. The back lag is at most that node's length, and the front lag and the
//!   list's length together are at most `MAX_LEN`. A list of one node has no lag, nor has one with sums. Links that
//!   are not in use have no span and the highest fence.
//! - **L4** A link's fence is that of the first record under it, unless that is the list's first.
//! - **L5** A node's order has each slot once. The first `len` hold the offsets of its records, which
//!   never change while a reader can reach them. Any other slot has no offset, or that of a dead record.
//! - **L6** A link to a node has that node's block hint. Only speed depends on it.
//! - **L7** If the list keeps sums, each run has them, and otherwise none has. A link's *sum* is what its child's
//!   records or sums add up to. Links that are not in use have zero.
//! - **L8** A node that an insert or a removal takes out of the list is left empty. So if a writer finds a gap between two
//!   records of a node that it reached earlier in its commit, that is the gap in the list.

mod block;
#[cfg(any(test, skiprank_loom))]
mod check;
mod cursor;
mod edit;
mod head;
mod hint;
mod lag;
mod levels;
mod listing;
mod node;
mod observer;
mod record;
mod run;
mod search;
mod sums;
mod upkeep;

pub(super) use cursor::Records;
pub(super) use head::Spot;
pub(crate) use head::{List, MAX_LEN};
pub(super) use hint::{NodeHint, SlotHint};
pub(super) use listing::{Address, Listing};
pub(super) use node::Node;
pub(super) use observer::{Event, Observer};
pub(super) use record::{Fence, Kind, Probe, Record, Staged};
pub(super) use search::{prefetch_parent, prefetch_surroundings, search_node};
