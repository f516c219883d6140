//! What goes wrong, said so that the user can mend it.

use crate::kernel::Misuse;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, a file that it names or a setting cannot be used. Nothing was run.
    BadInput,
    /// The run began and could not finish.
    RunFailed,
    /// The caller stopped the run, through its [`Observer`](crate::Observer).
    Interrupted,
}

/// Why a scenario was refused or a run failed.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    place: Option<String>,
    help: Option<String>,
    misuse: Option<Misuse>,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::BadInput,
            message: message.into(),
            place: None,
            help: None,
            misuse: None,
        }
    }

    pub(crate) fn failure(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::RunFailed, ..Self::input(message) }
    }

    pub(crate) fn misused(misuse: Misuse, message: impl Into<String>) -> Self {
        Self { misuse: Some(misuse), ..Self::failure(message) }
    }

    pub(crate) fn interrupted(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Interrupted, ..Self::input(message) }
    }

    /// Says where the fault lies, as `table.toml:9:12` or `--set run.until=x`.
    pub(crate) fn at(self, place: impl ToString) -> Self {
        Self { place: Some(place.to_string()), ..self }
    }

    /// Says where the fault lies, unless a closer place is known.
    pub(crate) fn or_at(self, place: impl ToString) -> Self {
        if self.place.is_some() { self } else { self.at(place) }
    }

    /// Says how to mend the fault.
    pub(crate) fn mend(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Whether the input was bad or the run failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The rule that a user's model broke, if that is why the run failed.
    pub fn misuse(&self) -> Option<Misuse> {
        self.misuse
    }

    /// The file, line and column at fault, or the override.
    pub fn place(&self) -> Option<&str> {
        self.place.as_deref()
    }

    /// How to mend the fault.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

/// The user's text for a message: in quotes, with control characters escaped, and cut if long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A number for a message: seven figures at most, with an exponent only if it is far from 1.
pub(crate) fn figure(number: f64) -> String {
    let rounded: f64 = format!("{number:.6e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
