//! The sequences in `commands.txt`, on which other sorted sets went wrong.
//!
//! `#` starts a case on an empty database. The replies are those of Redis 7.0.15.

use crate::support::Process;

fn run_cases(entries: usize, member_len: usize) {
    let server = Process::ours();
    let mut client = server.client();
    client.set_limits(entries, member_len);
    for line in include_str!("commands.txt").lines() {
        let starts_case = line.starts_with('#');
        client.check(if starts_case {
            r#"FLUSHALL => "OK""#
        } else {
            line
        });
    }
}

#[test]
fn as_listpacks() {
    run_cases(1000, 1000);
}

#[test]
fn as_skiplists() {
    run_cases(0, 0);
}

#[test]
fn with_the_default_limits() {
    run_cases(128, 64);
}
