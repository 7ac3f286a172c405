//! A spanning path that does not cross itself.
//!
//! To route a path between two corners of a set's hull, take a line through a third point that parts them. The two
//! halves share that point and nothing else, and it is a corner of each. The lines are those of a k-d tree where such
//! a one parts the ends.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::build::{bounds, distance};
use super::cloud::{Cloud, Points};
use super::frame::{Frame, Grain, Item, SLACK};
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::memory::try_collect;
use crate::base::select::{partition, scattered};
use crate::exact::array::sort_few;
use crate::exact::plane::{Point, cross, lexically, side};
use crate::exact::reserve::lasting;
use crate::exact::{Number, decide};
use crate::geometry::convex_chain::sort_lexically;

/// The points among which a pivot is chosen.
const SAMPLE: usize = 15;

/// An upright cut must leave this share of the sample on each side.
const LEAST_SHARE: f32 = 0.2;

type Stop = Item<3>;

/// The direction of a cut through a pivot.
#[derive(Clone, Copy)]
enum Line {
    /// Across this axis of the frame.
    Upright(usize),
    /// Toward the point midway between the ends.
    Slanted,
}

struct Router<'a> {
    cloud: &'a Cloud,
    points: &'a [Point],
}

impl Router<'_> {
    fn point(&self, stop: &Stop) -> &Point {
        &self.points[stop.index as usize]
    }

    /// The side of a cut on which a point lies. Those on its line are parted at the pivot.
    #[inline(always)]
    fn side(&self, frame: &Frame, line: Line, [start, pivot, end]: &[Stop; 3], stop: &Stop) -> Ordering {
        if let Line::Upright(axis) = line
            && (stop.at[axis] - pivot.at[axis]).abs() > SLACK * (1.0 + pivot.at[axis].abs())
        {
            return stop.at[axis].total_cmp(&pivot.at[axis]);
        }
        self.side_exactly(frame, line, [start, pivot, end, stop].map(|stop| *self.point(stop)))
    }

    #[inline(never)]
    fn side_exactly(&self, frame: &Frame, line: Line, [start, pivot, end, point]: [Point; 4]) -> Ordering {
        let order = match line {
            Line::Upright(axis) => {
                decide!(N => frame.function(axis).at::<N>(&point).minus(&frame.function(axis).at(&pivot)).sign())
            }
            Line::Slanted => {
                decide!(quickly N => cross::<N>(&[start, pivot], &[pivot, point]).plus(&cross(&[end, pivot], &[pivot, point])).sign())
            }
        };
        order.then_with(|| lexically(&point, &pivot))
    }

    /// The place of a pivot, and its cut; `None` if all points lie in line.
    fn choose(&self, frame: &Frame, stops: &[Stop]) -> Option<(usize, Line)> {
        let (start, end, inner) = (stops[0], stops[stops.len() - 1], stops.len() - 2);
        let mut sample: ArrayVec<usize, SAMPLE> =
            scattered(inner, inner.div_ceil(SAMPLE)).map(|place| place + 1).collect();
        let [low, high] = bounds(
            &sample
                .iter()
                .map(|&place| stops[place])
                .chain([start, end])
                .collect::<ArrayVec<_, { SAMPLE + 2 }>>(),
        );
        let (count, wider) = (sample.len() as f32, usize::from(high[1] - low[1] > high[0] - low[0]));
        for axis in [wider, 1 - wider].into_iter().filter(|&axis| axis < frame.rank()) {
            let order = |a: usize, b: usize| {
                self.side(frame, Line::Upright(axis), &[start, stops[b], end], &stops[a])
            };
            sort_few(&mut sample, |&a, &b| order(a, b));
            let mut ranks =
                [0, inner + 1].map(|each| sample.partition_point(|&place| order(place, each).is_lt()));
            sort_few(&mut ranks, usize::cmp);
            // Even halves, whose own ends lie far apart.
            let merit = |rank: usize| {
                let (share, at) = ((rank as f32 + 0.5) / count, &stops[sample[rank]].at);
                let evenness = share.min(1.0 - share);
                (evenness >= LEAST_SHARE)
                    .then(|| (evenness * distance(at, &start.at).min(distance(at, &end.at)), rank))
            };
            if let Some((_, rank)) = (ranks[0]..ranks[1]).filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0))
            {
                return Some((sample[rank], Line::Upright(axis)));
            }
        }
        let is_off_line = |&place: &usize| {
            side(&[*self.point(&start), *self.point(&end)], self.point(&stops[place])).is_ne()
        };
        let way = |place: usize| [0, 1].map(|i| 2.0 * stops[place].at[i] - start.at[i] - end.at[i]);
        let imbalance = |&pivot: &usize| {
            let ([x, y], others) =
                (way(pivot), sample.iter().filter(|&&other| other != pivot).map(|&other| way(other)));
            others.map(|other| if x * other[1] > y * other[0] { 1i32 } else { -1 }).sum::<i32>().abs()
        };
        let pivot = sample.iter().copied().filter(is_off_line).min_by_key(imbalance);
        pivot.or_else(|| (1..=inner).find(is_off_line)).map(|place| (place, Line::Slanted))
    }

    /// Orders the stops between the first and the last, which are corners of their hull. All differ.
    fn route(&self, mut stops: &mut [Stop], outer: Option<&Frame>) -> Result<()> {
        let mut own = None;
        while stops.len() > 3 {
            own =
                lasting(|| Frame::for_items(self.cloud, stops, own.as_ref().or(outer), Grain::NONE))?.or(own);
            let (frame, last) = (own.as_ref().or(outer).expect("there is a frame by now"), stops.len() - 1);
            let Some((place, line)) = self.choose(frame, stops) else { return self.route_in_line(stops) };
            stops.swap(place, last - 1);
            let cut = [stops[0], stops[last - 1], stops[last]];
            let first_side = self.side(frame, line, &cut, &cut[0]);
            let middle = 1 + partition(&mut stops[1..last - 1], |stop| {
                self.side(frame, line, &cut, stop) == first_side
            });
            stops.swap(middle, last - 1);
            let [smaller, larger] =
                if 2 * middle < last { [0..=middle, middle..=last] } else { [middle..=last, 0..=middle] };
            self.route(&mut stops[smaller], Some(frame))?;
            stops[middle] = cut[1];
            stops = &mut stops[larger];
        }
        Ok(())
    }

    fn route_in_line(&self, stops: &mut [Stop]) -> Result<()> {
        let mut numbers = try_collect(stops.iter().map(|stop| stop.index))?;
        sort_lexically(self.points, &mut numbers);
        if numbers[0] != stops[0].index {
            numbers.reverse();
        }
        stops.iter_mut().zip(numbers).for_each(|(stop, number)| stop.index = number);
        Ok(())
    }
}

/// An order of points of the plane, by their numbers from 0, whose path neither crosses nor touches itself. Its
/// stabbing number is usually low, but has no bound. Equal points follow each other.
pub fn simple_spanning_path(points: Points) -> Result<Vec<u32>> {
    with_default(|| {
        points.planar()?;
        let mut cloud = points.to_plain_cloud(2)?;
        let mut sorted = std::mem::take(&mut cloud.ids);
        sort_lexically(cloud.numbers.as_chunks().0, &mut sorted);
        let points: &[Point] = cloud.numbers.as_chunks().0;
        let copies = try_collect(
            sorted.chunk_by(|&a, &b| lexically(&points[a as usize], &points[b as usize]).is_eq()),
        )?;
        let mut distinct = Cloud::with_room(2, 2, copies.len())?;
        distinct.numbers.extend(copies.iter().flat_map(|same| points[same[0] as usize]));

        let mut stops = try_collect((0..copies.len() as u32).map(|index| Item { at: [0.0; 3], index }))?;
        Router { cloud: &distinct, points: distinct.numbers.as_chunks().0 }.route(&mut stops, None)?;
        try_collect(stops.iter().flat_map(|stop| copies[stop.index as usize]).copied())
    })
}
