//! A ray in a tree's frame, in `f32`, with the slack that makes tests against it conservative.
//!
//! The traversal ray is the line `origin + s * direction`. Its direction is 1 or -1 on the axis along which it moves
//! fastest. Rounding errors grow with `origin`, so a ray from afar has its origin slid along it to where that axis is
//! zero. The origin is then at most twice as far from the frame's origin as any point of the line.
//! For the error bounds, see docs/error-bounds.md#the-traversal-ray.

use super::frame::{FLOOR, Frame, SLACK};
use crate::base::hint::cold_path;
use crate::base::simd::*;
use crate::exact::Big;
use crate::exact::array::from_fn;
use crate::exact::float::power_of_two;
use crate::exact::vector::{fastest_axis, max_norm};
use crate::geometry::contact::rescaled;
use crate::geometry::{ExactRay, Ray, RayVectors};

/// The direction is taken to move at least this much on each axis, so that its inverse is finite.
pub(super) const LEAST_SLOPE: f32 = power_of_two(-40) as f32;

/// An origin that is farther than this from the frame's is slid along the ray.
const NEARBY: f64 = 16.0;

/// Where `s` is cut off. The slack there exceeds every offset, so a line that is clear of the ray at the horizon
/// stays clear beyond it.
pub(super) const HORIZON: f32 = power_of_two(70) as f32;

/// A shorter direction is rescaled exactly before use.
pub(super) const LEAST_STEP: f64 = power_of_two(-500);

/// A direction whose size lies between these fits an `f32`.
const USUAL_STEPS: [f64; 2] = [power_of_two(-60), power_of_two(60)];

/// The farthest that a ray may pass from the frame's origin.
const FARTHEST: f64 = power_of_two(45);

/// A ray in a frame, with its origin slid, and still in doubles.
struct SlidRay<const D: usize> {
    origin: [f64; D],
    /// A bound on the error of `origin`, besides its own rounding.
    position_error: f64,
    step: [f64; D],
    rate: f64,
    start: f64,
    s_error: f64,
}

impl<const D: usize> SlidRay<D> {
    /// The same as `new`, but also `None` for a ray that is a single point.
    #[cold]
    #[inline(never)]
    fn of_valid(ray: &Ray<D>, frame: &Frame<D>) -> Option<Self> {
        let exact = ExactRay::new(ray);
        SlidRay::new(&exact, frame, false).filter(|_| !exact.is_point)
    }

    /// `None` if the ray passes nowhere near the frame's reach, unless what lies there is `unbounded`.
    #[inline(never)]
    fn new(ray: &ExactRay<D>, frame: &Frame<D>, unbounded: bool) -> Option<Self> {
        let (origin, step) = (frame.locate(&ray.origin), ray.rounded_direction);
        let mut slid = SlidRay {
            origin,
            position_error: FLOOR.into(),
            step,
            rate: max_norm(&step) * frame.scale,
            start: 0.0,
            s_error: 0.0,
        };
        if max_norm(&slid.step) < LEAST_STEP {
            // The rate might underflow. Searching the whole line needs none.
            slid.step = rescaled(&ray.direction::<Big>());
            (slid.rate, slid.s_error) = (f64::MIN_POSITIVE, power_of_two(1000));
        }
        let (axis, step) = (fastest_axis(&slid.step), slid.step);
        let slopes: [f64; D] = from_fn(|i| step[i] / step[axis].abs());
        slid.start = slid.origin[axis] * slopes[axis];
        slid.origin = from_fn(|i| slid.origin[i] - slid.start * slopes[i]);
        // Sliding magnifies the roundings of the other slopes, and one that underflowed.
        let sideways = max_norm::<D>(&from_fn(|i| if i == axis { power_of_two(-400) } else { slopes[i] }));
        slid.position_error += power_of_two(-48) * slid.start.abs() * sideways;
        slid.s_error += power_of_two(-48) * slid.start.abs();
        let distance = max_norm(&slid.origin);
        if distance + slid.position_error > FARTHEST {
            if !unbounded && distance > 2.0 * slid.position_error {
                return None;
            }
            // Nothing can be ruled out, by its place or by its `t`.
            (slid.origin, slid.position_error) = ([0.0; D], f64::from(HORIZON) * 256.0);
            (slid.rate, slid.start, slid.s_error) = (f64::MIN_POSITIVE, 0.0, power_of_two(1000));
        }
        Some(slid)
    }
}

