//! Comma-separated tables: the state of every body, and the log of events.
//!
//! Floats are written in the shortest form that reads back to the same bits. Whatever a user
//! named stays text when a spreadsheet opens the file.

mod read;
mod split;

use std::io::{self, Write};

pub(super) use read::Sheet;
pub(super) use split::Splitter;

use super::Scene;

/// A table that is written a field at a time.
pub(crate) struct Table<W: Write>(csv::Writer<W>);

impl<W: Write> Table<W> {
    pub fn new(out: W, header: &[impl AsRef<[u8]>]) -> io::Result<Self> {
        let mut table = Self::headless(out);
        table.0.write_record(header)?;
        Ok(table)
    }

    /// Goes on with a table whose header is written.
    pub fn headless(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub fn float(&mut self, value: f64) -> io::Result<()> {
        Ok(self.0.write_field(zmij::Buffer::new().format(value))?)
    }

    pub fn integer(&mut self, value: impl itoa::Integer) -> io::Result<()> {
        Ok(self.0.write_field(itoa::Buffer::new().format(value))?)
    }

    /// Quoting does not keep a spreadsheet from evaluating `=1+1`; a leading apostrophe does. Text
    /// that begins with an apostrophe gets another, so that a reader can always strip one.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
        if formula || text.starts_with(['\'', '\t', '\r']) {
            Ok(self.0.write_field(format!("'{text}"))?)
        } else {
            Ok(self.0.write_field(text)?)
        }
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        Ok(self.0.write_record(None::<&[u8]>)?)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes a table of numbers. One that is missing is an empty field.
pub(crate) fn write_numbers(
    out: impl Write,
    columns: &[String],
    rows: &[Vec<Option<f64>>],
) -> io::Result<()> {
    let mut table = Table::new(out, columns)?;
    for row in rows {
        for value in row {
            match value {
                Some(value) => table.float(*value)?,
                None => table.text("")?,
            }
        }
        table.end_row()?;
    }
    table.flush()
}

/// Writes a row for each body. The rows of a trajectory's frame, which has a `number`, begin with
/// the time, and only the first frame has the header.
pub(super) fn write<const D: usize>(
    out: &mut dyn Write,
    scene: &Scene<D>,
    number: Option<u64>,
) -> io::Result<()> {
    let header = [
        &["time"][..usize::from(number.is_some())],
        &["id", "group"],
        &["x", "y", "z"][..D],
        &["vx", "vy", "vz"][..D],
        &["radius", "mass", "name", "type"],
        &["ix", "iy", "iz"][..scene.images.map_or(0, |_| D)],
    ];
    let mut table = match number {
        None | Some(0) => Table::new(out, &header.concat())?,
        Some(_) => Table::headless(out),
    };
    for row in scene.rows() {
        number.map_or(Ok(()), |_| table.float(scene.time))?;
        table.integer(row.tags.id)?;
        table.text(row.tags.group)?;
        for &value in row.position[..D].iter().chain(&row.velocity[..D]) {
            table.float(value)?;
        }
        table.float(row.radius)?;
        table.float(row.mass)?;
        table.text(row.tags.name)?;
        table.text(row.tags.species)?;
        row.image.iter().flatten().take(D).try_for_each(|&count| table.integer(count))?;
        table.end_row()?;
    }
    table.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(fill: impl FnOnce(&mut Table<&mut Vec<u8>>) -> io::Result<()>) -> String {
        let mut bytes = Vec::new();
        let mut table = Table::new(&mut bytes, &["only"]).unwrap();
        fill(&mut table).unwrap();
        table.end_row().unwrap();
        drop(table);
        String::from_utf8(bytes).unwrap()["only\n".len()..].trim_end_matches('\n').to_owned()
    }

    #[test]
    fn floats_are_short_and_read_back_to_the_same_bits() {
        for value in [0.1 + 0.2, -0.0, 1e-300, 5e-324, f64::MAX, -f64::MIN_POSITIVE, 1.0 / 3.0] {
            let text = row(|table| table.float(value));
            assert_eq!(text.parse::<f64>().unwrap().to_bits(), value.to_bits(), "{text}");
            assert!(text.len() <= 24, "{text}");
        }
    }

    #[test]
    fn text_is_quoted_and_never_a_formula() {
        for (text, written) in [
            ("cue", "cue"),
            ("a-b", "a-b"),
            ("=1+1", "'=1+1"),
            (" @home", "' @home"),
            ("'tis", "''tis"),
            ("a, \"b\"\nc", "\"a, \"\"b\"\"\nc\""),
        ] {
            assert_eq!(row(|table| table.text(text)), written);
        }
    }
}
