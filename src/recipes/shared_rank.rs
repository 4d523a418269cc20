use skiprank::SortedSet;
use std::ops::Bound::{Excluded, Unbounded};

fn place(board: &SortedSet<String>, member: &str) -> Option<usize> {
    let view = board.pin();
    let score = view.score(member)?;
    Some(1 + view.range_by_score((Excluded(score), Unbounded)).len())
}
