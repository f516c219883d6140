//! Declaring classes, and connecting and disconnecting the entries of the maps.

use std::sync::Arc;

use super::{Outdated, Simulation};
use crate::modelling::class::Selector;
use crate::modelling::error::demand;
use crate::modelling::maps::{Connection, Function};
use crate::modelling::{Class, Data, Descriptor, Event, Label, Mistake, Object, Rule};
use crate::{Error, Random};

/// Joining the maps takes time in proportion to the square of this.
const MOST_RULES: usize = 4096;

impl<const D: usize> Simulation<'_, D> {
    /// Declares a class.
    pub fn class<T: Data>(&mut self, descriptor: Descriptor<T, D>) -> Class<T> {
        let (class, admitted) = self.catalogue.add(descriptor);
        if let Err(mistake) = admitted {
            self.spoil(mistake.at(self.now(), class.selector.name()));
        }
        self.outdate(Outdated::Layout);
        class
    }

    /// Connects a prediction: when an `a` and a `b` next have the interaction of this name, if
    /// neither changes first.
    ///
    /// It is asked again whenever either changes, and must follow from the two alone. The time is
    /// [`now`](Object::now) or later, with the two then within [reach](Descriptor::reach). If a pair
    /// fits the key both ways, the one with the lower id comes first.
    pub fn predict<A, B>(
        &mut self,
        label: impl Into<Label>,
        a: Class<A>,
        b: Class<B>,
        prediction: impl Fn(&Object<A, D>, &Object<B, D>) -> Option<f64> + Send + Sync + 'static,
    ) -> Rule {
        let between = [a.selector, b.selector];
        let function = Function::PairPrediction(
            between,
            Arc::new(move |a, b| prediction(&a.view(), &b.view())),
        );
        self.connect(label.into(), &between, function)
    }

    /// Connects an interaction: what happens to an `a` and a `b` when a prediction of this name comes
    /// due. If several fit, all run, in the order in which they were connected.
    pub fn interact<A, B>(
        &mut self,
        name: &'static str,
        a: Class<A>,
        b: Class<B>,
        action: impl Fn(&mut Object<A, D>, &mut Object<B, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Rule {
        let between = [a.selector, b.selector];
        let function = Function::PairInteraction {
            between,
            changes_second: true,
            action: Arc::new(move |a, b, event| a.lend(|a| b.lend(|b| action(a, b, event)))),
        };
        self.connect(name.into(), &between, function)
    }

    /// Connects an interaction that changes the `a` and only reads the `b`. Many can then meet one
    /// large or placeless `b` at once, on different threads.
    pub fn react<A, B>(
        &mut self,
        name: &'static str,
        a: Class<A>,
        b: Class<B>,
        action: impl Fn(&mut Object<A, D>, &Object<B, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Rule {
        let between = [a.selector, b.selector];
        let function = Function::PairInteraction {
            between,
            changes_second: false,
            action: Arc::new(move |a, b, event| a.lend(|a| action(a, &b.view(), event))),
        };
        self.connect(name.into(), &between, function)
    }

    /// Connects a unary prediction: when an object next has the interaction of this name by itself.
    ///
    /// It is asked when it first applies to the object, and after each of the object's events in the
    /// same [`Activity`](crate::modelling::Activity).
    pub fn predict_alone<T>(
        &mut self,
        label: impl Into<Label>,
        class: Class<T>,
        prediction: impl Fn(&Object<T, D>, &mut Random) -> Option<f64> + Send + Sync + 'static,
    ) -> Rule {
        let function = Function::UnaryPrediction(
            class.selector,
            Arc::new(move |object, random| prediction(&object.view(), random)),
        );
        self.connect(label.into(), &[class.selector], function)
    }

    /// Connects a unary interaction: what happens when a unary prediction of this name comes due.
    pub fn act_alone<T: 'static>(
        &mut self,
        name: &'static str,
        class: Class<T>,
        action: impl Fn(&mut Object<T, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Rule {
        let function = Function::UnaryInteraction(class.selector, Object::erased(action));
        self.connect(name.into(), &[class.selector], function)
    }

    /// Takes a prediction or an interaction out of its map. What a prediction has pending is
    /// cancelled.
    ///
    /// # Errors
    ///
    /// If it has been disconnected already.
    pub fn disconnect(&mut self, rule: Rule) -> Result<(), Error> {
        let place = self.connections.iter().position(|connection| connection.rule == rule);
        self.connections.remove(place.ok_or(Mistake::StaleHandle.at(self.now(), None))?);
        self.outdate(Outdated::Maps);
        Ok(())
    }

    fn connect(&mut self, label: Label, key: &[Selector], function: Function<D>) -> Rule {
        let has_room =
            demand(self.connections.len() < MOST_RULES, "the maps hold at most 4096 rules");
        for &selector in key {
            if let Err(mistake) = self.catalogue.check(selector).and(has_room.clone()) {
                self.spoil(mistake.at(self.now(), selector.name()));
            }
        }
        let rule = Rule(self.next_handle());
        self.connections.push(Connection { rule, label, function });
        self.outdate(Outdated::Maps);
        rule
    }
}
