//! The `f32` tests of nodes and leaves. This module stands in for `src/bvh/mod.rs`, so it sees what that keeps private,
//! and leaves out the builder and the traversals.

mod batch;
#[allow(dead_code)]
#[path = "../../src/bvh/bounds/mod.rs"]
mod bounds;
#[allow(dead_code)]
#[path = "../../src/bvh/frame.rs"]
mod frame;
#[allow(dead_code)]
#[path = "../../src/bvh/intersectors.rs"]
mod intersectors;
#[allow(dead_code)]
#[path = "../../src/bvh/kind.rs"]
mod kind;
#[path = "../../src/bvh/leaves/mod.rs"]
mod leaves;
#[allow(dead_code)]
#[path = "../../src/bvh/node.rs"]
mod node;
#[allow(dead_code)]
#[path = "../../src/bvh/ray.rs"]
mod ray;
#[allow(dead_code)]
#[path = "../../src/bvh/shear.rs"]
mod shear;

use std::array::from_fn;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use Measure::{Distance, Interval, Side};
use Part::{Leaf, Node, SharedNode};
use bounds::boxes::Boxes;
use bounds::dual::{DualPartition, LongPlan, Role};
use bounds::fat_arcs::FatArcs;
use fastrand::Rng;
use frame::{Frame, FramePoint};
use intersectors::{CandidateHit, Lanes, LeafIntersector};
use kind::{BvhKind, LeafInput, PrimitiveSource};
use leaves::curves::CurveLanes;
use leaves::lines::LineLanes;
use leaves::segments::SegmentLanes;
use leaves::triangles::TriangleLanes;
use ray::TraversalRay;

use crate::base::simd::baseline;
use crate::exact::float::{exponent, power_of_two};
use crate::exact::vector::{between, fastest_axis};
use crate::geometry::{Corners, Curve, CurveKind, ExactRay, Extent, Ray};
use crate::number::{Dyadic, Ratio, cross, dot, minus, vector};
use crate::oracle::{Ends, crossing, is_hit};
use crate::search::{assert_worst_share, share_of_interval, signed, whole};

/// Evaluates an expression at the scalar level, or at one that fuses multiplications and additions if the machine has
/// it. Other levels round like one of these two.
macro_rules! at_level {
    ($is_fused:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let fused = fearless_simd::Level::new().as_avx2();
        #[cfg(not(target_arch = "x86_64"))]
        let fused = Some(baseline());
        match (fused.filter(|_| $is_fused), fearless_simd::Fallback::new()) {
            (Some($simd), _) => $body,
            (None, $simd) => $body,
        }
    }};
}
use at_level;

const WHOLE_LINE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A few primitives in a frame. If there is a curve, it is the only one.
struct Group<'a, const D: usize> {
    frame: Frame<D>,
    corners: Vec<Corners<D>>,
    extent: Extent,
    curve: Option<Curve<'a>>,
}

impl<const D: usize> PrimitiveSource<D> for Group<'_, D> {
    fn corners(&self, slot: u32) -> &Corners<D> {
        &self.corners[slot as usize]
    }

    fn curve(&self, _: u32) -> Option<Curve<'_>> {
        self.curve
    }

    fn prefetch_corners(&self, _: u32) {}

    fn prefetch_curve(&self, _: u32) {}

    fn extent(&self, _: u32) -> Extent {
        self.extent
    }

    fn layers(&self, _: u32) -> u32 {
        1
    }
}

fn has_both_signs<const D: usize>(values: [f64; D]) -> bool {
    values.iter().any(|&x| x < 0.0) && values.iter().any(|&x| x > 0.0)
}

/// The lanes under test.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    /// A leaf with the first primitive.
    Leaf,
    /// A node with a child that holds the first primitive.
    Node,
    /// A node with a child that was built over two primitives, and then widened to hold a third.
    SharedNode,
}

/// One lane of a node or a leaf, at one vector level.
struct Subject<'a, K: BvhKind<D>, const D: usize> {
    kind: K,
    group: &'a Group<'a, D>,
    part: Part,
    is_fused: bool,
    node: K::Bounds,
    leaf: K::Leaf,
}

