use rand::{Rng, RngExt};
use skiprank::SortedSet;

/// Picks a player with a chance in proportion to their tickets, unless there are no tickets.
fn draw(tickets: &SortedSet<u64, u64>, rng: &mut impl Rng) -> Option<u64> {
    let view = tickets.pin();
    let total = Some(view.iter().score_sum()).filter(|&total| total > 0)?;
    let (player, _) = view.iter().nth_by_sum(rng.random_range(0..total))?;
    Some(player)
}
