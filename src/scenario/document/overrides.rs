//! `KEY=VALUE` overrides, applied to the tree before it is checked.

use toml::de::DeValue;

use super::format::Form;
use super::keys::{ALTERNATIVES, is_repeated};
use super::parse::convert;
use super::{Entry, Node, Place, Value};
use crate::Error;
use crate::error::quoted;

/// Twice the depth of any real key.
const MOST_STEPS: usize = 8;
const FORM: &str = "write KEY=VALUE, as in run.until=10 or group.0.count=32000";

impl Node {
    /// Sets one key, making the tables on the way to it.
    pub fn apply(&mut self, assignment: &str) -> Result<(), Error> {
        let place = Place::Named(format!("--set {assignment}").into());
        let refuse = |message| Err(Error::input(message).at(&place).mend(FORM));
        let Some((key, written)) = assignment.split_once('=') else {
            return refuse(format!("the override {} has no value", quoted(assignment)));
        };
        let steps: Vec<&str> = key.split('.').map(str::trim).collect();
        if steps.contains(&"") || steps.len() > MOST_STEPS {
            return refuse(format!("{} is not a key", quoted(key)));
        }
        let mut node = self;
        for (depth, step) in steps.iter().enumerate() {
            let parent = steps[..depth].join(".");
            node = node.descend(&parent, step, &place).map_err(|error| error.at(&place))?;
        }
        let wants_text = matches!(Form::at(&steps.join(".")), Some(Form::Text));
        *node = Node { value: value_of(written, wants_text, &place), place };
        Ok(())
    }

    /// The child at `step`, which is made if it is missing. This node's own key is `path`.
    fn descend(&mut self, path: &str, step: &str, place: &Place) -> Result<&mut Node, Error> {
        let empty = |value| Node { value, place: place.clone() };
        match &mut self.value {
            Value::Table(entries) => {
                let displaced = |key: &str| {
                    ALTERNATIVES.iter().any(|&pair| pair == (key, step) || pair == (step, key))
                };
                entries.retain(|entry| !displaced(&entry.key));
                let index =
                    entries.iter().position(|entry| entry.key == step).unwrap_or_else(|| {
                        let repeated = path.is_empty() && is_repeated(step);
                        let value =
                            if repeated { Value::List(vec![]) } else { Value::Table(vec![]) };
                        let key_place = place.clone();
                        entries.push(Entry { key: step.into(), key_place, node: empty(value) });
                        entries.len() - 1
                    });
                Ok(&mut entries[index].node)
            }
            Value::List(items) => {
                let length = items.len();
                let Some(index) = step.parse::<usize>().ok().filter(|&index| index <= length)
                else {
                    let is_key = step.starts_with(char::is_alphabetic);
                    let key = if is_key { format!(".{step}") } else { String::new() };
                    return Err(Error::input(format!("{path} has no item {}", quoted(step))).mend(
                        format!(
                            "give its number, as in {path}.0{key}; {path}.{length} adds a new one"
                        ),
                    ));
                };
                if index == length {
                    items.push(empty(Value::Table(vec![])));
                }
                Ok(&mut items[index])
            }
            _ => Err(Error::input(format!("{path} is a single value, with no {}", quoted(step)))
                .mend(format!("set it whole, as {path}=VALUE"))),
        }
    }
}

/// The value as TOML, or else as a number such as `.5`, or else as bare text.
fn value_of(written: &str, wants_text: bool, place: &Place) -> Value {
    let trimmed = written.trim();
    let as_toml = DeValue::parse(trimmed).ok().filter(|value| value.span().end == trimmed.len());
    match as_toml.map(|value| convert(value.into_inner(), 0, &|_| place.clone()).value) {
        Some(text @ Value::Text(_)) => text,
        _ if wants_text => Value::Text(written.into()),
        Some(value) => value,
        None => (trimmed.parse().map(Value::Integer))
            .or_else(|_| trimmed.parse().map(Value::Float))
            .unwrap_or_else(|_| Value::Text(trimmed.into())),
    }
}
