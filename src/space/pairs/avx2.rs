//! Eight pairs through the sieve at once, and four through the exact test.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Sketch, entry_points, intrinsics, rows, vector};
use crate::space::Line;
use crate::space::lanes::{Doubles, Lanes, Singles};

entry_points!(
    #[target_feature(enable = "avx2,fma,popcnt")]
    Eight,
    Four
);
vector!(Eight(__m256): _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps);
vector!(Four(__m256d): _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd);

/// For each set of lanes, their numbers in order, a byte each.
static LANES_IN: [u64; 256] = {
    let (mut table, mut set) = ([0; 256], 1usize);
    while set < 256 {
        table[set] = table[set & (set - 1)] << 8 | set.trailing_zeros() as u64;
        set += 1;
    }
    table
};

impl Lanes for Eight {
    const WIDTH: usize = 8;
    type Number = f32;
    type Mask = __m256;
    type Row = Sketch;

    intrinsics! {
        fn splat(number: f32) -> Self = Self(_mm256_set1_ps(number));
        fn transpose(sketches: &[Sketch], slots: &[u32]) -> [Self; 8] = {
            let (sketch, mut rows) = (rows::<_, 8>(sketches, slots), [[_mm256_setzero_ps(); 2]; 4]);
            for (index, row) in rows.iter_mut().enumerate() {
                let low: &[__m128; 2] = transmute(sketch(index));
                let high: &[__m128; 2] = transmute(sketch(index + 4));
                for half in 0..2 {
                    row[half] = _mm256_set_m128(high[half], low[half]);
                }
            }
            let mut fields = [Self::splat(0.0); 8];
            for half in 0..2 {
                let [a, b, c, d] = [rows[0][half], rows[1][half], rows[2][half], rows[3][half]];
                let front = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
                let back = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
                fields[4 * half] = Self(_mm256_shuffle_ps::<0x44>(front.0, front.1));
                fields[4 * half + 1] = Self(_mm256_shuffle_ps::<0xee>(front.0, front.1));
                fields[4 * half + 2] = Self(_mm256_shuffle_ps::<0x44>(back.0, back.1));
                fields[4 * half + 3] = Self(_mm256_shuffle_ps::<0xee>(back.0, back.1));
            }
            fields
        };
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm256_fmadd_ps(self.0, factor.0, term.0));
        fn max(self, other: Self) -> Self = Self(_mm256_max_ps(self.0, other.0));
        fn less(self, other: Self) -> __m256 = _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0);
        fn both(a: __m256, b: __m256) -> __m256 = _mm256_and_ps(a, b);
        fn bits(mask: __m256) -> u32 = _mm256_movemask_ps(mask) as u32;
    }
}

impl Singles for Eight {
    intrinsics! {
        fn either(a: __m256, b: __m256) -> __m256 = _mm256_or_ps(a, b);

        fn sift(slots: &[u32], me: u32, dropped: __m256, kept: &mut [u32]) -> u32 = {
            let slots = _mm256_loadu_si256(slots[..8].as_ptr().cast());
            let mine = _mm256_castsi256_ps(_mm256_cmpeq_epi32(slots, _mm256_set1_epi32(me as i32)));
            let keep = !Self::bits(Self::either(dropped, mine)) & 0xff;
            let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(LANES_IN[keep as usize] as i64));
            _mm256_storeu_si256(kept[..8].as_mut_ptr().cast(), _mm256_permutevar8x32_epi32(slots, order));
            keep
        };
    }
}

impl Lanes for Four {
    const WIDTH: usize = 4;
    type Number = f64;
    type Mask = __m256d;
    type Row = Line;

    intrinsics! {
        fn splat(number: f64) -> Self = Self(_mm256_set1_pd(number));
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
        fn estimate(self, factor: Self, term: Self) -> Self = Self(_mm256_fmadd_pd(self.0, factor.0, term.0));
        fn max(self, other: Self) -> Self = Self(_mm256_max_pd(self.0, other.0));
        fn less(self, other: Self) -> __m256d = _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0);
        fn both(a: __m256d, b: __m256d) -> __m256d = _mm256_and_pd(a, b);
        fn bits(mask: __m256d) -> u32 = _mm256_movemask_pd(mask) as u32;
    }
}

impl Doubles for Four {
    intrinsics! {
        fn load(numbers: &[f64]) -> Self = Self(_mm256_loadu_pd(numbers[..4].as_ptr()));
        fn store(self, numbers: &mut [f64]) -> () = _mm256_storeu_pd(numbers[..4].as_mut_ptr(), self.0);
        fn div(self, other: Self) -> Self = Self(_mm256_div_pd(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm256_min_pd(self.0, other.0));
        fn least(self) -> f64 = {
            let two = _mm_min_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0));
            _mm_cvtsd_f64(_mm_min_sd(two, _mm_unpackhi_pd(two, two)))
        };
        fn sqrt(self) -> Self = Self(_mm256_sqrt_pd(self.0));
        fn select(mask: __m256d, yes: Self, no: Self) -> Self = Self(_mm256_blendv_pd(no.0, yes.0, mask));
    }
}