#[inline(always)]
fn narrowed<S: Simd>(vector: f64x4<S>) -> f32x4<S> {
    vector.narrow(vector).split().0
}

/// In each of the first `D` lanes, the greatest of them. The others mean nothing.
#[inline(always)]
fn greatest<S: Simd, const D: usize>(lanes: f32x4<S>) -> f32x4<S> {
    let turned = |by: usize| [lanes[by % D], lanes[(by + 1) % D], lanes[(by + 2) % D], lanes[by % D]];
    let pairs = lanes.max(f32x4::load_array(lanes.simd, turned(1)));
    if D == 2 { pairs } else { pairs.max(f32x4::load_array(lanes.simd, turned(2))) }
}

/// The range of `s` under search.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// No point that matters lies outside these two.
    pub low: f32,
    pub high: f32,
    /// Every point strictly between these two belongs to the ray.
    pub sure_low: f32,
    pub sure_high: f32,
}

/// Which of a low and a high side a ray comes to first on one axis.
#[derive(Clone, Copy)]
pub(crate) struct SideOrder {
    /// Where its row starts in a pair of rows, and where the other does.
    starts: [u32; 2],
}

impl SideOrder {
    #[inline(always)]
    pub fn new(is_falling: bool) -> Self {
        let first = u32::from(is_falling) * LANES as u32;
        SideOrder { starts: [first, first ^ LANES as u32] }
    }

    /// The side by which the ray enters, and the one by which it leaves.
    #[inline(always)]
    pub fn arrange<S: Simd>(&self, simd: S, sides: &[[f32; LANES]; 2]) -> [Floats<S>; 2] {
        // SAFETY: each start is that of a row.
        let row =
            |which: usize| unsafe { &*sides.as_ptr().cast::<f32>().add(self.starts[which] as usize).cast() };
        [load(simd, row(0)), load(simd, row(1))]
    }
}

/// What the slab test of a box needs.
#[derive(Clone, Copy)]
pub(crate) struct SlabRay<const D: usize> {
    /// The ray crosses the plane at `x` on some axis no earlier than `x * inverse + entry`, and no later than `x *
    /// inverse + exit`, provided that the box was grown by half of `SLACK * |x|` there.
    pub inverse: [f32; D],
    pub sides: [SideOrder; D],
    pub entry: [f32; D],
    pub exit: [f32; D],
}

#[derive(Clone, Copy)]
pub(crate) struct TraversalRay<const D: usize> {
    /// The axis along which the ray moves fastest.
    pub axis: usize,
    pub origin: [f32; D],
    pub direction: [f32; D],
    /// A bound on the error of a point of the ray, besides `SLACK * |s|`.
    pub slack: f32,
    pub slabs: SlabRay<D>,
    /// `s` is within `s_error` of `t * rate + start`, besides an error that the slack covers.
    rate: f64,
    start: f64,
    s_error: f64,
}

impl<const D: usize> TraversalRay<D> {
    /// `None` if the ray passes nowhere near the frame's reach, unless what lies there is `unbounded`.
    #[inline(always)]
    pub(super) fn new<S: Simd>(
        simd: S,
        ray: &ExactRay<D>,
        frame: &Frame<D>,
        unbounded: bool,
    ) -> Option<Self> {
        let (origin, step) = (padded(simd, &ray.origin), padded(simd, &ray.rounded_direction));
        Self::place(
            simd,
            [origin, step],
            frame,
            unbounded,
            #[inline(always)]
            || SlidRay::new(ray, frame, unbounded),
        )
    }

    /// The same for bounded primitives, straight from the caller's ray and its vectors. It is also `None` if that is a single point.
    #[inline(always)]
    pub(super) fn of_ordinary<S: Simd>(
        simd: S,
        ray: &Ray<D>,
        vectors: RayVectors<S>,
        frame: &Frame<D>,
    ) -> Option<Self> {
        let RayVectors { origin, step, .. } = vectors;
        Self::place(
            simd,
            [origin, step],
            frame,
            false,
            #[inline(always)]
            || SlidRay::of_valid(ray, frame),
        )
    }

