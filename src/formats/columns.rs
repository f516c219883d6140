//! Reading the rows of a text file by what its columns mean.

use super::names::{Form, Meaning, NAMES, Quantity, bare, meaning};
use super::snapshot::Snapshot;
use super::text::Lines;
use super::words::{finite, separator_help};
use crate::Error;
use crate::error::quoted;

/// Up to here every whole number is a float.
const LARGEST_WHOLE: f64 = (1u64 << 53) as f64;

/// Where a `#` begins a comment.
#[derive(Clone, Copy)]
pub(super) enum Comments {
    Anywhere,
    WholeLines,
}

/// The columns of a table of bodies.
pub(super) struct Columns {
    columns: Vec<(String, Option<Meaning>)>,
    /// The form of each [`Quantity`] that the table has.
    forms: [Option<Form>; Quantity::Name as usize + 1],
    decode: fn(&str) -> String,
}

impl Columns {
    /// Whether these names include coordinates.
    pub fn is_header<'a>(names: impl Iterator<Item = &'a str>) -> bool {
        let places = names.filter_map(meaning).filter(|it| it.quantity == Quantity::Place);
        places.count() >= 2
    }

    /// The columns that the present line names. `decode` gives the text that a name stands for.
    pub fn new<'a>(
        lines: &Lines,
        names: impl Iterator<Item = &'a str>,
        decode: fn(&str) -> String,
    ) -> Result<Self, Error> {
        let mut columns: Vec<_> = names.map(|name| (name.to_owned(), meaning(name))).collect();
        // Beside green and blue, `r` is red.
        if ["g", "b"].iter().all(|&colour| columns.iter().any(|it| bare(&it.0) == colour)) {
            columns.iter_mut().filter(|it| bare(&it.0) == "r").for_each(|it| it.1 = None);
        }
        let mut this = Self { columns, forms: Default::default(), decode };
        for (rank, &(quantity, form, spellings)) in NAMES.iter().enumerate() {
            let outranked = this.form(quantity).is_some();
            let mut axes = [None; 3];
            for (name, slot) in &mut this.columns {
                let Some(Meaning { axis, .. }) = slot.filter(|it| it.rank == rank) else {
                    continue;
                };
                if outranked {
                    *slot = None;
                } else if let Some(first) = axes[axis].replace(name.as_str()) {
                    let (first, second) = (quoted(first), quoted(name));
                    let fault = format!("the columns {first} and {second} mean the same");
                    return Err(lines.refuse(fault, "remove or rename one of them"));
                }
            }
            let Some(given) = axes.into_iter().flatten().next() else { continue };
            if spellings.contains('*') && axes[..2].contains(&None) {
                let fault = format!("the column {} lacks its other axes", quoted(given));
                return Err(lines.refuse(fault, "give a column for each of x, y and, in 3D, z"));
            }
            this.forms[quantity as usize] = Some(form);
        }
        if this.form(Quantity::Place).is_none() {
            let help = "name their columns x, y and, in 3D, z";
            return Err(lines.refuse("no columns hold the positions", help));
        }
        this.check_units(lines)?;
        Ok(this)
    }

    /// Nothing is converted, so lengths that name their units must name the same one.
    fn check_units(&self, lines: &Lines) -> Result<(), Error> {
        let mut units = self.columns.iter().filter_map(|(name, meaning)| {
            meaning.filter(|it| matches!(it.quantity, Quantity::Place | Quantity::Size))?;
            Some((name.split_once(['(', '['])?.1.trim_matches([')', ']', ' ']), name))
        });
        let Some((unit, first)) = units.next() else { return Ok(()) };
        let Some((_, second)) = units.find(|other| other.0 != unit) else { return Ok(()) };
        let fault = format!("{} and {} have different units", quoted(first), quoted(second));
        Err(lines.refuse(fault, "give every length in one unit"))
    }

    /// An empty frame with what the columns say of it.
    pub fn snapshot(&self, lines: &Lines) -> Snapshot {
        let has_z = |quantity| {
            let mut meanings = self.columns.iter().filter_map(|column| column.1);
            meanings.any(|it| it.quantity == quantity && it.axis == 2)
        };
        let planar = !has_z(Quantity::Place);
        let mut notes = Vec::new();
        if !planar && self.form(Quantity::Motion).is_some() && !has_z(Quantity::Motion) {
            notes.push("it has no velocities along z, so they are 0".into());
        }
        Snapshot { source: lines.name().into(), planar, notes, ..Snapshot::default() }
    }

    /// Whether the column at `index` is read as a number.
    pub fn is_number(&self, index: usize) -> bool {
        let meaning = self.columns.get(index).and_then(|column| column.1);
        meaning.is_some_and(|it| it.quantity as usize <= Quantity::Id as usize)
    }

    /// Adds the row of `words` to `snapshot`, which has its cell if it is to have one.
    pub fn read<'a>(
        &self,
        lines: &Lines,
        words: impl Iterator<Item = &'a str> + Clone,
        snapshot: &mut Snapshot,
    ) -> Result<(), Error> {
        let mut numbers = [[0.0; 3]; Quantity::Mass as usize + 1];
        let mut rest = words.clone();
        let miscounted = || self.miscounted(lines, words.clone().count());
        for (name, meaning) in &self.columns {
            let word = rest.next().ok_or_else(miscounted)?;
            let Some(Meaning { quantity, form, axis, .. }) = *meaning else { continue };
            let decode: fn(&str) -> String =
                if form == Form::Encoded { self.decode } else { str::to_owned };
            let number = &mut numbers[(quantity as usize).min(Quantity::Mass as usize)][axis];
            match quantity {
                Quantity::Species => snapshot.species.push(word, decode),
                Quantity::Group => snapshot.groups.push(word, decode),
                Quantity::Name => snapshot.names.push(word, decode),
                Quantity::Id => parse_id(word).map(|id| snapshot.ids.push(id)),
                Quantity::Image => whole(word, name, -f64::from(i32::MAX), i32::MAX.into())
                    .map(|value| *number = value),
                _ => finite(word, name).map(|value| *number = value),
            }
            .map_err(|error| match words.clone().count() {
                found if found == self.columns.len() => error.at(lines.place_of(word)),
                _ => miscounted(),
            })?;
        }
        if rest.next().is_some() {
            return Err(miscounted());
        }
        snapshot.lines.push(lines.number());
        self.store(numbers, snapshot).map_err(|error| error.at(lines.place()))
    }

    /// The same for the present line, whose words are between white space.
    pub fn read_line(
        &self,
        lines: &Lines,
        comments: Comments,
        snapshot: &mut Snapshot,
    ) -> Result<(), Error> {
        let row = match comments {
            Comments::Anywhere => lines.content(),
            Comments::WholeLines => lines.line(),
        };
        // Splitting bytes is twice as fast as splitting characters.
        if row.is_ascii() {
            self.read(lines, row.split_ascii_whitespace(), snapshot)
        } else {
            self.read(lines, row.split_whitespace(), snapshot)
        }
    }

    fn store(&self, numbers: [[f64; 3]; 5], snapshot: &mut Snapshot) -> Result<(), Error> {
        let [mut place, motion, image, [size, ..], [mass, ..]] = numbers;
        let form = self.form(Quantity::Place);
        if let Some(Form::Scaled | Form::ScaledUnwrapped) = form {
            let cell = snapshot.cell.ok_or_else(|| {
                Error::input("the coordinates are scaled, but the file has no box")
                    .mend("give them as x, y and z")
            })?;
            for (axis, x) in place.iter_mut().enumerate().take(3 - usize::from(snapshot.planar)) {
                *x = cell.origin[axis] + *x * cell.size[axis];
            }
        }
        snapshot.positions.push(place);
        if matches!(form, Some(Form::Plain | Form::Scaled)) && self.form(Quantity::Image).is_some()
        {
            snapshot.images.push(image.map(|count| count as i32));
        }
        match self.form(Quantity::Motion) {
            Some(Form::Momentum) => snapshot.momenta.push(motion),
            Some(_) => snapshot.velocities.push(motion),
            None => {}
        }
        let radius = |form| if form == Form::Diameter { 0.5 * size } else { size };
        snapshot.radii.extend(self.form(Quantity::Size).map(radius));
        snapshot.masses.extend(self.form(Quantity::Mass).map(|_| mass));
        Ok(())
    }

    fn form(&self, quantity: Quantity) -> Option<Form> {
        self.forms[quantity as usize]
    }

    fn miscounted(&self, lines: &Lines, found: usize) -> Error {
        const MOST_SHOWN: usize = 20;
        let (wanted, row) = (self.columns.len(), lines.line().trim());
        let names: Vec<_> = self.columns.iter().take(MOST_SHOWN).map(|it| bare(&it.0)).collect();
        let help = match separator_help(row) {
            _ if !lines.is_ended() && found < wanted => {
                "the file may be cut off: restore it".into()
            }
            Some(help) if found == 1 => help.into(),
            _ => format!("give each row these columns: {}", names.join(", ")),
        };
        lines.refuse(format!("a row needs {wanted} columns, but {} has {found}", quoted(row)), help)
    }
}

pub(super) fn parse_id(word: &str) -> Result<u64, Error> {
    match word.parse::<u32>() {
        Ok(id) => Ok(id.into()),
        Err(_) => whole(word, "an id", 0.0, LARGEST_WHOLE - 1.0).map(|id| id as u64),
    }
}

fn whole(word: &str, what: &str, least: f64, most: f64) -> Result<f64, Error> {
    let number = finite(word, what).ok();
    number.filter(|number| number.fract() == 0.0 && (least..=most).contains(number)).ok_or_else(
        || {
            Error::input(format!("{what} must be a whole number, not {}", quoted(word)))
                .mend(format!("give one from {least} to {most}, or rename the column to ignore it"))
        },
    )
}
