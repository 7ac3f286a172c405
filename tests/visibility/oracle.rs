//! What is visible, by brute force in exact arithmetic. It calls nothing of the library.

use std::array::from_fn;

use raystab::{Ray3, RayFlags};

use crate::Point;
use crate::common::number::{Dyadic, Ratio, Vector, cross, dot, minus, vector};

/// Triangles, each with the centre and the radius of a ball that holds it with much room to spare.
pub struct Triangles(Vec<([Vector; 3], [f64; 3], f64)>);

fn length([x, y, z]: [f64; 3]) -> f64 {
    x.hypot(y).hypot(z)
}

impl Triangles {
    pub fn new(triangles: &[[[f64; 3]; 3]]) -> Triangles {
        let each = triangles.iter().map(|corners @ &[a, b, c]| {
            let radius = length(from_fn(|i| b[i] - a[i])).max(length(from_fn(|i| c[i] - a[i])));
            (corners.map(|corner| vector(&corner)), a, 1.1 * radius)
        });
        Triangles(each.collect())
    }

    /// The nearest triangle that a ray passes through, and of several the lowest id. One that it sees edge-on is left out.
    pub fn first_hit(&self, ray: &Ray3) -> Option<u32> {
        let tail = if ray.flags.contains(RayFlags::TO_POINT) { ray.origin } else { [0.0; 3] };
        let (origin, direction) = (vector(&ray.origin), minus(&vector(&ray.direction), &vector(&tail)));
        let way: [f64; 3] = from_fn(|i| ray.direction[i] - tail[i]);
        let (way, [t_min, t_max]) = (way.map(|x| x / length(way)), [ray.t_min, ray.t_max].map(Ratio::from));
        let hits = (0..).zip(&self.0).filter_map(|(id, (corners, centre, radius))| {
            let away: [f64; 3] = from_fn(|i| centre[i] - ray.origin[i]);
            let aside =
                from_fn(|i| away[(i + 1) % 3] * way[(i + 2) % 3] - away[(i + 2) % 3] * way[(i + 1) % 3]);
            if length(aside) > radius + 1e-6 * length(away) {
                return None;
            }
            // The direction is a sum of the ways to the corners, with these weights over the volume.
            let ways = corners.each_ref().map(|corner| minus(corner, &origin));
            let weights: [Dyadic; 3] = from_fn(|k| dot(&cross(&ways[k], &ways[(k + 1) % 3]), &direction));
            let total = &(&weights[0] + &weights[1]) + &weights[2];
            if total.sign() == 0 || weights.iter().any(|weight| weight.sign() == -total.sign()) {
                return None;
            }
            let t = Ratio::new(&dot(&cross(&ways[0], &ways[1]), &ways[2]), &total);
            let has_started = t > t_min || (t == t_min && !ray.flags.contains(RayFlags::OPEN_START));
            (has_started && t <= t_max).then_some((t, id))
        });
        hits.min().map(|hit| hit.1)
    }
}

/// The ids that an eye sees of segments or whole lines, counter-clockwise from the x axis, without repeats in a row.
pub fn seen_around(eye: Point, primitives: &[[Point; 2]], are_lines: bool) -> Vec<u32> {
    let homogeneous = |point: &Point| {
        let [x, y, _] = minus(&vector(point), &vector(&eye));
        [x, y, 1.0.into()]
    };
    let ends: Vec<_> = primitives.iter().map(|ends| ends.each_ref().map(homogeneous)).collect();
    let lines: Vec<_> = ends.iter().map(|[a, b]| cross(a, b)).collect();
    // What is seen changes only toward an end, a crossing, or the far end of a line.
    let mut ways: Vec<Vector> = vec![vector(&[1.0, 0.0]), vector(&[0.0, 1.0])];
    ways.extend(ends.iter().flat_map(|[a, b]| [a.clone(), b.clone(), minus(a, b)]));
    ways.extend(lines.iter().enumerate().flat_map(|(k, a)| lines[..k].iter().map(move |b| cross(a, b))));
    ways.retain(|[x, y, _]| x.sign() != 0 || y.sign() != 0);
    let mut ways: Vec<Vector> = ways
        .iter()
        .flat_map(|[x, y, _]| [[x.clone(), y.clone(), 0.0.into()], [-x, -y, 0.0.into()]])
        .collect();
    let turn = |a: &Vector, b: &Vector| (&(&a[0] * &b[1]) - &(&a[1] * &b[0])).sign();
    let is_below = |[x, y, _]: &Vector| (y.sign(), x.sign()) < (0, 0);
    let order = |a: &Vector, b: &Vector| is_below(a).cmp(&is_below(b)).then(0.cmp(&turn(a, b)));
    ways.sort_by(order);
    ways.dedup_by(|a, b| order(a, b).is_eq());
    let nearest = |k: usize| {
        let way: Vector = from_fn(|i| &ways[k][i] + &ways[(k + 1) % ways.len()][i]);
        let hits = (0..).zip(lines.iter().zip(&ends)).filter(|(_, (line, [a, b]))| {
            line[2].sign() * dot(line, &way).sign() < 0 && (are_lines || turn(&way, a) != turn(&way, b))
        });
        hits.map(|(id, (line, _))| (Ratio::new(&-&line[2], &dot(line, &way)), id)).min().map(|hit| hit.1)
    };
    let mut ids: Vec<_> = (0..ways.len()).filter_map(nearest).collect();
    ids.dedup();
    ids
}
