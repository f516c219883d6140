//! LAMMPS dumps of the styles `atom` and `custom`.
//!
//! A frame is a series of items, each a line that begins `ITEM:` and the lines of its value. The
//! last is `ATOMS`, whose line names the columns.

use std::io::{self, Write};

use super::{boundary_letters, bounds, id_offset, periodic_axes};
use crate::Error;
use crate::error::quoted;
use crate::formats::columns::{Columns, Comments};
use crate::formats::line::Line;
use crate::formats::scene::{ELEMENTS, Scene};
use crate::formats::snapshot::{Admit, Cell, Snapshot};
use crate::formats::text::Lines;
use crate::formats::words::{MOST_TITLE_LINES, parse_count};

const FORM: &str = "a frame has the items TIMESTEP, NUMBER OF ATOMS, BOX BOUNDS and ATOMS, each \
                    on a line that begins with ITEM:";

/// Reads the frame that follows one of `previous` bodies.
pub(in crate::formats) fn read(
    lines: &mut Lines,
    previous: Option<usize>,
    admit: Admit,
) -> Result<Option<Snapshot>, Error> {
    if !find_first_item(lines, previous)? {
        return Ok(None);
    }
    let (mut time, mut count, mut cell) = (None, None, None);
    let columns = loop {
        let Some(item) = item(lines.content()).map(str::to_lowercase) else {
            let found = quoted(lines.content());
            return Err(lines.refuse(format!("expected an ITEM: line, found {found}"), FORM));
        };
        match item.split_whitespace().collect::<Vec<_>>()[..] {
            ["atoms", ref names @ ..] => {
                let names = names.iter().map(|&name| if is_users(name) { "other" } else { name });
                break Columns::new(lines, names, str::to_owned)?;
            }
            ["box", "bounds", ref words @ ..] => cell = Some(read_cell(lines, words)?),
            ["number", "of", "atoms"] => {
                let value = next_line(lines).map(parse_count)?.ok_or_else(|| {
                    let found = quoted(lines.content());
                    lines.refuse(format!("expected the number of bodies, found {found}"), FORM)
                })?;
                count = Some(lines.admit(value, admit)?);
            }
            ["time"] => {
                next_line(lines)?;
                time = lines.numbers(lines.content(), "the time")?.first().copied();
            }
            ["timestep" | "units"] => drop(next_line(lines)?),
            _ => return Err(lines.refuse(format!("the item {} is unknown", quoted(&item)), FORM)),
        }
        next_line(lines)?;
    };
    let (Some(count), Some(_)) = (count, cell) else {
        return Err(lines.refuse("the atoms come before their number or their box", FORM));
    };
    let mut snapshot = Snapshot { time, cell, ..columns.snapshot(lines) };
    for found in 0..count {
        lines.next_row([found, count], |line| item(line).is_some())?;
        columns.read_line(lines, Comments::Anywhere, &mut snapshot)?;
    }
    Ok(Some(snapshot))
}

/// Whether a column is a variable, a compute, a fix or a custom property, which may hold anything.
fn is_users(name: &str) -> bool {
    matches!(name.split_once('_'), Some(("v" | "c" | "f" | "i" | "d" | "i2" | "d2", _)))
}

/// What follows `ITEM:`, if the line begins so.
fn item(line: &str) -> Option<&str> {
    let (mark, rest) = line.split_at_checked("ITEM:".len())?;
    mark.eq_ignore_ascii_case("ITEM:").then_some(rest)
}

fn find_first_item(lines: &mut Lines, previous: Option<usize>) -> Result<bool, Error> {
    for _ in 0..=MOST_TITLE_LINES {
        match (lines.next_content()?, previous) {
            (false, Some(_)) => return Ok(false),
            (false, None) => break,
            (true, _) if item(lines.content()).is_some() => return Ok(true),
            (true, Some(count)) => return Err(lines.surplus(count)),
            (true, None) => {}
        }
    }
    Err(lines.refuse("the file does not begin with an ITEM: line", FORM))
}

