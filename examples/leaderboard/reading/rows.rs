//! Splits text into rows of cells.

use std::borrow::Cow;
use std::io::{Cursor, SeekFrom};

use anyhow::Result;
use csv::{Position, Reader, ReaderBuilder, StringRecord};

use super::numbers::is_number;

/// Whether double quotes around a cell are part of its text.
#[derive(Clone, Copy, PartialEq)]
pub enum Quotes {
    Keep,
    Remove,
}

pub struct Cell<'a> {
    /// The cell as the file spells it.
    pub raw: &'a str,
    /// The cell without its quoting.
    pub text: Cow<'a, str>,
}

impl Cell<'_> {
    pub fn is_quoted(&self) -> bool {
        self.raw != self.text
    }
}

pub struct Row<'a> {
    /// The number of the line on which the row starts.
    pub line: usize,
    pub raw: &'a str,
    pub cells: Vec<Cell<'a>>,
    pub follows_empty_row: bool,
}

impl Row<'_> {
    /// The trimmed text in a column, which is empty past the row's end.
    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.text.trim())
    }

    /// The columns that hold something, with their trimmed text.
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = (usize, &str)> + Clone {
        let cells = (0..self.cells.len()).map(|column| (column, self.get(column)));
        cells.filter(|(_, text)| !text.is_empty())
    }

    /// The number of columns up to the last that holds something.
    pub fn reach(&self) -> usize {
        self.filled().next_back().map_or(0, |(last, _)| last + 1)
    }
}

/// The rows that hold something. The `skipped` lines came before the text.
pub fn split(
    text: &str,
    skipped: usize,
    separator: char,
    quotes: Option<Quotes>,
) -> Result<Vec<Row<'_>>> {
    // A quote within quotes is doubled, except by R and a few others, which write `\"`.
    let mut dialects = [b'"', b'\\'].map(|escape| Dialect::new(text, separator, escape));
    let (mut rows, mut start, mut line) = (Vec::new(), 0, skipped + 1);
    let mut follows_empty_row = false;
    while let Some(first_line) = text.get(start..).and_then(|rest| rest.lines().next()) {
        let mut record = None;
        if first_line.contains('"') && quotes != Some(Quotes::Keep) {
            for dialect in &mut dialects {
                if record.is_none() {
                    record = dialect.record_at(start)?;
                }
            }
        }
        // Between tabs a name may start with a lone quote, which must not swallow the next lines.
        let stands_alone = || {
            let last = first_line.trim_end().rsplit_once('\t');
            separator == '\t' && quotes.is_none() && last.is_some_and(|(_, end)| is_number(end))
        };
        let (raw, mut cells) = record
            .filter(|(raw, _)| raw.len() == first_line.len() || !stands_alone())
            .unwrap_or_else(|| (first_line, first_line.split(separator).map(bare).collect()));
        if quotes != Some(Quotes::Keep) {
            unquote_loosely(&mut cells, separator);
        }
        let row = Row {
            line,
            raw,
            cells,
            follows_empty_row,
        };
        follows_empty_row = row.reach() == 0;
        rows.extend((!follows_empty_row).then_some(row));
        start += raw.len() + 1;
        line += raw.matches('\n').count() + 1;
    }
    Ok(rows)
}

fn bare(raw: &str) -> Cell<'_> {
    let text = raw.into();
    Cell { raw, text }
}

/// Removes quotes that CSV would not, as in `"a", "1"`. Between tabs, where quotes may be text,
/// every cell must have them.
fn unquote_loosely(cells: &mut [Cell<'_>], separator: char) {
    fn inner(raw: &str) -> Option<&str> {
        raw.trim().strip_prefix('"')?.strip_suffix('"')
    }
    let fits = |cell: &Cell<'_>| inner(cell.raw).is_some() || cell.raw.trim().is_empty();
    if separator != '\t' || cells.iter().all(fits) {
        for cell in cells.iter_mut().filter(|cell| !cell.is_quoted()) {
            if let Some(inner) = inner(cell.raw) {
                cell.text = inner.replace("\"\"", "\"").into();
            }
        }
    }
}

/// One way to quote cells.
struct Dialect<'a> {
    text: &'a str,
    escaped_quote: String,
    reader: Reader<Cursor<&'a str>>,
}

impl<'a> Dialect<'a> {
    fn new(text: &'a str, separator: char, escape: u8) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(separator as u8)
            .escape((escape != b'"').then_some(escape))
            .has_headers(false)
            .flexible(true)
            // Each record starts with a seek, which empties the buffer.
            .buffer_capacity(256)
            .from_reader(Cursor::new(text));
        Self {
            text,
            escaped_quote: format!("{}\"", char::from(escape)),
            reader,
        }
    }

    /// The record that starts at a byte, as it is spelled and as cells, if it is well quoted.
    fn record_at(&mut self, start: usize) -> Result<Option<(&'a str, Vec<Cell<'a>>)>> {
        let mut record = StringRecord::new();
        self.reader
            .seek_raw(SeekFrom::Start(start as u64), Position::new())?;
        self.reader.read_record(&mut record)?;

        // The reader makes the best of bad quoting, and may drop quotes or join lines to do so.
        // So each cell has to spell the text that it came from.
        let (mut cells, mut end) = (Vec::new(), start);
        for field in &record {
            end += usize::from(!cells.is_empty());
            let rest = self.text.get(end..).unwrap_or_default();
            let spelled = match rest.starts_with('"') {
                true => format!("\"{}\"", field.replace('"', &self.escaped_quote)),
                false => field.to_owned(),
            };
            let Some(raw) = rest.get(..spelled.len()).filter(|raw| *raw == spelled) else {
                return Ok(None);
            };
            let text = field.to_owned().into();
            cells.push(Cell { raw, text });
            end += raw.len();
        }
        Ok(self.text.get(start..end).map(|raw| (raw, cells)))
    }
}
