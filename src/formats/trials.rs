//! Trials of a detector as CSV, the way spreadsheets and scripts save it.
//!
//! The header is the first line that names the columns, and it shows which separator is in use.

use std::io::{self, Write};
use std::path::Path;

use super::csv::{Splitter, Table};
use super::text::{Lines, parse_number};
use crate::Error;
use crate::error::{figure, quoted};
use crate::models::{Trial, Trials};

/// All but the last two must be there, though the range may be given apart.
const COLUMNS: [&str; 6] = ["range", "miss_distance", "speed", "time", "detected", "detectability"];
const SEPARATORS: [u8; 5] = *b",;\t| ";
/// Lines of titles and comments above the header.
const MOST_TITLE_LINES: usize = 100;
const LONGEST_LINE: usize = 1 << 16;
/// Room for the most trials, with empty rows between them.
const MOST_LINES: usize = 4 * Trials::MOST;
/// How people and programs write that there is no time.
const NEVER: [&str; 10] = ["", "-", "never", "none", "null", "na", "n/a", "#n/a", "nan", "inf"];

impl Trials {
    /// Reads trials from a CSV file. `range` stands in for the column of that name.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, lacks a column, or has a row that is not a possible trial.
    pub fn read(path: impl AsRef<Path>, range: Option<f64>) -> Result<Self, Error> {
        let name = path.as_ref().display();
        let mut lines = Lines::open(path.as_ref(), LONGEST_LINE)?;
        let mut layout = Layout::find(&mut lines).map_err(|error| error.or_at(&name))?;
        let mut splitter = Splitter::new(layout.separator);
        let mut trials = range.map(Trials::new).transpose()?;
        while lines.advance()? {
            if lines.number() > MOST_LINES {
                return Err(Error::input(format!("the file has over {MOST_LINES} lines"))
                    .at(lines.place())
                    .mend("fit a sample of the trials"));
            }
            if !lines.line().starts_with('#') || lines.line().starts_with("#N/A") {
                splitter.take(&mut lines)?;
                let added = layout.add(&fields(&splitter, layout.separator), &mut trials);
                added.map_err(|error| error.at(lines.place()))?;
            }
        }
        let mut trials = trials.ok_or_else(|| {
            Error::input("the file has no trials").at(&name).mend("give a row for each pass")
        })?;
        let ignored =
            layout.names.iter().filter(|it| !it.is_empty() && !COLUMNS.contains(&&it[..]));
        trials.notes.extend(ignored.map(|it| format!("the column {} is not used", quoted(it))));
        Ok(trials)
    }

    /// Writes them as CSV, which [`read`](Self::read) and `carom fit` take.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut table = Table::new(out, &COLUMNS)?;
        for trial in self.as_slice() {
            for value in [self.range(), trial.miss_distance, trial.speed] {
                table.float(value)?;
            }
            if trial.time.is_finite() { table.float(trial.time) } else { table.text("") }?;
            table.integer(u8::from(trial.detected))?;
            table.float(trial.detectability)?;
            table.end_row()?;
        }
        table.flush()
    }
}

fn fields(splitter: &Splitter, separator: u8) -> Vec<&str> {
    let fields = splitter.fields.iter().filter(|field| separator != b' ' || !field.is_empty());
    fields.map(|field| field.trim_matches('"')).collect()
}

/// `Miss distance (km)` is `miss_distance`.
fn column_name(field: &str) -> String {
    let bare = field.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    let words = bare.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    match words.collect::<Vec<_>>().join("_").as_str() {
        "missdistance" | "lateral_range" => "miss_distance".to_owned(),
        "time_to_detect" => "time".to_owned(),
        name => name.to_owned(),
    }
}

struct Layout {
    separator: u8,
    names: Vec<String>,
    /// Where each of [`COLUMNS`] is.
    places: [Option<usize>; COLUMNS.len()],
    /// The decimal mark, once a number has shown it.
    mark: Option<char>,
}

impl Layout {
    fn find(lines: &mut Lines<impl io::BufRead>) -> Result<Self, Error> {
        let mut nearest: Option<(Self, String)> = None;
        while lines.number() < MOST_TITLE_LINES && lines.advance()? {
            for separator in SEPARATORS {
                let layout = Self::of(lines.line(), separator);
                // Split at spaces, a title may hold every name, but it holds other words too.
                let is_prose = separator == b' ' && layout.known() < layout.names.len();
                if layout.missing().is_none() && !is_prose {
                    return layout.unambiguous().map_err(|error| error.at(lines.place()));
                }
                if !is_prose && layout.known() > nearest.as_ref().map_or(0, |it| it.0.known()) {
                    nearest = Some((layout, lines.place()));
                }
            }
        }
        let error = match nearest {
            Some((layout, place)) => {
                let missing = layout.missing().unwrap_or_default();
                Error::input(format!("the header has no column `{missing}`")).at(place)
            }
            None => Error::input("the file has no header that names the columns of trials"),
        };
        Err(error.mend("begin with the line range,miss_distance,speed,time"))
    }

