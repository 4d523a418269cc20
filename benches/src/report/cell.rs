//! One measurement of every rival, and its ratio to the best peer.

use super::{Table, at_most, number, verdict};
use crate::input::Shape;
use crate::rivals::{Entrant, Role};

/// A figure for each rival, where less is better.
pub struct Cell {
    pub shape: Shape,
    pub name: String,
    figures: Vec<(Entrant, f64)>,
    pub target: Option<Target>,
}

/// What skiprank's figure is meant to reach.
#[derive(Clone, Copy)]
pub enum Target {
    /// At least this multiple of the best peer.
    Ratio(f64),
    /// At most this figure.
    AtMost(f64),
}

impl Target {
    /// Gives each cell its ratio from a table that has a row for a shape and a column for a name.
    pub fn assign<const N: usize>(
        cells: &mut [Cell],
        names: &[impl AsRef<str>; N],
        rows: &[(Shape, [f64; N])],
    ) {
        for cell in cells {
            let row = rows.iter().find(|(shape, _)| *shape == cell.shape);
            let column = names.iter().position(|name| name.as_ref() == cell.name);
            if let Some(((_, ratios), column)) = row.zip(column) {
                cell.target = Some(Self::Ratio(ratios[column]));
            }
        }
    }
}

impl Cell {
    pub fn new(
        shape: Shape,
        name: String,
        figures: impl IntoIterator<Item = (Entrant, f64)>,
    ) -> Self {
        Self {
            shape,
            name,
            figures: figures.into_iter().collect(),
            target: None,
        }
    }

    /// The best figure among the entrants that `include` picks.
    pub fn best(&self, include: impl Fn(&Entrant) -> bool) -> Option<(Entrant, f64)> {
        let included = self.figures.iter().filter(|(entrant, _)| include(entrant));
        included.min_by(|a, b| a.1.total_cmp(&b.1)).copied()
    }

    fn best_in(&self, role: Role) -> Option<f64> {
        Some(self.best(|entrant| entrant.role == role)?.1)
    }

    /// The best peer's figure over skiprank's: above 1, skiprank is ahead.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.best_in(Role::Peer)? / self.best_in(Role::Ours)?)
            .filter(|ratio| ratio.is_finite())
    }

    fn verdict(&self) -> Option<String> {
        Some(match self.target? {
            Target::Ratio(least) => verdict(least, self.ratio()? >= least),
            Target::AtMost(most) => at_most(most, self.best_in(Role::Ours)?),
        })
    }
}

/// The rivals' names, in the order of their first figure.
fn rivals<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Vec<&'static str> {
    let mut names = Vec::new();
    for (entrant, _) in cells.into_iter().flat_map(|cell| &cell.figures) {
        if !names.contains(&entrant.name) {
            names.push(entrant.name);
        }
    }
    names
}

/// A line for each cell, and a column for each rival.
pub fn comparison(caption: &str, cells: &[Cell]) -> Table {
    let rivals = rivals(cells);
    let mut table = Table::new(
        caption,
        &["members", "what"],
        &[&rivals[..], &["ratio", "target"]].concat(),
    );
    for cell in cells.iter().filter(|cell| !cell.figures.is_empty()) {
        let figure = |&name| match cell.best(|entrant| entrant.name == name) {
            Some((
                Entrant {
                    node_size: Some(size),
                    ..
                },
                figure,
            )) => format!("{} ({size})", number(figure)),
            Some((_, figure)) => number(figure),
            None => "-".to_owned(),
        };
        let labels = [cell.shape.to_string(), cell.name.clone()];
        let outcome = [cell.ratio().map(number), cell.verdict()].map(Option::unwrap_or_default);
        table.push(
            labels
                .into_iter()
                .chain(rivals.iter().map(figure))
                .chain(outcome),
        );
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_is_to_the_best_set_up_of_the_best_peer() {
        let shape = Shape::of(100);
        let figures = crate::rivals::boards(shape)
            .into_iter()
            .zip([100.0, 400.0, 300.0, 150.0, 200.0]);
        let mut cell = Cell::new(shape, "rank".to_owned(), figures);
        assert_eq!(cell.ratio(), Some(1.5));
        cell.target = Some(Target::Ratio(1.5));
        assert_eq!(cell.verdict().unwrap(), "1.5: met");
        cell.target = Some(Target::Ratio(1.51));
        assert_eq!(cell.verdict().unwrap(), "1.51: **missed**");
        cell.target = Some(Target::AtMost(99.0));
        assert_eq!(cell.verdict().unwrap(), "at most 99: **missed**");
        assert!(
            comparison("", &[cell])
                .to_string()
                .contains("| 150 (256) |")
        );
    }
}
