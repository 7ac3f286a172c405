//! The coordinates in which a tree keeps its `f32`s.
//!
//! A frame is centred on the primitives and scaled to their size, so data at map coordinates, or at 1e-60,
//! is as sharp as data around the origin.

use crate::base::select::select;
use crate::exact::array::from_fn;
use crate::exact::float::{exponent, power_of_two};
use crate::exact::vector::{between, max_norm};
use crate::geometry::Corners;

/// No corner in a tree has a larger coordinate in its frame.
const REACH: f64 = power_of_two(20);

/// The absolute error allowed for in every test. It covers underflow, and the rounding of doubles within `REACH`.
pub(super) const FLOOR: f32 = power_of_two(-28) as f32;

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
    #[inline(never)]
    pub(super) fn typical<'a>(count: usize, corners: &dyn Fn(usize) -> &'a Corners<D>) -> Self {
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

    /// The same frame, shrunk if need be to reach all these primitives.
    #[inline(never)]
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

/// Whether `count` items within `extent` of each other, `distance` from the origin, are spaced more finely than
/// a probe sees there, and numerous enough to be worth a frame of their own.
pub(super) fn is_blurred(count: usize, extent: f32, distance: f32) -> bool {
    count > 64 && extent < (count as f32).sqrt() * (distance + 1.0) * power_of_two(-19) as f32
}
