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
mod shortlist;
mod sieve;
#[cfg(test)]
mod tests;

pub(crate) use shortlist::{Earliest, Shortlist};
pub(crate) use sieve::Sketcher;

use super::Sketch;

use super::Line;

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

/// The rows that `N` slots name, with one check of bounds for all. A check for each would be a
/// tenth of the sieve's instructions.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn rows<'a, T, const N: usize>(rows: &'a [T], slots: &'a [u32]) -> impl Fn(usize) -> &'a T {
    let slots: &[u32; N] = slots[..N].try_into().expect("so many slots");
    let count = rows.len() as u32;
    assert!(slots.iter().fold(true, |all, &slot| all & (slot < count)));
    // SAFETY: every slot has just been checked. A plain read would be compiled to extracting the slot
    // from the vector that was checked, which is slower than loading it again.
    move |lane| unsafe { rows.get_unchecked(std::ptr::read_volatile(&slots[lane]) as usize) }
}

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

pub(crate) struct PairTests<const D: usize> {
    /// Always one that the processor has.
    instructions: Instructions,
    pub sketcher: Sketcher<D>,
    pub shortlist: Shortlist,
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
            tests: &mut super::PairTests<D>,
            sketches: &[super::Sketch],
            slots: &[u32],
            span: (f64, f64),
        ) -> bool {
            let room = tests.shortlist.room_for(slots.len());
            let (kept, urgent) = tests.sketcher.sieve::<$singles>(sketches, slots, span, room);
            tests.shortlist.close(slots[slots.len() - 1], span.0, kept);
            urgent
        }

        #[$attribute]
        pub(super) fn find_contacts<const D: usize>(
            tests: &mut super::PairTests<D>,
            lines: &[super::Line],
        ) {
            tests.shortlist.find_contacts::<$doubles, D>(tests.sketcher.space(), lines);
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
    pub fn new(sketcher: Sketcher<D>, instructions: Instructions) -> Self {
        assert!(Instructions::available().any(|set| set == instructions));
        Self { instructions, sketcher, shortlist: Shortlist::default() }
    }

    /// Adds a body to the shortlist, with those of the `slots` that it may touch from now on, going
    /// by the images that are nearest now. The body's own slot pads the list. `span` is now and a
    /// later time; returns whether a contact may come between them. As an array it would go through
    /// memory, and stall.
    #[inline(always)]
    pub fn sieve(&mut self, sketches: &[Sketch], slots: &[u32], span: (f64, f64)) -> bool {
        dispatch!(self.sieve(sketches, slots, span))
    }

    /// Finds the earliest contact of each body on the shortlist.
    pub fn find_contacts(&mut self, lines: &[Line]) {
        dispatch!(self.find_contacts(lines));
    }
}
