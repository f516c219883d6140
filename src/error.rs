//! What goes wrong, said so that the user can mend it.

use std::fmt;

use crate::kernel::{Deserted, Misuse};

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, a file that it names or a setting cannot be used. Nothing was run.
    BadInput,
    /// The run began and could not finish, or a model of your own broke a rule: see
    /// [`Error::misuse`].
    RunFailed,
    /// The caller stopped the run, through its [`Observer`](crate::Observer).
    Interrupted,
}

/// Why something was refused or a run failed. It is the only error type of the crate.
///
/// `{}` shows the fault. `{:?}` adds its place and its mend, so a `main` that returns one prints all
/// three. An error that arises in an event is raised only if that event commits, and so is the same on
/// any number of threads.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` is no larger than its value.
#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<String>,
    help: Option<String>,
    /// With the simulated time.
    misuse: Option<(Misuse, f64)>,
    class: Option<String>,
}

impl Error {
    #[cold]
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            message,
            place: None,
            help: None,
            misuse: None,
            class: None,
        }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadInput, message.into())
    }

    pub(crate) fn failure(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::RunFailed, message.into())
    }

    pub(crate) fn interrupted(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Interrupted, message.into())
    }

    /// A user's model broke a rule at `time`, perhaps in an object of some `class`, as `what` says.
    pub(crate) fn misused(misuse: Misuse, time: f64, class: Option<&str>, what: &str) -> Self {
        let culprit = class.map(|class| format!("in class {class:?}: ")).unwrap_or_default();
        let mut error = Self::failure(format!("at time {time}, {culprit}{what}"));
        error.0.class = class.map(str::to_owned);
        error.blame(misuse, time)
    }

    /// Lays the fault on a user's model.
    pub(crate) fn blame(mut self, misuse: Misuse, time: f64) -> Self {
        self.0.misuse = Some((misuse, time));
        self
    }

    /// Says where the fault lies, as `table.toml:9:12` or `--set run.until=x`.
    pub(crate) fn at(mut self, place: impl ToString) -> Self {
        self.0.place = Some(place.to_string());
        self
    }

    /// Says where the fault lies, unless a closer place is known.
    pub(crate) fn or_at(self, place: impl ToString) -> Self {
        if self.0.place.is_some() { self } else { self.at(place) }
    }

    /// Says how to mend the fault.
    pub(crate) fn mend(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Whether the input was bad or the run failed.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file, line and column at fault, or the override.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }

    /// How to mend the fault.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The rule that a model of your own broke, if that is the fault.
    pub fn misuse(&self) -> Option<Misuse> {
        self.0.misuse.map(|(misuse, _)| misuse)
    }

    /// The simulated time of the [`misuse`](Self::misuse).
    pub fn time(&self) -> Option<f64> {
        self.0.misuse.map(|(_, time)| time)
    }

    /// The name of the [class](crate::modelling::Class) whose object is guilty of it, if one is.
    pub fn class(&self) -> Option<&str> {
        self.0.class.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")?;
        self.place().map_or(Ok(()), |place| write!(f, "\n  --> {place}"))?;
        self.help().map_or(Ok(()), |help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Error {}

impl From<Deserted> for Error {
    fn from(_: Deserted) -> Self {
        Self::failure("another rank has left the job")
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
