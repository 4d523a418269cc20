//! Tells the header, and whatever stands above it, from the data.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::numbers::is_number;
use super::rows::Row;
use super::wording::quoted;
use super::{Format, Note, separator, titles};

/// How many rows from the top may hold the header.
const SEARCHED: usize = 100;

pub struct Table<'a> {
    pub separator: char,
    pub header: Option<Row<'a>>,
    pub rows: Vec<Row<'a>>,
}

/// Why a row may be the header, from the weakest reason up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    WordAboveNumber,
    OneTitle,
    BothTitles,
}

pub fn find<'a>(
    mut rows: Vec<Row<'a>>,
    separator: char,
    format: &Format,
    note: Note<'_>,
) -> Result<Table<'a>> {
    rows.retain(|row| separator::hinted(row.raw).is_none());
    let at = match format.header {
        Some(false) => None,
        Some(true) => likeliest(&rows, format)
            .or_else(|| (rows.iter()).position(|row| row.reach() > 1 && !is_comment(row))),
        None => likeliest(&rows, format),
    };
    let start = at.unwrap_or_else(|| titles_above_data(&rows));
    if at.is_some() && format.header.is_none() {
        refuse_data_above(&rows[..=start])?;
    }
    for row in rows.drain(..start) {
        let (line, text) = (row.line, quoted(row.raw));
        note(format!("line {line} is skipped as a title: {text}"));
    }

    let header = at.map(|_| rows.remove(0));
    if let Some(row) = &header {
        let (line, text) = (row.line, quoted(row.raw));
        note(format!(
            "line {line} is taken as a header: {text}; --no-header counts it as data"
        ));
    }
    rows.retain(|row| {
        let kind = match &header {
            Some(header) if !is_data(row) && row.filled().eq(header.filled()) => "the header again",
            _ if is_comment(row) => "a comment",
            _ => return true,
        };
        let (line, text) = (row.line, quoted(row.raw));
        note(format!("line {line} is skipped as {kind}: {text}"));
        false
    });
    if format.header.is_none() {
        doubt(header.as_ref(), &rows, note);
    }
    Ok(Table {
        separator,
        header,
        rows,
    })
}

/// Advice for a refusal, if the first row without points may be more of the header, or else the
/// header of a table under an empty row.
pub fn later_start(table: &Table<'_>) -> Option<String> {
    let rows = &table.rows[..table.rows.len().min(SEARCHED)];
    let at = rows.iter().position(|row| !is_data(row))?;
    let data = rows[at..].iter().find(|row| is_data(row))?;
    let line = match at {
        // pandas starts each further row of a header with an empty cell.
        0 => (table.header.is_some() && rows[0].get(0).is_empty()).then_some(data.line)?,
        _ => rows[at].follows_empty_row.then_some(rows[at].line)?,
    };
    let above = line - 1;
    Some(format!(
        "if no line above line {line} is data, --skip {above} leaves them out"
    ))
}

fn is_data(row: &Row<'_>) -> bool {
    row.filled().count() > 1 && row.filled().any(|(_, cell)| is_number(cell))
}

/// A name may start with `#` too, so a row that can be data is no comment.
fn is_comment(row: &Row<'_>) -> bool {
    let first = row.get(0);
    let in_prose = row.reach() == 1 || !row.raw.contains('\t') && first.starts_with("# ");
    let marked = ["#", "//", "```"].iter().any(|m| first.starts_with(m));
    marked && in_prose && !is_data(row) && (row.cells.len() == 1 || first.contains(' '))
}

/// How many rows are titles in a table with no header. `red 5` may be data that lacks its separator,
/// and `red,` data that lacks its points, so they pass only above an empty row.
fn titles_above_data(rows: &[Row<'_>]) -> usize {
    let is_lone = |row: &&Row<'_>| is_comment(row) || row.filled().count() == 1;
    let (lead, rest) = rows.split_at(rows.iter().take_while(is_lone).count());
    let is_title = |row: &&Row<'_>| {
        is_comment(row) || row.cells.len() == 1 && !row.get(0).ends_with(char::is_numeric)
    };
    match rest.first().filter(|row| is_data(row)) {
        Some(first) if first.follows_empty_row => lead.len(),
        Some(_) => lead.iter().take_while(is_title).count(),
        None => 0,
    }
}

/// The row with the best sign. Among equals it is the first of the block nearest to the data.
fn likeliest(rows: &[Row<'_>], format: &Format) -> Option<usize> {
    let (mut block, mut below_data) = (0, false);
    let signs = (0..rows.len().min(SEARCHED)).filter_map(|at| {
        let row = &rows[at];
        block += usize::from(row.follows_empty_row && !below_data);
        let sign = by_titles(row, format);
        let sign = sign.or_else(|| by_shape(row, &rows[at + 1..], format).filter(|_| !below_data));
        // A mere word under a row as wide as its own is more likely the second of two bad rows.
        let is_second = |above: &Row<'_>| {
            !row.follows_empty_row && !is_comment(above) && above.reach() >= row.reach()
        };
        let sign = sign.filter(|&sign| {
            sign > Sign::WordAboveNumber || !rows[..at].last().is_some_and(is_second)
        });
        below_data |= is_data(row) && !row.get(0).starts_with("# ");
        Some((sign?, block, Reverse(at)))
    });
    signs.max().map(|(_, _, Reverse(at))| at)
}

