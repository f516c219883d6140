//! The file of a fitted mediator: JSON, whose numbers read back to the same bits.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::text::Lines;
use crate::Error;
use crate::models::Fitted;
use crate::models::Hazard;

const FORMAT: &str = "carom fitted mediator 1";
/// A fit writes a few kilobytes.
const MOST_BYTES: usize = 1 << 20;
const MEND: &str = "give a file as `carom fit` writes it";

#[derive(Serialize, Deserialize)]
struct Document<H> {
    format: String,
    hazard: H,
}

impl Fitted {
    /// Reads the file that [`write`](Self::write) or `carom fit` wrote.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is over 1 MiB, or does not describe a rate of detection.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display();
        let text = Lines::open(path.as_ref(), MOST_BYTES)?.into_text(MOST_BYTES);
        let text = text.map_err(|error| error.mend(MEND))?;
        let malformed = |fault: serde_json::Error| {
            Error::input(format!("the file is not a fitted mediator: {fault}"))
                .at(format!("{name}:{}:{}", fault.line(), fault.column()))
                .mend(MEND)
        };
        let Document::<serde::de::IgnoredAny> { format, .. } =
            serde_json::from_str(&text).map_err(malformed)?;
        if format != FORMAT {
            let message = format!("the file's `format` is not {FORMAT:?}");
            return Err(Error::input(message).at(&name).mend(MEND));
        }
        let Document::<Hazard> { hazard, .. } = serde_json::from_str(&text).map_err(malformed)?;
        hazard.checked().map_err(|error| error.at(&name).mend(MEND))
    }

    /// Writes the file that a sensor of `kind = "fitted"` reads.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let document = Document { format: FORMAT.to_owned(), hazard: &self.0 };
        writeln!(out, "{}", serde_json::to_string_pretty(&document)?)?;
        out.flush()
    }
}
