//! The triangle, which is the primitive of a scene in space.

use std::array::from_fn;
use std::cmp::Ordering;

use super::contact::{Estimate, ExactHit, HitAttributes, side_facing};
use super::exact_ray::Start;
use super::{Corners, ExactRay, Extent, Shape, edge};
use crate::exact::determinant::RoundedCross;
use crate::exact::float::compare;
use crate::exact::plane::side;
use crate::exact::vector::{PLANES, between, cross, dot, wedge};
use crate::exact::{Decided, Fraction, Number, orientation};

#[derive(Clone, Copy)]
pub(crate) struct Triangle(Corners<3>);

/// The `(u, v)` of each corner.
const CORNER_WEIGHTS: [[f64; 2]; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];

/// The `(u, v)` at a fraction of the way from one corner to another.
#[inline(always)]
fn weights_between(from: usize, to: usize, fraction: f64) -> [f64; 2] {
    from_fn(|i| CORNER_WEIGHTS[from][i] + fraction * (CORNER_WEIGHTS[to][i] - CORNER_WEIGHTS[from][i]))
}

impl Triangle {
    #[inline(always)]
    fn edges<N: Number>(&self) -> [[N; 3]; 2] {
        let [a, b, c] = &self.0;
        [between(a, b), between(a, c)]
    }

    /// Whether the ray from a point along an axis crosses the triangle; `heading` is the sign of its direction. The
    /// point is perturbed symbolically, by ε and ε² on the other two axes, so the ray meets no edge or corner. The
    /// point must not lie on the triangle.
    #[inline(always)]
    pub fn lies_ahead(&self, point: &[f64; 3], axis: usize, heading: Ordering) -> bool {
        let (x, y) = PLANES[axis];
        let turn = |from: usize| {
            let (a, b) = (&self.0[from], &self.0[(from + 1) % 3]);
            let unmoved = side(&[[a[x], a[y]], [b[x], b[y]]], &[point[x], point[y]]);
            unmoved.then(compare(a[y], b[y])).then(compare(b[x], a[x]))
        };
        let winding = turn(0);
        let starts_behind = winding == heading;
        winding.is_ne()
            && turn(1) == winding
            && turn(2) == winding
            && self.side_of(point).is_lt() == starts_behind
    }

    /// The hit of a ray that is not parallel to the plane. `rate` is the dot product of its direction and the normal,
    /// and has the given `sign`.
    #[inline(always)]
    fn intersect_transversal<N: Number>(
        &self,
        ray: &ExactRay<3>,
        normal: &[N; 3],
        rate: &N,
        sign: Ordering,
    ) -> Decided<Option<ExactHit<N>>> {
        let finish = |t: Fraction<N>, [u, v]: [f64; 2], on_boundary| {
            let attributes = HitAttributes { u, v, side: side_facing(sign), on_boundary, along: false };
            Ok(ray.clip(Some(&t), Some(&t))?.map(|start| ExactHit { start, attributes }))
        };
        for corner in 0..3 {
            if let Some(t) = ray.defining_t(&self.0[corner]) {
                return finish(Fraction::exactly(t), CORNER_WEIGHTS[corner], true);
            }
        }
        let ([to_b, to_c], to_a) = (self.edges::<N>(), between(&ray.origin, &self.0[0]));
        let moment = cross(&to_a, &ray.direction());
        let (u, v) = (dot(&moment, &to_c), dot(&moment, &to_b).negated());
        let signs = [rate.minus(&u).minus(&v).sign()?, u.sign()?, v.sign()?];
        if signs.contains(&sign.reverse()) {
            return Ok(None);
        }
        let weights = match signs.map(Ordering::is_eq) {
            [true, false, true] => CORNER_WEIGHTS[1],
            [true, true, false] => CORNER_WEIGHTS[2],
            _ => [u.share_of(rate)?.clamp(0.0, 1.0), v.share_of(rate)?.clamp(0.0, 1.0)],
        };
        finish(Fraction::new(&dot(normal, &to_a), rate, sign), weights, signs.contains(&Ordering::Equal))
    }

    /// The hit of a ray in the triangle's plane, which is clipped by each edge in turn. All is projected on a
    /// coordinate `plane`, where `area` is twice the triangle's signed area and has the given `sign`.
    #[inline(always)]
    fn intersect_coplanar<N: Number>(
        &self,
        ray: &ExactRay<3>,
        plane: (usize, usize),
        area: &N,
        sign: Ordering,
    ) -> Decided<Option<ExactHit<N>>> {
        let direction = ray.direction::<N>();
        let to_corner = |corner: usize| between::<N, 3>(&ray.origin, &self.0[corner]);
        // At `t`, the corner opposite an edge has the weight `(distance - t * rate) / area`.
        let [distances, rates]: [[N; 3]; 2] = {
            let edges: [[N; 3]; 3] = from_fn(|i| between(&self.0[i], &self.0[(i + 1) % 3]));
            [
                from_fn(|i| wedge(&to_corner(i), &edges[i], plane)),
                from_fn(|i| wedge(&direction, &edges[i], plane)),
            ]
        };
        let mut enter: Option<(Fraction<N>, usize)> = None;
        let mut leave: Option<Fraction<N>> = None;
        for edge in 0..3 {
            let rate = rates[edge].sign()?;
            if rate.is_eq() {
                if distances[edge].sign()? == sign.reverse() {
                    return Ok(None);
                }
                continue;
            }
            let t = Fraction::new(&distances[edge], &rates[edge], rate);
            if rate == sign {
                if leave.as_ref().map_or(Ok(Ordering::Less), |leave| t.compare(leave))?.is_lt() {
                    leave = Some(t);
                }
            } else if enter.as_ref().map_or(Ok(Ordering::Greater), |enter| t.compare(&enter.0))?.is_gt() {
                enter = Some((t, edge));
            }
        }
        let (Some((enter, edge)), Some(leave)) = (enter, leave) else {
            unreachable!("a triangle is bounded")
        };
        if enter.compare(&leave)?.is_gt() {
            return Ok(None);
        }
        let Some(start) = ray.clip(Some(&enter), Some(&leave))? else { return Ok(None) };
        let ([u, v], on_boundary) = if let Start::At(_) = start {
            let fraction = wedge(&to_corner(edge), &direction, plane).share_of(&rates[edge])?;
            (weights_between(edge, (edge + 1) % 3, fraction.clamp(0.0, 1.0)), true)
        } else {
            let weight = |edge: usize| distances[edge].minus_multiple(ray.t_min, &rates[edge]);
            let [c, a, b] = [weight(0)?, weight(1)?, weight(2)?];
            let on_boundary = a.sign()?.is_eq() || b.sign()?.is_eq() || c.sign()?.is_eq();
            ([b.share_of(area)?.clamp(0.0, 1.0), c.share_of(area)?.clamp(0.0, 1.0)], on_boundary)
        };
        Ok(Some(ExactHit { start, attributes: HitAttributes { u, v, side: None, on_boundary, along: true } }))
    }

