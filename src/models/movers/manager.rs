//! What decides where a mover goes.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Random;

/// A rule of movement. It knows its own mover and what that has sensed, and no ground truth.
///
/// One manager serves every body of a group, and each has a [`Memory`](Self::Memory) of its own.
/// Under Time Warp a method may be called for things that turn out never to have happened, so it
/// must have no effects beyond that memory. Points have three components; in two dimensions the
/// last is 0.
///
/// # Example
///
/// A mover that goes three steps east, and rests after each.
///
/// ```
/// use carom::movers::{Manager, Mover, Order};
/// use carom::Scenario;
///
/// struct Hiker;
///
/// impl Manager for Hiker {
///     /// Whether it has just rested.
///     type Memory = bool;
///
///     fn next_move(&self, rested: &mut bool, mover: &mut Mover) -> Order {
///         *rested = !*rested;
///         match mover.moves {
///             3 => Order::stop(),
///             _ if *rested => Order::move_to([mover.position[0] + 1.0, 0.0, 0.0]),
///             _ => Order::wait(10.0),
///         }
///     }
/// }
///
/// let text = r#"
///     space.boundary = "open"
///     body = [{ name = "hiker", position = [0, 0], move = { kind = "own", speed = 1 } }]
/// "#;
/// let summary = Scenario::parse(text, &["run.until=23"])?.with_manager("hiker", Hiker)?.run()?;
/// assert_eq!(summary.arrivals, Some(1));
/// # Ok::<(), carom::Error>(())
/// ```
pub trait Manager: Send + Sync + 'static {
    /// What each mover remembers. It starts as the default.
    type Memory: Clone + Default + Send + Sync + 'static;

    /// Whether it hears of its mover's contacts.
    const LISTENS: bool = false;

    /// What to do at the mover's start time, and after each move or wait has ended. A mover that keeps
    /// a corridor also asks this in advance, with a copy of the memory, to see where it will go on.
    fn next_move(&self, memory: &mut Self::Memory, mover: &mut Mover) -> Order;

    /// One of the mover's sensors has made a contact. An order replaces the present one at once.
    fn detected(
        &self,
        _memory: &mut Self::Memory,
        _mover: &mut Mover,
        _contact: &Contact,
    ) -> Option<Order> {
        None
    }

    /// One of them has lost a contact.
    fn undetected(
        &self,
        _memory: &mut Self::Memory,
        _mover: &mut Mover,
        _contact: &Contact,
    ) -> Option<Order> {
        None
    }
}

/// What a mover knows of itself.
#[non_exhaustive]
pub struct Mover<'a> {
    /// The body's number.
    pub id: u32,
    /// The simulated time.
    pub now: f64,
    /// Where it is. Like the points that it is sent to, this is not wrapped into a periodic box.
    pub position: [f64; 3],
    /// Its velocity.
    pub velocity: [f64; 3],
    /// The `speed` of its `move` table.
    pub speed: f64,
    /// How many moves it has finished.
    pub moves: u64,
    /// The corners of the space, less the mover's radius at a wall.
    pub bounds: [[f64; 3]; 2],
    /// The contacts that its sensors hold, oldest first, if its manager listens.
    pub contacts: &'a [Contact],
    /// Random numbers for this decision.
    pub random: Random,
}

/// A target as it was when a sensor detected it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// Which of the mover's sensors holds it, from 0.
    pub sensor: usize,
    /// The target's number.
    pub target: u32,
    /// When it was detected.
    pub time: f64,
    /// Where it was then. In a periodic box, this is the image that the mover saw.
    pub position: [f64; 3],
    /// Its velocity then.
    pub velocity: [f64; 3],
}

/// What a [`Manager`] tells its mover to do. One that cannot be obeyed, such as a move beyond a
/// wall or a speed that is not positive, fails the run if it commits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order(pub(crate) Instruction);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Instruction {
    Move(Goal),
    Wait(f64),
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub point: [f64; 3],
    pub speed: Option<f64>,
    /// How far beyond the point the mover must be able to stop.
    pub run_out: f64,
}

impl Order {
    /// Go to a point. A move of no length ends at once.
    pub fn move_to(point: [f64; 3]) -> Self {
        Self(Instruction::Move(Goal { point, speed: None, run_out: f64::INFINITY }))
    }

    /// Come to rest, and stay for so long. Infinity leaves it to a contact to end the wait.
    pub fn wait(time: f64) -> Self {
        Self(Instruction::Wait(time))
    }

    /// Stop here, having arrived. The mover is then out of the way of others.
    pub fn stop() -> Self {
        Self(Instruction::Stop)
    }

    /// The same move at another speed than the mover's own.
    pub fn at_speed(self, speed: f64) -> Self {
        self.amend(|goal| goal.speed = Some(speed))
    }

    /// The same move, braking so that the mover could stop within this distance past the point. It
    /// matters only with an `acceleration`.
    pub fn stopping_within(self, distance: f64) -> Self {
        self.amend(|goal| goal.run_out = distance)
    }

    fn amend(mut self, change: impl FnOnce(&mut Goal)) -> Self {
        if let Instruction::Move(goal) = &mut self.0 {
            change(goal);
        }
        self
    }
}

/// A manager's memory of one mover, shared between saved states until it changes. It is `None`
/// while it is the default.
pub(crate) type Memory = Option<Arc<dyn Any + Send + Sync>>;

/// A [`Manager`] of any type.
pub(crate) trait AnyManager: Send + Sync {
    fn listens(&self) -> bool;
    fn next_move(&self, memory: &mut Memory, mover: &mut Mover) -> Order;
    fn hear(
        &self,
        memory: &mut Memory,
        mover: &mut Mover,
        contact: &Contact,
        is_made: bool,
    ) -> Option<Order>;
}

impl<M: Manager> AnyManager for M {
    fn listens(&self) -> bool {
        M::LISTENS
    }

    fn next_move(&self, memory: &mut Memory, mover: &mut Mover) -> Order {
        recall(memory, |memory| Manager::next_move(self, memory, mover))
    }

    fn hear(
        &self,
        memory: &mut Memory,
        mover: &mut Mover,
        contact: &Contact,
        is_made: bool,
    ) -> Option<Order> {
        let hear = if is_made { M::detected } else { M::undetected };
        recall(memory, |memory| hear(self, memory, mover, contact))
    }
}

fn recall<T: Clone + Default + Send + Sync + 'static, R>(
    memory: &mut Memory,
    decide: impl FnOnce(&mut T) -> R,
) -> R {
    let mut own: T = memory.as_ref().and_then(|it| it.downcast_ref()).cloned().unwrap_or_default();
    let decision = decide(&mut own);
    if size_of::<T>() > 0 {
        *memory = Some(Arc::new(own));
    }
    decision
}
