//! Reads the column of members, and decides whether quotes are part of their names.

use std::borrow::Cow;
use std::collections::HashSet;

use anyhow::{Result, ensure};

use super::Note;
use super::columns::Columns;
use super::header::Table;
use super::rows::{Cell, Quotes, Row};
use super::wording::{and_more, quoted};

const BREAKS: [char; 2] = ['\t', '\n'];

/// A member as the output spells it, where a tab or a line break would spoil the table.
pub fn on_one_line(member: &str) -> Cow<'_, str> {
    match member.contains(BREAKS) {
        true => member.replace('\t', "\\t").replace('\n', "\\n").into(),
        false => member.into(),
    }
}

/// The member of each row.
pub fn read(
    table: &Table<'_>,
    columns: Columns,
    quotes: Option<Quotes>,
    note: Note<'_>,
) -> Result<Vec<String>> {
    let cells = (table.rows.iter()).map(|row| (row, &row.cells[columns.member]));
    // Between tabs, many programs write names as they are, so quotes may be text.
    let may_be_text = table.separator == '\t' && quotes.is_none();
    let keeps_quotes = may_be_text && !is_an_export(table, columns.member);

    let mut unclosed = cells.clone().filter(|(_, cell)| is_unclosed(cell));
    if let Some((row, cell)) = unclosed.next().filter(|_| quotes != Some(Quotes::Keep)) {
        let fault = format!("line {}: {} has an odd quote", row.line, quoted(cell.raw));
        ensure!(may_be_text, "{fault}; --quotes keep reads quotes as text");
        let more = and_more(unclosed.count());
        note(format!(
            "{fault}{more}, which is kept as text; --quotes remove lets it open a quoted cell"
        ));
    }
    let is_open = |(row, cell): &(&Row<'_>, &Cell<'_>)| {
        may_be_text && cell.is_quoted() && !row.cells[columns.points].is_quoted()
    };
    if let Some((row, cell)) = cells.clone().find(is_open) {
        let outcome = match keeps_quotes {
            true => "kept as part of the name; --quotes remove drops them",
            false => "removed, as in an export; --quotes keep reads them as text",
        };
        let (line, text) = (row.line, quoted(&cell.text));
        note(format!(
            "line {line}: the quotes around {text} are {outcome}"
        ));
    }
    let mut broken = cells.clone().filter(|(_, cell)| cell.text.contains(BREAKS));
    if let Some((row, cell)) = broken.next() {
        note(format!(
            "line {}: {} holds a tab or a line break{}, which is printed as \\t or \\n",
            row.line,
            quoted(&cell.text),
            and_more(broken.count())
        ));
    }
    let mut missing = cells.clone().filter(|(_, cell)| cell.raw == "NA");
    let has_quotes = |_: &_| cells.clone().any(|(_, cell)| cell.is_quoted());
    if let Some((row, _)) = missing.next().filter(has_quotes) {
        note(format!(
            "line {}: a bare NA{} looks like R's missing name, but counts as a member",
            row.line,
            and_more(missing.count())
        ));
    }

    // In `1, red, 5` the spaces belong to the separator.
    let is_padded = |row: &Row<'_>| row.cells[1..].iter().any(|cell| cell.raw.starts_with(' '));
    let trims = table.separator != '\t' && table.rows.iter().all(is_padded);
    let members = cells.map(|(_, cell)| match cell.is_quoted() {
        true if keeps_quotes => cell.raw,
        false if trims => cell.raw.trim(),
        _ => &cell.text,
    });
    Ok(members.map(str::to_owned).collect())
}

fn is_unclosed(cell: &Cell<'_>) -> bool {
    !cell.is_quoted()
        && cell.raw.trim_start().starts_with('"')
        && cell.raw.matches('"').count() % 2 == 1
}

/// Whether anything shows that a program put the quotes around the members.
fn is_an_export(table: &Table<'_>, column: usize) -> bool {
    let members = table.rows.iter().map(|row| &row.cells[column]);
    let (quoted, bare): (Vec<_>, Vec<_>) = members.partition(|cell| cell.is_quoted());
    let bare: HashSet<&str> = bare.iter().map(|cell| cell.raw).collect();
    let quotes_others = |row: &Row<'_>| {
        (row.cells.iter().enumerate()).any(|(at, cell)| at != column && cell.is_quoted())
    };
    let has_reason = |cell: &&Cell<'_>| {
        cell.text.contains(['"', '\t', '\n'])
            || bare.contains(&*cell.text)
            // A spreadsheet quotes these even between tabs.
            || table.header.is_some() && cell.text.contains([',', ';'])
    };
    bare.is_empty()
        || quoted.iter().any(has_reason)
        || table.header.iter().chain(&table.rows).any(quotes_others)
}
