//! A spanning path that does not cross itself.
//!
//! To route a path between two corners of a set's hull, take a line through a third point, the *pivot*, that separates
//! them. The two halves share the pivot and nothing else, and it is a corner of the hull of each, so each is routed in
//! the same way. The line is axis-aligned, as in a k-d tree, wherever such a line separates the ends.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::build::{bounds, distance};
use super::frame::{AffineFrame, Anisotropy, Fit, FramedPoint, SLACK};
use super::table::{PointTable, Points};
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;
use crate::base::select::{partition, scattered};
use crate::exact::plane::{Point, cross, lexically, side};
use crate::exact::reserve::lasting;
use crate::exact::{Number, decide};
use crate::geometry::convex_chain::sort_lexically;

/// The most points among which a pivot is chosen.
const SAMPLE: usize = 15;

/// An axis-aligned cut must leave this share of the sample on each side.
const LEAST_SHARE: f32 = 0.2;

type PathVertex = FramedPoint<3>;

/// The direction of a cut through a pivot.
#[derive(Clone, Copy)]
enum CutDirection {
    /// Across this axis of the frame.
    AxisAligned(usize),
    /// Toward the point midway between the ends.
    Slanted,
}

struct Router<'a> {
    table: &'a PointTable,
    points: &'a [Point],
}

