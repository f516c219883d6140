//! Testing many pairs at once, with instructions chosen when the program runs.
//!
//! A sieve in single precision first drops the pairs that certainly miss, which is most of them.
//! The rest get the exact contact time. Every width finds the same times to the bit, since all
//! share one formula and the sieve never drops a pair that touches.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod sieve;

pub(crate) use sieve::{Sieved, Sketch, Sketcher};

use super::contact::Approach;
use super::lanes::Doubles;
use super::{Boundary, Line, Space};

/// Implements methods by intrinsics, one to a line.
#[allow(unused_macros)]
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)] #[allow(unused_unsafe)] fn $name($($argument)*) -> $result {
            // SAFETY: the type is private to its module, which uses it only where the processor
            // has these instructions. Loads and stores go through slices of the vector's length,
            // and each transmute is between plain numbers of one size and alignment.
            unsafe { $body }
        })*
    };
}

/// Declares a vector type with its `+`, `-` and `*`.
#[allow(unused_macros)]
macro_rules! vector {
    ($name:ident($inner:ty): $add:ident, $sub:ident, $mul:ident) => {
        #[derive(Clone, Copy)]
        struct $name($inner);
        vector!($name, Add::add, $add);
        vector!($name, Sub::sub, $sub);
        vector!($name, Mul::mul, $mul);
    };
    ($name:ident, $operator:ident::$method:ident, $intrinsic:ident) => {
        impl std::ops::$operator for $name {
            type Output = Self;
            intrinsics! { fn $method(self, other: Self) -> Self = Self($intrinsic(self.0, other.0)); }
        }
    };
}
#[allow(unused_imports)]
use {intrinsics, vector};

/// Lists are followed by this many more entries, to fill the last vector.
pub(crate) const PADDING: usize = 16;

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instructions {
    Scalar,
    Neon,
    Avx2,
    Avx512,
}

impl Instructions {
    /// Those that this processor has, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512].into_iter().filter(|set| match set {
            Self::Scalar => true,
            Self::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("fma")
                    && is_x86_feature_detected!("popcnt")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("popcnt")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// Pairs of slots, each with a time at which the image that matters is the nearest.
#[derive(Clone, Copy)]
struct Pairs<'a> {
    slots: [&'a [u32]; 2],
    when: &'a [f64],
}

pub(crate) struct PairTests<const D: usize> {
    /// Always one that the processor has.
    instructions: Instructions,
    pub sketcher: Sketcher<D>,
    sides: [f64; D],
    /// Zero along an axis that is not periodic.
    inverse_sides: [f64; D],
}

/// Calls the function of this name in the module for the chosen instructions.
macro_rules! dispatch {
    ($tests:ident.$function:ident($($argument:expr),*)) => {
        match $tests.instructions {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `new` saw that the processor has these instructions.
            Instructions::Avx512 => unsafe { avx512::$function($tests, $($argument),*) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx2 => unsafe { avx2::$function($tests, $($argument),*) },
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => neon::$function($tests, $($argument),*),
            _ => scalar::$function($tests, $($argument),*),
        }
    };
}

/// Defines the two functions that `dispatch` calls, for one pair of vector types.
macro_rules! entry_points {
    (#[$attribute:meta] $singles:ty, $doubles:ty) => {
        #[$attribute]
        pub(super) fn sieve<const D: usize>(
            tests: &super::PairTests<D>,
            sketches: &[super::Sketch],
            slots: &[u32],
            span: [f64; 2],
            kept: &mut [u32],
        ) -> super::Sieved {
            tests.sketcher.sieve::<$singles>(sketches, slots, span, kept)
        }

        #[$attribute]
        pub(super) fn contact_times<const D: usize>(
            tests: &super::PairTests<D>,
            lines: &[super::Line],
            pairs: super::Pairs,
            times: &mut [f64],
        ) {
            tests.exactly::<$doubles>(lines, pairs, times);
        }
    };
}
use entry_points;

mod scalar {
    super::entry_points!(
        #[inline(never)]
        f32,
        f64
    );
}

impl<const D: usize> PairTests<D> {
    pub fn new(space: &Space<D>, sketcher: Sketcher<D>, instructions: Instructions) -> Self {
        assert!(Instructions::available().any(|set| set == instructions));
        let inverse = |axis: usize| match space.boundary[axis] {
            Boundary::Periodic => 1.0 / space.size[axis],
            Boundary::Walls | Boundary::Open => 0.0,
        };
        Self {
            instructions,
            sketcher,
            sides: space.size.0,
            inverse_sides: std::array::from_fn(inverse),
        }
    }

    /// Copies to `kept` those of the `slots` that a body may touch from now on, going by the images
    /// that are nearest now. The body's own slot pads the list, and `kept` is at least as long.
    /// `span` is now, and the time up to which a contact is urgent.
    #[inline(always)]
    pub fn sieve(
        &self,
        sketches: &[Sketch],
        slots: &[u32],
        span: [f64; 2],
        kept: &mut [u32],
    ) -> Sieved {
        dispatch!(self.sieve(sketches, slots, span, kept))
    }

    /// When each pair of slots touches, going by the image that is nearest at the time in `when`.
    /// All four lists are padded.
    pub fn contact_times(
        &self,
        lines: &[Line],
        slots: [&[u32]; 2],
        when: &[f64],
        times: &mut [f64],
    ) {
        dispatch!(self.contact_times(lines, Pairs { slots, when }, times));
    }

    #[inline(always)]
    fn exactly<L: Doubles>(
        &self,
        lines: &[Line],
        Pairs { slots: [a, b], when }: Pairs,
        times: &mut [f64],
    ) {
        // Adding this and taking it away again rounds to a whole number.
        let rounder = L::splat(1.5 * (1u64 << 52) as f64);
        let mut start = 0;
        while start + PADDING < times.len() {
            let lanes = start..start + L::WIDTH;
            let (a, b) =
                (L::transpose(lines, &a[lanes.clone()]), L::transpose(lines, &b[lanes.clone()]));
            let mut approach = Approach::<L, D>::new(&a, &b);
            let since = L::load(&when[lanes.clone()]) - approach.time;
            for axis in 0..D {
                let apart_then = approach.velocity[axis].estimate(since, approach.apart[axis]);
                let image =
                    apart_then.estimate(L::splat(self.inverse_sides[axis]), rounder) - rounder;
                approach.apart[axis] = approach.apart[axis] - L::splat(self.sides[axis]) * image;
            }
            approach.contact_time().store(&mut times[lanes]);
            start += L::WIDTH;
        }
    }
}
