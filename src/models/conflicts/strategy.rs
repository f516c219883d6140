//! How a mover gives way.

/// A rule for giving way. It is asked when a mover's course is in true conflict with one that was
/// filed before, and when a later mover that could not give way asks it to.
///
/// It must follow from its arguments alone. Whatever it returns is checked against every other
/// corridor, and is taken only if that leaves fewer conflicts.
///
/// # Example
///
/// Wait if a short wait is enough, and otherwise go at half speed.
///
/// ```
/// use carom::conflicts::{Negotiation, Resolution, Strategy};
///
/// struct Polite;
///
/// impl Strategy for Polite {
///     fn resolve(&self, negotiation: &Negotiation) -> Option<Resolution> {
///         let choices = [Resolution::new().after_waiting(2.0), Resolution::new().slowed_to(0.5)];
///         choices.into_iter().find(|choice| negotiation.conflicts(choice) == Some(vec![]))
///     }
/// }
/// ```
pub trait Strategy: Send + Sync {
    /// Another way to the mover's waypoint, if it finds one.
    fn resolve(&self, negotiation: &Negotiation) -> Option<Resolution>;
}

/// A change to the way in which a mover goes to its waypoint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    pub(crate) wait: f64,
    pub(crate) pace: f64,
    pub(crate) via: Option<[f64; 3]>,
}

impl Default for Resolution {
    fn default() -> Self {
        Self::new()
    }
}

impl Resolution {
    /// No change: straight there, now, at full speed.
    pub fn new() -> Self {
        Self { wait: 0.0, pace: 1.0, via: None }
    }

    /// First come to rest, and wait for a finite time.
    pub fn after_waiting(self, time: f64) -> Self {
        Self { wait: time, ..self }
    }

    /// Go at a share of the speed, above 0 and up to 1: as far as the point to go by, if there is one.
    pub fn slowed_to(self, share: f64) -> Self {
        Self { pace: share, ..self }
    }

    /// Go by way of a point that is within the walls.
    pub fn via(self, point: [f64; 3]) -> Self {
        Self { via: Some(point), ..self }
    }
}

/// A true conflict that a course would have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The other body's number.
    pub other: u32,
    /// When the two would first be too close.
    pub time: f64,
    /// Where this mover would be at the worst of it.
    pub position: [f64; 3],
}

/// What a mover knows as it gives way, and its means to try a resolution on the others.
#[non_exhaustive]
pub struct Negotiation<'a> {
    /// 2 or 3. In two dimensions a point's last component is 0.
    pub dimensions: usize,
    /// The simulated time.
    pub now: f64,
    /// Where the mover is.
    pub position: [f64; 3],
    /// Where its unchanged course would end: its waypoint, or as far as its horizon.
    pub destination: [f64; 3],
    /// Its full speed.
    pub speed: f64,
    /// Its `corridor`.
    pub corridor: f64,
    pub(crate) trial: &'a dyn Trial,
}

/// Tries resolutions, in however many dimensions there are.
pub(crate) trait Trial {
    /// With `only`, the conflict with one that an earlier trial found.
    fn conflicts(&self, resolution: &Resolution, only: Option<u32>) -> Option<Vec<Conflict>>;
}

impl Negotiation<'_> {
    /// The true conflicts that a resolution would leave, earliest first; or `None` if it is not
    /// allowed.
    pub fn conflicts(&self, resolution: &Resolution) -> Option<Vec<Conflict>> {
        self.trial.conflicts(resolution, None)
    }

    /// Whether a resolution would be rid of one conflict, whatever it did to third parties. It is
    /// much quicker than [`conflicts`](Self::conflicts).
    pub fn avoids(&self, resolution: &Resolution, conflict: &Conflict) -> bool {
        self.trial.conflicts(resolution, Some(conflict.other)).is_some_and(|left| left.is_empty())
    }
}
