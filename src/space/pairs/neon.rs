//! Four pairs through the sieve at once, and two through the exact test.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::{Sketch, entry_points, intrinsics, vector};
use crate::space::Line;
use crate::space::lanes::{Doubles, Lanes, Singles};

entry_points!(
    #[inline(never)]
    Four,
    Two
);
vector!(Four(float32x4_t): vaddq_f32, vsubq_f32, vmulq_f32);
vector!(Two(float64x2_t): vaddq_f64, vsubq_f64, vmulq_f64);

impl Lanes for Four {
    const WIDTH: usize = 4;
    type Number = f32;
    type Mask = uint32x4_t;
    type Row = Sketch;

    intrinsics! {
        fn splat(number: f32) -> Self = Self(vdupq_n_f32(number));
        fn transpose(sketches: &[Sketch], slots: &[u32]) -> [Self; 8] = {
            let a: &[float32x4_t; 2] = transmute(&sketches[slots[0] as usize]);
            let b: &[float32x4_t; 2] = transmute(&sketches[slots[1] as usize]);
            let c: &[float32x4_t; 2] = transmute(&sketches[slots[2] as usize]);
            let d: &[float32x4_t; 2] = transmute(&sketches[slots[3] as usize]);
            let mut fields = [Self::splat(0.0); 8];
            for half in 0..2 {
                let front = (vzip1q_f32(a[half], c[half]), vzip1q_f32(b[half], d[half]));
                let back = (vzip2q_f32(a[half], c[half]), vzip2q_f32(b[half], d[half]));
                fields[4 * half] = Self(vzip1q_f32(front.0, front.1));
                fields[4 * half + 1] = Self(vzip2q_f32(front.0, front.1));
                fields[4 * half + 2] = Self(vzip1q_f32(back.0, back.1));
                fields[4 * half + 3] = Self(vzip2q_f32(back.0, back.1));
            }
            fields
        };
        fn estimate(self, factor: Self, term: Self) -> Self = Self(vfmaq_f32(term.0, self.0, factor.0));
        // NEON's own maximum treats NaN differently.
        fn max(self, other: Self) -> Self = Self(vbslq_f32(other.less(self), self.0, other.0));
        fn less(self, other: Self) -> uint32x4_t = vcltq_f32(self.0, other.0);
        fn both(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vandq_u32(a, b);
        fn bits(mask: uint32x4_t) -> u32 = vaddvq_u32(vandq_u32(mask, vld1q_u32([1, 2, 4, 8].as_ptr())));
    }
}

impl Singles for Four {
    intrinsics! {
        fn either(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t = vorrq_u32(a, b);

    }
}

impl Lanes for Two {
    const WIDTH: usize = 2;
    type Number = f64;
    type Mask = uint64x2_t;
    type Row = Line;

    intrinsics! {
        fn splat(number: f64) -> Self = Self(vdupq_n_f64(number));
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
        fn estimate(self, factor: Self, term: Self) -> Self = Self(vfmaq_f64(term.0, self.0, factor.0));
        fn max(self, other: Self) -> Self = Self(vbslq_f64(other.less(self), self.0, other.0));
        fn less(self, other: Self) -> uint64x2_t = vcltq_f64(self.0, other.0);
        fn both(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vandq_u64(a, b);
        fn bits(mask: uint64x2_t) -> u32 = vaddvq_u64(vandq_u64(mask, vld1q_u64([1, 2].as_ptr()))) as u32;
    }
}

impl Doubles for Two {
    intrinsics! {
        fn load(numbers: &[f64]) -> Self = Self(vld1q_f64(numbers[..2].as_ptr()));
        fn store(self, numbers: &mut [f64]) -> () = vst1q_f64(numbers[..2].as_mut_ptr(), self.0);
        fn div(self, other: Self) -> Self = Self(vdivq_f64(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(vminq_f64(self.0, other.0));
        fn least(self) -> f64 = vminvq_f64(self.0);
        fn sqrt(self) -> Self = Self(vsqrtq_f64(self.0));
        fn select(mask: uint64x2_t, yes: Self, no: Self) -> Self = Self(vbslq_f64(mask, yes.0, no.0));
    }
}
