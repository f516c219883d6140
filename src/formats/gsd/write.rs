//! Writing a frame of the `hoomd` schema.

use std::io::{self, Seek, Write};

use super::{Index, NAMES, Name, centred};
use crate::formats::Scene;
use crate::space::Boundary;

/// Appends a frame, whose number stands for the time step. Only the first says what the bodies are.
pub(in crate::formats) fn write<const D: usize>(
    out: &mut (impl Write + Seek),
    index: &mut Index,
    scene: &Scene<D>,
    number: u64,
) -> io::Result<()> {
    let first = number == 0;
    let [origin, size] = scene.tight_box();
    let key = |name: Name| (number, name as usize);
    // Each chunk is a pass over the bodies.
    let particles = scene.particles;
    let positions = || particles.iter().map(|particle| particle.position.triple());
    let velocities = || particles.iter().flat_map(|particle| particle.velocity.triple());
    if first {
        index.begin(out, &NAMES)?;
    }
    index.reserve(out, NAMES.len())?;
    index.append(out, key(Name::Step), 1, [number])?;
    index.append(out, key(Name::Dimensions), 1, [D as u8])?;
    index.append(out, key(Name::Box), 1, size.into_iter().chain([0.0; 3]).map(|x| x as f32))?;
    index.append(out, key(Name::Count), 1, [particles.len() as u32])?;
    if first {
        let kinds = scene.kinds(false);
        let names =
            kinds.list.iter().map(|kind| if kind.name.is_empty() { "body" } else { kind.name });
        let width = names.clone().map(str::len).max().unwrap_or(0) + 1;
        let padded = names.flat_map(|name| name.bytes().chain(std::iter::repeat(0)).take(width));
        index.append(out, key(Name::Types), width, padded.map(u8::cast_signed))?;
        index.append(
            out,
            key(Name::TypeId),
            1,
            scene.rows().map(|row| kinds.index(&row) as u32),
        )?;
        index.append(out, key(Name::Mass), 1, particles.iter().map(|p| p.mass as f32))?;
        index.append(
            out,
            key(Name::Diameter),
            1,
            particles.iter().map(|p| (2.0 * p.radius) as f32),
        )?;
    }
    let centre = |x: [f64; 3]| [0, 1, 2].map(|axis| centred(x[axis], origin[axis], size[axis]));
    index.append(out, key(Name::Position), 3, positions().flat_map(centre))?;
    index.append(out, key(Name::Velocity), 3, velocities().map(|v| v as f32))?;
    if scene.images.is_some() {
        index.append(out, key(Name::Image), 3, scene.images().flatten())?;
    }
    index.append(out, key(Name::Time), 1, [scene.time])?;
    let periodic = |axis| f64::from(scene.space.boundary.get(axis) == Some(&Boundary::Periodic));
    index.append(out, key(Name::ExactBox), 3, [origin, size, [0, 1, 2].map(periodic)].concat())?;
    if first {
        index.append(
            out,
            key(Name::Id),
            1,
            (0..particles.len() as u32).map(|it| (scene.tags)(it).id),
        )?;
        index.append(out, key(Name::ExactMass), 1, particles.iter().map(|p| p.mass))?;
        index.append(out, key(Name::ExactRadius), 1, particles.iter().map(|p| p.radius))?;
    }
    index.append(out, key(Name::ExactPosition), 3, positions().flatten())?;
    index.append(out, key(Name::ExactVelocity), 3, velocities())?;
    index.end_frame(out)
}
