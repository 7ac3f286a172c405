//! The bounds of sixteen shafts.
//!
//! On each axis across, a shaft lies between two rails, which bend once, at the `knot`, away from each other.
//! With the knot where the lines come closest, a bundle through one point has a waist as thin as it really is.
//! What lies above the top rail is convex, and so is what lies below the bottom one: a stretch of the probe is
//! clear of the shaft if both its ends are clear on the same side.

use super::Item;
use super::cut::{Moments, windowed};
use crate::base::select::sample;
use crate::base::simd::*;
use crate::bvh::InsertionCost;
use crate::bvh::intersectors::{LaneHits, Lanes, NodeIntersector};
use crate::bvh::ray::{HORIZON, LEAST_SLOPE, SLACK, Span, TraversalRay};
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

/// The sign by which heights are multiplied for the top rail and for the bottom one, which is kept upside down.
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
    /// The range of x that some item covers, moved outward as the probe asks.
    outer: [[f32; LANES]; 2],
    rails: [Envelopes; C],
    /// The range that every item covers, moved inward.
    inner: [[f32; LANES]; 2],
}

/// An item's outer and inner range.
#[inline(always)]
fn walls<const C: usize>(item: &Item<C>) -> [[f32; 2]; 2] {
    let stray =
        8.0 * LEAST_SLOPE * item.bands.iter().map(|band| band.offset.abs() + band.radius).sum::<f32>();
    let margin = |x: f32| SLACK * smaller(x.abs(), f32::MAX) + stray;
    let (before, after) = (margin(item.start), margin(item.end));
    [[item.start - before, item.end + after], [item.start + before, item.end - after]]
}

/// The steepest slopes, before and after the knot, that a rail at `height` needs in order to clear an item.
#[inline(always)]
fn slopes_over<const C: usize>(item: &Item<C>, across: usize, side: f32, knot: f32, height: f32) -> [f32; 2] {
    let band = &item.bands[across];
    let gap = larger(height - (side * band.height(knot) + band.radius), 0.0);
    // A side that the item does not reach asks for nothing.
    let relief = |width: f32| if width > 0.0 { gap / width } else { f32::INFINITY };
    [side * band.slope + relief(knot - item.start), side * band.slope - relief(item.end - knot)]
}

/// Covers the roundings that grow with a rail's own numbers rather than with the probe's.
#[inline(always)]
fn lifted(height: f32, knot: f32) -> f32 {
    height + SLACK * (height.abs() + knot.abs())
}

impl<const C: usize> EnvelopeLanes<C> {
    pub(super) fn set(&mut self, lane: usize, items: &[Item<C>]) {
        let [mut outer, mut inner] = walls(&items[0]);
        for [wide, narrow] in items.iter().map(walls) {
            outer = [smaller(wide[0], outer[0]), larger(wide[1], outer[1])];
            inner = [larger(narrow[0], inner[0]), smaller(narrow[1], inner[1])];
        }
        for wall in 0..2 {
            (self.outer[wall][lane], self.inner[wall][lane]) = (outer[wall], inner[wall]);
        }
        let moments = Moments::of(sample(items, items.len().div_ceil(64)));
        for (across, rails) in self.rails.iter_mut().enumerate() {
            let knot = moments.knot(across);
            rails.knot[lane] = knot;
            for (rail, side) in rails.sides.iter_mut().zip(SIDES) {
                let heights = items
                    .iter()
                    .map(|item| side * item.bands[across].height(knot) + item.bands[across].radius);
                let height = heights.fold(f32::NEG_INFINITY, larger);
                let [before, after] = items.iter().fold([1.0, -1.0], |[before, after], item| {
                    let needed = slopes_over(item, across, side, knot, height);
                    [smaller(needed[0], before), larger(needed[1], after)]
                });
                // A rail may not bend toward the shaft. Any straight one between those two slopes clears it.
                let straight = smaller(larger(side * items[0].bands[across].slope, after), before);
                rail.height[lane] = lifted(height, knot);
                (rail.slopes[0][lane], rail.slopes[1][lane]) = (straight, larger(straight, after));
            }
        }
    }

