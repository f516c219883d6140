//! Writing words between white space, and making any text one such word.

/// Any text as one word. A column cannot be empty, so a dash stands for no text.
fn escape(text: &str, word: &mut Vec<u8>) {
    match text {
        "" => word.push(b'-'),
        "-" => word.extend(b"%2D"),
        _ => text.bytes().for_each(|byte| {
            if byte.is_ascii_graphic() && !br#"%"'\=,[]{}#"#.contains(&byte) {
                word.push(byte);
            } else {
                word.extend(format!("%{byte:02X}").bytes());
            }
        }),
    }
}

/// Undoes [`escape`], and leaves a word that it cannot have written as it is.
pub(super) fn unescape(word: &str) -> String {
    let decoded = || {
        let mut parts = word.split('%');
        let mut bytes = Vec::from(parts.next()?);
        for part in parts {
            let (digits, rest) = part.split_at_checked(2)?;
            bytes.push(u8::from_str_radix(digits, 16).ok()?);
            bytes.extend(rest.bytes());
        }
        String::from_utf8(bytes).ok()
    };
    if word == "-" { String::new() } else { decoded().unwrap_or_else(|| word.into()) }
}

/// A line that is built a word at a time.
#[derive(Default)]
pub(super) struct Line(Vec<u8>);

impl Line {
    pub fn plain(&mut self, word: &str) -> &mut Self {
        self.0.extend(word.as_bytes());
        self.0.push(b' ');
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        escape(text, &mut self.0);
        self.plain("")
    }

    /// Each in the shortest form that reads back to the same bits.
    pub fn floats(&mut self, values: &[f64]) -> &mut Self {
        values.iter().fold(self, |line, &value| line.plain(zmij::Buffer::new().format(value)))
    }

    pub fn integers(&mut self, values: &[impl itoa::Integer]) -> &mut Self {
        values.iter().fold(self, |line, &value| line.plain(itoa::Buffer::new().format(value)))
    }

    /// Writes the line, and begins the next.
    pub fn end(&mut self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        self.0.pop();
        self.0.push(b'\n');
        out.write_all(&self.0)?;
        self.0.clear();
        Ok(())
    }
}
