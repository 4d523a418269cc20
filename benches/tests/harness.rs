//! The harness, from its command line, at sizes too small to mean anything.

use std::process::{Command, Output};

fn harness(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_harness"))
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

/// The fields of each line of the tables.
fn lines(arguments: &str) -> Vec<Vec<String>> {
    let output = harness(arguments);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let fields = |line: &str| {
        line.split_terminator('|')
            .skip(1)
            .map(|field| field.trim().to_owned())
            .collect()
    };
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .filter(|line| line.starts_with('|'))
        .map(fields)
        .collect()
}

#[test]
fn skiprank_and_the_peers_give_the_same_answers() {
    let lines = lines("--smoke --members 300 one-thread integers bulk skip-set strings commits");
    for cell in [
        "page of 100",
        "increment",
        "`insert_many` of 64",
        "append and pop",
        "trim, add and count",
        "intersection",
        "scan of 100",
        "replace",
        "move",
        "feed read meanwhile",
    ] {
        assert!(
            lines.iter().any(|line| line[1] == cell),
            "no line for {cell}"
        );
    }
}

#[test]
fn the_races_and_the_child_processes_give_their_lines() {
    let lines =
        lines("--smoke --members 300 threads latency memory recovery pauses soak snapshots files");
    for field in [
        "left-right indexset",
        "writers over one",
        "update beside a loader",
        "after 5,000 updates beside a reader",
        "set: drift",
        "map: large rollback",
        "burst",
        "`restore`",
        "draining a queue",
        "after removals",
        "beside idle threads",
        "last tenth",
        "set: snapshot",
        "map: snapshot",
        "`save`",
        "`load`",
    ] {
        assert!(
            lines.iter().flatten().any(|other| other == field),
            "no {field}"
        );
    }
}

#[test]
fn a_keyspace_and_dashmap_give_the_same_answers() {
    let lines = lines("--smoke keyspace");
    for cell in ["window step", "lookup, two threads", "memory"] {
        let rows = lines.iter().filter(|line| line[1] == cell);
        assert_eq!(rows.count(), 2, "one row of {cell} for each kind of key");
    }
}

#[test]
fn sums_have_reads_and_writes_for_both_kinds_of_score() {
    let lines = lines("--smoke sums");
    for cell in ["sum of the top tenth", "`nth_by_sum`", "update"] {
        assert_eq!(lines.iter().filter(|line| line[1] == cell).count(), 2);
    }
}

#[test]
fn a_journal_opens_as_the_plain_set_is() {
    let lines = lines("--smoke journal --cell costs");
    assert!(lines.iter().any(|line| line[1] == "fill or open, in ms"));
}

#[test]
fn a_listpack_has_a_queue_and_a_window() {
    let lines = lines("--smoke integers --row 100-u64");
    let cells = lines[2..].iter().map(|line| &line[1]);
    assert!(
        cells.eq(["append and pop", "trim, add and count"]),
        "{lines:?}"
    );
}

/// Only a set's first 2 MiB need come from the allocator, and here that is 14 bytes a member.
#[test]
fn memory_counts_the_regions_of_a_large_set() {
    let lines = lines("--smoke --members 150000 memory --row 1m --rival skiprank");
    assert_eq!(lines[2][..2], ["150,000", "filled"]);
    let (name, score) = (16.0, 8.0);
    assert!(
        lines[2][2].parse::<f64>().unwrap() > name + score,
        "{lines:?}"
    );
}

#[test]
fn filters_pick_one_figure() {
    let lines = lines("--smoke one-thread --row 1m-ties --cell page-of-10 --rival skiprank");
    assert_eq!(lines.len(), 3);
    assert_eq!(lines[0], ["members", "what", "skiprank"]);
    assert_eq!(lines[2][..2], ["2,000 with 1,000 scores", "page of 10"]);
}

#[test]
fn a_filter_that_matches_nothing_is_an_error() {
    let output = harness("--smoke one-thread --cell rnak");
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("match nothing"));
}

#[test]
fn smoke_figures_cannot_reach_the_docs() {
    let output = harness("--smoke --write");
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot be used with"));
}
