//! The leaderboard example, from its arguments to its output.

#[path = "../examples/leaderboard/main.rs"]
#[expect(dead_code, reason = "the tests call `run` in place of `main`")]
mod leaderboard;

#[path = "leaderboard/tables.rs"]
mod tables;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tempfile::NamedTempFile;

const SAMPLE: &str = "red\t3\nbleu é\t5\nred\t4\n緑 🟢\t5\ngrey\t-1\n";
const PLACES: &str = "1\tred\t7\n2\t緑 🟢\t5\n3\tbleu é\t5\n4\tgrey\t-1\n";

/// The output, or the message of the error. An error must come with no output.
fn run(arguments: &[&str]) -> Result<String, String> {
    let mut out = Vec::new();
    let outcome = leaderboard::run(arguments.iter().map(OsString::from), &mut out, drop);
    assert!(outcome.is_ok() || out.is_empty());
    outcome
        .map(|()| String::from_utf8(out).unwrap())
        .map_err(|error| format!("{error:#}"))
}

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

fn add_up(content: impl AsRef<[u8]>, options: &[&str]) -> Result<String, String> {
    run(&[&[file(content).path().to_str().unwrap()], options].concat())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[track_caller]
fn assert_refused(outcome: Result<String, String>, cause: &str) {
    let message = outcome.expect_err(cause);
    assert!(
        message.contains(cause),
        "{message:?} does not say {cause:?}"
    );
}

#[test]
fn prints_every_place_with_ties_in_descending_bytes() {
    assert_eq!(add_up(SAMPLE, &[]).unwrap(), PLACES);
    assert_eq!(add_up("", &[]).unwrap(), "");
}

#[test]
fn top_limits_the_places() {
    assert_eq!(add_up(SAMPLE, &["--top", "1"]).unwrap(), "1\tred\t7\n");
    assert_eq!(add_up(SAMPLE, &["--top=0"]).unwrap(), "");
    assert_eq!(add_up(SAMPLE, &["--top", "99"]).unwrap(), PLACES);
}

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    let windows = format!("\u{feff}team\tgoals\n\n{SAMPLE}\n").replace('\n', "\r\n");
    let forms = [
        format!("\u{feff}{SAMPLE}").into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        windows.into_bytes(),
        SAMPLE.replace('\n', "\r").into_bytes(),
        SAMPLE.replace('\n', "\n\n \t\n").into_bytes(),
        SAMPLE.replace('\n', " \t\n").into_bytes(),
        SAMPLE.replace("\nred", "\n\u{feff}red").into_bytes(),
        SAMPLE.trim_end().into(),
        format!("\n\nName\tTotal (2024)\n{SAMPLE}").into_bytes(),
        format!("red\tPoints\n{SAMPLE}").into_bytes(),
    ];
    for (nth, form) in forms.iter().enumerate() {
        assert_eq!(add_up(form, &[]).as_deref(), Ok(PLACES), "form {nth}");
    }
}

#[test]
fn members_stay_text() {
    let places = add_up("007\t5\n7\t4\nNaN\t3\n\"a, b\"\t2\n=1+1\t1\n", &[]).unwrap();
    assert_eq!(
        places,
        "1\t007\t5\n2\t7\t4\n3\tNaN\t3\n4\t\"a, b\"\t2\n5\t=1+1\t1\n"
    );
}

#[test]
fn quotes_around_every_field_are_an_exports() {
    let lines = "\"name\"\t\"goals\"\n\"the \"\"reds\"\"\"\t\"3\"\n";
    assert_eq!(add_up(lines, &[]).unwrap(), "1\tthe \"reds\"\t3\n");
}

