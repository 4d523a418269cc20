//! The calls that programs are already written against, with the types that they spell out.

use skiprank::{Error, SkipSet, SortedSet};

#[test]
fn calls_on_a_sorted_set() -> Result<(), Error> {
    let board: SortedSet<String> = SortedSet::new();
    let previous: Option<f64> = board.insert("ada", 10.0)?;
    let total: f64 = board.increment("ada", 5.0)?;
    let score: Option<f64> = board.score("ada");
    let rank: Option<usize> = board.rank("ada");
    let removed: Option<f64> = board.remove("ada");
    let lowest: Option<(String, f64)> = board.pop_min();
    let count: usize = board.len();
    assert_eq!((previous, total, score), (None, 15.0, Some(15.0)));
    assert_eq!(
        (rank, removed, lowest, count),
        (Some(0), Some(15.0), None, 0)
    );
    Ok(())
}

#[test]
fn calls_on_a_view() {
    let players = (0..6_000).map(|id| (id.to_string(), f64::from(id)));
    let board: SortedSet<String> = players.chain([("ada".to_owned(), 1e6)]).collect();
    let scores = |page: &mut dyn Iterator<Item = (&str, f64)>| {
        Vec::from_iter(page.map(|(_, score)| score as u32))
    };

    let view = board.pin();
    let reads = (view.len(), view.score("ada"), view.rank("ada"));
    assert_eq!(reads, (6_001, Some(1e6), Some(6_000)));
    let top: Vec<(&str, f64)> = view.iter().rev().take(10).collect();
    assert_eq!(
        (top.len(), top[0], top[9]),
        (10, ("ada", 1e6), ("5991", 5991.0))
    );
    let mut page = view.range_by_rank(100..110);
    assert_eq!(scores(&mut page), Vec::from_iter(100..110));
    let mut page = view.range_by_score(10.0..).skip(5_000).take(10);
    assert_eq!(scores(&mut page), Vec::from_iter(5_010..5_020));
    let count = view.range_by_score(10.0..=20.0).len();
    assert_eq!(count, 11);
}

#[test]
fn a_transaction() {
    let board = crate::support::set_of(&[("ada", 15.0), ("grace", 1.0)]);
    let total: Result<f64, Error> = board.transaction(|tx| {
        tx.remove("grace");
        tx.insert("alan", 0.0)?;
        tx.increment("ada", -5.0)?;
        tx.increment("alan", 5.0)
    });
    assert_eq!(total, Ok(5.0));
    assert!(board.pin().iter().eq([("alan", 5.0), ("ada", 10.0)]));
}

#[test]
fn calls_on_a_skip_set() {
    let set: SkipSet<u64> = SkipSet::new();
    let added: bool = set.insert(7);
    let found: bool = set.contains(&7);
    let rank: Option<usize> = set.rank(&7);
    let keys: Vec<u64> = set.pin().range(5..).take(100).copied().collect();
    let removed: bool = set.remove(&7);
    assert!(added && found && removed);
    assert_eq!((rank, keys), (Some(0), vec![7]));
}

#[test]
fn calls_over_time_and_across_collections() -> Result<(), Box<dyn std::error::Error>> {
    let board: SortedSet<String> = SortedSet::new();
    board.insert("ada", 10.0)?;

    let snapshot = board.snapshot();
    let rank: Option<usize> = snapshot.view().rank("ada");
    let top: Vec<(String, f64)> = snapshot.into_iter().rev().take(10).collect();
    assert_eq!((rank, top), (Some(0), vec![("ada".to_owned(), 10.0)]));

    let mut file: Vec<u8> = Vec::new();
    board.save(&mut file)?;
    let copy: SortedSet<String> = SortedSet::load(file.as_slice())?;
    assert_eq!(copy, board);

    let (start, mut feed) = board.subscribe(100_000);
    let replica: SortedSet<String> = start.into_iter().collect();
    board.increment("ada", 5.0)?;
    while let Some(commit) = feed.try_next()? {
        replica.apply(&commit);
    }
    assert_eq!(replica.score("ada"), Some(15.0));

    let (ready, running) = (SortedSet::<u64, u64>::new(), SortedSet::<u64, u64>::new());
    ready.insert(7, 100)?;
    skiprank::transaction((&ready, &running), |(ready, running)| {
        if let Some((job, _due)) = ready.pop_min() {
            running.insert(job, 130)?;
        }
        Ok::<(), Error>(())
    })?;
    let (waiting, taken) = skiprank::pin((&ready, &running));
    let (kept_waiting, kept_taken) = skiprank::snapshot((&ready, &running));
    assert!(waiting.is_empty() && taken.iter().eq([(7, 130)]));
    assert!(kept_waiting.view() == waiting && kept_taken.view() == taken);

    let pending = board.transaction_async(|tx| tx.increment("ada", 1.0));
    assert_eq!(pollster::block_on(pending), Ok(16.0));
    Ok(())
}

#[test]
fn questions() -> Result<(), Error> {
    use skiprank::{Combination, End, SkipMap};

    let board: SortedSet<u64, u64> = (1..=1000).map(|id| (id, id)).collect();
    let bytes: usize = board.stats().bytes;
    let dead: usize = board.stats().dead_bytes;
    assert!(bytes > 16_000 && dead < bytes);

    let best: Vec<(u64, u64)> = Combination::union([&board, &board]).top(End::Max, 10)?;
    assert_eq!(
        best,
        Vec::from_iter((991..=1000).rev().map(|id| (id, 2 * id)))
    );

    let index = SkipMap::from([(("ada".to_owned(), 1), 'a'), (("alan".to_owned(), 2), 'b')]);
    let rows: Vec<((String, u32), char)> = index.range(("ada".to_owned(), 2)..).collect();
    assert_eq!(rows, [(("alan".to_owned(), 2), 'b')]);

    let place: usize = index
        .pin()
        .partition_point(|(name, id)| (name.as_str(), *id) < ("alan", 0));
    assert_eq!(place, 1);
    Ok(())
}
