//! Attractors: points that keep turning their bodies back.
//!
//! A body's distance from its attractor stands for a potential, r² / 2σ². Each flight may climb that
//! by an exponential variate from its lowest, and then the outward part of the velocity is reversed
//! (Peters and de With's rejection-free sampling). The speed about the attractor is kept. Points so
//! stay normal with deviation σ for ever, and balls take the Boltzmann distribution of that potential.

use std::ops::Range;

use crate::space::{Boundary, Flight, Space, Vector};

/// The attractors of one group, whose bodies are dealt to them in turn.
#[derive(Clone, Debug)]
pub(crate) struct Attractor<const D: usize> {
    pub bodies: Range<u32>,
    /// At time 0.
    pub centres: Vec<Vector<D>>,
    pub spread: f64,
    pub drift: Vector<D>,
}

/// What befalls a flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pull {
    Turn,
    /// The attractor has drifted to a wall, and stops there so as not to crush its bodies against it.
    /// The body flies on, and draws its next turn anew.
    Halt,
}

/// A flight as its attractor sees it at the departure.
struct Bearing<const D: usize> {
    apart: Vector<D>,
    velocity: Vector<D>,
    /// When the attractor halts, if it has yet to.
    halt: f64,
}

impl<const D: usize> Attractor<D> {
    /// When a body is next pulled, unless that is surely after `end`. `share` is the flight's uniform
    /// variate, which gives its exponential one.
    #[inline(always)]
    pub(super) fn next_pull(
        &self,
        space: &Space<D>,
        (id, flight): (u32, &Flight<D>),
        end: f64,
        share: f64,
    ) -> Option<(f64, Pull)> {
        let Bearing { apart, velocity, halt } = self.bearing(space, id, flight);
        let haste = velocity.norm_squared();
        let (outward, flown) = (apart.dot(velocity), end.next_up() - flight.departure);
        // r² rises by no more than this before `end`, and the exponential variate exceeds the uniform
        // one. That spares nearly every logarithm, with a factor of two in hand for rounding.
        let rise = flown * (haste * flown + outward + outward.abs());
        let is_later = share * self.spread * self.spread > rise;
        let mut turn = f64::INFINITY;
        if !is_later && haste > 0.0 {
            let (closest, climb) = (-outward / haste, 0.0 - libm::log(1.0 - share));
            let square = 2.0 * climb * self.spread * self.spread / haste;
            let wait = if closest >= 0.0 {
                closest + square.sqrt()
            } else {
                square / ((closest * closest + square).sqrt() - closest)
            };
            turn = flight.departure + wait;
        }
        let first = if turn < halt { (turn, Pull::Turn) } else { (halt, Pull::Halt) };
        first.0.is_finite().then_some(first)
    }

    /// The velocity of a body that is turned as it departs on `flight`.
    pub(super) fn turned(&self, space: &Space<D>, id: u32, flight: &Flight<D>) -> Vector<D> {
        let Bearing { apart, velocity, .. } = self.bearing(space, id, flight);
        // Past the middle of a periodic box, it is already on its way to the next image.
        let outward = (apart.dot(velocity) / apart.norm_squared()).max(0.0);
        flight.velocity - apart * (2.0 * outward)
    }

    #[inline(always)]
    fn bearing(&self, space: &Space<D>, id: u32, flight: &Flight<D>) -> Bearing<D> {
        let start = match self.centres[..] {
            [only] => only,
            _ => self.centres[(id - self.bodies.start) as usize % self.centres.len()],
        };
        let blocked =
            |&axis: &usize| space.boundary[axis] == Boundary::Walls && self.drift[axis] != 0.0;
        let at_wall = |axis: usize| {
            let wall = space.origin[axis] + space.size[axis] * f64::from(self.drift[axis] > 0.0);
            ((wall - start[axis]) / self.drift[axis]).max(0.0)
        };
        let halt = (0..D).filter(blocked).map(at_wall).fold(f64::INFINITY, f64::min);
        let centre =
            start + self.drift * if flight.departure < halt { flight.departure } else { halt };
        let apart = space.nearest_image(flight.origin - centre);
        if flight.departure < halt {
            Bearing { apart, velocity: flight.velocity - self.drift, halt }
        } else {
            Bearing { apart, velocity: flight.velocity, halt: f64::INFINITY }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Scenario;
    use crate::scenario::{Audience, Frame};

    /// The mean and the variance of the last frame's x, and its mean y.
    #[derive(Default)]
    struct Moments([f64; 3]);

    impl Audience for Moments {
        fn last<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), crate::Error> {
            let mean = |of: &dyn Fn([f64; D]) -> f64| {
                let all = frame.particles.iter().map(|particle| of(particle.position.0));
                all.sum::<f64>() / frame.particles.len() as f64
            };
            let x = mean(&|at| at[0]);
            self.0 = [x, mean(&|at| (at[0] - x).powi(2)), mean(&|at| at[1])];
            Ok(())
        }
    }

    fn moments_after(overrides: &[&str]) -> ([f64; 3], crate::scenario::Physics) {
        let text = "space.size = [200, 200, 200]\nrun.until = 100
            group = [{ count = 4000, radius = 0, place = 'attractor', centre = [50, 50, 50], spread = 3 }]";
        let mut moments = Moments::default();
        let summary = Scenario::parse(text, overrides).unwrap().simulate(&mut moments).unwrap();
        (moments.0, summary.physics.unwrap())
    }

    #[test]
    fn points_stay_normal_about_an_attractor_and_keep_their_energy() {
        let ([x, variance, _], physics) = moments_after(&[]);
        assert!((x - 50.0).abs() < 0.2 && (variance / 9.0 - 1.0).abs() < 0.08, "{x} {variance}");
        assert!((physics.kinetic_energy / physics.initial_kinetic_energy - 1.0).abs() < 1e-12);
        assert_eq!((physics.wall_collisions, physics.pressure), (0, None));
    }

    #[test]
    fn an_attractor_carries_its_bodies_round_a_periodic_box() {
        let ([x, variance, y], _) = moments_after(&["group.0.drift=[2.5, 0.5, 0]"]);
        assert!((x - 100.0).abs() < 0.2 && (y - 100.0).abs() < 0.2, "{x} {y}");
        assert!((variance / 9.0 - 1.0).abs() < 0.08, "{variance}");
    }

    #[test]
    fn an_attractor_stops_at_a_wall() {
        let ([x, _, y], _) = moments_after(&["group.0.drift=[-1, 0.5, 0]", "space.boundary=walls"]);
        // The mean of half a normal distribution is 0.8 deviations.
        assert!((x - 2.4).abs() < 0.5 && (y - 75.0).abs() < 0.5, "{x} {y}");
    }
}
