use skiprank::{End, Error, SortedSet};
use std::time::SystemTime;

#[derive(Default)]
struct Board {
    points: SortedSet<String, u64>,
    deadlines: SortedSet<String, SystemTime>,
}

impl Board {
    fn insert(&self, player: &str, score: u64, deadline: SystemTime) -> Result<(), Error> {
        skiprank::transaction((&self.points, &self.deadlines), |(points, deadlines)| {
            points.insert(player, score)?;
            deadlines.insert(player, deadline)?;
            Ok(())
        })
    }

    fn expire(&self, now: SystemTime) {
        skiprank::batch((&self.points, &self.deadlines), |(points, deadlines)| {
            for (player, _) in deadlines.pop_by_score(End::Min, ..=now, usize::MAX) {
                points.remove(&player);
            }
        });
    }
}
