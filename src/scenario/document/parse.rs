//! From TOML text to the tree.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::{Entry, Node, Place, Source, Value};
use crate::Error;
use crate::error::quoted;

/// Parses a scenario that messages call `name`. The parser itself refuses deep nesting.
pub(crate) fn parse(name: String, text: String) -> Result<Node, Error> {
    let source = Arc::new(Source { name, text });
    let place_at = |offset| Place::Offset(Arc::clone(&source), offset);
    match DeTable::parse(&source.text) {
        Ok(table) => Ok(convert(DeValue::Table(table.into_inner()), 0, &place_at)),
        Err(fault) => {
            let offset = fault.span().map_or(0, |span| span.start);
            let (number, _) = source.line_and_column(offset);
            let line = source.text.lines().nth(number - 1).unwrap_or("").trim();
            Err(Error::input(format!("invalid TOML in {}: {}", quoted(line), fault.message()))
                .at(place_at(offset))
                .mend(mend_for(line, fault.message())))
        }
    }
}

/// The likeliest slip behind a syntax error.
fn mend_for(line: &str, fault: &str) -> &'static str {
    let between_digits = |marks: &[u8]| {
        line.as_bytes().windows(3).any(|three| {
            three[0].is_ascii_digit()
                && marks.contains(&three[1])
                && b"+-0123456789".contains(&three[2])
        })
    };
    if fault.contains("duplicate") {
        "give each key and table once; bodies and groups repeat as [[body]] and [[group]]"
    } else if fault.contains("recursion") {
        "nest lists and tables less deeply"
    } else if line.contains(['“', '”', '‘', '’']) {
        "replace the curly quotes with straight ones"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{2212}', '\u{2013}']) {
        "retype the line: it holds a typographic space or dash"
    } else if line.contains('\\') {
        "write a path with forward slashes, or in single quotes"
    } else if between_digits(b"dD") {
        "write an exponent with e, as in 1.5e-3"
    } else if between_digits(b",") && !line.contains('[') {
        "write numbers with a decimal point and no commas"
    } else {
        "a line is a [table], a # comment or key = value, with text in quotes and numbers as 0.5"
    }
}

pub(super) fn convert(value: DeValue, offset: usize, place_at: &impl Fn(usize) -> Place) -> Node {
    let child = |spanned: toml::Spanned<DeValue>| {
        let offset = spanned.span().start;
        convert(spanned.into_inner(), offset, place_at)
    };
    let value = match value {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
            .map_or_else(|_| float(&integer.to_string()), Value::Integer),
        DeValue::Float(number) => float(number.as_str()),
        DeValue::Boolean(flag) => Value::Other(flag.to_string()),
        DeValue::Datetime(date) => Value::Other(date.to_string()),
        DeValue::Array(items) => Value::List(items.into_iter().map(child).collect()),
        DeValue::Table(table) => {
            // In the order written, so that the first fault in the file is the one reported.
            let mut pairs: Vec<_> = table.into_iter().collect();
            pairs.sort_by_key(|(key, _)| key.span().start);
            let entries = pairs.into_iter().map(|(key, value)| Entry {
                key_place: place_at(key.span().start),
                key: key.into_inner().into_owned(),
                node: child(value),
            });
            Value::Table(entries.collect())
        }
    };
    Node { value, place: place_at(offset) }
}

fn float(digits: &str) -> Value {
    digits.parse().map_or_else(|_| Value::Other(digits.into()), Value::Float)
}
