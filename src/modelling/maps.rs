//! The predictions map and the interactions map, and the tables that they are joined into.

use std::sync::Arc;

use super::class::{Catalogue, Kind, Selector};
use super::state::Action;
use super::{Event, Label, Object, Unknown};
use crate::Random;

type Any<'w, const D: usize> = Object<'w, Unknown, D>;
type PairPrediction<const D: usize> = Arc<dyn Fn(&Any<D>, &Any<D>) -> Option<f64> + Send + Sync>;
type PairAction<const D: usize> =
    Arc<dyn Fn(&mut Any<D>, &mut Any<D>, &mut Event<D>) + Send + Sync>;
type UnaryPrediction<const D: usize> =
    Arc<dyn Fn(&Any<D>, &mut Random) -> Option<f64> + Send + Sync>;

/// Names a prediction or an interaction that has been connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule(pub(super) u64);

/// An entry of either map.
pub(super) struct Connection<const D: usize> {
    pub rule: Rule,
    pub label: Label,
    pub function: Function<D>,
}

pub(super) enum Function<const D: usize> {
    PairPrediction([Selector; 2], PairPrediction<D>),
    PairInteraction { between: [Selector; 2], changes_second: bool, action: PairAction<D> },
    UnaryPrediction(Selector, UnaryPrediction<D>),
    UnaryInteraction(Selector, Action<D>),
}

/// A function of two objects, and whether it takes the one with the higher id first.
pub(super) struct Facing<F> {
    pub function: F,
    pub is_swapped: bool,
}

/// A prediction for two kinds, with the interactions that it leads to.
pub(super) struct PairLink<const D: usize> {
    pub label: Label,
    pub prediction: Facing<PairPrediction<D>>,
    pub actions: Vec<Facing<PairAction<D>>>,
    /// Whether they change the one with the lower id, and the other.
    pub writes: [bool; 2],
    pub reach: f64,
}

/// The same for one kind.
pub(super) struct UnaryLink<const D: usize> {
    pub rule: Rule,
    pub label: Label,
    pub prediction: UnaryPrediction<D>,
    pub actions: Vec<Action<D>>,
}

/// Both maps, with the wildcards worked out.
pub(super) struct Tables<const D: usize> {
    pairs: Vec<Vec<PairLink<D>>>,
    unary: Vec<Vec<UnaryLink<D>>>,
}

impl<const D: usize> Tables<D> {
    pub fn new(catalogue: &Catalogue<D>, connections: &[Connection<D>]) -> Self {
        let kinds = || catalogue.kinds.iter().copied();
        let pairs = kinds().flat_map(|low| kinds().map(move |high| [low, high]));
        Self {
            pairs: pairs.map(|pair| pair_links(catalogue, connections, pair)).collect(),
            unary: kinds().map(|kind| unary_links(connections, kind)).collect(),
        }
    }

    /// The kind of the one with the lower id comes first.
    #[inline]
    pub fn pair(&self, low: u8, high: u8) -> &[PairLink<D>] {
        &self.pairs[usize::from(low) * self.unary.len() + usize::from(high)]
    }

    #[inline]
    pub fn unary(&self, kind: u8) -> &[UnaryLink<D>] {
        &self.unary[usize::from(kind)]
    }
}

fn pair_links<const D: usize>(
    catalogue: &Catalogue<D>,
    connections: &[Connection<D>],
    kinds: [Kind; 2],
) -> Vec<PairLink<D>> {
    let [low, high] = kinds.map(|kind| &catalogue.classes[usize::from(kind.class)]);
    // Whether a key fits the pair swapped. If it fits both ways, the way that is `preferred`.
    let way = |key: &[Selector; 2], preferred: bool| {
        let fits = |&swap: &bool| {
            key[0].matches(kinds[usize::from(swap)]) && key[1].matches(kinds[usize::from(!swap)])
        };
        [preferred, !preferred].into_iter().find(fits)
    };
    let link = |Connection { label, function, .. }: &Connection<D>| {
        let Function::PairPrediction(between, prediction) = function else { return None };
        let prediction = Facing { is_swapped: way(between, false)?, function: prediction.clone() };
        let (mut actions, mut writes) = (Vec::new(), [false; 2]);
        writes[usize::from(prediction.is_swapped)] = true;
        for connection in connections.iter().filter(|it| it.label.name == label.name) {
            if let Function::PairInteraction { between, changes_second, action } =
                &connection.function
                && let Some(is_swapped) = way(between, prediction.is_swapped)
            {
                if actions.is_empty() {
                    writes = [false; 2];
                }
                writes[usize::from(is_swapped)] = true;
                writes[usize::from(!is_swapped)] |= changes_second;
                actions.push(Facing { function: action.clone(), is_swapped });
            }
        }
        Some(PairLink { label: *label, prediction, actions, writes, reach: low.reach_with(high) })
    };
    let can_meet = (low.is_active || high.is_active) && low.reach_with(high) > 0.0;
    connections.iter().filter(|_| can_meet).filter_map(link).collect()
}

fn unary_links<const D: usize>(connections: &[Connection<D>], kind: Kind) -> Vec<UnaryLink<D>> {
    let actions = |name: &str| {
        let named = connections.iter().filter(|it| it.label.name == name);
        let action = |connection: &Connection<D>| match &connection.function {
            Function::UnaryInteraction(of, action) if of.matches(kind) => Some(action.clone()),
            _ => None,
        };
        named.filter_map(action).collect()
    };
    let link = |&Connection { rule, label, ref function }: &Connection<D>| match function {
        Function::UnaryPrediction(of, prediction) if of.matches(kind) => Some(UnaryLink {
            rule,
            label,
            prediction: prediction.clone(),
            actions: actions(label.name),
        }),
        _ => None,
    };
    connections.iter().filter_map(link).collect()
}
