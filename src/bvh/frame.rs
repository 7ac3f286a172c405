//! The coordinates in which a tree keeps its `f32`s.
//!
//! A frame is centred on the primitives and scaled to their size, so data at map coordinates, or at 1e-60,
//! is as sharp as data around the origin.

use crate::base::select::select;
use crate::exact::array::from_fn;
use crate::exact::float::{exponent, larger, power_of_two, smaller};
use crate::exact::vector::{between, max_norm};
use crate::geometry::Corners;

/// No corner in a tree has a larger coordinate in its frame.
const REACH: f64 = power_of_two(20);

/// Sixteen roundings of an `f32`: the slack for each unit of distance from the frame's origin.
/// See docs/error-bounds.md#the-traversal-ray.
pub(super) const SLACK: f32 = power_of_two(-20) as f32;

/// The absolute error allowed for in every test. It covers underflow, and the rounding of doubles within `REACH`.
pub(super) const FLOOR: f32 = power_of_two(-28) as f32;

/// How far a frame may move off its primitives in order to be lossless. Its slack grows with that.
const LOSSLESS_SHIFT: f64 = 8.0;

/// How many primitives decide a frame.
const SAMPLE: usize = 63;

/// A point `p` has the coordinates `(p - centre) * scale`.
#[derive(Clone, Copy)]
pub(crate) struct Frame<const D: usize> {
    pub centre: [f64; D],
    /// A power of two, small enough that what underflows is far below `FLOOR`.
    pub scale: f64,
}

fn median(values: &mut [f64]) -> f64 {
    select(values, values.len() / 2, |&value| value);
    values[values.len() / 2]
}

/// The largest scale that takes `size` below 2.
fn scale_for(size: f64) -> f64 {
    power_of_two((-exponent(size)).min(600))
}

