//! Sights in the form that the page reads, which `page/types.d.ts` describes.
//!
//! Lengths are measured from the box's origin in units of its longest side, so that single
//! precision serves whatever the scenario's units.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::troupe::Troupe;
use crate::scenario::{Outline, Overlay, Sight};
use crate::space::{Boundary, Vector};

/// As many as a canvas draws at a smooth rate.
pub(super) const DEFAULT_BODIES: usize = 12_000;
/// More obstacles, or lines to contacts, would take too long to draw.
const MOST_MARKS: usize = 20_000;

/// JSON that is written once and sent as it is.
pub(super) type Json = Box<RawValue>;
type Point = [f32; 3];
/// With the half width at each point.
type Course = Vec<(Point, f32)>;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Shape {
    Ball { centre: Point, radius: f32 },
    Box { centre: Point, halves: [Point; 3] },
}

#[derive(Serialize)]
struct Stage<'a> {
    dimensions: usize,
    origin: [f64; 3],
    unit: f64,
    size: Point,
    boundary: Vec<&'static str>,
    groups: &'a [String],
    bodies: Bodies<'a>,
    obstacles: Vec<Shape>,
}

#[derive(Serialize)]
struct Bodies<'a> {
    id: Vec<u64>,
    group: &'a [usize],
    radius: Vec<f32>,
    name: BTreeMap<usize, &'a str>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Shot {
    time: f64,
    energy: f64,
    positions: String,
    speeds: String,
    fastest: f64,
    sectors: Vec<Shape>,
    ranges: Vec<(usize, f32)>,
    contacts: Vec<[usize; 2]>,
    all_contacts: usize,
    corridors: Vec<(usize, Course)>,
}

/// Turns the sights of one run into shots.
pub(super) struct Lens {
    troupe: Troupe,
    population: usize,
    obstacles: usize,
    origin: Vector<3>,
    unit: f64,
}

impl Lens {
    /// For the run that begins with `sight`, showing at most `most` bodies.
    pub fn new(sight: &Sight, most: usize) -> Self {
        Self {
            troupe: Troupe::choose(sight.population, |number| sight.labels.tags(number), most),
            population: sight.population,
            obstacles: sight.obstacles.len(),
            origin: sight.space.origin,
            unit: sight.space.size.0.into_iter().fold(f64::MIN_POSITIVE, f64::max),
        }
    }

    pub fn shown(&self) -> usize {
        self.troupe.numbers.len()
    }

    /// What the page must say of whatever is left out.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let (shown, population, obstacles) = (self.shown(), self.population, self.obstacles);
        let bodies = format!(
            "The picture is thinned to {shown} of the {population} bodies; the figures are of them all."
        );
        let shapes =
            format!("The picture has the first {MOST_MARKS} of the {obstacles} obstacles.");
        (shown < population)
            .then_some(bodies)
            .into_iter()
            .chain((obstacles > MOST_MARKS).then_some(shapes))
    }

    pub fn stage(&self, sight: &Sight) -> Json {
        let Troupe { numbers, group_indices, groups } = &self.troupe;
        let radius = |&number: &u32| self.length((sight.particle)(number as usize).radius);
        let name = |(place, &number)| Some((place, sight.labels.name(number)?));
        let boundary = sight.space.boundary[..sight.dimensions].iter().map(|axis| match axis {
            Boundary::Periodic => "periodic",
            Boundary::Walls => "walls",
            Boundary::Open => "open",
        });
        json(&Stage {
            dimensions: sight.dimensions,
            origin: self.origin.0,
            unit: self.unit,
            size: self.step(sight.space.size),
            boundary: boundary.collect(),
            groups,
            bodies: Bodies {
                id: numbers.iter().map(|&number| sight.labels.id(number)).collect(),
                group: group_indices,
                radius: numbers.iter().map(radius).collect(),
                name: numbers.iter().enumerate().filter_map(name).collect(),
            },
            obstacles: self.shapes(&sight.obstacles[..self.obstacles.min(MOST_MARKS)]),
        })
    }

    pub fn shot(&self, sight: &Sight) -> Json {
        let everyone = (0..sight.population).map(sight.particle);
        let energy = 0.5 * everyone.map(|it| it.mass * it.velocity.norm_squared()).sum::<f64>();
        let shown: Vec<_> =
            self.troupe.numbers.iter().map(|&number| (sight.particle)(number as usize)).collect();
        let fastest = shown.iter().map(|it| it.velocity.norm()).fold(0.0, f64::max);
        let positions = (shown.iter())
            .flat_map(|it| self.point(it.position).into_iter().take(sight.dimensions))
            .flat_map(f32::to_le_bytes);
        let speeds = (shown.iter())
            .map(|it| (it.velocity.norm() / fastest * f64::from(u16::MAX)).round() as u16)
            .flat_map(u16::to_le_bytes);
        let Overlay { ranges, contacts, .. } = sight.overlay;
        let place = |number| self.troupe.place_of(number);
        let ranges = ranges.iter().filter_map(|&(body, it)| Some((place(body)?, self.length(it))));
        let drawn: Vec<_> =
            contacts.iter().filter_map(|&[a, b]| Some([place(a)?, place(b)?])).collect();
        json(&Shot {
            time: sight.time,
            energy,
            positions: BASE64_STANDARD.encode(positions.collect::<Vec<_>>()),
            speeds: BASE64_STANDARD.encode(speeds.collect::<Vec<_>>()),
            fastest,
            sectors: self.shapes(&sight.sectors),
            ranges: ranges.collect(),
            contacts: drawn
                .iter()
                .copied()
                .step_by(drawn.len().div_ceil(MOST_MARKS).max(1))
                .collect(),
            all_contacts: contacts.len(),
            corridors: self.corridors(sight),
        })
    }

    /// A zone is a corridor of one point.
    fn corridors(&self, sight: &Sight) -> Vec<(usize, Course)> {
        let Overlay { corridors, zones, .. } = sight.overlay;
        let corridors = corridors.iter().map(|(body, course)| (*body, course.clone()));
        let zones = zones.iter().map(|&(body, radius)| {
            (body, vec![((sight.particle)(body as usize).position.0, radius)])
        });
        let scaled = |(point, half)| (self.point(Vector(point)), self.length(half));
        let shown = corridors.chain(zones).filter_map(|(body, course)| {
            Some((self.troupe.place_of(body)?, course.into_iter().map(scaled).collect()))
        });
        shown.collect()
    }

    fn shapes(&self, outlines: &[Outline]) -> Vec<Shape> {
        let shape = |outline: &Outline| match *outline {
            Outline::Ball { centre, radius } => {
                Shape::Ball { centre: self.point(centre), radius: self.length(radius) }
            }
            Outline::Box { centre, halves } => {
                Shape::Box { centre: self.point(centre), halves: halves.map(|it| self.step(it)) }
            }
        };
        outlines.iter().map(shape).collect()
    }

    fn length(&self, length: f64) -> f32 {
        // JSON has no infinity.
        ((length / self.unit) as f32).clamp(f32::MIN, f32::MAX)
    }

    fn step(&self, step: Vector<3>) -> Point {
        step.0.map(|component| self.length(component))
    }

    fn point(&self, point: Vector<3>) -> Point {
        self.step(point - self.origin)
    }
}

pub(super) fn json(value: &impl Serialize) -> Json {
    to_raw_value(value).expect("plain data")
}
