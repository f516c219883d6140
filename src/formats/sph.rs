//! The `.sph` format, and `.dsk`, its form for disks.
//!
//! A frame is a line with the count, a line with the sides of the box, and a line of
//! `type x y z radius` for each body. The box is periodic and starts at the origin.

use std::io::{self, Write};

use super::columns::{Columns, Comments};
use super::line::Line;
use super::scene::{Kind, Scene};
use super::snapshot::{Admit, Cell, Snapshot};
use super::text::Lines;
use super::words::parse_count;
use crate::Error;

const FORM: &str = "a frame is a line with the count, a line with the sides of the box, then \
                    `type x y z radius` for each body";

/// Reads the frame that follows one of `previous` bodies.
pub(super) fn read(
    lines: &mut Lines,
    previous: Option<usize>,
    admit: Admit,
) -> Result<Option<Snapshot>, Error> {
    let Some(count) = lines.next_count(previous, admit, FORM)? else { return Ok(None) };
    lines.next_row([0, count], |_| false)?;
    let size = match lines.numbers(lines.content(), "a side of the box")?[..] {
        [x, y] => [x, y, 0.0],
        [x, y, z] => [x, y, z],
        [a, b, c, d, e, f, g, h, i] => Cell::sides([[a, b, c], [d, e, f], [g, h, i]])
            .map_err(|error| error.at(lines.place()))?,
        ref other => {
            return Err(lines.refuse(format!("the box needs 3 sides, not {}", other.len()), FORM));
        }
    };
    let columns = Columns::new(lines, "type x y z radius".split(' '), str::to_owned)?;
    let cell = Cell { origin: [0.0; 3], size, periodic: [true; 3], line: Some(lines.number()) };
    let mut snapshot =
        Snapshot { planar: size[2] == 0.0, cell: Some(cell), ..columns.snapshot(lines) };
    for found in 0..count {
        lines.next_row([found, count], |line| parse_count(line).is_some())?;
        columns.read_line(lines, Comments::Anywhere, &mut snapshot)?;
    }
    Ok(Some(snapshot))
}

/// Appends a frame. A box of disks has the third side `depth`.
pub(super) fn write<const D: usize>(
    out: &mut dyn Write,
    scene: &Scene<D>,
    depth: f64,
) -> io::Result<()> {
    let ([origin, [x, y, z]], kinds) = (scene.tight_box(), scene.kinds(false));
    let mut line = Line::default();
    line.integers(&[scene.particles.len()]).end(out)?;
    line.floats(&[x, y, if D == 2 { depth } else { z }]).end(out)?;
    let types = types(&kinds.list);
    for row in scene.rows() {
        let position = [0, 1, 2].map(|axis| row.position[axis] - origin[axis]);
        line.text(&types[kinds.index(&row)]).floats(&position).floats(&[row.radius]).end(out)?;
    }
    Ok(())
}

/// Other programs read a type as one character, so each group takes a letter that is free.
fn types(kinds: &[Kind]) -> Vec<String> {
    let letters = ('a'..='z').chain('A'..='Z').map(String::from);
    let mut free = letters.filter(|it| !kinds.iter().any(|kind| kind.from_file && kind.name == it));
    let of_kind = |kind: &Kind| match kind.from_file {
        true => kind.name.to_owned(),
        false => free.next().unwrap_or_else(|| kind.number.to_string()),
    };
    kinds.iter().map(of_kind).collect()
}