impl<'a, K: BvhKind<D>, const D: usize> Subject<'a, K, D> {
    fn at_each_level(kind: K, group: &'a Group<D>, part: Part) -> [Self; 2] {
        let (frame, mut node, mut leaf) = (&group.frame, K::Bounds::VACANT, K::Leaf::VACANT);
        let item = |slot: u32| kind.item(group, frame, slot);
        let items = if part == Part::SharedNode { vec![item(0), item(1)] } else { vec![item(0)] };
        kind.set_child(&mut node, 0, &K::summarise(&items), &items);
        if part == Part::SharedNode {
            kind.widen(&mut node, 0, &item(2));
        }
        let input = LeafInput { corners: frame.round(&group.corners[0]), curve: group.curve, frame };
        kind.set_primitive(&mut leaf, 0, &items[0], &input);
        [false, true].map(|is_fused| Subject { kind, group, part, is_fused, node, leaf })
    }

    fn traversal_ray(&self, ends: &Ends<D>) -> Option<TraversalRay<D>> {
        let ray = ExactRay::new(&Ray::through(ends[0], ends[1]));
        TraversalRay::new(baseline(), &ray, &self.group.frame, self.kind.is_unbounded())
    }

    /// `None` is a certified miss.
    fn test(&self, ends: &Ends<D>, [t_min, t_max]: [f64; 2]) -> Option<CandidateHit> {
        let ray = self.kind.permute_ray(self.traversal_ray(ends)?);
        let (span, mut found) = (ray.span(t_min, t_max), None);
        let visit = |hit: CandidateHit| {
            found = if hit.lane == 0 { Some(hit) } else { found.take() };
            span.high
        };
        at_level!(self.is_fused, simd => match self.part {
            Part::Leaf => self.leaf.for_each_candidate(simd, &K::Leaf::precompute(&ray), span, visit),
            _ => self.node.for_each_candidate(simd, &K::Bounds::precompute(&ray), span, visit),
        });
        found
    }

    fn is_crossed(&self, ends: &Ends<D>, range: [f64; 2]) -> bool {
        self.test(ends, range).is_some_and(|hit| hit.is_crossed)
    }

    /// Checks that a true hit is found in any range of `t` that holds it, and no earlier than promised. Returns the share
    /// of the interval of `s` that it uses.
    fn check_hit(&self, ends: &Ends<D>, t: &Ratio) -> f64 {
        let found = self.test(ends, WHOLE_LINE).unwrap_or_else(|| panic!("{ends:?} is dropped"));
        let tight = [t.rounded().next_down(), t.rounded().next_up()];
        assert!(self.test(ends, tight).is_some(), "{ends:?} is dropped in {tight:?}");

        let (ray, frame) = (self.traversal_ray(ends).unwrap(), &self.group.frame);
        if ray.slack > ray::HORIZON {
            return 0.0;
        }
        let [origin, target, centre] =
            [ends[0], ends[1], frame.centre].map(|point| Dyadic::from(point[ray.axis]));
        // A ray from afar has been slid to where its fastest coordinate is zero.
        let start = if ray.origin[ray.axis] == 0.0 { &origin - &centre } else { 0.0.into() };
        let travel = &(&t.0 * &(&target - &origin)) + &(&t.1 * &start);
        let s = Ratio(&travel * &(frame.scale * f64::from(ray.direction[ray.axis])).into(), t.1.clone());
        assert!(Ratio::from(f64::from(found.near)) <= s, "{ends:?} is found too late");
        let interval = [found.near, found.far].map(f64::from);
        if self.group.curve.is_some() || self.part == Part::SharedNode {
            return 0.0;
        }
        let share = share_of_interval(interval, &s);
        assert!(share <= 1.0, "{ends:?} is found too early");
        // An interval that the primitive's box cuts short is lopsided without any rounding.
        let corners = self.group.corners[0].map(|corner| frame.locate(&corner));
        let is_in_box = |s: f64| {
            (0..D).all(|axis| {
                let x = f64::from(ray.origin[axis]) + s * f64::from(ray.direction[axis]);
                let offsets = corners.map(|corner| corner[axis] - x);
                offsets == [offsets[0]; D] || has_both_signs(offsets)
            })
        };
        if interval.into_iter().all(is_in_box) { share } else { 0.0 }
    }

