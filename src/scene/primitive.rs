//! Reading a primitive of the plane back.

use std::array::from_fn;

use super::Scene2;
use crate::base::error::Result;
use crate::geometry::{CurveKind, Extent, PlanarShape, Shape};

/// A primitive of the plane, by the numbers that it was given. [`Geometry2`](crate::Geometry2) says what they mean.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Primitive2 {
    /// Between the two points.
    Segment([[f64; 2]; 2]),
    /// From the first point through the second.
    HalfLine([[f64; 2]; 2]),
    /// Through both points.
    Line([[f64; 2]; 2]),
    /// The centre and the radius.
    Circle([f64; 3]),
    /// The two ends and the bulge.
    BulgeArc([f64; 5]),
    /// Through three points.
    Arc([[f64; 2]; 3]),
    /// The centre and two semi-axes.
    Ellipse([f64; 6]),
    /// The same, and the cosine and the sine at each end.
    EllipticArc([f64; 10]),
    /// A Bézier curve.
    Bezier {
        /// One less than the number of control points.
        degree: u32,
        /// The control points, and zeros after them.
        points: [[f64; 2]; 9],
    },
    /// A rational Bézier curve.
    RationalBezier {
        /// One less than the number of control points.
        degree: u32,
        /// The control points with their weights, and zeros after them.
        points: [[f64; 3]; 9],
    },
}

impl Scene2 {
    /// The primitive with this id.
    pub fn primitive(&self, id: u32) -> Result<Primitive2> {
        let curve = match self.0.query(|scene| Ok(scene.store.planar_shape(scene.store.slot_of(id)?)))? {
            PlanarShape::Curved(curve) => curve,
            PlanarShape::Straight(straight) => {
                return Ok(match straight.extent() {
                    Extent::Bounded => Primitive2::Segment(*straight.corners()),
                    Extent::HalfLine => Primitive2::HalfLine(*straight.corners()),
                    Extent::Line => Primitive2::Line(*straight.corners()),
                });
            }
        };
        let number = |index: usize| curve.numbers.get(index).copied().unwrap_or(0.0);
        let pair = |index: usize| from_fn(|i| number(2 * index + i));
        Ok(match curve.kind {
            CurveKind::Circle => Primitive2::Circle(from_fn(number)),
            CurveKind::BulgeArc => Primitive2::BulgeArc(from_fn(number)),
            CurveKind::Arc => Primitive2::Arc(from_fn(pair)),
            CurveKind::Ellipse => Primitive2::Ellipse(from_fn(number)),
            CurveKind::EllipticArc => Primitive2::EllipticArc(from_fn(number)),
            CurveKind::Bezier(degree) => Primitive2::Bezier { degree, points: from_fn(pair) },
            CurveKind::RationalBezier(degree) => Primitive2::RationalBezier {
                degree,
                points: from_fn(|index| from_fn(|i| number(3 * index + i))),
            },
        })
    }
}
