//! The frustum around rays that share a course: a plane on each side of them, and a range of `s`.
//!
//! On an axis across, the lowest of the rays is a concave function of `s`. Its chord between the two ends of the range thus lies
//! below all of them, and that chord is a side. The opposite side is the same for the negated axis.

use super::rays::{Course, FAR, PACKETS, ROUNDING, RayBlock};
use super::sheared::Primitives;
use crate::base::simd::*;
use crate::bvh::bounds::boxes::BoxLanes;
use crate::bvh::frame::FLOOR;
use crate::bvh::ray::LEAST_SLOPE;
use crate::exact::float::{larger, smaller};

/// The sides of a frustum in space. The frusta of a group thus fill one vector.
const SIDES: usize = 4;

/// The place in [`Course::axes`] of a side's axis, and whether that axis is negated.
#[inline(always)]
const fn side<const D: usize>(number: usize) -> (usize, bool) {
    (1 + number / 2 % (D - 1), number % 2 == 1)
}

/// Lines below the rays, each given as `slope * s + offset`.
struct Chords<S: Simd> {
    slopes: Floats<S>,
    offsets: Floats<S>,
}

/// The frusta of a group of packets, and the one around them all.
pub(super) struct Frusta<S: Simd, const D: usize> {
    course: Course,
    /// No ray of the group starts before this.
    low: f32,
    /// The largest that any ray of the group has.
    pub steepness: f32,
    pub offset_error: f32,
    /// Whether the rays end closer together than they start, as shadow rays do.
    pub converges: bool,
    /// Lane `side * PACKETS + packet`.
    of_packets: Chords<S>,
    /// Lane `side * PACKETS` is a side of the group's frustum. It passes `x` at `s = x * inverse + entry` if the inside lies
    /// after that, and at `x * inverse + exit` if the inside lies before. The other of the two is infinite.
    inverse: Floats<S>,
    entry: Floats<S>,
    exit: Floats<S>,
}

impl<S: Simd, const D: usize> Frusta<S, D> {
    /// The frusta hold those parts of the rays that lie within a node's range of `s`.
    #[inline(always)]
    pub fn new(simd: S, packets: &[RayBlock<S, D>; PACKETS], course: Course, root: &BoxLanes<D>) -> Self {
        let mut all = packets[0].rays;
        for RayBlock { rays, .. } in &packets[1..] {
            (all.low, all.high) = (all.low.min(rays.low), all.high.max(rays.high));
            all.steepness = all.steepness.max(rays.steepness);
            all.offset_error = all.offset_error.max(rays.offset_error);
        }
        let (steepness, offset_error) = (all.steepness.reduce_max(), all.offset_error.reduce_max());
        let [least, most] = &root.0[course.axes::<D>()[0]];
        let ends =
            [load(simd, least).reduce_min() * course.heading, load(simd, most).reduce_max() * course.heading];
        let low = all.low.reduce_min();
        let (first, last) = (smaller(ends[0], ends[1]), larger(ends[0], ends[1]));
        let start = smaller(larger(low, first), last);

        // Each end is moved outward by its rounding errors. The range is long enough that this hardly tilts a side.
        let margin = |s: f32| 16.0 * ROUNDING * steepness * (s.abs() + start.abs()) + 4.0 * offset_error;
        let end = larger(smaller(all.high.reduce_max(), last), start + 64.0 * margin(start));
        let at_start = Self::least_at(simd, packets, start) - margin(start);
        let at_end = Self::least_at(simd, packets, end) - margin(end);
        let of_group = Chords::through([start, end], [least_of_four(at_start), least_of_four(at_end)]);
        let inverse = (splat(simd, 1.0) / of_group.slopes).min(1.0 / LEAST_SLOPE).max(-1.0 / LEAST_SLOPE);
        let (crossing, is_falling) = (-of_group.offsets * inverse, inverse.simd_lt(0.0));
        // The two slopes on an axis add up to the rate at which the frustum narrows there.
        let narrowing: f32 = (0..2 * (D - 1)).map(|number| of_group.slopes[number * PACKETS]).sum();
        Frusta {
            course,
            converges: narrowing > 0.0,
            low,
            steepness,
            offset_error,
            of_packets: Chords::through([start, end], [at_start, at_end]),
            inverse,
            entry: is_falling.select(crossing, splat(simd, f32::NEG_INFINITY)),
            exit: is_falling.select(splat(simd, f32::INFINITY), crossing),
        }
    }

