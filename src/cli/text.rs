//! Numbers and tables for people to read.

use carom::summary::Engine;
use indicatif::HumanCount;

/// A whole number, with commas between the thousands.
pub fn count(value: u64) -> String {
    HumanCount(value).to_string()
}

/// A count and its noun: `1 thread`, `2 threads`.
pub fn counted(value: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(value as u64), if value == 1 { "" } else { "s" })
}

/// A float to six significant digits, in whatever units the user works.
pub fn figure(value: f64) -> String {
    rounded(value, 6)
}

/// A float to at most `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

pub fn seconds(value: f64) -> String {
    format!("{} s", rounded(value, 3))
}

/// The share of the executed events that were rolled back.
pub fn share_undone(engine: &Engine) -> String {
    let share = engine.events_undone as f64 / engine.events_executed.max(1) as f64;
    format!("{}%", rounded(100.0 * share, 3))
}

/// How a scenario is run, in one line.
pub fn engine(mode: &str, threads: usize, sectors: usize, vectors: &str) -> String {
    format!("{mode}, {}, {}, {vectors}", counted(threads, "thread"), counted(sectors, "sector"))
}

/// Labelled values, one to a line.
#[derive(Default)]
pub struct Facts(Vec<(&'static str, String)>);

impl Facts {
    /// Adds a line, unless there is no value.
    pub fn add(&mut self, label: &'static str, value: impl Into<Option<String>>) {
        self.0.extend(value.into().map(|value| (label, value)));
    }

    pub fn render(&self) -> String {
        let width = self.0.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
        self.0.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
    }
}

/// Rows of equal length in columns: the first to the left, the others to the right.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let mut text = String::new();
    for row in rows {
        text += &format!("{:1$}", row[0], width(0));
        for (column, cell) in row.iter().enumerate().skip(1) {
            text += &format!("  {cell:>0$}", width(column));
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_six_digits_at_any_scale() {
        let shown = [0.1 + 0.2, 10.0, 0.0, -3.987_654_32, 1.234_567_8e-9, 1e300].map(figure);
        assert_eq!(shown, ["0.3", "10", "0", "-3.98765", "1.23457e-9", "1e300"]);
    }
}
