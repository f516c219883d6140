//! Committed events, as a program hears them.

/// Something that has happened, and will not be undone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The simulated time.
    pub time: f64,
    /// What happened.
    pub kind: EventKind,
    /// The number of the body or process that it happened to, or that carries the sensor.
    pub a: u32,
    /// The number of the other body, obstacle or process, if there is one.
    pub b: Option<u32>,
    /// Which of its carrier's sensors it concerns, from 0.
    pub sensor: Option<usize>,
}

/// The kinds of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// Two bodies collided.
    Collision,
    /// A body hit a wall.
    Wall,
    /// A body hit an obstacle.
    Obstacle,
    /// A mover set off, for a waypoint or after a wait.
    StartMove,
    /// A mover reached a waypoint, stopped to wait, or was given another order.
    EndMove,
    /// A target came within a sensor's range.
    EnterRange,
    /// It left the range.
    ExitRange,
    /// A sensor made a contact.
    Detection,
    /// It lost one.
    Undetection,
    /// A mover found its course to be in true conflict with another's.
    Conflict,
    /// Two bodies came closer than the sum of their corridors.
    SeparationLoss,
    /// A logical process handled an event that another scheduled.
    Handled,
}

impl EventKind {
    /// What the event log calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Collision => "collision",
            Self::Wall => "wall",
            Self::Obstacle => "obstacle",
            Self::StartMove => "start_move",
            Self::EndMove => "end_move",
            Self::EnterRange => "enter_range",
            Self::ExitRange => "exit_range",
            Self::Detection => "detection",
            Self::Undetection => "undetection",
            Self::Conflict => "conflict",
            Self::SeparationLoss => "separation_loss",
            Self::Handled => "handled",
        }
    }
}
