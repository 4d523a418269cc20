//! Reads the members and points of a table, however it was saved.
//!
//! Each module settles one question, in the order of [`read`]. What the file leaves open is either
//! refused or noted, with the line and the option that settles it.

mod columns;
mod doubts;
mod header;
mod members;
mod numbers;
mod rows;
mod separator;
mod text;
mod titles;
mod wording;

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use encoding_rs::Encoding;

use super::points::Points;

pub use members::on_one_line;
pub use numbers::Decimal;
pub use rows::Quotes;
pub use separator::named as separator_named;

/// What the options say about a file. Whatever is `None` is worked out from the file.
#[derive(Default, PartialEq)]
pub struct Format {
    pub encoding: Option<&'static Encoding>,
    pub skip: Option<usize>,
    pub separator: Option<char>,
    pub quotes: Option<Quotes>,
    pub header: Option<bool>,
    pub member: Option<String>,
    pub points: Option<String>,
    pub decimal: Option<Decimal>,
}

pub struct Line {
    pub number: usize,
    pub member: String,
    pub points: Points,
}

/// Takes a remark for the user.
type Note<'a> = &'a mut dyn FnMut(String);

/// The table's lines of data. Their points are sure to add up without overflow.
pub fn read(path: &Path, format: &Format, note: Note<'_>) -> Result<Vec<Line>> {
    let text = text::decode(&std::fs::read(path)?, format.encoding, note)?;
    let skipped = format.skip.unwrap_or(0);
    let start: usize = text.split_inclusive('\n').take(skipped).map(str::len).sum();
    let text = &text[start..];

    let separator = format.separator.unwrap_or_else(|| separator::of(text));
    let rows = rows::split(text, skipped, separator, format.quotes)?;
    let table = header::find(rows, separator, format, note)?;
    let advise = |fault| match header::later_start(&table) {
        Some(advice) => anyhow!("{fault:#}; {advice}"),
        None => fault,
    };
    let columns = columns::pick(&table, format, note).map_err(advise)?;
    let members = members::read(&table, columns, format.quotes, note)?;
    let points = numbers::read(&table, columns.points, format.decimal, note).map_err(advise)?;

    let (mut lines, mut sizes) = (Vec::new(), Points::default());
    for ((row, member), points) in table.rows.iter().zip(members).zip(points) {
        let number = row.line;
        sizes = sizes.checked_add_size(points).with_context(|| {
            format!("line {number}: the points so far pass the limit of about 1.7e20")
        })?;
        lines.push(Line {
            number,
            member,
            points,
        });
    }
    doubts::about(&lines).for_each(note);
    Ok(lines)
}
