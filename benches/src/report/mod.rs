//! Figures as tables and charts, and their place in docs/performance.md.

mod cell;
mod chart;
#[cfg(feature = "charts")]
mod draw;
mod hardware;
mod page;
mod table;

pub use cell::{Cell, comparison};
pub use chart::Chart;
pub use page::Page;
pub use table::{Table, number};

/// What one section measured.
#[derive(Default)]
pub struct Report {
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

impl Report {
    /// Leaves out whatever a filter has emptied.
    pub fn new(
        tables: impl IntoIterator<Item = Table>,
        charts: impl IntoIterator<Item = Chart>,
    ) -> Self {
        Self {
            tables: tables
                .into_iter()
                .filter(|table| !table.is_empty())
                .collect(),
            charts: charts
                .into_iter()
                .filter(|chart| !chart.series.is_empty())
                .collect(),
        }
    }
}
