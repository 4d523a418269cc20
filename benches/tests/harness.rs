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
    let lines = lines("--smoke --members 300 one-thread workloads bulk skip-set");
    for cell in [
        "page of 100",
        "append and pop",
        "intersection",
        "scan of 100",
    ] {
        assert!(
            lines.iter().any(|line| line[1] == cell),
            "no line for {cell}"
        );
    }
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
