//! Typed reading of the tree. Every refusal names the key and points at the value.

use super::{Entry, Node, Place, Value, keys};
use crate::Error;
use crate::error::quoted;
use crate::formats::text::check_decoded;
use crate::scenario::limits::Bounds;

/// A value with its dotted key.
#[derive(Clone)]
pub(crate) struct Field<'a> {
    pub key: String,
    node: &'a Node,
}

/// A table whose keys are all known. One that the scenario lacks reads as empty.
pub(crate) struct Table<'a> {
    pub key: String,
    pub place: &'a Place,
    entries: &'a [Entry],
}

impl Node {
    /// The top level of the scenario.
    pub fn root(&self) -> Result<Table<'_>, Error> {
        self.field().table()
    }

    /// The whole of a document.
    pub fn field(&self) -> Field<'_> {
        Field { key: String::new(), node: self }
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        let entry = self.entries.iter().find(|entry| entry.key == key)?;
        Some(Field { key: self.key_of(key), node: &entry.node })
    }

    /// Refuses a table that lacks a key, whose value could be `example`.
    pub fn require(&self, key: &str, example: &str) -> Result<Field<'a>, Error> {
        self.get(key).ok_or_else(|| {
            let error = Error::input(format!("{} has no `{key}`", self.key));
            error.at(self.place).mend(format!("add `{key}`: {example}"))
        })
    }

    /// Reads a key, if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn number(&self, key: &str, bounds: Bounds) -> Result<Option<f64>, Error> {
        self.read(key, |field| field.number(bounds))
    }

    pub fn whole(&self, key: &str, least: u64, most: u64) -> Result<Option<u64>, Error> {
        self.read(key, |field| field.whole(least, most))
    }

    pub fn table(&self, key: &str) -> Result<Table<'a>, Error> {
        let empty = || Table { key: self.key_of(key), place: self.place, entries: &[] };
        Ok(self.read(key, Field::table)?.unwrap_or_else(empty))
    }

    /// The tables written as `[[key]]`.
    pub fn tables(&self, key: &str) -> Result<Vec<Table<'a>>, Error> {
        let Some(field) = self.get(key) else { return Ok(Vec::new()) };
        let items = field.items().ok_or_else(|| {
            field.expected("a list of tables").mend(format!("begin each one with [[{key}]]"))
        })?;
        items.iter().map(Field::table).collect()
    }

    /// Refuses a table that has both keys.
    pub fn exclude(&self, one: &str, other: &str) -> Result<(), Error> {
        match (self.get(one), self.get(other)) {
            (Some(one), Some(other)) => Err(other
                .refuse(format!("cannot be given together with {}", one.key))
                .mend("remove one of the two")),
            _ => Ok(()),
        }
    }

    /// Where `key` is given, or else where the table is.
    pub fn place_of(&self, key: &str) -> &'a Place {
        self.get(key).map_or(self.place, |field| field.place())
    }

    fn key_of(&self, key: &str) -> String {
        if self.key.is_empty() { key.into() } else { format!("{}.{key}", self.key) }
    }
}

