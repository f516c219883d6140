//! Extended XYZ, as ASE and OVITO read and write it, and plain XYZ.
//!
//! A frame is a line with the count, a line of `key=value` pairs, and a line for each body. The
//! format has three axes, so disks lie in the plane z = 0. Some readers split lines at white space
//! and know no quoting, so users' words are percent-encoded.

use std::collections::HashSet;
use std::io::{self, Write};

use super::columns::{Columns, Comments};
use super::line::{Line, unescape};
use super::scene::{ELEMENTS, Scene};
use super::snapshot::{Admit, Cell, Snapshot};
use super::text::{Lines, parse_number};
use super::words::parse_count;
use crate::Error;
use crate::error::quoted;
use crate::space::Boundary;

const PROPERTIES: &str =
    "species:S:1:pos:R:3:velo:R:3:radius:R:1:mass:R:1:id:I:1:group:S:1:name:S:1:file_type:S:1";
const FORM: &str =
    "a frame is a line with the count, a comment or key=value line, then a line for each body";
/// More than fit on a line.
const MOST_COLUMNS: usize = 1 << 15;

/// Reads the frame that follows one of `previous` bodies.
pub(super) fn read(
    lines: &mut Lines,
    previous: Option<usize>,
    admit: Admit,
) -> Result<Option<Snapshot>, Error> {
    let Some(count) = lines.next_count(previous, admit, FORM)? else { return Ok(None) };
    let comment = Comment::read(lines, count)?;
    let cell = comment.cell(lines)?;
    let mut notes = Vec::new();
    let names = match comment.get("properties") {
        Some(properties) => column_names(lines, properties)?,
        None => plain_column_names(lines, count, &mut notes)?,
    };
    let columns = Columns::new(lines, names.iter().map(String::as_str), unescape)?;
    let mut snapshot = columns.snapshot(lines);
    snapshot.notes.append(&mut notes);
    snapshot.cell = cell;
    snapshot.time = comment.get("time").and_then(parse_number);
    snapshot.planar |= comment.get("dimensions") == Some("2");
    for found in 0..count {
        lines.next_row([found, count], |line| parse_count(line).is_some())?;
        if lines.line().contains('"') {
            columns.read(lines, words(lines.line()).iter().map(String::as_str), &mut snapshot)?;
        } else {
            columns.read_line(lines, Comments::WholeLines, &mut snapshot)?;
        }
    }
    Ok(Some(snapshot))
}

/// The pairs of a frame's second line, with their keys in lower case.
struct Comment(Vec<(String, String)>);

impl Comment {
    fn read(lines: &mut Lines, count: usize) -> Result<Self, Error> {
        if !lines.advance()? {
            return Err(lines.cut_off(0, count));
        }
        // A blank line is an empty comment, unless the pairs follow it.
        if lines.line().trim().is_empty() && lines.next_content()? && !lines.line().contains('=') {
            lines.hold();
            return Ok(Self(Vec::new()));
        }
        let comment = Self::parse(lines.line());
        let lower = lines.line().to_lowercase();
        let lost = |key: &&str| lower.contains(&format!("{key}=")) && comment.get(key).is_none();
        match ["lattice", "properties", "pbc"].into_iter().find(lost) {
            Some(key) => Err(lines.refuse(
                format!("the value of {key} cannot be told from the rest of the line"),
                "put spaces between the pairs, and close every quote",
            )),
            None => Ok(comment),
        }
    }

    fn parse(line: &str) -> Self {
        let mut pairs = Vec::new();
        let mut rest = line.trim_start();
        while !rest.is_empty() {
            let (key, after) = token(rest, true);
            rest = after.trim_start();
            if let Some(after) = rest.strip_prefix('=') {
                let (value, after) = token(after.trim_start(), false);
                pairs.push((key.to_lowercase(), value));
                rest = after.trim_start();
            }
        }
        Self(pairs)
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1.trim())
    }

    fn numbers<const N: usize>(&self, lines: &Lines, key: &str) -> Result<Option<[f64; N]>, Error> {
        let Some(value) = self.get(key) else { return Ok(None) };
        let numbers = lines.numbers(value, &format!("each part of {key}"))?;
        let fault = format!("{key} needs {N} numbers, not {}", numbers.len());
        let help = r#"write Lattice="Lx 0 0 0 Ly 0 0 0 Lz" and Origin="x y z""#;
        numbers.try_into().map(Some).map_err(|_| lines.refuse(fault, help))
    }

    fn cell(&self, lines: &Lines) -> Result<Option<Cell>, Error> {
        let Some([a, b, c, d, e, f, g, h, i]) = self.numbers(lines, "lattice")? else {
            return Ok(None);
        };
        let size = Cell::sides([[a, b, c], [d, e, f], [g, h, i]])
            .map_err(|error| error.at(lines.place()))?;
        let pbc = self.get("pbc").unwrap_or("T");
        let flag = |word: &str| match word.to_lowercase().as_str() {
            "t" | "true" | "1" => Some(true),
            "f" | "false" | "0" => Some(false),
            _ => None,
        };
        let periodic = match pbc.split_whitespace().map(flag).collect::<Vec<_>>()[..] {
            [Some(all)] => [all; 3],
            [Some(x), Some(y), Some(z)] => [x, y, z],
            _ => {
                let fault = format!("pbc needs a T or an F for each axis, not {}", quoted(pbc));
                return Err(lines.refuse(fault, r#"write it as pbc="T T F""#));
            }
        };
        let origin = self.numbers(lines, "origin")?.unwrap_or_default();
        Ok(Some(Cell { origin, size, periodic, line: Some(lines.number()) }))
    }
}

/// The key or value at the start of `text`, and what follows it. Quotes are dropped, and an array
/// in brackets becomes words.
fn token(text: &str, is_key: bool) -> (String, &str) {
    let (mut token, mut quote, mut depth) = (String::new(), None, 0usize);
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (character, quote) {
            ('\\', _) => token.extend(characters.next().map(|escaped| escaped.1)),
            (_, Some(mark)) if character == mark => quote = None,
            (_, Some(_)) => token.push(character),
            ('"', None) => quote = Some('"'),
            ('\'', None) if at == 0 && !is_key => quote = Some('\''),
            ('[' | '{', None) if !is_key => depth += 1,
            (']' | '}', None) if depth > 0 => depth -= 1,
            (',', None) if depth > 0 => token.push(' '),
            ('=', None) if is_key => return (token, &text[at..]),
            _ if character.is_whitespace() && depth == 0 => return (token, &text[at..]),
            _ => token.push(character),
        }
    }
    (token, "")
}

