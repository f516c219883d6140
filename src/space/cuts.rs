//! Cutting one axis into slabs whose bodies are in proportion to their sectors' speeds.

use std::ops::Range;

/// No sector is thinner, so that no cell lies on both sides of another sector.
pub(super) const LEAST_LAYERS: usize = 2;

pub(super) struct Cuts {
    /// The sampled bodies in each layer.
    bodies: Vec<usize>,
    /// The first layer of each slab, and the end of the last.
    bounds: Vec<u16>,
}

impl Cuts {
    /// Cuts layers with so many `bodies` each into slabs with about as many.
    pub fn even(bodies: Vec<usize>, slabs: usize) -> Self {
        let fair = (bodies.iter().sum::<usize>() / slabs) as f64;
        let bounds = (0..=slabs).map(|slab| (slab * bodies.len() / slabs) as u16).collect();
        // Equal thicknesses are best unless the sample shows otherwise beyond its noise.
        let equal = Self { bodies, bounds };
        let is_fair = |slab| equal.bodies_in(slab) as f64 <= fair + 4.0 * fair.sqrt();
        if (0..slabs).all(is_fair) { equal } else { equal.for_speeds(&vec![1.0; slabs]) }
    }

    /// The same layers, cut for slabs of these speeds.
    pub fn for_speeds(&self, speeds: &[f64]) -> Self {
        let (bodies, slabs) = (self.bodies.clone(), speeds.len());
        let per_speed = bodies.iter().sum::<usize>() as f64 / speeds.iter().sum::<f64>();
        let (mut bounds, mut layer, mut below, mut fair) = (vec![0], 0, 0, 0.0);
        for slab in 1..slabs {
            fair += speeds[slab - 1] * per_speed;
            let (first, last) =
                (layer + LEAST_LAYERS, bodies.len() - (slabs - slab) * LEAST_LAYERS);
            while layer < first
                || (layer < last && ((2 * below + bodies[layer]) as f64) < 2.0 * fair)
            {
                below += bodies[layer];
                layer += 1;
            }
            bounds.push(layer as u16);
        }
        bounds.push(bodies.len() as u16);
        Self { bodies, bounds }
    }

    pub fn slabs(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn layers(&self, slab: usize) -> Range<u16> {
        self.bounds[slab]..self.bounds[slab + 1]
    }

    /// A slab's share of the bodies. One that has none is taken to have one.
    pub fn share(&self, slab: usize) -> f64 {
        self.bodies_in(slab).max(1) as f64 / self.bodies.iter().sum::<usize>().max(1) as f64
    }

    fn bodies_in(&self, slab: usize) -> usize {
        self.layers(slab).map(|layer| self.bodies[usize::from(layer)]).sum()
    }
}
