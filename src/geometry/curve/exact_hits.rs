//! The exact hits of a ray on a curve, however degenerate the two are.

use std::cmp::Ordering;

use super::Curve;
use super::branch::{Branch, ProjectedBranch};

use crate::exact::scratch::ScratchVec;
use crate::exact::{Big, Number, Polynomial, Real, Root};
use crate::geometry::contact::{HitAttributes, normalised, side_facing};
use crate::geometry::exact_ray::Start;
use crate::geometry::{Contact, ExactRay, Hit};

/// A parameter of a branch, and the `t` of the point there.
#[derive(Clone)]
struct CurvePoint {
    branch: usize,
    parameter: Root,
    t: Real,
    /// Its position among the points of one list, in order along the curve.
    rank: usize,
}

/// Points with equal `t` stay in order along the curve, so that a hit gets the least parameter.
fn sort_by_t(points: &mut [CurvePoint]) {
    points.sort_unstable_by(|a, b| a.t.compare(&b.t).then(a.rank.cmp(&b.rank)));
}

/// A hit, at the first point along the curve that has its least `t`.
struct CurveHit {
    point: CurvePoint,
    /// Whether that `t` is the ray's `t_min`.
    starts_range: bool,
    /// Whether the curve's start, and its end, lie there.
    at_ends: [bool; 2],
}

/// The hits of one ray on one curve, in order.
pub(in crate::geometry) struct CurveHits<'a> {
    curve: &'a Curve<'a>,
    ray: &'a ExactRay<2>,
    branches: ScratchVec<Branch>,
    list: ScratchVec<CurveHit>,
    /// Whether the whole curve lies on the ray's line.
    is_flat: bool,
}

impl<'a> CurveHits<'a> {
    #[inline(never)]
    pub fn new(curve: &'a Curve<'a>, ray: &'a ExactRay<2>) -> Self {
        let branches = curve.branches();
        let projections: ScratchVec<ProjectedBranch> =
            branches.iter().map(|branch| branch.project(ray)).collect();
        let mut hits = CurveHits {
            curve,
            ray,
            branches,
            list: ScratchVec::new(),
            is_flat: projections[0].across.is_zero(),
        };
        if hits.is_flat {
            hits.list = hits.overlap(&projections).into_iter().collect();
            return hits;
        }
        let mut points =
            hits.points(&projections, |branch, projection| branch.roots(projection.across.clone()));
        points
            .retain(|CurvePoint { t, .. }| ray.meets_span(t.compare_to(ray.t_min), t.compare_to(ray.t_max)));
        sort_by_t(&mut points);
        hits.list = points.chunk_by(|a, b| a.t.compare(&b.t).is_eq()).map(|same| hits.gather(same)).collect();
        hits
    }

    /// The points at the parameters that a function chooses on each branch, in order along the curve.
    fn points(
        &self,
        projections: &[ProjectedBranch],
        parameters: impl Fn(&Branch, &ProjectedBranch) -> ScratchVec<Root>,
    ) -> ScratchVec<CurvePoint> {
        let mut points = ScratchVec::new();
        for (branch, projection) in projections.iter().enumerate() {
            for parameter in parameters(&self.branches[branch], projection) {
                let (t, rank) = (projection.t_at(&parameter), points.len());
                points.push(CurvePoint { branch, parameter, t, rank });
            }
        }
        points
    }

    fn is_end(&self, point: &CurvePoint, end: usize) -> bool {
        !self.curve.kind.is_closed()
            && point.branch == end * (self.branches.len() - 1)
            && point.parameter.compare(&self.branches[point.branch].domain[end]).is_eq()
    }

    /// The hit at the point that all these points share.
    fn gather(&self, points: &[CurvePoint]) -> CurveHit {
        CurveHit {
            point: points[0].clone(),
            starts_range: points[0].t.compare_to(self.ray.t_min).is_eq(),
            at_ends: [0, 1].map(|end| points.iter().any(|point| self.is_end(point, end))),
        }
    }