impl Router<'_> {
    fn point(&self, vertex: &PathVertex) -> &Point {
        &self.points[vertex.index as usize]
    }

    /// The side of a cut on which a point lies. Points on the cut's line go by their lexical order against the pivot.
    #[inline(always)]
    fn side(
        &self,
        frame: &AffineFrame,
        direction: CutDirection,
        [start, pivot, end]: &[PathVertex; 3],
        vertex: &PathVertex,
    ) -> Ordering {
        if let CutDirection::AxisAligned(axis) = direction
            && (vertex.at[axis] - pivot.at[axis]).abs() > SLACK * (1.0 + pivot.at[axis].abs())
        {
            return vertex.at[axis].total_cmp(&pivot.at[axis]);
        }
        self.side_exactly(frame, direction, [start, pivot, end, vertex].map(|vertex| *self.point(vertex)))
    }

    #[inline(never)]
    fn side_exactly(
        &self,
        frame: &AffineFrame,
        direction: CutDirection,
        [start, pivot, end, point]: [Point; 4],
    ) -> Ordering {
        let order = match direction {
            CutDirection::AxisAligned(axis) => {
                decide!(N => frame.function(axis).at::<N>(&point).minus(&frame.function(axis).at(&pivot)).sign())
            }
            CutDirection::Slanted => {
                decide!(quickly N => cross::<N>(&[start, pivot], &[pivot, point]).plus(&cross(&[end, pivot], &[pivot, point])).sign())
            }
        };
        order.then_with(|| lexically(&point, &pivot))
    }

    /// The index of a pivot, and the direction of its cut; `None` if all points are collinear.
    fn choose_pivot(&self, frame: &AffineFrame, vertices: &[PathVertex]) -> Option<(usize, CutDirection)> {
        let (start, end, inner) = (vertices[0], vertices[vertices.len() - 1], vertices.len() - 2);
        let mut sample: ArrayVec<usize, SAMPLE> =
            scattered(inner, inner.div_ceil(SAMPLE)).map(|index| index + 1).collect();
        let [low, high] = bounds(
            &sample
                .iter()
                .map(|&index| vertices[index])
                .chain([start, end])
                .collect::<ArrayVec<_, { SAMPLE + 2 }>>(),
        );
        let count = sample.len() as f32;
        let wider = usize::from(high[1] - low[1] > high[0] - low[0]);
        for axis in [wider, 1 - wider].into_iter().filter(|&axis| axis < frame.rank()) {
            let order = |a: usize, b: usize| {
                self.side(frame, CutDirection::AxisAligned(axis), &[start, vertices[b], end], &vertices[a])
            };
            sample.sort_unstable_by(|&a, &b| order(a, b));
            // A pivot separates the ends if its rank lies between theirs.
            let [a, b] =
                [0, inner + 1].map(|each| sample.partition_point(|&index| order(index, each).is_lt()));
            // Prefer halves of even size whose own ends lie far apart.
            let merit = |rank: usize| {
                let (share, at) = ((rank as f32 + 0.5) / count, &vertices[sample[rank]].at);
                let evenness = share.min(1.0 - share);
                (evenness >= LEAST_SHARE)
                    .then(|| (evenness * distance(at, &start.at).min(distance(at, &end.at)), rank))
            };
            if let Some((_, rank)) = (a.min(b)..a.max(b)).filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0))
            {
                return Some((sample[rank], CutDirection::AxisAligned(axis)));
            }
        }
        // No axis-aligned cut will do. Take the slanted one that halves the sample best.
        let is_off_line = |&index: &usize| {
            side(&[*self.point(&start), *self.point(&end)], self.point(&vertices[index])).is_ne()
        };
        let from_middle =
            |index: usize| [0, 1].map(|i| 2.0 * vertices[index].at[i] - start.at[i] - end.at[i]);
        let imbalance = |&pivot: &usize| {
            let [x, y] = from_middle(pivot);
            let others = sample.iter().filter(|&&other| other != pivot).map(|&other| from_middle(other));
            others.map(|other| if x * other[1] > y * other[0] { 1i32 } else { -1 }).sum::<i32>().abs()
        };
        let pivot = sample.iter().copied().filter(is_off_line).min_by_key(imbalance);
        pivot.or_else(|| (1..=inner).find(is_off_line)).map(|index| (index, CutDirection::Slanted))
    }

    /// Orders the vertices between the first and the last, which must be corners of their hull. All must differ. It
    /// recurses only into the smaller half, which bounds the stack.
    fn route(&self, mut vertices: &mut [PathVertex], outer: Option<&AffineFrame>) -> Result<()> {
        let mut own = None;
        while vertices.len() > 3 {
            own = lasting(|| {
                AffineFrame::for_items(
                    self.table,
                    vertices,
                    own.as_ref().or(outer),
                    Anisotropy::NONE,
                    Fit::LOOSE,
                )
            })?
            .or(own);
            let frame = own.as_ref().or(outer).expect("there is a frame by now");
            let last = vertices.len() - 1;
            let Some((index, direction)) = self.choose_pivot(frame, vertices) else {
                return self.route_collinear(vertices);
            };
            vertices.swap(index, last - 1);
            let cut = [vertices[0], vertices[last - 1], vertices[last]];
            let first_side = self.side(frame, direction, &cut, &cut[0]);
            let middle = 1 + partition(&mut vertices[1..last - 1], |vertex| {
                self.side(frame, direction, &cut, vertex) == first_side
            });
            vertices.swap(middle, last - 1);
            let [smaller, larger] =
                if 2 * middle < last { [0..=middle, middle..=last] } else { [middle..=last, 0..=middle] };
            self.route(&mut vertices[smaller], Some(frame))?;
            // The recursion may have moved the pivot into another frame.
            vertices[middle] = cut[1];
            vertices = &mut vertices[larger];
        }
        Ok(())
    }

    fn route_collinear(&self, vertices: &mut [PathVertex]) -> Result<()> {
        let mut numbers = try_collect(vertices.iter().map(|vertex| vertex.index))?;
        sort_lexically(self.points, &mut numbers);
        if numbers[0] != vertices[0].index {
            numbers.reverse();
        }
        vertices.iter_mut().zip(numbers).for_each(|(vertex, number)| vertex.index = number);
        Ok(())
    }
}

/// An order of points of the plane, by their numbers from 0, whose path neither crosses nor touches itself. Its
/// stabbing number is usually low, but has no bound. Equal points follow each other.
pub fn simple_spanning_path(points: Points) -> Result<Vec<u32>> {
    with_default(|| {
        points.planar()?;
        let mut table = points.to_plain_table(2)?;
        let mut sorted = std::mem::take(&mut table.ids);
        sort_lexically(table.numbers.as_chunks().0, &mut sorted);
        let points: &[Point] = table.numbers.as_chunks().0;
        let copies = try_collect(
            sorted.chunk_by(|&a, &b| lexically(&points[a as usize], &points[b as usize]).is_eq()),
        )?;
        let mut distinct = PointTable::with_capacity(2, 2, copies.len())?;
        distinct.numbers.extend(copies.iter().flat_map(|same| points[same[0] as usize]));

        let mut vertices =
            try_collect((0..copies.len() as u32).map(|index| FramedPoint { at: [0.0; 3], index }))?;
        Router { table: &distinct, points: distinct.numbers.as_chunks().0 }.route(&mut vertices, None)?;
        try_collect(vertices.iter().flat_map(|vertex| copies[vertex.index as usize]).copied())
    })
}
