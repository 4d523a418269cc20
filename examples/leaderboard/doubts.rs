//! Notes on lines that are valid, but perhaps not what was meant.

use std::collections::HashMap;

use super::file::{Line, quoted};
use super::points::Points;

pub fn about(lines: &[Line<'_>]) -> impl Iterator<Item = String> {
    let empty = lines
        .is_empty()
        .then(|| "there are no lines to add up".to_owned());
    [empty, lookalike(lines), total_row(lines)]
        .into_iter()
        .flatten()
}

/// The first member that differs from an earlier one in its spaces alone.
fn lookalike(lines: &[Line<'_>]) -> Option<String> {
    let mut seen = HashMap::new();
    lines.iter().find_map(|line| {
        let words: Vec<&str> = line.member.split_whitespace().collect();
        let earlier: &Line<'_> = seen.entry(words).or_insert(line);
        (earlier.member != line.member).then(|| {
            let (this, that) = (quoted(&line.member), quoted(&earlier.member));
            format!(
                "line {}: {this} counts apart from {that} of line {}, as their spaces differ",
                line.number, earlier.number
            )
        })
    })
}

/// The sum that a spreadsheet puts under a column.
fn total_row(lines: &[Line<'_>]) -> Option<String> {
    let (last, rest) = lines.split_last()?;
    let sum = rest
        .iter()
        .fold(Points::default(), |sum, line| sum + line.points);
    let name = last.member.to_lowercase();
    (last.points == sum && (name.contains("total") || name == "sum")).then(|| {
        format!(
            "line {}: {} looks like a total, but counts as a member",
            last.number,
            quoted(&last.member)
        )
    })
}
