//! A reader that walks the log, beside a writer that adds chunks to it and frees them.

use crate::scenario::Scenario;
use crate::script::Change::Put;
use crate::script::Read::Forward;
use crate::script::{Step, ladder};

/// The reader may find the new chunk by the tail, when the header that it has names the one before.
#[test]
fn chunk_is_added() {
    Scenario::find(
        |turns| Scenario::rescores(turns + 1, 2),
        |at| {
            let [first, second, third] = [0, 1, 2].map(|step| at[step].counts.chunks_added);
            first == second && second < third
        },
    )
    .check([Forward]);
}

/// With no call to reclaim, one commit closes a batch and a later one frees its chunks.
#[test]
fn chunk_is_freed_by_writes() {
    Scenario::find(
        |turns| Scenario::rescores(turns, 2),
        |at| at[2].counts.chunks_freed > at[1].counts.chunks_freed,
    )
    .check_freeing([Forward]);
}

/// The log is left with no chunk, and then starts again.
#[test]
fn last_chunk_is_freed() {
    Scenario::new(
        ladder(1),
        [Put(0, 11).into(), Step::Reclaim, Put(0, 12).into()],
    )
    .showing(|at| {
        at[2].counts.chunks_freed == at[2].counts.chunks_added
            && at[3].counts.chunks_added > at[2].counts.chunks_added
    })
    .check_freeing([Forward]);
}

/// After a few records for one cell, a commit saves all of it and then no more.
#[test]
fn cell_is_saved_whole() {
    let changes = vec![Put(0, 11), Put(0, 12), Put(0, 13), Put(9, 5)];
    Scenario::new(ladder(1), [Step::Commit(changes)]).check([Forward]);
}
