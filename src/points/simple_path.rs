//! A spanning path that does not cross itself.
//!
//! To route a path between two corners of a set's hull, take a line through a third point, the *pivot*, that separates
//! them. The two halves share the pivot and nothing else, and it is a corner of the hull of each, so each is routed in
//! the same way. The line is axis-aligned, as in a k-d tree, wherever such a line separates the ends. If some line
//! crosses that path too often, it is routed again with cuts that are held against test lines.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::build::{bounds, distance};
use super::cut::{MOST_SAMPLES, SampleMask, spatial};
use super::frame::{AffineFrame, Anisotropy, FramedPoint, SLACK};
use super::reweighting::{ConflictList, Reweighting};
use super::stabbing::is_stabbed_too_often;
use super::survey::{Direction, Survey};
use super::table::{PointTable, Points};
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;
use crate::base::select::{partition, scattered};
use crate::base::simd::Isa;
use crate::exact::plane::{DirectedLine, Point, cross, lexically, side, turn};
use crate::exact::reserve::lasting;
use crate::exact::{Number, decide};
use crate::geometry::convex_chain::sort_lexically;

/// The most points among which a pivot is chosen.
const SAMPLE: usize = 15;

/// An axis-aligned cut must leave this share of the sample on each side.
const LEAST_SHARE: f32 = 0.2;

/// Smaller cells are not worth test lines.
const FEWEST_SURVEYED: usize = 12;

type IndexedSurvey = (Survey, ArrayVec<usize, MOST_SAMPLES>);

type PathVertex = FramedPoint<3>;

/// The direction of a cut through a pivot.
#[derive(Clone, Copy)]
enum CutDirection {
    /// Across this axis of the frame.
    AxisAligned(usize),
    /// Toward the point midway between the ends.
    Slanted,
    /// Parallel to a line.
    Parallel(DirectedLine),
}

struct Router<'a> {
    table: &'a PointTable,
    points: &'a [Point],
    /// It chooses the cuts of all but the smallest cells, if it is there.
    reweighting: Option<Reweighting<'a>>,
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
            CutDirection::Parallel(line) => turn(&[pivot, point], &line),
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

    /// The test lines against a sample, and the indices of that. The ends come last.
    fn survey(&mut self, vertices: &[PathVertex], conflicts: ConflictList) -> Result<Option<IndexedSurvey>> {
        let Some(reweighting) = self.reweighting.as_mut().filter(|_| vertices.len() >= FEWEST_SURVEYED)
        else {
            return Ok(None);
        };
        let inner = reweighting.draw_indices(vertices.len() - 2).into_iter().map(|index| index + 1);
        let indices: ArrayVec<_, _> = inner.chain([0, vertices.len() - 1]).collect();
        Ok(Some((reweighting.survey(vertices, &indices, conflicts)?, indices)))
    }

    /// The pivot and the direction that the test lines favour, if that cut does separate the ends.
    fn choose_surveyed_pivot(
        &self,
        frame: &AffineFrame,
        vertices: &[PathVertex],
        (survey, indices): &IndexedSurvey,
    ) -> Option<(usize, CutDirection)> {
        let (pivot, Direction { through, .. }) = survey.best_separating()?;
        let direction = CutDirection::Parallel(through.map(|[x, y, _]| [x, y]));
        let cut = [vertices[0], vertices[indices[pivot]], vertices[vertices.len() - 1]];
        let [start, end] = [0, 2].map(|k| self.side(frame, direction, &cut, &cut[k]));
        (start != end).then_some((indices[pivot], direction))
    }

    /// Orders the vertices between the first and the last, which must be corners of their hull. All must differ. It
    /// recurses only into the smaller half, which bounds the stack.
    fn route(
        &mut self,
        mut vertices: &mut [PathVertex],
        outer: Option<&AffineFrame>,
        mut conflicts: ConflictList,
    ) -> Result<()> {
        let mut own = None;
        while vertices.len() > 3 {
            own = lasting(|| {
                AffineFrame::for_items(self.table, vertices, own.as_ref().or(outer), Anisotropy::NONE)
            })?
            .or(own);
            let frame = own.as_ref().or(outer).expect("there is a frame by now");
            let last = vertices.len() - 1;
            let survey = self.survey(vertices, conflicts)?;
            let surveyed =
                survey.as_ref().and_then(|survey| self.choose_surveyed_pivot(frame, vertices, survey));
            let Some((index, direction)) = surveyed.or_else(|| self.choose_pivot(frame, vertices)) else {
                return self.route_collinear(vertices);
            };
            let cut = [vertices[0], vertices[index], vertices[last]];
            let first_side = self.side(frame, direction, &cut, &cut[0]);
            let is_first = |vertex: &PathVertex| self.side(frame, direction, &cut, vertex) == first_side;
            let sampled = survey.iter().flat_map(|(_, indices)| indices.iter().rev());
            let first =
                sampled.fold(0, |mask, &each| mask << 1 | SampleMask::from(is_first(&vertices[each])));
            vertices.swap(index, last - 1);
            let middle = 1 + partition(&mut vertices[1..last - 1], is_first);
            vertices.swap(middle, last - 1);
            let [of_first, of_second] = match (&mut self.reweighting, survey) {
                (Some(reweighting), Some((survey, _))) => reweighting
                    .share_lines(&survey, [(first, middle), (survey.sample.all() & !first, last - middle)])?,
                _ => Default::default(),
            };
            let mut halves = [(0..=middle, of_first), (middle..=last, of_second)];
            halves.rotate_left(usize::from(2 * middle >= last));
            let [(smaller, of_smaller), (larger, of_larger)] = halves;
            self.route(&mut vertices[smaller], Some(frame), of_smaller)?;
            // The recursion may have moved the pivot into another frame.
            vertices[middle] = cut[1];
            (vertices, conflicts) = (&mut vertices[larger], of_larger);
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
/// stabbing number is about √n, by a test with random lines and not by a proof. Equal points follow each other.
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

        let unrouted =
            || try_collect((0..copies.len() as u32).map(|index| FramedPoint { at: [0.0; 3], index }));
        let (mut vertices, isa) = (unrouted()?, Isa::preferred()?);
        let mut router =
            Router { table: &distinct, points: distinct.numbers.as_chunks().0, reweighting: None };
        router.route(&mut vertices, None, ConflictList::default())?;
        if is_stabbed_too_often(isa, vertices.len(), |place| spatial(router.point(&vertices[place])))? {
            (vertices, router.reweighting) = (unrouted()?, Some(Reweighting::new(isa, &distinct)));
            router.route(&mut vertices, None, ConflictList::default())?;
        }
        try_collect(vertices.iter().flat_map(|vertex| copies[vertex.index as usize]).copied())
    })
}
