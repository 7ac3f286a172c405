//! The lower and the upper chain of a convex hull by Andrew's monotone chain algorithm, as indices of points.

use super::{check_point, is_valid_point};
use crate::base::error::{Result, refuse};
use crate::base::ids::MAX_PRIMITIVES;
use crate::base::memory::try_collect;
use crate::exact::plane::{Point, lexically, side};

/// The lower chain and the upper one. Each runs from the lexically least point to the greatest, and has corners only.
/// Of equal points the lowest number stands for all.
pub(crate) type Chains = [Vec<u32>; 2];

/// Adds a point that is lexically no less than the chain's last. The chain has room for it.
#[inline(always)]
fn extend(chain: &mut Vec<u32>, is_upper: bool, points: &[Point], number: u32) {
    let point = &points[number as usize];
    if chain.last().is_some_and(|&last| lexically(&points[last as usize], point).is_eq()) {
        return;
    }
    while let [.., a, b] = chain[..]
        && side(&[points[a as usize], points[b as usize]], point) as i8 != if is_upper { -1 } else { 1 }
    {
        chain.pop();
    }
    chain.push(number);
}

/// The lower or the upper chain of the union of two lists of points, each in lexicographic order.
pub(crate) fn merged(
    points: &[Point],
    is_upper: bool,
    [mut first, mut second]: [&[u32]; 2],
) -> Result<Vec<u32>> {
    let mut chain = Vec::new();
    chain.try_reserve_exact(first.len() + second.len())?;
    loop {
        let is_first = match (first, second) {
            ([a, ..], [b, ..]) => {
                lexically(&points[*a as usize], &points[*b as usize]).then(a.cmp(b)).is_le()
            }
            _ => second.is_empty(),
        };
        let Some(&number) = if is_first { &mut first } else { &mut second }.split_off_first() else {
            return Ok(chain);
        };
        extend(&mut chain, is_upper, points, number);
    }
}

/// Sorts the numbers by their points, and equal points by number.
pub(crate) fn sort_lexically(points: &[Point], numbers: &mut [u32]) {
    numbers.sort_unstable_by(|&a, &b| lexically(&points[a as usize], &points[b as usize]).then(a.cmp(&b)));
}

pub(crate) fn chains_of(points: &[Point], numbers: &mut [u32]) -> Result<Chains> {
    sort_lexically(points, numbers);
    Ok([merged(points, false, [numbers, &[]])?, merged(points, true, [numbers, &[]])?])
}

/// The corners of the hull of some of the points, counter-clockwise from the lexically least.
pub(crate) fn corners_of(points: &[Point], numbers: &mut [u32]) -> Result<Vec<u32>> {
    joined(&chains_of(points, numbers)?)
}

pub(crate) fn joined([lower, upper]: &Chains) -> Result<Vec<u32>> {
    let between_ends = upper.get(1..upper.len().saturating_sub(1)).unwrap_or(&[]);
    try_collect(lower.iter().chain(between_ends.iter().rev()).copied())
}

/// Refuses a list that is too long, or a point past the limits.
pub(crate) fn check_vertices(points: &[Point]) -> Result<()> {
    if points.len() > MAX_PRIMITIVES {
        refuse!(LimitExceeded, "{} vertices are past the limit of {MAX_PRIMITIVES}", points.len());
    }
    match points.iter().position(|point| !is_valid_point(point)) {
        Some(number) => {
            check_point(&points[number], "", "").map_err(|error| error.about(format_args!("vertex {number}")))
        }
        None => Ok(()),
    }
}
