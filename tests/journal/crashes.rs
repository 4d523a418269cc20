//! Child processes that are killed, or whose disk is full. Each runs the test that started it.

use crate::support::{Outcome, Three, deadline};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{Condition, Journal, SkipMap};
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::path::Path;
use std::process::{self, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

/// Only a child has this variable, which names its journal's folder.
const FOLDER: &str = "SKIPRANK_TEST_JOURNAL";

/// The commits keep this many jobs.
const JOBS: u64 = 200;
/// The members of the set, beyond the jobs, whose scores count the joint commits and follow that count.
const COUNT: u64 = u64::MAX;
const FOLLOWER: u64 = u64::MAX - 1;

fn key(job: u64) -> String {
    (job % 3).to_string()
}

/// Adds a job to all three collections and drops an old one, and returns how many have been added.
fn commit(Three { set, map, sets }: &Three) -> u64 {
    let handles = [0, 1, 2].map(|job| sets.entry(&key(job)));
    let [a, b, c] = &handles;
    let count = skiprank::batch((set, map, a, b, c), |(set, map, a, b, c)| {
        let job = set.increment(COUNT, 1).unwrap() - 1;
        set.insert(job, job).unwrap();
        map.put(job, job.to_string());
        if let Some(old) = job.checked_sub(JOBS) {
            assert!(set.remove(old).is_some() && map.discard(&old));
        }
        let (handle, name) = (&handles[job as usize % 3], job.to_string());
        let fill = |keyed: &mut skiprank::Transaction<'_, String>| {
            keyed.replace_all([(name.as_str(), 0.0)]).unwrap();
            handle.set_deadline_in(keyed, Some(deadline(job)));
        };
        match job % 3 {
            0 => fill(a),
            1 => fill(b),
            _ => fill(c),
        }
        job + 1
    });
    set.insert_if(FOLLOWER, count, Condition::Greater).unwrap();
    count
}

/// Asserts that the collections are as some number of whole commits leave them, and returns that number.
pub fn checked_count(Three { set, map, sets }: &Three) -> u64 {
    let count = set.score(COUNT).unwrap_or(0);
    assert!(set.score(FOLLOWER).unwrap_or(0) <= count);
    let jobs = count.saturating_sub(JOBS)..count;
    let (view, entries) = (set.pin(), jobs.clone().map(|job| (job, job)));
    assert!(view.iter().filter(|entry| entry.0 < FOLLOWER).eq(entries));
    assert_eq!(
        **map,
        SkipMap::from_iter(jobs.map(|job| (job, job.to_string())))
    );
    assert_eq!(sets.len() as u64, count.min(3));
    for job in count.saturating_sub(3)..count {
        let handle = sets.entry(&key(job));
        assert_eq!(Vec::from_iter(handle.snapshot()), [(job.to_string(), 0.0)]);
        assert_eq!(handle.deadline(), Some(deadline(job)));
    }
    count
}

/// Two threads commit, and print each count that they have synced. This one rewrites the folder.
fn write_until_killed(folder: &Path) -> Outcome {
    println!("\nsynced 0");
    let journal = Journal::open(folder)?;
    let three = Three::of(&journal)?;
    checked_count(&three);
    let write = |burst: u32, sync: fn(&Journal) -> io::Result<()>| loop {
        let count = (0..burst).map(|_| commit(&three)).max().unwrap();
        sync(&journal).unwrap();
        if writeln!(io::stdout(), "synced {count}").is_err() {
            // The parent has gone.
            process::exit(1);
        }
    };
    thread::scope(|threads| {
        threads.spawn(|| write(1, Journal::sync));
        threads.spawn(|| write(9, |journal| pollster::block_on(journal.sync_async())));
        loop {
            journal.compact().unwrap();
            thread::sleep(Duration::from_millis(2));
        }
    })
}

