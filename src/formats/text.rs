//! Text files as editors and shells save them, read line by line in bounded memory.
//!
//! Gzip, UTF-8 and UTF-16 are told apart by the first bytes, and a line may end in LF, CR LF or CR.
//! Bytes of any other encoding become U+FFFD: harmless in a comment, and refused by whoever needs
//! the value.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::Error;
use crate::error::quoted;

/// Of a particle file: hundreds of times a real row.
pub(super) const LONGEST_LINE: usize = 1 << 16;
const BYTE_ORDER_MARK: char = '\u{feff}';
/// DOS tools end a file with this.
const END_OF_FILE_MARK: char = '\u{1a}';
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// The lines of one file.
pub(crate) struct Lines<R = Box<dyn BufRead + Send>> {
    reader: R,
    encoding: Encoding,
    name: String,
    longest: usize,
    raw: Vec<u8>,
    line: String,
    number: usize,
    after_return: bool,
    ended: bool,
    held: bool,
}

impl Lines {
    /// Opens a file whose lines may have up to `longest` bytes.
    pub fn open(path: &Path, longest: usize) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let mut file = BufReader::with_capacity(BUFFER_BYTES, file);
        let reader: Box<dyn BufRead + Send> = match file.fill_buf() {
            Ok([0x1f, 0x8b, ..]) => {
                Box::new(BufReader::with_capacity(BUFFER_BYTES, MultiGzDecoder::new(file)))
            }
            _ => Box::new(file),
        };
        Self::new(reader, name, longest)
    }
}

impl<R: BufRead> Lines<R> {
    /// Reads from `reader`, which messages call `name`.
    pub fn new(mut reader: R, name: String, longest: usize) -> Result<Self, Error> {
        let refuse = |what: &str, help: &str| {
            Err(Error::input(format!("the file is {what}")).at(&name).mend(help))
        };
        let encoding = match reader.fill_buf().map_err(|cause| unreadable(&name, &cause))? {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refuse("saved as UTF-32", "save it as UTF-8");
            }
            [b'P', b'K', 3, 4, ..] => {
                return refuse(
                    "a zip archive or a workbook",
                    "unpack it, or save the sheet as CSV",
                );
            }
            [0x1f, 0x8b, ..] | [0xfd, b'7', b'z', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                return refuse("compressed in a way that cannot be read", "unpack it first");
            }
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Utf8,
        };
        Ok(Self {
            reader,
            encoding,
            name,
            longest,
            raw: Vec::new(),
            line: String::new(),
            number: 0,
            after_return: false,
            ended: true,
            held: false,
        })
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        if std::mem::take(&mut self.held) {
            return Ok(true);
        }
        self.raw.clear();
        self.number += 1;
        let ended = loop {
            self.read_ordinary_bytes()?;
            let start = self.raw.len();
            let Some(unit) = self.read_unit()? else { break false };
            let after_return = std::mem::replace(&mut self.after_return, unit == 0x0d);
            match unit {
                0x0a | 0x0d => {
                    self.raw.truncate(start);
                    if !(unit == 0x0a && after_return) {
                        break true;
                    }
                }
                0 => {
                    return Err(Error::input("the file holds a NUL byte, so it is not plain text")
                        .at(self.place())
                        .mend("check that it is the right file and whole, and save it as UTF-8"));
                }
                _ if start >= self.longest => {
                    let limit = self.longest;
                    return Err(Error::input(format!("a line is over the limit of {limit} bytes"))
                        .at(self.place())
                        .mend("check that it is the right file and has its line ends"));
                }
                _ => {}
            }
        };
        if !ended && self.raw.is_empty() {
            self.number -= 1;
            return Ok(false);
        }
        self.ended = ended;
        self.decode();
        Ok(true)
    }

    /// Makes the next `advance` stay on the present line.
    pub fn hold(&mut self) {
        self.held = true;
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The present line, without its end.
    pub fn line(&self) -> &str {
        // Files joined with `cat` have a mark before each part.
        self.line.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(END_OF_FILE_MARK)
    }

    /// The present line's number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Whether the present line has a line end, as all do but perhaps the last.
    pub fn is_ended(&self) -> bool {
        self.ended
    }

    /// The present line, as `file:line`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.name, self.number.max(1))
    }

    /// The rest of the file, with LF for each line end, if it has at most `limit` bytes.
    pub fn into_text(mut self, limit: usize) -> Result<String, Error> {
        let mut text = String::new();
        while self.advance()? {
            text.extend([self.line(), "\n"]);
            if text.len() > limit {
                return Err(Error::input(format!("the file is over the limit of {limit} bytes"))
                    .at(self.place())
                    .mend("keep large numbers of bodies in a particle file"));
            }
        }
        Ok(text)
    }

    /// Appends what is buffered of the line, up to the first byte that needs a closer look.
    fn read_ordinary_bytes(&mut self) -> Result<(), Error> {
        if let Encoding::Utf16(_) = self.encoding {
            return Ok(());
        }
        let buffered = match self.reader.fill_buf() {
            Ok(buffered) => buffered,
            Err(cause) => return Err(self.broken(&cause)),
        };
        let room = &buffered[..buffered.len().min(self.longest.saturating_sub(self.raw.len()))];
        let length = memchr::memchr3(b'\n', b'\r', 0, room).unwrap_or(room.len());
        self.raw.extend_from_slice(&room[..length]);
        self.reader.consume(length);
        self.after_return &= length == 0;
        Ok(())
    }

    /// Appends one code unit to the raw line, and returns it.
    fn read_unit(&mut self) -> Result<Option<u16>, Error> {
        let Some(first) = self.read_byte()? else { return Ok(None) };
        Ok(match self.encoding {
            Encoding::Utf8 => Some(first.into()),
            Encoding::Utf16(join) => self.read_byte()?.map(|second| join([first, second])),
        })
    }

    fn read_byte(&mut self) -> Result<Option<u8>, Error> {
        let byte = self.reader.fill_buf().map(|buffered| buffered.first().copied());
        let byte = byte.map_err(|cause| self.broken(&cause))?;
        self.reader.consume(usize::from(byte.is_some()));
        self.raw.extend(byte);
        Ok(byte)
    }

    fn broken(&self, cause: &io::Error) -> Error {
        unreadable(&self.name, cause).at(self.place())
    }

    fn decode(&mut self) {
        self.line.clear();
        match self.encoding {
            // The strict check is several times as fast as the lossy one.
            Encoding::Utf8 => match str::from_utf8(&self.raw) {
                Ok(text) => self.line.push_str(text),
                Err(_) => self.line.push_str(&String::from_utf8_lossy(&self.raw)),
            },
            Encoding::Utf16(join) => {
                let units = self.raw.as_chunks().0.iter().map(|&pair| join(pair));
                let characters = char::decode_utf16(units);
                self.line.extend(characters.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
            }
        }
    }
}

