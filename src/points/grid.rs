//! Quantised points of the plane. All leaves of a node share one grid of 16-bit integers, so a line is carried into the
//! grid once, and then takes one integer dot product for each point.

use fearless_simd::{i16x32, i32x16, u32x16};

use super::frame::FramePlane;
use super::rows::LaneRow;
use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::exact::float::{larger, power_of_two, smaller};

/// The largest size of a coordinate in a grid, and of a line's coefficient.
const LARGEST: f64 = i16::MAX as f64;

/// The error of a [`FramePlane`] of the plane, if it is evaluated in doubles, for each unit of 1 plus the sizes of a
/// point's coordinates. See docs/error-bounds.md#point-sets.
const PLANAR_SLACK: f64 = power_of_two(-22);

/// The error of a dot product that comes from rounding the point and the coefficients to integers.
/// See docs/error-bounds.md#point-sets.
const QUANTISATION_ERROR: f64 = 2.01 * LARGEST;

/// The nearest integer, which must fit.
#[inline(always)]
fn rounded(x: f64) -> i32 {
    // The sum's last place is 1, so its low bits are the integer in two's complement.
    (x + 1.5 * power_of_two(52)).to_bits() as i32
}

#[inline(always)]
fn packed([x, y]: [i32; 2]) -> u32 {
    (x & 0xffff | y << 16) as u32
}

#[inline(always)]
fn dot_products<S: Simd>(pairs: i16x32<S>, pair: u32) -> i32x16<S> {
    pairs.simd.pairwise_dot_product_i16x32(pairs, u32x16::splat(pairs.simd, pair).bitcast())
}

/// A line, scaled so that its normal is about a pair of 16-bit integers. It serves every grid of its frame.
#[derive(Clone, Copy, Default)]
pub(super) struct ScaledLine {
    packed_normal: u32,
    /// The sizes of the coordinates of that.
    packed_sizes: u32,
    normal: [f64; 2],
    constant: f64,
    slack: f64,
}

impl ScaledLine {
    pub fn new(plane: &FramePlane) -> ScaledLine {
        let normal = [plane.normal[0], plane.normal[1]].map(f64::from);
        let scale = LARGEST / (larger(normal[0].abs(), normal[1].abs()) + power_of_two(-100));
        let normal = normal.map(|x| x * scale);
        let constant = f64::from(plane.constant) * scale;
        let [packed_normal, packed_sizes] =
            [normal, normal.map(f64::abs)].map(|pair| packed(pair.map(rounded)));
        ScaledLine { packed_normal, packed_sizes, normal, constant, slack: PLANAR_SLACK * scale }
    }
}

/// Boxes are stored without this many low bits of their coordinates.
const COARSE_BITS: u32 = 8;

/// A square grid, and the sizes and the boxes of sixteen leaves in it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Grid {
    pub counts: [u8; LANES],
    /// Each box's middle and half of its extent, as a pair for each leaf.
    middles: [i8; 2 * LANES],
    radii: [u8; 2 * LANES],
    centre: [f32; 2],
    steps_per_unit: f32,
    /// The most that 1 plus the sizes of a point's coordinates can be, in steps.
    size: f32,
}

impl Grid {
    /// A grid that is twice as wide as a box, which leaves room for insertions.
    pub fn around(low: &[f32], high: &[f32]) -> Grid {
        let centre = [0, 1].map(|i| 0.5 * (low[i] + high[i]));
        let size = 1.0 + centre[0].abs() + centre[1].abs();
        let width = larger(larger(high[0] - low[0], high[1] - low[1]), power_of_two(-15) as f32 * size);
        let (steps_per_unit, size) = (LARGEST as f32 / width, LARGEST as f32 * (size / width + 2.0));
        Grid { centre, steps_per_unit, size, ..Grid::default() }
    }

    #[inline(always)]
    fn steps(&self, at: &[f32]) -> [f64; 2] {
        [0, 1].map(|i| (f64::from(at[i]) - f64::from(self.centre[i])) * f64::from(self.steps_per_unit))
    }

    pub fn covers(&self, at: &[f32]) -> bool {
        self.is_in_use() && self.steps(at).iter().all(|x| x.abs() <= LARGEST)
    }

    /// The nearest point of the grid to one that it covers, packed into the bits of an `f32`.
    #[inline]
    pub fn quantise(&self, at: &[f32]) -> f32 {
        f32::from_bits(packed(self.steps(at).map(rounded)))
    }

    /// Sets the box of a leaf to one that it covers. Rounding keeps order, so that has the leaf's quantised points.
    pub fn set_box(&mut self, lane: usize, low: &[f32], high: &[f32]) {
        let [low, high] = [low, high].map(|corner| self.steps(corner).map(rounded));
        for axis in 0..2 {
            let (low, high) = (low[axis] >> COARSE_BITS, -(-high[axis] >> COARSE_BITS));
            let middle = ((low + high) >> 1).min(i8::MAX.into());
            (self.middles[2 * lane + axis], self.radii[2 * lane + axis]) =
                (middle as i8, (high - middle) as u8);
        }
    }

    /// The leaves whose points are all certainly inside a half-plane, and those that are neither that nor outside.
    #[inline(always)]
    pub fn test_boxes<S: Simd>(&self, simd: S, line: &GridLine) -> [Flags<S>; 2] {
        let heights =
            dot_products(i16x32::load_array(simd, from_fn(|i| self.middles[i].into())), line.normal);
        let reach = dot_products(i16x32::load_array(simd, from_fn(|i| self.radii[i].into())), line.sizes);
        let inside = (heights + reach).simd_lt(line.inside_below >> COARSE_BITS);
        [inside, !(inside | (heights - reach).simd_gt(line.outside_above >> COARSE_BITS))]
    }

    /// Whether it was made around a box, and is not the default.
    #[inline(always)]
    pub fn is_in_use(&self) -> bool {
        self.steps_per_unit > 0.0
    }

    #[inline(always)]
    pub fn line(&self, line: &ScaledLine) -> GridLine {
        let [x, y] = self.centre.map(f64::from);
        let height =
            -(line.constant + line.normal[0] * x + line.normal[1] * y) * f64::from(self.steps_per_unit);
        let error = line.slack * f64::from(self.size) + QUANTISATION_ERROR;
        // No dot product reaches the ends of this range.
        let clamped = |x: f64| rounded(smaller(larger(x, i32::MIN.into()), i32::MAX.into()));
        GridLine {
            normal: line.packed_normal,
            sizes: line.packed_sizes,
            inside_below: clamped(height - error),
            outside_above: clamped(height + error),
        }
    }
}

/// The boundary of a half-plane in a grid: a packed normal, and the dot products with it that decide a point.
#[derive(Clone, Copy)]
pub(super) struct GridLine {
    normal: u32,
    sizes: u32,
    inside_below: i32,
    outside_above: i32,
}

impl GridLine {
    /// The slots of a leaf that are certainly inside, and those that are too close to tell.
    #[inline(always)]
    pub fn test<S: Simd>(&self, simd: S, points: &LaneRow<f32>) -> [Flags<S>; 2] {
        let heights = dot_products(load(simd, &points.0).bitcast(), self.normal);
        let inside = heights.simd_lt(self.inside_below);
        [inside, !(inside | heights.simd_gt(self.outside_above))]
    }

    /// Whether a spare slot, which is zero, tests as certainly inside.
    #[inline(always)]
    pub fn keeps_spare_slots(&self) -> bool {
        self.inside_below > 0
    }
}
