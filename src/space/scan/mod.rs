//! One flight against many, several at a time, with instructions chosen when the program runs.
//!
//! Every width finds the same time to the bit, since all share one formula.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::contact::{Approach, Flights};
use super::lanes::Lanes;
use super::{Boundary, Line, Space};

/// Implements methods of [`Lanes`] by intrinsics, one to a line.
#[allow(unused_macros)]
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument)*) -> $result {
            // SAFETY: the type is private to its module, which uses it only where the processor
            // has these instructions.
            unsafe { $body }
        })*
    };
}
#[allow(unused_imports)]
use intrinsics;

/// A list of slots must be followed by this many more, to fill the last vector. The scanned body's
/// own serves, since a body never closes on itself.
pub(crate) const PADDING: usize = 8;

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
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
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

/// The first contact that a scan found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Earliest {
    /// Infinite if there is none; the rest then means nothing.
    pub time: f64,
    pub slot: u32,
    /// Another contact has the very same time.
    pub tied: bool,
}

/// Tests a flight against the images of others that are nearest to it now.
#[derive(Clone, Copy)]
pub(crate) struct Scanner<const D: usize> {
    /// Always one that the processor has.
    instructions: Instructions,
    sides: [f64; D],
    /// Zero along an axis that is not periodic.
    inverse_sides: [f64; D],
}

impl<const D: usize> Scanner<D> {
    pub fn new(space: &Space<D>, instructions: Instructions) -> Self {
        assert!(Instructions::available().any(|set| set == instructions));
        let inverse = |axis: usize| match space.boundary[axis] {
            Boundary::Periodic => 1.0 / space.size[axis],
            Boundary::Walls | Boundary::Open => 0.0,
        };
        Self { instructions, sides: space.size.0, inverse_sides: std::array::from_fn(inverse) }
    }

    /// The first contact of `line` with the `lines` in `slots`, the last
    /// [`PADDING`] of which are padding.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn earliest(&self, line: &Line, now: f64, lines: &[Line], slots: &[u32]) -> Earliest {
        if line.0[7] == 0.0 {
            return Earliest { time: f64::INFINITY, slot: 0, tied: false };
        }
        match self.instructions {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `new` saw that the processor has these instructions.
            Instructions::Avx512 => unsafe { x86::scan_avx512(self, line, now, lines, slots) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx2 => unsafe { x86::scan_avx2(self, line, now, lines, slots) },
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => neon::scan(self, line, now, lines, slots),
            _ => self.scan_scalar(line, now, lines, slots),
        }
    }

    #[inline(never)]
    fn scan_scalar(&self, line: &Line, now: f64, lines: &[Line], slots: &[u32]) -> Earliest {
        self.scan::<f64>(line, now, lines, slots)
    }

    #[inline(always)]
    fn scan<L: Lanes>(&self, line: &Line, now: f64, lines: &[Line], slots: &[u32]) -> Earliest {
        // Adding this and taking it away again rounds to a whole number.
        let rounder = L::splat(1.5 * (1u64 << 52) as f64);
        let mine = Flights::<L, D>::splat(line);
        let (mut best, mut second) = (L::splat(f64::INFINITY), L::splat(f64::INFINITY));
        // Where each lane's best began in `slots`, as the bits of a number.
        let mut best_start = L::splat(0.0);
        let mut start = 0;
        while start + PADDING < slots.len() {
            let theirs = Flights(L::transpose(lines, &slots[start..start + L::WIDTH]));
            let mut approach = Approach::new(&mine, &theirs);
            let since = L::splat(now).sub(approach.time);
            for axis in 0..D {
                let apart_now = approach.velocity[axis].estimate(since, approach.apart[axis]);
                let image =
                    apart_now.estimate(L::splat(self.inverse_sides[axis]), rounder).sub(rounder);
                approach.apart[axis] =
                    approach.apart[axis].sub(L::splat(self.sides[axis]).mul(image));
            }
            let time = approach.contact_time();
            best_start =
                L::select(time.less(best), L::splat(f64::from_bits(start as u64)), best_start);
            second = second.min(time.max(best));
            best = time.min(best);
            start += L::WIDTH;
        }
        let least = best.least();
        let winners = best.equal_bits(least);
        let lane = winners.trailing_zeros() as usize;
        Earliest {
            time: least.lane(0),
            slot: slots[best_start.lane(lane).to_bits() as usize + lane],
            tied: (winners & (winners - 1)) | second.equal_bits(least) != 0,
        }
    }
}
