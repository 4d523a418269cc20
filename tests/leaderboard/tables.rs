//! Tables as people save them.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use super::{PLACES, SAMPLE, add_up, assert_refused, file, leaderboard, run, utf16};

const CLEAN: &str = "1\tOsk\t30\n2\tMira\t12\n3\tTavi\t7\n";
const HEADER: &str = "is taken as a header";

/// Checks the whole table, and that the notes say each of some things.
#[track_caller]
fn assert_read(content: impl AsRef<[u8]>, options: &[&str], table: &str, noted: &[&str]) {
    let shown = String::from_utf8_lossy(content.as_ref());
    let (sample, mut out, mut notes) = (file(&content), Vec::new(), String::new());
    let arguments = options.iter().map(OsString::from);
    let outcome = leaderboard::run(arguments.chain([sample.path().into()]), &mut out, |note| {
        notes += &(note + "\n");
    });
    assert!(outcome.is_ok(), "{shown:?}: {outcome:?}");
    assert_eq!(String::from_utf8(out).unwrap(), table, "{shown:?}");
    for note in noted {
        assert!(notes.contains(note), "{notes:?} does not say {note:?}");
    }
}

#[test]
fn every_board_gives_its_table() {
    let vell = "1\tVell, Mira\t32\n2\tOsk\t30\n";
    let ace = &CLEAN.replace("Osk", "Osk \"Ace\" Brann");
    let title = &[
        "line 1 is skipped as a title",
        "line 2 is taken as a header",
    ];
    let boards: [(&str, &str, &[&str]); 17] = [
        ("comma.csv", CLEAN, &[HEADER]),
        (
            "cp1252.tsv",
            "1\tJörn\t30\n2\tZoé\t12\n3\tD’Arvo\t7\n",
            &["Windows-1252"],
        ),
        ("doubled_quote.csv", ace, &[]),
        ("doubled_quote.tsv", ace, &[]),
        ("own_output.tsv", CLEAN, &["column 2", "column 3"]),
        ("quoted_comma.csv", vell, &[]),
        ("quoted_comma.tsv", vell, &[]),
        ("quoted_text_only.tsv", CLEAN, &[]),
        ("season_header.tsv", CLEAN, &[HEADER]),
        ("semicolon.csv", CLEAN, &[HEADER]),
        (
            "semicolon_decimal_comma.csv",
            "1\tOsk\t30\n2\tMira\t12.5\n3\tTavi\t7.25\n",
            &[],
        ),
        (
            "small_float.tsv",
            "1\tOsk\t2.5\n2\tMira\t0.003333333333333334\n3\tTavi\t0.000000000000000056\n",
            &["rounded"],
        ),
        ("three_columns.tsv", CLEAN, &["1 \"name\"", "3 \"points\""]),
        ("title_row.tsv", CLEAN, title),
        ("title_row_padded.tsv", CLEAN, title),
        (
            "twenty_decimals.tsv",
            "1\tOsk\t2.5\n2\tTavi\t0.299999999999999989\n3\tMira\t0.100000000000000006\n",
            &["rounded"],
        ),
        ("year_header.tsv", CLEAN, &[HEADER, "--no-header"]),
    ];
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/boards");
    for (name, table, noted) in boards {
        assert_read(fs::read(folder.join(name)).unwrap(), &[], table, noted);
    }
}

