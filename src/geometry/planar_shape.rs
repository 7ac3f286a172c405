//! A primitive of the plane, straight or curved, for the operations that involve both kinds.

use std::cmp::Ordering;

use super::contact::Estimate;
use super::curve::Parameters;
use super::curve::branch::Branch;
use super::exact_ray::Start;
use super::{Contact, Curve, ExactRay, Extent, Segment, Shape};
use crate::exact::scratch::ScratchVec;
use crate::exact::vector::between;
use crate::exact::{Big, Decided, Number, Real, Root, Unsure};

#[derive(Clone, Copy)]
pub(crate) enum PlanarShape<'a> {
    Straight(Segment),
    Curved(Curve<'a>),
}

impl PlanarShape<'_> {
    /// The exact order along the ray of a contact with each of two primitives.
    #[inline(never)]
    pub fn compare(shapes: [PlanarShape; 2], contacts: [&Contact; 2], ray: &ExactRay<2>) -> Ordering {
        if let [PlanarShape::Curved(a), PlanarShape::Curved(b)] = &shapes
            && a.is_twin_of(b)
        {
            return contacts[0].ordinal.cmp(&contacts[1].ordinal);
        }
        match [0, 1].map(|which| shapes[which].exact_t(contacts[which], ray)) {
            [Some(a), Some(b)] => a.compare(&b),
            [a, b] => a.is_some().cmp(&b.is_some()),
        }
    }

    /// The exact `t` of a contact; `None` if it is the ray's `t_min`.
    fn exact_t(&self, contact: &Contact, ray: &ExactRay<2>) -> Option<Real> {
        match self {
            _ if matches!(contact.start, Some(Start::OfRange)) => None,
            PlanarShape::Curved(curve) => curve.exact_t(contact, ray),
            PlanarShape::Straight(segment) => match segment.intersect::<Big>(ray).ok()??.start {
                Start::At(fraction) => Some(fraction.into()),
                Start::OfRange => None,
            },
        }
    }

    pub fn is_bounded(&self) -> bool {
        !matches!(self, PlanarShape::Straight(line) if line.extent() != Extent::Bounded)
    }

    /// The point at which `u` is least, if there is one that sums and products can express.
    pub(super) fn start<N: Number>(&self) -> Option<[N; 2]> {
        match self {
            PlanarShape::Straight(segment) => self.is_bounded().then(|| segment.corners()[0].map(N::exactly)),
            PlanarShape::Curved(curve) => curve.start(),
        }
    }

    /// The `u` of each hit, if all are clear crossings.
    pub(super) fn clear_parameters(&self, ray: &ExactRay<2>) -> Decided<Parameters> {
        match self {
            PlanarShape::Curved(curve) => curve.clear_parameters(ray),
            PlanarShape::Straight(segment) => match segment.estimate(ray) {
                Estimate::Crossing(contact) if contact.accurate => {
                    Ok(Parameters::from_iter([contact.attributes.u]))
                }
                _ => Err(Unsure),
            },
        }
    }

    /// Its branches, in order of `u`. A line or a half-line is cut off far beyond the limit on coordinates.
    pub(super) fn branches(&self) -> ScratchVec<Branch> {
        let line = match self {
            PlanarShape::Curved(curve) => return curve.branches(),
            PlanarShape::Straight(line) => line,
        };
        let [x, y] = between::<Big, 2>(&line.corners()[0], &line.corners()[1]);
        let far = || Big::ONE.shifted(340 - x.magnitude().max(y.magnitude()));
        let range = match line.extent() {
            Extent::Bounded => [Big::ZERO, Big::ONE],
            Extent::HalfLine => [Big::ZERO, far()],
            Extent::Line => [far().negated(), far()],
        };
        [Branch::straight(line.corners(), range)].into()
    }

    /// The `u` at a parameter of one of its branches.
    pub(super) fn u_at(&self, branch: &Branch, parameter: &Root) -> f64 {
        let local = branch.local_at(parameter);
        if let PlanarShape::Curved(curve) = self { curve.rounded_curve().fraction(local) } else { local[0] }
    }
}
