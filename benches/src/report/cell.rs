//! One measurement of every rival, and its ratio to the best peer.

use super::{Table, number};
use crate::input::Shape;
use crate::rivals::{Entrant, Role};

/// A figure for each rival, where less is better.
pub struct Cell {
    pub shape: Shape,
    pub name: String,
    figures: Vec<(Entrant, f64)>,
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
        &[&rivals[..], &["ratio"]].concat(),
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
        table.push(
            labels
                .into_iter()
                .chain(rivals.iter().map(figure))
                .chain(cell.ratio().map(number)),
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
        let cell = Cell::new(shape, "rank".to_owned(), figures);
        assert_eq!(cell.ratio(), Some(1.5));
        assert!(
            comparison("", &[cell])
                .to_string()
                .contains("| 150 (256) |")
        );
    }
}
