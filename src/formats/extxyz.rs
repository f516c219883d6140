//! Extended XYZ, as ASE and OVITO read it.
//!
//! A frame is a line with the count, a line of `key=value` pairs, and a line for each body. The
//! format has three axes, so disks lie in the plane z = 0. Readers split lines at white space and
//! know no quoting, so users' words are percent-encoded.

use std::collections::HashSet;
use std::io::{self, Write};

use super::Tags;
use crate::space::{Boundary, Particle, Space, Vector};

const PROPERTIES: &str =
    "species:S:1:pos:R:3:velo:R:3:radius:R:1:mass:R:1:id:I:1:group:S:1:name:S:1:file_type:S:1";

/// ASE refuses any species but these and `X`, its dummy atom.
const ELEMENTS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni \
    Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd \
    Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U \
    Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og";

/// Appends one frame. `out` should be buffered.
pub(crate) fn write_frame<'a, const D: usize>(
    out: &mut impl Write,
    time: f64,
    space: &Space<D>,
    particles: &[Particle<D>],
    tags: impl Fn(u32) -> Tags<'a>,
) -> io::Result<()> {
    write_header(out, time, space, particles)?;
    let elements: HashSet<_> = ELEMENTS.split(' ').collect();
    for (id, particle) in (0..).zip(particles) {
        let Tags { group, name, species } = tags(id);
        out.write_all(if elements.contains(species) { species.as_bytes() } else { b"X" })?;
        for vector in [particle.position, particle.velocity] {
            write_floats(out, &padded(vector))?;
        }
        write_floats(out, &[particle.radius, particle.mass])?;
        out.write_all(b" ")?;
        out.write_all(itoa::Buffer::new().format(id).as_bytes())?;
        for word in [group, name, species] {
            write_word(out, word)?;
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn write_header<const D: usize>(
    out: &mut impl Write,
    time: f64,
    space: &Space<D>,
    particles: &[Particle<D>],
) -> io::Result<()> {
    let [x, y, mut z] = padded(space.size);
    let mut origin = padded(space.origin);
    if D == 2 {
        // A cell of no volume has no inverse, which analysis tools need: make it a slab that
        // just holds the disks.
        let radius = particles.iter().map(|particle| particle.radius).fold(0.0, f64::max);
        z = if radius > 0.0 { 2.0 * radius } else { x.min(y) };
        origin[2] = -0.5 * z;
    }
    let list = |values: &[f64]| {
        let words = values.iter().map(|&value| zmij::Buffer::new().format(value).to_owned());
        words.collect::<Vec<_>>().join(" ")
    };
    let periodic = |axis| space.boundary.get(axis) == Some(&Boundary::Periodic);
    writeln!(out, "{}", particles.len())?;
    writeln!(
        out,
        r#"Lattice="{}" Origin="{}" Properties={PROPERTIES} Time={} pbc="{}""#,
        list(&[x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z]),
        list(&origin),
        list(&[time]),
        [0, 1, 2].map(|axis| if periodic(axis) { "T" } else { "F" }).join(" "),
    )
}

fn padded<const D: usize>(vector: Vector<D>) -> [f64; 3] {
    std::array::from_fn(|axis| if axis < D { vector[axis] } else { 0.0 })
}

fn write_floats(out: &mut impl Write, values: &[f64]) -> io::Result<()> {
    values.iter().try_for_each(|&value| {
        out.write_all(b" ")?;
        out.write_all(zmij::Buffer::new().format(value).as_bytes())
    })
}

/// Writes any text as one column. A column cannot be empty, so a dash stands for no text.
fn write_word(out: &mut impl Write, word: &str) -> io::Result<()> {
    out.write_all(b" ")?;
    match word {
        "" => out.write_all(b"-"),
        "-" => out.write_all(b"%2D"),
        _ => word.bytes().try_for_each(|byte| {
            if byte.is_ascii_graphic() && !br#"%"'\=,[]{}"#.contains(&byte) {
                out.write_all(&[byte])
            } else {
                write!(out, "%{byte:02X}")
            }
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame_of_one_disk(tags: Tags) -> Vec<String> {
        let boundary = [Boundary::Periodic, Boundary::Walls];
        let space = Space { origin: Vector([-1.0, 0.0]), size: Vector([8.0, 9.0]), boundary };
        let (position, velocity) = (Vector([1.0, 2.0]), Vector([1e-300, -4.0]));
        let disk = Particle { position, velocity, radius: 0.25, mass: 6.0 };
        let mut bytes = Vec::new();
        write_frame(&mut bytes, 1.5, &space, &[disk], |_| tags).unwrap();
        String::from_utf8(bytes).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn a_disk_lies_in_the_middle_of_a_slab() {
        let header = format!(
            "Lattice=\"8.0 0.0 0.0 0.0 9.0 0.0 0.0 0.0 0.5\" Origin=\"-1.0 0.0 -0.25\" \
             Properties={PROPERTIES} Time=1.5 pbc=\"T F F\""
        );
        assert_eq!(
            frame_of_one_disk(Tags { group: "gas", name: "", species: "Ar" }),
            ["1", &header, "Ar 1.0 2.0 0.0 1e-300 -4.0 0.0 0.25 6.0 0 gas - Ar"]
        );
    }

    #[test]
    fn any_word_is_one_column_and_only_an_element_is_a_species() {
        let lines = frame_of_one_disk(Tags { group: "-", name: "a \"é\"\n5%", species: "big" });
        assert!(lines[2].starts_with("X "));
        assert!(lines[2].ends_with(" 0 %2D a%20%22%C3%A9%22%0A5%25 big"), "{}", lines[2]);
    }
}
