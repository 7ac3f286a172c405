//! The rays of a batch in a tree's frame, rounded to `f32` sixteen at a time.
//!
//! Each ray has a main axis and a heading along it, which is 1 or -1. Its parameter `s` is the heading times the coordinate on
//! that axis, so rays that share both also share `s`. On each other axis the ray is at `slope * s + offset`.
//! The constants are derived in docs/error-bounds.md#batches.

use fearless_simd::u32x16;

use super::context::{BatchContext, RayChunk};
use crate::base::hint::cold_path;
use crate::base::simd::*;
use crate::bvh::bounds::boxes::BoxLanes;
use crate::bvh::frame::{FLOOR, Frame, SLACK};
use crate::bvh::node::VACANT;
use crate::bvh::ray::{LEAST_SLOPE, LEAST_STEP};
use crate::bvh::shear::cyclic_axes;
use crate::exact::array::from_fn;
use crate::exact::float::{power_of_two, smaller};
use crate::geometry::{Ray, RayFlags, RayLanes};

/// A group of rays is this many blocks of sixteen.
pub(super) const PACKETS: usize = 4;
pub(super) const GROUP: usize = PACKETS * LANES;

/// The places in a group of the rays whose bits are set.
#[inline(always)]
pub(super) fn rays_of(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let ray = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        ray
    })
}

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
        cyclic_axes(self.axis)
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

/// A ray in each lane.
#[derive(Clone, Copy)]
pub(super) struct RoundedRays<S: Simd, const D: usize> {
    /// By axis. The ray reaches the low side `x` of a box at `x * inverse + past_low`, and the high side likewise. Both
    /// err outward.
    pub inverse: [Floats<S>; D],
    pub past_low: [Floats<S>; D],
    pub past_high: [Floats<S>; D],
    /// In the order of [`Course::axes`].
    pub slopes: [Floats<S>; D],
    pub offsets: [Floats<S>; D],
    /// More than any slope's magnitude.
    pub steepness: Floats<S>,
    /// The part of a position's error that does not grow with `s`.
    pub offset_error: Floats<S>,
    /// The range of `s` under search.
    pub low: Floats<S>,
    pub high: Floats<S>,
}

impl<S: Simd, const D: usize> RoundedRays<S, D> {
    /// Their ranges are empty.
    #[inline(always)]
    fn none(simd: S) -> Self {
        let (zero, zeros) = (splat(simd, 0.0), [splat(simd, 0.0); D]);
        RoundedRays {
            inverse: zeros,
            past_low: zeros,
            past_high: zeros,
            slopes: zeros,
            offsets: zeros,
            steepness: zero,
            offset_error: zero,
            low: splat(simd, FAR),
            high: splat(simd, -FAR),
        }
    }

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