    /// The hit on a curve that lies on the ray's line. It covers one interval of `t`, whose ends are among the points
    /// where the curve ends or turns back.
    fn overlap(&self, projections: &[ProjectedBranch]) -> Option<CurveHit> {
        let ray = self.ray;
        let mut points = self.points(projections, |branch, projection| {
            let [start, end] = branch.domain.clone();
            let turns = branch.roots(projection.along.derivative_over(&projection.scale));
            [start].into_iter().chain(turns).chain([end]).collect()
        });
        sort_by_t(&mut points);
        let (first, last) = (&points[0].t, &points[points.len() - 1].t);
        if !ray.meets_span(last.compare_to(ray.t_min), first.compare_to(ray.t_max)) {
            return None;
        }
        if first.compare_to(ray.t_min).is_lt() {
            return Some(self.gather(
                &self.points(projections, |branch, projection| branch.roots(projection.beyond(ray.t_min))),
            ));
        }
        points.chunk_by(|a, b| a.t.compare(&b.t).is_eq()).next().map(|same| self.gather(same))
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// The exact `t` of a hit; `None` if it is the ray's `t_min`.
    pub fn start(&self, ordinal: usize) -> Option<Real> {
        Some(&self.list[ordinal]).filter(|hit| !hit.starts_range).map(|hit| hit.point.t.clone())
    }

    /// The direction of the curve, with its signs; at an end, the limit. A cusp has none.
    fn tangent(&self, point: &CurvePoint) -> Option<([Polynomial; 2], [Ordering; 2])> {
        let (tangent, signs, turns_back) = self.branches[point.branch].tangent_at(&point.parameter)?;
        if !turns_back || self.is_end(point, 0) {
            return Some((tangent, signs));
        }
        let reversed = tangent.map(|each| each.scaled(&Big::ONE.negated()));
        self.is_end(point, 1).then_some((reversed, signs.map(Ordering::reverse)))
    }

    fn contact_with(&self, ordinal: usize, tangent: Option<&[Polynomial; 2]>) -> Contact {
        let (CurveHit { point, starts_range, at_ends }, [dx, dy]) =
            (&self.list[ordinal], self.ray.direction::<Big>());
        let rate = tangent
            .map(|[x, y]| Real::of(&point.parameter, &y.scaled(&dx).plus_multiple(&dy.negated(), x)).sign());
        let moves = || self.branches[0].tangent_at(&point.parameter).is_some();
        let attributes = HitAttributes {
            u: 0.0,
            v: 0.0,
            side: rate.filter(|rate| rate.is_ne() && !self.ray.is_point).and_then(side_facing),
            on_boundary: at_ends.contains(&true),
            along: !self.ray.is_point && rate.map_or_else(|| self.is_flat && moves(), Ordering::is_eq),
        };
        let t = if *starts_range { self.ray.t_min } else { point.t.rounded() };
        let start = starts_range.then_some(Start::OfRange);
        Contact { accurate: false, start, ordinal: ordinal as u8, ..Contact::at(t, attributes, self.ray) }
    }

    pub fn contact(&self, ordinal: usize) -> Contact {
        self.contact_with(
            ordinal,
            self.tangent(&self.list[ordinal].point).as_ref().map(|(tangent, _)| tangent),
        )
    }

    pub fn hit(&self, ordinal: usize, id: u32) -> Hit<2> {
        let CurveHit { point, at_ends, .. } = &self.list[ordinal];
        let (branch, tangent) = (&self.branches[point.branch], self.tangent(point));
        let Contact { t, attributes, .. } =
            self.contact_with(ordinal, tangent.as_ref().map(|(tangent, _)| tangent));
        let normal = tangent.map_or([0.0; 2], |([x, y], signs)| {
            let [x_sign, y_sign] = signs.map(|sign| Big::exactly((sign as i8).into()));
            let size = x.scaled(&x_sign).plus_multiple(&y_sign, &y);
            let [x, y] = [x, y].map(|each| Real::quotient(&point.parameter, &each, &size).rounded());
            normalised([y, -x])
        });
        let u = match at_ends {
            [true, _] => 0.0,
            _ if self.is_end(point, 1) => 1.0,
            _ => self.curve.rounded_curve().fraction(branch.local_at(&point.parameter)),
        };
        Hit { t, point: branch.point_at(&point.parameter), normal, u, v: 0.0, id, flags: attributes.flags() }
    }
}
