//! A collision with a body that holds its course, as an infinite mass would.

use super::{Ball, Collisions};
use crate::kernel::{Key, Outcome};
use crate::sector::{Body, Meeting, Model, Written};
use crate::space::{Contact, Vector};

/// A body that is being crushed bounces ever faster in an ever smaller gap, without end. It is taken to
/// be jammed at this many times the speed of anything else, with under one part in this of its
/// diameter to move in.
const CRUSHED: f64 = 1000.0;

impl<const D: usize> Collisions<D> {
    /// Does as `meet`, but only the body with the index `free` gives way, and only it is written.
    pub fn push(
        &self,
        key: Key,
        bodies: [Body<&Ball, D>; 2],
        free: usize,
    ) -> (Outcome<<Self as Model<D>>::Report>, Written<Ball, D>) {
        let Contact { time, shift } = Meeting::contact_of(key);
        let (mut body, pusher) = (bodies[free].cloned(), bodies[1 - free].flight);
        let mut flight = body.flight.restarted(time, &self.space);
        let [a, b] = bodies.map(|body| body.flight.restarted(time, &self.space).origin);
        let near = self.space.separation(a, b, shift) * [1.0, -1.0][free];
        // The pusher's flight stays, so this is the separation that the next contact test will find.
        let apart = flight.origin - pusher.position_at(time);
        let apart = apart - self.space.shift(self.space.image_of(apart - near));

        let closing = |velocity: Vector<D>| apart.dot(velocity - pusher.velocity);
        let restitution = if self.is_elastic(&body, time) { 1.0 } else { self.restitution };
        let diameter = flight.radius + pusher.radius;
        let speed = flight.velocity.norm();
        let is_crushed = speed > CRUSHED * self.fastest.max(pusher.velocity.norm())
            && pusher.velocity != Vector::ZERO
            && CRUSHED * speed * (time - body.flight.departure) < diameter;
        let jammed =
            self.is_jammed(&mut body, time, closing(flight.velocity), diameter) | is_crushed;
        let mut push =
            -(1.0 + restitution) * closing(flight.velocity).min(0.0) / apart.norm_squared();
        let virial = push * body.state.mass * apart.norm_squared();
        flight.velocity = flight.velocity + apart * push;
        push = (-closing(flight.velocity) / apart.norm_squared()).max(f64::MIN_POSITIVE);
        while closing(flight.velocity) < 0.0 {
            flight.velocity = flight.velocity + apart * push;
            push *= 2.0;
        }
        let mut written = [None; 2];
        written[free] = Some(body.departing(key, flight));
        (self.outcome(virial, jammed, &[flight]), written)
    }
}