#[test]
fn any_layout_goes_with_any_separator() {
    // Each has a first row, and the pattern of a row with its Index, Member and Points.
    let layouts = [
        ("", "M|P"),
        ("", "P|M"),
        ("", "I|M|P"),
        ("", "I.0|M|P.0"),
        ("", "M|2024-05-01|P"),
        ("Spring league\n", "M|P"),
        ("Spring league 2024||\n||\n", "I|M|P"),
        ("# name, points\n", "M|P"),
        ("# name|points\n", "M|P"),
        ("Wer|Tore\n", "M|P|"),
        ("Score|Player\n", "P|M"),
        ("|0\n", "M|P"),
        ("|name|points\n", "I|M|P"),
        ("\"Wer\"|\"Tore\"\n", "\"I\"|\"M\"|P"),
        ("||\n|name|points\n", "|M|P\n||"),
        ("id|Wer|Tore\n", "7I|M|P"),
        ("team_name|age|playerName|Total points\n", "Herons|2I|M|P"),
        ("name|1|2|points|remark\n", "M|I|I|P|\"a;b,\n\tc\""),
        (
            "Spring; week 3, 2024\nRows|3\n\nWer|Tore|Land|Punkte\n",
            "M|I|4|P",
        ),
        ("Season|2024\nExported: |45000\nname|points\n", "M|P"),
        ("Who|Result\nname|points\n", "M|P\n# checked\nname|points"),
        ("sep=|\nname|points\n", "M|P"),
        ("\"sep=|\"\n", "\"M\"|\"P\""),
    ];
    for (top, pattern) in layouts {
        let rows = [("1", "Mira", "12"), ("2", "Osk", "30"), ("3", "Tavi", "7")];
        let rows = rows.map(|(index, member, points)| {
            pattern
                .replace('I', index)
                .replace('P', points)
                .replace('M', member)
        });
        for separator in ["\t", ",", ";"] {
            let text = format!("{top}{}\n", rows.join("\n")).replace('|', separator);
            let windows = format!("\u{feff}{text}").replace('\n', "\r\n");
            assert_read(text, &[], CLEAN, &[]);
            assert_read(utf16(&windows, u16::to_le_bytes), &[], CLEAN, &[]);
        }
    }
}

#[test]
fn spaces_after_every_separator_are_no_part_of_a_name() {
    let table = "1\tOsk\t30\n2\tMira\t12\n3\ta, b\t7\n";
    assert_read(
        "id, name, pts\n1, Mira, 12\n2, \"Osk\", 30\n3,\"a, b\", 7\n",
        &[],
        table,
        &[],
    );
    assert_read("a ,2\na,1\n", &[], "1\ta \t2\n2\ta\t1\n", &["counts apart"]);
}

#[test]
fn its_own_output_reads_back() {
    for lines in [
        SAMPLE,
        "007\t5\n7\t5\n1\t-2\n",
        "\"a\nb\",1\n\"c, d;\",2\n",
        "a\t1\n",
    ] {
        let table = add_up(lines, &[]).unwrap();
        assert_read(&table, &[], &table, &[]);
    }
    assert_read(
        "1\tb\t2\n2\ta\t1\n1\ta\t5\n",
        &[],
        "1\ta\t6\n2\tb\t2\n",
        &[],
    );
    assert_refused(
        add_up("1\t\t5\n2\t\t3\n", &[]),
        "line 1: the member is missing",
    );
}

#[test]
fn a_name_stays_on_one_line() {
    for separator in ["\t", ",", ";"] {
        let text = "\"a\r\nb\"|3\n\"c\td\"|2\ne\\f|1\n".replace('|', separator);
        let table = "1\ta\\nb\t3\n2\tc\\td\t2\n3\te\\f\t1\n";
        assert_read(
            &text,
            &[],
            table,
            &["line 1: \"a\\nb\" holds a tab or a line break"],
        );
        assert_refused(add_up(format!("{text}g{separator}x"), &[]), "line 5: ");
    }
}

