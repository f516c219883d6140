//! Running a scenario, with no knowledge of files or terminals.

mod agents;
mod audience;
mod bodies;
mod bookmark;
mod cast;
mod division;
mod exposure;
mod frames;
mod look;
mod paced;
mod patience;
mod phold;
mod physics;
mod preview;
mod ranks;
mod saved;
mod sight;
mod standing;
mod surveyor;

pub use audience::Progress;
pub(crate) use audience::{Audience, Frame, Happening, Record};
pub use preview::Preview;
pub(crate) use sight::{Outline, Overlay, Sight, Spectator};
pub(crate) use standing::{Standing, State};

use super::settings::Subject;
use super::{Scenario, Summary};
use crate::Error;
use crate::models::{Agents, Collisions};

impl Scenario {
    /// Runs the scenario. Frames are taken if `output.trajectory` is set.
    pub(crate) fn simulate(&self, audience: &mut impl Audience) -> Result<Summary, Error> {
        self.ranks.load(|| match &self.subject {
            Subject::Bodies(bodies) => match (bodies.roles.are_idle(), bodies.dimensions) {
                (true, 2) => bodies::simulate::<Collisions<2>, 2>(self, bodies, audience),
                (true, _) => bodies::simulate::<Collisions<3>, 3>(self, bodies, audience),
                (false, 2) => bodies::simulate::<Agents<2>, 2>(self, bodies, audience),
                (false, _) => bodies::simulate::<Agents<3>, 3>(self, bodies, audience),
            },
            Subject::Phold(phold) => phold::simulate(self, phold, audience),
        })
    }
}
