//! Reading a table of bodies as a program or a spreadsheet saved it.
//!
//! The header is the first line that names coordinates, and shows the separator. A new frame begins
//! where the column `time` or `frame` changes, and it may only rise.

use super::Splitter;
use crate::Error;
use crate::error::{figure, quoted};
use crate::formats::columns::Columns;
use crate::formats::names::bare;
use crate::formats::snapshot::{Admit, Snapshot};
use crate::formats::text::Lines;
use crate::formats::words::finite;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Lines with anything in them that may come before the header.
const MOST_TITLE_LINES: usize = 20;
/// The table has no count, so the rows so far are admitted this often.
const ADMIT_EVERY: usize = 1 << 16;

/// A table whose header has been read.
pub(in crate::formats) struct Sheet {
    splitter: Splitter,
    columns: Columns,
    width: usize,
    /// The column that tells frames apart, and whether it holds the time.
    clock: Option<(usize, bool)>,
    /// The decimal mark, and the line that showed it.
    mark: Option<(char, usize)>,
    /// Whether the splitter holds the first row of the next frame.
    ahead: bool,
    /// The time or frame of the latest row.
    latest: f64,
}

impl Sheet {
    pub fn open(lines: &mut Lines) -> Result<Self, Error> {
        let mut splitters = SEPARATORS.map(Splitter::new);
        let mut fault = Error::input("the particle file is empty").at(lines.place());
        let mut titles = 0;
        while titles <= MOST_TITLE_LINES && lines.advance()? {
            if lines.line().trim_matches(|c: char| !c.is_alphanumeric()).is_empty() {
                continue;
            }
            let is_header = |splitter: &mut Splitter| {
                splitter.begin();
                splitter.feed(lines.line())
                    && Columns::is_header(splitter.fields.iter().map(String::as_str))
            };
            if let Some(found) = splitters.iter_mut().position(is_header) {
                return Self::new(lines, splitters.into_iter().nth(found).expect("it was found"));
            }
            if titles == 0 {
                let first = quoted(lines.line());
                let message = format!("no header names the coordinates; the first line is {first}");
                fault = Error::input(message).at(lines.place());
            }
            titles += 1;
        }
        Err(fault.mend("name the columns, as in x,y,z,radius, with commas, semicolons or tabs"))
    }

    fn new(lines: &Lines, splitter: Splitter) -> Result<Self, Error> {
        let names = &splitter.fields[..splitter.filled()];
        let columns = Columns::new(lines, names.iter().map(String::as_str), unquote)?;
        let find = |wanted| names.iter().position(|name| bare(name) == wanted);
        let clock = find("time").map(|at| (at, true)).or(find("frame").map(|at| (at, false)));
        let (width, latest) = (names.len(), f64::NEG_INFINITY);
        Ok(Self { width, splitter, columns, clock, mark: None, ahead: false, latest })
    }

    pub fn read(&mut self, lines: &mut Lines, admit: Admit) -> Result<Option<Snapshot>, Error> {
        let (mut snapshot, mut instant) = (self.columns.snapshot(lines), None);
        while std::mem::take(&mut self.ahead) || self.next_row(lines)? {
            if let Some((now, is_time)) = self.instant(lines)? {
                if *instant.get_or_insert(now) != now {
                    self.ahead = true;
                    break;
                }
                self.check_order(lines, now)?;
                snapshot.time = is_time.then_some(now);
            }
            let fields = &self.splitter.fields;
            let width = self.width.max(self.splitter.filled());
            let row = fields.iter().take(width).map(String::as_str);
            self.columns.read(lines, row, &mut snapshot).map_err(|error| {
                if width > self.width && self.splitter.separator == b',' {
                    return error.mend("with decimal commas, put semicolons between the columns");
                }
                error
            })?;
            if snapshot.len() % ADMIT_EVERY == 0 {
                lines.admit(snapshot.len() as u64, admit)?;
            }
        }
        if let Some((',', _)) = self.mark {
            snapshot.notes.push("commas in numbers are read as decimal marks".into());
        }
        Ok(Some(snapshot).filter(|snapshot| snapshot.len() > 0))
    }

    /// Refuses a file whose later rows go back, since the frames so far may then lack bodies. Any
    /// other fault there is no concern of those frames.
    pub fn check_rest(&mut self, lines: &mut Lines) -> Result<(), Error> {
        while self.clock.is_some()
            && (std::mem::take(&mut self.ahead) || self.next_row(lines).unwrap_or(false))
        {
            if let Ok(Some((now, _))) = self.instant(lines) {
                self.check_order(lines, now)?;
            }
        }
        Ok(())
    }

    /// The present row's time or frame, and whether it is a time.
    fn instant(&self, lines: &Lines) -> Result<Option<(f64, bool)>, Error> {
        let fields = &self.splitter.fields;
        let Some((at, is_time)) = self.clock.filter(|clock| clock.0 < fields.len()) else {
            return Ok(None);
        };
        let now = finite(&fields[at], "the time or frame");
        Ok(Some((now.map_err(|error| error.at(lines.place()))?, is_time)))
    }

    fn check_order(&mut self, lines: &Lines, now: f64) -> Result<(), Error> {
        let before = std::mem::replace(&mut self.latest, now);
        // A row that is cut off may have lost digits.
        if now >= before || self.splitter.fields.len() < self.width {
            return Ok(());
        }
        let column = if let Some((_, true)) = self.clock { "time" } else { "frame" };
        Err(lines.refuse(
            format!("the {column} goes back from {} to {}", figure(before), figure(now)),
            format!("sort the rows by {column}, or rename the column if they are all one frame"),
        ))
    }

    /// Moves to the next row that has anything in it.
    fn next_row(&mut self, lines: &mut Lines) -> Result<bool, Error> {
        while lines.advance()? {
            // The first column may hold a name, and a name may begin with anything.
            if lines.line().starts_with('#') && self.columns.is_number(0) {
                continue;
            }
            self.splitter.take(lines)?;
            if self.splitter.filled() > 0 {
                return self.settle_decimal_marks(lines).map(|()| true);
            }
        }
        Ok(false)
    }

    /// A file that has both marks groups thousands with one of them, and does not say which.
    fn settle_decimal_marks(&mut self, lines: &Lines) -> Result<(), Error> {
        for (at, field) in self.splitter.fields.iter_mut().enumerate() {
            if !self.columns.is_number(at) && self.clock.is_none_or(|clock| clock.0 != at) {
                continue;
            }
            let mut marks = field.bytes().filter(|byte| b".,".contains(byte)).map(char::from);
            let Some(mark) = marks.next() else { continue };
            let (known, line) = *self.mark.get_or_insert((mark, lines.number()));
            let field_has = || format!("{} has", quoted(field));
            let fault = if marks.next().is_some() {
                format!("{} separators of thousands", field_has())
            } else if mark != known {
                format!("{} {mark:?} where line {line} has {known:?} as its mark", field_has())
            } else {
                if mark == ',' {
                    *field = field.replace(',', ".");
                }
                continue;
            };
            let help = "use one decimal mark throughout, and no separator of thousands";
            return Err(lines.refuse(fault, help));
        }
        Ok(())
    }
}

/// Strips the apostrophe that keeps text from being a formula.
fn unquote(text: &str) -> String {
    text.strip_prefix('\'').unwrap_or(text).into()
}
