use skiprank::{Condition, Error, SortedSet};
use std::cmp::Reverse;
use std::time::SystemTime;

type Board = SortedSet<String, (u32, Reverse<SystemTime>)>;

fn record(board: &Board, player: &str, points: u32, at: SystemTime) -> Result<(), Error> {
    board.insert_if(player, (points, Reverse(at)), Condition::Greater)?;
    Ok(())
}
