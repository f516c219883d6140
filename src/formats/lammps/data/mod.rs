//! LAMMPS data files, as `read_data` describes them.
//!
//! A title comes first, then header lines of numbers and a keyword, then sections. The format has
//! no boundaries, so they are written into the title as the command that would set them.

mod write;

use std::collections::HashMap;

pub(crate) use write::AtomStyle;
pub(in crate::formats) use write::write;

use super::periodic_axes;
use crate::Error;
use crate::error::quoted;
use crate::formats::Spool;
use crate::formats::columns::{Columns, Comments, parse_id};
use crate::formats::line::unescape;
use crate::formats::snapshot::{Admit, Cell, Snapshot, Words};
use crate::formats::text::{Lines, parse_number};
use crate::formats::words::{finite, parse_count};
use crate::space::ball_volume;

/// The columns of each atom style, which image counts may follow. A sphere's mass is its density.
const STYLES: &[(&str, &str)] = &[
    ("atomic", "id type x y z"),
    ("sphere", "id type diameter mass x y z"),
    ("bpm/sphere", "id mol type diameter mass x y z"),
    ("charge", "id type q x y z"),
    ("bond", "id mol type x y z"),
    ("angle", "id mol type x y z"),
    ("molecular", "id mol type x y z"),
    ("full", "id mol type q x y z"),
];
/// Begins the comment that gives a mass where no density gives it back to the bit.
const EXACT_MASS: &str = "# mass";
const BOUNDARY: &str = "boundary ";

/// The one frame of a file.
pub(in crate::formats) fn read(lines: &mut Lines, admit: Admit) -> Result<Snapshot, Error> {
    let (count, cell) = read_header(lines, admit)?;
    let (mut atoms, mut masses, mut labels) = (None, HashMap::new(), HashMap::new());
    let mut skipped = Vec::new();
    while lines.next_content()? {
        if !is_section(lines.content()) {
            return Err(lines.surplus(count));
        }
        let title = lines.content().split_whitespace().collect::<Vec<_>>().join(" ");
        let section = title.to_lowercase();
        if !["atoms", "velocities"].contains(&section.as_str()) {
            check_goes_on(lines, &title)?;
        }
        match (section.as_str(), &mut atoms) {
            ("atoms", None) => atoms = Some(read_atoms(lines, count, cell)?),
            ("velocities", Some(atoms)) => read_velocities(lines, atoms)?,
            ("atoms" | "velocities", _) => {
                let help = "give one Atoms section, and any Velocities after it";
                return Err(lines.refuse(format!("the section {title} is out of place"), help));
            }
            ("masses", _) => masses = read_by_type(lines, |word| finite(word, "a mass"))?,
            ("atom type labels", _) => labels = read_by_type(lines, |word| Ok(unescape(word)))?,
            _ => {
                skipped.push(quoted(&title));
                while next_in_section(lines)? {}
            }
        }
        skipped.truncate(8);
    }
    let mut atoms = atoms.ok_or_else(|| lines.cut_off(0, count))?;
    if !skipped.is_empty() {
        atoms.notes.push(format!("these sections are ignored: {}", skipped.join(", ")));
    }
    apply_types(&mut atoms, masses, &labels)?;
    Ok(atoms)
}

/// A section's title has no number in it.
fn is_section(line: &str) -> bool {
    line.starts_with(char::is_alphabetic)
        && line.split_whitespace().all(|word| parse_number(word).is_none())
}

/// Refuses a file that ends at this title of a section whose rows are not counted.
fn check_goes_on(lines: &mut Lines, title: &str) -> Result<(), Error> {
    let place = lines.place();
    if !lines.next_content()? {
        return Err(Error::input(format!("the file ends at the heading {}", quoted(title)))
            .at(place)
            .mend("the file may be cut off: restore it, or remove a heading that has no rows"));
    }
    lines.hold();
    Ok(())
}

fn next_in_section(lines: &mut Lines) -> Result<bool, Error> {
    let more = lines.next_content()?;
    if more && is_section(lines.content()) {
        lines.hold();
        return Ok(false);
    }
    Ok(more)
}

