//! The extreme points of a subtree, which tell exactly whether a line or a plane passes it by.
//!
//! A box cannot: whatever its frame, it reaches past the points by a share of their own spread. Among points at many
//! scales, the boxes of all the large cells then cover the small ones.

use std::cmp::Ordering;
use std::ops::Range;

use arrayvec::ArrayVec;

use super::cut::Spatial;
use super::rows::{LaneRow, sides_of_rows};
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_push};
use crate::base::select::partition;
use crate::base::simd::{Isa, LANES, lanes_of};
use crate::exact::orientation::in_space;
use crate::exact::plane::side;
use crate::exact::vector::{between, cross, dot};
use crate::geometry::linear::Linear;

/// The hull of n points keeps at most this many times √n of them.
const MOST_PER_ROOT: usize = 8;

/// A facet of a simplex: two points of the plane, or three of space.
type Facet = ArrayVec<Spatial, 3>;

/// Greater if a point lies beyond a facet. Points of the plane are projected along `dropped`.
#[inline]
fn side_of(facet: &Facet, dropped: usize, point: &Spatial) -> Ordering {
    let projected = |point: &Spatial| [point[(dropped + 1) % 3], point[(dropped + 2) % 3]];
    match facet[..] {
        [a, b, c] => in_space(&[a, b, c, *point]),
        _ => side(&[projected(&facet[0]), projected(&facet[1])], &projected(point)),
    }
}

/// The index of a point that lies about the farthest beyond a facet.
fn farthest(facet: &Facet, dropped: usize, points: &[Spatial]) -> usize {
    let edge: Spatial = between(&facet[0], &facet[1]);
    let normal = match facet.get(2) {
        Some(third) => cross(&edge, &between(&facet[0], third)),
        None => cross(&[0, 1, 2].map(|i| f64::from(i == dropped)), &edge),
    };
    let is_farther = |a: usize, b: usize| dot::<f64, 3>(&normal, &between(&points[b], &points[a])) > 0.0;
    (1..points.len()).fold(0, |best, index| if is_farther(index, best) { index } else { best })
}

/// Some of the points that have the same convex hull as all, or `None` if it finds more than `most`.
///
/// This is Quickhull, without the repair of concave edges in space. It drops only points that lie in a simplex of
/// points that it keeps.
fn extreme_points(points: &mut [Spatial], most: usize) -> Result<Option<Vec<Spatial>>> {
    let pick = |order| points.iter().copied().reduce(|a, b| if b.partial_cmp(&a) == order { b } else { a });
    let (Some(least), Some(greatest)) = (pick(Some(Ordering::Less)), pick(Some(Ordering::Greater))) else {
        return Ok(None);
    };
    let mut base: Facet = [least, greatest].into_iter().collect();
    let is_off = |facet: &Facet, dropped: usize| points.iter().any(|p| side_of(facet, dropped, p).is_ne());
    // If there is a projection in which the points are not collinear, it is one to one on a plane that holds them.
    let dropped = (0..3).rev().find(|&dropped| is_off(&base, dropped));
    if let Some(dropped) = dropped {
        let reversed: Facet = [greatest, least].into_iter().collect();
        let candidates = [&base, &reversed].map(|facet| points[farthest(facet, dropped, points)]);
        let third = candidates.iter().chain(&*points).find(|point| side_of(&base, dropped, point).is_ne());
        base.extend(third.copied());
        if points.iter().all(|point| point[dropped] == least[dropped]) || !is_off(&base, dropped) {
            base.truncate(2);
        }
    }
    let Some(dropped) = dropped else { return try_collect(base).map(Some) };

    // Each facet that is open has the range of the points that are strictly beyond it and beyond no earlier one.
    let mut open: Vec<(Facet, Range<usize>)> = Vec::new();
    let share = |facet: Facet, rest: &mut Range<usize>, points: &mut [Spatial], open: &mut Vec<_>| {
        let beyond = partition(&mut points[rest.clone()], |point| side_of(&facet, dropped, point).is_gt());
        rest.start += beyond;
        if beyond > 0 { try_push(open, (facet, rest.start - beyond..rest.start)) } else { Ok(()) }
    };
    let (mut rest, mut back) = (0..points.len(), base.clone());
    back.swap(0, 1);
    share(back, &mut rest, points, &mut open)?;
    share(base.clone(), &mut rest, points, &mut open)?;
    // In space, what lies in the plane of the first triangle may yet lie outside it.
    let first =
        if base.len() == 3 { extreme_points(&mut points[rest], most)? } else { Some(try_collect(base)?) };
    let Some(mut kept) = first else { return Ok(None) };
    while let Some((facet, mut rest)) = open.pop().filter(|_| kept.len() <= most) {
        let apex = rest.start + farthest(&facet, dropped, &points[rest.clone()]);
        points.swap(rest.start, apex);
        let apex = points[rest.start];
        rest.start += 1;
        try_push(&mut kept, apex)?;
        for replaced in 0..facet.len() {
            let mut next = facet.clone();
            next[replaced] = apex;
            share(next, &mut rest, points, &mut open)?;
        }
    }
    Ok((kept.len() <= most).then_some(kept))
}