#[test]
fn what_may_be_a_slip_gets_a_note() {
    let notes = |content: &str| {
        let (sample, mut notes) = (file(content), Vec::new());
        leaderboard::run([sample.path().into()], std::io::sink(), |note| {
            notes.push(note)
        })
        .unwrap();
        notes.join("\n")
    };
    assert_eq!(notes(SAMPLE), "");
    assert_eq!(notes("a\t1\nTotal\t2\n"), "");
    assert_eq!(notes("a\t1\nNA\t1\n"), "");
    assert_eq!(notes("\n"), "there are no lines to add up");
    assert!(notes(&format!("team\tgoals\n{SAMPLE}")).starts_with("line 1 is taken as a header"));
    assert!(
        notes(&format!("{SAMPLE}Total\t16\n")).starts_with("line 6: \"Total\" looks like a total")
    );
    assert!(
        notes(&format!("{SAMPLE}red \t1\n"))
            .starts_with("line 6: \"red \" counts apart from \"red\" of line 1")
    );
    assert!(
        notes(&format!("{SAMPLE}bleu\u{a0}é\t1\n"))
            .starts_with("line 6: \"bleu\\u{a0}é\" counts apart")
    );
}

#[test]
fn sums_are_exact() {
    let lines =
        "a\t0.1\na\t.2\nb\t+0.30\nc\t9007199254740993\nc\t1e-18\nd\t-1.5E3\ne\t-0\nf\t-.25\n";
    let places = "1\tc\t9007199254740993.000000000000000001\n2\tb\t0.3\n3\ta\t0.3\n\
                  4\te\t0\n5\tf\t-0.25\n6\td\t-1500\n";
    assert_eq!(add_up(lines, &[]).unwrap(), places);
}

#[test]
fn threads_that_share_members_lose_no_points() {
    let mut rng = StdRng::seed_from_u64(7);
    let (mut lines, mut cents) = (String::new(), BTreeMap::new());
    for _ in 0..30_000 {
        let member = format!("player-{:06}", rng.random_range(0..500));
        let points: i32 = rng.random_range(-300..1_000);
        lines += &format!("{member}\t{points}e-2\n");
        *cents.entry(member).or_insert(0) += points;
    }
    let mut totals: Vec<_> = cents
        .into_iter()
        .map(|(member, cents)| (cents, member))
        .collect();
    totals.sort();
    let line = |(place, (cents, member)): (usize, &(i32, String))| {
        format!("{place}\t{member}\t{}\n", f64::from(*cents) / 100.0)
    };
    assert_eq!(
        add_up(lines, &[]).unwrap(),
        (1..).zip(totals.iter().rev()).map(line).collect::<String>()
    );
}

#[test]
fn a_bad_line_stops_it_with_the_number_and_the_cause() {
    let cases: [(&[u8], &str); 12] = [
        (b"b 2", "there is no tab"),
        (b"b\t2\t3", "there are more than two columns"),
        (b"\t2", "the member is missing"),
        (b"b\t", "the points are missing"),
        (b"b\ttwo", "the points \"two\" are not a number"),
        (b"b\tNaN", "the points \"NaN\" are not a number"),
        (b"b\t1,5,5", "the points \"1,5,5\" are not a number"),
        (b"b\t--1", "the points \"--1\" are not a number"),
        (
            b"b\t1e2147483647",
            "the points \"1e2147483647\" are too large",
        ),
        (b"b\t-1e20", "the points so far pass the limit"),
        (b"\xc3\xa9 caf\xe9\t2", "the text is not UTF-8"),
        (b"b\0\t2", "there is a NUL"),
    ];
    for (line, cause) in cases {
        assert_refused(
            add_up([b"a\t1e20\r\n\r\n", line, b"\r\nc\t1\r\n"].concat(), &[]),
            &format!("line 3: {cause}"),
        );
    }
}

#[test]
fn broken_utf16_is_refused() {
    let good = utf16("\u{feff}a\t1\n", u16::to_le_bytes);
    assert_refused(
        add_up([&good[..], &[0x00, 0xD8]].concat(), &[]),
        "line 2: the text is not valid UTF-16",
    );
    assert_refused(
        add_up([&good[..], b"b"].concat(), &[]),
        "line 2: the file ends within",
    );
    assert_refused(add_up(&good[2..], &[]), "line 1: there is a NUL");
}