fn read_header(lines: &mut Lines, admit: Admit) -> Result<(usize, Cell), Error> {
    let (mut count, mut periodic, mut line) = (None, [true; 3], None);
    let (mut origin, mut edges) = ([-0.5; 3], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    while lines.next_content()? {
        let text = lines.content().to_lowercase();
        if count.is_some() && is_section(&text) {
            lines.hold();
            break;
        }
        let words: Vec<&str> = text.split_whitespace().collect();
        let numbers = |many| lines.numbers(&words[..many].join(" "), "a bound of the box");
        let axis_of = |word: &str, first: u8| usize::from(word.as_bytes()[0] - first);
        match words[..] {
            [number, "atoms"] if parse_count(number).is_some() => {
                count = parse_count(number).map(|count| lines.admit(count, admit)).transpose()?;
            }
            [_, _, low @ ("xlo" | "ylo" | "zlo"), "xhi" | "yhi" | "zhi"] => {
                let (axis, faces) = (axis_of(low, b'x'), numbers(2)?);
                (origin[axis], edges[axis][axis]) = (faces[0], faces[1] - faces[0]);
                line = line.or(Some(lines.number()));
            }
            [_, _, _, "xy", "xz", "yz"] => {
                let tilts = numbers(3)?;
                (edges[1][0], edges[2][0], edges[2][1]) = (tilts[0], tilts[1], tilts[2]);
                line = Some(lines.number());
            }
            [_, _, _, edge @ ("avec" | "bvec" | "cvec")] => {
                edges[axis_of(edge, b'a')].copy_from_slice(&numbers(3)?);
                line = line.or(Some(lines.number()));
            }
            [_, _, _, "abc", "origin"] => origin.copy_from_slice(&numbers(3)?),
            _ if count.is_none() => {
                let words = text.split(|c: char| !c.is_alphanumeric());
                let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
                let mut stated = words.windows(4).filter(|four| four[0] == BOUNDARY.trim_end());
                periodic = stated.find_map(|four| periodic_axes(&four[1..])).unwrap_or(periodic);
            }
            [number, word, ..] if parse_count(number).is_some() && is_section(word) => {}
            _ => {
                let fault = format!("{} is no header line", quoted(lines.content()));
                return Err(lines.refuse(fault, "write it as `100 atoms` or `0 9.5 xlo xhi`"));
            }
        }
    }
    let (Some(count), Some(number)) = (count, line) else {
        let help = "give lines such as `100 atoms` and `0 9.5 xlo xhi` before the sections";
        return Err(lines.refuse("the header lacks the number of atoms or the box", help));
    };
    let size =
        Cell::sides(edges).map_err(|error| error.at(format!("{}:{number}", lines.name())))?;
    Ok((count, Cell { origin, size, periodic, line }))
}

fn read_atoms(lines: &mut Lines, count: usize, cell: Cell) -> Result<Snapshot, Error> {
    let place = lines.place();
    let comment = lines.line().split_once('#').and_then(|(_, it)| it.split_whitespace().next());
    let named = comment.map(|style| style.to_lowercase().replace("/kk", ""));
    lines.next_row([0, count], is_section)?;
    lines.hold();
    let first: Vec<_> = lines.content().split_whitespace().collect();
    let guessed = match first.len() {
        5 | 8 => Some("atomic"),
        // In the style `full`, the third column is a type.
        7 | 10 if first[2].contains('.') => Some("sphere"),
        _ => None,
    };
    let style = STYLES.iter().find(|style| Some(style.0) == named.as_deref().or(guessed));
    let &(style, names) = style.ok_or_else(|| {
        let known: Vec<_> = STYLES.iter().map(|style| style.0).collect();
        Error::input(named.map_or("the columns do not tell the atom style".into(), |style| {
            format!("the atom style {} cannot be read", quoted(&style))
        }))
        .at(place)
        .mend(format!("name it as in `Atoms # sphere`; it may be {}", known.join(", ")))
    })?;
    let images = if first.len() == names.split(' ').count() + 3 { 3 } else { 0 };
    let names = names.split(' ').chain(["ix", "iy", "iz"].into_iter().take(images));
    let columns = Columns::new(lines, names, str::to_owned)?;
    let mut atoms = Snapshot { cell: Some(cell), ..columns.snapshot(lines) };
    let mut masses = Spool::default();
    for row in 0..count {
        lines.next_row([row, count], is_section)?;
        columns.read_line(lines, Comments::Anywhere, &mut atoms)?;
        if style.ends_with("sphere") {
            let mass = atoms.masses.at(row) * volume(atoms.radii.at(row));
            let noted = lines.line().split_once(EXACT_MASS).and_then(|it| it.1.trim().parse().ok());
            // Whoever edits the density or the diameter may leave the comment as it was.
            let agrees = |exact: &f64| (exact - mass).abs() <= 4.0 * f64::EPSILON * mass;
            masses.push(noted.filter(agrees).unwrap_or(mass));
        }
    }
    atoms.masses = masses;
    atoms.sort_by_id()?;
    Ok(atoms)
}

/// What LAMMPS multiplies a density by: a sphere's volume even in 2D, and 1 for a point.
fn volume(radius: f64) -> f64 {
    if radius > 0.0 { ball_volume::<3>(radius) } else { 1.0 }
}

fn read_velocities(lines: &mut Lines, atoms: &mut Snapshot) -> Result<(), Error> {
    let (count, mut velocities) = (atoms.len(), Spool::default());
    // From the first line that is out of order on, the ids and their velocities are held.
    let mut rest: Vec<(u64, Option<[f64; 3]>)> = Vec::new();
    for found in 0..count {
        lines.next_row([found, count], is_section)?;
        let (id, words) = lines.content().split_once(char::is_whitespace).unwrap_or_default();
        let [x, y, z, ..] = lines.numbers(words, "a velocity")?[..] else {
            let fault = format!("{} is not a velocity", quoted(lines.content()));
            return Err(lines.refuse(fault, "write `id vx vy vz`"));
        };
        let id = parse_id(id).map_err(|error| error.at(lines.place()))?;
        if rest.is_empty() && atoms.ids.at(found) == id {
            velocities.push([x, y, z]);
            continue;
        }
        if rest.is_empty() {
            rest.extend(atoms.ids.iter().skip(found).map(|id| (id, None)));
        }
        let row = rest.binary_search_by_key(&id, |row| row.0).ok();
        if row.is_none_or(|row| rest[row].1.replace([x, y, z]).is_some()) {
            let fault = format!("no atom with the id {id} is still without a velocity");
            return Err(lines.refuse(fault, "give one line for each of the atoms"));
        }
    }
    velocities.extend(rest.into_iter().filter_map(|row| row.1));
    atoms.velocities = velocities;
    Ok(())
}

/// A section of `type value` lines.
fn read_by_type<T>(
    lines: &mut Lines,
    read: impl Fn(&str) -> Result<T, Error>,
) -> Result<HashMap<String, T>, Error> {
    let mut values = HashMap::new();
    while next_in_section(lines)? {
        let [kind, value] = lines.content().split_whitespace().collect::<Vec<_>>()[..] else {
            let fault = format!("a row needs 2 columns, but is {}", quoted(lines.content()));
            return Err(lines.refuse(fault, "give a type, and its mass or label"));
        };
        values.insert(kind.into(), read(value).map_err(|error| error.at(lines.place_of(value)))?);
    }
    Ok(values)
}

/// Gives each atom its type's label and mass. A type may be named by its number or its label.
fn apply_types(
    atoms: &mut Snapshot,
    masses: HashMap<String, f64>,
    labels: &HashMap<String, String>,
) -> Result<(), Error> {
    let rows = 0..atoms.len();
    if atoms.masses.is_empty() && !masses.is_empty() {
        let mut known = masses.clone();
        for (number, label) in labels {
            known.extend(masses.get(number).map(|&mass| (label.clone(), mass)));
            known.extend(masses.get(label).map(|&mass| (number.clone(), mass)));
        }
        let mass_of = |row| {
            let kind = atoms.species.get(row);
            known.get(kind).copied().ok_or_else(|| {
                Error::input(format!("the type {} has no mass", quoted(kind)))
                    .at(atoms.place_of(row))
                    .mend("add it to the section Masses")
            })
        };
        atoms.masses = rows.clone().map(mass_of).collect::<Result<_, _>>()?;
    }
    if !labels.is_empty() {
        let mut species = Words::default();
        for row in rows {
            let kind = atoms.species.get(row);
            (species.push(labels.get(kind).map_or(kind, String::as_str), str::to_owned))
                .map_err(|error| error.at(atoms.place_of(row)))?;
        }
        atoms.species = species;
    }
    Ok(())
}
