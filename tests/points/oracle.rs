//! Exact answers by brute force.

use raystab::PointRange;

use crate::common::number::{Dyadic, cross, dot, minus, vector};

/// Whether a point is a convex combination of vertices, by the first phase of the simplex method with Bland's rule.
pub fn is_in_hull(vertices: &[f64], point: &[f64]) -> bool {
    let count = vertices.len() / point.len();
    let column = |axis: usize| vertices[axis..].iter().step_by(point.len());
    if (0..point.len()).any(|i| column(i).all(|&x| x < point[i]) || column(i).all(|&x| x > point[i])) {
        return false;
    }
    let offsets = |axis| column(axis).map(move |&x| &Dyadic::from(x) - &point[axis].into());
    let mut rows: Vec<Vec<Dyadic>> =
        (0..point.len()).map(|i| offsets(i).chain([0.0.into()]).collect()).collect();
    rows.push(vec![1.0.into(); count + 1]);
    let mut shortfall: Vec<Dyadic> =
        (0..=count).map(|k| rows.iter().fold(0.0.into(), |sum, row| &sum + &row[k])).collect();
    let (mut basis, mut divisor): (Vec<_>, Dyadic) = ((count..count + rows.len()).collect(), 1.0.into());
    while let Some(k) = (0..count).find(|&k| shortfall[k].sign() > 0) {
        let by_ratio = |&a: &usize, &b: &usize| {
            let order = (&(&rows[a][count] * &rows[b][k]) - &(&rows[b][count] * &rows[a][k])).sign();
            order.cmp(&0).then(basis[a].cmp(&basis[b]))
        };
        let leaving = (0..rows.len()).filter(|&row| rows[row][k].sign() > 0).min_by(by_ratio).unwrap();
        let pivot = rows[leaving].clone();
        for (_, row) in rows.iter_mut().chain([&mut shortfall]).enumerate().filter(|each| each.0 != leaving) {
            *row = (0..=count)
                .map(|j| (&(&row[j] * &pivot[k]) - &(&pivot[j] * &row[k])).over(&divisor))
                .collect();
        }
        (basis[leaving], divisor) = (k, pivot[k].clone());
    }
    shortfall[count].sign() == 0
}

/// The sign of `normal . point - offset`.
pub fn excess(equation: &[f64], point: &[f64]) -> i32 {
    let terms = point.iter().zip(equation).map(|(&x, &y)| &Dyadic::from(x) * &y.into());
    terms.fold(Dyadic::from(-equation[point.len()]), |sum, term| &sum + &term).sign()
}

pub fn is_in_range(range: &PointRange, point: &[f64]) -> bool {
    match *range {
        PointRange::HalfSpaces(all) => all.chunks(point.len() + 1).all(|each| excess(each, point) <= 0),
        PointRange::Box(ends) => {
            (0..point.len()).all(|i| (ends[i]..=ends[point.len() + i]).contains(&point[i]))
        }
        PointRange::Simplex(vertices) => is_in_hull(vertices, point),
        PointRange::ConvexPolygon(points) => is_in_hull(points.as_flattened(), point),
        _ => unreachable!(),
    }
}

/// The side of a line through two points, with 1 for the left, or of a plane through three.
pub fn side<const D: usize>(through: &[[f64; D]; D], point: &[f64; D]) -> i32 {
    let from_first = |point: &[f64; D]| minus(&vector(point), &vector(&through[0]));
    let other = through.get(2).map_or_else(|| vector(&[0.0, 0.0, 1.0]), from_first);
    dot(&cross(&from_first(&through[1]), &from_first(point)), &other).sign()
}

/// The corners of the hull of some of the points, counter-clockwise from the least.
pub fn corners(points: &[[f64; 2]], numbers: impl Iterator<Item = u32>) -> Vec<u32> {
    let (mut sorted, point): (Vec<u32>, _) = (numbers.collect(), |number: u32| points[number as usize]);
    sorted.sort_by(|&a, &b| point(a).partial_cmp(&point(b)).unwrap());
    sorted.dedup_by_key(|number| point(*number));
    let mut ring = Vec::new();
    for _ in 0..2 {
        let start = ring.len();
        for &number in &sorted {
            while matches!(ring[start..], [.., a, b] if side(&[point(a), point(b)], &point(number)) <= 0) {
                ring.pop();
            }
            ring.push(number);
        }
        ring.pop();
        sorted.reverse();
    }
    if ring.is_empty() { sorted } else { ring }
}

/// Whether two closed segments have a point in common.
pub fn segments_meet(a: &[[f64; 2]; 2], b: &[[f64; 2]; 2]) -> bool {
    let overlap = |i: usize| {
        a[0][i].min(a[1][i]) <= b[0][i].max(b[1][i]) && b[0][i].min(b[1][i]) <= a[0][i].max(a[1][i])
    };
    overlap(0) && overlap(1) && side(a, &b[0]) * side(a, &b[1]) <= 0 && side(b, &a[0]) * side(b, &a[1]) <= 0
}
