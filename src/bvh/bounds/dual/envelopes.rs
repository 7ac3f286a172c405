//! The bounds of sixteen children of a dual partition tree.
//!
//! On each axis across x, a child's lines lie between an upper and a lower envelope. Each envelope bends once, at the
//! `knot`, away from the other. The knot is where the lines come closest, so a bundle of lines through one point has
//! a waist that is as thin as it really is. The region above the upper envelope is convex, and so is the one below
//! the lower. A stretch of a ray therefore misses the child if both its ends are clear on the same side.
//! For the error bounds, see docs/error-bounds.md#not-derived.

use super::Item;
use super::cut::{Moments, windowed};
use crate::base::select::sample;
use crate::base::simd::*;
use crate::bvh::frame::SLACK;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::kind::InsertionCost;
use crate::bvh::ray::{HORIZON, LEAST_SLOPE, Span, TraversalRay};
use crate::exact::array::from_fn;
use crate::exact::float::{larger, smaller};

/// The convex function `height + max(slopes * (x - knot))`, with slopes of at most 1 either way.
#[derive(Clone, Copy)]
#[repr(C)]
struct Envelope {
    height: [f32; LANES],
    /// Before the knot, and after it.
    slopes: [[f32; LANES]; 2],
}

/// The signs by which heights are multiplied for the two envelopes. The lower one is kept upside down, so that one
/// formula serves both.
const SIDES: [f32; 2] = [1.0, -1.0];

#[derive(Clone, Copy)]
#[repr(C)]
struct Envelopes {
    knot: [f32; LANES],
    sides: [Envelope; 2],
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct EnvelopeLanes<const C: usize> {
    /// The range of x that some item covers, grown by the slack that [`TraversalRay`] relies on.
    outer: [[f32; LANES]; 2],
    envelopes: [Envelopes; C],
    /// The range that every item covers, moved inward.
    inner: [[f32; LANES]; 2],
}

/// An item's outer and inner range.
#[inline(always)]
fn ranges<const C: usize>(item: &Item<C>) -> [[f32; 2]; 2] {
    let stray =
        8.0 * LEAST_SLOPE * item.bands.iter().map(|band| band.offset.abs() + band.radius).sum::<f32>();
    let margin = |x: f32| SLACK * smaller(x.abs(), f32::MAX) + stray;
    let (before, after) = (margin(item.start), margin(item.end));
    [[item.start - before, item.end + after], [item.start + before, item.end - after]]
}

/// The steepest slopes, before and after the knot, that an envelope at `height` needs in order to clear an item.
#[inline(always)]
fn slopes_over<const C: usize>(item: &Item<C>, across: usize, side: f32, knot: f32, height: f32) -> [f32; 2] {
    let band = &item.bands[across];
    let gap = larger(height - (side * band.height(knot) + band.radius), 0.0);
    // A side that the item does not reach asks for nothing.
    let relief = |width: f32| if width > 0.0 { gap / width } else { f32::INFINITY };
    [side * band.slope + relief(knot - item.start), side * band.slope - relief(item.end - knot)]
}

/// Covers the roundings that grow with an envelope's own numbers rather than with the ray's.
#[inline(always)]
fn lifted(height: f32, knot: f32) -> f32 {
    height + SLACK * (height.abs() + knot.abs())
}

impl<const C: usize> EnvelopeLanes<C> {
    pub(super) fn set(&mut self, lane: usize, items: &[Item<C>]) {
        let [mut outer, mut inner] = ranges(&items[0]);
        for [wide, narrow] in items.iter().map(ranges) {
            outer = [smaller(wide[0], outer[0]), larger(wide[1], outer[1])];
            inner = [larger(narrow[0], inner[0]), smaller(narrow[1], inner[1])];
        }
        for end in 0..2 {
            (self.outer[end][lane], self.inner[end][lane]) = (outer[end], inner[end]);
        }
        let moments = Moments::of(sample(items, items.len().div_ceil(64)));
        for (across, envelopes) in self.envelopes.iter_mut().enumerate() {
            let knot = moments.knot(across);
            envelopes.knot[lane] = knot;
            for (envelope, side) in envelopes.sides.iter_mut().zip(SIDES) {
                let heights = items
                    .iter()
                    .map(|item| side * item.bands[across].height(knot) + item.bands[across].radius);
                let height = heights.fold(f32::NEG_INFINITY, larger);
                let [before, after] = items.iter().fold([1.0, -1.0], |[before, after], item| {
                    let needed = slopes_over(item, across, side, knot, height);
                    [smaller(needed[0], before), larger(needed[1], after)]
                });
                // An envelope must stay convex. Any straight one whose slope lies between those two clears the
                // items.
                let straight = smaller(larger(side * items[0].bands[across].slope, after), before);
                envelope.height[lane] = lifted(height, knot);
                (envelope.slopes[0][lane], envelope.slopes[1][lane]) = (straight, larger(straight, after));
            }
        }
    }

