//! Draws a chart as SVG.

use std::path::Path;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Chart;

type Area<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

const SIZE: (u32, u32) = (860, 440);
const INK: RGBColor = RGBColor(40, 44, 52);
/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 4] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

pub fn draw(chart: &Chart, path: &Path) -> Result<()> {
    let area = SVGBackend::new(path, SIZE).into_drawing_area();
    // An opaque ground keeps the text legible on a dark page.
    area.fill(&WHITE)?;
    area.draw(&Text::new(
        chart.title,
        (SIZE.0 as i32 / 2, 24),
        text(22, HPos::Center, VPos::Center),
    ))?;
    legend(&area, chart)?;

    let values = chart
        .series
        .iter()
        .flat_map(|(_, values)| values.iter().flatten().copied());
    let top = values.fold(1.0, f64::max) * 1.1;
    let right = chart.categories.len() as f64 - 0.5;
    let mut plot = ChartBuilder::on(&area)
        .margin(16)
        .margin_top(76)
        .x_label_area_size(24)
        .y_label_area_size(64)
        .build_cartesian_2d(-0.5..right, 0.0..top)?;
    plot.configure_mesh()
        .disable_x_mesh()
        .x_labels(0)
        .y_labels(6)
        .max_light_lines(0)
        .bold_line_style(INK.mix(0.12))
        .y_label_formatter(&|value| format!("{}", (value * 1e3).round() / 1e3))
        .label_style(("sans-serif", 16, &INK))
        .y_desc(chart.y_label)
        .draw()?;
    for (nth, category) in chart.categories.iter().enumerate() {
        let (x, y) = plot.backend_coord(&(nth as f64, 0.0));
        area.draw(&Text::new(
            category.as_str(),
            (x, y + 9),
            text(17, HPos::Center, VPos::Top),
        ))?;
    }
    bars(&mut plot, chart, right)?;
    Ok(area.present()?)
}

fn text(size: u32, across: HPos, down: VPos) -> TextStyle<'static> {
    ("sans-serif", size)
        .into_font()
        .color(&INK)
        .pos(Pos::new(across, down))
}

/// Each series' name, colour, and (category, value) points.
fn coloured(chart: &Chart) -> impl Iterator<Item = (&str, RGBColor, Vec<(f64, f64)>)> {
    chart
        .series
        .iter()
        .zip(COLOURS.into_iter().cycle())
        .map(|((name, values), colour)| {
            let points = values
                .iter()
                .enumerate()
                .filter_map(|(nth, value)| Some((nth as f64, (*value)?)));
            (name.as_str(), colour, points.collect())
        })
}

/// One line above the plot, where it can hide no data.
fn legend(area: &Area<'_>, chart: &Chart) -> Result<()> {
    let width = |name: &str| 44 + 7 * name.chars().count() as i32;
    let total: i32 = chart.series.iter().map(|(name, _)| width(name)).sum();
    let mut x = (SIZE.0 as i32 - total) / 2 + 20;
    for (name, colour, _) in coloured(chart) {
        area.draw(&Rectangle::new([(x, 49), (x + 13, 62)], colour.filled()))?;
        area.draw(&Text::new(
            name,
            (x + 19, 56),
            text(16, HPos::Left, VPos::Center),
        ))?;
        x += width(name);
    }
    Ok(())
}

fn bars(plot: &mut Plot<'_, '_>, chart: &Chart, right: f64) -> Result<()> {
    let width = 0.81 / chart.series.len() as f64;
    plot.draw_series(LineSeries::new(
        [(-0.5, 1.0), (right, 1.0)],
        INK.stroke_width(1),
    ))?;
    for (nth, (_, colour, points)) in coloured(chart).enumerate() {
        for (category, value) in points {
            let left = category - 0.405 + width * nth as f64;
            let bar = Rectangle::new([(left, 0.0), (left + width * 0.94, value)], colour.filled());
            plot.draw_series([bar])?;
            // A label stays above the line at 1, which would strike it through.
            let height = if (0.8..1.0).contains(&value) {
                1.0
            } else {
                value
            };
            let label = Text::new(
                format!("{value:.2}"),
                (0, -4),
                text(12, HPos::Center, VPos::Bottom),
            );
            plot.draw_series([EmptyElement::at((left + width * 0.47, height)) + label])?;
        }
    }
    Ok(())
}
