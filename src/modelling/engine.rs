//! The sectors and the kernel, behind a trait object.
//!
//! They are instantiated here, once for each number of dimensions, so that a crate which uses the
//! library does not compile them again.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::physics::{Physics, Report};
use super::state::Body;
use crate::kernel::{Fault, Goal, Key, Observer};
use crate::sector::{Division, World};
use crate::space::Capsule;

/// Builds the world of bodies that are paused at a key.
pub(super) type Launch<const D: usize> =
    fn(Arc<Physics<D>>, Vec<Body<D>>, Division, Key) -> Box<dyn Engine<D>>;

/// Hears the events that leave a record. A break pauses right after one.
pub(super) type Hear<'a, const D: usize> =
    &'a mut (dyn FnMut(Key, &Report<D>) -> ControlFlow<()> + Send);

/// A [`World`] that owns its model.
pub(super) trait Engine<const D: usize> {
    /// Returns the key at which it paused.
    fn run(&mut self, before: Key, hear: Hear<D>) -> Result<Key, Fault>;
    fn each_body(&self, visit: &mut dyn FnMut(Body<D>));
    fn body(&self, id: u32) -> Option<Body<D>>;
    fn near(&self, capsule: Capsule<D>) -> Vec<Body<D>>;
    fn edit(&mut self, removed: &[u32], bodies: &[Body<D>]);
    fn events_undone(&self) -> u64;
}

struct Ear<'a, const D: usize>(Hear<'a, D>);

impl<const D: usize> Observer<Report<D>> for Ear<'_, D> {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, key: Key, report: &Report<D>) -> ControlFlow<()> {
        self.0(key, report)
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

macro_rules! engine {
    ($module:ident, $dimensions:literal) => {
        pub(super) mod $module {
            use super::*;

            const D: usize = $dimensions;
            type Borrowing<'m> = World<'m, Physics<D>, D>;

            self_cell::self_cell! {
                struct Owning {
                    owner: Arc<Physics<D>>,
                    #[not_covariant]
                    dependent: Borrowing,
                }
            }

            #[inline(never)]
            pub(in crate::modelling) fn launch(
                physics: Arc<Physics<D>>,
                bodies: Vec<Body<D>>,
                division: Division,
                at: Key,
            ) -> Box<dyn Engine<D>> {
                let space = physics.catalogue.space;
                Box::new(Owning::new(physics, |it| {
                    World::paused(&**it, space, bodies, division, at)
                }))
            }

            impl Engine<D> for Owning {
                fn run(&mut self, before: Key, hear: Hear<D>) -> Result<Key, Fault> {
                    let goal = Goal { before, count: None };
                    Ok(self.with_dependent_mut(|_, world| world.run(goal, &mut Ear(hear)))?.at)
                }

                fn each_body(&self, visit: &mut dyn FnMut(Body<D>)) {
                    self.with_dependent(|_, world| world.bodies().for_each(visit));
                }

                fn body(&self, id: u32) -> Option<Body<D>> {
                    self.with_dependent(|_, world| world.body(id).map(|body| body.cloned()))
                }

                fn near(&self, capsule: Capsule<D>) -> Vec<Body<D>> {
                    self.with_dependent(|_, world| {
                        world.near(capsule).iter().map(|it| it.cloned()).collect()
                    })
                }

                fn edit(&mut self, removed: &[u32], bodies: &[Body<D>]) {
                    self.with_dependent_mut(|_, world| world.edit(removed, bodies));
                }

                fn events_undone(&self) -> u64 {
                    self.with_dependent(|_, world| world.totals().counts.undone)
                }
            }
        }
    };
}

engine!(planar, 2);
engine!(spatial, 3);
