//! Notes on lines that are valid, but perhaps not what was meant.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::super::points::Points;
use super::Line;
use super::wording::{and_more, quoted};

pub fn about(lines: &[Line]) -> impl Iterator<Item = String> {
    let empty = lines
        .is_empty()
        .then(|| "there are no lines to add up".to_owned());
    [empty, lookalike(lines), total_row(lines)]
        .into_iter()
        .flatten()
}

/// The first member that differs from an earlier one only in ways that are easy to miss.
fn lookalike(lines: &[Line]) -> Option<String> {
    let (mut members, mut looks) = (HashSet::new(), HashMap::new());
    let firsts = lines.iter().filter(|line| members.insert(&line.member));
    let mut pairs = firsts.filter_map(|line| {
        let earlier: &Line = looks.entry(look(&line.member)).or_insert(line);
        (earlier.number != line.number).then_some((line, earlier))
    });
    let (line, earlier) = pairs.next()?;
    Some(format!(
        "line {}: {} counts apart from {} of line {}, though they look alike{}",
        line.number,
        quoted(&line.member),
        quoted(&earlier.member),
        earlier.number,
        and_more(pairs.count())
    ))
}

/// What is left of a name without its case, spacing, closing dot and Unicode spelling.
fn look(member: &str) -> String {
    let is_seen = |c: &char| !matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{feff}');
    let plain = String::from_iter(member.nfkc().filter(is_seen)).to_lowercase();
    Vec::from_iter(plain.trim_end_matches('.').split_whitespace()).join(" ")
}

/// The sum that a spreadsheet puts under or above a column. To equal just one other line is no sign
/// of that, unless the name says so.
fn total_row(lines: &[Line]) -> Option<String> {
    let is_total = |(line, rest): &(&Line, &[Line])| {
        let sum = (rest.iter()).fold(Points::default(), |sum, line| sum + line.points);
        let name = line.member.to_lowercase();
        line.points == sum && (rest.len() > 1 || name.contains("total") || name == "sum")
    };
    let ends = [lines.split_last()?, lines.split_first()?];
    let (line, _) = ends.into_iter().find(is_total)?;
    Some(format!(
        "line {}: {} looks like a total, but counts as a member",
        line.number,
        quoted(&line.member)
    ))
}