#[test]
fn quotes_lose_no_text_and_no_lines() {
    let (kept, removed) = ("1\t\"a\"\t2\n2\tb\t1\n", "1\ta\t2\n2\tb\t1\n");
    assert_read("\"a\"\t2\nb\t1\n", &[], kept, &["--quotes remove"]);
    assert_read("\"a\"\t2\nb\t1\n", &["--quotes=remove"], removed, &[]);
    assert_read("\"a\"\t2\n\"b\"\t1\n", &[], removed, &["--quotes keep"]);
    assert_read("\"a\",2\nb,1\n", &["--quotes=keep"], kept, &[]);
    assert_read("\"a\"\t2\na\t1\n", &[], "1\ta\t3\n", &[]);
    assert_read(
        "\"a\t2\nb\"\t1\n",
        &[],
        "1\t\"a\t2\n2\tb\"\t1\n",
        &["odd quote"],
    );
    assert_read("\"a\" b,2\n", &[], "1\t\"a\" b\t2\n", &[]);
    assert_read("\"a \\\"b\\\"\"\t2\n", &[], "1\ta \"b\"\t2\n", &[]);
    assert_refused(
        add_up("a,1\n\"b,2\nc,3\n", &[]),
        "line 2: \"\\\"b\" has an odd quote",
    );
}

#[test]
fn a_column_has_one_decimal_mark() {
    let cases = [
        ("1,5", "1,234", "1.5", "1.234"),
        ("1234.5", "1,234", "1234.5", "1234"),
        ("1.234,5", "1.234", "1234.5", "1234"),
        ("1,234,567", "1,23,456", "1234567", "123456"),
        ("1\u{202f}234,5", "−1,234E+02", "1234.5", "-123.4"),
        ("1'234.5", "0.125", "1234.5", "0.125"),
    ];
    for (a, b, first, second) in cases {
        for separator in ["\t", ",", ";"] {
            let text = format!("a{separator}\"{a}\"\nb{separator}\"{b}\"\n");
            assert_read(text, &[], &format!("1\ta\t{first}\n2\tb\t{second}\n"), &[]);
        }
    }
    assert_read("a\t1,5\n", &[], "1\ta\t1.5\n", &[]);
    assert_read("a\t1.234\n", &[], "1\ta\t1.234\n", &["--decimal comma"]);
    assert_refused(
        add_up("a;1.5\nb;2,5\n", &[]),
        "line 2: the points \"2,5\" have another",
    );
    assert_refused(add_up("a;1.5\n", &["--decimal=comma"]), "not a number");
}

#[test]
fn long_fractions_round_to_the_nearest() {
    let cases = [
        ("1e-19", "0"),
        ("5e-19", "0.000000000000000001"),
        ("-4.9e-324", "0"),
        ("1e-2147483648", "0"),
        ("-0.99999999999999999999", "-1"),
        (
            "0.1000000000000000055511151231257827021181583404541015625",
            "0.100000000000000006",
        ),
    ];
    for (points, score) in cases {
        assert_read(
            format!("a\t{points}"),
            &[],
            &format!("1\ta\t{score}\n"),
            &["rounded"],
        );
    }
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    let cases = [
        (
            "b\t0\na\t1,234",
            "line 2: ",
            "--decimal point",
            "1\ta\t1234\n2\tb\t0\n",
        ),
        (
            "a,\"1,234\"",
            "line 1: ",
            "--decimal comma",
            "1\ta\t1.234\n",
        ),
        ("a;1.234", "line 1: ", "--decimal comma", "1\ta\t1234\n"),
        (
            "name,goals,caps\na,1,2",
            "2 \"goals\", 3 \"caps\"",
            "--points CAPS",
            "1\ta\t2\n",
        ),
        (
            "name,score,points\na,1,2",
            "line 1: ",
            "--points 2",
            "1\ta\t1\n",
        ),
        (
            "name,2023,2024\na,1,2",
            "line 1: ",
            "--points 2024",
            "1\ta\t2\n",
        ),
        ("a,12,5", "columns 2, 3", "--points 2", "1\ta\t12\n"),
        (
            "team,scorer,points\nt,a,1",
            "line 1: ",
            "--member scorer",
            "1\ta\t1\n",
        ),
        (
            "b\t2\nname\tpoints\na\t1",
            "line 1: ",
            "--skip 1",
            "1\ta\t1\n",
        ),
        ("Week 3\na\t1", "line 1: ", "--skip 1", "1\ta\t1\n"),
        ("a|1", "line 1: ", "--separator |", "1\ta\t1\n"),
    ];
    for (text, cause, option, table) in cases {
        let option: Vec<&str> = option.split(' ').collect();
        assert_refused(add_up(text, &[]), cause);
        assert_refused(add_up(text, &[]), option[0]);
        assert_read(text, &option, table, &[]);
    }
}

