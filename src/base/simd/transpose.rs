//! Turning rows into lanes.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8};

use super::{DOUBLE_LANES, Doubles, Floats, LANES};
use crate::exact::array::from_fn;

/// Eight numbers that belong together, such as those of a ray.
pub(crate) type Row = [f64; DOUBLE_LANES];

/// A vector of `N` doubles. Long sums keep their values in registers only if that is the machine's own width.
pub(crate) trait DoubleLanes<S: Simd, const N: usize>: SimdFloat<S, Element = f64> {
    /// Number `j` of row `i` becomes lane `i` of vector `j`.
    fn from_rows(simd: S, rows: [Row; N]) -> [Self; DOUBLE_LANES];
    fn to_rows(columns: [Self; DOUBLE_LANES]) -> [Row; N];

    /// Writes the lanes to the start of `out`, as `f32`s.
    #[inline(always)]
    fn store_rounded(self, out: &mut [f32]) {
        out[..N].copy_from_slice(&from_fn::<f32, N>(|lane| self[lane] as f32));
    }
}

/// Transposes the square in each half of two vectors.
#[inline(always)]
fn transposed_pairs<S: Simd>(a: f64x4<S>, b: f64x4<S>) -> (f64x4<S>, f64x4<S>) {
    (f64x4::load_array(a.simd, [a[0], b[0], a[2], b[2]]), f64x4::load_array(a.simd, [a[1], b[1], a[3], b[3]]))
}

#[inline(always)]
fn transposed_square<S: Simd>([a, b, c, d]: [f64x4<S>; 4]) -> [f64x4<S>; 4] {
    let (a, b, c, d) = (a.split(), b.split(), c.split(), d.split());
    let (first, second) = transposed_pairs(a.0.combine(c.0), b.0.combine(d.0));
    let (third, fourth) = transposed_pairs(a.1.combine(c.1), b.1.combine(d.1));
    [first, second, third, fourth]
}

impl<S: Simd> DoubleLanes<S, 4> for f64x4<S> {
    #[inline(always)]
    fn from_rows(simd: S, rows: [Row; 4]) -> [Self; DOUBLE_LANES] {
        // Loading halves of vectors spares the slow shuffles across halves.
        let mut columns = [f64x4::splat(simd, 0.0); DOUBLE_LANES];
        for first in [0, 2, 4, 6] {
            let [a, b, c, d] = from_fn(
                #[inline(always)]
                |row| f64x2::from_slice(simd, &rows[row][first..][..2]),
            );
            (columns[first], columns[first + 1]) = transposed_pairs(a.combine(c), b.combine(d));
        }
        columns
    }

    #[inline(always)]
    fn to_rows(columns: [Self; DOUBLE_LANES]) -> [Row; 4] {
        let [a, b, c, d, e, f, g, h] = columns;
        let (first, second) = (transposed_square([a, b, c, d]), transposed_square([e, f, g, h]));
        from_fn(
            #[inline(always)]
            |row| first[row].combine(second[row]).into(),
        )
    }
}

impl<S: Simd> DoubleLanes<S, 8> for f64x8<S> {
    #[inline(always)]
    fn from_rows(simd: S, rows: [Row; 8]) -> [Self; DOUBLE_LANES] {
        transposed(from_fn(
            #[inline(always)]
            |row| f64x8::load_array(simd, rows[row]),
        ))
    }

    #[inline(always)]
    fn to_rows(columns: [Self; DOUBLE_LANES]) -> [Row; 8] {
        let rows = transposed(columns);
        from_fn(
            #[inline(always)]
            |row| rows[row].into(),
        )
    }
}

#[inline(always)]
fn transposed<S: Simd>(rows: [Doubles<S>; DOUBLE_LANES]) -> [Doubles<S>; DOUBLE_LANES] {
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

/// The least lane, in every lane. That is quicker than a reduction and a broadcast.
#[inline(always)]
pub(crate) fn least_in_every_lane<S: Simd>(lanes: Floats<S>) -> Floats<S> {
    let (low, high) = lanes.split();
    let eight = low.min(high);
    let four = eight.min(eight.split().1.combine(eight.split().0));
    let two = four.min(four.slide_within_blocks::<2>(four));
    let least = two.min(two.slide_within_blocks::<1>(two));
    least.combine(least)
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
