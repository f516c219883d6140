//! The `.sph` format, and `.dsk`, its form for disks.
//!
//! A frame is a line with the count, a line with the sides of the box, and a line of
//! `type x y z radius` for each body. The reader streams, so memory follows the rows of one frame
//! and never what a header claims. It checks the form alone; the values are the caller's to judge.

use std::collections::HashMap;
use std::io::BufRead;
use std::path::Path;

use super::text::{Lines, check_decoded, parse_number};
use crate::Error;
use crate::error::quoted;

/// Hundreds of times a real row.
const LONGEST_LINE: usize = 1 << 16;
/// Lines of free text that may come before the first count.
const MOST_TITLE_LINES: usize = 3;
const FORM: &str = "a frame is a line with the count, a line with the sides of the box, then \
                    `type x y z radius` for each body";

/// The last frame of a particle file.
#[derive(Debug, Default)]
pub(crate) struct Snapshot {
    /// The sides of the box, which starts at the origin: two for disks, three for spheres.
    pub size: Vec<f64>,
    /// The line that gives the box.
    pub size_line: usize,
    pub rows: Vec<Row>,
    /// The types that the rows name.
    pub species: Vec<String>,
    pub notes: Vec<String>,
}

/// One body of a particle file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub position: [f64; 3],
    pub radius: f64,
    /// An index into [`Snapshot::species`].
    pub species: u32,
    pub line: usize,
}

/// Reads the last frame. `admit` may refuse a frame's count before its rows are read.
pub(crate) fn read(
    path: &Path,
    admit: impl Fn(u64) -> Result<(), Error>,
) -> Result<Snapshot, Error> {
    let mut snapshot = read_frames(Lines::open(path, LONGEST_LINE)?, admit)?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dsk")) {
        snapshot.size.truncate(2);
    }
    for note in &mut snapshot.notes {
        *note = format!("{}: {note}", path.display());
    }
    Ok(snapshot)
}

fn read_frames(
    mut lines: Lines<impl BufRead>,
    admit: impl Fn(u64) -> Result<(), Error>,
) -> Result<Snapshot, Error> {
    let mut count = first_count(&mut lines)?;
    let mut frames = 1;
    loop {
        admit(count).map_err(|error| error.at(lines.place()))?;
        let mut snapshot = read_frame(&mut lines, count)?;
        if !lines.is_ended() {
            snapshot.notes.push("the last row has no line end; check that it is whole".into());
        }
        if !next_content(&mut lines)? {
            if frames > 1 {
                snapshot.notes.push(format!("the last of its {frames} frames is used"));
            }
            return Ok(snapshot);
        }
        count = parse_count(content(&lines)).ok_or_else(|| {
            let found = quoted(content(&lines));
            Error::input(format!("the count says {count} bodies, but {found} follows them"))
                .at(lines.place())
                .mend("correct the count, or remove the line")
        })?;
        frames += 1;
    }
}

fn first_count(lines: &mut Lines<impl BufRead>) -> Result<u64, Error> {
    let mut fault = Error::input("the particle file is empty").at(lines.place());
    for titles in 0..=MOST_TITLE_LINES {
        if !next_content(lines)? {
            break;
        }
        let line = content(lines);
        if let Some(count) = parse_count(line) {
            return Ok(count);
        }
        // Numbers alone are no title, but a header gone wrong.
        let numeric = line.split_whitespace().all(|word| parse_number(word).is_some());
        if titles == 0 || numeric {
            let message = format!("expected the number of bodies, found {}", quoted(line));
            fault = Error::input(message).at(lines.place());
        }
        if numeric {
            break;
        }
    }
    Err(fault.mend(FORM))
}

fn read_frame(lines: &mut Lines<impl BufRead>, count: u64) -> Result<Snapshot, Error> {
    let cut_off = |found: usize| {
        Error::input(format!("the count says {count} bodies, but the frame ends after {found}"))
            .mend("the file may be cut off: restore it, correct the count or remove the frame")
    };
    if !next_content(lines)? {
        return Err(cut_off(0).at(lines.place()));
    }
    let size = parse_box(lines)?;
    let mut snapshot = Snapshot { size, size_line: lines.number(), ..Snapshot::default() };
    let mut known: HashMap<String, u32> = HashMap::new();
    while (snapshot.rows.len() as u64) < count {
        if !next_content(lines)? || parse_count(content(lines)).is_some() {
            return Err(cut_off(snapshot.rows.len()).at(lines.place()));
        }
        let (name, [x, y, z, radius]) = parse_row(lines)?;
        let species = match known.get(name) {
            Some(&species) => species,
            None => {
                check_decoded(name).map_err(|error| error.at(lines.place()))?;
                snapshot.species.push(name.to_owned());
                *known.entry(name.to_owned()).or_insert(snapshot.species.len() as u32 - 1)
            }
        };
        snapshot.rows.push(Row { position: [x, y, z], radius, species, line: lines.number() });
    }
    Ok(snapshot)
}