    /// Checks all that the test certifies about a line, against each straight primitive of the lane.
    fn check(&self, ends: &Ends<D>) -> f64 {
        let (count, mut worst) = (if self.part == Part::SharedNode { 3 } else { 1 }, 0f64);
        for corners in &self.group.corners[..count] {
            let Some(truth) = crossing(corners, ends) else { continue };
            if is_hit(&truth, self.group.extent) {
                worst = worst.max(self.check_hit(ends, &truth[0]));
                let t = truth[0].rounded();
                for range in [[f64::NEG_INFINITY, t.next_down()], [t.next_up(), f64::INFINITY]] {
                    assert!(!self.is_crossed(ends, range), "{ends:?} does not cross in {range:?}");
                }
            } else {
                assert!(!self.is_crossed(ends, WHOLE_LINE), "{ends:?} does not cross");
            }
        }
        worst
    }

    fn share_of_side(&self, line_at: impl Fn(f64) -> Ends<D>, check: impl Fn(&Ends<D>)) -> f64 {
        // A triangle wholly to one side is ruled out by a finer test.
        let is_by_weights = |ends: &Ends<D>| D == 2 || self.has_corners_around(ends);
        share_of_side(|ends| self.test(ends, WHOLE_LINE), line_at, check, is_by_weights)
    }

    /// Whether the first primitive has corners on both sides of a line, on each axis but the line's fastest.
    fn has_corners_around(&self, [origin, target]: &Ends<D>) -> bool {
        let step = between::<f64, D>(origin, target);
        let along = fastest_axis(&step);
        (0..D).filter(|&axis| axis != along).all(|axis| {
            let slope = step[axis] / step[along];
            has_both_signs(
                self.group.corners[0]
                    .map(|corner| corner[axis] - target[axis] - slope * (corner[along] - target[along])),
            )
        })
    }

    /// The share of a point query's slack by which the lower bound on the distance exceeds that to a point of the primitive.
    fn share_of_distance(&self, point: &[f64; D], on_primitive: &[f64; D]) -> f64 {
        let (frame, offset) = (&self.group.frame, minus(&vector(point), &vector(on_primitive)));
        let distance = whole(dot(&offset, &offset)).rounded().sqrt().next_up().next_up();
        let located = FramePoint::new(frame, point);
        let rounded = self.kind.permute_point(located.rounded);
        let bound = at_level!(self.is_fused, simd => match self.part {
            Part::Leaf => self.leaf.distance(simd, &rounded)[0],
            _ => self.node.distance(simd, &rounded)[0],
        });
        let [bound, radius] =
            [bound, located.radius(distance)].map(|x| f64::from(x) - distance * frame.scale);
        if radius > 0.0 { (bound / radius).max(0.0) } else { 0.0 }
    }
}

/// A family of lines passes from missing to crossing at the parameter 0. Finds on each side the line nearest to that of
/// which the test is sure, and checks it. Without rounding the two would be equally far out, so the difference is the share
/// of the slack that rounding uses. It is 0 unless the missing line `is_comparable`.
fn share_of_side<const D: usize>(
    test: impl Fn(&Ends<D>) -> Option<CandidateHit>,
    line_at: impl Fn(f64) -> Ends<D>,
    check: impl Fn(&Ends<D>),
    is_comparable: impl Fn(&Ends<D>) -> bool,
) -> f64 {
    let nearest = |is_sure: &dyn Fn(&Ends<D>) -> bool, mut sure: f64| {
        let mut unsure = 0.0;
        is_sure(&line_at(sure)).then(|| {
            for _ in 0..36 {
                let middle = (sure + unsure) / 2.0;
                *(if is_sure(&line_at(middle)) { &mut sure } else { &mut unsure }) = middle;
            }
            check(&line_at(sure));
            sure.abs()
        })
    };
    let miss = nearest(&|ends| test(ends).is_none(), -0.25);
    let cross = nearest(&|ends| test(ends).is_some_and(|hit| hit.is_crossed), 0.25);
    // Far out, the slack itself changes along the way.
    miss.filter(|miss| is_comparable(&line_at(-miss)))
        .zip(cross)
        .filter(|(miss, cross)| miss + cross < 0.01)
        .map_or(0.0, |(miss, cross)| (miss - cross).abs() / (miss + cross))
}

