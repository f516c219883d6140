//! Running a scenario, with no knowledge of files or terminals.

mod audience;
mod bodies;
mod cast;
mod division;
mod frames;
mod paced;
mod patience;
mod phold;
mod preview;
mod sight;
mod surveyor;

pub use audience::Progress;
pub(crate) use audience::{Audience, Frame, Happening, Record};
pub use preview::Preview;
pub(crate) use sight::{Outline, Sight, Spectator};

use super::settings::Subject;
use super::{Scenario, Summary};
use crate::Error;
use crate::models::Collisions;

impl Scenario {
    /// Runs the scenario. Frames are taken if `output.trajectory` is set.
    pub(crate) fn simulate(&self, audience: &mut impl Audience) -> Result<Summary, Error> {
        match &self.subject {
            Subject::Bodies(bodies) if bodies.dimensions == 2 => {
                bodies::simulate::<Collisions<2>, 2>(self, bodies, audience)
            }
            Subject::Bodies(bodies) => bodies::simulate::<Collisions<3>, 3>(self, bodies, audience),
            Subject::Phold(phold) => phold::simulate(self, phold, audience),
        }
    }
}