    pub(super) fn widen(&mut self, lane: usize, item: &Item<C>) {
        let [outer, inner] = ranges(item);
        let (start, end) = (0, 1);
        self.outer[start][lane] = smaller(outer[start], self.outer[start][lane]);
        self.outer[end][lane] = larger(outer[end], self.outer[end][lane]);
        self.inner[start][lane] = larger(inner[start], self.inner[start][lane]);
        self.inner[end][lane] = smaller(inner[end], self.inner[end][lane]);
        for (across, envelopes) in self.envelopes.iter_mut().enumerate() {
            let (knot, band) = (envelopes.knot[lane], &item.bands[across]);
            for (envelope, side) in envelopes.sides.iter_mut().zip(SIDES) {
                let (own, unlifted) =
                    (side * band.height(knot) + band.radius, -lifted(-envelope.height[lane], knot));
                envelope.height[lane] = larger(lifted(own, knot), envelope.height[lane]);
                let [before, after] = slopes_over(item, across, side, knot, larger(own, unlifted));
                envelope.slopes[0][lane] = smaller(before, envelope.slopes[0][lane]);
                envelope.slopes[1][lane] = larger(after, envelope.slopes[1][lane]);
            }
        }
    }

    /// Folds, for each lane, how far each end of the item sticks out beyond each envelope.
    #[inline(always)]
    fn fold_excess(
        &self,
        item: &Item<C>,
        mut totals: [f32; LANES],
        fold: impl Fn(f32, f32) -> f32,
    ) -> [f32; LANES] {
        for (envelopes, band) in self.envelopes.iter().zip(&item.bands) {
            for x in windowed(item) {
                for (Envelope { height, slopes }, side) in envelopes.sides.iter().zip(SIDES) {
                    let y = side * band.height(x) + band.radius;
                    totals = from_fn(|lane| {
                        let run = x - envelopes.knot[lane];
                        fold(
                            totals[lane],
                            y - height[lane] - larger(run * slopes[0][lane], run * slopes[1][lane]),
                        )
                    });
                }
            }
        }
        totals
    }

    pub(super) fn holders(&self, item: &Item<C>) -> Mask {
        let ([start, end], offsets) =
            (windowed(item), item.bands.iter().map(|band| band.offset.abs() + band.radius));
        let slack = 2.0 * SLACK * (1.0 + start.abs() + end.abs() + offsets.sum::<f32>());
        let outside = from_fn(|lane| larger(self.outer[0][lane] - start, end - self.outer[1][lane]));
        let excess = self.fold_excess(item, outside, larger);
        mask_of(|lane| excess[lane] <= slack)
    }

    /// How far the envelopes and the ranges would have to move to hold an item, and how much room the envelopes leave
    /// around it.
    pub(super) fn insertion_cost(&self, item: &Item<C>, end_weight: f32) -> InsertionCost {
        let [start, end] = windowed(item);
        let ranges = from_fn(|lane| {
            let wider = larger(self.outer[0][lane] - start, 0.0) + larger(end - self.outer[1][lane], 0.0);
            let narrower =
                larger(item.start - self.inner[0][lane], 0.0) + larger(self.inner[1][lane] - item.end, 0.0);
            (0.1 + end_weight) * wider + end_weight * narrower
        });
        InsertionCost {
            growth: self.fold_excess(item, ranges, |total, excess| total + larger(excess, 0.0)),
            size: self.fold_excess(item, [0.0; LANES], |total, excess| total + larger(-excess, 0.0)),
        }
    }
}

impl Envelopes {
    /// How far the points `(knot + x, y)` lie above the top envelope and below the bottom one, less `slack`.
    #[inline(always)]
    fn clearance<S: Simd>(&self, simd: S, x: Floats<S>, y: Floats<S>, slack: Floats<S>) -> [Floats<S>; 2] {
        let [top, bottom] = &self.sides;
        let top_rise = (x * load(simd, &top.slopes[0])).max(x * load(simd, &top.slopes[1]));
        let bottom_rise = (x * load(simd, &bottom.slopes[0])).max(x * load(simd, &bottom.slopes[1]));
        [
            y - (load(simd, &top.height) + slack) - top_rise,
            -y - (load(simd, &bottom.height) + slack) - bottom_rise,
        ]
    }

