//! The rays of a batch in a tree's frame, rounded to `f32` sixteen at a time.
//!
//! Each ray has a main axis and a heading along it, which is 1 or -1. Its parameter `s` is the heading times the coordinate on
//! that axis, so rays that share both also share `s`. On each other axis the ray is at `slope * s + offset`.
//! The constants are derived in docs/error-bounds.md#batches.

use std::hint::select_unpredictable;

use fearless_simd::u32x16;

use super::context::{BatchContext, RayChunk};
use crate::base::simd::*;
use crate::bvh::bounds::boxes::BoxLanes;
use crate::bvh::frame::{FLOOR, Frame, SLACK};
use crate::bvh::node::VACANT;
use crate::bvh::ray::{LEAST_SLOPE, LEAST_STEP};
use crate::exact::float::{power_of_two, smaller};
use crate::geometry::{Ray, RayFlags, RayLanes, Side};

/// The relative error of one operation on `f32`s.
pub(super) const ROUNDING: f32 = SLACK / 16.0;

/// Beyond everything in a tree. No ray's range ends later, and a finished ray's ends at the negative of it.
pub(super) const FAR: f32 = power_of_two(100) as f32;

/// A ray that starts farther than this from the frame's origin is abandoned. Within it, `FLOOR` covers the roundings of
/// doubles.
const FARTHEST_ORIGIN: f64 = power_of_two(16);

/// The largest slope of a ray over a main axis that was chosen for it.
const MOST_SLOPE: f64 = 4.0;

/// A main axis and a heading.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub axis: usize,
    pub heading: f32,
}

impl Course {
    /// The main axis, and then the others in cyclic order.
    #[inline(always)]
    pub fn axes<const D: usize>(self) -> [usize; D] {
        let mut axes = [0; D];
        for role in 0..D {
            // A table of two-bit entries is quicker than the remainder by three.
            let place = self.axis + role;
            axes[role] = if D == 2 { place % 2 } else { (0b01_00_10_01_00_usize >> (2 * place) & 3).min(2) };
        }
        axes
    }

    /// The sign that the projected area of a primitive has when a ray meets it from this side, or zero for no side.
    #[inline(always)]
    pub fn sign_of<const D: usize>(self, side: Option<Side>) -> f32 {
        let sign = side.map_or(0.0, |side| if side == Side::Back { 1.0 } else { -1.0 });
        self.heading * select_unpredictable(D == 2 && self.axis == 1, -sign, sign)
    }

    /// A `t` of the ray at or beyond `s`, or infinity if `s` is `FAR`.
    #[inline(always)]
    pub fn t_beyond<const D: usize>(self, ray: &Ray<D>, frame: &Frame<D>, s: f32) -> f64 {
        if s >= FAR {
            return f64::INFINITY;
        }
        let tail = if ray.flags.contains(RayFlags::TO_POINT) { ray.origin[self.axis] } else { 0.0 };
        let start = frame.locate(&ray.origin)[self.axis] * f64::from(self.heading);
        let rate = (ray.direction[self.axis] - tail).abs() * frame.scale;
        (f64::from(s + s.abs() * SLACK + FLOOR) - start) / rate + power_of_two(-1000)
    }
}

/// One ray if `T` is `f32`, or sixteen if it is a vector.
#[derive(Clone, Copy)]
pub(super) struct RoundedRay<T, const D: usize> {
    /// By axis. The ray reaches the low side `x` of a box at `x * inverse + past_low`, and the high side likewise. Both
    /// err outward.
    inverse: [T; D],
    past_low: [T; D],
    past_high: [T; D],
    /// In the order of [`Course::axes`]. Only a whole block has the first of each.
    pub slopes: [T; D],
    pub offsets: [T; D],
    /// More than any slope's magnitude.
    pub steepness: T,
    /// The part of a position's error that does not grow with `s`.
    pub offset_error: T,
    /// The range of `s` under search.
    pub low: T,
    pub high: T,
}

impl<T: Copy, const D: usize> RoundedRay<T, D> {
    #[inline(always)]
    pub fn filled(value: T) -> Self {
        let all = [value; D];
        RoundedRay {
            inverse: all,
            past_low: all,
            past_high: all,
            slopes: all,
            offsets: all,
            steepness: value,
            offset_error: value,
            low: value,
            high: value,
        }
    }

