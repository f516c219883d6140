//! A sweep as an SVG figure, with a panel for each measure.
//!
//! Both axes are logarithmic, so a zero is not drawn. Measurements are solid lines through dots with
//! their confidence intervals, and the paper's formulas are dashed.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::case::Level;
use super::{Case, Measure, Point, Sweep};
use crate::error::figure;

const PANEL: (u32, u32) = (340, 310);
const PANELS_ABREAST: usize = 3;
const TITLE_HEIGHT: u32 = 36;
/// The least size of an entry of the legend, and the width of its letters in a wide font.
const ENTRY: (u32, u32) = (300, 22);
const LETTER: u32 = 7;
/// Okabe and Ito's colours, which the colour-blind can tell apart. Their yellow is too pale.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GREY: RGBColor = RGBColor(90, 90, 90);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// The points that differ only in the factor along the foot.
struct Series<'a> {
    label: String,
    colour: RGBColor,
    /// Each with its level of that factor, if it has one.
    points: Vec<(Option<f64>, &'a Point)>,
}

/// Takes at least one point.
pub(super) fn draw(sweep: &Sweep, points: &[Point]) -> Drawn<String> {
    let series = series(sweep.against, points);
    let abreast = if sweep.plot.len() == 4 { 2 } else { sweep.plot.len().min(PANELS_ABREAST) };
    let rows = sweep.plot.len().div_ceil(abreast);
    let (width, panels_height) = (PANEL.0 * abreast.max(2) as u32, PANEL.1 * rows as u32);
    let longest = series.iter().map(|series| series.label.len()).max().unwrap_or(0) as u32;
    let columns = (width / ENTRY.0.max(60 + LETTER * longest)).max(1) as usize;
    let legend_height = ENTRY.1 * (series.len().div_ceil(columns) as u32 + 1) + 10;

    let mut svg = String::new();
    let size = (width, TITLE_HEIGHT + panels_height + legend_height);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    page.draw_text(&sweep.title, &font(21), (16, 12))?;
    let parts = page.split_by_breakpoints([0u32; 0], [TITLE_HEIGHT, TITLE_HEIGHT + panels_height]);
    for (area, &measure) in parts[1].split_evenly((rows, abreast)).iter().zip(&sweep.plot) {
        panel(area, sweep.against, measure, &series)?;
    }
    let predicts = |point: &Point| sweep.plot.iter().any(|it| point.predicted.contains_key(it));
    legend(&parts[2], &series, columns, points.iter().any(predicts))?;
    page.present()?;
    drop((parts, page));
    Ok(svg)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().into()
}

fn series<'a>(against: &str, points: &'a [Point]) -> Vec<Series<'a>> {
    let varies = |factor: usize| {
        let mut levels = points.iter().map(|point| point.case.levels()[factor]);
        let first = levels.find(|&level| level != Level::Absent);
        levels.any(|level| level != Level::Absent && Some(level) != first)
    };
    let shown: Vec<_> = (0..Case::FACTORS.len())
        .filter(|&factor| Case::FACTORS[factor] != against)
        .filter(|&factor| {
            varies(factor) || matches!(Case::FACTORS[factor], "sectoring" | "sectors" | "threshold")
        })
        .collect();
    let mut all: Vec<Series> = Vec::new();
    for point in points {
        let levels = point.case.levels();
        let words =
            shown.iter().filter_map(|&factor| describe(Case::FACTORS[factor], levels[factor]));
        let label = words.collect::<Vec<_>>().join(", ");
        let along = Case::FACTORS.iter().zip(levels).find_map(|(&factor, level)| match level {
            // There may have been no room for as many sectors as were asked for.
            Level::Number(_) if factor == against && factor == "sectors" => {
                Some(point.measured[&Measure::FinalSectors].mean)
            }
            Level::Number(number) if factor == against => Some(number),
            _ => None,
        });
        let index = all.iter().position(|series| series.label == label).unwrap_or_else(|| {
            all.push(Series { label, colour: COLOURS[all.len() % COLOURS.len()], points: vec![] });
            all.len() - 1
        });
        all[index].points.push((along, point));
    }
    for series in &mut all {
        series.points.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)));
    }
    all
}

fn describe(factor: &str, level: Level) -> Option<String> {
    Some(match (factor, level) {
        (_, Level::Absent) => return None,
        ("sectoring", Level::Word("none")) => "no sectoring".into(),
        ("sectoring", Level::Word("fixed" | "dynamic")) => format!("{level} cubes"),
        ("distribution" | "sectoring", _) => level.to_string(),
        ("sectors" | "bodies", _) => format!("{level} {factor}"),
        ("dimensions", _) => format!("{level}D"),
        ("event_list", Level::Word("linear")) => "linear list".into(),
        ("event_list", _) => "calendar queue".into(),
        ("search", _) => format!("search by {level}"),
        _ => format!("{factor} {level}"),
    })
}

