//! What bodies are called in messages and files. The engine knows them by number alone.

use std::sync::Arc;

use super::settings::Bodies;
use crate::formats::sph::Snapshot;

/// The names and groups of a run's bodies, by their numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    /// Of the `[[body]]` tables, which come first.
    names: Vec<Option<String>>,
    groups: Vec<GroupLabel>,
}

#[derive(Clone, Debug)]
struct GroupLabel {
    first: usize,
    name: String,
    file: Option<Arc<Snapshot>>,
}

impl Labels {
    pub(super) fn of(bodies: &Bodies) -> Self {
        let groups = bodies.numbered_groups().enumerate().map(|(index, (group, ids))| GroupLabel {
            first: ids.start,
            name: group.name.clone().unwrap_or_else(|| index.to_string()),
            file: group.file().map(|(_, snapshot)| Arc::clone(snapshot)),
        });
        let names = bodies.singles.iter().map(|body| body.name.clone()).collect();
        Self { names, groups: groups.collect() }
    }

    /// The body's own name, if it has one.
    pub fn name(&self, body: u32) -> Option<&str> {
        self.names.get(body as usize)?.as_deref()
    }

    /// The name of the body's group: the group's index if it has none, and empty for a `[[body]]`.
    pub fn group(&self, body: u32) -> &str {
        self.group_of(body).map_or("", |group| &group.name)
    }

    /// The body's type in the file that it came from, if any.
    pub fn species(&self, body: u32) -> Option<&str> {
        let group = self.group_of(body)?;
        let file = group.file.as_ref()?;
        Some(&file.species[file.rows.get(body as usize - group.first)?.species as usize])
    }

    /// The body as a message calls it: `"cue"`, or `17`.
    pub fn describe(&self, body: u32) -> String {
        self.name(body).map_or_else(|| body.to_string(), |name| format!("{name:?}"))
    }

    fn group_of(&self, body: u32) -> Option<&GroupLabel> {
        self.groups[..self.groups.partition_point(|group| group.first <= body as usize)].last()
    }
}
