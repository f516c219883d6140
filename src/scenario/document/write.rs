//! From a checked tree back to TOML. Its keys are all known ones, so none needs quotes.

use super::{Entry, Node, Value};

impl Node {
    /// The tree as a TOML document, with every number exact.
    pub fn to_toml(&self) -> String {
        let (mut plain, mut sections) = (String::new(), String::new());
        for entry @ Entry { key, node, .. } in self.entries() {
            match &node.value {
                Value::Table(_) => sections += &format!("\n[{key}]\n{}", node.assignments()),
                Value::List(tables) => {
                    for table in tables {
                        sections += &format!("\n[[{key}]]\n{}", table.assignments());
                    }
                }
                _ => plain += &format!("{}\n", entry.assignment()),
            }
        }
        plain + &sections
    }

    fn entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    fn assignments(&self) -> String {
        self.entries().iter().map(|entry| entry.assignment() + "\n").collect()
    }

    fn inline(&self) -> String {
        let joined = |parts: Vec<String>| parts.join(", ");
        match &self.value {
            Value::Text(text) => toml::Value::from(text.as_str()).to_string(),
            Value::Integer(integer) => integer.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Other(written) => written.clone(),
            Value::List(items) => format!("[{}]", joined(items.iter().map(Node::inline).collect())),
            Value::Table(entries) => {
                format!("{{ {} }}", joined(entries.iter().map(Entry::assignment).collect()))
            }
        }
    }
}

impl Entry {
    fn assignment(&self) -> String {
        format!("{} = {}", self.key, self.node.inline())
    }
}
