//! The `f32` tests of batches. This module stands in for `src/bvh/batch/mod.rs`.

#[allow(dead_code)]
#[path = "../../../src/bvh/batch/context.rs"]
mod context;
#[allow(dead_code)]
#[path = "../../../src/bvh/batch/findings.rs"]
mod findings;
#[allow(dead_code)]
#[path = "../../../src/bvh/batch/frustum.rs"]
mod frustum;
#[allow(dead_code)]
#[path = "../../../src/bvh/batch/rays.rs"]
mod rays;
#[allow(dead_code)]
#[path = "../../../src/bvh/batch/sheared.rs"]
mod sheared;

use std::array::from_fn;
use std::marker::PhantomData;

use context::{BatchContext, BatchQuery, RayChunk};
use findings::Findings;
use frustum::Frusta;
use rays::{Course, RayBlock};
use sheared::Primitives;

use super::bounds::boxes::Boxes;
use super::intersectors::CandidateHit;
use super::kind::StraightLanes;
use super::leaves::segments::SegmentLanes;
use super::leaves::triangles::TriangleLanes;
use super::shear::Shear;
use super::{Group, Input, Part, Subject, WHOLE_LINE, at_level};
use super::{group_of, line_into, point_of, random_input, share_of_side};
use crate::base::simd::*;
use crate::exact::vector::{between, fastest_axis};
use crate::geometry::{Extent, Ray, Side};
use crate::number::{Dyadic, Ratio, cross, dot, minus, vector};
use crate::oracle::{Ends, crossing, is_hit};
use crate::search::{assert_worst_share, share_of_interval};

/// A primitive with its box, and the course of a packet that is shot at it.
struct Target<'a, L: StraightLanes<D>, const D: usize> {
    subject: Subject<'a, Boxes<L>, D>,
    course: Course,
}

/// The share of some error bound that an input uses.
type Share<'f, L, const D: usize> = &'f dyn Fn(&Target<L, D>, &Input) -> f64;

/// What the tests say about one ray.
struct Verdicts {
    primitive: Option<CandidateHit>,
    /// Whether the tests of the box and of both frusta let the ray through.
    reaches_it: bool,
}

impl<L: StraightLanes<D>, const D: usize> Target<'_, L, D> {
    fn block<S: Simd>(&self, simd: S, rays: &[Ray<D>], course: Option<Course>) -> RayBlock<S, D> {
        let source: &Group<D> = self.subject.group;
        let context =
            BatchContext { source, query: BatchQuery::All, layers: None, culled: None, find: &|_| None };
        let chunk =
            RayChunk { rays, findings: &mut Findings::new(), limits: &mut [], ways: Default::default() };
        RayBlock::new(simd, &context, &chunk, 0, &source.frame, course)
    }

    /// The ray shares a packet with its companions. `None` if they would not go as one.
    fn judge(&self, ends: &Ends<D>, [t_min, t_max]: [f64; 2], companions: &[Ray<D>]) -> Option<Verdicts> {
        let rays = [&[Ray::through(ends[0], ends[1]).range(t_min, t_max)], companions].concat();
        let Subject { node, leaf, is_fused, .. } = &self.subject;
        at_level!(*is_fused, simd => {
            let block = self.block(simd, &rays, Some(self.course));
            if block.usable & 1 == 0 || !block.follows_course {
                return None;
            }
            let packets = from_fn(|packet| if packet == 0 { block } else { RayBlock::empty(simd) });
            let frusta = Frusta::new(simd, &packets, self.course, node);
            let all = Primitives::new(simd, leaf, self.course, frusta.steepness, frusta.offset_error);
            let first = all.broadcast(simd, 0);
            let found = first.crossings(&block.rays, &first.weights(&block.rays), 0.0);
            let is_crossed = bits(found.certain & found.far.simd_lt(block.rays.high)) & 1 != 0;
            let hit = CandidateHit { lane: 0, near: found.near[0], far: found.far[0], is_crossed };
            let passed = block.rays.meets_box(&node.sides_of(simd, 0)).0
                & frusta.meets_boxes(simd, node, block.rays.high.reduce_max()).0
                & frusta.meets_primitives(simd, 0, &all);
            let primitive = (bits(found.possible) & 1 != 0).then_some(hit);
            Some(Verdicts { primitive, reaches_it: bits(passed) & 1 != 0 })
        })
    }

    /// A line's coordinate in the frame at `t`.
    fn place(&self, [origin, target]: &Ends<D>, t: &Ratio, axis: usize, sign: f32) -> Ratio {
        let frame = &self.subject.group.frame;
        let [origin, target, centre] = [origin, target, &frame.centre].map(|point| Dyadic::from(point[axis]));
        let offset = &(&t.0 * &(&target - &origin)) + &(&t.1 * &(&origin - &centre));
        Ratio(&offset * &(frame.scale * f64::from(sign)).into(), t.1.clone())
    }

    /// Checks all that is certified about a line. Returns the share of the interval of `s` that a crossing uses.
    fn check(&self, ends: &Ends<D>, companions: &[Ray<D>]) -> f64 {
        let Some(whole) = self.judge(ends, WHOLE_LINE, companions) else { return 0.0 };
        let is_crossed = |range| {
            self.judge(ends, range, companions)
                .and_then(|found| found.primitive)
                .is_some_and(|hit| hit.is_crossed)
        };
        let truth = crossing(&self.subject.group.corners[0], ends);
        let Some([t, ..]) = truth.filter(|truth| is_hit(truth, Extent::Bounded)) else {
            assert!(!is_crossed(WHOLE_LINE), "{ends:?} does not cross");
            return 0.0;
        };
        let (before, after) = (t.rounded().next_down(), t.rounded().next_up());
        for range in [WHOLE_LINE, [before, after], [0.0_f64.min(before), after]] {
            let found = self.judge(ends, range, companions).unwrap();
            assert!(found.reaches_it && found.primitive.is_some(), "{ends:?} is dropped in {range:?}");
        }
        assert!(!is_crossed([f64::NEG_INFINITY, before]) && !is_crossed([after, f64::INFINITY]), "{ends:?}");
        let hit = whole.primitive.unwrap();
        let s = self.place(ends, &t, self.course.axis, self.course.heading);
        let share = share_of_interval([hit.near, hit.far].map(f64::from), &s);
        assert!(share <= 1.0, "{ends:?} is not where it was found");
        if hit.is_crossed { share } else { 0.0 }
    }

    /// The share that a segment's end uses of the box that a cluster puts around it.
    fn share_of_cluster(&self, ends: &Ends<D>) -> f64 {
        at_level!(self.subject.is_fused, simd => {
            let block = self.block(simd, &[Ray::segment(ends[0], ends[1])], None);
            let share = |(axis, sides): (usize, [Floats<_>; 2])| {
                share_of_interval(sides.map(|side| side[0].into()), &self.place(ends, &1.0.into(), axis, 1.0))
            };
            let sides = block.box_at(block.rays.high).into_iter().enumerate();
            if block.usable == 0 { 0.0 } else { sides.map(share).fold(0.0, f64::max) }
        })
    }

    /// Culling must drop a certain crossing if and only if it is from the culled side.
    fn check_side(&self, ends: &Ends<D>) {
        if self.subject.is_crossed(ends, WHOLE_LINE) {
            let corners = self.subject.group.corners[0].map(|corner| vector(&corner));
            let second = if D == 3 { minus(&corners[D - 1], &corners[0]) } else { vector(&[0.0, 0.0, 1.0]) };
            let normal = cross(&minus(&corners[1], &corners[0]), &second);
            let is_back = dot(&normal, &minus(&vector(&ends[1]), &vector(&ends[0]))).sign() > 0;
            let ray = self.subject.traversal_ray(ends).unwrap();
            for side in [Side::Front, Side::Back] {
                let (shear, span) = (
                    Shear { culled: Some(side), ..Shear::new(&ray) },
                    ray.span(WHOLE_LINE[0], WHOLE_LINE[1]),
                );
                let [crossed, doubtful] =
                    at_level!(self.subject.is_fused, simd => self.subject.leaf.classify(simd, &shear, span));
                assert_eq!([crossed, doubtful], [Mask::from((side == Side::Back) != is_back), 0], "{ends:?}");
            }
        }
    }
}

