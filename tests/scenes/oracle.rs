//! The right answers, by another method than the library's: a primitive is an intersection of half-spaces, and
//! each of them clips the ray's range.

use raystab::{Ray, RayFlags};

use crate::number::{Dyadic, Ratio, Vector, cross, dot, is_zero, minus, vector};

/// The points `p` with `normal . p >= offset`.
#[derive(Clone)]
struct HalfSpace {
    normal: Vector,
    offset: Dyadic,
    /// Whether it marks an end or an edge, rather than holding the primitive in its line or plane.
    is_rim: bool,
}

#[derive(Clone)]
pub struct Primitive<const D: usize> {
    pub id: u32,
    pub layers: u32,
    pub corners: [[f64; D]; D],
    /// How many of a segment's two ends bound it: 1 for a half-line, 0 for a line.
    pub ends: usize,
    pub normal: Vector,
    walls: Vec<HalfSpace>,
}

impl<const D: usize> Primitive<D> {
    pub fn new(id: u32, layers: u32, corners: [[f64; D]; D], ends: usize) -> Self {
        let points = corners.map(|corner| vector(&corner));
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| vector(&axis));
        let second_edge = if D == 2 { axes[2].clone() } else { minus(&points[D - 1], &points[0]) };
        let normal = cross(&minus(&points[1], &points[0]), &second_edge);

        let edges: Vec<_> = (0..D).map(|i| (&points[i], &points[(i + 1) % D])).collect();
        let length = |(a, b): &&(&Vector, &Vector)| Ratio(dot(&minus(b, a), &minus(b, a)), 1.0.into());
        let &(a, b) = edges.iter().rev().max_by_key(length).unwrap();
        let (flats, rims): (Vec<Vector>, Vec<(Vector, &Vector)>) = if D == 3 && !is_zero(&normal) {
            (vec![normal.clone()], edges.iter().map(|&(a, b)| (cross(&normal, &minus(b, a)), a)).collect())
        } else if is_zero(&minus(b, a)) {
            (axes.to_vec(), vec![])
        } else {
            let flats = axes.iter().map(|axis| cross(axis, &minus(b, a))).collect();
            (flats, [(minus(b, a), a), (minus(a, b), b)][..ends].to_vec())
        };
        let wall =
            |normal: Vector, at: &Vector, is_rim| HalfSpace { offset: dot(&normal, at), normal, is_rim };
        let both_ways = flats.into_iter().rev().flat_map(|flat| [flat.each_ref().map(|x| -x), flat]);
        let walls = both_ways.map(|flat| wall(flat, a, false));
        let walls = walls.chain(rims.into_iter().map(|(normal, at)| wall(normal, at, true))).collect();
        Primitive { id, layers, corners, ends, normal, walls }
    }
}

pub struct Meeting<'a, const D: usize> {
    pub primitive: &'a Primitive<D>,
    pub t: Ratio,
    /// The sign of the ray's direction along the normal.
    pub heading: i32,
    pub on_rim: bool,
}

/// Every hit, in order.
pub fn meetings<'a, const D: usize>(primitives: &'a [Primitive<D>], ray: &Ray<D>) -> Vec<Meeting<'a, D>> {
    let (origin, mut direction) = (vector(&ray.origin), vector(&ray.direction));
    if ray.flags.contains(RayFlags::TO_POINT) {
        direction = minus(&direction, &origin);
    }
    let (range, flags) =
        if is_zero(&direction) { ([0.0; 2], RayFlags::empty()) } else { ([ray.t_min, ray.t_max], ray.flags) };
    let [t_min, t_max] = range.map(Ratio::from);
    let meet = |primitive: &'a Primitive<D>| {
        let (mut enter, mut leave, mut rims) = (t_min.clone(), t_max.clone(), Vec::new());
        for wall in &primitive.walls {
            let (lack, rate) = (&wall.offset - &dot(&wall.normal, &origin), dot(&wall.normal, &direction));
            match rate.sign() {
                0 if lack.sign() > 0 => return None,
                0 => {}
                1 => enter = enter.max(Ratio::new(&lack, &rate)),
                _ => leave = leave.min(Ratio::new(&lack, &rate)),
            }
            if enter > leave {
                return None;
            }
            rims.extend(wall.is_rim.then_some((lack, rate)));
        }
        let left_out = (enter == leave && !enter.is_finite())
            || (flags.contains(RayFlags::OPEN_START) && leave == t_min)
            || (flags.contains(RayFlags::OPEN_END) && enter == t_max);
        let on_rim = rims.iter().any(|(lack, rate)| (&(rate * &enter.0) - &(lack * &enter.1)).sign() == 0);
        let heading = dot(&primitive.normal, &direction).sign();
        (!left_out).then_some(Meeting { primitive, t: enter, heading, on_rim })
    };
    let heeded =
        |primitive: &&Primitive<D>| !ray.flags.contains(RayFlags::IGNORE) || primitive.id != ray.ignore;
    let mut all: Vec<_> = primitives.iter().filter(heeded).filter_map(meet).collect();
    all.sort_by(|a, b| a.t.cmp(&b.t).then(a.primitive.id.cmp(&b.primitive.id)));
    all
}

/// The squared distance to a primitive: the least to any corner, line or plane whose foot lies on it.
pub fn squared_distance<const D: usize>(primitive: &Primitive<D>, point: &[f64; D]) -> Ratio {
    let (point, corners) = (vector(point), primitive.corners.map(|corner| vector(&corner)));
    let square = |vector: &Vector| dot(vector, vector);
    let mut all: Vec<_> =
        corners.iter().map(|corner| Ratio(square(&minus(&point, corner)), 1.0.into())).collect();
    for (a, b) in (0..2 * D - 3).map(|i| (&corners[i], &corners[(i + 1) % D])) {
        let edge = minus(b, a);
        let between = [dot(&minus(&point, a), &edge), dot(&minus(b, &point), &edge)];
        if !is_zero(&edge) && between[..primitive.ends].iter().all(|ahead| ahead.sign() >= 0) {
            all.push(Ratio(square(&cross(&minus(&point, a), &edge)), square(&edge)));
        }
    }
    let is_within =
        |wall: &HalfSpace| !wall.is_rim || (&dot(&wall.normal, &point) - &wall.offset).sign() >= 0;
    if !is_zero(&primitive.normal) && primitive.walls.iter().all(is_within) {
        let height = dot(&primitive.normal, &minus(&point, &corners[0]));
        all.push(Ratio(&height * &height, square(&primitive.normal)));
    }
    all.into_iter().min().unwrap()
}
