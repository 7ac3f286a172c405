//! Visibility against brute force in exact arithmetic.

#[path = "../common/mod.rs"]
mod common;
mod maps;
mod oracle;
mod polygons;

use common::host::{failing_allocation, spending_heap};

type Point = [f64; 2];

/// Fails each allocation of a query in turn, alone and with all that follow. Returns how often the query was refused.
fn survives_failed_allocations<T: PartialEq>(query: impl Fn() -> raystab::Result<T>) -> usize {
    let (expected, mut refusals) = (query().unwrap(), 0);
    for number in 0.. {
        for (result, has_failed) in [failing_allocation(number, &query), spending_heap(number, &query)] {
            match result {
                // Exact arithmetic has a reserve to fall back on.
                Ok(found) => assert!(found == expected),
                Err(error) => {
                    assert!(has_failed && error.kind() == raystab::ErrorKind::OutOfMemory);
                    refusals += 1;
                }
            }
            if !has_failed {
                return refusals;
            }
        }
    }
    unreachable!()
}

/// Whether a point is inside some rings, unless it lies within a margin of them.
fn is_inside<'a>(rings: impl IntoIterator<Item = &'a [Point]>, [x, y]: Point, margin: f64) -> Option<bool> {
    let mut is_inside = false;
    for ring in rings {
        for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            if distance([x, y], [*a, *b]) < margin {
                return None;
            }
            is_inside ^= (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
        }
    }
    Some(is_inside)
}

fn distance(point: Point, [a, b]: [Point; 2]) -> f64 {
    let ([x, y], [dx, dy]) = ([point[0] - a[0], point[1] - a[1]], [b[0] - a[0], b[1] - a[1]]);
    let share =
        if dx == 0.0 && dy == 0.0 { 0.0 } else { ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0) };
    (x - share * dx).hypot(y - share * dy)
}

fn area(ring: &[Point]) -> f64 {
    let from_first = |point: &Point| [point[0] - ring[0][0], point[1] - ring[0][1]];
    ring.windows(2)
        .map(|ends| [from_first(&ends[0]), from_first(&ends[1])])
        .map(|[a, b]| 0.5 * (a[0] * b[1] - a[1] * b[0]))
        .sum()
}
