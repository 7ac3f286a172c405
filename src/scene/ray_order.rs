//! Sorts rays that would go in packets or clusters if they did not come in a random order.
//!
//! A ray is a point whose coordinates are its origin and its direction. A sample shows how widely each coordinate spreads, and
//! the rays are sorted along a Morton curve that gives most bits to the widest.

use crate::base::memory::try_collect;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, smaller};
use crate::exact::vector::max_norm;
use crate::geometry::{ExactRay, Ray};

/// The most rays that are sorted together, and the fewest.
pub(super) const MOST_SORTED: usize = 1 << 14;
const LEAST_SORTED: usize = 1 << 9;

/// About this many neighbours in the order share a packet's or a cluster's work.
const NEIGHBOURS: usize = 64;

/// The sample has this many pairs of rays, each half of `NEIGHBOURS` apart.
const SAMPLE_PAIRS: usize = 8;

/// Sorting pays if neighbours then lie within this distance, in the unit of a frame. A scene is a few units wide.
const COHERENT_SPREAD: f64 = 0.6;

/// The bits of a key, and the most of them that one coordinate gets.
const KEY_BITS: u32 = 12;
const COORDINATE_BITS: u32 = 6;

/// Of six numbers, the first `2 * D` count.
type Coordinates = [f64; 6];

/// The origin in the unit of a frame with this scale, and how far the ray moves until it has gone one unit along some axis or has
/// ended. Those of an invalid ray may be NaN.
#[inline(always)]
fn coordinates<const D: usize>(ray: &Ray<D>, scale: f64) -> Coordinates {
    let ExactRay { origin, rounded_direction: step, t_max, .. } = ExactRay::of_ordinary(ray);
    let reach = smaller(t_max.abs() * scale, 1.0 / max_norm(&step));
    from_fn(|i| {
        if i < D {
            origin[i] * scale
        } else if i < 2 * D {
            step[i - D] * reach
        } else {
            0.0
        }
    })
}

/// How a ray's coordinates make its key.
struct MortonCurve {
    low: Coordinates,
    cells_per_unit: Coordinates,
    /// For each coordinate and each of its cells, its bits of the key.
    bits: [[u16; 1 << COORDINATE_BITS]; 6],
}

impl MortonCurve {
    fn new(low: Coordinates, widths: Coordinates) -> Self {
        let cells = f64::from(1 << COORDINATE_BITS);
        let mut curve =
            MortonCurve { low, cells_per_unit: widths.map(|width| cells / width), bits: [[0; _]; _] };
        let (mut widths, mut used) = (widths, [0; 6]);
        for bit in (0..KEY_BITS).rev() {
            let i = halve_widest(&mut widths);
            used[i] += 1;
            if let Some(shift) = COORDINATE_BITS.checked_sub(used[i]) {
                (0..).zip(&mut curve.bits[i]).for_each(|(cell, bits)| *bits |= (cell >> shift & 1) << bit);
            }
        }
        curve
    }

    #[inline(always)]
    fn key<const D: usize>(&self, point: &Coordinates) -> u16 {
        (0..2 * D).fold(0, |key, i| {
            let cell = smaller(
                larger((point[i] - self.low[i]) * self.cells_per_unit[i], 0.0),
                (self.bits[i].len() - 1) as f64,
            );
            // Adding 2^52 leaves the nearest whole number in the last bits.
            key | self.bits[i][(cell + 4_503_599_627_370_496.0).to_bits() as usize % self.bits[i].len()]
        })
    }
}

/// Returns which it was.
fn halve_widest(widths: &mut Coordinates) -> usize {
    let widest = (1..widths.len()).fold(0, |widest, i| if widths[i] > widths[widest] { i } else { widest });
    widths[widest] /= 2.0;
    widest
}

/// The places of up to [`MOST_SORTED`] rays in a better order. `None` if theirs is as good, if none is good, or if there is no
/// memory for it.
#[inline(never)]
pub(super) fn coherent_order<const D: usize>(
    count: usize,
    ray: impl Fn(usize) -> Ray<D>,
    scale: f64,
) -> Option<Vec<u16>> {
    if count < LEAST_SORTED {
        return None;
    }
    let (mut low, mut high, mut spread) = ([f64::INFINITY; 6], [f64::NEG_INFINITY; 6], [0.0; SAMPLE_PAIRS]);
    for (pair, spread) in spread.iter_mut().enumerate() {
        let first = (count - NEIGHBOURS) * pair / (SAMPLE_PAIRS - 1) / NEIGHBOURS * NEIGHBOURS + pair;
        let [a, b] = [first, first + NEIGHBOURS / 2].map(|index| coordinates(&ray(index), scale));
        low = from_fn(|i| smaller(a[i], smaller(b[i], low[i])));
        high = from_fn(|i| larger(a[i], larger(b[i], high[i])));
        *spread = max_norm::<6>(&from_fn(|i| a[i] - b[i]));
    }
    let widths: Coordinates = from_fn(|i| high[i] - low[i]);
    let mut sorted_widths = widths;
    (0..(count * 3 / 2 / NEIGHBOURS).ilog2()).for_each(|_| _ = halve_widest(&mut sorted_widths));
    let sorted_spread = max_norm(&sorted_widths);
    let far_pairs = spread.iter().filter(|&&spread| spread > 1.5 * sorted_spread).count();
    if !(sorted_spread < COHERENT_SPREAD && 2 * far_pairs >= SAMPLE_PAIRS) {
        return None;
    }

    let curve = MortonCurve::new(low, widths);
    let keys = try_collect((0..count).map(|index| curve.key::<D>(&coordinates(&ray(index), scale)))).ok()?;
    let (mut starts, mut order) = ([0_u16; 1 << KEY_BITS], try_collect(std::iter::repeat_n(0, count)).ok()?);
    keys.iter().for_each(|&key| starts[usize::from(key)] += 1);
    starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
    for (place, &key) in (0..).zip(&keys) {
        order[usize::from(starts[usize::from(key)])] = place;
        starts[usize::from(key)] += 1;
    }
    Some(order)
}