/// The frame's unit and centre, a ray's origin, two weights, and three primitives that are much alike.
type Input = [f64; 34];

/// The primitive may be far from the frame's origin, tiny, or thin. The ray may come from nearby or from afar, graze the
/// primitive, or run almost along an axis.
fn random_input(rng: &mut Rng) -> Input {
    let mut power = |range: RangeInclusive<i32>| 2f64.powi(rng.i32(range));
    let (unit, reach) = (power(-100..=100), power(-8..=18));
    let (size, tiny, far) = (reach * power(-16..=0).max(power(-16..=0)), power(-50..=0), power(5..=40));
    let (base, thickness): ([f64; 3], _) =
        (from_fn(|_| reach * signed(rng)), [1.0, 1.0, tiny][rng.usize(..3)]);
    let [a, b]: [[f64; 3]; 2] = from_fn(|_| from_fn(|i| base[i] + size * signed(rng)));
    let c: [f64; 3] = from_fn(|i| (a[i] + b[i]) / 2.0 + thickness * size * signed(rng));
    let (way, run) = (rng.usize(..6), 8.0 * signed(rng));
    let origin: [f64; 3] = from_fn(|i| match way {
        0 => a[i] + size * signed(rng),
        1 => 16.0 * signed(rng),
        2 => far * signed(rng),
        3 => a[i] + run * (b[i] - a[i]) + tiny * size * signed(rng),
        4 => a[i] + if i == 0 { far } else { tiny * size } * signed(rng),
        _ => reach * signed(rng),
    });
    from_fn(|i| match i {
        0 => unit,
        1 => [0.0, 1000.0][rng.usize(..2)] * signed(rng),
        2..5 => origin[i - 2],
        5..7 => 0.05 + 0.4 * rng.f64(),
        7..16 => [a, b, c][(i - 7) / 3][(i - 7) % 3],
        _ => [a, b, c][(i - 7) % 9 / 3][(i - 7) % 3] + tiny * size * signed(rng),
    })
}

fn point_of<const D: usize>(input: &Input, start: usize) -> [f64; D] {
    from_fn(|axis| (input[start + axis] + input[1]) * power_of_two(exponent(input[0])))
}

fn group_of<const D: usize>(input: &Input, extent: Extent) -> Group<'static, D> {
    let unit = power_of_two(exponent(input[0]));
    let corners = [7, 16, 25].map(|start| from_fn(|corner| point_of(input, start + 3 * corner))).to_vec();
    Group { frame: Frame { centre: [input[1] * unit; D], scale: 1.0 / unit }, corners, extent, curve: None }
}

/// The line from the input's origin through a point that is a share `depth` of the way into a primitive from its boundary.
fn line_into<const D: usize>(input: &Input, corners: &Corners<D>, depth: f64) -> Ends<D> {
    let (a, b, c) = (corners[0], corners[1], corners[D - 1]);
    let along_edge = if D == 3 { input[5] } else { 0.0 };
    [point_of(input, 2), from_fn(|i| a[i] + along_edge * (b[i] - a[i]) + depth * (c[i] - a[i]))]
}

#[derive(Clone, Copy, Debug)]
enum Measure {
    /// The interval of `s` of a crossing.
    Interval,
    /// The margin between a certain miss and a certain crossing.
    Side,
    Distance,
}

