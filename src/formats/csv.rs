//! Comma-separated tables: the state of every body, and the log of events.
//!
//! Floats are written in the shortest form that reads back to the same bits. Whatever a user
//! named stays text when a spreadsheet opens the file.

use std::io::{self, Write};

use super::Tags;
use crate::space::Particle;

/// A table that is written a field at a time.
pub(crate) struct Table<W: Write>(csv::Writer<W>);

impl<W: Write> Table<W> {
    pub fn new(out: W, header: &[impl AsRef<[u8]>]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(header)?;
        Ok(Self(writer))
    }

    pub fn float(&mut self, value: f64) -> io::Result<()> {
        Ok(self.0.write_field(zmij::Buffer::new().format(value))?)
    }

    pub fn integer(&mut self, value: u32) -> io::Result<()> {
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

/// Writes a header and a row for each body.
pub(crate) fn write_bodies<'a, const D: usize>(
    out: impl Write,
    particles: &[Particle<D>],
    tags: impl Fn(u32) -> Tags<'a>,
) -> io::Result<()> {
    let header = [
        &["id", "group"],
        &["x", "y", "z"][..D],
        &["vx", "vy", "vz"][..D],
        &["radius", "mass", "name", "type"],
    ];
    let mut table = Table::new(out, &header.concat())?;
    for (id, particle) in (0..).zip(particles) {
        let Tags { group, name, species } = tags(id);
        table.integer(id)?;
        table.text(group)?;
        for value in particle.position.0.into_iter().chain(particle.velocity.0) {
            table.float(value)?;
        }
        table.float(particle.radius)?;
        table.float(particle.mass)?;
        table.text(name)?;
        table.text(species)?;
        table.end_row()?;
    }
    table.flush()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Vector;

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

    #[test]
    fn disks_have_no_third_axis() {
        let (position, velocity) = (Vector([1.0, 2.0]), Vector([3.0, -4.0]));
        let disk = Particle { position, velocity, radius: 0.5, mass: 6.0 };
        let mut bytes = Vec::new();
        write_bodies(&mut bytes, &[disk], |_| Tags { group: "gas", name: "", species: "b" })
            .unwrap();
        assert_eq!(
            String::from_utf8(bytes).unwrap(),
            "id,group,x,y,vx,vy,radius,mass,name,type\n0,gas,1.0,2.0,3.0,-4.0,0.5,6.0,,b\n"
        );
    }
}
