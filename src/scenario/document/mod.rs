//! A scenario as a tree of values, each of which remembers where the user wrote it.
//!
//! The file and the overrides meet here, so that one set of checks serves both and every refusal
//! can point at the line or the override that caused it.

mod field;
mod format;
mod keys;
mod overrides;
mod parse;
mod schema;
mod write;

use std::fmt;
use std::sync::Arc;

pub(crate) use field::{Field, Table};
pub(super) use keys::closest;
pub(crate) use parse::parse;
pub(super) use schema::schema;

/// A value and where it was written.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    value: Value,
    place: Place,
}

#[derive(Clone, Debug)]
enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    /// A boolean or a date, as written. No key takes one.
    Other(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
struct Entry {
    key: String,
    key_place: Place,
    node: Node,
}

/// Where something was written. Lines are counted only if it is shown.
#[derive(Clone)]
pub(crate) enum Place {
    Offset(Arc<Source>, usize),
    /// An override, or a whole file.
    Named(Arc<str>),
}

/// A scenario's text, and what messages call it.
pub(crate) struct Source {
    name: String,
    text: String,
}

impl Node {
    /// The scenario that runs a particle file as it stands.
    pub fn for_particle_file(file: &str, name: &str) -> Self {
        let place = Place::Named(name.into());
        let node = |value| Node { value, place: place.clone() };
        let table = |key: &str, value| {
            let entry = Entry { key: key.into(), key_place: place.clone(), node: node(value) };
            node(Value::Table(vec![entry]))
        };
        table("group", Value::List(vec![table("file", Value::Text(file.into()))]))
    }

    /// Replaces the text at a dotted `path`, if there is any.
    pub fn replace_text(&mut self, path: &str, text: String) {
        if let Some(node) = path.split('.').try_fold(self, Node::child) {
            node.value = Value::Text(text);
        }
    }

    fn child(&mut self, step: &str) -> Option<&mut Node> {
        match &mut self.value {
            Value::List(items) => items.get_mut(step.parse::<usize>().ok()?),
            Value::Table(entries) => Some(&mut entries.iter_mut().find(|e| e.key == step)?.node),
            _ => None,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Named(name) => out.write_str(name),
            Self::Offset(source, offset) => {
                let (line, column) = source.line_and_column(*offset);
                write!(out, "{}:{line}:{column}", source.name)
            }
        }
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Source {
    /// Both count from 1.
    fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = self.text.char_indices().take_while(|&(at, _)| at < offset);
        before.fold((1, 1), |(line, column), (_, character)| match character {
            '\n' => (line + 1, 1),
            _ => (line, column + 1),
        })
    }
}
