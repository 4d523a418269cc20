use skiprank::{Combination, Error, Keyspace, SortedSet};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const DAY: u64 = 24 * 60 * 60;
const DAYS_KEPT: u64 = 7;

/// A board for each day, by the day's number.
type Boards = Keyspace<u64, String, u64>;

/// The days since 1970, in UTC.
fn day_of(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs() / DAY
}

/// Adds to a player's points for one day, and returns them.
fn award(boards: &Boards, day: u64, player: &str, points: u32) -> Result<u64, Error> {
    let board = boards.entry(day);
    let end = UNIX_EPOCH + Duration::from_secs((day + DAYS_KEPT) * DAY);
    board.atomically(|tx| {
        board.set_deadline_in(tx, Some(end));
        tx.increment(player, points.into())
    })
}

/// Each player's points over the seven days that end with `today`.
fn week(boards: &Boards, today: u64) -> Result<SortedSet<String, u64>, Error> {
    let days = (0..DAYS_KEPT).filter_map(|ago| boards.get(today.checked_sub(ago)?));
    let days = Vec::from_iter(days);
    Combination::union(days.iter().map(|board| &**board)).to_set()
}
