//! What a chart shows.

/// Named series of values over the same categories.
#[cfg_attr(
    not(feature = "charts"),
    expect(dead_code, reason = "only drawing reads the labels")
)]
pub struct Chart {
    /// The file's name, without `.svg`.
    pub file: &'static str,
    pub title: &'static str,
    pub style: Style,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub categories: Vec<String>,
    pub series: Vec<(String, Vec<Option<f64>>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Bars of ratios, with a line at 1.
    Ratios,
    Lines,
}