    #[inline(always)]
    pub fn map<U: Copy>(&self, change: impl Fn(&T) -> U) -> RoundedRay<U, D> {
        let mut ray = RoundedRay::filled(change(&self.low));
        for i in 0..D {
            ray.inverse[i] = change(&self.inverse[i]);
            (ray.past_low[i], ray.past_high[i]) = (change(&self.past_low[i]), change(&self.past_high[i]));
        }
        for role in 1..D {
            (ray.slopes[role], ray.offsets[role]) = (change(&self.slopes[role]), change(&self.offsets[role]));
        }
        (ray.steepness, ray.offset_error) = (change(&self.steepness), change(&self.offset_error));
        ray.high = change(&self.high);
        ray
    }
}

impl<S: Simd, const D: usize> RoundedRay<Floats<S>, D> {
    /// The lanes in which the ray may meet the box, which is given by axis and side; and where it enters at the earliest.
    /// A vacant box passes.
    #[inline(always)]
    pub fn meets_box(&self, sides: &[[Floats<S>; 2]; D]) -> (Flags<S>, Floats<S>) {
        let (mut near, mut far) = (self.low, self.high);
        for axis in 0..D {
            let first = sides[axis][0].mul_add(self.inverse[axis], self.past_low[axis]);
            let second = sides[axis][1].mul_add(self.inverse[axis], self.past_high[axis]);
            (near, far) = (near.max(first.min(second)), far.min(first.max(second)));
        }
        (near.simd_le(far), near)
    }
}

impl<const D: usize> BoxLanes<D> {
    /// All sixteen boxes.
    #[inline(always)]
    pub(super) fn sides<S: Simd>(&self, simd: S) -> [[Floats<S>; 2]; D] {
        let mut sides = [[splat(simd, 0.0); 2]; D];
        for axis in 0..D {
            sides[axis] = [load(simd, &self.0[axis][0]), load(simd, &self.0[axis][1])];
        }
        sides
    }

    /// One box in every lane.
    #[inline(always)]
    pub(super) fn sides_of<S: Simd>(&self, simd: S, lane: usize) -> [[Floats<S>; 2]; D] {
        let mut sides = [[splat(simd, 0.0); 2]; D];
        for axis in 0..D {
            sides[axis] = [splat(simd, self.0[axis][0][lane]), splat(simd, self.0[axis][1][lane])];
        }
        sides
    }
}

/// Eight rays in the frame, still in doubles.
struct FramedRays<S: Simd, const D: usize> {
    /// By axis, the step for each unit of `s`, and the place at which `s` is zero.
    direction: [Doubles<S>; D],
    offset: [Doubles<S>; D],
    axis: Doubles<S>,
    low: Doubles<S>,
    high: Doubles<S>,
    is_usable: DoubleFlags<S>,
    follows_course: DoubleFlags<S>,
}

impl<S: Simd, const D: usize> FramedRays<S, D> {
    /// Without a course, each ray takes its own fastest axis.
    #[inline(always)]
    fn new(simd: S, rays: &RayLanes<S, D>, frame: &Frame<D>, course: Option<Course>) -> Self {
        let (step, mut origin) = (rays.rounded_direction, rays.origin);
        let (mut distance, mut size) = (Doubles::splat(simd, 0.0), Doubles::splat(simd, 0.0));
        for i in 0..D {
            origin[i] = (origin[i] - frame.centre[i]) * frame.scale;
            (distance, size) = (distance.max(origin[i].abs()), size.max(step[i].abs()));
        }
        let (mut axis, mut main_step, mut main_origin) = (Doubles::splat(simd, 0.0), step[0], origin[0]);
        for i in 1..D {
            let is_main = match course {
                Some(course) => DoubleFlags::splat(simd, course.axis == i),
                None => step[i].abs().simd_eq(size),
            };
            axis = is_main.select(Doubles::splat(simd, i as f64), axis);
            (main_step, main_origin) =
                (is_main.select(step[i], main_step), is_main.select(origin[i], main_origin));
        }
        let forward = course.map_or(
            main_step.abs(),
            #[inline(always)]
            |course| main_step * f64::from(course.heading),
        );
        let start = main_origin * Doubles::splat(simd, 1.0).copysign(main_step);
        let (inverse, rate) = (Doubles::splat(simd, 1.0) / forward, forward * frame.scale);
        let (mut direction, mut offset) = (step, origin);
        for i in 0..D {
            direction[i] *= inverse;
            offset[i] -= start * direction[i];
        }
        FramedRays {
            direction,
            offset,
            axis,
            low: rays.t_min * rate + start,
            high: rays.t_max * rate + start,
            is_usable: rays.is_ordinary & distance.simd_le(FARTHEST_ORIGIN) & size.simd_ge(LEAST_STEP),
            follows_course: (forward * MOST_SLOPE).simd_ge(size),
        }
    }
}

