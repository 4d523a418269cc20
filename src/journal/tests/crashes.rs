//! A crash or a failure at each call of the disk in turn.

use super::super::disk::simulated::{Crash, Site};
use super::run::Step::{self, Backup, Close, Commits, Compact, DropJournal, Mend, Open, Sync};
use super::run::{Faults, Moment, Verdict, run, run_from};
use crate::tests::seeds;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::BTreeSet;
use std::path::Path;

const POWER_CUTS: [Crash; 5] = [
    Crash::LosesAll,
    Crash::KeepsNames,
    Crash::KeepsLatest,
    Crash::KeepsSome,
    Crash::KeepsSome,
];

/// Its second rewrite meets collections that have not been opened, and its third has no `Journal`.
#[rustfmt::skip]
const LONG: &[Step] = &[
    Open, Backup, Commits(8), Sync, Commits(3), Compact, Commits(4), Sync, Commits(2), Backup, Commits(2), Close,
    Open, Backup, Compact, Commits(2), Sync, Close,
    Open, Commits(2), DropJournal, Commits(3), Compact, Commits(2), Sync, Commits(1), Close,
];

#[rustfmt::skip]
const BEFORE_A_CRASH: &[Step] = &[Open, Commits(6), Sync, Commits(2), Compact, Commits(4), Sync, Close];
const AFTER_A_CRASH: [&[Step]; 2] = [
    &[Open, Commits(2), Sync],
    &[Open, Commits(1), Sync, Compact],
];

/// A failure meets more commits and syncs, and then a rewrite or a restart.
#[rustfmt::skip]
const FAILING: &[Step] = &[
    Open, Commits(6), Sync, Commits(2), Sync, Commits(1), Compact, Commits(2), Sync, Commits(1), Sync, Close,
    Open, Commits(2), Sync, Backup, Compact, Commits(1), Sync, Mend, Commits(1), Close,
];

fn skipping(skipped: Option<Site>) -> Faults {
    Faults {
        skipped,
        ..Faults::default()
    }
}

fn check_power_cuts(moment: &Moment, rng: &mut SmallRng) -> Verdict {
    let count = if moment.folder.is_synced() { 1 } else { 5 };
    (POWER_CUTS[..count].iter()).try_for_each(|&crash| moment.check(crash, rng))
}

fn any_power_cut(rng: &mut SmallRng) -> Crash {
    POWER_CUTS[rng.random_range(0..POWER_CUTS.len())]
}

fn one_crash(faults: Faults, seed: u64) -> Verdict {
    let rng = &mut SmallRng::seed_from_u64(seed);
    (run(LONG, faults, seed)?.moments.iter()).try_for_each(|moment| {
        moment.check(Crash::Kill, rng)?;
        check_power_cuts(moment, rng)
    })
}

/// After the first crash at each moment, the power is cut at each moment of the recovery and of what follows it.
fn two_crashes(first: Crash, faults: &Faults, seed: u64) -> Verdict {
    let rng = &mut SmallRng::seed_from_u64(seed);
    for moment in run(BEFORE_A_CRASH, faults.clone(), seed)?.moments {
        let start = (moment.folder.after(first, rng), &moment.allowed[..]);
        let script = AFTER_A_CRASH[usize::from(rng.random_bool(0.25))];
        for moment in run_from(start, script, faults.clone(), rng.random())?.moments {
            moment.check(Crash::LosesAll, rng)?;
            if !moment.folder.is_synced() {
                moment.check(POWER_CUTS[rng.random_range(1..5)], rng)?;
            }
        }
    }
    Ok(())
}

#[test]
fn a_crash_at_any_call_leaves_a_prefix_with_all_that_was_synced() {
    seeds(4).for_each(|seed| one_crash(Faults::default(), seed).unwrap());
}

#[test]
fn so_does_a_power_cut_after_a_kill() {
    seeds(2).for_each(|seed| two_crashes(Crash::Kill, &Faults::default(), seed).unwrap());
}

#[test]
fn so_does_a_power_cut_after_another() {
    seeds(2).for_each(|seed| two_crashes(Crash::KeepsSome, &Faults::default(), seed).unwrap());
}

/// Cuts the power at each of the first moments after something has gone wrong, and at some of the later ones.
fn check_failures(faults: Faults, seed: u64) {
    let failing = faults.failing.clone();
    let rng = &mut SmallRng::seed_from_u64(seed ^ failing.start as u64);
    let verdict = run(FAILING, faults, seed).and_then(|finished| {
        let later = (finished.moments.iter()).skip_while(|moment| !moment.has_gone_wrong);
        later
            .enumerate()
            .try_for_each(|(index, moment)| match index < 3 || rng.random_bool(0.1) {
                true => moment.check(any_power_cut(rng), rng),
                false => Ok(()),
            })
    });
    verdict.unwrap_or_else(|broken| panic!("the calls {failing:?} fail, and {broken}"));
}

fn fail_from_each_call(count: usize, seed: u64) {
    for first in 0..run(FAILING, Faults::default(), seed).unwrap().calls.count {
        let faults = Faults {
            failing: first..first + count,
            ..Faults::default()
        };
        check_failures(faults, seed);
    }
}

#[test]
fn a_failure_of_any_call_loses_nothing_that_was_synced_and_can_be_mended() {
    seeds(1).for_each(|seed| fail_from_each_call(1, seed));
}

#[test]
fn so_does_a_disk_that_fails_for_a_while() {
    seeds(1).for_each(|seed| fail_from_each_call(12, !seed));
}

#[test]
fn no_commit_is_recovered_without_an_earlier_one_that_could_not_be_encoded() {
    let faults = Faults {
        are_some_unencodable: true,
        ..Faults::default()
    };
    seeds(60).for_each(|seed| check_failures(faults.clone(), seed));
}

/// The file and the line of each sync in the journal's source.
fn syncs_in_source() -> BTreeSet<(String, u32)> {
    // The first only passes on its caller's sync, and the second is the public call.
    let others = ["self.file.sync()", "self.shared().sync()", "///"];
    let mut syncs = BTreeSet::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/journal");
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let source = std::fs::read_to_string(entry.path()).unwrap_or_default();
        for (line, text) in (1..).zip(source.lines()) {
            let has_any = |words: [&str; 3]| words.iter().any(|word| text.contains(word));
            if has_any([".sync()", ".sync_folder()", ".sync_parents()"]) && !has_any(others) {
                syncs.insert((entry.file_name().into_string().unwrap(), line));
            }
        }
    }
    syncs
}

#[test]
fn a_promise_is_broken_if_any_one_sync_is_taken_out() {
    let sites_of = |seed| run(LONG, Faults::default(), seed).unwrap().calls.sync_sites;
    let sites = BTreeSet::from_iter((0..4).flat_map(sites_of));
    let place = |site: &Site| {
        let name = Path::new(site.file()).file_name().unwrap();
        (name.to_str().unwrap().to_owned(), site.line())
    };
    assert_eq!(
        BTreeSet::from_iter(sites.iter().map(place)),
        syncs_in_source()
    );

    // The tests above pass these very runs, with every sync in its place.
    for site in sites {
        let faults = skipping(Some(site));
        let verdict = (0..4).try_for_each(|seed| {
            one_crash(faults.clone(), seed)?;
            two_crashes(Crash::Kill, &faults, seed % 2)
        });
        let broken = verdict.expect_err(&format!("the sync at {site} is not missed"));
        println!("without {site}: {broken:.100}");
    }
}
