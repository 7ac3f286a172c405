//! Lines of the picture and planes of space, kept as the vertices and triangles that define them.
//!
//! A point of space has the homogeneous coordinates `(x, y, w, m)`. It appears at `(x / w, y / w)` in the
//! picture. Its *nearness* `m / w` is the inverse depth under perspective, and else the negated depth, so it
//! is linear over the picture of any plane. Each line or plane is a linear function of those four
//! coordinates, and no decision rests on a rounded point.

use crate::exact::Number;
use crate::exact::vector::dot;

/// A directed line of the picture, or a plane of space. Vertices and triangles are given by their numbers in
/// the view.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ImplicitLine {
    /// Positive to the left of the way from one vertex to another.
    Edge(u32, u32),
    /// Positive where the first triangle's plane is nearer than the second's.
    Intersection(u32, u32),
    /// One of the view's axis-parallel lines. It is positive toward greater coordinates if the flag is set,
    /// and else toward lesser ones.
    AxisParallel(u32, bool),
    /// Where a triangle's plane passes that of an orthographic camera. It is positive on the side that lies
    /// ahead if the flag is set, and else on the other.
    Ahead(u32, bool),
    /// In space: positive behind a triangle's plane.
    Behind(u32),
    /// In space: positive ahead of an orthographic camera.
    Front,
}

impl ImplicitLine {
    /// The same line of the picture in the other direction.
    #[inline(always)]
    pub fn reversed(self) -> ImplicitLine {
        match self {
            ImplicitLine::Edge(a, b) => ImplicitLine::Edge(b, a),
            ImplicitLine::Intersection(a, b) => ImplicitLine::Intersection(b, a),
            ImplicitLine::AxisParallel(number, flag) => ImplicitLine::AxisParallel(number, !flag),
            ImplicitLine::Ahead(triangle, flag) => ImplicitLine::Ahead(triangle, !flag),
            other => other,
        }
    }

    /// Whether this line and two others are the pairwise intersections of three planes, and so meet in one
    /// point.
    pub fn is_concurrent_with(self, others: [ImplicitLine; 2]) -> bool {
        let (
            ImplicitLine::Intersection(a, b),
            [ImplicitLine::Intersection(c, d), ImplicitLine::Intersection(e, f)],
        ) = (self, others)
        else {
            return false;
        };
        [c, d].iter().any(|shared| [e, f].contains(shared))
            && [a, b].iter().all(|own| [c, d, e, f].contains(own))
    }

    /// A number that the line shares only with its reverse, and which of the two it is.
    #[inline(never)]
    pub fn key(self) -> (u64, bool) {
        let (kind, a, b, is_reversed) = match self {
            ImplicitLine::Edge(a, b) => (0, a.min(b), a.max(b), a > b),
            ImplicitLine::Intersection(a, b) => (1, a.min(b), a.max(b), a > b),
            ImplicitLine::AxisParallel(number, flag) => (2, number, 0, flag),
            ImplicitLine::Ahead(triangle, flag) => (3, triangle, 0, flag),
            ImplicitLine::Behind(_) | ImplicitLine::Front => unreachable!("it is no line of the picture"),
        };
        (kind << 62 | u64::from(a) << 31 | u64::from(b), is_reversed)
    }
}

/// A corner of a fragment, where the line of the previous corner meets `line`, which turns left from it.
#[derive(Clone, Copy)]
pub(super) struct FragmentCorner {
    pub line: ImplicitLine,
    /// A vertex that is known to appear exactly there, or [`NO_ID`](crate::NO_ID).
    pub vertex: u32,
    /// The rounded position, and a bound on its error.
    pub at: [f64; 2],
    pub error: f64,
}

/// A point `([x, y, w], m)`, or the coefficients of a linear function of such points.
pub(super) type Homogeneous<N> = ([N; 3], N);

/// The value of a function at a point.
#[inline(never)]
pub(super) fn apply<N: Number>(function: &Homogeneous<N>, point: &Homogeneous<N>) -> N {
    dot(&function.0, &point.0).plus(&function.1.times(&point.1))
}