fn next_line(lines: &mut Lines) -> Result<&str, Error> {
    if !lines.next_content()? {
        let help = "the file may be cut off: restore it, or pick an earlier frame";
        return Err(lines.refuse("the file ends in a frame's header", help));
    }
    Ok(lines.content())
}

/// Reads the three lines of a box. `words` follow `BOX BOUNDS`.
fn read_cell(lines: &mut Lines, words: &[&str]) -> Result<Cell, Error> {
    let (width, letters) = match words {
        ["xy", "xz", "yz", letters @ ..] => (3, letters),
        ["abc", "origin", letters @ ..] => (4, letters),
        letters => (2, letters),
    };
    // Old versions name no boundaries.
    let periodic = if letters.is_empty() { Some([true; 3]) } else { periodic_axes(letters) };
    let periodic = periodic.ok_or_else(|| {
        let fault = format!("the boundaries {} are unknown", quoted(&letters.join(" ")));
        lines.refuse(fault, "give one for each axis, as in BOX BOUNDS pp pp ff")
    })?;
    let (line, place) = (Some(lines.number()), lines.place());
    let (mut edges, mut origin) = ([[0.0; 3]; 3], [0.0; 3]);
    for axis in 0..3 {
        next_line(lines)?;
        match (width, &lines.numbers(lines.content(), "a bound of the box")?[..]) {
            (2, &[low, high]) => (origin[axis], edges[axis][axis]) = (low, high - low),
            (3, &[low, high, tilt]) => {
                (origin[axis], edges[axis][axis]) = (low, high - low);
                let (edge, along) = [(1, 0), (2, 0), (2, 1)][axis];
                edges[edge][along] = tilt;
            }
            (4, &[x, y, z, low]) => (origin[axis], edges[axis]) = (low, [x, y, z]),
            (_, other) => {
                let fault = format!("a line of the box needs {width} numbers, not {}", other.len());
                return Err(lines.refuse(fault, "give a line for each of the three axes"));
            }
        }
    }
    let size = Cell::sides(edges).map_err(|error| error.at(place))?;
    Ok(Cell { origin, size, periodic, line })
}

/// Appends a frame, whose number stands for the time step.
pub(in crate::formats) fn write<const D: usize>(
    out: &mut dyn Write,
    scene: &Scene<D>,
    number: u64,
) -> io::Result<()> {
    let (kinds, offset) = (scene.kinds(false), id_offset(scene));
    let is_element = |name| ELEMENTS.split(' ').any(|element| element == name);
    let elements = kinds.list.iter().all(|kind| kind.from_file && is_element(kind.name));
    let mut line = Line::default();
    writeln!(out, "ITEM: TIME\n{}", zmij::Buffer::new().format(scene.time))?;
    writeln!(out, "ITEM: TIMESTEP\n{number}\nITEM: NUMBER OF ATOMS\n{}", scene.particles.len())?;
    let letters = boundary_letters(scene).map(|letter| letter.repeat(2));
    writeln!(out, "ITEM: BOX BOUNDS {}", letters.join(" "))?;
    bounds(scene).iter().try_for_each(|faces| line.floats(faces).end(out))?;
    writeln!(
        out,
        "ITEM: ATOMS id type x y z vx vy vz radius mass{}{}",
        if scene.images.is_some() { " ix iy iz" } else { "" },
        if elements { " element" } else { "" },
    )?;
    for row in scene.rows() {
        let kind = kinds.of(&row);
        line.integers(&[row.tags.id + offset, kind.number.into()]);
        line.floats(&row.position).floats(&row.velocity).floats(&[row.radius, row.mass]);
        line.integers(row.image.as_slice().as_flattened());
        if elements {
            line.plain(kind.name);
        }
        line.end(out)?;
    }
    Ok(())
}