#[test]
fn a_bad_first_line_is_not_taken_for_a_header() {
    let lines = [
        "x\t1O",
        "x\t1,5,5",
        "x\t$5",
        "x\t",
        "x\tNaN",
        "x\t-inf",
        "x\t#N/A",
        "x\t#DIV/0!",
        "x 5",
        "red\tten",
    ];
    for first in lines {
        assert_refused(add_up(format!("{first}\n{SAMPLE}"), &[]), "line 1: ");
    }
    assert_refused(
        add_up(format!("name\tpoints\nx\tten\n{SAMPLE}"), &[]),
        "line 2: ",
    );
}

#[test]
fn bad_arguments_are_explained() {
    assert_refused(run(&["no-such-file.tsv"]), "no-such-file.tsv: ");
    assert_refused(run(&["--top", "-1"]), "--top takes a whole number");
    assert_refused(run(&["--top"]), "--top");
    assert_refused(run(&["--players", "0"]), "--players takes a number from 1");
    assert_refused(run(&["--seconds", "NaN"]), "--seconds takes a number");
    assert_refused(run(&["--tpo", "3"]), "--tpo");
    assert_refused(run(&["a.tsv", "b.tsv"]), "b.tsv");
    assert_refused(run(&["a.tsv", "--seconds", "1"]), "do not go with a file");
    assert!(run(&["--help"]).unwrap().starts_with("Usage: "));
}

#[test]
fn a_closed_pipe_is_no_error_but_a_full_disk_is() {
    let sample = file(SAMPLE);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(leaderboard::run([sample.path().into()], writer, drop).is_ok());
    assert!(leaderboard::run([sample.path().into()], &mut [0_u8; 4][..], drop).is_err());
}

#[test]
fn a_game_prints_the_top_ten_the_neighbours_and_the_rates() {
    let output = run(&["--players", "1000", "--seconds", "0.05"]).unwrap();
    let parts: Vec<Vec<&str>> = output
        .split("\n\n")
        .map(|part| part.lines().collect())
        .collect();
    let column = |lines: &[&str], nth| -> Vec<u64> {
        lines[1..]
            .iter()
            .map(|line| line.split_whitespace().nth(nth).unwrap().parse().unwrap())
            .collect()
    };
    let [top, around, rates] = &parts[..] else {
        panic!("{output}")
    };

    assert_eq!(top[0], "Top 10 of 1000 players");
    assert_eq!(column(top, 0), Vec::from_iter(1..=10));
    assert!(column(top, 2).is_sorted_by(|a, b| a >= b));

    let (player, place) = around[0].split_once(" is in place ").unwrap();
    let place: u64 = place.parse().unwrap();
    assert_eq!(
        column(around, 0),
        Vec::from_iter(place.max(3) - 2..=(place + 2).min(1000))
    );
    assert!(column(around, 2).is_sorted_by(|a, b| a >= b));
    let marked = around.iter().find(|line| line.ends_with('<')).unwrap();
    assert!(
        marked
            .trim_start()
            .starts_with(&format!("{place}  {player}"))
    );

    assert_eq!(column(rates, 0).len(), 2);
}

#[test]
#[ignore = "needs ../shared/data/goals.tsv, and sh, cut, sort and uniq"]
fn real_goals_come_out_as_sort_and_uniq_count_them() {
    let goals = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/goals.tsv");
    // Each line is one goal. uniq pads its counts, so lines of equal count compare by the name.
    let counted = Command::new("sh")
        .args(["-c", "cut -f1 \"$0\" | sort | uniq -c | sort -r"])
        .arg(&goals)
        .env("LC_ALL", "C")
        .output()
        .unwrap();
    let counted = String::from_utf8(counted.stdout).unwrap();
    let line = |(place, line): (usize, &str)| {
        let (count, name) = line.trim_start().split_once(' ').unwrap();
        format!("{place}\t{name}\t{count}\n")
    };
    let expected: String = (1..).zip(counted.lines()).map(line).collect();
    assert_eq!(expected.lines().count(), 14_853);
    assert_eq!(run(&[goals.to_str().unwrap()]).unwrap(), expected);
}
