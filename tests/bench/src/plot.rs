//! The speed cases as an SVG: a panel of bars for each, with the range as a line.

use plotters::prelude::*;

use crate::cases::{SPEED_CASES, Variant};
use crate::figures::{Figures, round};

const PANEL: (u32, u32) = (760, 130);

fn colour(variant: Variant) -> Option<RGBColor> {
    match variant {
        Variant::Run => Some(RGBColor(0x0b, 0x6b, 0xcb)),
        Variant::Direct => Some(RGBColor(0x7f, 0xb2, 0xe8)),
        Variant::Peer => Some(RGBColor(0xd9, 0x73, 0x0d)),
        Variant::RunUnmodified => Some(RGBColor(0x8e, 0x6b, 0xbf)),
        _ => None,
    }
}

pub fn plot(figures: &Figures, peer: &str) -> anyhow::Result<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (PANEL.0, PANEL.1 * SPEED_CASES.len() as u32))
        .into_drawing_area();
    page.fill(&WHITE)?;
    for ((case, ..), panel) in
        SPEED_CASES.into_iter().zip(page.split_evenly((SPEED_CASES.len(), 1)))
    {
        let bars =
            Vec::from_iter(Variant::ALL.into_iter().rev().filter_map(|(variant, called)| {
                Some((variant.title(peer), colour(variant)?, figures.get(case, called)?))
            }));
        let Some((.., first)) = bars.first() else { continue };
        let better = if case == "round-trip" { "less" } else { "more" };
        let longest = bars.iter().map(|bar| bar.2.range().1).fold(0.0, f64::max);
        let mut chart = ChartBuilder::on(&panel)
            .caption(format!("{case}, {} ({better} is better)", first.unit), ("sans-serif", 17))
            .margin(6)
            .build_cartesian_2d(-0.55 * longest..1.2 * longest, 0.0..bars.len() as f64)?;
        for (row, (title, colour, figure)) in (0..).map(f64::from).zip(bars) {
            let ((least, most), middle) = (figure.range(), row + 0.5);
            chart.draw_series([Rectangle::new(
                [(0.0, row + 0.1), (figure.median, row + 0.9)],
                colour.filled(),
            )])?;
            chart.draw_series([PathElement::new([(least, middle), (most, middle)], BLACK)])?;
            let labels = [(title, -0.55 * longest), (round(figure.median), most + 0.02 * longest)];
            chart.draw_series(
                labels.map(|(text, x)| Text::new(text, (x, row + 0.75), ("sans-serif", 16))),
            )?;
        }
    }
    drop(page);
    Ok(svg)
}
