//! Torn tails open, damage is refused, and what comes before it can be salvaged.

use crate::allocator::Worst;
use crate::spec::*;
use crate::support::*;
use skiprank::Journal;
use std::io::ErrorKind::{AlreadyExists, InvalidData, NotFound, ResourceBusy};
use tempfile::tempdir;

/// Far more than a small folder needs, and far less than a damaged length would claim.
const MOST_BYTES: usize = 256 << 10;

#[track_caller]
fn assert_allocates_little(call: impl FnOnce()) {
    let mut worst = Worst::default();
    worst.watch(call);
    assert!(worst.bytes < MOST_BYTES, "{worst:?}");
}

/// How many frames of the history's log end by `offset`, and where the last of them ends.
fn whole_frames(offset: usize) -> (usize, usize) {
    let [_, log] = history_frames();
    let ends = log.iter().scan(HEADER_LEN, |end, body| {
        *end += HEAD_LEN + body.len();
        Some(*end)
    });
    let whole = (1..).zip(ends).take_while(|&(_, end)| end <= offset);
    whole.last().unwrap_or((0, HEADER_LEN))
}

#[track_caller]
fn assert_has(journal: &Journal, state: &str, dropped_bytes: usize) {
    assert_eq!(Three::of(journal).unwrap().to_string(), state);
    assert_eq!(journal.stats().dropped_bytes, dropped_bytes as u64);
}

/// Asserts that the folder opens, and that a later commit does not go behind its torn tail.
#[track_caller]
fn assert_opens(files: &Files, state: &str, dropped_bytes: usize) {
    let folder = write(files);
    let journal = Journal::open(&folder).unwrap();
    assert_has(&journal, state, dropped_bytes);
    Three::of(&journal).unwrap().set.insert(0, 0).unwrap();
    drop(journal);
    let state = state.replacen('{', "{0: 0, ", 1);
    assert_has(&Journal::open(&folder).unwrap(), &state, 0);
}

fn flipped(files: &Files, name: &str, at: usize) -> Files {
    edited(files, name, |bytes| bytes[at] ^= 1 << (at % 8))
}

#[test]
fn a_flip_in_any_byte_is_refused_unless_it_is_in_the_last_flush() {
    let files = history();
    for name in [BASE, LOG] {
        for at in 0..files[name].len() {
            let damaged = flipped(&files, name, at);
            assert_allocates_little(|| match name == LOG && at >= files[LOG].len() - HEAD_LEN {
                true => assert_opens(&damaged, LAST_STATE, HEAD_LEN),
                false => assert_refused(&damaged, InvalidData, name, "damaged"),
            });
        }
    }
}

#[test]
fn a_cut_is_refused_in_the_base_and_is_a_torn_tail_in_the_log() {
    let files = history();
    for name in [BASE, LOG] {
        for len in 0..files[name].len() {
            let cut = edited(&files, name, |bytes| bytes.truncate(len));
            let (count, end) = whole_frames(len);
            assert_allocates_little(|| match (name, len) {
                (_, ..HEADER_LEN) => assert_refused(&cut, InvalidData, name, "cut short"),
                (BASE, _) => assert_refused(&cut, InvalidData, name, " at byte "),
                _ => assert_has(
                    &Journal::open(write(&cut).path()).unwrap(),
                    STATES[count],
                    len - end,
                ),
            });
        }
    }
}

#[test]
fn a_tail_of_zeros_or_of_stale_bytes_is_dropped_and_counted() {
    let (files, [base, log]) = (history(), history_frames());
    let (len, other) = (files[LOG].len(), folder(8, &base, &log));
    for kept in (HEADER_LEN..len).step_by(29) {
        let zeroed = edited(&files, LOG, |bytes| {
            bytes.truncate(kept);
            bytes.resize(4_096, 0);
        });
        let stale = edited(&files, LOG, |bytes| {
            bytes[kept..].copy_from_slice(&other[LOG][kept..])
        });
        for torn in [zeroed, stale] {
            let same = torn[LOG]
                .iter()
                .zip(&files[LOG])
                .take_while(|(a, b)| a == b);
            let (count, end) = whole_frames(same.count());
            assert_opens(&torn, STATES[count], torn[LOG].len() - end);
        }
    }
    let doubled = edited(&files, LOG, |bytes| bytes.extend_from_within(HEADER_LEN..));
    assert_opens(&doubled, LAST_STATE, len - HEADER_LEN);
}

#[test]
fn a_hole_is_a_torn_tail_only_if_no_later_frame_says_that_it_was_synced() {
    let [_, frames] = history_frames();
    let hole = HEADER_LEN + HEAD_LEN + frames[0].len();
    for is_synced in [false, true] {
        let mut log = File::new(b"SKIP_LOG", 1, 2, 7);
        log.push(HEADER_LEN, &frames[0]);
        log.push(hole, &frames[1]);
        log.push(if is_synced { log.bytes.len() } else { hole }, &frames[2]);
        log.bytes[hole..][..HEAD_LEN].fill(0);
        let files = edited(&history(), LOG, |bytes| *bytes = log.bytes);
        match is_synced {
            true => assert_refused(&files, InvalidData, LOG, &format!("at byte {hole}")),
            false => assert_opens(&files, STATES[1], files[LOG].len() - hole),
        }
    }
}