    /// The box around them all in every lane.
    #[inline(always)]
    pub(super) fn sides_of_all<S: Simd>(&self, simd: S) -> [[Floats<S>; 2]; D] {
        let mut sides = self.sides(simd);
        for [low, high] in &mut sides {
            (*low, *high) = (least_in_every_lane(*low), -least_in_every_lane(-*high));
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

/// Sixteen rays in the frame, rounded. The numbers of one that is not usable mean nothing.
struct FramedRays<const D: usize> {
    /// By axis, the step for each unit of `s`, and the place at which `s` is zero.
    direction: [[f32; LANES]; D],
    offset: [[f32; LANES]; D],
    axis: [f32; LANES],
    low: [f32; LANES],
    high: [f32; LANES],
    usable: Mask,
    following_course: Mask,
    /// The flags that any of them has.
    some_flags: RayFlags,
}

impl<const D: usize> FramedRays<D> {
    /// The rays from `start` on, `N` at a time. Without a course, each takes its own fastest axis.
    #[inline(always)]
    fn new<S: Simd, V: DoubleLanes<S, N>, const N: usize>(
        simd: S,
        chunk: &RayChunk<D>,
        start: usize,
        frame: &Frame<D>,
        course: Option<Course>,
    ) -> Self {
        let zeros = [0.0; LANES];
        let mut framed = FramedRays {
            direction: [zeros; D],
            offset: [zeros; D],
            axis: zeros,
            low: zeros,
            high: zeros,
            usable: 0,
            following_course: 0,
            some_flags: RayFlags::empty(),
        };
        for part in 0..LANES / N {
            framed.set(part * N, &some_rays::<S, V, D, N>(simd, chunk, start + part * N), frame, course);
        }
        framed
    }

    #[inline(always)]
    fn set<S: Simd, V: DoubleLanes<S, N>, const N: usize>(
        &mut self,
        first: usize,
        rays: &RayLanes<S, V, D>,
        frame: &Frame<D>,
        course: Option<Course>,
    ) {
        let (simd, step, mut origin) = (rays.t_min.token(), rays.rounded_direction, rays.origin);
        for i in 0..D {
            origin[i] = (origin[i] - frame.centre[i]) * frame.scale;
        }
        let distance = origin[0].abs().max(origin[1].abs()).max(origin[D - 1].abs());
        let size = step[0].abs().max(step[1].abs()).max(step[D - 1].abs());
        let (mut axis, mut main_step, mut main_origin) = (V::splat(simd, 0.0), step[0], origin[0]);
        for i in 1..D {
            let is_main = match course {
                Some(course) => V::Mask::splat(simd, course.axis == i),
                None => step[i].abs().simd_eq(size),
            };
            axis = is_main.select(V::splat(simd, i as f64), axis);
            (main_step, main_origin) =
                (is_main.select(step[i], main_step), is_main.select(origin[i], main_origin));
        }
        let heading = match course {
            Some(course) => V::splat(simd, course.heading.into()),
            None => V::splat(simd, 1.0).copysign(main_step),
        };
        let (forward, start) = (main_step * heading, main_origin * heading);
        let (inverse, rate) = (V::splat(simd, 1.0) / forward, forward * frame.scale);
        for i in 0..D {
            let direction = step[i] * inverse;
            direction.store_rounded(&mut self.direction[i][first..]);
            (origin[i] - start * direction).store_rounded(&mut self.offset[i][first..]);
        }
        axis.store_rounded(&mut self.axis[first..]);
        (rays.t_min * rate + start).store_rounded(&mut self.low[first..]);
        (rays.t_max * rate + start).store_rounded(&mut self.high[first..]);
        let is_usable = rays.is_ordinary & distance.simd_le(FARTHEST_ORIGIN) & size.simd_ge(LEAST_STEP);
        self.usable |= (is_usable.to_bitmask() as Mask) << first;
        self.following_course |= ((forward * MOST_SLOPE).simd_ge(size).to_bitmask() as Mask) << first;
        self.some_flags |= rays.some_flags;
    }
}

/// Sixteen consecutive rays of a chunk. A lane that is not usable has an empty range.
#[derive(Clone, Copy)]
pub(super) struct RayBlock<S: Simd, const D: usize> {
    pub rays: RoundedRays<S, D>,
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
        RayBlock {
            rays: RoundedRays::none(simd),
            axis: u32x16::splat(simd, 0),
            heading: splat(simd, 0.0),
            ignored: u32x16::splat(simd, VACANT),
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
        let framed = match is_widest(simd) {
            true => FramedRays::new::<S, Doubles<S>, 8>(simd, chunk, start, frame, course),
            false => FramedRays::new::<S, f64x4<S>, 4>(simd, chunk, start, frame, course),
        };
        let usable = framed.usable & ((1 << count) - 1);
        let is_usable = Flags::from_bitmask(simd, usable.into());

        let (mut block, zero) = (RayBlock::empty(simd), splat(simd, 0.0));
        let (rays, mut direction, mut offset) = (&mut block.rays, [zero; D], [zero; D]);
        for i in 0..D {
            direction[i] = is_usable.select(load(simd, &framed.direction[i]), zero);
            offset[i] = is_usable.select(load(simd, &framed.offset[i]), zero);
            let inverse = (splat(simd, 1.0) / direction[i]).min(1.0 / LEAST_SLOPE).max(-1.0 / LEAST_SLOPE);
            let margin = offset[i].abs().mul_add(SLACK, FLOOR);
            rays.inverse[i] = inverse;
            (rays.past_low[i], rays.past_high[i]) =
                (-(offset[i] + margin) * inverse, (margin - offset[i]) * inverse);
        }
        block.axis = load(simd, &framed.axis).to_int();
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
        rays.low = is_usable.select(load(simd, &framed.low), rays.low);
        rays.high = is_usable.select(load(simd, &framed.high).min(FAR), rays.high);
        block.usable = usable;
        block.follows_course = usable & !framed.following_course == 0;
        if framed.some_flags.contains(RayFlags::IGNORE) {
            block.ignored =
                u32x16::load_array(simd, ignored_slots(&chunk.rays[start..][..count], context.find));
        }
        block
    }
}

/// The rays from `start` on. The last one is repeated if there are too few.
#[inline(always)]
fn some_rays<S: Simd, V: DoubleLanes<S, N>, const D: usize, const N: usize>(
    simd: S,
    chunk: &RayChunk<D>,
    start: usize,
) -> RayLanes<S, V, D> {
    let last = chunk.rays.len() - 1;
    let padded: [_; N];
    let rays = match chunk.rays.get(start..).and_then(<[_]>::first_chunk) {
        Some(rays) => rays,
        None => {
            cold_path();
            padded = from_fn(|lane| chunk.rays[last.min(start + lane)]);
            &padded
        }
    };
    let mut lanes = RayLanes::<S, V, D>::new(simd, rays.each_ref());
    if !chunk.limits.is_empty() {
        let t_max: [f64; N] =
            from_fn(|lane| smaller(chunk.limits[last.min(start + lane)], lanes.t_max[lane]));
        lanes.t_max = V::from_slice(simd, &t_max);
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
