//! Sixteen pairs through the sieve at once, and eight through the exact test.
//!
//! Rows are loaded whole and transposed in registers, which is quicker than gathering them.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Sketch, entry_points, intrinsics, rows, vector};
use crate::space::Line;
use crate::space::lanes::{Doubles, Lanes, Singles};

entry_points!(
    #[target_feature(enable = "avx512f,popcnt")]
    Sixteen,
    Eight
);
vector!(Sixteen(__m512): _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps);
vector!(Eight(__m512d): _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd);

impl Lanes for Sixteen {
    const WIDTH: usize = 16;
    type Number = f32;
    type Mask = __mmask16;
    type Row = Sketch;

    intrinsics! {
        fn splat(number: f32) -> Self = Self(_mm512_set1_ps(number));
        fn transpose(sketches: &[Sketch], slots: &[u32]) -> [Self; 8] = {
            // Each vector takes two sketches, four apart, so that the lanes end up in order.
            let (sketch, mut rows) = (rows::<_, 16>(sketches, slots), [_mm512_setzero_ps(); 8]);
            for (index, row) in rows.iter_mut().enumerate() {
                let first = index % 4 + index / 4 * 8;
                let low: __m256d = transmute(*sketch(first));
                let high: __m256d = transmute(*sketch(first + 4));
                *row = _mm512_castpd_ps(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high));
            }
            let mut quarters = rows;
            for half in [0, 4] {
                let [a, b, c, d] = [rows[half], rows[half + 1], rows[half + 2], rows[half + 3]];
                let front = (_mm512_unpacklo_ps(a, b), _mm512_unpacklo_ps(c, d));
                let back = (_mm512_unpackhi_ps(a, b), _mm512_unpackhi_ps(c, d));
                quarters[half] = _mm512_shuffle_ps::<0x44>(front.0, front.1);
                quarters[half + 1] = _mm512_shuffle_ps::<0xee>(front.0, front.1);
                quarters[half + 2] = _mm512_shuffle_ps::<0x44>(back.0, back.1);
                quarters[half + 3] = _mm512_shuffle_ps::<0xee>(back.0, back.1);
            }
            let mut fields = [Self::splat(0.0); 8];
            for field in 0..4 {
                fields[field] = Self(_mm512_shuffle_f32x4::<0x88>(quarters[field], quarters[field + 4]));
                fields[field + 4] = Self(_mm512_shuffle_f32x4::<0xdd>(quarters[field], quarters[field + 4]));
            }
            fields
        };
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm512_fmadd_ps(self.0, factor.0, term.0));
        fn max(self, other: Self) -> Self = Self(_mm512_max_ps(self.0, other.0));
        fn less(self, other: Self) -> __mmask16 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0);
        fn both(a: __mmask16, b: __mmask16) -> __mmask16 = a & b;
        fn bits(mask: __mmask16) -> u32 = mask.into();
    }
}

impl Singles for Sixteen {
    intrinsics! {
        fn either(a: __mmask16, b: __mmask16) -> __mmask16 = a | b;

        fn sift(slots: &[u32], me: u32, dropped: __mmask16, kept: &mut [u32]) -> u32 = {
            let slots = _mm512_loadu_si512(slots[..16].as_ptr().cast());
            let keep = _mm512_mask_cmpneq_epi32_mask(!dropped, slots, _mm512_set1_epi32(me as i32));
            _mm512_storeu_si512(kept[..16].as_mut_ptr().cast(), _mm512_maskz_compress_epi32(keep, slots));
            keep.into()
        };
    }
}

impl Lanes for Eight {
    const WIDTH: usize = 8;
    type Number = f64;
    type Mask = __mmask8;
    type Row = Line;

    intrinsics! {
        fn splat(number: f64) -> Self = Self(_mm512_set1_pd(number));
        fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8] = {
            let (line, mut rows) = (rows::<_, 8>(lines, slots), [[_mm512_setzero_pd(); 2]; 4]);
            for (index, row) in rows.iter_mut().enumerate() {
                let low: &[__m256d; 2] = transmute(line(index));
                let high: &[__m256d; 2] = transmute(line(index + 4));
                for half in 0..2 {
                    row[half] = _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low[half]), high[half]);
                }
            }
            let front = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
            let back = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
            let mut fields = [Self::splat(0.0); 8];
            for half in 0..2 {
                let [a, b, c, d] = [rows[0][half], rows[1][half], rows[2][half], rows[3][half]];
                let even = (_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
                let odd = (_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
                fields[4 * half] = Self(_mm512_permutex2var_pd(even.0, front, even.1));
                fields[4 * half + 1] = Self(_mm512_permutex2var_pd(odd.0, front, odd.1));
                fields[4 * half + 2] = Self(_mm512_permutex2var_pd(even.0, back, even.1));
                fields[4 * half + 3] = Self(_mm512_permutex2var_pd(odd.0, back, odd.1));
            }
            fields
        };
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm512_fmadd_pd(self.0, factor.0, term.0));
        fn max(self, other: Self) -> Self = Self(_mm512_max_pd(self.0, other.0));
        fn less(self, other: Self) -> __mmask8 = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0);
        fn both(a: __mmask8, b: __mmask8) -> __mmask8 = a & b;
        fn bits(mask: __mmask8) -> u32 = mask.into();
    }
}

impl Doubles for Eight {
    intrinsics! {
        fn load(numbers: &[f64]) -> Self = Self(_mm512_loadu_pd(numbers[..8].as_ptr()));
        fn store(self, numbers: &mut [f64]) -> () = _mm512_storeu_pd(numbers[..8].as_mut_ptr(), self.0);
        fn div(self, other: Self) -> Self = Self(_mm512_div_pd(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm512_min_pd(self.0, other.0));
        fn least(self) -> f64 = _mm512_reduce_min_pd(self.0);
        fn sqrt(self) -> Self = Self(_mm512_sqrt_pd(self.0));
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self = Self(_mm512_mask_blend_pd(mask, no.0, yes.0));
    }
}