fn panel(area: &Area, against: &str, measure: Measure, all: &[Series]) -> Drawn {
    let points = || all.iter().flat_map(|series| &series.points);
    let foot = span(points().filter_map(|point| point.0));
    let measured = |point: &Point| Some(point.measured[&measure].mean);
    let predicted = |point: &Point| point.predicted.get(&measure).copied();
    let side = span(points().flat_map(|(_, it)| [measured(it), predicted(it)]).flatten());
    let axis = |span: &Range<f64>| span.clone().log_scale().with_key_points(ticks(span));
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .margin_right(18)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(axis(&foot), axis(&side))?;
    chart
        .configure_mesh()
        .bold_line_style(RGBColor(228, 228, 228))
        .light_line_style(TRANSPARENT)
        .x_label_formatter(&|tick| tick_label(*tick))
        .y_label_formatter(&|tick| tick_label(*tick))
        .label_style(font(15))
        .axis_desc_style(font(17))
        .x_desc(match against {
            "threshold" => "threshold (bodies in a sector)",
            "density" => "density (packing fraction)",
            "spread" => "spread (share of the box's side)",
            "length" => "length (collisions per body)",
            "speed" => "speed (diameters per unit time)",
            other => other,
        })
        .y_desc(measure.label())
        .draw()?;

    for (index, Series { colour, points, .. }) in all.iter().enumerate() {
        // A case that lacks the factor has the same value all along.
        let line = |value: &dyn Fn(&Point) -> Option<f64>| -> Vec<(f64, f64)> {
            let ends = |along: Option<f64>| along.map_or(vec![foot.start, foot.end], |x| vec![x]);
            let known = points.iter().filter_map(|&(along, it)| Some((along, value(it)?)));
            let drawn = known.filter(|&(_, y)| y > 0.0);
            drawn.flat_map(|(along, y)| ends(along).into_iter().map(move |x| (x, y))).collect()
        };
        let mut theory = line(&predicted);
        if let [(x, y)] = theory[..] {
            theory = vec![(x / 1.1, y), (x * 1.1, y)];
        }
        let area = chart.plotting_area();
        area.draw(&DashedPathElement::new(theory, 6, 5, colour.stroke_width(1)))?;
        area.draw(&PathElement::new(line(&measured), colour.stroke_width(2)))?;
        for (along, point) in points {
            let (x, estimate) =
                (along.unwrap_or((foot.start * foot.end).sqrt()), point.measured[&measure]);
            if estimate.mean > 0.0 {
                let ends =
                    [-1.0, 1.0].map(|sign| estimate.mean + sign * estimate.margin.unwrap_or(0.0));
                let ends = ends.map(|y| (x, y.clamp(side.start, side.end)));
                area.draw(&PathElement::new(ends, colour))?;
                area.draw(&marker((x, estimate.mean), *colour, index))?;
            }
        }
    }
    Ok(())
}

/// A series' mark. Each time that the colours come round again, it is larger or hollow.
fn marker<C>(at: C, colour: RGBColor, series: usize) -> Circle<C, u32> {
    let round = (series / COLOURS.len()) as u32;
    let style = if round % 2 == 1 { colour.stroke_width(2) } else { colour.filled() };
    Circle::new(at, 3 + 3 * round.div_ceil(2), style)
}

fn legend(area: &Area, all: &[Series], columns: usize, has_theory: bool) -> Drawn {
    let entry = |left: u32, row: usize, colour: RGBColor, text: &str, series: Option<usize>| {
        let (x, y) = (20 + left as i32, 12 + (row as u32 * ENTRY.1) as i32);
        let line = [(x, y), (x + 28, y)];
        if let Some(index) = series {
            area.draw(&PathElement::new(line, colour.stroke_width(2)))?;
            area.draw(&marker((x + 14, y), colour, index))?;
        } else {
            area.draw(&DashedPathElement::new(line, 6, 5, colour))?;
        }
        area.draw_text(text, &font(16), (x + 36, y - 5))
    };
    for (index, series) in all.iter().enumerate() {
        let left = area.dim_in_pixel().0 * (index % columns) as u32 / columns as u32;
        entry(left, index / columns, series.colour, &series.label, Some(index))?;
    }
    let last_row = all.len().div_ceil(columns);
    entry(0, last_row, GREY, "solid: measured, 95% confidence", Some(0))?;
    if has_theory {
        entry(PANEL.0, last_row, GREY, "dashed: Paulo and Malone's formula", None)?;
    }
    Ok(())
}

/// A range that holds the positive values with room to spare, and is wide enough for two ticks.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let positive = values.filter(|&value| value > 0.0);
    let ends = positive.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = ends.unwrap_or((1.0, 1.0));
    let room = (high / low).powf(0.08).max((6.5 * low / high).sqrt());
    low / room..high * room
}

/// Round numbers in a span, and few enough to read.
fn ticks(span: &Range<f64>) -> Vec<f64> {
    let (low, high) = (span.start.log10(), span.end.log10());
    let digits: &[f64] = if high - low < 2.4 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = (low.floor() as i32..=high as i32).step_by(1 + (high - low) as usize / 9);
    let all = powers.flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)));
    all.filter(|tick| span.contains(tick)).collect()
}

fn tick_label(tick: f64) -> String {
    if (1e-3..1e5).contains(&tick) { figure(tick) } else { format!("{tick:.0e}") }
}
