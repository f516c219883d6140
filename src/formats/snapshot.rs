//! One frame of a particle file, whatever its format.

use std::collections::HashMap;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::Spool;
use super::text::check_decoded;
use crate::Error;

/// A box is square if its edges lean by under this share of their lengths, as the cosine of a
/// rounded right angle makes them.
const MOST_LEAN: f64 = 1e-12;
/// The most text that the distinct words of one column may add up to.
const MOST_TEXT: usize = 256 << 20;

/// May refuse a frame's count of bodies, before its rows are read.
pub(super) type Admit = fn(u64) -> Result<(), Error>;

/// A frame's bodies, in the order of their ids if they have any. A column that the file lacks is
/// empty, and a vector of disks has a third component of 0.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// What messages call the file.
    pub source: String,
    pub time: Option<f64>,
    /// Whether the file says that it has two dimensions.
    pub planar: bool,
    pub cell: Option<Cell>,
    pub positions: Spool<[f64; 3]>,
    pub velocities: Spool<[f64; 3]>,
    /// Only where the file has no masses to turn them into velocities.
    pub momenta: Spool<[f64; 3]>,
    pub radii: Spool<f64>,
    pub masses: Spool<f64>,
    /// How many sides of the box to add to each position, to unwrap it.
    pub images: Spool<[i32; 3]>,
    pub ids: Spool<u64>,
    pub species: Words,
    pub groups: Words,
    pub names: Words,
    /// The line of each body, in a text file.
    pub lines: Spool<usize>,
    pub notes: Vec<String>,
}

/// A file's box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    pub origin: [f64; 3],
    pub size: [f64; 3],
    pub periodic: [bool; 3],
    /// The line that gives it, in a text file.
    pub line: Option<usize>,
}

/// A column of text, in which most words recur.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Words {
    distinct: Vec<String>,
    rows: Spool<u32>,
    /// While the column is read: each word as it is written, and their length together.
    #[serde(skip)]
    known: (HashMap<String, u32>, usize),
}

impl Cell {
    /// The sides of a box whose three edges are the rows of `edges`, if it is not tilted.
    pub(super) fn sides(edges: [[f64; 3]; 3]) -> Result<[f64; 3], Error> {
        let leans = |axis: usize| {
            let most = MOST_LEAN * edges[axis][axis].abs();
            (0..3).any(|other| other != axis && edges[axis][other].abs() > most)
        };
        if (0..3).any(leans) {
            return Err(
                Error::input("the box is tilted").mend("give a box whose sides lie along the axes")
            );
        }
        Ok([0, 1, 2].map(|axis| edges[axis][axis]))
    }
}

impl Words {
    /// Whether the file has no such column.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The text of a row, which is empty if the file has no such column.
    pub fn get(&self, row: usize) -> &str {
        let word = self.rows.get(row).and_then(|word| self.distinct.get(word as usize));
        word.map_or("", String::as_str)
    }

    /// Adds a row. `decode` gives the text that a word stands for.
    pub(super) fn push(&mut self, word: &str, decode: fn(&str) -> String) -> Result<(), Error> {
        let (known, bytes) = &mut self.known;
        if let Some(&index) = known.get(word) {
            self.rows.push(index);
            return Ok(());
        }
        check_decoded(word)?;
        *bytes += word.len();
        if *bytes > MOST_TEXT {
            let fault = format!("a column's words are over the limit of {MOST_TEXT} bytes");
            return Err(Error::input(fault).mend("use shorter names and types"));
        }
        known.insert(word.into(), self.distinct.len() as u32);
        self.rows.push(self.distinct.len() as u32);
        self.distinct.push(decode(word));
        Ok(())
    }
}

impl Snapshot {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Where the file gives a body.
    pub fn place_of(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{}:{line}", self.source),
            None => format!("{}, particle {row}", self.source),
        }
    }

    /// Where the file gives its box.
    pub fn place_of_cell(&self) -> String {
        match self.cell.and_then(|cell| cell.line) {
            Some(line) => format!("{}:{line}", self.source),
            None => self.source.clone(),
        }
    }

    /// The first body that is off the plane z = 0, or moves off it.
    pub fn first_off_plane(&self) -> Option<usize> {
        let off = |vectors: &Spool<[f64; 3]>| vectors.iter().position(|vector| vector[2] != 0.0);
        off(&self.positions).or_else(|| off(&self.velocities)).or_else(|| off(&self.momenta))
    }

    /// Gives every body its mass, and so its velocity if the file has momenta.
    pub fn set_masses(&mut self, masses: Spool<f64>) {
        if !self.momenta.is_empty() && !masses.is_empty() {
            let velocity = |(momentum, mass): ([f64; 3], f64)| momentum.map(|it| it / mass);
            self.velocities = self.momenta.iter().zip(masses.iter()).map(velocity).collect();
            self.momenta = Spool::default();
        }
        self.masses = masses;
    }

    /// New bodies like those in these rows. They have no ids, names or image counts.
    pub fn copies(&self, rows: &Spool<usize>) -> Self {
        fn pick<T: Pod>(column: &Spool<T>, rows: &Spool<usize>) -> Spool<T> {
            rows.iter().map_while(|row| column.get(row)).collect()
        }
        let words = |words: &Words| Words {
            distinct: words.distinct.clone(),
            rows: pick(&words.rows, rows),
            ..Words::default()
        };
        Self {
            source: self.source.clone(),
            planar: self.planar,
            cell: self.cell,
            positions: pick(&self.positions, rows),
            velocities: pick(&self.velocities, rows),
            radii: pick(&self.radii, rows),
            masses: pick(&self.masses, rows),
            species: words(&self.species),
            groups: words(&self.groups),
            lines: pick(&self.lines, rows),
            ..Self::default()
        }
    }

    /// Brings a frame whose rows are all read into its settled form.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        let masses = std::mem::take(&mut self.masses);
        self.set_masses(masses);
        for words in [&mut self.species, &mut self.groups, &mut self.names] {
            words.known = Default::default();
        }
        self.sort_by_id()
    }

    /// Rows that are out of order are sorted in memory, a column at a time.
    pub(super) fn sort_by_id(&mut self) -> Result<(), Error> {
        fn permute<T: Pod>(column: &mut Spool<T>, order: &[(u64, usize)]) {
            let held = std::mem::take(column).into_vec();
            column.extend(order.iter().map_while(|&(_, row)| held.get(row).copied()));
        }
        if self.ids.iter().is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut order: Vec<(u64, usize)> = self.ids.iter().zip(0..).collect();
        order.sort_unstable();
        if let Some(&[(id, first), (_, second)]) = order.windows(2).find(|two| two[0].0 == two[1].0)
        {
            let first = self.place_of(first);
            return Err(Error::input(format!("two bodies have the id {id}"))
                .at(self.place_of(second))
                .mend(format!("give each an id of its own; the first is at {first}")));
        }
        for column in [&mut self.positions, &mut self.velocities, &mut self.momenta] {
            permute(column, &order);
        }
        for column in [&mut self.radii, &mut self.masses] {
            permute(column, &order);
        }
        for words in [&mut self.species, &mut self.groups, &mut self.names] {
            permute(&mut words.rows, &order);
        }
        permute(&mut self.images, &order);
        permute(&mut self.ids, &order);
        permute(&mut self.lines, &order);
        Ok(())
    }
}