pub(super) fn unreadable(name: &str, cause: &io::Error) -> Error {
    if let io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput = cause.kind() {
        return Error::input(format!("the file is cut off or corrupt: {cause}"))
            .at(name)
            .mend("restore it from a copy");
    }
    Error::input(format!("cannot read {name}: {cause}"))
        .mend("check the path, and that it is a file that you may read")
}

/// Refuses a value that lost characters in decoding.
pub(crate) fn check_decoded(value: &str) -> Result<(), Error> {
    if value.contains(char::REPLACEMENT_CHARACTER) {
        let message = format!("{} is in an encoding other than UTF-8", quoted(value));
        return Err(Error::input(message).mend("save the file as UTF-8"));
    }
    Ok(())
}

/// A number as C or Fortran prints it: `1.5e-3`, `1.5D-03`, or `1.5-103` for a long exponent.
pub(crate) fn parse_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let word = word.replace('\u{2212}', "-");
        let long_exponent = || {
            let (digits, exponent) = word.split_at(word.rfind(['+', '-'])?);
            (digits.contains('.') && exponent.len() == 4).then(|| format!("{digits}e{exponent}"))
        };
        word.replace(['d', 'D'], "e").parse().ok().or_else(|| long_exponent()?.parse().ok())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Result<String, Error> {
        Lines::new(bytes, "f".into(), 20)?.into_text(100)
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        // U+010A has a line feed as one of its UTF-16 bytes.
        let clean = "a \u{10a}\n\nb\n";
        for end in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", clean.replace('\n', end));
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decoded(bytes).unwrap(), clean, "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn endless_input_is_refused() {
        for byte in [0, b'x', b'\n'] {
            let lines = Lines::new(BufReader::new(io::repeat(byte)), "f".into(), 20).unwrap();
            assert!(lines.into_text(100).is_err());
        }
    }

    #[test]
    fn fortran_numbers_are_read_and_dates_are_not() {
        assert_eq!(parse_number("1.5D-03"), Some(0.0015));
        assert_eq!(parse_number("-0.25-101"), Some(-0.25e-101));
        assert_eq!(parse_number("2024-01"), None);
        assert_eq!(parse_number("1,5"), None);
    }
}
