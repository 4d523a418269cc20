//! Reads lines of `member<TAB>points`.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::points::Points;

/// What programs write in place of a number. None of them is the title of a column.
const PLACEHOLDERS: [&str; 9] = [
    "nan",
    "inf",
    "infinity",
    "na",
    "n/a",
    "null",
    "nil",
    "none",
    "undefined",
];

/// Titles that mark a header, whatever the first column is called.
const TITLES: [&str; 2] = ["points", "score"];

pub struct Line<'a> {
    pub number: usize,
    pub member: Cow<'a, str>,
    pub points: Points,
}

/// Every line but blank ones and a header. The points are sure to add up without overflow.
pub fn parse(text: &str, mut note: impl FnMut(String)) -> Result<Vec<Line<'_>>> {
    // Files that were joined have a byte-order mark at the start of each part.
    let rows = text.lines().map(|row| row.trim_start_matches('\u{feff}'));
    let mut rows = (1_usize..)
        .zip(rows)
        .filter(|(_, row)| !row.trim().is_empty());
    let mut later = rows.clone();
    if let Some((number, first)) = later
        .next()
        .filter(|(_, first)| is_header(first, later.map(|(_, row)| row)))
    {
        note(format!(
            "line {number} is taken as a header: {}",
            quoted(first)
        ));
        rows.next();
    }
    let mut sizes = Points::default();
    let read = |(number, row)| {
        let line = parse_line(number, row).with_context(|| format!("line {number}"))?;
        let sum = sizes.checked_add_size(line.points);
        sizes = sum.with_context(|| {
            format!("line {number}: the points so far pass the limit of about 1.7e20")
        })?;
        Ok(line)
    };
    rows.map(read).collect()
}

fn parse_line(number: usize, row: &str) -> Result<Line<'_>> {
    let (member, points) = fields(row)?;
    ensure!(!member.trim().is_empty(), "the member is missing");
    ensure!(!points.is_empty(), "the points are missing");
    let points = points
        .parse()
        .map_err(|cause| anyhow!("the points {} {cause}", quoted(points)))?;
    Ok(Line {
        number,
        member,
        points,
    })
}

fn fields(row: &str) -> Result<(Cow<'_, str>, &str)> {
    let Some((member, rest)) = row.split_once('\t') else {
        bail!(
            "there is no tab between member and points in {}",
            quoted(row)
        );
    };
    ensure!(
        !rest.trim_end().contains('\t'),
        "there are more than two columns in {}",
        quoted(row)
    );
    // Quotes around the points show an export that quotes every field. Elsewhere they are text.
    Ok(match unquoted(member).zip(unquoted(rest.trim())) {
        Some((member, points)) => (member.replace("\"\"", "\"").into(), points.trim()),
        None => (member.into(), rest.trim()),
    })
}

fn unquoted(field: &str) -> Option<&str> {
    field.strip_prefix('"')?.strip_suffix('"')
}

/// A header has a word where the points belong. A line of data with bad points is told from one by
/// points that start like a number or stand for one, or by a member that comes again.
fn is_header<'a>(first: &str, mut later: impl Iterator<Item = &'a str>) -> bool {
    let Ok((member, points)) = fields(first) else {
        return false;
    };
    let word = points
        .trim_matches(|c: char| !c.is_alphanumeric())
        .to_lowercase();
    // A spreadsheet's errors look like `#DIV/0!` and `#NAME?`.
    let is_error = points.starts_with('#') && points.ends_with(['!', '?']);
    let is_word =
        word.starts_with(char::is_alphabetic) && !is_error && !PLACEHOLDERS.contains(&&*word);
    TITLES.contains(&&*word)
        || is_word && !later.any(|row| fields(row).is_ok_and(|(other, _)| other == member))
}

/// The start of some text, with whatever cannot be seen spelled out.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