/// The words of a row, of which one in double quotes may hold spaces.
fn words(row: &str) -> Vec<String> {
    let (mut words, mut rest) = (Vec::new(), row.trim_start());
    while !rest.is_empty() {
        let (word, after) = if rest.starts_with('"') {
            token(rest, false)
        } else {
            let (word, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            (word.into(), after)
        };
        words.push(word);
        rest = after.trim_start();
    }
    words
}

/// A name for each column that `name:type:width` triples describe.
fn column_names(lines: &Lines, properties: &str) -> Result<Vec<String>, Error> {
    let malformed = || {
        let fault = format!("Properties is not a list of name:type:width: {}", quoted(properties));
        lines.refuse(fault, "write it as Properties=species:S:1:pos:R:3")
    };
    let mut names = Vec::new();
    for triple in properties.split(':').collect::<Vec<_>>().chunks(3) {
        let &[name, "S" | "R" | "I" | "L" | "s" | "r" | "i" | "l", width] = triple else {
            return Err(malformed());
        };
        match width.parse::<usize>().map_err(|_| malformed())? {
            width if width == 0 || width > MOST_COLUMNS.saturating_sub(names.len()) => {
                return Err(malformed());
            }
            1 if name.eq_ignore_ascii_case("z") => names.push("atomic_number".into()),
            1 => names.push(name.into()),
            width @ (2 | 3) => {
                names.extend(["x", "y", "z"][..width].iter().map(|axis| format!("{name}.{axis}")));
            }
            width => names.resize(names.len() + width, "other".into()),
        }
    }
    Ok(names)
}

/// The columns of plain XYZ, by its first row.
fn plain_column_names(
    lines: &mut Lines,
    count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<String>, Error> {
    let mut names = Vec::from(["species", "x", "y", "z"].map(String::from));
    if count > 0 && lines.next_content()? {
        lines.hold();
        let width = words(lines.line()).len();
        if width > names.len() {
            names.resize(width, "other".into());
            notes.push("no Properties names the columns after z, so they are ignored".into());
        }
    }
    Ok(names)
}

/// Appends a frame.
pub(super) fn write<const D: usize>(out: &mut dyn Write, scene: &Scene<D>) -> io::Result<()> {
    write_header(out, scene)?;
    let elements: HashSet<_> = ELEMENTS.split(' ').collect();
    let mut line = Line::default();
    for row in scene.rows() {
        let tags = row.tags;
        line.plain(if elements.contains(tags.species) { tags.species } else { "X" });
        line.floats(&row.position).floats(&row.velocity).floats(&[row.radius, row.mass]);
        line.integers(&[tags.id]).text(tags.group).text(tags.name).text(tags.species);
        line.integers(row.image.as_slice().as_flattened()).end(out)?;
    }
    Ok(())
}

fn write_header<const D: usize>(out: &mut dyn Write, scene: &Scene<D>) -> io::Result<()> {
    let Scene { time, space, particles, .. } = *scene;
    let [x, y, mut z] = space.size.triple();
    let mut origin = space.origin.triple();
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
        r#"Lattice="{}" Origin="{}" Properties={PROPERTIES}{} Time={} pbc="{}"{}"#,
        list(&[x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z]),
        list(&origin),
        if scene.images.is_some() { ":image:I:3" } else { "" },
        list(&[time]),
        [0, 1, 2].map(|axis| if periodic(axis) { "T" } else { "F" }).join(" "),
        if D == 2 { " Dimensions=2" } else { "" },
    )
}
