//! Shows that AddressSanitizer reports a use of pooled memory, and no use of memory that left a pool.
//!
//! A report ends the process, so each test runs itself again as a child that makes the bad read.

use super::arena::Arena;
use super::garbage::Garbage;
use super::slab::{Segments, Vacancies};
use super::spares::Class;
use super::undo::Chunks;
use std::process::Command;
use std::ptr::NonNull;
use std::{env, thread};

const CHILD: &str = "SKIPRANK_READ_POOLED_MEMORY";

/// Asserts that a read of `pooled` is reported.
///
/// # Safety
///
/// The byte is allocated and initialised, so only the poison is wrong with it.
unsafe fn assert_read_is_reported(pooled: *const u8) {
    if env::var_os(CHILD).is_some() {
        // SAFETY: the caller's promise.
        unsafe { pooled.read_volatile() };
        return;
    }
    let child = Command::new(env::current_exe().unwrap())
        .args([
            "--exact",
            thread::current().name().expect("the test's name"),
        ])
        .env(CHILD, "1")
        .env("ASAN_OPTIONS", "symbolize=0")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&child.stderr);
    assert!(report.contains("use-after-poison"), "{report}");
}

#[test]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_pooled_slot_is_reported() {
    let (segments, mut vacancies) = (Segments::new(), Vacancies::new());
    let lines = vacancies.take(&segments, 3);
    let last = lines.start.wrapping_add(lines.size() - 1);
    // SAFETY: the lines are this slab's, only this test has them, and the slab outlives the block.
    unsafe {
        last.write(7);
        vacancies.give_back(lines);
        assert_read_is_reported(last);
        assert_eq!(vacancies.take(&segments, 3).start, lines.start);
        assert_eq!(last.read_volatile(), 7);
    }
}

#[test]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_pooled_chunk_is_reported() {
    let mut chunks = Chunks::new();
    chunks.open(1 << 10);
    let copy = chunks.bump::<u64>().unwrap();
    let Some(Garbage::Chunk(start, size)) = chunks.close() else {
        panic!("a chunk was open");
    };
    // SAFETY: only this test has the chunk, which is freed once, at the end.
    unsafe {
        copy.write(7);
        assert!(chunks.keep(start, size));
        assert_read_is_reported(copy.cast());
        chunks.open(size);
        assert_eq!(copy.read_volatile(), 7);
        chunks.close().unwrap().free();
    }
}

#[test]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_pooled_block_is_reported() {
    let mut arena = Arena::new();
    let piece = arena.take(100);
    let last = piece.wrapping_add(99);
    // SAFETY: the piece is this arena's, only this test has it, and the arena outlives the block.
    unsafe {
        last.write(7);
        arena.give_back(piece, 100);
        assert_read_is_reported(last);
        assert_eq!(arena.take(100), piece);
        assert_eq!(last.read_volatile(), 7);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_dead_strip_is_reported() {
    use super::strips::Strips;
    let mut strips = Strips::new();
    let [Some(dead), Some(alive)] = [(); 2].map(|()| strips.take(200)) else {
        return assert!(!super::pages::releases_finely());
    };
    // SAFETY: only this test has the strips, and their page is alive while `strips` fills it.
    unsafe {
        dead.write(7);
        alive.write(7);
        Strips::free(dead, 200);
        assert_read_is_reported(dead);
        assert_eq!(alive.read_volatile(), 7);
        Strips::free(alive, 200);
    }
}

#[test]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_spare_listpack_is_reported() {
    let class = Class::of(200);
    let memory = class.allocate();
    // SAFETY: the memory is of this class, only this test has it, and the thread keeps it allocated.
    unsafe {
        memory.add(199).write(7);
        class.free(NonNull::new(memory).unwrap());
        assert_read_is_reported(memory.add(199));
        assert_eq!(class.allocate(), memory);
        assert_eq!(memory.add(199).read_volatile(), 7);
        class.free(NonNull::new(memory).unwrap());
    }
}
