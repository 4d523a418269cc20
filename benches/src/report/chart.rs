//! What a chart shows.

/// Named series of ratios over the same categories, drawn as bars with a line at 1.
#[cfg_attr(
    not(feature = "charts"),
    expect(dead_code, reason = "only drawing reads the labels")
)]
pub struct Chart {
    /// The file's name, without `.svg`.
    pub file: &'static str,
    pub title: &'static str,
    pub y_label: &'static str,
    pub categories: Vec<String>,
    pub series: Vec<(String, Vec<Option<f64>>)>,
}
