//! Line plots in SVG, side by side on one scale.

use plotters::prelude::*;

/// Colours that stay apart for the colour-blind.
const PENS: [RGBColor; 3] =
    [RGBColor(0xd5, 0x5e, 0), RGBColor(0, 0x72, 0xb2), RGBColor(0, 0x9e, 0x73)];

pub struct Panel {
    pub title: String,
    pub series: Vec<Series>,
}

pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), points: Vec::new() }
    }
}

pub fn draw(panels: &[Panel], across: &str, up: &str) -> anyhow::Result<String> {
    let range = |pick: fn(&(f64, f64)) -> f64| {
        let values = panels.iter().flat_map(|it| &it.series).flat_map(|it| &it.points).map(pick);
        let (low, high) = values.fold((0.0, 1.0), |(low, high), it| (it.min(low), it.max(high)));
        low * 1.05..high * 1.05
    };
    let mut svg = String::new();
    let page =
        SVGBackend::with_string(&mut svg, (400 * panels.len() as u32, 340)).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(page.split_evenly((1, panels.len()))) {
        let mut chart = ChartBuilder::on(&area)
            .caption(&panel.title, ("sans-serif", 16))
            .margin(10)
            .x_label_area_size(40)
            .y_label_area_size(56)
            .build_cartesian_2d(range(|it| it.0), range(|it| it.1))?;
        chart.configure_mesh().max_light_lines(0).x_desc(across).y_desc(up).draw()?;
        for (series, pen) in panel.series.iter().zip(PENS) {
            let line = LineSeries::new(series.points.clone(), pen.filled().stroke_width(2));
            let sample = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], pen.stroke_width(2));
            chart.draw_series(line.point_size(3))?.label(&series.name).legend(sample);
        }
        chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).draw()?;
    }
    drop(page);
    Ok(svg)
}
