//! Stores the chosen lanes of a vector side by side, without a branch.

use std::mem::MaybeUninit;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

/// For each mask of eight lanes, the numbers of its lanes, a byte each.
#[cfg(target_arch = "x86_64")]
static CHOSEN_LANES: [u64; 256] = {
    let (mut table, mut mask) = ([0; 256], 1);
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// Writes the lanes whose bits are set to the start of `out`, and returns their number. It may write anything after them.
#[inline(always)]
pub(crate) fn store_chosen<S: Simd>(
    lanes: u32x16<S>,
    chosen: u32,
    out: &mut [MaybeUninit<u32>; 16],
) -> usize {
    // Two stores are much quicker than joining the halves in registers.
    #[cfg(target_arch = "x86_64")]
    if S::u32s::LEN == 8 && lanes.simd.level().as_avx2().is_some() {
        use std::arch::x86_64::*;
        let (lanes, mut count): ([u32; 16], _) = (lanes.into(), 0);
        for (half, chosen) in lanes.as_chunks::<8>().0.iter().zip([chosen as u8, (chosen >> 8) as u8]) {
            // SAFETY: the level has AVX2, and at most eight lanes come before the eight that are written.
            unsafe {
                let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(CHOSEN_LANES[usize::from(chosen)] as i64));
                let packed = _mm256_permutevar8x32_epi32(_mm256_loadu_si256(half.as_ptr().cast()), order);
                _mm256_storeu_si256(out.as_mut_ptr().add(count).cast(), packed);
            }
            count += chosen.count_ones() as usize;
        }
        return count;
    }
    let packed: [u32; 16] = lanes.compress(SimdMask::from_bitmask(lanes.simd, chosen.into())).into();
    *out = packed.map(MaybeUninit::new);
    (chosen as u16).count_ones() as usize
}
