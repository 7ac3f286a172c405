//! Turning rows into lanes.

use fearless_simd::prelude::*;

use super::{DOUBLE_LANES, Doubles, Floats, LANES};

/// Element `j` of row `i` becomes element `i` of row `j`.
#[inline(always)]
pub(crate) fn transposed<S: Simd>(rows: [Doubles<S>; DOUBLE_LANES]) -> [Doubles<S>; DOUBLE_LANES] {
    interleaved(interleaved(interleaved(rows)))
}

#[inline(always)]
fn interleaved<S: Simd>(rows: [Doubles<S>; DOUBLE_LANES]) -> [Doubles<S>; DOUBLE_LANES] {
    let mut mixed = rows;
    for row in 0..DOUBLE_LANES / 2 {
        (mixed[2 * row], mixed[2 * row + 1]) = rows[row].interleave(rows[row + DOUBLE_LANES / 2]);
    }
    mixed
}

/// Lane `i` of the result is the least lane of vector `i`. It takes a third of the work of sixteen reductions.
#[inline(always)]
pub(crate) fn least_of_each<S: Simd>(vectors: [Floats<S>; LANES]) -> Floats<S> {
    let eight: [_; 8] = lesser_of_pairs(&vectors);
    let four: [_; 4] = lesser_of_pairs(&eight);
    let two: [_; 2] = lesser_of_pairs(&four);
    lesser_of_pairs::<S, 1>(&two)[0]
}

/// Takes `2 * N` vectors as one list of numbers, and keeps the lesser of each two neighbours.
#[inline(always)]
fn lesser_of_pairs<S: Simd, const N: usize>(vectors: &[Floats<S>]) -> [Floats<S>; N] {
    let mut lesser = [vectors[0]; N];
    for index in 0..N {
        let (even, odd) = vectors[2 * index].deinterleave(vectors[2 * index + 1]);
        lesser[index] = even.min(odd);
    }
    lesser
}
