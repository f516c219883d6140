//! Two pair tests at once with NEON, which every 64-bit Arm system that runs Rust's standard
//! library has.

#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::mem::transmute;

use super::{Earliest, Lanes, Line, Scanner, intrinsics};

#[inline(never)]
pub(super) fn scan<const D: usize>(
    scanner: &Scanner<D>,
    line: &Line,
    now: f64,
    lines: &[Line],
    slots: &[u32],
) -> Earliest {
    scanner.scan::<Two>(line, now, lines, slots)
}

#[derive(Clone, Copy)]
struct Two(float64x2_t);

impl Lanes for Two {
    const WIDTH: usize = 2;
    type Mask = uint64x2_t;

    intrinsics! {
        fn splat(value: f64) -> Self = Self(vdupq_n_f64(value));
        fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8] = {
            let a: &[float64x2_t; 4] = transmute(&lines[slots[0] as usize]);
            let b: &[float64x2_t; 4] = transmute(&lines[slots[1] as usize]);
            let mut fields = [Self::splat(0.0); 8];
            for pair in 0..4 {
                fields[2 * pair] = Self(vzip1q_f64(a[pair], b[pair]));
                fields[2 * pair + 1] = Self(vzip2q_f64(a[pair], b[pair]));
            }
            fields
        };
        fn add(self, other: Self) -> Self = Self(vaddq_f64(self.0, other.0));
        fn sub(self, other: Self) -> Self = Self(vsubq_f64(self.0, other.0));
        fn mul(self, other: Self) -> Self = Self(vmulq_f64(self.0, other.0));
        fn div(self, other: Self) -> Self = Self(vdivq_f64(self.0, other.0));
        fn sqrt(self) -> Self = Self(vsqrtq_f64(self.0));
        fn estimate(self, factor: Self, term: Self) -> Self = Self(vfmaq_f64(term.0, self.0, factor.0));
        // NEON's own minimum and maximum treat NaN differently.
        fn min(self, other: Self) -> Self = Self(vbslq_f64(self.less(other), self.0, other.0));
        fn max(self, other: Self) -> Self = Self(vbslq_f64(other.less(self), self.0, other.0));
        fn least(self) -> Self = Self(vpminq_f64(self.0, self.0));
        fn lane(self, lane: usize) -> f64 = transmute::<float64x2_t, [f64; 2]>(self.0)[lane % 2];
        fn less(self, other: Self) -> uint64x2_t = vcltq_f64(self.0, other.0);
        fn both(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vandq_u64(a, b);
        fn select(mask: uint64x2_t, yes: Self, no: Self) -> Self = Self(vbslq_f64(mask, yes.0, no.0));
        fn equal_bits(self, other: Self) -> u32 = {
            let equal = vceqq_f64(self.0, other.0);
            (vgetq_lane_u64::<0>(equal) & 1 | vgetq_lane_u64::<1>(equal) & 2) as u32
        };
    }
}
