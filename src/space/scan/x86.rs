//! Eight pair tests at once with AVX-512, and four with AVX2.
//!
//! Flights are loaded whole and transposed in registers, which is quicker than gathering them.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Earliest, Lanes, Line, Scanner, intrinsics};

#[target_feature(enable = "avx512f")]
pub(super) fn scan_avx512<const D: usize>(
    scanner: &Scanner<D>,
    line: &Line,
    now: f64,
    lines: &[Line],
    slots: &[u32],
) -> Earliest {
    scanner.scan::<Eight>(line, now, lines, slots)
}

#[target_feature(enable = "avx2,fma")]
pub(super) fn scan_avx2<const D: usize>(
    scanner: &Scanner<D>,
    line: &Line,
    now: f64,
    lines: &[Line],
    slots: &[u32],
) -> Earliest {
    scanner.scan::<Four>(line, now, lines, slots)
}

#[derive(Clone, Copy)]
struct Eight(__m512d);

impl Lanes for Eight {
    const WIDTH: usize = 8;
    type Mask = __mmask8;

    #[inline(always)]
    fn both(a: __mmask8, b: __mmask8) -> __mmask8 {
        a & b
    }

    intrinsics! {
        fn splat(value: f64) -> Self = Self(_mm512_set1_pd(value));
        fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8] = {
            let mut rows = [[_mm512_setzero_pd(); 4]; 2];
            for row in 0..4 {
                let low: &[__m256d; 2] = transmute(&lines[slots[row] as usize]);
                let high: &[__m256d; 2] = transmute(&lines[slots[row + 4] as usize]);
                for half in 0..2 {
                    rows[half][row] = _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low[half]), high[half]);
                }
            }
            let front = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
            let back = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
            let mut fields = [Self::splat(0.0); 8];
            for (half, [a, b, c, d]) in rows.into_iter().enumerate() {
                let even = (_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
                let odd = (_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
                fields[4 * half] = Self(_mm512_permutex2var_pd(even.0, front, even.1));
                fields[4 * half + 1] = Self(_mm512_permutex2var_pd(odd.0, front, odd.1));
                fields[4 * half + 2] = Self(_mm512_permutex2var_pd(even.0, back, even.1));
                fields[4 * half + 3] = Self(_mm512_permutex2var_pd(odd.0, back, odd.1));
            }
            fields
        };
        fn add(self, other: Self) -> Self = Self(_mm512_add_pd(self.0, other.0));
        fn sub(self, other: Self) -> Self = Self(_mm512_sub_pd(self.0, other.0));
        fn mul(self, other: Self) -> Self = Self(_mm512_mul_pd(self.0, other.0));
        fn div(self, other: Self) -> Self = Self(_mm512_div_pd(self.0, other.0));
        fn sqrt(self) -> Self = Self(_mm512_sqrt_pd(self.0));
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm512_fmadd_pd(self.0, factor.0, term.0));
        fn min(self, other: Self) -> Self = Self(_mm512_min_pd(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(_mm512_max_pd(self.0, other.0));
        fn least(self) -> Self = {
            let halves = self.min(Self(_mm512_shuffle_f64x2::<0b0100_1110>(self.0, self.0)));
            let quarters = halves.min(Self(_mm512_permutex_pd::<0b0100_1110>(halves.0)));
            quarters.min(Self(_mm512_permute_pd::<0b0101_0101>(quarters.0)))
        };
        fn lane(self, lane: usize) -> f64 = transmute::<__m512d, [f64; 8]>(self.0)[lane % 8];
        fn less(self, other: Self) -> __mmask8 = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0);
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self = Self(_mm512_mask_blend_pd(mask, no.0, yes.0));
        fn equal_bits(self, other: Self) -> u32 = _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(self.0, other.0).into();
    }
}

#[derive(Clone, Copy)]
struct Four(__m256d);

impl Lanes for Four {
    const WIDTH: usize = 4;
    type Mask = __m256d;

    intrinsics! {
        fn splat(value: f64) -> Self = Self(_mm256_set1_pd(value));
        fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8] = {
            let a: &[__m128d; 4] = transmute(&lines[slots[0] as usize]);
            let b: &[__m128d; 4] = transmute(&lines[slots[1] as usize]);
            let c: &[__m128d; 4] = transmute(&lines[slots[2] as usize]);
            let d: &[__m128d; 4] = transmute(&lines[slots[3] as usize]);
            let mut fields = [Self::splat(0.0); 8];
            for pair in 0..4 {
                let (ac, bd) = (_mm256_set_m128d(c[pair], a[pair]), _mm256_set_m128d(d[pair], b[pair]));
                fields[2 * pair] = Self(_mm256_unpacklo_pd(ac, bd));
                fields[2 * pair + 1] = Self(_mm256_unpackhi_pd(ac, bd));
            }
            fields
        };
        fn add(self, other: Self) -> Self = Self(_mm256_add_pd(self.0, other.0));
        fn sub(self, other: Self) -> Self = Self(_mm256_sub_pd(self.0, other.0));
        fn mul(self, other: Self) -> Self = Self(_mm256_mul_pd(self.0, other.0));
        fn div(self, other: Self) -> Self = Self(_mm256_div_pd(self.0, other.0));
        fn sqrt(self) -> Self = Self(_mm256_sqrt_pd(self.0));
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm256_fmadd_pd(self.0, factor.0, term.0));
        fn min(self, other: Self) -> Self = Self(_mm256_min_pd(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(_mm256_max_pd(self.0, other.0));
        fn least(self) -> Self = {
            let halves = self.min(Self(_mm256_permute2f128_pd::<1>(self.0, self.0)));
            halves.min(Self(_mm256_permute_pd::<0b0101>(halves.0)))
        };
        fn lane(self, lane: usize) -> f64 = transmute::<__m256d, [f64; 4]>(self.0)[lane % 4];
        fn less(self, other: Self) -> __m256d = _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0);
        fn both(a: __m256d, b: __m256d) -> __m256d = _mm256_and_pd(a, b);
        fn select(mask: __m256d, yes: Self, no: Self) -> Self = Self(_mm256_blendv_pd(no.0, yes.0, mask));
        fn equal_bits(self, other: Self) -> u32 = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0)) as u32;
    }
}
