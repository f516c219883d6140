//! What bodies are called in messages and files. The engine knows them by number alone.
//!
//! A body's id is its number, unless a particle file gives it one. Ids always rise with numbers: a
//! body with none takes the next, and a file's are raised as far as that needs.

use std::sync::Arc;

use super::settings::Bodies;
use crate::formats::{Snapshot, Tags};
use crate::space::{Space, Vector};

/// The ids, names and groups of a run's bodies, by their numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    /// Of the `[[body]]` tables, which come first.
    names: Vec<Option<String>>,
    groups: Vec<GroupLabel>,
    /// For each `[[obstacle]]` table, the number after its last copy, and its name.
    obstacles: Vec<(usize, Option<String>)>,
}

#[derive(Clone, Debug)]
struct GroupLabel {
    first: usize,
    /// Added to the file's id of each body, or else to its place in the group.
    id_offset: u64,
    name: String,
    is_named: bool,
    file: Option<Arc<Snapshot>>,
}

impl Labels {
    pub(super) fn of(bodies: &Bodies) -> Self {
        let mut next_id = bodies.singles.len() as u64;
        let groups = bodies.numbered_groups().enumerate().map(|(index, (group, numbers))| {
            let file = group.file().map(|(_, snapshot)| Arc::clone(snapshot));
            let own = file
                .as_ref()
                .and_then(|file| Some((file.ids.get(0)?, file.ids.at(file.len() - 1))));
            let (lowest, end) = own.map_or((0, numbers.len() as u64), |(a, b)| (a, b + 1));
            let id_offset = next_id.saturating_sub(lowest);
            next_id = end.saturating_add(id_offset);
            let name = group.name.clone().unwrap_or_else(|| index.to_string());
            GroupLabel {
                first: numbers.start,
                id_offset,
                name,
                is_named: group.name.is_some(),
                file,
            }
        });
        let names = bodies.singles.iter().map(|body| body.name.clone()).collect();
        let obstacles = bodies.surroundings.obstacles.iter().scan(0, |end, obstacle| {
            *end += obstacle.shifts.len();
            Some((*end, obstacle.name.clone()))
        });
        Self { names, groups: groups.collect(), obstacles: obstacles.collect() }
    }

    /// What the user should know of the ids.
    pub(super) fn notes(&self) -> Vec<String> {
        let note = |GroupLabel { file, id_offset, .. }: &GroupLabel| {
            let source =
                &file.as_ref().filter(|file| *id_offset > 0 && !file.ids.is_empty())?.source;
            Some(format!(
                "{source}: its ids are raised by {id_offset}, to follow the earlier bodies'"
            ))
        };
        self.groups.iter().filter_map(note).collect()
    }

    pub fn id(&self, body: u32) -> u64 {
        let Some(group) = self.group_of(body) else { return body.into() };
        let own = self.row_of(body).and_then(|(file, row)| file.ids.get(row));
        own.unwrap_or((body as usize - group.first) as u64).saturating_add(group.id_offset)
    }

    /// The body's own name, if it has one.
    pub fn name(&self, body: u32) -> Option<&str> {
        match self.row_of(body) {
            Some((file, row)) => Some(file.names.get(row)).filter(|name| !name.is_empty()),
            None => self.names.get(body as usize)?.as_deref(),
        }
    }

    /// The name of the body's group: the group's index if it has none, and empty for a `[[body]]`.
    pub fn group(&self, body: u32) -> &str {
        self.group_of(body).map_or("", |group| &group.name)
    }

    /// The name of one of the `[[body]]` tables and then the `[[group]]` tables, or else its key.
    pub fn table_name(&self, index: usize) -> String {
        match index.checked_sub(self.names.len()) {
            Some(group) if self.groups[group].is_named => self.groups[group].name.clone(),
            Some(group) => format!("group.{group}"),
            None => self.names[index].clone().unwrap_or_else(|| format!("body.{index}")),
        }
    }

    /// What files write beside the body. A group with no name leaves it the one in its file.
    pub fn tags(&self, body: u32) -> Tags<'_> {
        let (id, name) = (self.id(body), self.name(body).unwrap_or_default());
        let mut tags = Tags { id, name, group: self.group(body), species: "" };
        if let Some((file, row)) = self.row_of(body) {
            tags.species = file.species.get(row);
            if !file.groups.is_empty() && self.group_of(body).is_some_and(|it| !it.is_named) {
                tags.group = file.groups.get(row);
            }
        }
        tags
    }

    /// The body's image counts at time 0: its file's, and the sides that it was wrapped by.
    pub fn first_image<const D: usize>(&self, body: u32, space: &Space<D>) -> [i32; D] {
        let Some((file, row)) = self.row_of(body) else { return [0; D] };
        let given = Vector::of(file.positions.at(row));
        let moved = given - space.wrap(given);
        std::array::from_fn(|axis| {
            let own = file.images.get(row).map_or(0, |image| image[axis]);
            own.saturating_add((moved[axis] / space.size[axis]).round() as i32)
        })
    }

    /// The body as a message calls it: `"cue"`, or `17`.
    pub fn describe(&self, body: u32) -> String {
        self.name(body).map_or_else(|| self.id(body).to_string(), |name| format!("{name:?}"))
    }

    /// The index of the table that gives an obstacle.
    pub(super) fn obstacle_table(&self, obstacle: u32) -> usize {
        self.obstacles.partition_point(|&(end, _)| end <= obstacle as usize)
    }

    pub fn obstacle_name(&self, obstacle: u32) -> Option<&str> {
        self.obstacles.get(self.obstacle_table(obstacle))?.1.as_deref()
    }

    pub fn describe_obstacle(&self, obstacle: u32) -> String {
        self.obstacle_name(obstacle)
            .map_or_else(|| obstacle.to_string(), |name| format!("{name:?}"))
    }

    fn group_of(&self, body: u32) -> Option<&GroupLabel> {
        self.groups[..self.groups.partition_point(|group| group.first <= body as usize)].last()
    }

    fn row_of(&self, body: u32) -> Option<(&Snapshot, usize)> {
        let group = self.group_of(body)?;
        let row = body as usize - group.first;
        Some((group.file.as_deref().filter(|file| row < file.len())?, row))
    }
}