/// One ray, which tests sixteen boxes or primitives at once.
#[derive(Clone, Copy)]
pub(super) struct LoneRay<const D: usize> {
    pub rounded: RoundedRay<f32, D>,
    pub course: Course,
    /// A slot, or `VACANT`.
    pub ignored: u32,
}

impl<const D: usize> LoneRay<D> {
    #[inline(always)]
    pub fn in_every_lane<S: Simd>(&self, simd: S) -> RoundedRay<Floats<S>, D> {
        self.rounded.map(
            #[inline(always)]
            |&x| splat(simd, x),
        )
    }
}

/// Sixteen consecutive rays of a chunk. A lane that is not usable has an empty range.
#[derive(Clone, Copy)]
pub(super) struct RayBlock<S: Simd, const D: usize> {
    pub rays: RoundedRay<Floats<S>, D>,
    pub axis: u32x16<S>,
    pub heading: Floats<S>,
    /// The slot that each ray ignores, or `VACANT`.
    pub ignored: u32x16<S>,
    /// The lanes whose rays can be traced. The others that hold a ray must be abandoned.
    pub usable: Mask,
    /// Whether all of those run near enough to the course that was asked for.
    pub follows_course: bool,
}

impl<S: Simd, const D: usize> RayBlock<S, D> {
    #[inline(always)]
    pub fn empty(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        let rays = RoundedRay { low: splat(simd, FAR), high: splat(simd, -FAR), ..RoundedRay::filled(zero) };
        let ignored = u32x16::splat(simd, VACANT);
        RayBlock {
            rays,
            axis: u32x16::splat(simd, 0),
            heading: zero,
            ignored,
            usable: 0,
            follows_course: true,
        }
    }

    /// A bit for each ray of some blocks that may meet a box.
    #[inline(always)]
    pub fn meeting(blocks: &[Self], sides: &[[Floats<S>; 2]; D]) -> u64 {
        let mut meeting = 0;
        for (number, block) in blocks.iter().enumerate() {
            meeting |= u64::from(bits(block.rays.meets_box(sides).0)) << (number * LANES);
        }
        meeting
    }

    /// For each ray that has taken its own fastest axis, a box around its point at `s`, by axis and side.
    #[inline(always)]
    pub fn box_at(&self, s: Floats<S>) -> [[Floats<S>; 2]; D] {
        let (s, mut sides) = (s.max(-FAR).min(FAR), [[s; 2]; D]);
        let margin = s.abs().mul_add(SLACK, self.rays.offset_error * 2.0);
        for role in 0..D {
            let place = self.rays.slopes[role].mul_add(s, self.rays.offsets[role]);
            for main in 0..D {
                let (is_main, [low, high]) = (self.axis.simd_eq(main as u32), sides[(main + role) % D]);
                sides[(main + role) % D] =
                    [is_main.select(place - margin, low), is_main.select(place + margin, high)];
            }
        }
        sides
    }

    #[inline(always)]
    pub fn lone_ray(&self, lane: usize) -> LoneRay<D> {
        LoneRay {
            rounded: self.rays.map(
                #[inline(always)]
                |lanes| lanes[lane],
            ),
            course: Course { axis: self.axis[lane] as usize, heading: self.heading[lane] },
            ignored: self.ignored[lane],
        }
    }