/// A sign that holds wherever the row stands.
fn by_titles(row: &Row<'_>, format: &Format) -> Option<Sign> {
    let has = |name: &Option<String>, known: fn(&str) -> bool| {
        let name = name.as_ref().filter(|name| !is_number(name));
        row.filled()
            .any(|(_, cell)| name.map_or_else(|| known(cell), |name| titles::matches(cell, name)))
    };
    if row.reach() < 2 || !has(&format.points, titles::is_points) {
        None
    } else if has(&format.member, titles::is_member_or_group) {
        Some(Sign::BothTitles)
    } else {
        let heads_second = row.reach() == 2 && !is_number(row.get(1));
        (heads_second || !is_data(row)).then_some(Sign::OneTitle)
    }
}

/// A sign that holds only above the data. A row whose member comes again is data with bad points.
fn by_shape(row: &Row<'_>, later: &[Row<'_>], format: &Format) -> Option<Sign> {
    let below = later.iter().find(|row| is_data(row));
    let numbers = below.and_then(|row| row.filled().rfind(|(_, cell)| is_number(cell)));
    let column = numbers.map_or(row.reach() - 1, |(column, _)| column);
    // R leaves out the title of its row names, so its header ends early.
    let is_short = !is_data(row) && column == row.cells.len();
    let above = row.get(column - usize::from(is_short));
    let mut cells = row.filled().map(|(_, cell)| cell);
    let only_years = cells.clone().all(|c| !is_number(c) || titles::is_year(c));
    let is_named = (format.points.as_deref()).is_some_and(|n| titles::is_year(n) && n == above);
    let is_word = titles::is_word(above) || titles::is_period(above);

    let sign = if row.reach() < 2 || is_comment(row) && !row.get(0).starts_with("# ") {
        None
    } else if only_years
        && (is_word || titles::is_year(above))
        && (is_named || cells.any(titles::is_member_or_group))
    {
        Some(Sign::OneTitle)
    } else {
        // pandas gives a series the header `,0`.
        let is_series = row.filled().count() == 1 && (above == "0" || titles::is_year(above));
        (is_series || is_word && (only_years || row.reach() == 2)).then_some(Sign::WordAboveNumber)
    };
    let member = usize::from(column == 0);
    let comes_again =
        |other: &Row<'_>| other.get(member) == row.get(member) && !other.filled().eq(row.filled());
    sign.filter(|_| !later.iter().any(comes_again))
}

/// Rows with a name and a number may be data that was pasted above the header. They pass as a
/// title if they are marked as one, or stand apart from the table in a block that is not all data.
fn refuse_data_above(rows: &[Row<'_>]) -> Result<()> {
    let Some((header, above)) = rows.split_last() else {
        return Ok(());
    };
    let may_count = |row: &&Row<'_>| {
        let is_marked = row.get(0).starts_with('#') || row.get(0).contains(':');
        let has_points = |(_, cell)| is_number(cell) && !titles::is_year(cell);
        is_data(row) && !is_marked && row.reach() >= header.reach() && row.filled().any(has_points)
    };
    let stands_apart = header.follows_empty_row && !above.iter().all(is_data);
    match above.iter().find(may_count) {
        Some(row) if !stands_apart => bail!(
            "line {}: {} looks like data, but line {} looks like the header; \
             --skip {} leaves out the lines above the header",
            row.line,
            quoted(row.raw),
            header.line,
            header.line - 1
        ),
        _ => Ok(()),
    }
}

/// Notes a first row that counts as data, but may be a header with a number for a title.
fn doubt(header: Option<&Row<'_>>, rows: &[Row<'_>], note: Note<'_>) {
    let (None, [first, rest @ ..]) = (header, rows) else {
        return;
    };
    let last = first.reach() - 1;
    let is_dated = |row: &Row<'_>| titles::is_year(row.get(last));
    // pandas numbers the columns that have no names, from 0.
    let is_numbered =
        first.get(last) == "0" || first.filled().all(|(at, cell)| cell.parse() == Ok(at));
    let is_titled = (first.filled()).any(|(_, cell)| titles::is_member_or_group(cell));
    if is_numbered || is_titled || is_dated(first) && !rest.iter().all(is_dated) {
        note(format!(
            "line {}: {} counts as data, but may be a header; --header skips it",
            first.line,
            quoted(first.raw)
        ));
    }
}
