//! Writing a data file.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{BOUNDARY, EXACT_MASS, volume};
use crate::formats::lammps::{boundary_letters, bounds, id_offset};
use crate::formats::line::Line;
use crate::formats::scene::Scene;

/// The atom styles that can be written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum AtomStyle {
    /// Each body has its diameter and density.
    #[default]
    Sphere,
    /// Each type has its mass, and nothing has a size.
    Atomic,
}

/// Writes a whole file.
pub(in crate::formats) fn write<const D: usize>(
    out: &mut dyn Write,
    scene: &Scene<D>,
    style: AtomStyle,
) -> io::Result<()> {
    let (kinds, offset) = (scene.kinds(style == AtomStyle::Atomic), id_offset(scene));
    let types = kinds.list.iter().map(|kind| kind.number).max().unwrap_or(1);
    let mut line = Line::default();
    let letters = boundary_letters(scene).join(" ");
    writeln!(out, "carom at time {:?}, for dimension {D} and {BOUNDARY}{letters}\n", scene.time)?;
    writeln!(out, "{} atoms\n{types} atom types\n", scene.particles.len())?;
    for (faces, keyword) in bounds(scene).iter().zip(["xlo xhi", "ylo yhi", "zlo zhi"]) {
        line.floats(faces).plain(keyword).end(out)?;
    }
    // LAMMPS wants a label for every type or none, and no label that begins as a number would.
    let names: HashMap<_, _> = kinds.list.iter().map(|kind| (kind.name, kind.number)).collect();
    let is_label = |name: &str| name.starts_with(|first: char| first.is_ascii_alphabetic());
    if names.len() == types as usize
        && kinds.list.iter().all(|it| it.from_file && is_label(it.name))
    {
        writeln!(out, "\nAtom Type Labels\n")?;
        kinds
            .list
            .iter()
            .try_for_each(|kind| line.integers(&[kind.number]).text(kind.name).end(out))?;
    }
    if style == AtomStyle::Atomic {
        let mut masses = vec![1.0; types as usize];
        for kind in &kinds.list {
            masses[kind.number as usize - 1] = kind.mass.expect("kinds by mass");
        }
        writeln!(out, "\nMasses\n")?;
        (1..).zip(masses).try_for_each(|(n, mass)| line.integers(&[n]).floats(&[mass]).end(out))?;
    }
    writeln!(out, "\nAtoms # {}\n", if style == AtomStyle::Atomic { "atomic" } else { "sphere" })?;
    for row in scene.rows() {
        let density = row.mass / volume(row.radius);
        line.integers(&[row.tags.id + offset, kinds.of(&row).number.into()]);
        if style == AtomStyle::Sphere {
            line.floats(&[2.0 * row.radius, density]);
        }
        line.floats(&row.position).integers(row.image.as_slice().as_flattened());
        if style == AtomStyle::Sphere && density * volume(row.radius) != row.mass {
            line.plain(EXACT_MASS).floats(&[row.mass]);
        }
        line.end(out)?;
    }
    writeln!(out, "\nVelocities\n")?;
    let spin: &[u8] = if style == AtomStyle::Sphere { &[0; 3] } else { &[] };
    scene.rows().try_for_each(|row| {
        line.integers(&[row.tags.id + offset]).floats(&row.velocity).integers(spin).end(out)
    })
}