impl<'a> Field<'a> {
    pub fn place(&self) -> &'a Place {
        &self.node.place
    }

    /// An error here, whose message is the key followed by `fault`.
    pub fn refuse(&self, fault: impl AsRef<str>) -> Error {
        Error::input(format!("{} {}", self.key, fault.as_ref())).at(self.place())
    }

    /// An error that says what the value should have been, and what it is.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match &self.node.value {
            Value::Text(text) => format!("the text {}", quoted(text)),
            Value::Integer(integer) => integer.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Other(written) => written.clone(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.refuse(format!("must be {wanted}, not {found}"))
    }

    pub fn number(&self, bounds: Bounds) -> Result<f64, Error> {
        let number = match self.node.value {
            Value::Integer(integer) => integer as f64,
            Value::Float(number) => number,
            _ => {
                return Err(self.expected("a number").mend("write it as 2 or 0.5, with no quotes"));
            }
        };
        bounds.check(&self.key, number).map_err(|error| error.at(self.place()))
    }

    /// A whole number, which may be written as `1e6`.
    pub fn whole(&self, least: u64, most: u64) -> Result<u64, Error> {
        let help = || format!("give a whole number from {least} to {most}");
        let integer = match self.node.value {
            Value::Integer(integer) => integer,
            Value::Float(number) if number.fract() == 0.0 => number as i128,
            _ => return Err(self.expected("a whole number").mend(help())),
        };
        match u64::try_from(integer) {
            Ok(whole) if (least..=most).contains(&whole) => Ok(whole),
            _ if integer < least.into() => {
                Err(self.expected(&format!("at least {least}")).mend(help()))
            }
            _ => Err(self.expected(&format!("within the limit of {most}")).mend(help())),
        }
    }

    /// A whole number of either sign.
    pub fn integer(&self) -> Result<i64, Error> {
        match self.node.value {
            Value::Integer(integer) => Ok(integer.clamp(i64::MIN.into(), i64::MAX.into()) as i64),
            Value::Float(number) if number.fract() == 0.0 => Ok(number as i64),
            _ => Err(self.expected("a whole number").mend("write it as 3 or -1, with no quotes")),
        }
    }

    /// Text that is not blank.
    pub fn text(&self) -> Result<&'a str, Error> {
        let Value::Text(text) = &self.node.value else {
            return Err(self.expected("text").mend("put it in quotes"));
        };
        if text.trim().is_empty() {
            return Err(self.refuse("is empty").mend("give a value, or leave the key out"));
        }
        check_decoded(text).map_err(|error| error.at(self.place()))?;
        Ok(text)
    }

    /// One of `choices`, in any letter case.
    pub fn word<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let listed = || words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" or ");
        let Value::Text(text) = &self.node.value else {
            return Err(self.expected("a word").mend(format!("use {}", listed())));
        };
        let matches = |word: &&str| word.eq_ignore_ascii_case(text.trim());
        if let Some(index) = words.iter().position(matches) {
            return Ok(choices[index].1);
        }
        Err(self.expected(&listed()).mend(match keys::closest(text, &words) {
            Some(meant) => format!("did you mean {}?", quoted(meant)),
            None => "use one of those words".into(),
        }))
    }

    /// The items, if this is a list.
    pub fn items(&self) -> Option<Vec<Field<'a>>> {
        let Value::List(items) = &self.node.value else { return None };
        let field = |(index, node)| Field { key: format!("{}.{index}", self.key), node };
        Some(items.iter().enumerate().map(field).collect())
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    /// The items of a table whose keys are the user's own.
    pub fn named_items(&self) -> Result<Vec<(&'a str, Field<'a>)>, Error> {
        let Value::Table(entries) = &self.node.value else {
            return Err(self.expected("a table").mend("write it as { name = 1, other = 2 }"));
        };
        let field =
            |it: &'a Entry| Field { key: format!("{}.{}", self.key, it.key), node: &it.node };
        Ok(entries.iter().map(|entry| (entry.key.as_str(), field(entry))).collect())
    }

    /// A table with only the `known` keys, in a document that is not a scenario.
    pub fn table_of(&self, known: &[&str]) -> Result<Table<'a>, Error> {
        self.checked_table(|key| keys::check_among(known, key))
    }

    pub fn table(&self) -> Result<Table<'a>, Error> {
        self.checked_table(|key| keys::check(&self.key, key))
    }

    fn checked_table(&self, check: impl Fn(&str) -> Result<(), Error>) -> Result<Table<'a>, Error> {
        let Value::Table(entries) = &self.node.value else {
            let help = "write its keys under a heading, such as [run] or [[body]]";
            return Err(self.expected("a table").mend(help));
        };
        for entry in entries {
            check(&entry.key).map_err(|error| error.at(&entry.key_place))?;
        }
        Ok(Table { key: self.key.clone(), place: self.place(), entries })
    }
}
