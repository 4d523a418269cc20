//! A journal on the real disk.

use skiprank::{Journal, Keyspace, SkipMap, SortedSet};
use std::sync::Arc;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The calls that programs are already written against, with the types that they spell out.
#[test]
fn the_fixed_calls() -> Outcome {
    let parent = tempfile::tempdir()?;
    let folder = parent.path().join("new/journal");
    for run in 0..3 {
        let journal = Journal::open(&folder)?;
        let ready: Arc<SortedSet<u64, u64>> = journal.sorted_set("ready")?;
        let payloads: Arc<SkipMap<u64, String>> = journal.skip_map("payloads")?;
        let boards: Arc<Keyspace<String, String>> = journal.keyspace("boards")?;
        assert!(Arc::ptr_eq(&ready, &journal.sorted_set("ready")?));
        assert_eq!(ready.score(7), (run > 0).then_some(100));
        assert_eq!(payloads.get(&7).as_deref(), (run > 0).then_some("resize"));

        skiprank::transaction((&ready, &payloads), |(ready, payloads)| {
            payloads.put(7, "resize".to_owned());
            ready.insert(7, 100)
        })?;
        let total = boards.entry("chess").increment("ada", 5.0)?;
        assert_eq!(total, 5.0 * f64::from(run + 1));

        journal.sync()?;
        let pending = journal.sync_async();
        if run == 1 {
            journal.compact()?;
        }
        std::thread::spawn(|| pollster::block_on(pending))
            .join()
            .unwrap()?;
    }
    Ok(())
}
