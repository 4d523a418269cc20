//! Damage to what had been synced, which is an error, and a torn tail, which is not.

use super::super::disk::simulated::{Crash, Folder, SimulatedDisk};
use super::super::disk::{BASE, LOCK, log_name};
use super::super::frames::{HEAD_LEN, HEADER_LEN};
use super::super::running::Running;
use super::super::shared::Shared;
use super::model::{read, recover};
use super::run::Step::{self, Close, Commits, Compact, Open, Sync};
use super::run::{Faults, Finished, Moment, Stage, is_base_missing, run};
use super::{LIMITS, open};
use crate::Journal;
use rand::{SeedableRng, rngs::SmallRng};
use std::io::ErrorKind;
use std::sync::Arc;

const CLOSED: &[Step] = &[
    Open,
    Commits(8),
    Compact,
    Commits(4),
    Sync,
    Commits(4),
    Close,
];

fn after(script: &[Step]) -> Finished {
    run(script, Faults::default(), 1).unwrap()
}

fn changed(folder: &Folder, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Folder {
    let mut files = folder.files();
    change(files.get_mut(name).unwrap());
    Folder::of(files)
}

fn without(folder: &Folder, name: &str) -> Folder {
    Folder::of(folder.files().into_iter().filter(|file| file.0 != name))
}

fn len(folder: &Folder, name: &str) -> usize {
    folder.files()[name].len()
}

/// Asserts that opening the folder gives this error, which names this file, and makes no call that could change it.
#[track_caller]
fn assert_refused(folder: Folder, kind: ErrorKind, name: &str) {
    let disk = SimulatedDisk::new(folder);
    disk.take_history();
    let error = open(&disk).unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().starts_with(name), "{error}");
    assert!(disk.take_history().is_empty());
}

fn assert_each_byte_guarded(folder: &Folder, name: &str, len: usize) {
    for at in 0..len {
        let flipped = changed(folder, name, |bytes| bytes[at] ^= 1 << (at % 8));
        assert_refused(flipped, ErrorKind::InvalidData, name);
    }
}

fn salvage(damaged: Folder, to: &SimulatedDisk) -> Journal {
    let from = SimulatedDisk::new(damaged);
    from.take_history();
    let opened = Shared::salvage(&from, Arc::new(to.clone()), LIMITS).unwrap();
    assert!(from.take_history().is_empty());
    Journal::of(Running::new(opened))
}

#[test]
fn a_flipped_bit_in_a_closed_journal_is_an_error_that_changes_nothing() {
    let (folder, log) = (after(CLOSED).folder, log_name(2));
    assert_each_byte_guarded(&folder, BASE, len(&folder, BASE));
    // The frame that ends the log holds no commit.
    assert_each_byte_guarded(&folder, &log, len(&folder, &log) - HEAD_LEN as usize);
}

#[test]
fn so_is_one_before_the_last_flush_of_a_journal_that_crashed() {
    let script = [Open, Commits(8), Sync, Commits(4), Sync, Commits(4), Sync];
    let (earlier, log) = (after(&script[..5]).folder, log_name(1));
    assert_each_byte_guarded(&after(&script).folder, &log, len(&earlier, &log));
}

#[test]
fn so_is_one_in_a_backup_of_a_journal_that_has_just_been_opened() {
    let (journal, log) = (open(&SimulatedDisk::new(after(CLOSED).folder)), log_name(2));
    let copy = SimulatedDisk::new(Folder::default());
    journal.unwrap().shared().backup(&copy).unwrap();
    let folder = copy.synced_folder();
    assert_each_byte_guarded(&folder, &log, len(&folder, &log) - HEAD_LEN as usize);
}

/// A base counts only with what was logged while it was written, though no later frame vouches for that.
#[test]
fn a_base_or_the_log_that_it_needs_may_not_be_cut_short() {
    let (folder, log) = (after(&CLOSED[..3]).folder, log_name(2));
    for cut in 0..len(&folder, BASE) {
        let short = changed(&folder, BASE, |bytes| bytes.truncate(cut));
        assert_refused(short, ErrorKind::InvalidData, BASE);
    }
    let short = changed(&folder, &log, |bytes| bytes.truncate(HEADER_LEN as usize));
    assert_refused(short, ErrorKind::InvalidData, &log);
}

#[test]
fn a_missing_file_or_that_of_another_journal_is_an_error_that_changes_nothing() {
    let (folder, log) = (after(CLOSED).folder, log_name(2));
    let other = after(CLOSED).folder.files().remove(&log).unwrap();
    for folder in [without(&folder, LOCK), folder] {
        assert_refused(without(&folder, BASE), ErrorKind::NotFound, BASE);
        assert_refused(without(&folder, &log), ErrorKind::NotFound, &log);
        let mixed = changed(&folder, &log, |bytes| bytes.clone_from(&other));
        assert_refused(mixed, ErrorKind::InvalidData, &log);
    }
}

#[test]
fn a_tail_of_zeros_or_of_old_frames_is_dropped_and_counted() {
    let (Finished { folder, states, .. }, log) = (after(CLOSED), log_name(2));
    let frames = folder.files()[&log][HEADER_LEN as usize..].to_vec();
    for tail in [vec![0], vec![0; 4096], frames] {
        let disk = SimulatedDisk::new(changed(&folder, &log, |bytes| bytes.extend(&tail)));
        let journal = open(&disk).unwrap();
        assert_eq!(journal.stats().dropped_bytes, tail.len() as u64);
        assert_eq!(read(&journal).unwrap(), **states.last().unwrap());
        assert_eq!(disk.synced_folder().files(), folder.files());
    }
}

#[test]
fn salvage_gives_a_prefix_that_grows_with_the_place_of_the_damage() {
    let Finished { folder, states, .. } = after(&[Open, Commits(8), Sync, Commits(8), Close]);
    let (log, mut reached) = (log_name(1), 0);
    for at in (0..len(&folder, &log)).filter(|at| at % 8 == 0).skip(2) {
        let damaged = changed(&folder, &log, |bytes| bytes[at] ^= 1);
        let journal = salvage(damaged, &SimulatedDisk::new(Folder::default()));
        assert!(journal.stats().dropped_bytes >= (len(&folder, &log) - at) as u64);
        let state = read(&journal).unwrap();
        reached += (states[reached..].iter().position(|own| **own == state)).unwrap();
    }
    assert_eq!(states.get(reached), states.last());
}

#[test]
fn what_was_salvaged_is_whole_after_a_crash_or_is_known_to_be_missing() {
    let (Finished { folder, states, .. }, rng) = (after(CLOSED), &mut SmallRng::seed_from_u64(0));
    let (to, all) = (
        SimulatedDisk::new(Folder::default()),
        &states[states.len() - 1..],
    );
    to.take_history();
    let _journal = salvage(folder, &to);
    for folder in to.take_history() {
        let moment = Moment::new(folder, all, Stage::Copying);
        (0..8).for_each(|_| moment.check(Crash::KeepsSome, rng).unwrap());
    }
    assert_eq!(recover(to.synced_folder()).unwrap(), *all[0]);
    assert!(is_base_missing(
        &recover(without(&to.folder(), BASE)).unwrap_err()
    ));
}
