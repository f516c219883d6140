//! Giving a scenario's bodies a program's own managers, mediators and strategies.

use std::sync::Arc;

use super::Scenario;
use super::code::Socket;
use super::settings::Subject;
use crate::Error;
use crate::error::quoted;
use crate::models::{Manager, Mediator, Role, Strategy};

/// Each of these replaces what the named `[[body]]` or `[[group]]` has, which may be `"own"`, and
/// keeps the rest of its table. It is an error if there is no such name or table.
impl Scenario {
    /// Has `manager` give the orders of a `move` table.
    pub fn with_manager(self, name: &str, manager: impl Manager) -> Result<Self, Error> {
        self.supply(name, &["move".into()], |role| {
            role.movement.as_mut().map(|movement| movement.manager = Arc::new(manager))
        })
    }

    /// Has `mediator` make and lose the contacts of a `sensor` table: the first is 0.
    pub fn with_mediator(
        self,
        name: &str,
        sensor: usize,
        mediator: impl Mediator + 'static,
    ) -> Result<Self, Error> {
        self.supply(name, &[format!("sensor.{sensor}"), "sensor".into()], |role| {
            role.sensors.get_mut(sensor).map(|sensor| sensor.mediator = Arc::new(mediator))
        })
    }

    /// Has `strategy` resolve the conflicts of a mover with a `conflict` table.
    pub fn with_strategy(
        self,
        name: &str,
        strategy: impl Strategy + 'static,
    ) -> Result<Self, Error> {
        self.supply(name, &["conflict".into()], |role| {
            let conduct = role.conduct.as_mut().filter(|_| role.movement.is_some());
            conduct.map(|conduct| conduct.strategy = Some(Arc::new(strategy)))
        })
    }

    /// `keys` are those that the table may have within its owner's.
    fn supply(
        mut self,
        name: &str,
        keys: &[String],
        fill: impl FnOnce(&mut Role) -> Option<()>,
    ) -> Result<Self, Error> {
        let unknown = || {
            Error::input(format!("no body or group is named {}", quoted(name)))
                .mend("give the `name` of a [[body]] or a [[group]]")
        };
        let Subject::Bodies(bodies) = &mut self.subject else { return Err(unknown()) };
        let of_singles = bodies.singles.iter().map(|body| &body.name);
        let mut names = of_singles.chain(bodies.groups.iter().map(|group| &group.name));
        let role = names.position(|own| own.as_deref() == Some(name)).ok_or_else(unknown)?;
        let owner = match role.checked_sub(bodies.singles.len()) {
            Some(group) => format!("group.{group}"),
            None => format!("body.{role}"),
        };
        fill(&mut bodies.roles.list[role]).ok_or_else(|| {
            Error::input(format!("{} is no mover, or has no `{}`", quoted(name), keys[0]))
                .mend(format!("give {owner} that table, with the kind or strategy \"own\""))
        })?;
        let is_filled =
            |socket: &Socket| keys.iter().any(|key| socket.table == format!("{owner}.{key}"));
        bodies.code.sockets.retain(|socket| !is_filled(socket));
        bodies.code.is_supplied = true;
        Ok(self)
    }
}
