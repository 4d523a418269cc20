use super::*;
use std::process::Command;
use std::{env, thread};

const PIECE: Layout = Layout::new::<[u64; 128]>();

fn free(heap: &mut Heap, piece: NonNull<u8>) {
    // SAFETY: each test frees a piece of its own heap, once.
    unsafe { heap.free(Garbage::Piece(piece, PIECE), &mut Vec::new()) };
}

fn regions(heap: &Heap) -> usize {
    heap.pool.as_ref().map_or(0, |pool| pool.regions())
}

#[test]
fn condemned_regions_go_with_their_last_pieces() {
    let mut heap = Heap::default();
    let mut pieces = Vec::from_iter((0..10 << 10).map(|_| heap.allocate(PIECE)));
    assert_eq!((heap.in_use(), regions(&heap)), (10 << 20, 4));
    let last = pieces.pop().unwrap();
    pieces.into_iter().for_each(|piece| free(&mut heap, piece));
    assert!(!heap.is_condemned(last.as_ptr()) && heap.condemn_if_wasteful());
    while heap.release().is_some() {}
    assert!(regions(&heap) == 1 && heap.is_condemned(last.as_ptr()));
    let moved = heap.allocate(PIECE);
    assert!(!heap.is_condemned(moved.as_ptr()));
    free(&mut heap, last);
    free(&mut heap, moved);
    assert!(!heap.has_condemned() && heap.pool.is_none() && heap.in_use() == 0);
}

#[test]
fn only_the_emptiest_regions_are_condemned_and_the_others_go_on_being_reused() {
    let mut heap = Heap {
        loose: loose_bytes(),
        ..Heap::default()
    };
    // Each region keeps one piece in this many.
    let regions = [50, 1, 2, 20].map(|kept| {
        (
            kept,
            Vec::from_iter((0..2 << 10).map(|_| heap.allocate(PIECE))),
        )
    });
    for (kept, pieces) in &regions {
        let freed = pieces
            .iter()
            .enumerate()
            .filter(|(index, _)| index % kept > 0);
        freed.for_each(|(_, &piece)| free(&mut heap, piece));
    }
    heap.pool.as_mut().unwrap().condemn_emptiest(100 << 10);
    let is_condemned = regions
        .each_ref()
        .map(|(_, pieces)| heap.is_condemned(pieces[0].as_ptr()));
    assert_eq!(is_condemned, [true, false, false, true]);
    assert!((0..1 << 10).all(|_| regions[2].1.contains(&heap.allocate(PIECE))));
    assert_eq!(heap.pool.unwrap().spare, 0);
}

/// A report ends the process, so the test runs itself again as a child that makes the bad read.
#[test]
#[cfg_attr(not(skiprank_asan), ignore = "`.ci/asan` runs it")]
fn a_read_of_a_free_piece_is_reported() {
    const CHILD: &str = "SKIPRANK_READ_POOLED_MEMORY";
    let mut heap = Heap {
        shares: None,
        loose: loose_bytes(),
        fixed: 0,
        pool: None,
    };
    let piece = heap.allocate(PIECE);
    // SAFETY: the byte is in a region that outlives the block, so only the poison is wrong with it.
    unsafe {
        let last = piece.add(PIECE.size() - 1);
        last.write(7);
        free(&mut heap, piece);
        if env::var_os(CHILD).is_none() {
            assert_eq!(heap.allocate(PIECE), piece);
        }
        assert_eq!(last.read_volatile(), 7);
    }
    assert!(env::var_os(CHILD).is_none(), "the read was not reported");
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