    pub(super) fn widen(&mut self, lane: usize, item: &Item<C>) {
        let [outer, inner] = walls(item);
        let (start, end) = (0, 1);
        self.outer[start][lane] = smaller(outer[start], self.outer[start][lane]);
        self.outer[end][lane] = larger(outer[end], self.outer[end][lane]);
        self.inner[start][lane] = larger(inner[start], self.inner[start][lane]);
        self.inner[end][lane] = smaller(inner[end], self.inner[end][lane]);
        for (across, rails) in self.rails.iter_mut().enumerate() {
            let (knot, band) = (rails.knot[lane], &item.bands[across]);
            for (rail, side) in rails.sides.iter_mut().zip(SIDES) {
                let (own, unlifted) =
                    (side * band.height(knot) + band.radius, -lifted(-rail.height[lane], knot));
                rail.height[lane] = larger(lifted(own, knot), rail.height[lane]);
                let [before, after] = slopes_over(item, across, side, knot, larger(own, unlifted));
                rail.slopes[0][lane] = smaller(before, rail.slopes[0][lane]);
                rail.slopes[1][lane] = larger(after, rail.slopes[1][lane]);
            }
        }
    }

    /// Folds, for each lane, how far each end of the item sticks out beyond each rail.
    #[inline(always)]
    fn fold_excess(
        &self,
        item: &Item<C>,
        mut totals: [f32; LANES],
        fold: impl Fn(f32, f32) -> f32,
    ) -> [f32; LANES] {
        for (rails, band) in self.rails.iter().zip(&item.bands) {
            for x in windowed(item) {
                for (Envelope { height, slopes }, side) in rails.sides.iter().zip(SIDES) {
                    let y = side * band.height(x) + band.radius;
                    totals = from_fn(|lane| {
                        let run = x - rails.knot[lane];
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

    /// By how far the rails and walls would have to move, and how much room the rails leave around the item.
    pub(super) fn misfit(&self, item: &Item<C>, end_weight: f32) -> InsertionCost {
        let [start, end] = windowed(item);
        let walls = from_fn(|lane| {
            let wider = larger(self.outer[0][lane] - start, 0.0) + larger(end - self.outer[1][lane], 0.0);
            let narrower =
                larger(item.start - self.inner[0][lane], 0.0) + larger(self.inner[1][lane] - item.end, 0.0);
            (0.1 + end_weight) * wider + end_weight * narrower
        });
        InsertionCost {
            growth: self.fold_excess(item, walls, |total, excess| total + larger(excess, 0.0)),
            size: self.fold_excess(item, [0.0; LANES], |total, excess| total + larger(-excess, 0.0)),
        }
    }
}

impl Envelopes {
    /// How far the points `(knot + x, y)` lie above the top rail and below the bottom one, less `slack`.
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

    /// Lower bounds on the clearance of the probe at `s`. Its own slack covers the probe and the rounding of the
    /// items; as much again covers the fitting of the rails, and this test.
    #[inline(always)]
    fn clearance_at<S: Simd, const D: usize>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        axis: usize,
        s: Floats<S>,
    ) -> [Floats<S>; 2] {
        let x = s.mul_add(probe.direction[0], splat(simd, probe.origin[0]) - load(simd, &self.knot));
        let y = s.mul_add(probe.direction[axis], probe.origin[axis]);
        self.clearance(simd, x, y, s.abs().mul_add(2.0 * SLACK, 2.0 * probe.slack))
    }
}

#[inline(always)]
fn within_horizon<S: Simd>(s: Floats<S>) -> Floats<S> {
    s.max(-HORIZON).min(HORIZON)
}

/// Clearance is concave along the probe, so it stays positive for as long as its chord does. This is the share of
/// the way from one end to the other for which it does, rounded down; not positive if that end is not clear.
#[inline(always)]
fn clear_share<S: Simd>(here: [Floats<S>; 2], there: [Floats<S>; 2]) -> Floats<S> {
    let (clear, other) = (here[0].max(here[1]), here[0].simd_gt(0.0).select(there[0], there[1]));
    clear * (1.0 - SLACK) / (clear.abs() - other.min(0.0))
}

impl<const D: usize, const C: usize> Lanes<D> for EnvelopeLanes<C> {
    const VACANT: Self = {
        let nowhere = [[f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]];
        let rail = Envelope { height: [0.0; LANES], slopes: [[0.0; LANES]; 2] };
        EnvelopeLanes {
            outer: nowhere,
            rails: [Envelopes { knot: [0.0; LANES], sides: [rail; 2] }; C],
            inner: nowhere,
        }
    };

    fn rows(&mut self) -> impl Iterator<Item = &mut [f32; LANES]> {
        let rails = self.rails.iter_mut().flat_map(|Envelopes { knot, sides }| {
            let sides =
                sides.iter_mut().flat_map(|Envelope { height, slopes }| slopes.iter_mut().chain([height]));
            sides.chain([knot])
        });
        rails.chain(&mut self.outer).chain(&mut self.inner)
    }

    /// A rail rises no faster than its steeper part, which bounds the distance to all that lies under it.
    #[inline(always)]
    fn distance<S: Simd>(&self, simd: S, point: &[f32; D]) -> Floats<S> {
        let x = splat(simd, point[0]);
        let mut distance = (load(simd, &self.outer[0]) - x).max(x - load(simd, &self.outer[1]));
        for (rails, &y) in self.rails.iter().zip(&point[1..]) {
            let slack = splat(simd, SLACK * (point[0].abs() + y.abs()));
            let clearance = rails.clearance(simd, x - load(simd, &rails.knot), splat(simd, y), slack);
            for (Envelope { slopes, .. }, clearance) in rails.sides.iter().zip(clearance) {
                let steepest = load(simd, &slopes[1]).max(-load(simd, &slopes[0]));
                distance = distance.max(clearance * (1.0 - SLACK) / steepest.mul_add(steepest, 1.0).sqrt());
            }
        }
        distance
    }
}

impl<const D: usize, const C: usize> NodeIntersector<D> for EnvelopeLanes<C> {
    #[inline(always)]
    fn reach<S: Simd>(
        &self,
        simd: S,
        probe: &TraversalRay<D>,
        span: Span,
        find_crossed: bool,
    ) -> Option<LaneHits<S>> {
        let (inverse, first) = (probe.inverse[0], usize::from(probe.inverse[0].is_sign_negative()));
        let mut near = load(simd, &self.outer[first]).mul_add(inverse, probe.entry[0]).max(span.low);
        let mut far = load(simd, &self.outer[1 - first]).mul_add(inverse, probe.exit[0]).min(span.high);
        let mut lanes = near.simd_le(far);
        for (across, rails) in self.rails.iter().enumerate() {
            let (from, to) = (within_horizon(near), within_horizon(far));
            let at_from = rails.clearance_at(simd, probe, across + 1, from);
            let at_to = rails.clearance_at(simd, probe, across + 1, to);
            lanes &= !at_from[0].min(at_to[0]).max(at_from[1].min(at_to[1])).simd_gt(0.0);
            let (ahead, behind) = (clear_share(at_from, at_to), clear_share(at_to, at_from));
            near =
                ahead.simd_gt(0.0).select(ahead.mul_add(to - from, from.abs().mul_add(-SLACK, from)), near);
            far = behind.simd_gt(0.0).select(behind.mul_add(from - to, to.abs().mul_add(SLACK, to)), far);
        }
        let mut crossed = no_flags(simd);
        // In the plane, a stretch from one side of the shaft to the other crosses all that spans it.
        if find_crossed && C == 1 {
            let from = load(simd, &self.inner[first]).mul_add(inverse, probe.exit[0]).max(span.sure_low);
            let to = load(simd, &self.inner[1 - first]).mul_add(inverse, probe.entry[0]).min(span.sure_high);
            let at_from = self.rails[0].clearance_at(simd, probe, 1, within_horizon(from));
            let at_to = self.rails[0].clearance_at(simd, probe, 1, within_horizon(to));
            let through = at_from[0].min(at_to[1]).max(at_from[1].min(at_to[0]));
            crossed = lanes & from.simd_lt(to) & through.simd_gt(0.0);
        }
        Some(LaneHits { lanes, near, crossed, far })
    }
}
