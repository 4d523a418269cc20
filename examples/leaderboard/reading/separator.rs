//! Finds the character that stands between cells.

use super::titles;

/// A later one is more likely to be part of a name or a number, so an earlier one outranks it.
const SEPARATORS: [(char, &str); 3] = [('\t', "tab"), (';', "semicolon"), (',', "comma")];

/// How many lines from the top are looked at.
const SAMPLE: usize = 1_000;

/// The separator that a user spells by its name, or as itself.
pub fn named(name: &str) -> Option<char> {
    let known = SEPARATORS.iter().find(|(_, known)| *known == name);
    match (known, name.as_bytes()) {
        (Some(&(separator, _)), _) => Some(separator),
        (_, b"\\t") => Some('\t'),
        (_, &[byte]) if !b"\"\r\n".contains(&byte) => Some(byte.into()),
        _ => None,
    }
}

pub fn name(separator: char) -> String {
    let known = SEPARATORS.iter().find(|(known, _)| *known == separator);
    known.map_or_else(|| format!("{separator:?}"), |(_, name)| (*name).to_owned())
}

/// The separator of a line such as `sep=;`, which a spreadsheet may have quoted or padded.
pub fn hinted(line: &str) -> Option<char> {
    let (key, rest) = line.trim_start_matches('"').split_once('=')?;
    let (separator, padding) = rest.split_at_checked(1)?;
    let is_hint = key.eq_ignore_ascii_case("sep") && !padding.contains(char::is_alphanumeric);
    named(separator).filter(|separator| is_hint && !separator.is_alphanumeric())
}

/// The separator of a hint, or else of a header with known titles, or else of most lines of data.
pub fn of(text: &str) -> char {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let lines = lines.take(SAMPLE);
    let bare: Vec<String> = lines.clone().map(outside_quotes).collect();
    let tabs_throughout = bare.iter().all(|line| line.contains('\t'));
    let of_header = |line: &str| {
        SEPARATORS.iter().map(|&(each, _)| each).find(|&separator| {
            let has = |kind: fn(&str) -> bool| line.split(separator).any(kind);
            has(titles::is_member) && has(titles::is_points)
        })
    };
    let has_digit = |line: &str| line.contains(|c: char| c.is_ascii_digit());
    let data = lines.clone().zip(&bare);
    let data = data.filter(|(line, _)| has_digit(line) && !line.starts_with('#'));
    (lines.clone().find_map(hinted))
        .or(tabs_throughout.then_some('\t'))
        .or_else(|| (lines.clone().filter(|line| !line.starts_with('#'))).find_map(of_header))
        .or_else(|| commonest(data.map(|(_, bare)| bare)))
        .or_else(|| commonest(bare.iter()))
        .unwrap_or('\t')
}

/// Each line counts for the highest separator that it has.
fn commonest<'a>(lines: impl Iterator<Item = &'a String>) -> Option<char> {
    let mut counts = SEPARATORS.map(|(separator, _)| (separator, 0));
    for line in lines {
        if let Some((_, count)) = counts.iter_mut().find(|(each, _)| line.contains(*each)) {
            *count += 1;
        }
    }
    let seen = counts.into_iter().rev().filter(|&(_, count)| count > 0);
    seen.max_by_key(|&(_, count)| count).map(|(each, _)| each)
}

/// The line with each quoted part blanked out, if its quotes come in pairs.
fn outside_quotes(line: &str) -> String {
    let parts: Vec<&str> = line.trim().split('"').collect();
    match parts.len() % 2 {
        0 => parts.concat(),
        _ => parts.into_iter().step_by(2).collect(),
    }
}
