use skiprank::{Condition, Error, SortedSet};

const CAP: i64 = 3;

fn record(top: &SortedSet<u64, u64>, player: u64, points: u64) -> Result<(), Error> {
    top.atomically(|tx| {
        tx.insert_if(player, points, Condition::Greater)?;
        tx.remove_range_by_index(..-CAP);
        Ok(())
    })
}
