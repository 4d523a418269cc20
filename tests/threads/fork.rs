//! What the child of a process with several threads can still do.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use crate::support::{LENS, must_finish, numbers};
use std::sync::Barrier;
use std::thread;

/// Runs `test` in a child process, and tells whether it said `true`.
fn holds_in_a_child(test: impl FnOnce() -> bool) -> bool {
    let mut status = -1;
    // SAFETY: the child only reads and allocates, and leaves without running the parent's exit handlers.
    unsafe {
        match libc::fork() {
            0 => libc::_exit((!test()).into()),
            child => assert!(child > 0 && libc::waitpid(child, &mut status, 0) == child),
        }
    }
    status == 0
}

#[test]
fn a_child_reads_the_last_commit_even_if_another_thread_was_writing() {
    must_finish(|| {
        for len in LENS {
            let (set, meeting) = (numbers(len), Barrier::new(2));
            let old = set.pin();
            set.insert(0, -1).unwrap();
            let is_right = thread::scope(|threads| {
                threads.spawn(|| {
                    set.batch(|tx| {
                        tx.remove_range_by_rank(..10);
                        // The fork comes between these two.
                        (0..2).for_each(|_| _ = meeting.wait());
                    });
                });
                meeting.wait();
                let is_right = holds_in_a_child(|| {
                    (set.score(0), set.rank(9), old.score(0)) == (Some(-1), Some(9), Some(0))
                        && set.pin().iter().map(|(member, _)| member).eq(0..len)
                });
                meeting.wait();
                is_right
            });
            assert!(is_right);
        }
    });
}
