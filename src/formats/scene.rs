//! What is written as one frame, and the views of it that several formats need.

use rustc_hash::FxHashMap;

use super::Tags;
use crate::roll::Roll;
use crate::space::{Boundary, Particle, Space, Vector};

/// A type that is a number keeps it up to here. LAMMPS holds tables of the highest number squared.
const HIGHEST_KEPT_TYPE: u32 = 10_000;

/// ASE refuses any species but these and `X`, its dummy atom.
pub(super) const ELEMENTS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr \
    Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba \
    La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr \
    Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og";

/// Every body at one instant, with what it is called.
pub(crate) struct Scene<'a, const D: usize> {
    pub time: f64,
    pub space: &'a Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: &'a dyn Roll<Particle<D>>,
    /// How many sides of the box to add to each position, to unwrap it.
    pub images: Option<&'a dyn Roll<[i32; D]>>,
    pub tags: &'a dyn Fn(u32) -> Tags<'a>,
}

/// One body, with three components to each vector.
pub(super) struct Row<'a> {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub radius: f64,
    pub mass: f64,
    pub image: Option<[i32; 3]>,
    pub tags: Tags<'a>,
}

/// Bodies of one type, for the formats that give every body a type and nothing else to go by.
#[derive(Clone, Copy)]
pub(super) struct Kind<'a> {
    /// Its type in the file that it came from, or else its group's name.
    pub name: &'a str,
    pub from_file: bool,
    /// From 1.
    pub number: u32,
    /// Of its bodies, if kinds are told apart by mass.
    pub mass: Option<f64>,
}

/// The kinds of a scene's bodies, in the order in which they first appear.
pub(super) struct Kinds<'a> {
    pub list: Vec<Kind<'a>>,
    indices: FxHashMap<(&'a str, bool, Option<u64>), usize>,
}

impl<'a> Kind<'a> {
    fn of(tags: &Tags<'a>, mass: Option<f64>) -> Self {
        let from_file = !tags.species.is_empty();
        Self { name: if from_file { tags.species } else { tags.group }, from_file, number: 0, mass }
    }

    fn key(&self) -> (&'a str, bool, Option<u64>) {
        (self.name, self.from_file, self.mass.map(f64::to_bits))
    }
}

impl<'a> Kinds<'a> {
    /// Where a body's kind is in the list.
    pub fn index(&self, row: &Row<'a>) -> usize {
        self.indices[&Kind::of(&row.tags, self.list[0].mass.and(Some(row.mass))).key()]
    }

    pub fn of(&self, row: &Row<'a>) -> Kind<'a> {
        self.list[self.index(row)]
    }
}

impl<'a, const D: usize> Scene<'a, D> {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        let mut images = self.images();
        self.particles.iter().enumerate().map(move |(body, particle)| Row {
            position: particle.position.triple(),
            velocity: particle.velocity.triple(),
            radius: particle.radius,
            mass: particle.mass,
            image: images.next(),
            tags: (self.tags)(body as u32),
        })
    }

    /// Three image counts for each body, or none at all.
    pub(super) fn images(&self) -> impl Iterator<Item = [i32; 3]> {
        let images = self.images.into_iter().flat_map(|images| images.iter());
        images.map(|image| [0, 1, 2].map(|axis| *image.get(axis).unwrap_or(&0)))
    }

    /// The lowest corner and the sides of a box that holds every centre, as LAMMPS and HOOMD-blue
    /// demand: along an open axis it is drawn tight around them.
    pub(super) fn tight_box(&self) -> [[f64; 3]; 2] {
        let Space { mut origin, mut size, boundary } = *self.space;
        let centres = || self.particles.iter().map(|particle| particle.position);
        let mut bounds = None;
        for axis in (0..D).filter(|&axis| boundary[axis] == Boundary::Open) {
            let (low, high) = *bounds.get_or_insert_with(|| Vector::bounds(centres()));
            let extent = high[axis] - low[axis];
            // The far face is not part of the box.
            size[axis] = if extent > 0.0 { extent * (1.0 + 1e-6) } else { size[axis] };
            origin[axis] = low[axis];
        }
        [origin.triple(), size.triple()]
    }

    /// `by_mass` splits a kind by mass.
    pub(super) fn kinds(&self, by_mass: bool) -> Kinds<'a> {
        let (mut kinds, mut indices) = (Vec::new(), FxHashMap::default());
        let mut masses = self.particles.iter().map(|particle| particle.mass);
        for body in 0..self.particles.len() {
            let kind =
                Kind::of(&(self.tags)(body as u32), by_mass.then(|| masses.next()).flatten());
            indices.entry(kind.key()).or_insert_with(|| {
                kinds.push(kind);
                kinds.len() - 1
            });
        }
        let mut taken = vec![false; HIGHEST_KEPT_TYPE as usize + 1];
        for kind in kinds.iter_mut().filter(|kind| kind.from_file) {
            if let Ok(own @ 1..=HIGHEST_KEPT_TYPE) = kind.name.parse()
                && !std::mem::replace(&mut taken[own as usize], true)
            {
                kind.number = own;
            }
        }
        let highest = kinds.iter().map(|kind| kind.number).max().unwrap_or(0);
        for (kind, number) in kinds.iter_mut().filter(|kind| kind.number == 0).zip(highest + 1..) {
            kind.number = number;
        }
        Kinds { list: kinds, indices }
    }
}
