//! Why a command did not succeed, and the exit status that says so.

use std::fmt;

use carom::ErrorKind;

/// The exit statuses other than success.
#[derive(Clone, Copy, Debug)]
pub enum Status {
    RunFailed = 1,
    /// Also what `clap` exits with when it refuses the command line.
    BadInput = 2,
    Different = 3,
    /// What a shell reports for a process that SIGINT ended.
    Interrupted = 130,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
    pub place: Option<String>,
    pub help: Option<String>,
}

impl Failure {
    pub fn new(status: Status, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), place: None, help: None }
    }

    pub fn mend(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl From<carom::Error> for Failure {
    fn from(error: carom::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::BadInput => Status::BadInput,
            ErrorKind::Interrupted => Status::Interrupted,
            _ => Status::RunFailed,
        };
        let (place, help) = (error.place().map(str::to_owned), error.help().map(str::to_owned));
        Self { status, message: error.to_string(), place, help }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "error: {}", self.message)?;
        if let Some(place) = &self.place {
            write!(f, "\n  --> {place}")?;
        }
        if let Some(help) = &self.help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}