    /// The rays from `start` on, of which there is at least one.
    #[inline(always)]
    pub fn new<P>(
        simd: S,
        context: &BatchContext<P>,
        chunk: &RayChunk<D>,
        start: usize,
        frame: &Frame<D>,
        course: Option<Course>,
    ) -> Self {
        let count = (chunk.rays.len() - start).min(LANES);
        let (first, second) = (eight_rays(simd, chunk, start), eight_rays(simd, chunk, start + DOUBLE_LANES));
        let (a, b) =
            (FramedRays::new(simd, &first, frame, course), FramedRays::new(simd, &second, frame, course));
        let is_usable = a.is_usable.narrow(b.is_usable) & Flags::from_bitmask(simd, (1 << count) - 1);

        let (mut block, zero) = (RayBlock::empty(simd), splat(simd, 0.0));
        let (rays, mut direction, mut offset) = (&mut block.rays, [zero; D], [zero; D]);
        for i in 0..D {
            direction[i] = is_usable.select(a.direction[i].narrow(b.direction[i]), zero);
            offset[i] = is_usable.select(a.offset[i].narrow(b.offset[i]), zero);
            let inverse = (splat(simd, 1.0) / direction[i]).min(1.0 / LEAST_SLOPE).max(-1.0 / LEAST_SLOPE);
            let margin = offset[i].abs().mul_add(SLACK, FLOOR);
            rays.inverse[i] = inverse;
            (rays.past_low[i], rays.past_high[i]) =
                (-(offset[i] + margin) * inverse, (margin - offset[i]) * inverse);
        }
        block.axis = a.axis.narrow(b.axis).to_int();
        let (mut slopes, mut offsets) = (direction, offset);
        for axis in 1..D {
            let is_main = block.axis.simd_eq(axis as u32);
            for role in 0..D {
                slopes[role] = is_main.select(direction[(axis + role) % D], slopes[role]);
                offsets[role] = is_main.select(offset[(axis + role) % D], offsets[role]);
            }
        }
        (block.heading, rays.slopes, rays.offsets) = (slopes[0], slopes, offsets);
        rays.steepness = slopes[1].abs().max(slopes[D - 1].abs()) + 0.125;
        rays.offset_error = offsets[1].abs().max(offsets[D - 1].abs()).mul_add(4.0 * ROUNDING, FLOOR);
        rays.low = is_usable.select(a.low.narrow(b.low), rays.low);
        rays.high = is_usable.select(a.high.narrow(b.high).min(FAR), rays.high);
        block.usable = bits(is_usable);
        block.follows_course = block.usable & !bits(a.follows_course.narrow(b.follows_course)) == 0;
        if (first.some_flags | second.some_flags).contains(RayFlags::IGNORE) {
            block.ignored =
                u32x16::load_array(simd, ignored_slots(&chunk.rays[start..][..count], context.find));
        }
        block
    }
}

/// The rays from `start` on. The last one is repeated if there are too few.
#[inline(always)]
fn eight_rays<S: Simd, const D: usize>(simd: S, chunk: &RayChunk<D>, start: usize) -> RayLanes<S, D> {
    let last = chunk.rays.len() - 1;
    let mut padded;
    let eight: &[Ray<D>; DOUBLE_LANES] = match chunk.rays.get(start..).and_then(<[_]>::first_chunk) {
        Some(eight) => eight,
        None => {
            padded = [chunk.rays[last]; DOUBLE_LANES];
            padded.iter_mut().zip(chunk.rays.iter().skip(start)).for_each(|(copy, ray)| *copy = *ray);
            &padded
        }
    };
    let mut lanes = RayLanes::new(simd, eight.each_ref());
    if !chunk.limits.is_empty() {
        let mut t_max: [f64; DOUBLE_LANES] = lanes.t_max.into();
        for (lane, t) in t_max.iter_mut().enumerate() {
            *t = smaller(chunk.limits[last.min(start + lane)], *t);
        }
        lanes.t_max = Doubles::load_array(simd, t_max);
    }
    lanes
}

#[inline(never)]
fn ignored_slots<const D: usize>(rays: &[Ray<D>], find: &dyn Fn(u32) -> Option<u32>) -> [u32; LANES] {
    let mut slots = [VACANT; LANES];
    for (slot, ray) in slots.iter_mut().zip(rays).filter(|(_, ray)| ray.flags.contains(RayFlags::IGNORE)) {
        *slot = find(ray.ignore).unwrap_or(VACANT);
    }
    slots
}
