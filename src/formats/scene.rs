//! What is written as one frame, and the views of it that several formats need.

use std::collections::HashMap;

use super::Tags;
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
    pub particles: &'a [Particle<D>],
    /// How many sides of the box to add to each position, to unwrap it.
    pub images: Option<&'a [[i32; D]]>,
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
    /// The first body of this kind.
    pub first: usize,
}

impl<'a, const D: usize> Scene<'a, D> {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        self.particles.iter().enumerate().map(|(body, particle)| Row {
            position: padded(particle.position),
            velocity: padded(particle.velocity),
            radius: particle.radius,
            mass: particle.mass,
            image: self.images.map(|all| [0, 1, 2].map(|axis| *all[body].get(axis).unwrap_or(&0))),
            tags: (self.tags)(body as u32),
        })
    }

    /// The lowest corner and the sides of a box that holds every centre, as LAMMPS and HOOMD-blue
    /// demand: along an open axis it is drawn tight around them.
    pub(super) fn tight_box(&self) -> [[f64; 3]; 2] {
        let Space { mut origin, mut size, boundary } = *self.space;
        for axis in (0..D).filter(|&axis| boundary[axis] == Boundary::Open) {
            let centres = self.particles.iter().map(|particle| particle.position[axis]);
            let low = centres.clone().fold(f64::INFINITY, f64::min);
            let extent = centres.fold(low, f64::max) - low;
            // The far face is not part of the box.
            size[axis] = if extent > 0.0 { extent * (1.0 + 1e-6) } else { size[axis] };
            origin[axis] = low;
        }
        [padded(origin), padded(size)]
    }

    /// The kinds of body, and an index into them for each body. `by_mass` splits a kind by mass.
    pub(super) fn kinds(&self, by_mass: bool) -> (Vec<Kind<'a>>, Vec<u32>) {
        let (mut kinds, mut known) = (Vec::new(), HashMap::new());
        let index_of = |(first, Row { tags, mass, .. }): (usize, Row<'a>)| {
            let from_file = !tags.species.is_empty();
            let name = if from_file { tags.species } else { tags.group };
            *known.entry((name, from_file, by_mass.then(|| mass.to_bits()))).or_insert_with(|| {
                kinds.push(Kind { name, from_file, number: 0, first });
                kinds.len() as u32 - 1
            })
        };
        let indices = self.rows().enumerate().map(index_of).collect();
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
        (kinds, indices)
    }
}

pub(super) fn padded<const D: usize>(vector: Vector<D>) -> [f64; 3] {
    std::array::from_fn(|axis| if axis < D { vector[axis] } else { 0.0 })
}
