//! Exact answers by brute force, on points `[x, y, w]` with a positive `w`, and lines as their cross products.

use raystab::{Collision, Location};

use crate::common::number::{Dyadic, Ratio, Vector, cross, dot, vector};
use crate::generators::{Edge, Point, Region, edges_of};

/// A union of polygons, each as its edges.
pub struct ExactShape(Vec<Vec<[Vector; 2]>>);

pub fn exact([x, y]: Point) -> Vector {
    vector(&[x, y, 1.0])
}

fn compare(a: &Vector, b: &Vector, axis: usize) -> i32 {
    (&(&a[axis] * &b[2]) - &(&b[axis] * &a[2])).sign()
}

fn side([a, b]: &[Vector; 2], point: &Vector) -> i32 {
    dot(&cross(a, b), point).sign()
}

fn is_on(edge: &[Vector; 2], point: &Vector) -> bool {
    (0..2).all(|i| compare(point, &edge[0], i) * compare(point, &edge[1], i) <= 0) && side(edge, point) == 0
}

/// The point at `t` between two of the same weight.
fn at([a, b]: &[Vector; 2], Ratio(top, bottom): &Ratio) -> Vector {
    std::array::from_fn(|i| &(&a[i] * &(bottom - top)) + &(&b[i] * top))
}

/// The stretches into which edges cut a segment: where each starts, and a point within it.
fn stretches<'a>(path: &[Vector; 2], edges: impl Iterator<Item = &'a [Vector; 2]>) -> Vec<(Ratio, Vector)> {
    let (mut cuts, step) =
        (vec![Ratio::from(0.0), Ratio::from(1.0)], [0, 1].map(|i| &path[1][i] - &path[0][i]));
    for edge in edges.filter(|edge| side(path, &edge[0]) * side(path, &edge[1]) <= 0) {
        let across = edge
            .iter()
            .map(|end| [step[0].clone(), step[1].clone(), -&(&(&step[0] * &end[0]) + &(&step[1] * &end[1]))]);
        let lines: Vec<_> = if edge.iter().all(|end| side(path, end) == 0) {
            across.collect()
        } else {
            vec![cross(&edge[0], &edge[1])]
        };
        let each = lines
            .iter()
            .map(|line| Ratio::new(&dot(line, &path[0]), &(&dot(line, &path[0]) - &dot(line, &path[1]))));
        cuts.extend(each.filter(|t| t.is_finite() && *t > 0.0.into() && *t < 1.0.into()));
    }
    cuts.sort();
    cuts.dedup();
    cuts.windows(2)
        .map(|ends| (ends[0].clone(), at(path, &Ratio(&ends[0].0 + &ends[1].0, &ends[0].1 + &ends[1].1))))
        .collect()
}

impl ExactShape {
    pub fn new<'a>(regions: impl IntoIterator<Item = &'a Region>, offset: Point) -> ExactShape {
        let moved = |point: Point| {
            [
                &Dyadic::from(point[0]) + &offset[0].into(),
                &Dyadic::from(point[1]) + &offset[1].into(),
                1.0.into(),
            ]
        };
        ExactShape(
            regions
                .into_iter()
                .flatten()
                .map(|part| edges_of(part).map(|edge| edge.map(moved)).collect())
                .collect(),
        )
    }

    fn edges(&self) -> impl Iterator<Item = &[Vector; 2]> + Clone {
        self.0.iter().flatten()
    }

    /// Counts the crossings of a ray straight up.
    pub fn locate(&self, point: &Vector) -> Location {
        let mut location = Location::Outside;
        for part in &self.0 {
            let is_over = |edge: &&[Vector; 2]| {
                let [from, to] = [0, 1].map(|end| compare(&edge[end], point, 0) > 0);
                from != to && (side(edge, point) < 0) == to
            };
            if part.iter().any(|edge| is_on(edge, point)) {
                location = Location::Boundary;
            } else if part.iter().filter(is_over).count() % 2 == 1 {
                return Location::Inside;
            }
        }
        location
    }

    /// The `t` and the point at which a segment first leaves the shape.
    pub fn first_exit(&self, path: Edge) -> Option<(f64, [Ratio; 2])> {
        let path = path.map(exact);
        let mut all = stretches(&path, self.edges()).into_iter();
        let (t, _) = all.find(|(_, point)| self.locate(point) == Location::Outside)?;
        let [x, y, w] = at(&path, &t);
        Some((t.rounded(), [Ratio::new(&x, &w), Ratio::new(&y, &w)]))
    }

    /// Tries every vertex, a point of every stretch of an edge, and a point of every face.
    pub fn collision(&self, other: &ExactShape) -> Collision {
        let straddles = |a: &[Vector; 2], b: &[Vector; 2]| side(a, &b[0]) * side(a, &b[1]) < 0;
        if self.edges().any(|a| other.edges().any(|b| straddles(a, b) && straddles(b, a))) {
            return Collision::Overlapping;
        }
        let classify = |point: &Vector| match [self.locate(point), other.locate(point)] {
            [Location::Outside, _] | [_, Location::Outside] => Collision::Clear,
            [Location::Boundary, Location::Boundary] => Collision::Touching,
            _ => Collision::Overlapping,
        };
        let edges = self.edges().chain(other.edges());
        let most = edges.clone().map(|edge| classify(&edge[0])).max().unwrap_or(Collision::Clear);
        if most != Collision::Touching {
            return most;
        }
        let on_edges: Vec<_> =
            edges.clone().flat_map(|edge| stretches(edge, edges.clone())).map(|each| each.1).collect();
        let vertical = |[x, _, w]: &Vector| [-1e101, 1e101].map(|y| [x.clone(), w * &y.into(), w.clone()]);
        let shared = on_edges.iter().filter(|point| classify(point) == Collision::Touching);
        let in_faces =
            shared.flat_map(|point| stretches(&vertical(point), edges.clone())).map(|each| classify(&each.1));
        on_edges.iter().map(classify).chain(in_faces).fold(most, Collision::max)
    }
}
