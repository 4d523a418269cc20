include!("../../../src/recipes/durable_queue.rs");
use std::collections::BTreeMap;

/// What a kill would leave now: the files as they are, without what the journal still has in memory.
fn after_a_kill(folder: &Path) -> tempfile::TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), copy.path().join(file.file_name())).unwrap();
    }
    copy
}

#[test]
fn kills_lose_no_job_and_bring_back_none_that_was_finished() {
    for mut dice in super::seeds().take(3) {
        let mut folder = tempfile::tempdir().unwrap();
        let mut jobs = Jobs::open(folder.path()).unwrap();
        let (mut now, mut last_id) = (SystemTime::UNIX_EPOCH, 0);
        let mut model = BTreeMap::new();
        for turn in 0..60 {
            if dice.below(2) == 0 {
                last_id += 1;
                let payload = format!("job {turn}");
                assert_eq!(jobs.add(&payload, now).unwrap(), last_id);
                model.insert(last_id, payload);
            } else {
                let taken = Vec::from_iter(std::iter::from_fn(|| jobs.take(now).unwrap()));
                assert_eq!(taken.len(), model.len());
                assert_eq!(BTreeMap::from_iter(taken.clone()), model);
                now += LEASE;
                for (id, _) in taken.into_iter().filter(|_| dice.below(2) == 0) {
                    jobs.finish(id).unwrap();
                    model.remove(&id);
                }
            }
            if dice.below(4) == 0 {
                let left = after_a_kill(folder.path());
                jobs = Jobs::open(left.path()).unwrap();
                folder = left;
            }
            assert!(jobs.payloads.pin().iter().eq(&model));
            assert_eq!(jobs.queue.len(), model.len());
        }
    }
}

#[test]
fn a_job_waits_until_it_is_due_and_a_lease_outlasts_a_restart() {
    let (folder, tick) = (tempfile::tempdir().unwrap(), Duration::from_micros(1));
    let (jobs, due) = (Jobs::open(folder.path()).unwrap(), SystemTime::now());
    let job = Some((jobs.add("pay", due).unwrap(), "pay".to_owned()));
    assert_eq!(jobs.take(due - tick), Ok(None));
    assert_eq!(jobs.take(due).unwrap(), job);
    drop(jobs);
    let jobs = Jobs::open(folder.path()).unwrap();
    assert_eq!(jobs.take(due + LEASE - tick), Ok(None));
    assert_eq!(jobs.take(due + LEASE).unwrap(), job);
}
