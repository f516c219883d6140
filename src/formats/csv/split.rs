//! From lines to the fields of records.

use csv_core::{ReadRecordResult, ReaderBuilder};

use crate::Error;
use crate::formats::text::{LONGEST_LINE, Lines};

/// Splits lines into the fields of a record, which spans several if a quoted field does.
pub(in crate::formats) struct Splitter {
    pub(super) separator: u8,
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of `bytes` and `ends` is in use.
    written: [usize; 2],
    /// Of the last whole record, trimmed.
    pub fields: Vec<String>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, parser, bytes: vec![], ends: vec![], written: [0; 2], fields: vec![] }
    }

    /// Splits the record that begins on the present line.
    pub fn take(&mut self, lines: &mut Lines) -> Result<(), Error> {
        let first = lines.number();
        self.begin();
        while !self.feed(lines.line()) {
            if self.written[0] > LONGEST_LINE || !lines.advance()? {
                return Err(Error::input("a quote is never closed")
                    .at(format!("{}:{first}", lines.name()))
                    .mend("close it, and double any quote within a field"));
            }
        }
        Ok(())
    }

    pub fn begin(&mut self) {
        self.parser.reset();
        self.written = [0; 2];
    }

    /// Takes one more line, and tells whether the record is whole.
    pub fn feed(&mut self, line: &str) -> bool {
        let [bytes, ends] = &mut self.written;
        self.bytes.resize(self.bytes.len().max(*bytes + line.len() + 2), 0);
        self.ends.resize(self.ends.len().max(*ends + line.len() + 2), 0);
        // The parser would pass over an empty line in search of a record.
        let line = if line.is_empty() && *bytes + *ends == 0 { " " } else { line };
        let mut result = ReadRecordResult::InputEmpty;
        for input in [line, "\n"].into_iter().filter(|input| !input.is_empty()) {
            let (output, marks) = (&mut self.bytes[*bytes..], &mut self.ends[*ends..]);
            let step = self.parser.read_record(input.as_bytes(), output, marks);
            (result, *bytes, *ends) = (step.0, *bytes + step.2, *ends + step.3);
        }
        if result != ReadRecordResult::Record {
            return false;
        }
        self.fields.resize(*ends, String::new());
        let text = str::from_utf8(&self.bytes[..*bytes]).unwrap_or_default();
        let mut start = 0;
        for (field, &end) in self.fields.iter_mut().zip(&self.ends) {
            field.clear();
            field.push_str(text.get(start..end).unwrap_or_default().trim());
            start = end;
        }
        true
    }

    /// The number of fields up to the last that is not empty.
    pub(super) fn filled(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }
}
