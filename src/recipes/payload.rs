use skiprank::{Error, SkipMap, SortedSet};

#[derive(Default)]
struct Board {
    points: SortedSet<u64, u64>,
    names: SkipMap<u64, String>,
}

impl Board {
    fn insert(&self, player: u64, score: u64, name: String) -> Result<(), Error> {
        skiprank::transaction((&self.points, &self.names), |(points, names)| {
            points.insert(player, score)?;
            names.put(player, name);
            Ok(())
        })
    }

    fn remove(&self, player: u64) -> Option<(String, u64)> {
        skiprank::batch((&self.points, &self.names), |(points, names)| {
            names.remove(&player).zip(points.remove(player))
        })
    }

    fn top(&self, count: usize) -> Vec<(String, u64)> {
        let (points, names) = skiprank::pin((&self.points, &self.names));
        let named = |(player, points)| Some((names.get(&player)?.clone(), points));
        points.iter().rev().take(count).filter_map(named).collect()
    }
}
