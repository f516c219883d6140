//! What to say of a key that the format does not have.

use std::collections::VecDeque;

use super::format::{Form, SCENARIO};
use crate::Error;
use crate::error::quoted;

/// Keys that exclude each other, so that overriding one drops the other.
pub(super) const ALTERNATIVES: &[(&str, &str)] =
    &[("size", "packing_fraction"), ("every", "times"), ("count", "file")];

/// Refuses a `key` that the table at `path` (`run`, `group.2`) does not have.
pub(super) fn check(path: &str, key: &str) -> Result<(), Error> {
    let steps = path.split('.').filter(|step| step.parse::<usize>().is_err());
    let table = &steps.collect::<Vec<_>>().join(".");
    let keys = Form::at(table).map_or(&[][..], |form| form.keys());
    if keys.iter().any(|known| known.0 == key) {
        return Ok(());
    }
    let known = &keys.iter().map(|known| known.0).collect::<Vec<_>>();
    let help = match home_of(key) {
        Some(home) => format!("`{key}` belongs {}", within(&home)),
        None => suggestion(known, key),
    };
    Err(Error::input(format!("unknown key {} {}", quoted(key), within(table))).mend(help))
}

/// Refuses a `key` that is not among those `known`.
pub(super) fn check_among(known: &[&str], key: &str) -> Result<(), Error> {
    if known.contains(&key) {
        return Ok(());
    }
    Err(Error::input(format!("unknown key {}", quoted(key))).mend(suggestion(known, key)))
}

fn suggestion(known: &[&str], key: &str) -> String {
    match closest(key, known) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the keys there are {}", known.join(", ")),
    }
}

/// Whether the key at `path` takes a list of tables.
pub(super) fn is_repeated(path: &str) -> bool {
    matches!(Form::at(path), Some(Form::List(Form::Table(_))))
}

/// The outermost table that has this key.
fn home_of(key: &str) -> Option<String> {
    let mut tables = VecDeque::from([(String::new(), SCENARIO)]);
    while let Some((path, table)) = tables.pop_front() {
        for (name, form, _) in table.keys() {
            if *name == key {
                return Some(path);
            }
            tables.push_back((format!("{path}.{name}").trim_start_matches('.').into(), *form));
        }
    }
    None
}

fn within(table: &str) -> String {
    match table {
        "" => "at the top of the scenario".into(),
        _ if is_repeated(table) => format!("in [[{table}]]"),
        _ => format!("in [{table}]"),
    }
}

/// The choice that `word` is most likely a slip for, or the start of.
pub(in crate::scenario) fn closest<'a>(word: &str, choices: &[&'a str]) -> Option<&'a str> {
    /// Takes "radii" for "radius" and "packing" for "packing_fraction", but not "speed" for "place".
    const ALIKE: f64 = 0.75;
    let word = word.to_lowercase();
    let scored = choices.iter().map(|&choice| (strsim::jaro_winkler(&word, choice), choice));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > ALIKE).map(|best| best.1)
}
