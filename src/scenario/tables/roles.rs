//! `move`, `sensor`, `conflict` and `[environment]`: what bodies do beside colliding.

use std::sync::Arc;

use super::context::Context;
use super::{movement, sensor};
use crate::Error;
use crate::models::{Conduct, Detour, Environment, Role, Roles, Slow, Strategy, Wait, Width};
use crate::scenario::code::Code;
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{COMPONENT, LENGTH, RADIUS, SHARE};
use crate::scenario::settings::{Body, Group};

/// Whether a `[[body]]` or a `[[group]]` is of points unless it gives a radius.
pub(super) fn is_of_points(table: &Table) -> bool {
    table.get("move").is_some() || table.get("conflict").is_some()
}

impl<'a> Context<'a> {
    /// Reads the roles of the `[[body]]` tables and then the `[[group]]` tables.
    pub fn read(
        mut self,
        root: &Table,
        tables: &[&Table<'a>],
        (singles, groups): (&[Body], &[Group]),
        notes: &mut Vec<String>,
    ) -> Result<(Roles, Code), Error> {
        for (role, table) in (0..).zip(tables) {
            self.names.extend(table.read("name", Field::text)?.map(|name| (name, role)));
        }
        let of_groups = groups.iter().map(|group| (group.count(), group.largest_radius()));
        let members = singles.iter().map(|body| (1, body.radius)).chain(of_groups);
        let (mut list, mut first) = (Vec::new(), 0);
        for (table, (count, radius)) in tables.iter().zip(members) {
            let role = Role {
                bodies: first..first + count as u32,
                largest_radius: radius,
                movement: table
                    .read("move", |it| movement::read(&it.table()?, radius, &mut self))?,
                sensors: table
                    .read("sensor", |it| sensor::read(it, &mut self))?
                    .unwrap_or_default(),
                conduct: table.read("conflict", |it| self.conduct(&it.table()?, table))?,
                signature: table.number("signature", RADIUS)?.unwrap_or(1.0),
            };
            let idle = ["velocity", "temperature", "drift"].map(|key| table.get(key));
            for field in idle.iter().flatten().filter(|_| role.movement.is_some()) {
                notes.push(format!("{} has no effect, since a mover starts at rest", field.key));
            }
            first = role.bodies.end;
            list.push(role);
        }
        Ok((Roles::new(list, environment(&root.table("environment")?)?), self.code))
    }

    fn conduct(&mut self, table: &Table, owner: &Table) -> Result<Conduct, Error> {
        let corridor = table.require("corridor", "the distance to keep clear to each side")?;
        let corridor = corridor.number(LENGTH)?;
        self.check_period(table, "corridor", corridor, 2.0)?;
        let kinds = ["none", "wait", "slow", "detour", "own"].map(|word| (word, word));
        let word = table.read("strategy", |field| field.word(&kinds))?.unwrap_or("none");
        let strategy: Option<Arc<dyn Strategy>> = match word {
            "wait" => Some(Arc::new(Wait)),
            "slow" => Some(Arc::new(Slow)),
            "detour" => Some(Arc::new(Detour)),
            _ => None,
        };
        if word == "own" {
            self.await_code(table, "strategy", "with_strategy");
        }
        let of_movers = [("strategy", word != "none"), ("widening", true), ("horizon", true)];
        let mut given =
            of_movers.into_iter().filter_map(|(key, counts)| table.get(key).filter(|_| counts));
        if let Some(field) = given.next().filter(|_| owner.get("move").is_none()) {
            return Err(field
                .refuse("is for a mover, and a body with no `move` is a zone")
                .mend("remove it, or give the body a `move`"));
        }
        let horizon = table.number("horizon", LENGTH)?;
        if horizon.is_some_and(|horizon| horizon < corridor) {
            return Err(Error::input(format!(
                "{}.horizon is shorter than the corridor is wide",
                table.key
            ))
            .at(table.place_of("horizon"))
            .mend("make it ten corridors or more, to leave room to give way"));
        }
        let widening = table.number("widening", SHARE)?.unwrap_or(0.0);
        Ok(Conduct { width: Width { corridor, widening }, horizon, strategy })
    }
}

fn environment(table: &Table) -> Result<Environment, Error> {
    let named = table.read("parameters", Field::named_items)?.unwrap_or_default();
    let parameter =
        |(name, field): &(&str, Field)| Ok((name.to_string(), field.number(COMPONENT)?));
    Ok(Environment {
        visibility: table.number("visibility", RADIUS)?.unwrap_or(1.0),
        parameters: named.iter().map(parameter).collect::<Result<_, Error>>()?,
    })
}