/// `kind_for` gives the kind of tree, and may change the primitives to suit it. Each case has the least share that the
/// search must reach. That is 0 where a bound's own thickness hides the rounding, so that only its truth is tested.
fn check_straight<K: BvhKind<D>, const D: usize>(
    name: &str,
    extent: Extent,
    kind_for: impl Fn(&mut Group<D>) -> K,
    cases: &[(Part, Measure, f64)],
) {
    for &(part, measure, least_share) in cases {
        assert_worst_share(
            &format!("{name}, {part:?}, {measure:?}"),
            least_share..=1.0,
            3000,
            random_input,
            |input| {
                let mut group = group_of(input, extent);
                let kind = kind_for(&mut group);
                let corners = &group.corners
                    [if part == Part::SharedNode { input[6].to_bits() as usize % 3 } else { 0 }];
                let line_at = |depth: f64| line_into(input, corners, depth);
                let share = |subject: Subject<K, D>| match measure {
                    Measure::Interval => {
                        subject.check(&[point_of(input, 2), corners[0]]);
                        subject.check(&line_at(input[6]))
                    }
                    Measure::Side => subject.share_of_side(line_at, |ends| _ = subject.check(ends)),
                    Measure::Distance => subject.share_of_distance(&point_of(input, 2), &corners[0]),
                };
                Subject::at_each_level(kind, &group, part).map(share).into_iter().fold(0.0, f64::max)
            },
        );
    }
}

/// A tree of long primitives takes only those that run mostly along its axis.
fn dual_kind<L, const D: usize, const C: usize>(group: &mut Group<D>) -> DualPartition<L, C> {
    let axis = LongPlan::axis_for(group, 0);
    for slot in 1..3 {
        if LongPlan::axis_for(group, slot) != axis {
            group.corners[slot as usize] = group.corners[0];
        }
    }
    LongPlan { axis, role: Role::Sole(group.extent) }.into()
}

#[test]
fn boxes() {
    // The box of a primitive that is flat on one axis is no larger than it, so all of the interval is slack.
    let flat = |group: &mut Group<3>| {
        group
            .corners
            .iter_mut()
            .for_each(|corners| *corners = corners.map(|[x, y, _]| [x, y, corners[0][2]]));
        Boxes::<TriangleLanes>(PhantomData)
    };
    check_straight(
        "boxes",
        Extent::Bounded,
        flat,
        &[(Node, Interval, 0.2), (SharedNode, Interval, 0.0), (Node, Distance, 0.03)],
    );
}

#[test]
fn segments() {
    let cases = [(Leaf, Interval, 0.04), (Leaf, Side, 0.08), (Leaf, Distance, 0.05)];
    check_straight::<_, 2>("segments", Extent::Bounded, |_| Boxes::<SegmentLanes>(PhantomData), &cases);
    check_straight::<_, 2>(
        "segments among curves",
        Extent::Bounded,
        |_| Boxes::<CurveLanes>(PhantomData),
        &cases,
    );
}

#[test]
fn triangles() {
    let cases = [(Leaf, Interval, 0.015), (Leaf, Side, 0.08), (Leaf, Distance, 0.05)];
    check_straight::<_, 3>("triangles", Extent::Bounded, |_| Boxes::<TriangleLanes>(PhantomData), &cases);
}

#[test]
fn lines_and_envelopes() {
    let cases = [
        (Leaf, Interval, 0.1),
        (Leaf, Side, 0.1),
        (Leaf, Distance, 0.02),
        (Node, Interval, 0.0),
        (Node, Side, 0.1),
        (Node, Distance, 0.02),
        (SharedNode, Interval, 0.0),
        (SharedNode, Side, 0.0),
    ];
    for extent in [Extent::Bounded, Extent::HalfLine] {
        check_straight(&format!("{extent:?} lines"), extent, dual_kind::<LineLanes, 2, 1>, &cases);
    }
    let cases = [(Node, Interval, 0.0), (SharedNode, Interval, 0.0), (SharedNode, Distance, 0.0)];
    check_straight("long triangles", Extent::Bounded, dual_kind::<TriangleLanes, 3, 2>, &cases);
}

