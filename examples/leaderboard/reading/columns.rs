//! Picks the columns of the member and the points, and checks that each row has them.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::header::Table;
use super::numbers::is_number;
use super::rows::Row;
use super::wording::{and_more, quoted};
use super::{Format, Note, separator, titles};

#[derive(Clone, Copy, PartialEq)]
pub struct Columns {
    pub member: usize,
    pub points: usize,
}

const USUAL: Columns = Columns {
    member: 0,
    points: 1,
};

/// How many rows from the top show what a column holds.
const SAMPLE: usize = 1_000;

/// A column that has a title or holds something.
#[derive(Clone, Copy)]
struct Column<'a> {
    at: usize,
    title: &'a str,
    holds_numbers: bool,
    holds_words: bool,
}

type Test = fn(&Column<'_>) -> bool;

pub fn pick(table: &Table<'_>, format: &Format, note: Note<'_>) -> Result<Columns> {
    let Some(first) = table.rows.first() else {
        return Ok(USUAL);
    };
    let line = table.header.as_ref().unwrap_or(first).line;
    let (width, all) = survey(table, format).with_context(|| format!("line {line}"))?;
    let picked = choose(table, &all, format).with_context(|| format!("line {line}"))?;
    for row in &table.rows {
        let line = row.line;
        let is_top = table.header.is_none() && line == first.line;
        check(row, width, picked, table.separator).map_err(|fault| match is_top {
            true => anyhow!("line {line}: {fault}; --skip {line} leaves out a title"),
            false => anyhow!("line {line}: {fault}"),
        })?;
    }

    let is_told = format.member.is_some() && format.points.is_some();
    if !is_told && (picked != USUAL || all.len() > 2) {
        let name = |at| list(all.iter().filter(|column| column.at == at));
        note(format!(
            "the member is read from column {}, and the points from column {}; \
             --member and --points pick others",
            name(picked.member),
            name(picked.points)
        ));
    }
    let reach = all.last().map_or(0, |column| column.at + 1);
    let mut short = table.rows.iter().filter(|row| row.cells.len() < reach);
    if let Some(row) = short.next() {
        note(format!(
            "line {}: {} has fewer columns than the table{}; the missing ones are taken to be last",
            row.line,
            quoted(row.raw),
            and_more(short.count())
        ));
    }
    Ok(picked)
}

/// The table's width, which is that of its header or else of most rows, and its columns.
fn survey<'a>(table: &'a Table<'_>, format: &Format) -> Result<(usize, Vec<Column<'a>>)> {
    let sample = &table.rows[..table.rows.len().min(SAMPLE)];
    let mut counts = BTreeMap::new();
    for row in sample.iter().filter(|row| row.cells.len() > 1) {
        *counts.entry(row.cells.len()).or_insert(0) += 1;
    }
    let commonest = counts.into_iter().rev().max_by_key(|&(_, count)| count);
    let commonest = commonest.map_or(2, |(width, _)| width);

    // R starts each row with its number or name, and gives that column no title.
    let header = table.header.as_ref();
    let is_numbered = sample.iter().all(|row| row.get(0).parse::<u64>().is_ok());
    let shift = usize::from(header.is_some_and(|header| {
        let fits = |row: &Row<'_>| {
            // In `a,12,5` the extra cell is more likely a fraction.
            let may_be_named = table.separator != ',' || row.cells[0].is_quoted();
            row.reach() == header.cells.len() + 1 && (is_numbered || may_be_named)
        };
        let has_word = |row: &Row<'_>| row.filled().any(|(_, cell)| !is_number(cell));
        sample.iter().all(fits) && sample.iter().any(has_word)
    }));
    ensure!(
        shift == 0 || is_numbered || format.member.as_deref().is_some_and(is_number),
        "the header is one cell shorter than the rows; \
         if they start with names that have no title, as R writes them, --member 1 reads those"
    );
    let width = header.map_or(commonest, |header| header.cells.len() + shift);
    let columns = (0..width).filter_map(|at| {
        let title = header.zip(at.checked_sub(shift));
        let title = title.map_or("", |(header, at)| header.get(at));
        let cells = sample.iter().map(|row| row.get(at));
        let cells: Vec<&str> = cells.filter(|cell| !cell.is_empty()).collect();
        let mostly = |kind: fn(&str) -> bool| {
            cells.iter().filter(|cell| kind(cell)).count() * 2 > cells.len()
        };
        (!title.is_empty() || !cells.is_empty()).then(|| Column {
            at,
            title,
            holds_numbers: mostly(is_number),
            holds_words: mostly(titles::is_word),
        })
    });
    Ok((width, columns.collect()))
}

fn choose(table: &Table<'_>, all: &[Column<'_>], format: &Format) -> Result<Columns> {
    let named = |name: &Option<String>| name.as_ref().map(|name| find(all, name)).transpose();
    let (member, points) = (named(&format.member)?, named(&format.points)?);
    ensure!(
        member.is_none() || member != points,
        "--member and --points name the same column"
    );
    let mut open = all.to_vec();
    open.retain(|column| ![member, points].contains(&Some(column.at)));
    let wanted = usize::from(member.is_none()) + usize::from(points.is_none());
    let is_places =
        |column: &Column<'_>| column.title.is_empty() && counts_rows(&table.rows, column.at);
    if open.len() > wanted && is_places(&open[0]) {
        open.remove(0);
    }

    let (member, points) = match (member, points, &open[..]) {
        (Some(member), Some(points), _) => (member, points),
        (Some(member), None, _) => (member, points_among(&open)?),
        (None, Some(points), _) => (member_among(&open)?, points),
        // The check of the rows says what is missing.
        (None, None, [] | [_]) => return Ok(USUAL),
        (None, None, [left, right]) if is_reversed(left, right) => (right.at, left.at),
        // Places, an empty column of members, and scores.
        (None, None, [left, right]) if right.at > left.at + 1 && is_places(left) => {
            (left.at + 1, right.at)
        }
        (None, None, [left, right]) => (left.at, right.at),
        (None, None, _) => {
            let points = points_among(&open)?;
            open.retain(|column| column.at != points);
            (member_among(&open)?, points)
        }
    };
    Ok(Columns { member, points })
}