/// Moves to the next line that is neither blank nor a comment.
fn next_content(lines: &mut Lines<impl BufRead>) -> Result<bool, Error> {
    while lines.advance()? {
        if !content(lines).is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn content(lines: &Lines<impl BufRead>) -> &str {
    let line = lines.line();
    line.split_once('#').map_or(line, |(before, _)| before).trim()
}

/// `N`, or `&N` as in a movie.
fn parse_count(line: &str) -> Option<u64> {
    let number = parse_number(line.strip_prefix('&').unwrap_or(line).trim())?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

fn parse_box(lines: &Lines<impl BufRead>) -> Result<Vec<f64>, Error> {
    let words = content(lines).split_whitespace();
    let numbers = words.map(|word| number(lines, word, "a side of the box"));
    match numbers.collect::<Result<Vec<_>, _>>()?[..] {
        [x, y] | [x, y, 0.0] => Ok(vec![x, y]),
        [x, y, z] | [x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z] => Ok(vec![x, y, z]),
        [_, _, _, _, _, _, _, _, _] => Err(Error::input("the box is tilted")
            .at(lines.place())
            .mend("give a box whose sides lie along the axes")),
        ref other => Err(Error::input(format!("the box needs 3 sides, not {}", other.len()))
            .at(lines.place())
            .mend(FORM)),
    }
}

fn parse_row(lines: &Lines<impl BufRead>) -> Result<(&str, [f64; 4]), Error> {
    let line = content(lines);
    let mut words = line.split_whitespace();
    let columns: [_; 6] = std::array::from_fn(|_| words.next());
    let [Some(name), Some(x), Some(y), Some(z), Some(radius), None] = columns else {
        let found = line.split_whitespace().count();
        return Err(Error::input(format!(
            "a row needs 5 columns, but {} has {found}",
            quoted(line)
        ))
        .at(lines.place())
        .mend(mend_for(line)));
    };
    let read = |word, what| number(lines, word, what);
    Ok((name, [read(x, "x")?, read(y, "y")?, read(z, "z")?, read(radius, "the radius")?]))
}

/// Reads `word`, which is a slice of the present line.
fn number(lines: &Lines<impl BufRead>, word: &str, what: &str) -> Result<f64, Error> {
    parse_number(word).filter(|number| number.is_finite()).ok_or_else(|| {
        let before = &lines.line()[..word.as_ptr().addr() - lines.line().as_ptr().addr()];
        Error::input(format!("{what} must be a finite number, not {}", quoted(word)))
            .at(format!("{}:{}", lines.place(), before.chars().count() + 1))
            .mend(mend_for(word))
    })
}

fn mend_for(text: &str) -> &'static str {
    if text.contains([',', ';']) {
        "use a decimal point, and spaces or tabs between columns, not commas or semicolons"
    } else {
        FORM
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Snapshot, Error> {
        read_frames(Lines::new(text.as_bytes(), "f.sph".into(), LONGEST_LINE)?, |_| Ok(()))
    }

    #[test]
    fn saved_forms_give_the_same_bodies() {
        for text in [
            "2\n8 9 10\na 1 2 3 0.5\nb 4 5 6 0.25\n",
            "My fluid\n\n&2\r\n8\t9\t10 \r\n\r\n a 1 2 3 5.0D-01\r\nb 4 5 6 .25 # small",
            "&1\n5 5 5\nc 0 0 0 1\n&2\n8 0 0 0 9 0 0 0 10\na 1 2 3 0.5\nb 4 5 6 0.25\n\n",
        ] {
            let snapshot = parse(text).unwrap();
            assert_eq!(snapshot.size, [8.0, 9.0, 10.0]);
            assert_eq!(snapshot.species, ["a", "b"]);
            let bodies: Vec<_> =
                snapshot.rows.iter().map(|row| (row.species, row.position, row.radius)).collect();
            assert_eq!(bodies, [(0, [1.0, 2.0, 3.0], 0.5), (1, [4.0, 5.0, 6.0], 0.25)]);
        }
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (text, cause, place) in [
            ("", "empty", "f.sph:1"),
            ("9 9 9\na 1 1 1 1\n", "number of bodies", "f.sph:1"),
            ("2\n9 9 9\na 1 1 1 1\n", "ends after 1", "f.sph:3"),
            ("1\n9 9 9\na 1 1 1 1\na 5 5 5 1\n", "follows", "f.sph:4"),
            ("1\n9 9 9\na 1 1 1\n", "5 columns", "f.sph:3"),
            ("1\n9 9 9\na 1 nan 1 1\n", "finite", "f.sph:3:5"),
            ("1\n9 9 9\na 1,5 1 1 1\n", "1,5", "f.sph:3:3"),
            ("1\n9 0 0 1 9 0 0 0 9\n", "tilted", "f.sph:2"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
            assert_eq!(error.place(), Some(place), "{error}");
        }
    }
}
