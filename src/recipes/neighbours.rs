use skiprank::SortedSet;

fn around(board: &SortedSet<u64, u64>, player: u64, reach: usize) -> Option<Vec<(u64, u64)>> {
    let view = board.pin();
    let rank = view.rank(player)?;
    let ranks = rank.saturating_sub(reach)..=rank.saturating_add(reach);
    Some(view.range_by_rank(ranks).rev().collect())
}