#[test]
fn a_header_that_could_be_data_gets_a_note_and_an_option() {
    for first in ["Wer\t2024", "name\t2024", "name\t9", "0\t1"] {
        let text = format!("{first}\na\t0\n");
        let (with, without) = (format!("1\t{first}\n2\ta\t0\n"), "1\ta\t0\n");
        assert_read(&text, &["--header"], without, &[HEADER]);
        assert_read(&text, &["--no-header"], &with, &[]);
        match first {
            "name\t2024" => assert_read(&text, &[], without, &["--no-header"]),
            _ => assert_read(&text, &[], &with, &["--header skips it"]),
        }
    }
}

#[test]
fn rows_of_data_are_never_taken_for_something_else() {
    for member in [
        "#1 fan", "# a", "a, 1", "a;1", "sep=;", "points", "name", "12",
    ] {
        let text = format!("{member}\t9\n{}", SAMPLE.replace('\n', "\t\n"));
        let table = add_up(text, &[]).unwrap();
        assert!(
            table.starts_with(&format!("1\t{member}\t9\n2\tred\t7\n")),
            "{table}"
        );
    }
    assert_refused(add_up("a\tNaN\nb\tten\nc\t1\n", &[]), "line 1: ");
    assert_refused(
        add_up("name,points\na,12,5\n", &[]),
        "line 2: there are more than two",
    );
    assert_refused(
        add_up("name,points,remark\na,12,5,\n", &[]),
        "line 2: there are more than 3",
    );
    assert_read(
        "name,points,age\na,12\n",
        &[],
        "1\ta\t12\n",
        &["fewer columns"],
    );
}

#[test]
fn names_that_look_alike_get_a_note() {
    for other in ["ZOÉ", "Zoe\u{301}", "Zoé.", "Ｚoé", "Zoé\u{200b}"] {
        let table = format!("1\tZoé\t2\n2\t{other}\t1\n");
        assert_read(
            format!("Zoé\t2\n{other}\t1\n"),
            &[],
            &table,
            &["counts apart"],
        );
    }
}

#[test]
fn other_encodings_are_read_when_named() {
    assert_read(
        utf16(SAMPLE, u16::to_be_bytes),
        &["--encoding=utf-16be"],
        PLACES,
        &[],
    );
    let cyrillic = b"a\t0\n\xcc\xe0\xf0\xe8\xff\t1\n";
    assert_refused(
        add_up(cyrillic, &[]),
        "line 2: the text is not UTF-8; name its encoding",
    );
    assert_read(
        cyrillic,
        &["--encoding=cp1251"],
        "1\tМария\t1\n2\ta\t0\n",
        &[],
    );
    assert_refused(add_up(b"PK\x03\x04\x14\0", &[]), "save the table as CSV");
}

#[test]
fn bad_options_for_a_file_are_explained() {
    for option in [
        "--separator",
        "--skip",
        "--decimal",
        "--quotes",
        "--encoding",
    ] {
        assert_refused(add_up(SAMPLE, &[option, "é"]), &format!("{option} takes"));
    }
    assert_refused(
        add_up("name,x\na,1", &["--points=y"]),
        "pick from columns 1 \"name\", 2 \"x\"",
    );
    assert_refused(add_up("name,x,x\na,1,2", &["--points=x"]), "share a title");
    assert_refused(
        add_up(SAMPLE, &["--points=1", "--member=1"]),
        "the same column",
    );
    assert_refused(run(&["--header"]), "none is named");
}