    /// For each side of each packet, the least coordinate that a ray has at `s`.
    #[inline(always)]
    fn least_at(simd: S, packets: &[RayBlock<S, D>; PACKETS], s: f32) -> Floats<S> {
        let mut places = [splat(simd, FAR); LANES];
        for (packet, RayBlock { rays, usable, .. }) in packets.iter().enumerate() {
            let is_usable = Flags::from_bitmask(simd, (*usable).into());
            for number in 0..SIDES {
                let (role, is_negated) = side::<D>(number);
                let place = rays.slopes[role].mul_add(s, rays.offsets[role]);
                places[number * PACKETS + packet] =
                    is_usable.select(if is_negated { -place } else { place }, splat(simd, FAR));
            }
        }
        least_of_each(places)
    }

    /// The boxes that the group's frustum may meet before `high`, and where it enters and leaves them.
    #[inline(always)]
    pub fn meets_boxes(&self, simd: S, boxes: &BoxLanes<D>, high: f32) -> (Flags<S>, [Floats<S>; 2]) {
        let axes = self.course.axes::<D>();
        let (least, most) = (load(simd, &boxes.0[axes[0]][0]), load(simd, &boxes.0[axes[0]][1]));
        let ends = [least * self.course.heading, most * self.course.heading];
        let (mut near, mut far) = (ends[0].min(ends[1]).max(self.low), ends[0].max(ends[1]).min(high));
        for number in 0..2 * (D - 1) {
            let ((role, is_negated), lane) = (side::<D>(number), number * PACKETS);
            let wall = load(simd, &boxes.0[axes[role]][usize::from(!is_negated)]);
            let wall = if is_negated { -wall } else { wall };
            near = near.max(wall.mul_add(self.inverse[lane], self.entry[lane]));
            far = far.min(wall.mul_add(self.inverse[lane], self.exit[lane]));
        }
        (least.simd_le(most) & near.simd_le(far), [near, far])
    }

    /// The primitives that do not lie wholly outside one side of a packet's frustum.
    #[inline(always)]
    pub fn meets_primitives(&self, simd: S, packet: usize, primitives: &Primitives<S, D>) -> Flags<S> {
        let mut outside = splat(simd, -FAR);
        for number in 0..2 * (D - 1) {
            let ((role, is_negated), lane) = (side::<D>(number), number * PACKETS + packet % PACKETS);
            let mut beyond = splat(simd, FAR);
            for corner in 0..D {
                let wall = primitives.corners[0][corner]
                    .mul_add(self.of_packets.slopes[lane], self.of_packets.offsets[lane]);
                let place = primitives.corners[role][corner];
                let gap = if is_negated { wall + place } else { wall - place };
                beyond = if corner == 0 { gap } else { beyond.min(gap) };
            }
            outside = if number == 0 { beyond } else { outside.max(beyond) };
        }
        outside.simd_le(primitives.position_error + FLOOR) & primitives.far.simd_ge(self.low)
    }
}

impl<S: Simd> Chords<S> {
    #[inline(always)]
    fn through([start, end]: [f32; 2], [at_start, at_end]: [Floats<S>; 2]) -> Self {
        let slopes = (at_end - at_start) / (end - start);
        Chords { slopes, offsets: slopes.mul_add(-start, at_start) }
    }
}

/// In the first of each four lanes, the least of those four.
#[inline(always)]
fn least_of_four<S: Simd>(lanes: Floats<S>) -> Floats<S> {
    let pairs = lanes.min(lanes.slide_within_blocks::<1>(lanes));
    pairs.min(pairs.slide_within_blocks::<2>(pairs))
}