/// A circle or a parabola, and one of its points with the tangent there. All are on a grid, so the point is exact.
fn curve_with_point(input: &Input, kind: CurveKind) -> (Vec<f64>, [f64; 2], [f64; 2]) {
    let [a, b, c]: [[f64; 2]; 3] = [7, 10, 13].map(|start| point_of(input, start));
    let step =
        power_of_two(exponent([a, b, c].as_flattened().iter().fold(0.0, |most, x| x.abs().max(most))) - 36);
    let [a, b, c] = [a, b, c].map(|point| point.map(|x| (x / step).round() * step));
    let u = (input[5] * 128.0).round() / 64.0;
    if kind == CurveKind::Circle {
        let (unit, [x, y]) = ((b[0] - a[0]).abs() / 2.0 + step, [1.0 - u * u, 2.0 * u]);
        return (
            vec![a[0], a[1], unit * (1.0 + u * u)],
            [a[0] + unit * x, a[1] + unit * y],
            [-unit * y, unit * x],
        );
    }
    let between = |p: [f64; 2], q: [f64; 2]| [0, 1].map(|i| p[i] + u * (q[i] - p[i]));
    let (first, second) = (between(a, c), between(c, b));
    ([a, c, b].concat(), between(first, second), [0, 1].map(|i| second[i] - first[i]))
}

/// Whether a line meets the whole circle or parabola, by the sign of a discriminant.
fn meets_conic(curve: &Curve, [origin, target]: &Ends<2>) -> bool {
    let step = minus(&vector(target), &vector(origin));
    let across =
        |number: usize| cross(&step, &minus(&vector(&curve.pair(number)), &vector(origin)))[2].clone();
    let discriminant = match curve.kind {
        CurveKind::Circle => {
            let radius = Dyadic::from(curve.numbers[2]);
            &(&(&radius * &radius) * &dot(&step, &step)) - &(&across(0) * &across(0))
        }
        _ => &(&across(1) * &across(1)) - &(&across(0) * &across(2)),
    };
    discriminant.sign() >= 0
}

/// Lines through a point of the curve, the tangent among them, must be found. Lines just off the tangent are checked.
fn check_curved<K: BvhKind<2>>(name: &str, tree: K, kind: CurveKind, part: Part, least_share: f64) {
    assert_worst_share(
        &format!("{name}, {kind:?}, {part:?}"),
        least_share..=1.0,
        2000,
        random_input,
        |input| {
            let (numbers, point, [x, y]) = curve_with_point(input, kind);
            let curve = Curve::new(kind, &numbers).expect("tests have every feature");
            let corners = vec![curve.rounded_curve().bounds()];
            let group = Group { corners, curve: Some(curve), ..group_of(input, Extent::Bounded) };
            let line_at = |depth: f64| {
                [-8.0 * input[6], 0.0]
                    .map(|run| [point[0] + run * x - depth * y, point[1] + run * y + depth * x])
            };
            let share = |subject: Subject<K, 2>| {
                for origin in
                    [point_of(input, 2), line_at(0.0)[0]].into_iter().filter(|&origin| origin != point)
                {
                    subject.check_hit(&[origin, point], &1.0.into());
                }
                assert!(subject.share_of_distance(&point_of(input, 2), &point) <= 1.0, "{input:?}");
                let check = |ends: &Ends<2>| {
                    assert!(meets_conic(&curve, ends) || !subject.is_crossed(ends, WHOLE_LINE), "{input:?}");
                    let is_missed = subject.test(ends, WHOLE_LINE).is_none();
                    assert!(
                        !(is_missed && kind == CurveKind::Circle && meets_conic(&curve, ends)),
                        "{input:?}"
                    );
                };
                // A parabola may bend to either side of its tangent.
                subject
                    .share_of_side(line_at, check)
                    .max(subject.share_of_side(|depth| line_at(-depth), check))
            };
            Subject::at_each_level(tree, &group, part).map(share).into_iter().fold(0.0, f64::max)
        },
    );
}

#[test]
fn curves() {
    let fat_arcs = FatArcs::from(LongPlan { axis: 1, role: Role::Sole(Extent::Bounded) });
    for kind in [CurveKind::Circle, CurveKind::Bezier(2)] {
        check_curved("curve bounds", Boxes::<CurveLanes>(PhantomData), kind, Leaf, 0.0);
        check_curved("fat arcs", fat_arcs, kind, Leaf, 0.02);
        check_curved("fat arcs", fat_arcs, kind, Node, 0.02);
    }
}