    #[inline(always)]
    fn place<S: Simd>(
        simd: S,
        [origin, mut step]: [f64x4<S>; 2],
        frame: &Frame<D>,
        unbounded: bool,
        slide: impl FnOnce() -> Option<SlidRay<D>>,
    ) -> Option<Self> {
        let mut origin = (origin
            - f64x4::load_array(simd, from_fn(|axis| if axis < D { frame.centre[axis] } else { 0.0 })))
            * frame.scale;
        let (mut near_origin, mut near_step) = (narrowed(origin), narrowed(step));
        let (mut position_error, mut size) = (FLOOR, step.abs().reduce_max());
        let (mut rate, mut start, mut s_error) = (size * frame.scale, 0.0, 0.0);
        if unbounded
            || near_origin.abs().simd_gt(NEARBY as f32).any_true()
            || !(USUAL_STEPS[0]..USUAL_STEPS[1]).contains(&size)
        {
            cold_path();
            let slid = slide()?;
            SlidRay { rate, start, s_error, .. } = slid;
            (origin, step) = (padded(simd, &slid.origin), padded(simd, &slid.step) / max_norm(&slid.step));
            (near_origin, near_step, position_error, size) =
                (narrowed(origin), narrowed(step), slid.position_error as f32, 1.0);
        }
        // The first node waits for these, so they are worked out in `f32`.
        let margin = greatest::<S, D>(near_origin.abs()).mul_add(SLACK / 2.0, position_error);
        let inverse =
            (greatest::<S, D>(near_step.abs()) / near_step).min(1.0 / LEAST_SLOPE).max(-1.0 / LEAST_SLOPE);
        let ahead = margin.copysign(near_step);
        let (entry, exit) = ((-near_origin - ahead) * inverse, (ahead - near_origin) * inverse);
        let falling = step.is_sign_negative().to_bitmask() as usize;
        let axis = (step.abs().simd_eq(size).to_bitmask() as u32 | 1).ilog2() as usize;
        let (origin, direction) = (near_origin, narrowed(step / size));
        let [origin, direction, inverse, entry, exit] = [origin, direction, inverse, entry, exit].map(
            #[inline(always)]
            |each| from_fn(|axis| each[axis]),
        );
        Some(TraversalRay {
            axis,
            origin,
            direction,
            slack: 2.0 * margin[0],
            slabs: SlabRay {
                inverse,
                entry,
                exit,
                sides: from_fn(|axis| SideOrder::new(falling >> axis & 1 != 0)),
            },
            rate,
            start,
            s_error,
        })
    }

    /// The ray from a point of the frame along an axis. Only leaves can test it. `None` if the point is not nearby.
    #[inline(always)]
    pub(super) fn along_axis(origin: &[f64; D], axis: usize, heading: f32) -> Option<Self> {
        let (distance, unused) = (max_norm(origin), [f32::NAN; D]);
        (distance <= NEARBY).then(|| TraversalRay {
            axis,
            origin: from_fn(|i| origin[i] as f32),
            direction: from_fn(|i| if i == axis { heading } else { 0.0 }),
            slack: distance as f32 * SLACK + 2.0 * FLOOR,
            slabs: SlabRay {
                inverse: unused,
                entry: unused,
                exit: unused,
                sides: [SideOrder::new(false); D],
            },
            rate: 1.0,
            start: 0.0,
            s_error: 0.0,
        })
    }

    /// Bounds on `s` at `t`. Rounding them to `f32` keeps order, so it cannot lose a hit.
    #[inline(always)]
    pub(super) fn bounds_at(&self, t: f64) -> (f32, f32) {
        let s = t * self.rate + self.start;
        ((s - self.s_error) as f32, (s + self.s_error) as f32)
    }

    #[inline(always)]
    pub(super) fn span(&self, t_min: f64, t_max: f64) -> Span {
        let ((low, sure_low), (sure_high, high)) = (self.bounds_at(t_min), self.bounds_at(t_max));
        Span { low, high, sure_low, sure_high }
    }
}
