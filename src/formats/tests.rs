//! Every reader against files written out by hand, against its writer, and against damage.

use std::io::{Cursor, Write};

use rand::{RngExt, SeedableRng};

use super::reader::Reader;
use super::*;
use crate::Error;
use crate::random::Stream;
use crate::space::{Boundary, Particle, Space, Vector};

/// Each holds the same two bodies, in a box from (-1, 0, 0) to (7, 16, 4) if it has one.
const SAMPLES: &[(&str, &str)] = &[
    (
        "a.xyz",
        "2\nenergy=-1 note=\"a \\\"b\\\" = c\" Lattice=\"8 0 0 0 16 0 0 0 4\" Origin={-1 0 0} \
         Properties=species:S:1:pos:R:3:Z:I:1:momenta:R:3:masses:R:1:diameter:R:1:stress:R:6 \
         pbc=\"T T F\"\n\
         a 1 2 3 1 2 0 -4 2 1 0 0 0 0 0 0\nb 3 8 1 2 0 12 0 4 0.5 0 0 0 0 0 0\n",
    ),
    (
        "b.EXTXYZ",
        "A title\n2\n\nlattice = [[8, 0, 0], [0, 16, 0], [0, 0, 4]] ORIGIN=\"-1 0 0\" \
         pbc=[true, true, false] properties=ID:I:1:Type:S:1:Pos:R:3:Vel:R:3:Mass:R:1:Radius:R:1\n\
         9 b 3 8 1 0 3 0 4 2.5D-1\n\n4 a 1 2 3 1 0 -2 2 .5\n",
    ),
    (
        "a.dump",
        "ITEM: UNITS\nlj\nITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n2\n\
         ITEM: BOX BOUNDS xy xz yz pp pp fm\n-1 7 0\n0 16 0\n0 4 0\n\
         ITEM: ATOMS vz zs id fx xs ys type vx vy mass radius\n\
         0 0.25 9 nan 0.5 0.5 b 0 3 4 0.25\n-2 0.75 4 0 0.25 0.125 a 1 0 2 0.5\n",
    ),
    (
        "b.lammpstrj",
        "item: timestep\n0\nitem: number of atoms\n2\nitem: box bounds abc origin pp pp ff\n\
         8 0 0 -1\n0 16 0 0\n0 0 4 0\nitem: atoms element xu yu zu ix iy iz vx vy vz mass diameter\n\
         a 1 2 3 5 5 5 1 0 -2 2 1\nb 3 8 1 5 5 5 0 3 0 4 0.5\n",
    ),
    (
        "a.data",
        "2 spheres, boundary p p f\n\n2 atoms # both\n0 bonds\n2 atom types\n-1 7 xlo xhi\n\
         0 16 ylo yhi\n0 4 zlo zhi\n0 0 0 xy xz yz\n\nAtom Type Labels\n\n1 a\n2 b\n\n\
         Pair Coeffs # lj\n\n1 1 1\n\nAtoms # sphere\n\n\
         9 2 0.5 61.115498147287811 3 8 1\n4 a 1 3.8197186342054881 1 2 3\n\n\
         Velocities\n\n9 0 3 0 0 0 0\n4 1 0 -2 0 0 0\n",
    ),
    (
        "a.csv",
        "type,x,y,z,vx,vy,vz,radius,mass,remark\n\
         a,1,2,3,1,0,-2,0.5,2,\"two,\n\nlines\"\n\"b\",3,8,1,0,3,0,0.25,4,\n",
    ),
    (
        "b.csv",
        "sep=;\nMy bodies;;\n;;\nID;Type;X (m);Y (m);Z (m);Velocity.X;Velocity.Y;Velocity.Z;R;M;\n\
         9; b ;3;8;1;0;3;0;0,25;4;\n;;;;\n4;a;1;2;3;1;0;-2;5,0E-01;2;\n",
    ),
];

fn admit(count: u64) -> Result<(), Error> {
    if count <= 1000 { Ok(()) } else { Err(Error::input("too many").mend("use fewer")) }
}

