//! The two text formats of LAMMPS, and what they share.

pub(super) mod data;
pub(super) mod dump;

pub(crate) use data::AtomStyle;

use super::scene::Scene;
use crate::space::Boundary;

/// The two faces of each axis. LAMMPS keeps disks in a periodic slab of unit depth.
fn bounds<const D: usize>(scene: &Scene<D>) -> [[f64; 2]; 3] {
    let [origin, size] = scene.tight_box();
    let faces = |axis: usize| [origin[axis], origin[axis] + size[axis]];
    [0, 1, 2].map(|axis| if axis < D { faces(axis) } else { [-0.5, 0.5] })
}

/// The boundary of each axis: periodic, fixed or shrink-wrapped.
fn boundary_letters<const D: usize>(scene: &Scene<D>) -> [&'static str; 3] {
    [0, 1, 2].map(|axis| match scene.space.boundary.get(axis) {
        Some(Boundary::Periodic) | None => "p",
        Some(Boundary::Walls) => "f",
        Some(Boundary::Open) => "s",
    })
}

/// Which axes are periodic, by three words such as `pp fs f`.
fn periodic_axes(words: &[&str]) -> Option<[bool; 3]> {
    let periodic = |word: &&str| match word.to_lowercase().as_bytes() {
        b"p" | b"pp" => Some(true),
        [b'f' | b's' | b'm'] | [b'f' | b's' | b'm', b'f' | b's' | b'm'] => Some(false),
        _ => None,
    };
    words.iter().map(periodic).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// What is added to every id, since LAMMPS counts from 1.
fn id_offset<const D: usize>(scene: &Scene<D>) -> u64 {
    u64::from((scene.tags)(0).id == 0)
}
