//! Sights in the form that the page reads, which `page/types.d.ts` describes.
//!
//! Lengths are measured from the box's origin in units of its longest side, so that single
//! precision serves whatever the scenario's units.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::troupe::Troupe;
use crate::scenario::{Outline, Sight};
use crate::space::{Boundary, Vector};

/// As many as a canvas draws at a smooth rate.
pub(super) const DEFAULT_BODIES: usize = 12_000;

/// JSON that is written once and sent as it is.
pub(super) type Json = Box<RawValue>;
type Point = [f32; 3];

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
struct Shot {
    time: f64,
    energy: f64,
    positions: String,
    speeds: String,
    fastest: f64,
    sectors: Vec<Shape>,
    ranges: Vec<(usize, f32)>,
    contacts: Vec<[usize; 2]>,
    corridors: Vec<Corridor>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Corridor {
    body: usize,
    points: Vec<Point>,
    half_width: f32,
}

/// Turns the sights of one run into shots.
pub(super) struct Lens {
    troupe: Troupe,
    pub population: usize,
    origin: Vector<3>,
    unit: f64,
}

impl Lens {
    /// For the run that begins with `sight`, showing at most `most` bodies.
    pub fn new(sight: &Sight, most: usize) -> Self {
        Self {
            troupe: Troupe::choose(sight.population, |number| sight.labels.tags(number), most),
            population: sight.population,
            origin: sight.space.origin,
            unit: sight.space.size.0.into_iter().fold(f64::MIN_POSITIVE, f64::max),
        }
    }

    pub fn shown(&self) -> usize {
        self.troupe.numbers.len()
    }

    /// What the page must say if bodies are left out.
    pub fn note(&self) -> Option<String> {
        let (shown, population) = (self.shown(), self.population);
        (shown < population).then(|| {
            format!("The picture is thinned to {shown} of the {population} bodies; the figures are of them all.")
        })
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
            obstacles: self.shapes(&sight.obstacles),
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
        json(&Shot {
            time: sight.time,
            energy,
            positions: BASE64_STANDARD.encode(positions.collect::<Vec<_>>()),
            speeds: BASE64_STANDARD.encode(speeds.collect::<Vec<_>>()),
            fastest,
            sectors: self.shapes(&sight.sectors),
            ranges: Vec::new(),
            contacts: Vec::new(),
            corridors: Vec::new(),
        })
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