#[test]
fn a_log_that_is_shorter_than_its_base_needs_is_refused() {
    let [mut base, log] = history_frames();
    *base.last_mut().unwrap() = end_of_base(HEADER_LEN + HEAD_LEN + log[0].len());
    assert_refused(&folder(7, &base, &[]), InvalidData, LOG, "cut short");
    assert_opens(&folder(7, &base, &log[..1]), STATES[1], 0);
}

#[test]
fn a_missing_file_or_that_of_another_journal_is_refused() {
    let [base, log] = history_frames();
    for name in [BASE, LOG] {
        let mut files = history();
        for removed in [name, "journal.lock"] {
            files.remove(removed);
            assert_refused(&files, NotFound, name, "missing");
        }
        let foreign = edited(&history(), name, |bytes| *bytes = b"ada,7\n".repeat(9));
        assert_refused(&foreign, InvalidData, name, "not a journal's");
        let other = folder(8, &base, &log).remove(name).unwrap();
        let mixed = edited(&history(), name, |bytes| *bytes = other);
        assert_refused(&mixed, InvalidData, LOG, "belongs to another");
    }
}

#[test]
fn a_folder_that_is_in_use_is_left_alone() -> Outcome {
    let (folder, new) = (write(&history()), tempdir()?);
    let _journal = Journal::open(&folder)?;
    assert_eq!(Journal::open(&folder).unwrap_err().kind(), ResourceBusy);
    assert_eq!(
        Journal::salvage(&folder, &new).unwrap_err().kind(),
        ResourceBusy
    );
    assert!(read(&folder) == history() && read(&new).is_empty());
    Ok(())
}

/// The checksums are true, so only the reader's own checks stand between these bytes and the collections.
#[test]
fn any_change_to_a_byte_of_a_record_opens_or_is_refused() {
    let frames = history_frames();
    let [base, log] = frames.each_ref().map(|frames| frames.concat());
    let (all, base_len) = ([base.clone(), log].concat(), base.len());
    let (mut opened, mut refused) = (0, 0);
    for at in 0..all.len() {
        for byte in [all[at] ^ 1, 0xdb] {
            let mut all = all.clone();
            all[at] = byte;
            let log = all.split_off(base_len);
            let folder = write(&folder(7, &[all], &[log, Vec::new()]));
            assert_allocates_little(|| {
                match Journal::open(&folder).and_then(|journal| Three::of(&journal)) {
                    Ok(three) => opened += usize::from(three.to_string() != LAST_STATE),
                    Err(error) => {
                        assert_eq!(error.kind(), InvalidData, "{error}");
                        refused += 1;
                    }
                }
            });
        }
    }
    assert!(opened > 50 && refused > 50, "{opened}, {refused}");
}

#[test]
fn a_frame_that_claims_more_than_its_file_has_allocates_nothing_for_it() {
    for len in [1 << 30, 1 << 62, u64::MAX] {
        let mut log = File::new(b"SKIP_LOG", 1, 2, 7);
        log.push_claiming(len, HEADER_LEN, b"body");
        let files = edited(&history(), LOG, |bytes| *bytes = log.bytes);
        assert_allocates_little(|| assert_opens(&files, STATES[0], HEAD_LEN + 4));
    }
}

#[track_caller]
fn assert_salvages(files: &Files, state: &str, dropped_bytes: usize) {
    let (damaged, new) = (write(files), tempdir().unwrap());
    assert_has(
        &Journal::salvage(&damaged, &new).unwrap(),
        state,
        dropped_bytes,
    );
    assert_has(&Journal::open(&new).unwrap(), state, 0);
    assert!(read(&damaged) == *files);
}

#[test]
fn salvage_gives_the_commits_before_the_damage() {
    let mut files = history();
    let len = files[LOG].len();
    assert_salvages(&files, LAST_STATE, 0);
    for at in (HEADER_LEN..len).step_by(23) {
        let (count, end) = whole_frames(at);
        assert_salvages(&flipped(&files, LOG, at), STATES[count], len - end);
    }
    assert_salvages(&flipped(&files, LOG, 20), STATES[0], len);

    let [base, _] = history_frames();
    let end = HEADER_LEN + 4 * HEAD_LEN + base[..4].concat().len();
    let (state, dropped) = (
        r#"{1: 10, 2: 20} {1: "one"}"#,
        files[BASE].len() - end + len,
    );
    assert_salvages(&flipped(&files, BASE, end), state, dropped);

    files.retain(|name, _| name == BASE);
    assert_salvages(&files, STATES[0], 0);
}

#[test]
fn salvage_needs_a_base_and_replaces_no_journal() -> Outcome {
    let (folder, other, new) = (write(&history()), write(&history()), tempdir()?);
    let refusal = |from: &_, to: &_| Journal::salvage(from, to).unwrap_err().kind();
    assert_eq!(refusal(&folder, &folder), AlreadyExists);
    assert_eq!(refusal(&folder, &other), AlreadyExists);
    assert_eq!(refusal(&new, &new), NotFound);
    assert_eq!(
        refusal(&write(&flipped(&history(), BASE, 20)), &new),
        InvalidData
    );
    assert!(read(&folder) == history() && read(&other) == history() && read(&new).is_empty());
    Ok(())
}

#[test]
fn a_salvaged_journal_whose_base_is_missing_is_not_taken_for_a_new_one() -> Outcome {
    let new = tempdir()?;
    Journal::salvage(write(&history()), &new)?;
    let mut files = read(&new);
    files.remove(BASE);
    assert_refused(&files, NotFound, BASE, "missing");
    Ok(())
}