impl<const D: usize> Frame<D> {
    /// The frame in which the typical one of `count` primitives lies within about 1 of the origin.
    /// Outliers do not move it, and may be out of its reach.
    pub(super) fn typical<'a>(count: usize, corners: impl Fn(usize) -> &'a Corners<D>) -> Self {
        let size = count.min(SAMPLE);
        let sample = |number: usize| corners((2 * number + 1) * count / (2 * size));
        let median_of = |value: &dyn Fn(usize) -> f64| {
            let mut values: [f64; SAMPLE] = from_fn(|number| if number < size { value(number) } else { 0.0 });
            median(&mut values[..size])
        };
        let centre = from_fn(|axis| median_of(&|number| sample(number)[number % D][axis]));
        let unscaled = Frame { centre, scale: 1.0 };
        Frame { centre, scale: scale_for(median_of(&|number| unscaled.distance_to(sample(number)))) }
    }

    /// A frame near this one that [`keeps`](Self::keeps) these primitives, if their coordinates are `f32`s and there is one.
    ///
    /// A coordinate minus the centre is an `f32` if the centre is a multiple of its last place and at most twice as large.
    pub(super) fn lossless<'a>(self, all: impl Iterator<Item = &'a Corners<D>>) -> Option<Self> {
        let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
        for corners in all {
            if corners.as_flattened().iter().fold(false, |is_wide, &x| is_wide | (f64::from(x as f32) != x)) {
                return None;
            }
            for corner in corners {
                (low, high) =
                    (from_fn(|i| smaller(corner[i], low[i])), from_fn(|i| larger(corner[i], high[i])));
            }
        }
        let centre: [f64; D] = from_fn(|i| {
            let (least, most) = (larger(larger(low[i], -high[i]), 0.0), larger(high[i], -low[i]));
            let last_place = power_of_two(exponent(most).max(-126) - 23);
            let size = (smaller(self.centre[i].abs(), 2.0 * least) / last_place).floor() * last_place;
            size.copysign(self.centre[i]) + 0.0
        });
        (max_norm(&self.locate(&centre)) <= LOSSLESS_SHIFT).then_some(Frame { centre, ..self })
    }

    /// Whether these corners come back from the frame's `f32`s bit for bit.
    #[inline(always)]
    pub(super) fn keeps(&self, corners: &Corners<D>) -> bool {
        let restored = self.restore(&self.round(corners));
        restored
            .as_flattened()
            .iter()
            .zip(corners.as_flattened())
            .fold(true, |all, (a, b)| all & (a.to_bits() == b.to_bits()))
    }

    /// A point of the frame is `x * unit - shift` outside it. Subtracting keeps the sign of a zero.
    #[inline(always)]
    pub(super) fn inverse(&self) -> (f64, [f64; D]) {
        (1.0 / self.scale, from_fn(|axis| 0.0 - self.centre[axis]))
    }

    #[inline(always)]
    pub(super) fn restore(&self, rounded: &[[f32; D]; D]) -> Corners<D> {
        let (unit, shift) = self.inverse();
        from_fn(|corner| from_fn(|axis| f64::from(rounded[corner][axis]) * unit - shift[axis]))
    }

    /// The same frame, shrunk if need be to reach all these primitives.
    pub(super) fn reaching<'a>(self, all: impl Iterator<Item = &'a Corners<D>>) -> Self {
        let farthest = all.map(|corners| self.distance_to(corners)).fold(0.0, f64::max);
        Frame { scale: self.scale.min(scale_for(farthest) * REACH / 2.0), ..self }
    }

    #[inline(always)]
    fn distance_to(&self, corners: &Corners<D>) -> f64 {
        max_norm(&corners.map(|corner| max_norm(&between(&self.centre, &corner))))
    }

    #[inline(always)]
    pub(super) fn reaches(&self, corners: &Corners<D>) -> bool {
        self.distance_to(corners) * self.scale <= REACH
    }

    #[inline(always)]
    pub(super) fn locate(&self, point: &[f64; D]) -> [f64; D] {
        from_fn(|axis| (point[axis] - self.centre[axis]) * self.scale)
    }

    #[inline(always)]
    pub(super) fn round(&self, corners: &Corners<D>) -> [[f32; D]; D] {
        from_fn(|corner| self.locate(&corners[corner]).map(|x| x as f32))
    }
}

/// A point in a frame, for queries by distance.
#[derive(Clone, Copy)]
pub(super) struct FramePoint<const D: usize> {
    pub located: [f64; D],
    pub rounded: [f32; D],
    /// The frame's.
    pub scale: f64,
    /// A bound on the error of a distance from it, besides a part that is relative to that distance.
    slack: f32,
}

impl<const D: usize> FramePoint<D> {
    #[inline(always)]
    pub fn new(frame: &Frame<D>, point: &[f64; D]) -> Self {
        /// From farther away than this, squares would overflow, and every primitive looks equally far anyway.
        const FARTHEST: f64 = power_of_two(30);
        let located = frame.locate(point);
        let (rounded, slack) = match max_norm(&located) {
            size if size < FARTHEST => (located.map(|x| x as f32), size as f32 * SLACK + FLOOR),
            _ => ([0.0; D], f32::MAX),
        };
        FramePoint { located, rounded, scale: frame.scale, slack }
    }

    /// A distance in the frame, with enough slack that no lane within it is ruled out.
    #[inline(always)]
    pub fn radius(&self, distance: f64) -> f32 {
        smaller((distance * self.scale) as f32 * (1.0 + 2.0 * SLACK) + self.slack, f32::MAX)
    }
}

/// Whether `count` items are spaced more finely than a traversal ray resolves, and are enough to be worth a frame of
/// their own. They lie within `extent` of each other, and `distance` from the origin.
pub(super) fn needs_own_frame(count: usize, extent: f32, distance: f32) -> bool {
    count > 64 && extent < (count as f32).sqrt() * (distance + 1.0) * power_of_two(-19) as f32
}