/// `least_shares` are for the interval, the side and the cluster's box.
fn check_batches<L: StraightLanes<D>, const D: usize>(name: &str, least_shares: [f64; 3]) {
    let interval = |target: &Target<L, D>, input: &Input| {
        let corners = &target.subject.group.corners;
        let [to_corner, inside] =
            [[point_of(input, 2), corners[0][0]], line_into(input, &corners[0], input[6])];
        let companions =
            [Ray::through(to_corner[0], corners[1][0]), Ray::segment(corners[2][1], corners[2][1])];
        let beside = Ray::new(corners[1][1], between(&inside[0], &inside[1]));
        for companions in [&[][..], &companions, &[beside]] {
            target.check(&to_corner, companions);
        }
        target.check_side(&inside);
        target.check(&inside, &[])
    };
    let side = |target: &Target<L, D>, input: &Input| {
        let unsure = CandidateHit { lane: 0, near: 0.0, far: 0.0, is_crossed: false };
        let test = |ends: &Ends<D>| {
            target
                .judge(ends, WHOLE_LINE, &[])
                .map_or(Some(CandidateHit { ..unsure }), |found| found.primitive)
        };
        let line_at = |depth| line_into(input, &target.subject.group.corners[0], depth);
        share_of_side(test, line_at, |ends| _ = target.check(ends, &[]), |_| true)
    };
    let cluster = |target: &Target<L, D>, input: &Input| {
        target.share_of_cluster(&line_into(input, &target.subject.group.corners[0], input[6]))
    };
    let measures: [(&str, Share<L, D>); 3] =
        [("Interval", &interval), ("Side", &side), ("Cluster", &cluster)];
    for ((measure, share), least) in measures.into_iter().zip(least_shares) {
        assert_worst_share(&format!("{name}, {measure}"), least..=1.0, 2000, random_input, |input| {
            let group = group_of(input, Extent::Bounded);
            let step: [f64; D] = between(&point_of(input, 2), &group.corners[0][0]);
            // A packet's main axis need not be the ray's fastest.
            let axis = (fastest_axis(&step) + input[5].to_bits() as usize % 2) % D;
            let course = Course { axis, heading: 1.0_f32.copysign(step[axis] as f32) };
            let subjects = Subject::at_each_level(Boxes(PhantomData), &group, Part::Leaf);
            subjects.map(|subject| share(&Target { subject, course }, input)).into_iter().fold(0.0, f64::max)
        });
    }
}

#[test]
fn segments_in_batches() {
    check_batches::<SegmentLanes, 2>("segments in batches", [0.25, 0.3, 0.15]);
}

#[test]
fn triangles_in_batches() {
    check_batches::<TriangleLanes, 3>("triangles in batches", [0.2, 0.04, 0.15]);
}
