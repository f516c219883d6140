//! Sums of floats that round only when they are read, and so are the same in any order of adding.

use serde::{Deserialize, Serialize};

/// Each place takes this many of the 2048 exponents, which leaves it room for 2^42 terms.
const EXPONENTS_PER_PLACE: u64 = 32;
const PLACES: usize = (2048 / EXPONENTS_PER_PLACE) as usize;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ExactSum {
    /// Empty until there is a term.
    places: Vec<i128>,
}

impl ExactSum {
    /// Adding the negative of a term takes it out without a trace, even if it is not finite.
    pub fn add(&mut self, term: f64) {
        let bits = term.to_bits();
        let (exponent, fraction) = (bits >> 52 & 0x7ff, bits & ((1 << 52) - 1));
        let significand = i128::from(fraction | u64::from(exponent > 0) << 52);
        let shifted = significand << (exponent.max(1) % EXPONENTS_PER_PLACE);
        self.places.resize(PLACES, 0);
        let place = &mut self.places[(exponent / EXPONENTS_PER_PLACE) as usize];
        *place = place.wrapping_add(if term.is_sign_negative() { -shifted } else { shifted });
    }

    pub fn merge(&mut self, other: &Self) {
        self.places.resize(self.places.len().max(other.places.len()), 0);
        self.places.iter_mut().zip(&other.places).for_each(|(a, b)| *a = a.wrapping_add(*b));
    }

    pub fn value(&self) -> f64 {
        let exponents = (-1075..).step_by(EXPONENTS_PER_PLACE as usize);
        let terms = self.places.iter().zip(exponents);
        terms.fold(0.0, |sum, (&place, exponent)| sum + libm::scalbn(place as f64, exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_term_survives_large_ones_that_cancel() {
        for small in [1e-20, -0.1, 5e-324, 3.0] {
            let (mut sum, mut other) = (ExactSum::default(), ExactSum::default());
            [1e300, small, f64::INFINITY, 1.0].into_iter().for_each(|term| sum.add(term));
            [-1.0, -1e300, -f64::INFINITY].into_iter().for_each(|term| other.add(term));
            sum.merge(&other);
            assert_eq!(sum.value(), small);
        }
    }
}
