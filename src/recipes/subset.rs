use skiprank::{Error, SortedSet};

#[derive(Default)]
struct Board {
    world: SortedSet<String, u32>,
    /// Scores are a country's number and the points.
    by_country: SortedSet<String, (u16, u32)>,
}

impl Board {
    fn insert(&self, player: &str, country: u16, points: u32) -> Result<(), Error> {
        skiprank::transaction((&self.world, &self.by_country), |(world, by_country)| {
            world.insert(player, points)?;
            by_country.insert(player, (country, points))?;
            Ok(())
        })
    }

    /// A player's rank in the world, and in their country.
    fn ranks(&self, player: &str) -> Option<(usize, usize)> {
        let (world, by_country) = skiprank::pin((&self.world, &self.by_country));
        let (rank, (country, _)) = by_country.rank_and_score(player)?;
        let compatriots = by_country.range_by_score((country, 0)..=(country, u32::MAX));
        Some((world.rev_rank(player)?, compatriots.ranks().end - 1 - rank))
    }
}