    fn of(line: &str, separator: u8) -> Self {
        let mut splitter = Splitter::new(separator);
        splitter.feed(line.trim_start_matches(['#', ' ']));
        let names: Vec<_> = fields(&splitter, separator).into_iter().map(column_name).collect();
        let places = COLUMNS.map(|column| names.iter().position(|name| name == column));
        Self { separator, names, places, mark: None }
    }

    fn known(&self) -> usize {
        self.places.iter().flatten().count()
    }

    fn missing(&self) -> Option<&'static str> {
        (1..4).find(|&column| self.places[column].is_none()).map(|column| COLUMNS[column])
    }

    fn unambiguous(self) -> Result<Self, Error> {
        match COLUMNS.iter().find(|&it| self.names.iter().filter(|&name| name == it).count() > 1) {
            Some(name) => Err(Error::input(format!("the header has two columns `{name}`"))
                .mend("remove or rename one")),
            None => Ok(self),
        }
    }

    /// Adds a row's trial, unless the row is empty or repeats the header.
    fn add(&mut self, row: &[&str], trials: &mut Option<Trials>) -> Result<(), Error> {
        let is_header = || row.iter().map(|it| column_name(it)).eq(self.names.iter().cloned());
        if row.iter().all(|field| field.is_empty()) || is_header() {
            return Ok(());
        }
        let width = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        // A spreadsheet may leave off the empty cells that end a row, but only the time may be empty.
        let lacks = |column: usize| column != 3 && self.places[column] >= Some(row.len());
        if row.iter().skip(width).any(|it| !it.is_empty()) || (0..COLUMNS.len()).any(lacks) {
            let message = format!("the row has {} fields, and the header {width}", row.len());
            return Err(Error::input(message)
                .mend("give a field for each column, and write numbers with a decimal point"));
        }
        let [range, miss_distance, speed, time, detected, detectability] =
            self.places.map(|place| place.map(|place| row.get(place).copied().unwrap_or_default()));
        let time = match time.filter(|time| !NEVER.contains(&&time.to_lowercase()[..])) {
            Some(time) => self.number("time", time)?,
            None => f64::INFINITY,
        };
        let trial = Trial {
            miss_distance: self.number("miss_distance", miss_distance.unwrap_or_default())?,
            speed: self.number("speed", speed.unwrap_or_default())?,
            detectability: detectability.map_or(Ok(1.0), |it| self.number("detectability", it))?,
            time,
            detected: detected.map_or(Ok(time.is_finite()), truth)?,
        };
        let range = range.map(|range| self.number("range", range)).transpose()?;
        let trials = match (trials, range) {
            (Some(trials), _) => trials,
            (none, Some(range)) => none.insert(Trials::new(range)?),
            (None, None) => {
                return Err(Error::input("the sensor's range is not given")
                    .mend("add a column `range`, or give --range"));
            }
        };
        if let Some(range) = range.filter(|&range| range != trials.range()) {
            let (range, first) = (figure(range), figure(trials.range()));
            return Err(Error::input(format!("the range is {range} here, and {first} elsewhere"))
                .mend("fit the trials of each range apart"));
        }
        trials.push(trial)
    }

    fn number(&mut self, column: &str, field: &str) -> Result<f64, Error> {
        let refusal = |why: &str| {
            Error::input(format!("the {column} {} {why}", quoted(field)))
                .mend("write numbers as 1234.5, with no units and no marks between thousands")
        };
        let number =
            parse_number(&field.replace(',', ".")).ok_or_else(|| refusal("is no number"))?;
        if let Some(mark) = field.chars().find(|c| matches!(c, '.' | ',')) {
            // Only after a semicolon is a comma sure to be a decimal one.
            let may_group = field.split_once(',').is_some_and(|(whole, rest)| {
                whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3
            });
            if self.mark.is_none() && may_group && self.separator != b';' {
                return Err(refusal("has a comma that may mark decimals or thousands"));
            }
            if *self.mark.get_or_insert(mark) != mark {
                return Err(refusal("has another decimal mark than the numbers before it"));
            }
        }
        Ok(number)
    }
}

fn truth(field: &str) -> Result<bool, Error> {
    match field.to_lowercase().as_str() {
        "1" | "1.0" | "1,0" | "true" | "t" | "yes" | "y" => Ok(true),
        "0" | "0.0" | "0,0" | "false" | "f" | "no" | "n" => Ok(false),
        _ => Err(Error::input(format!("`detected` is {}", quoted(field))).mend("write 1 or 0")),
    }
}
