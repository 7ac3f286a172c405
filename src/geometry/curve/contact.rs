//! A ray's contacts with a curve, in the cheapest arithmetic that is sure of them.

use super::exact_hits::CurveHits;
use super::{Crossing, Crossings, Curve, CurveKind, Parameters};
use crate::exact::float::power_of_two;
use crate::exact::vector::{max_norm, wedge};
use crate::exact::{Approximate, Decided, DoubleDouble, Filtered, Real, Unsure};
use crate::geometry::contact::{HitAttributes, T_ERROR, normalised};
use crate::geometry::{Contact, ExactRay, Hit, MAX_COORDINATE, Ray, Side, is_valid_point};

impl Crossing {
    #[inline(always)]
    fn contact(&self, ordinal: usize) -> Contact {
        let [t_low, t_high] = self.t.bounds();
        // A curve has no second parameter, so `v` carries the error of the first.
        let attributes = HitAttributes {
            u: self.u.value,
            v: self.u.error,
            side: Some(self.side),
            on_boundary: false,
            along: false,
        };
        let accurate = self.t.error <= T_ERROR * self.t.value.abs();
        Contact { t: self.t.value, t_low, t_high, attributes, accurate, start: None, ordinal: ordinal as u8 }
    }
}

impl Curve<'_> {
    /// All hits in order, if each is a clear crossing strictly within the ray's range.
    #[inline(always)]
    fn crossings<N: Approximate>(&self, ray: &ExactRay<2>, out: &mut Crossings) -> Decided<()> {
        match self.kind {
            CurveKind::Circle | CurveKind::Ellipse | CurveKind::EllipticArc => {
                self.cross_ellipse::<N>(ray, out)
            }
            CurveKind::BulgeArc | CurveKind::Arc => self.cross_arc::<N>(ray, out),
            CurveKind::Bezier(_) | CurveKind::RationalBezier(_) => self.cross_bezier::<N>(ray, out),
        }?;
        let mut kept = 0;
        for index in 0..out.len() {
            let (crossing, [low, high]) = (out[index], out[index].t.bounds());
            if (high < ray.t_min) | (low > ray.t_max) {
                continue;
            }
            if !((low > ray.t_min) & (high < ray.t_max)) {
                return Err(Unsure);
            }
            let mut place = kept;
            while place > 0 && out[place - 1].t.bounds()[0] > high {
                (out[place], place) = (out[place - 1], place - 1);
            }
            if place > 0 && out[place - 1].t.bounds()[1] >= low {
                return Err(Unsure);
            }
            (out[place], kept) = (crossing, kept + 1);
        }
        out.truncate(kept);
        Ok(())
    }

    #[inline(never)]
    fn filtered_crossings(&self, ray: &ExactRay<2>, out: &mut Crossings) -> Decided<()> {
        self.crossings::<Filtered>(ray, out)
    }

    #[inline(never)]
    fn double_double_crossings(&self, ray: &ExactRay<2>, out: &mut Crossings) -> Decided<()> {
        out.clear();
        self.crossings::<DoubleDouble>(ray, out)
    }

    /// Calls `visit` with each contact in order, for as long as it returns true.
    #[inline(always)]
    pub fn contacts(&self, ray: &ExactRay<2>, mut visit: impl FnMut(Contact) -> bool) {
        let mut crossings = Crossings::new();
        if self.filtered_crossings(ray, &mut crossings).is_ok()
            || self.double_double_crossings(ray, &mut crossings).is_ok()
        {
            crossings.iter().enumerate().all(|(ordinal, crossing)| visit(crossing.contact(ordinal)));
        } else {
            self.exact_contacts(ray, &mut visit);
        }
    }

    #[cold]
    fn exact_contacts(&self, ray: &ExactRay<2>, visit: &mut dyn FnMut(Contact) -> bool) {
        let hits = CurveHits::new(self, ray);
        (0..hits.len()).all(|ordinal| visit(hits.contact(ordinal)));
    }

    /// The exact `t` of a contact; `None` if it is the ray's `t_min`.
    pub(in crate::geometry) fn exact_t(&self, contact: &Contact, ray: &ExactRay<2>) -> Option<Real> {
        CurveHits::new(self, ray).start(contact.ordinal.into())
    }

    /// The parameter of each hit, if all are clear crossings.
    pub(in crate::geometry) fn clear_parameters(&self, ray: &ExactRay<2>) -> Decided<Parameters> {
        let mut crossings = Crossings::new();
        self.filtered_crossings(ray, &mut crossings)?;
        crossings.iter().map(|crossing| self.details(&crossing.contact(0), ray).map(|(u, ..)| u)).collect()
    }

    /// The first hit, if doubles are sure of it and of its numbers.
    #[inline(never)]
    pub fn plain_hit(&self, ray: &ExactRay<2>, id: u32) -> Option<Hit<2>> {
        let mut crossings = Crossings::new();
        self.filtered_crossings(ray, &mut crossings).ok()?;
        self.rounded_hit(&crossings.first()?.contact(0), ray, id).ok()
    }

    /// The hit to report.
    #[inline(never)]
    pub fn describe(&self, contact: &Contact, ray: &ExactRay<2>, id: u32) -> Hit<2> {
        self.rounded_hit(contact, ray, id).unwrap_or_else(|_| {
            let (mut crossings, ordinal) = (Crossings::new(), usize::from(contact.ordinal));
            self.double_double_crossings(ray, &mut crossings)
                .and_then(|()| self.rounded_hit(&crossings[ordinal].contact(ordinal), ray, id))
                .unwrap_or_else(|_| CurveHits::new(self, ray).hit(ordinal, id))
        })
    }

    #[inline(always)]
    fn rounded_hit(&self, contact: &Contact, ray: &ExactRay<2>, id: u32) -> Decided<Hit<2>> {
        if !contact.accurate {
            return Err(Unsure);
        }
        let (u, point, [x, y]) = self.details(contact, ray)?;
        if !(power_of_two(-500)..power_of_two(500)).contains(&max_norm(&[x, y])) {
            return Err(Unsure);
        }
        Ok(Hit {
            t: contact.t,
            point,
            normal: normalised([y, -x]),
            u,
            v: 0.0,
            id,
            flags: contact.attributes.flags(),
        })
    }

    pub fn is_near_an_end(&self, u: f64) -> bool {
        u.min(1.0 - u) < power_of_two(-30) && !self.kind.is_closed()
    }

    /// The hit, moved along the curve toward a direction. `u` changes by `distance` over the size of the curve.
    pub fn moved_along(&self, hit: &Hit<2>, distance: f64, direction: &[f64; 2]) -> Hit<2> {
        let rounded = self.rounded_curve();
        let u = hit.u + (distance / rounded.size()).copysign(wedge(&hit.normal, direction, (0, 1)));
        let u = if self.kind.is_closed() { u } else { u.clamp(0.0, 1.0) };
        let (on_curve, [x, y]) = rounded.at(u);
        let normal = normalised([y, -x].map(|part| part / max_norm(&[x, y])));
        Hit { point: [0, 1].map(|i| rounded.anchor()[i] + on_curve[i]), normal, u, ..*hit }
    }

    /// A point near the hit's that lies strictly on the given side of the curve there. The first try is a `share` of the
    /// coordinates away. `None` if the curve has no sides there, or no such point is within the limit on coordinates.
    pub fn step_aside(&self, hit: &Hit<2>, side: Side, share: f64) -> Option<[f64; 2]> {
        let size = max_norm(&hit.normal);
        let away = (0.5..2.0)
            .contains(&size)
            .then(|| hit.normal.map(|x| if side == Side::Front { x } else { -x }))?;
        let mut step =
            (share * (max_norm(&hit.point) + self.rounded_curve().size())).max(power_of_two(-1000));
        for _ in 0..40 {
            let moved =
                [0, 1].map(|i| (hit.point[i] + step * away[i]).clamp(-MAX_COORDINATE, MAX_COORDINATE));
            if !is_valid_point(&moved) {
                return None;
            }
            // A ray back from the moved point must hit the curve from the wanted side. Near an end it may also miss the
            // curve.
            let (back, mut first) =
                (ExactRay::new(&Ray::new(moved, away.map(|x| -x)).range(0.0, 2.0 * step)), None);
            self.contacts(&back, |contact| first.replace(contact).is_some());
            let may_pass = self.is_near_an_end(hit.u);
            if first.map_or(may_pass, |first| first.attributes.side == Some(side) && first.start.is_none()) {
                return Some(moved);
            }
            step *= 2.0;
        }
        None
    }
}
