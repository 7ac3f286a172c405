//! Lines of the picture and planes of space, kept as the vertices and triangles that define them.
//!
//! A point of space is `(x, y, w, m)`. It shows at `(x / w, y / w)`, and its *nearness* `m / w` is linear over the picture of
//! any plane. Each line or plane is a linear function of those four, and no decision rests on a rounded point.

use std::cmp::Ordering;

use super::view::View;
use crate::base::ids::NO_ID;
use crate::exact::float::power_of_two;
use crate::exact::vector::{cross, dot, max_norm};
use crate::exact::{Approximate, Big, DoubleDouble, Filtered, Number, decide};
use crate::geometry::linear::HighPrecision;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    /// Positive to the left of the way from one vertex to another.
    Edge(u32, u32),
    /// Positive where the first triangle's plane is nearer than the second's.
    Cut(u32, u32),
    /// Positive past one of the view's walls, if the flag is set, and else before it.
    Wall(u32, bool),
    /// Likewise, where a triangle's plane lies ahead of an orthographic camera.
    Ahead(u32, bool),
    /// In space: positive behind a triangle's plane.
    Behind(u32),
    /// In space: positive ahead of an orthographic camera.
    Front,
}

impl Line {
    /// Of a line of the picture.
    #[inline(always)]
    pub fn reversed(self) -> Line {
        match self {
            Line::Edge(a, b) => Line::Edge(b, a),
            Line::Cut(a, b) => Line::Cut(b, a),
            Line::Wall(wall, flag) => Line::Wall(wall, !flag),
            Line::Ahead(triangle, flag) => Line::Ahead(triangle, !flag),
            other => other,
        }
    }

    /// Whether these are the cuts of three planes, which meet where the other two lines do.
    fn is_concurrent_with(self, others: [Line; 2]) -> bool {
        let (Line::Cut(a, b), [Line::Cut(c, d), Line::Cut(e, f)]) = (self, others) else { return false };
        [c, d].iter().any(|shared| [e, f].contains(shared))
            && [a, b].iter().all(|own| [c, d, e, f].contains(own))
    }

    /// A number that it shares with its reverse only, and whether it is the reverse.
    #[inline(never)]
    pub fn key(self) -> (u64, bool) {
        let (kind, a, b, is_reversed) = match self {
            Line::Edge(a, b) => (0, a.min(b), a.max(b), a > b),
            Line::Cut(a, b) => (1, a.min(b), a.max(b), a > b),
            Line::Wall(wall, flag) => (2, wall, 0, flag),
            Line::Ahead(triangle, flag) => (3, triangle, 0, flag),
            Line::Behind(_) | Line::Front => unreachable!("it is no line of the picture"),
        };
        (kind << 62 | u64::from(a) << 31 | u64::from(b), is_reversed)
    }
}

/// Where two lines meet. The second leaves it to the left of the first.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub line: Line,
    /// One that is known to show there, or [`NO_ID`].
    pub vertex: u32,
    pub at: [f64; 2],
    pub error: f64,
}

/// The arithmetics in which a view can be evaluated.
pub(super) trait Arithmetic: Number {
    fn seen(view: &View, vertex: u32) -> [Self; 3];

    /// [`View::plane`].
    #[inline(always)]
    fn plane(view: &View, triangle: u32) -> Quad<Self> {
        view.plane(triangle)
    }

    /// The function of [`Line::Cut`].
    #[inline(always)]
    fn cut(view: &View, triangles: [u32; 2]) -> [Self; 3] {
        cut(view, triangles)
    }
}

impl Arithmetic for Filtered {
    #[inline(always)]
    fn seen(view: &View, vertex: u32) -> [Filtered; 3] {
        view.seen[vertex as usize]
    }

    /// Between planes that nearly coincide, doubles cancel to noise, and would leave every test of the line unsure.
    fn cut(view: &View, triangles: [u32; 2]) -> [Filtered; 3] {
        let rough = cut::<Filtered>(view, triangles);
        match max_norm(&rough.map(|x| x.error)) < power_of_two(-20) * max_norm(&rough.map(|x| x.value)) {
            true => rough,
            false => cut::<DoubleDouble>(view, triangles).map(|x| x.filtered()),
        }
    }
}

#[inline(never)]
fn seen_closely<N: HighPrecision>(view: &View, vertex: u32) -> [N; 3] {
    view.projection.rows.each_ref().map(|row| row.at(&view.vertices[vertex as usize]))
}

impl Arithmetic for DoubleDouble {
    fn seen(view: &View, vertex: u32) -> [DoubleDouble; 3] {
        view.meter.count(8);
        seen_closely(view, vertex)
    }

    fn plane(view: &View, triangle: u32) -> Quad<DoubleDouble> {
        view.meter.count(8);
        let entry = &view.planes[triangle as usize % view.planes.len()];
        let known = entry
            .get()
            .filter(|known| known.0 == triangle)
            .unwrap_or_else(|| (triangle, view.plane(triangle)));
        entry.set(Some(known));
        known.1
    }
}

impl Arithmetic for Big {
    fn seen(view: &View, vertex: u32) -> [Big; 3] {
        view.meter.count(128);
        seen_closely(view, vertex)
    }
}

/// The part for the picture, and that for the nearness.
pub(super) type Quad<N> = ([N; 3], N);

#[inline(never)]
pub(super) fn apply<N: Number>(function: &Quad<N>, point: &Quad<N>) -> N {
    dot(&function.0, &point.0).plus(&function.1.times(&point.1))
}

#[inline(never)]
fn blend<N: Number>(a: &[N; 3], x: &N, b: &[N; 3], y: &N) -> [N; 3] {
    std::array::from_fn(|i| a[i].times(x).plus(&b[i].times(y)))
}