/// The column with a title, or else with a number that counts from 1.
fn find(all: &[Column<'_>], name: &str) -> Result<usize> {
    let titled = all.iter().filter(|c| titles::matches(c.title, name));
    let numbered = all.iter().find(|c| name.parse() == Ok(c.at + 1));
    match (&Vec::from_iter(titled.clone())[..], numbered) {
        (&[column], _) | ([], Some(column)) => Ok(column.at),
        ([], None) => bail!(
            "there is no column {}; pick from columns {}",
            quoted(name),
            list(all.iter())
        ),
        _ => bail!("columns {} share a title; pick by number", list(titled)),
    }
}

/// Whether a column holds places or row numbers. Places may tie, and start again in joined files.
fn counts_rows(rows: &[Row<'_>], at: usize) -> bool {
    let number = |row: &Row<'_>| row.get(at).trim_end_matches('.').parse::<f64>().ok();
    let follows = |(nth, pair): (u32, &[Row<'_>])| {
        let [before, now] = [&pair[0], &pair[1]].map(|row| row.get(row.reach() - 1));
        number(&pair[0])
            .zip(number(&pair[1]))
            .is_some_and(|(a, b)| {
                b == a + 1.0
                    || b == f64::from(nth)
                    || b == 1.0 && a > 1.0
                    || a == b && before == now
            })
    };
    matches!(number(&rows[0]), Some(0.0 | 1.0)) && (2..).zip(rows.windows(2)).all(follows)
}

/// Of two columns the first is the member, unless the titles or the cells say otherwise.
fn is_reversed(left: &Column<'_>, right: &Column<'_>) -> bool {
    let names_member = titles::is_member_or_group(right.title) || titles::is_label(right.title);
    let by_title = names_member && titles::mentions_points(left.title);
    let by_cells = left.holds_numbers && right.holds_words;
    by_title || by_cells && !titles::mentions_points(right.title) && !titles::is_label(left.title)
}

fn points_among(open: &[Column<'_>]) -> Result<usize> {
    // A data library's index has no title, and is no rival to `Total points`.
    let is_titled = open.iter().any(|c| titles::mentions_points(c.title));
    let open = &open[usize::from(is_titled && open[0].at == 0 && open[0].title.is_empty())..];
    let tests: [Test; 3] = [
        |column| titles::is_points(column.title),
        |column| column.holds_numbers && titles::may_be_points(column.title),
        |column| !column.holds_numbers && !column.holds_words,
    ];
    sole(open, &tests, "points")
}

fn member_among(open: &[Column<'_>]) -> Result<usize> {
    let tests: [Test; 4] = [
        |column| titles::is_member(column.title),
        |column| !column.holds_numbers && titles::mentions_member(column.title),
        |column| column.holds_words || titles::mentions_member(column.title),
        |_| true,
    ];
    sole(open, &tests, "member")
}

/// The one column that passes the first test that any passes.
fn sole(open: &[Column<'_>], tests: &[Test], role: &str) -> Result<usize> {
    for test in tests {
        match Vec::from_iter(open.iter().filter(|column| test(column)))[..] {
            [] => {}
            [column] => return Ok(column.at),
            ref several => bail!(
                "columns {} could each be the {role}; pick one with --{role}",
                list(several.iter().copied())
            ),
        }
    }
    bail!("no column looks like the {role}; pick one with --{role}, or check --separator")
}

fn list<'a>(columns: impl Iterator<Item = &'a Column<'a>>) -> String {
    const SHOWN: usize = 20;
    let mut names = columns.map(|column| match column.title {
        "" => (column.at + 1).to_string(),
        title => format!("{} {}", column.at + 1, quoted(title)),
    });
    Vec::from_iter(names.by_ref().take(SHOWN)).join(", ") + &and_more(names.count())
}

fn check(row: &Row<'_>, width: usize, columns: Columns, separator: char) -> Result<()> {
    let name = || separator::name(separator);
    ensure!(
        row.cells.len() > 1,
        "there is no {} between member and points in {}; --separator names another separator",
        name(),
        quoted(row.raw)
    );
    // A stray comma in a name or a number can push an empty cell off the end, too.
    let is_loose = separator != '\t' && columns.points + 1 < width;
    let may_have_moved = is_loose && row.cells.len() > width && row.reach() == width;
    ensure!(
        row.reach() <= width && !may_have_moved,
        "there are more than {} columns in {}; a cell that holds a {} needs quotes around it",
        if width == 2 {
            "two".into()
        } else {
            width.to_string()
        },
        quoted(row.raw),
        name()
    );
    for (column, subject) in [
        (columns.member, "member is"),
        (columns.points, "points are"),
    ] {
        ensure!(
            !row.get(column).is_empty(),
            "the {subject} missing from {}",
            quoted(row.raw)
        );
    }
    Ok(())
}
