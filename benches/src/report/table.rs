//! Markdown tables that also line up in a terminal.

use std::fmt;

use crate::input::with_commas;

/// A captioned table: labels on the left, figures on the right.
pub struct Table {
    caption: String,
    labels: usize,
    head: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(caption: &str, labels: &[&str], figures: &[&str]) -> Self {
        let head = labels
            .iter()
            .chain(figures)
            .map(|&name| name.to_owned())
            .collect();
        Self {
            caption: caption.to_owned(),
            labels: labels.len(),
            head,
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        let mut row: Vec<String> = row.into_iter().collect();
        row.resize(self.head.len(), String::new());
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

impl fmt::Display for Table {
    /// Leaves out a column that no row has anything in.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let widest = self
                .rows
                .iter()
                .map(|row| row[column].chars().count())
                .max()?;
            (widest > 0).then(|| (column, widest.max(self.head[column].chars().count()).max(3)))
        };
        let columns: Vec<(usize, usize)> = (0..self.head.len()).filter_map(width).collect();
        let mut rule = vec![String::new(); self.head.len()];
        for &(column, width) in &columns {
            rule[column] = "-".repeat(width - 1) + if column < self.labels { "-" } else { ":" };
        }
        writeln!(f, "{}\n", self.caption)?;
        for row in [&self.head, &rule].into_iter().chain(&self.rows) {
            for &(column, width) in &columns {
                match column < self.labels {
                    true => write!(f, "| {:<width$} ", row[column])?,
                    false => write!(f, "| {:>width$} ", row[column])?,
                }
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// A figure with about three significant digits, and no fewer than it has before the point.
pub fn number(value: f64) -> String {
    match value {
        _ if !value.is_finite() => "-".to_owned(),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => with_commas(value.round() as u64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_and_an_empty_one_is_left_out() {
        let mut table = Table::new("Times.", &["call"], &["ns", "ratio"]);
        table.push(["insert".to_owned(), number(1234.5)]);
        table.push(["rank".to_owned(), number(12.34)]);
        let expected = "Times.\n\n\
                        | call   |    ns |\n\
                        | ------ | ----: |\n\
                        | insert | 1,235 |\n\
                        | rank   |  12.3 |\n";
        assert_eq!(table.to_string(), expected);
    }
}