    /// The hit on a triangle of no area, which is the union of its edges.
    #[inline(never)]
    fn intersect_edges<N: Number>(&self, ray: &ExactRay<3>) -> Decided<Option<ExactHit<N>>> {
        let mut first: Option<ExactHit<N>> = None;
        let mut along = false;
        for (from, to) in [(0, 2), (0, 1), (2, 1)] {
            let Some(ExactHit { start, attributes }) =
                edge::intersect(ray, [&self.0[from], &self.0[to]], Extent::Bounded)?
            else {
                continue;
            };
            along |= attributes.along;
            let [u, v] = weights_between(from, to, attributes.u);
            let order = match &first {
                Some(first) => start.compare(&first.start)?.then(u.total_cmp(&first.attributes.u)),
                None => Ordering::Less,
            };
            if order.is_lt() {
                first = Some(ExactHit {
                    start,
                    attributes: HitAttributes { u, v, side: None, on_boundary: true, along },
                });
            }
        }
        Ok(first.map(|first| ExactHit { attributes: HitAttributes { along, ..first.attributes }, ..first }))
    }
}

impl Shape<3> for Triangle {
    const NAME: &'static str = "triangle";

    #[inline(always)]
    fn new(corners: &Corners<3>, _: Extent) -> Self {
        Triangle(*corners)
    }

    #[inline(always)]
    fn corners(&self) -> &Corners<3> {
        &self.0
    }

    #[inline(always)]
    fn extent(&self) -> Extent {
        Extent::Bounded
    }

    #[inline(always)]
    fn estimate(&self, ray: &ExactRay<3>) -> Estimate {
        let ([to_b, to_c], to_a) = (self.edges::<f64>(), between(&ray.origin, &self.0[0]));
        let (normal, moment) =
            (RoundedCross::new(&to_b, &to_c), RoundedCross::new(&to_a, &ray.rounded_direction));
        let rate = normal.dot(&ray.rounded_direction);
        let (u, minus_v) = (moment.dot(&to_c), moment.dot(&to_b));
        let v = minus_v.negated();
        // The ray's line meets the triangle where the three weights agree in sign. They add up to the rate.
        let sign = rate.value.signum();
        let (b, c) = (u.value * sign, v.value * sign);
        let (a, a_error) = (rate.value.abs() - b - c, rate.error + u.error + v.error);
        if (a > a_error) & (b > u.error) & (c > v.error) {
            return Estimate::of_crossing(ray, normal.dot(&to_a), rate, [u, v]);
        }
        let some_negative = (a < -a_error) | (b < -u.error) | (c < -v.error);
        let some_positive = (a > a_error) | (b > u.error) | (c > v.error);
        if some_negative & some_positive { Estimate::Miss } else { Estimate::Unsure }
    }

    #[inline(never)]
    fn intersect<N: Number>(&self, ray: &ExactRay<3>) -> Decided<Option<ExactHit<N>>> {
        let normal = self.normal::<N>();
        let rate = dot(&normal, &ray.direction());
        let sign = rate.sign()?;
        if sign.is_ne() {
            return self.intersect_transversal(ray, &normal, &rate, sign);
        }
        if dot(&normal, &between(&ray.origin, &self.0[0])).sign()?.is_ne() {
            return Ok(None);
        }
        for axis in 0..3 {
            let sign = normal[axis].sign()?;
            if sign.is_ne() {
                return self.intersect_coplanar(ray, PLANES[axis], &normal[axis], sign);
            }
        }
        self.intersect_edges(ray)
    }

    #[inline(always)]
    fn normal<N: Number>(&self) -> [N; 3] {
        let [to_b, to_c] = self.edges();
        cross(&to_b, &to_c)
    }

    #[inline(always)]
    fn normal_error(&self) -> f64 {
        let [to_b, to_c] = self.edges();
        RoundedCross::new(&to_b, &to_c).error()
    }

    #[inline]
    fn side_of(&self, point: &[f64; 3]) -> Ordering {
        let [a, b, c] = self.0;
        orientation::in_space(&[a, b, c, *point])
    }
}
