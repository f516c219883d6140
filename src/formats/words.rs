//! Reading what the formats share whose columns are words between white space.

use super::snapshot::Admit;
use super::text::{Lines, parse_number};
use crate::Error;
use crate::error::quoted;

/// Lines of free text that may come before a file's first header.
pub(super) const MOST_TITLE_LINES: usize = 3;

impl Lines {
    /// Moves to the next line that is neither blank nor a comment.
    pub(super) fn next_content(&mut self) -> Result<bool, Error> {
        while self.advance()? {
            if !matches!(self.line().trim_start().as_bytes(), [] | [b'#', ..]) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The present line without its comment.
    pub(super) fn content(&self) -> &str {
        let line = self.line();
        line.split_once('#').map_or(line, |(before, _)| before).trim()
    }

    /// A fault of the present line.
    pub(super) fn refuse(&self, fault: impl Into<String>, help: impl Into<String>) -> Error {
        Error::input(fault).at(self.place()).mend(help)
    }

    /// The place of `word`, with its column if it is a slice of the present line.
    pub(super) fn place_of(&self, word: &str) -> String {
        let start = word.as_ptr().addr().wrapping_sub(self.line().as_ptr().addr());
        match self.line().get(..start) {
            Some(before) => format!("{}:{}", self.place(), before.chars().count() + 1),
            None => self.place(),
        }
    }

    /// The numbers in `text`, each of which is `what`.
    pub(super) fn numbers(&self, text: &str, what: &str) -> Result<Vec<f64>, Error> {
        let read = |word| finite(word, what).map_err(|error| error.at(self.place_of(word)));
        text.split_whitespace().map(read).collect()
    }

    /// Moves to the count that begins a frame, and returns it. `previous` is that of the frame
    /// before, if there was one, and `form` describes the format.
    pub(super) fn next_count(
        &mut self,
        previous: Option<usize>,
        admit: Admit,
        form: &str,
    ) -> Result<Option<usize>, Error> {
        let count = match previous {
            None => self.first_count().map_err(|error| error.mend(form))?,
            Some(_) if !self.next_content()? => return Ok(None),
            Some(count) => parse_count(self.content()).ok_or_else(|| self.surplus(count))?,
        };
        self.admit(count, admit).map(Some)
    }

    /// Passes on a count that the present line gives, unless so many cannot be held.
    pub(super) fn admit(&self, count: u64, admit: Admit) -> Result<usize, Error> {
        admit(count).map_err(|error| error.at(self.place()))?;
        Ok(count as usize)
    }

    fn first_count(&mut self) -> Result<u64, Error> {
        let mut fault = Error::input("the particle file is empty").at(self.place());
        for titles in 0..=MOST_TITLE_LINES {
            if !self.next_content()? {
                break;
            }
            let line = self.content();
            if let Some(count) = parse_count(line) {
                return Ok(count);
            }
            // Numbers alone are no title, but a header gone wrong.
            let numeric = line.split_whitespace().all(|word| parse_number(word).is_some());
            if titles == 0 || numeric {
                let message = format!("expected the number of bodies, found {}", quoted(line));
                fault = Error::input(message).at(self.place());
            }
            if numeric {
                break;
            }
        }
        Err(fault)
    }

    /// Moves to a frame's next row, when `found` of its `count` have been read.
    pub(super) fn next_row(
        &mut self,
        [found, count]: [usize; 2],
        is_header: impl Fn(&str) -> bool,
    ) -> Result<(), Error> {
        if self.next_content()? && !is_header(self.content()) {
            return Ok(());
        }
        Err(self.cut_off(found, count))
    }

    pub(super) fn cut_off(&self, found: usize, count: usize) -> Error {
        self.refuse(
            format!("the count says {count} bodies, but the frame ends after {found}"),
            "the file may be cut off: restore it, correct the count or pick an earlier frame",
        )
    }

    /// The present line follows a frame of `count` rows, and begins no other.
    pub(super) fn surplus(&self, count: usize) -> Error {
        let found = quoted(self.content());
        self.refuse(
            format!("the count says {count} bodies, but {found} follows them"),
            "correct the count, or remove the line",
        )
    }
}

/// `N`, or `&N` as in a movie.
pub(super) fn parse_count(line: &str) -> Option<u64> {
    let word = line.strip_prefix('&').unwrap_or(line).trim();
    // Every row is asked whether it is a count, and most can tell at once.
    let number = parse_number(Some(word).filter(|word| !word.contains(' '))?)?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

/// The number that `word` is. `what` names it in the refusal.
pub(super) fn finite(word: &str, what: &str) -> Result<f64, Error> {
    parse_number(word).filter(|number| number.is_finite()).ok_or_else(|| {
        Error::input(format!("{what} must be a finite number, not {}", quoted(word)))
            .mend(separator_help(word).unwrap_or("write a plain number, such as 1.5 or 2e-3"))
    })
}

/// The mend for text that a spreadsheet's separators have spoilt.
pub(super) fn separator_help(text: &str) -> Option<&'static str> {
    text.contains([',', ';']).then_some(
        "use a decimal point, and spaces or tabs between columns, not commas or semicolons",
    )
}