#[test]
fn a_total_of_any_name_counts_with_a_note() {
    let table = |name| format!("1\t{name}\t42\n2\tOsk\t30\n3\tMira\t12\n");
    for (text, line, name) in [
        ("name,points\nMira,12\nOsk,30\nAll,42\n", 4, "All"),
        ("Name;Punkte\nMira;12\nOsk;30\nSumme;42\n", 4, "Summe"),
        ("Name,Points\nTotal,42\nMira,12\nOsk,30\n", 2, "Total"),
    ] {
        let note = format!("line {line}: {name:?} looks like a total");
        assert_read(text, &[], &table(name), &[&note]);
    }
}

#[test]
fn a_first_row_with_0_for_points_may_be_a_header() {
    let text = "scorer,0\nMira,12\nOsk,30\nTavi,7\n";
    let table = format!("{CLEAN}4\tscorer\t0\n");
    assert_read(text, &[], &table, &["line 1: ", "--header skips it"]);
    assert_read(text, &["--header"], CLEAN, &[]);
}

#[test]
fn a_missing_name_from_r_counts_with_a_note() {
    assert_read(
        "\"name\",\"points\"\n\"Mira\",12\nNA,40\n\"Osk\",30\n",
        &[],
        "1\tNA\t40\n2\tOsk\t30\n3\tMira\t12\n",
        &["line 3: a bare NA"],
    );
}

#[test]
fn a_points_word_in_a_title_does_not_make_it_the_points() {
    for text in [
        "score_id,player,value\n1,Mira,12\n2,Osk,30\n3,Tavi,7\n",
        "name,total,score_rank\nMira,12,2\nOsk,30,1\nTavi,7,3\n",
        ",name,Total points\n1,Osk,30\n0,Mira,12\n2,Tavi,7\n",
    ] {
        assert_read(text, &[], CLEAN, &[]);
    }
    for title in ["Points per game", "Rank points"] {
        let text = format!("Player,Goals,{title}\nMira,12,3\nOsk,30,2\nTavi,7,1\n");
        assert_refused(
            add_up(&text, &[]),
            "could each be the points; pick one with --points",
        );
        assert_read(text, &["--points=goals"], CLEAN, &[]);
    }
}

#[test]
fn named_rows_from_r_are_read_when_asked_for() {
    for text in [
        "points\tgames\nMira\t12\t14\nOsk\t30\t24\nTavi\t7\t34\n",
        "\"points\",\"games\"\n\"Mira\",12,14\n\"Osk\",30,24\n\"Tavi\",7,34\n",
    ] {
        assert_refused(add_up(text, &[]), "line 1: the header is one cell shorter");
        assert_refused(add_up(text, &[]), "--member 1");
        assert_read(text, &["--member=1"], CLEAN, &["column 2 \"points\""]);
        assert_read(text, &["--member=1", "--points=2"], CLEAN, &[]);
    }
    assert_refused(
        add_up("name,points\na,12,5\n", &["--member=1"]),
        "needs quotes",
    );
}

#[test]
fn a_refusal_above_the_data_names_the_lines_to_skip() {
    for (top, skip) in [
        (",points\n,sum\nname,\n", "3"),
        ("Season,2024\n,\nRow Labels,Sum of Points\n", "2"),
    ] {
        let text = format!("{top}Mira,12\nOsk,30\nTavi,7\n");
        assert_refused(add_up(&text, &[]), &format!("--skip {skip} "));
        assert_read(text, &["--skip", skip], CLEAN, &[]);
    }
    for text in ["name,points\na,1\nb,x\nc,2\n", "name,points\na,(1)\nb,2\n"] {
        let message = add_up(text, &[]).unwrap_err();
        assert!(!message.contains("--skip"), "{message}");
    }
}
