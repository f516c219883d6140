//! One setting of every factor: the scenario that it stands for, and the paper's formula for it.

use std::f64::consts::TAU;
use std::fmt;

use serde::Serialize;

use crate::error::figure;
use crate::space::ball_volume;
use crate::study::work::Formula;
use crate::{Error, Scenario};

/// Denser fluids start on a lattice, since random placement grows slow.
const DENSEST_RANDOM: f64 = 0.25;

/// One combination of a sweep's factors. Bodies have diameter and mass 1, and the box has walls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// `uniform`, `cluster` or `attractor`.
    pub distribution: &'static str,
    /// `none`, `fixed`, `dynamic` or `spheres`.
    pub sectoring: &'static str,
    /// The fixed sectors that were asked for.
    pub sectors: Option<u64>,
    /// The number of bodies above which a dynamic sector splits.
    pub threshold: Option<u64>,
    /// `sectors` or `cells`.
    pub search: &'static str,
    /// `calendar` or `linear`.
    pub event_list: &'static str,
    /// 2 or 3.
    pub dimensions: u64,
    /// The number of bodies.
    pub bodies: u64,
    /// The packing fraction of the box, or at the centre of a cluster or an attractor.
    pub density: f64,
    /// The root mean square of each component of the velocities.
    pub speed: f64,
    /// The standard deviation of a cluster or an attractor, as a share of the box's side.
    pub spread: Option<f64>,
    /// The length of a run, in collisions of each body.
    pub length: f64,
}

/// The value of one factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    Word(&'static str),
    Number(f64),
    /// The factor does not apply to the case.
    Absent,
}

impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Word(word) => out.write_str(word),
            Self::Number(number) => out.write_str(&figure(number)),
            Self::Absent => Ok(()),
        }
    }
}

impl Case {
    /// The names of the factors: a sweep's keys, and the tables' columns.
    pub(super) const FACTORS: [&str; 12] = [
        "distribution",
        "sectoring",
        "sectors",
        "threshold",
        "search",
        "event_list",
        "dimensions",
        "bodies",
        "density",
        "speed",
        "spread",
        "length",
    ];

    /// The paper's own case.
    pub(super) const DEFAULT: Self = Self {
        distribution: "uniform",
        sectoring: "fixed",
        sectors: Some(64),
        threshold: Some(8),
        search: "sectors",
        event_list: "calendar",
        dimensions: 3,
        bodies: 512,
        density: 0.05,
        speed: 1.0,
        spread: Some(0.1),
        length: 4.0,
    };

    /// In the order of [`FACTORS`](Self::FACTORS).
    pub(super) fn levels(&self) -> [Level; 12] {
        let count = |count: Option<u64>| count.map_or(Level::Absent, |it| Level::Number(it as f64));
        [
            Level::Word(self.distribution),
            Level::Word(self.sectoring),
            count(self.sectors),
            count(self.threshold),
            Level::Word(self.search),
            Level::Word(self.event_list),
            count(Some(self.dimensions)),
            count(Some(self.bodies)),
            Level::Number(self.density),
            Level::Number(self.speed),
            self.spread.map_or(Level::Absent, Level::Number),
            Level::Number(self.length),
        ]
    }

    /// The same without the factors that do not apply, so that equal runs compare equal.
    pub(super) fn reduced(self) -> Self {
        Self {
            sectors: self.sectors.filter(|_| self.sectoring == "fixed"),
            threshold: self.threshold.filter(|_| matches!(self.sectoring, "dynamic" | "spheres")),
            spread: self.spread.filter(|_| self.distribution != "uniform"),
            event_list: if self.search == "cells" { "calendar" } else { self.event_list },
            ..self
        }
    }

    /// The part of its scenario that decides the result.
    pub(super) fn physics(&self) -> String {
        let Self { dimensions, bodies, density, .. } = *self;
        let (space, place) = match self.spread {
            None => {
                let place = if density > DENSEST_RANDOM { "lattice" } else { "random" };
                (format!("packing_fraction = {density:?}"), format!("place = '{place}'"))
            }
            Some(share) => {
                let ball = if dimensions == 2 { ball_volume::<2> } else { ball_volume::<3> };
                let volume = bodies as f64 * ball(0.5) / density;
                let spread = libm::pow(volume, 1.0 / dimensions as f64) / TAU.sqrt();
                let size = vec![spread / share; dimensions as usize];
                let place = format!("place = '{}', spread = {spread:?}", self.distribution);
                (format!("size = {size:?}"), place)
            }
        };
        let temperature = self.speed * self.speed;
        let collisions = (self.length * bodies as f64 / 2.0).ceil();
        format!(
            "space = {{ dimensions = {dimensions}, boundary = 'walls', {space} }}\n\
             group = [{{ count = {bodies}, temperature = {temperature:?}, {place} }}]\n\
             run = {{ mode = 'sequential', collisions = {collisions} }}\n"
        )
    }

    pub(super) fn scenario(&self, seed: u64) -> Result<Scenario, Error> {
        let Self { sectoring, search, .. } = self;
        let mut text = self.physics();
        text += &format!("seed = {seed}\n[sectoring]\nkind = '{sectoring}'\nsearch = '{search}'\n");
        for (key, value) in [("sectors", self.sectors), ("split_above", self.threshold)] {
            text.extend(value.map(|value| format!("{key} = {value}\n")));
        }
        let mut scenario = Scenario::parse(&text, &[])?;
        scenario.sectoring.linear_list = self.event_list == "linear";
        Ok(scenario)
    }

    /// The paper's formula, given how many `sectors` there was room for. It has none for cells.
    pub(super) fn formula(&self, sectors: usize) -> Option<Formula> {
        let (bodies, dimensions) = (self.bodies as f64, self.dimensions as usize);
        let formula = match (self.sectoring, self.threshold) {
            ("spheres", Some(most)) => Formula::spheres(bodies, most as f64),
            (_, Some(most)) => Formula::dynamic(bodies, most as f64, dimensions),
            ("none", _) => Formula::none(bodies),
            _ if self.distribution == "uniform" => Formula::fixed(bodies, sectors, dimensions),
            _ => Formula::one_cluster(bodies),
        };
        (self.search == "sectors").then_some(formula)
    }
}
