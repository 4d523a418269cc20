use skiprank::{Combination, End, Error, Keyspace, SortedSet, keyspace::Handle};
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

/// The boards of the seven days that end with `today`. A day on which nobody played has none.
fn last_days(boards: &Boards, today: u64) -> Vec<Handle<u64, String, u64>> {
    (0..DAYS_KEPT).filter_map(|ago| boards.get(today.checked_sub(ago)?)).collect()
}

/// Each player's points over those days.
fn week(boards: &Boards, today: u64) -> Result<SortedSet<String, u64>, Error> {
    Combination::union(last_days(boards, today).iter().map(|board| &**board)).to_set()
}

/// The ten players with the most points over those days, best first.
fn top_ten(boards: &Boards, today: u64) -> Result<Vec<(String, u64)>, Error> {
    Combination::union(last_days(boards, today).iter().map(|board| &**board)).top(End::Max, 10)
}