/// Points whose convex hull contains those of a subtree. It is *unbounded*, and has no points, where that would take
/// too many.
#[derive(Default)]
pub(super) struct OuterHull {
    /// For each sixteen points, a row for each axis. Spare lanes repeat a point.
    rows: Vec<[LaneRow<f64>; 3]>,
    count: usize,
    /// When it has this many points, those that are not extreme are dropped.
    prune_at: usize,
}

impl OuterHull {
    /// The hull of some points, for a subtree of `size` points. Testing it costs less than a search of that subtree.
    pub fn new(points: &mut [Spatial], size: usize) -> Result<OuterHull> {
        let mut hull = OuterHull::default();
        let most = MOST_PER_ROOT * size.isqrt();
        if let Some(extreme) = extreme_points(points, most)? {
            hull.rows.try_reserve_exact(extreme.len().div_ceil(LANES))?;
            hull.prune_at = (3 * extreme.len() / 2 + 4).next_multiple_of(LANES);
            extreme.iter().try_for_each(|point| hull.push(point))?;
        }
        Ok(hull)
    }

    fn push(&mut self, point: &Spatial) -> Result<()> {
        match self.rows.get_mut(self.count / LANES) {
            Some(rows) => (0..3).for_each(|i| rows[i].0[self.count % LANES] = point[i]),
            None => try_push(&mut self.rows, point.map(|x| LaneRow([x; LANES])))?,
        }
        self.count += 1;
        Ok(())
    }

    fn point(&self, index: usize) -> Spatial {
        self.rows[index / LANES].each_ref().map(|row| row.0[index % LANES])
    }

    pub fn points(&self) -> impl Iterator<Item = Spatial> {
        (0..self.count).map(|index| self.point(index))
    }

    pub fn is_bounded(&self) -> bool {
        self.count > 0
    }

    /// Extends it to a new point of a subtree of `size` points.
    pub fn insert(&mut self, point: &Spatial, size: usize) -> Result<()> {
        if self.is_bounded() && self.count >= self.prune_at {
            *self = OuterHull::new(&mut try_collect(self.points())?, size)?;
        }
        if self.is_bounded() { self.push(point) } else { Ok(()) }
    }

    /// The side of a hyperplane on which it lies strictly, if there is one.
    #[inline(never)]
    pub fn side(&self, isa: Isa, function: &Linear) -> Option<Ordering> {
        let (mut negative, mut positive, mut doubtful) = (0, 0, 0);
        for rows in &self.rows {
            let [below, above] = sides_of_rows(isa, rows, function);
            (negative, positive, doubtful) =
                (negative | below, positive | above, doubtful | !(below | above));
            if negative != 0 && positive != 0 {
                return None;
            }
        }
        if self.is_bounded() && doubtful & 0xffff == 0 {
            return Some(positive.cmp(&negative));
        }
        let side = function.sign(&self.rows.first()?.each_ref().map(|row| row.0[0]));
        let indices = lanes_of(doubtful & 0xffff).flat_map(|lane| (lane..self.count).step_by(LANES));
        let is_consistent = side.is_ne() && [negative, positive][usize::from(side.is_lt())] == 0;
        (is_consistent && indices.into_iter().all(|index| function.sign(&self.point(index)) == side))
            .then_some(side)
    }

    pub fn try_clone(&self) -> Result<OuterHull> {
        Ok(OuterHull { rows: try_collect(self.rows.iter().copied())?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        size_of::<[LaneRow<f64>; 3]>() * self.rows.capacity()
    }
}