#[test]
fn a_kill_leaves_a_prefix_of_whole_commits_with_all_that_were_synced() -> Outcome {
    const NAME: &str = "crashes::a_kill_leaves_a_prefix_of_whole_commits_with_all_that_were_synced";
    if let Some(folder) = env::var_os(FOLDER) {
        std::panic::set_hook(Box::new(|panic| {
            eprintln!("{panic}");
            process::exit(1);
        }));
        return write_until_killed(folder.as_ref());
    }
    let (folder, mut rng) = (tempfile::tempdir()?, SmallRng::seed_from_u64(1));
    let (mut least, mut in_rewrites) = (0, 0);
    for round in 0..400 {
        let mut child = Command::new(env::current_exe()?)
            .args([NAME, "--exact", "--nocapture"])
            .env(FOLDER, folder.path())
            .stdout(Stdio::piped())
            .spawn()?;
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut counts =
            lines.filter_map(|line| line.unwrap().strip_prefix("synced ")?.parse().ok());
        // The first line comes before `open`, so one kill in four is aimed at that.
        let wanted = if round % 4 == 0 {
            1
        } else {
            rng.random_range(2..30)
        };
        let mut seen: Vec<u64> = counts.by_ref().take(wanted).collect();
        let second = (wanted > 1).then(|| Journal::open(&folder).map(drop));
        thread::sleep(Duration::from_micros(rng.random_range(0..4_000)));
        let early_end = child.try_wait()?;
        child.kill()?;
        child.wait()?;
        assert!(
            early_end.is_none() && seen.len() == wanted,
            "the child failed"
        );
        assert!(second.is_none_or(|opened| opened.unwrap_err().kind() == ErrorKind::ResourceBusy));
        seen.extend(counts);
        least = seen.into_iter().fold(least, u64::max);
        in_rewrites += u32::from(folder.path().join("journal.next").exists());

        // Otherwise the next child finds the folder as this one left it.
        if round % 3 > 0 {
            let count = checked_count(&Three::of(&Journal::open(&folder)?)?);
            assert!(
                count >= least,
                "round {round} has {count} of {least} commits"
            );
            least = count;
            if round >= 40 && in_rewrites >= 3 && count > JOBS {
                return Ok(());
            }
        }
    }
    panic!("only {in_rewrites} kills came during a rewrite");
}

#[cfg(unix)]
fn outgrow_the_disk(folder: &Path) -> Outcome {
    let journal = Journal::open(folder)?;
    let Three { map, .. } = Three::of(&journal)?;
    let fill =
        |keys: std::ops::Range<u64>| keys.for_each(|key| _ = map.put(key, "x".repeat(1_000)));
    fill(0..10);
    journal.sync()?;
    fill(10..300);
    let error = journal.sync().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::FileTooLarge);
    assert!(
        error.to_string().contains("journal.1.log: cannot write"),
        "{error}"
    );

    // Writers go on past the limit of the buffer, which takes no more.
    assert_eq!(
        journal.compact().unwrap_err().kind(),
        ErrorKind::FileTooLarge
    );
    let file_bytes = journal.stats().file_bytes;
    fill(300..10_000);
    assert_eq!(
        (map.len(), journal.stats().file_bytes),
        (10_000, file_bytes)
    );
    map.remove_range(20..);
    assert!(journal.sync().is_err() && journal.check().is_err());

    journal.compact()?;
    fill(20..30);
    journal.sync()?;
    // It ends as a journal that has failed.
    fill(30..300);
    assert!(journal.sync().is_err());
    Ok(())
}

/// The shell limits each file to 128 blocks, which have 512 bytes or twice that.
#[cfg(unix)]
#[test]
fn a_full_disk_fails_every_sync_until_a_compact_succeeds() -> Outcome {
    const NAME: &str = "crashes::a_full_disk_fails_every_sync_until_a_compact_succeeds";
    if let Some(folder) = env::var_os(FOLDER) {
        return outgrow_the_disk(folder.as_ref());
    }
    let folder = tempfile::tempdir()?;
    let output = Command::new("sh")
        .args(["-c", r#"trap '' XFSZ; ulimit -f 128; exec "$@""#, "sh"])
        .arg(env::current_exe()?)
        .args([NAME, "--exact"])
        .env(FOLDER, folder.path())
        .output()?;
    assert!(output.status.success(), "{output:?}");
    let Three { map, .. } = Three::of(&Journal::open(&folder)?)?;
    assert!((30..300).contains(&map.len()));
    assert!(map.pin().keys().copied().eq(0..map.len() as u64));
    Ok(())
}