/// Calls `read` with a file of this name and content.
fn with_file<T>(name: &str, bytes: &[u8], read: impl FnOnce(&std::path::Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read(&folder.path().join(name))
}

fn last_frame(name: &str, bytes: impl AsRef<[u8]>) -> Result<Snapshot, Error> {
    with_file(name, bytes.as_ref(), |path| read_frame(path, None, admit))
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_sample_gives_the_same_bodies_however_it_is_saved() {
    for &(name, text) in SAMPLES {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let needs_end = ["a.dump", "b.lammpstrj", "a.data"].contains(&name);
        let trimmed = if needs_end { text } else { text.trim_end() };
        for bytes in [text.as_bytes(), trimmed.as_bytes(), &utf16, &gzipped(&utf16)] {
            let file = last_frame(name, bytes).unwrap_or_else(|error| panic!("{error:?}"));
            assert_eq!(file.positions.into_vec(), [[1.0, 2.0, 3.0], [3.0, 8.0, 1.0]], "{name}");
            assert_eq!(file.velocities.into_vec(), [[1.0, 0.0, -2.0], [0.0, 3.0, 0.0]], "{name}");
            assert_eq!(file.radii.into_vec(), [0.5, 0.25], "{name}");
            assert!(
                (file.masses.at(0) - 2.0).abs() + (file.masses.at(1) - 4.0).abs() < 1e-14,
                "{name}"
            );
            assert_eq!([file.species.get(0), file.species.get(1)], ["a", "b"], "{name}");
            assert!(
                file.images.is_empty() && (file.ids.is_empty() || file.ids.iter().eq([4, 9])),
                "{name}"
            );
            let cell = ([-1.0, 0.0, 0.0], [8.0, 16.0, 4.0], [true, true, false]);
            let wanted = (!name.ends_with("csv")).then_some(cell);
            assert_eq!(file.cell.map(|it| (it.origin, it.size, it.periodic)), wanted, "{name}");
        }
    }
}

#[test]
fn the_plainest_forms_give_positions() {
    for (name, text) in [
        ("f.sph", "My fluid\n\n&2\r\n8\t9\t10 \r\n\r\n a 1 2 3 5.0D-01\r\nb 4 5 6 .25 # small"),
        ("f.sph", "&1\n5 5 5\nc 0 0 0 1\n&2\n8 0 0 0 9 0 0 0 10\na 1 2 3 0.5\nb 4 5 6 0.25\n\n"),
        ("f.xyz", "2\n\nH 1 2 3\nO 4 5 6\n"),
        ("f.xyz", "2\nBob's \"water\nH 1 2 3 0.4\nO 4 5 6 -0.8\n"),
        ("f.lmp", "\n2 atoms\n0 9 xlo xhi\nAtoms\n2 1 4 5 6 0 0 1\n1 1 1 2 3 0 0 0\n"),
        ("f.csv", "# x\ty\tz\n1\t2\t3\n# the second\n4\t5\t6\n"),
        ("f.csv", "frame,x,y,z\n0,9,9,9\n1,1,2,3\n1,4,5,6\n"),
    ] {
        let file = last_frame(name, text).unwrap_or_else(|error| panic!("{error:?}"));
        assert_eq!(file.positions.into_vec(), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], "{text}");
        assert!(file.velocities.is_empty() && file.masses.is_empty(), "{text}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let dump = "ITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n0 9\n0 9\n0 9\nITEM: ATOMS";
    let data = "title\n1 atoms\n0 9 xlo xhi\n";
    for (name, text, cause, place) in [
        ("f.sph", "".into(), "empty", ":1"),
        ("f.sph", "9 9 9\na 1 1 1 1\n".into(), "number of bodies", ":1"),
        ("f.sph", "2\n9 9 9\na 1 1 1 1\n".into(), "ends after 1", ":3"),
        ("f.sph", "1\n9 9 9\na 1 1 1 1\na 5 5 5 1\n".into(), "follows", ":4"),
        ("f.sph", "1\n9 9 9\na 1 1 1\n".into(), "5 columns", ":3"),
        ("f.sph", "1\n9 9 9\na 1 nan 1 1\n".into(), "finite", ":3:5"),
        ("f.sph", "1\n9 9 9\na 1,5 1 1 1\n".into(), "1,5", ":3:3"),
        ("f.sph", "1\n9 0 0 1 9 0 0 0 9\n".into(), "tilted", ":2"),
        ("f.xyz", "1000000000000\n\n".into(), "too many", ":1"),
        ("f.xyz", "1\nLattice=\"9 0 0 1 9 0 0 0 9\"\nH 1 1 1\n".into(), "tilted", ":2"),
        ("f.xyz", "1\nLattice=\"9 0 0 0 9 0 0 0 9 pbc=T\nH 1 1 1\n".into(), "pbc", ":2"),
        ("f.xyz", "1\nProperties=pos:R:99999999999\n".into(), "name:type:width", ":2"),
        ("f.xyz", format!("1\n\nH {}", "1".repeat(1 << 17)), "over the limit", ":3"),
        ("f.dump", format!("{dump} id x y z\n7 1 1 1\n7 5 5 5\n"), "two bodies have", ":9"),
        ("f.dump", format!("{dump} id x y z\n1 1 1 1\nITEM: TIMESTEP\n"), "ends after 1", ":9"),
        ("f.dump", format!("{dump} id x y z\n1 1 1 1\n2 5 5"), "4 columns", ":9"),
        ("f.dump", format!("{dump} x y z vx\n"), "lacks its other axes", ":7"),
        ("f.dump", format!("{dump} id type\n"), "positions", ":7"),
        ("f.dump", dump.replace("pp pp pp", "xy xz yz").replace("0 9", "0 9 1"), "tilted", ":3"),
        ("f.dump", dump.replace('2', "1e12"), "too many", ":2"),
        ("f.data", format!("{data}1 0 0 xy xz yz\nAtoms\n"), "tilted", ":4"),
        ("f.data", format!("{data}Atoms\n1 1 1 1 2 2 2\n"), "atom style", ":4"),
        ("f.data", format!("{data}Atoms\n1 1 2 2 2\nVelocities\n2 0 0 0\n"), "id 2", ":7"),
        ("f.data", format!("{data}Masses\n2 1\nAtoms\n1 1 2 2 2\n"), "no mass", ":7"),
        ("f.data", data.replace('1', "1000000000000"), "too many", ":2"),
        ("f.csv", "1,2,3\n".into(), "no header", ":1"),
        ("f.csv", "x,y,pos_x\n".into(), "mean the same", ":1"),
        ("f.csv", "x (m),y (mm)\n".into(), "units", ":1"),
        ("f.csv", "x,y\n1,5,2,5\n".into(), "2 columns", ":2"),
        ("f.csv", "x;y\n1,5;2\n1.234;2\n".into(), "line 2 has", ":3"),
        ("f.csv", "x,y\n1,2\n\"3,4\n5,6\n".into(), "never closed", ":3"),
    ] {
        let error = last_frame(name, &text).expect_err(&text);
        assert!(error.to_string().contains(cause), "{error:?}");
        assert!(error.place().unwrap().ends_with(&format!("{name}{place}")), "{error:?}");
    }
}

const SPACE: Space<3> = Space {
    origin: Vector([0.0; 3]),
    size: Vector([7.1, 8.3, 9.7]),
    boundary: [Boundary::Periodic, Boundary::Walls, Boundary::Periodic],
};
const IMAGES: [[i32; 3]; 3] = [[0, 0, 0], [-3, 0, 1], [70_000, 0, -1]];
const WRITTEN: [&str; 7] = ["f.csv", "f.xyz", "f.dump", "f.data", "f.sph", "f.gsd", "f.xyz.gz"];

/// Three bodies whose numbers use every bit. Only their motion depends on the frame.
fn bodies(frame: u64) -> Vec<Particle<3>> {
    let [mut fixed, mut random] = [u64::MAX, frame].map(Stream::seed_from_u64);
    let body = |_| Particle {
        position: Vector::from_fn(|_| random.random_range(0.0..7.0)),
        velocity: Vector::from_fn(|_| random.random_range(-1.0..1.0)),
        radius: fixed.random(),
        mass: fixed.random(),
    };
    (0..3).map(body).collect()
}

fn tags(body: u32) -> Tags<'static> {
    let (name, species) = [("=1+1", "Ar"), ("a \"é\",\n5% #", "big"), ("-", "Ar")][body as usize];
    Tags { id: 5 + 2 * u64::from(body), group: "'gas", name, species }
}

/// A file of this many frames, or of one if it can hold no more.
fn written(name: &str, frames: u64) -> Vec<u8> {
    let file_type = FileType::of(name.as_ref()).unwrap();
    let (mut writer, mut out) =
        (Writer::trajectory(file_type, Written::default()), Cursor::new(Vec::new()));
    for frame in 0..if name == "f.data" { 1 } else { frames } {
        let (time, particles) = (0.1 * frame as f64, &bodies(frame));
        let tags: &dyn Fn(u32) -> _ = &|body| tags(body);
        let images = IMAGES.to_vec();
        let scene = Scene { time, space: &SPACE, particles, images: Some(&images), tags };
        writer.append(&mut out, &scene).unwrap();
    }
    out.into_inner()
}

#[test]
fn what_is_written_reads_back_to_the_bit() {
    // So many that the index of a GSD file moves twice.
    const FRAMES: u64 = 40;
    for name in WRITTEN {
        let frames: Result<Vec<_>, _> =
            with_file(name, &written(name, FRAMES), |path| Reader::open(path, admit)?.collect());
        let frames = frames.unwrap_or_else(|error| panic!("{error:?}"));
        assert_eq!(frames.len() as u64, if name == "f.data" { 1 } else { FRAMES });
        for (frame, file) in (0..).zip(frames) {
            for (row, body) in bodies(frame).into_iter().enumerate() {
                let tags = tags(row as u32);
                assert_eq!(
                    (file.positions.at(row), file.radii.at(row)),
                    (body.position.0, body.radius)
                );
                let species = if name == "f.dump" { ["1", "2", "1"][row] } else { tags.species };
                assert_eq!(file.species.get(row), species, "{name}");
                if name != "f.sph" {
                    let read = (file.velocities.at(row), file.masses.at(row), file.ids.at(row));
                    assert_eq!(read, (body.velocity.0, body.mass, tags.id), "{name}");
                    assert_eq!(file.images.at(row), IMAGES[row], "{name}");
                }
                if name.contains("csv") || name.contains("xyz") {
                    assert_eq!(
                        (file.groups.get(row), file.names.get(row)),
                        (tags.group, tags.name)
                    );
                }
            }
            let timed = !["f.sph", "f.data"].contains(&name);
            assert_eq!(file.time, timed.then_some(0.1 * frame as f64), "{name}");
            let cell = (name != "f.csv").then_some((SPACE.size.0, [true, name == "f.sph", true]));
            assert_eq!(file.cell.map(|cell| (cell.size, cell.periodic)), cell, "{name}");
        }
    }
}

#[test]
fn a_frame_is_picked_from_either_end() {
    for name in ["f.csv", "f.dump", "f.gsd"] {
        with_file(name, &written(name, 4), |path| {
            let first_body = |pick| read_frame(path, pick, admit).map(|file| file.positions.at(0));
            for (pick, frame) in
                [(None, 3), (Some(0), 0), (Some(3), 3), (Some(-1), 3), (Some(-4), 0)]
            {
                assert_eq!(first_body(pick).unwrap(), bodies(frame)[0].position.0, "{name}");
            }
            for pick in [4, -5, i64::MIN] {
                assert!(first_body(Some(pick)).unwrap_err().to_string().ends_with("it has 4"));
            }
        });
    }
}

#[test]
fn a_gsd_position_that_was_changed_is_not_read_from_the_log() {
    let (mut bytes, x) = (written("f.gsd", 1), bodies(0)[1].position[0]);
    let single = ((x - 0.5 * SPACE.size[0]) as f32).to_le_bytes();
    let at = bytes.windows(4).position(|four| four == single).unwrap();
    bytes[at..at + 4].copy_from_slice(&1f32.to_le_bytes());
    assert_eq!(last_frame("f.gsd", bytes).unwrap().positions.at(1)[0], 1.0 + 0.5 * SPACE.size[0]);
}

#[test]
fn a_file_that_is_cut_off_is_refused_or_noted() {
    for name in ["f.xyz", "f.dump", "f.sph", "f.gsd", "f.xyz.gz"] {
        let bytes = written(name, 1);
        // The first few thousand bytes of a GSD file are mostly the free end of its index.
        for length in (0..bytes.len()).rev().take(600) {
            if let Ok(file) = last_frame(name, &bytes[..length]) {
                assert!(
                    file.notes.iter().any(|note| note.contains("no line end")),
                    "{name} {length}"
                );
            }
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_with_a_place_and_a_mend() {
    const WORDS: [&str; 12] =
        ["", "0", "-1", "1e999", "99999999999999999999", "\"", "#", "é", "\n", ",", ":", "="];
    let mut random = Stream::seed_from_u64(7);
    let samples = SAMPLES.iter().map(|&(name, text)| (name, Vec::from(text)));
    for (name, whole) in samples.chain(WRITTEN.map(|name| (name, written(name, 2)))) {
        let mut refused = 0;
        for _ in 0..if name == "f.gsd" { 2000 } else { 300 } {
            let mut bytes = whole.clone();
            for _ in 0..random.random_range(1..4) {
                // Half of the damage falls on the headers.
                let reach = if random.random() { bytes.len() } else { bytes.len().min(1600) };
                let at = random.random_range(0..reach);
                let end = bytes.len().min(at + random.random_range(0..8));
                match random.random_range(0..4) {
                    0 => bytes[at] = random.random(),
                    1 => bytes[at..end].fill(0xff),
                    2 if name == "f.gsd" => bytes[at..end].fill(0),
                    2 => drop(bytes.splice(at..end, WORDS[random.random_range(0..12)].bytes())),
                    _ => bytes.extend_from_within(at..),
                }
            }
            match last_frame(name, bytes) {
                Ok(file) => {
                    let lengths = [file.velocities.len(), file.radii.len(), file.ids.len()];
                    assert!(lengths.iter().all(|&it| it == 0 || it == file.len()), "{name}");
                }
                Err(error) => {
                    assert!(error.place().is_some() && error.help().is_some(), "{error:?}");
                    refused += 1;
                }
            }
        }
        assert!(refused > 100, "{name}: {refused}");
    }
}