fn cut<N: Arithmetic>(view: &View, triangles: [u32; 2]) -> [N; 3] {
    let [a, b] = triangles.map(|triangle| N::plane(view, triangle));
    blend(&a.0, &b.1, &b.0, &a.1.negated())
}

impl View<'_> {
    #[inline(always)]
    pub fn point<N: Arithmetic>(&self, vertex: u32) -> Quad<N> {
        N::shared(
            #[inline(always)]
            || {
                let [x, y, z] = N::seen(self, vertex);
                if self.has_perspective {
                    ([x, y, z], N::exactly(1.0))
                } else {
                    ([x, y, N::exactly(1.0)], z.negated())
                }
            },
        )
    }

    /// The nearness of a triangle's plane, as a function of the picture over a positive number.
    #[inline(never)]
    pub fn plane<N: Arithmetic>(&self, triangle: u32) -> Quad<N> {
        let [a, b, c] = self.triangles[triangle as usize].vertices.map(|vertex| self.point::<N>(vertex));
        let across = cross(&b.0, &c.0);
        // Two of Cramer's three terms are one cross product.
        let rest = cross(&a.0, &blend(&b.0, &c.1, &c.0, &b.1.negated()));
        (blend(&across, &a.1, &rest, &N::exactly(1.0)), dot(&across, &a.0))
    }

    #[inline(never)]
    pub fn function<N: Arithmetic>(&self, line: Line) -> Quad<N> {
        let signed =
            |function: [N; 3], flag: bool| if flag { function } else { function.map(|x| x.negated()) };
        let flat = match line {
            Line::Edge(a, b) => cross(&self.point::<N>(a).0, &self.point(b).0),
            Line::Cut(a, b) => N::cut(self, [a, b]),
            Line::Wall(wall, flag) => {
                let ((axis, value), sign) = (self.walls[wall as usize], if flag { 1.0 } else { -1.0 });
                [f64::from(axis == 0), f64::from(axis == 1), -value].map(|x| N::exactly(sign * x))
            }
            Line::Ahead(triangle, flag) => signed(N::plane(self, triangle).0, !flag),
            Line::Behind(triangle) => {
                let (nearness, divisor) = N::plane(self, triangle);
                return (nearness, divisor.negated());
            }
            Line::Front => return ([0.0; 3].map(N::exactly), N::exactly(-1.0)),
        };
        (flat, N::exactly(0.0))
    }

    /// Whether a line passes through a vertex by the way that it is defined.
    #[inline(always)]
    pub fn passes(&self, line: Line, vertex: u32) -> bool {
        let has = |triangle: u32| self.triangles[triangle as usize].vertices.contains(&vertex);
        match line {
            Line::Edge(a, b) => a == vertex || b == vertex,
            Line::Cut(a, b) => has(a) && has(b),
            Line::Behind(triangle) => has(triangle),
            _ => false,
        }
    }

    /// The sign of a line at a vertex, given its rough function.
    #[inline(never)]
    pub fn vertex_side(&self, (line, rough): (Line, &Quad<Filtered>), vertex: u32) -> Ordering {
        apply(rough, &self.point(vertex)).sign().unwrap_or_else(|_| match self.passes(line, vertex) {
            true => Ordering::Equal,
            false => decide!(N => apply::<N>(&self.function(line), &self.point(vertex)).sign()),
        })
    }

    /// The sign of a line at a corner, which comes after the line `before`.
    #[inline(always)]
    pub fn side(&self, (line, [a, b, c]): (Line, &[Filtered; 3]), before: Line, corner: &Corner) -> Ordering {
        // The picture ends within 2 of its middle.
        let size = a.value.abs() + b.value.abs();
        let error = size * corner.error
            + 2.1 * (a.error + b.error)
            + c.error
            + power_of_two(-49) * (size + c.value.abs());
        Filtered { value: a.value * corner.at[0] + b.value * corner.at[1] + c.value, error }
            .sign()
            .unwrap_or_else(|_| self.side_exactly(line, before, corner))
    }

    #[inline(never)]
    fn side_exactly(&self, line: Line, before: Line, corner: &Corner) -> Ordering {
        if [before, corner.line].iter().any(|&own| own == line || own == line.reversed())
            || self.passes(line, corner.vertex)
            || line.is_concurrent_with([before, corner.line])
        {
            return Ordering::Equal;
        }
        decide!(N => dot(&self.meeting::<N>(before, corner.line), &self.function(line).0).sign())
    }

    #[inline(never)]
    fn meeting<N: Arithmetic>(&self, before: Line, after: Line) -> [N; 3] {
        cross(&self.function::<N>(before).0, &self.function(after).0)
    }

    /// The corner of two lines that meet within the picture, placed to within about a tolerance.
    #[inline(never)]
    pub fn corner(&self, before: Line, line: Line, tolerance: f64) -> Corner {
        let ends = if let Line::Edge(a, b) = line {
            [a, b]
        } else if let Line::Edge(a, b) = before {
            [a, b]
        } else {
            [NO_ID; 2]
        };
        let vertex =
            ends.into_iter().find(|&end| self.passes(before, end) && self.passes(line, end)).unwrap_or(NO_ID);
        let [x, y, w] =
            if vertex == NO_ID { self.meeting::<Filtered>(before, line) } else { self.point(vertex).0 };
        let (x, y) = (x.over(&w), y.over(&w));
        if x.error + y.error < tolerance {
            return Corner { line, vertex, at: [x.value, y.value], error: x.error + y.error };
        }
        let at = decide!(N => {
            let [x, y, w] = self.meeting::<N>(before, line);
            x.share_of(&w).and_then(|x| Ok([x, y.share_of(&w)?]))
        });
        Corner { line, vertex, at, error: power_of_two(-40) }
    }
}
