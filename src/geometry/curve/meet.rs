//! The exact hits of a ray on a curve, however degenerate the two are.

use std::cmp::Ordering;

use super::Curve;
use super::branch::{Branch, Sight};
use crate::exact::array::sort_few;
use crate::exact::scratch::ScratchVec;
use crate::exact::{Big, Number, Polynomial, Real, Root};
use crate::geometry::contact::{Manner, normalised, side_facing};
use crate::geometry::exact_ray::Start;
use crate::geometry::{Contact, ExactRay, Hit};

/// A parameter of a branch, and the `t` of the point there.
#[derive(Clone)]
struct Place {
    branch: usize,
    parameter: Root,
    t: Real,
}

/// A hit, at the first place along the curve that has its least `t`.
struct Meeting {
    place: Place,
    /// Whether that `t` is the ray's `t_min`.
    starts_range: bool,
    /// Whether the curve's start, and its end, lie there.
    at_ends: [bool; 2],
}

/// The hits of one ray on one curve, in order.
pub(in crate::geometry) struct Meetings<'a> {
    curve: &'a Curve<'a>,
    ray: &'a ExactRay<2>,
    branches: ScratchVec<Branch>,
    list: ScratchVec<Meeting>,
    /// Whether the whole curve lies on the ray's line.
    is_flat: bool,
}

impl<'a> Meetings<'a> {
    #[inline(never)]
    pub fn new(curve: &'a Curve<'a>, ray: &'a ExactRay<2>) -> Self {
        let branches = curve.branches();
        let sights: ScratchVec<Sight> = branches.iter().map(|branch| branch.sight(ray)).collect();
        let mut meetings =
            Meetings { curve, ray, branches, list: ScratchVec::new(), is_flat: sights[0].aside.is_zero() };
        if meetings.is_flat {
            meetings.list = meetings.overlap(&sights).into_iter().collect();
            return meetings;
        }
        let mut places = meetings.places(&sights, |branch, sight| branch.roots(sight.aside.clone()));
        places.retain(|Place { t, .. }| ray.meets_span(t.compare_to(ray.t_min), t.compare_to(ray.t_max)));
        sort_few(&mut places, |a, b| a.t.compare(&b.t));
        meetings.list =
            places.chunk_by(|a, b| a.t.compare(&b.t).is_eq()).map(|same| meetings.gather(same)).collect();
        meetings
    }

    /// In order along the curve.
    fn places(
        &self,
        sights: &[Sight],
        parameters: impl Fn(&Branch, &Sight) -> ScratchVec<Root>,
    ) -> ScratchVec<Place> {
        let mut places = ScratchVec::new();
        for (branch, sight) in sights.iter().enumerate() {
            let found = parameters(&self.branches[branch], sight).into_iter();
            places.extend(found.map(|parameter| Place { branch, t: sight.t_at(&parameter), parameter }));
        }
        places
    }

    fn is_end(&self, place: &Place, end: usize) -> bool {
        !self.curve.form.is_closed()
            && place.branch == end * (self.branches.len() - 1)
            && place.parameter.compare(&self.branches[place.branch].domain[end]).is_eq()
    }

    /// The hit at the point that all these places share.
    fn gather(&self, places: &[Place]) -> Meeting {
        Meeting {
            place: places[0].clone(),
            starts_range: places[0].t.compare_to(self.ray.t_min).is_eq(),
            at_ends: [0, 1].map(|end| places.iter().any(|place| self.is_end(place, end))),
        }
    }

    /// A curve on the ray's line covers one span of it, between two of the places where it ends or turns.
    fn overlap(&self, sights: &[Sight]) -> Option<Meeting> {
        let ray = self.ray;
        let mut places = self.places(sights, |branch, sight| {
            let [start, end] = branch.domain.clone();
            let turns = branch.roots(sight.along.derivative_over(&sight.scale));
            [start].into_iter().chain(turns).chain([end]).collect()
        });
        sort_few(&mut places, |a, b| a.t.compare(&b.t));
        let (first, last) = (&places[0].t, &places[places.len() - 1].t);
        if !ray.meets_span(last.compare_to(ray.t_min), first.compare_to(ray.t_max)) {
            return None;
        }
        if first.compare_to(ray.t_min).is_lt() {
            return Some(
                self.gather(&self.places(sights, |branch, sight| branch.roots(sight.beyond(ray.t_min)))),
            );
        }
        places.chunk_by(|a, b| a.t.compare(&b.t).is_eq()).next().map(|same| self.gather(same))
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn start(&self, ordinal: usize) -> Option<Real> {
        Some(&self.list[ordinal])
            .filter(|meeting| !meeting.starts_range)
            .map(|meeting| meeting.place.t.clone())
    }

    /// The direction of the curve, with its signs; at an end, the limit. A cusp has none.
    fn heading(&self, place: &Place) -> Option<([Polynomial; 2], [Ordering; 2])> {
        let (heading, signs, turns_back) = self.branches[place.branch].heading_at(&place.parameter)?;
        if !turns_back || self.is_end(place, 0) {
            return Some((heading, signs));
        }
        let reversed = heading.map(|each| each.scaled(&Big::ONE.negated()));
        self.is_end(place, 1).then_some((reversed, signs.map(Ordering::reverse)))
    }

    fn contact_with(&self, ordinal: usize, heading: Option<&[Polynomial; 2]>) -> Contact {
        let (Meeting { place, starts_range, at_ends }, [dx, dy]) =
            (&self.list[ordinal], self.ray.direction::<Big>());
        let rate = heading
            .map(|[x, y]| Real::of(&place.parameter, &y.scaled(&dx).plus_multiple(&dy.negated(), x)).sign());
        let moves = || self.branches[0].heading_at(&place.parameter).is_some();
        let manner = Manner {
            u: 0.0,
            v: 0.0,
            side: rate.filter(|rate| rate.is_ne() && !self.ray.is_point).and_then(side_facing),
            on_boundary: at_ends.contains(&true),
            along: !self.ray.is_point && rate.map_or_else(|| self.is_flat && moves(), Ordering::is_eq),
        };
        let t = if *starts_range { self.ray.t_min } else { place.t.rounded() };
        let start = starts_range.then_some(Start::OfRange);
        Contact { accurate: false, start, ordinal: ordinal as u8, ..Contact::at(t, manner, self.ray) }
    }

    pub fn contact(&self, ordinal: usize) -> Contact {
        self.contact_with(
            ordinal,
            self.heading(&self.list[ordinal].place).as_ref().map(|(heading, _)| heading),
        )
    }

    pub fn hit(&self, ordinal: usize, id: u32) -> Hit<2> {
        let Meeting { place, at_ends, .. } = &self.list[ordinal];
        let (branch, heading) = (&self.branches[place.branch], self.heading(place));
        let Contact { t, manner, .. } =
            self.contact_with(ordinal, heading.as_ref().map(|(heading, _)| heading));
        let normal = heading.map_or([0.0; 2], |([x, y], signs)| {
            let [x_sign, y_sign] = signs.map(|sign| Big::exactly((sign as i8).into()));
            let size = x.scaled(&x_sign).plus_multiple(&y_sign, &y);
            let [x, y] = [x, y].map(|each| Real::quotient(&place.parameter, &each, &size).rounded());
            normalised([y, -x])
        });
        let u = match at_ends {
            [true, _] => 0.0,
            _ if self.is_end(place, 1) => 1.0,
            _ => self.curve.rounded_curve().fraction(branch.local_at(&place.parameter)),
        };
        Hit { t, point: branch.point_at(&place.parameter), normal, u, v: 0.0, id, flags: manner.flags() }
    }
}