    /// Lower bounds on the clearance of the ray at `s`. Its own slack covers the ray and the rounding of the
    /// items; as much again covers the fitting of the envelopes, and this test.
    #[inline(always)]
    fn clearance_at<S: Simd, const D: usize>(
        &self,
        simd: S,
        ray: &TraversalRay<D>,
        axis: usize,
        s: Floats<S>,
    ) -> [Floats<S>; 2] {
        let x = s.mul_add(ray.direction[0], splat(simd, ray.origin[0]) - load(simd, &self.knot));
        let y = s.mul_add(ray.direction[axis], ray.origin[axis]);
        self.clearance(simd, x, y, s.abs().mul_add(2.0 * SLACK, 2.0 * ray.slack))
    }
}

#[inline(always)]
fn within_horizon<S: Simd>(s: Floats<S>) -> Floats<S> {
    s.max(-HORIZON).min(HORIZON)
}

/// Clearance is concave along the ray, so it stays positive for as long as its chord does. This is the share of
/// the way from one end to the other for which it does, rounded down; not positive if that end is not clear.
#[inline(always)]
fn clear_share<S: Simd>(here: [Floats<S>; 2], there: [Floats<S>; 2]) -> Floats<S> {
    let (clear, other) = (here[0].max(here[1]), here[0].simd_gt(0.0).select(there[0], there[1]));
    clear * (1.0 - SLACK) / (clear.abs() - other.min(0.0))
}

impl<const D: usize, const C: usize> Lanes<D> for EnvelopeLanes<C> {
    const VACANT: Self = {
        let nowhere = [[f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]];
        let envelope = Envelope { height: [0.0; LANES], slopes: [[0.0; LANES]; 2] };
        EnvelopeLanes {
            outer: nowhere,
            envelopes: [Envelopes { knot: [0.0; LANES], sides: [envelope; 2] }; C],
            inner: nowhere,
        }
    };

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        let envelopes = self.envelopes.iter_mut().flat_map(|Envelopes { knot, sides }| {
            let sides =
                sides.iter_mut().flat_map(|Envelope { height, slopes }| slopes.iter_mut().chain([height]));
            sides.chain([knot])
        });
        envelopes.chain(&mut self.outer).chain(&mut self.inner)
    }

    /// An envelope rises no faster than its steeper part, which bounds the distance to all that lies under it.
    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; D]) -> Floats<S> {
        let x = splat(simd, point[0]);
        let mut distance = (load(simd, &self.outer[0]) - x).max(x - load(simd, &self.outer[1]));
        for (envelopes, &y) in self.envelopes.iter().zip(&point[1..]) {
            let slack = splat(simd, SLACK * (point[0].abs() + y.abs()));
            let clearance = envelopes.clearance(simd, x - load(simd, &envelopes.knot), splat(simd, y), slack);
            for (Envelope { slopes, .. }, clearance) in envelopes.sides.iter().zip(clearance) {
                let steepest = load(simd, &slopes[1]).max(-load(simd, &slopes[0]));
                distance = distance.max(clearance * (1.0 - SLACK) / steepest.mul_add(steepest, 1.0).sqrt());
            }
        }
        distance
    }
}

impl<const D: usize, const C: usize> NodeIntersector<D> for EnvelopeLanes<C> {
    #[inline(always)]
    fn intersect<S: Simd>(
        &self,
        simd: S,
        ray: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>> {
        let (inverse, first) = (ray.slabs.inverse[0], usize::from(ray.slabs.inverse[0].is_sign_negative()));
        let mut near = load(simd, &self.outer[first]).mul_add(inverse, ray.slabs.entry[0]).max(span.low);
        let mut far = load(simd, &self.outer[1 - first]).mul_add(inverse, ray.slabs.exit[0]).min(span.high);
        let mut lanes = near.simd_le(far);
        for (across, envelopes) in self.envelopes.iter().enumerate() {
            let (from, to) = (within_horizon(near), within_horizon(far));
            let at_from = envelopes.clearance_at(simd, ray, across + 1, from);
            let at_to = envelopes.clearance_at(simd, ray, across + 1, to);
            lanes &= !at_from[0].min(at_to[0]).max(at_from[1].min(at_to[1])).simd_gt(0.0);
            let (ahead, behind) = (clear_share(at_from, at_to), clear_share(at_to, at_from));
            near =
                ahead.simd_gt(0.0).select(ahead.mul_add(to - from, from.abs().mul_add(-SLACK, from)), near);
            far = behind.simd_gt(0.0).select(behind.mul_add(from - to, to.abs().mul_add(SLACK, to)), far);
        }
        let mut crossed = no_flags(simd);
        // In the plane, a stretch of the ray from one side of the envelopes to the other crosses every item that
        // spans it.
        if find_crossed && C == 1 {
            let from = load(simd, &self.inner[first]).mul_add(inverse, ray.slabs.exit[0]).max(span.sure_low);
            let to =
                load(simd, &self.inner[1 - first]).mul_add(inverse, ray.slabs.entry[0]).min(span.sure_high);
            let at_from = self.envelopes[0].clearance_at(simd, ray, 1, within_horizon(from));
            let at_to = self.envelopes[0].clearance_at(simd, ray, 1, within_horizon(to));
            let through = at_from[0].min(at_to[1]).max(at_from[1].min(at_to[0]));
            crossed = lanes & from.simd_lt(to) & through.simd_gt(0.0);
        }
        Some(LaneHits { lanes, near, crossed, far })
    }
}
