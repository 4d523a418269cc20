use skiprank::SortedSet;

fn friends_ahead(board: &SortedSet<u64, u64>, player: u64, friends: &[u64]) -> Option<usize> {
    let view = board.pin();
    let own = view.rank(player)?;
    let ranks = friends.iter().filter_map(|&friend| view.rank(friend));
    Some(ranks.filter(|&rank| rank > own).count())
}
