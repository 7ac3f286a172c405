//! Vertical rays among horizontal rectangles.
//!
//! Where they overlap heavily, the answer is one of the next few by height, and a scan from the point's rank finds it.
//! Otherwise a k-d tree over their five numbers does.

use std::ops::Range;

use super::keys::{CoordType, Extent, Format, Keys};
use super::leaf::Leaf;
use super::search::answer_points;
use super::strata::Strata;
use super::subdivision::DEFAULT_HEIGHT;
use crate::base::buffers::Rows;
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::ids::{Ids, NO_ID};
use crate::base::memory::{try_collect, try_push};
use crate::base::select::select;
use crate::base::simd::*;

/// The most leaves that a scan looks at.
const SCAN: usize = 24;

/// The rectangles to a leaf of the k-d tree.
const BUCKET: usize = 8;

/// The lowest and the highest x, y and rank of some rectangles, all included.
#[derive(Clone, Copy)]
struct Bounds {
    low: [u64; 2],
    high: [u64; 2],
    ranks: [u32; 2],
}

impl Bounds {
    #[inline(always)]
    fn holds(&self, point: &Keys) -> bool {
        (0..2).fold(true, |holds, i| holds & (self.low[i] <= point[i]) & (point[i] <= self.high[i]))
    }

    fn union(self, other: Bounds) -> Bounds {
        Bounds {
            low: [0, 1].map(|i| self.low[i].min(other.low[i])),
            high: [0, 1].map(|i| self.high[i].max(other.high[i])),
            ranks: [self.ranks[0].min(other.ranks[0]), self.ranks[1].max(other.ranks[1])],
        }
    }

    /// As leaves take it. At the last key they are in doubt anyway.
    fn extent(&self) -> Extent {
        let ([x0, y0], [x1, y1]) = (self.low, self.high.map(|key| key.saturating_add(1)));
        Extent { low: [x0, y0, 0], high: [x1, y1, 1] }
    }
}

/// A rectangle's *rank* is its place in the order of heights, and then of ids.
pub(crate) struct RectangleSet {
    pub format: Format,
    /// `None` if it is empty.
    heights: Option<Strata>,
    /// By rank.
    leaves: Vec<Leaf>,
    frame: Extent,
    /// How far to scan; nowhere, if the rectangles seldom overlap.
    scan: usize,
    /// In the order of the tree, and for each rank its place there.
    rectangles: Vec<Bounds>,
    places: Vec<u32>,
    /// Numbered as in a heap, from 1.
    nodes: Vec<Bounds>,
}

fn arrange(rectangles: &mut [Bounds], nodes: &mut [Bounds], node: usize) -> Bounds {
    nodes[node] = if rectangles.len() <= BUCKET {
        rectangles.iter().copied().fold(rectangles[0], Bounds::union)
    } else {
        let key = |each: &Bounds| {
            [each.low[0], each.low[1], each.ranks[0].into(), each.high[0], each.high[1]]
                [node.ilog2() as usize % 5]
        };
        select(rectangles, rectangles.len() / 2, key);
        let (first, second) = rectangles.split_at_mut(rectangles.len() / 2);
        arrange(first, nodes, 2 * node).union(arrange(second, nodes, 2 * node + 1))
    };
    nodes[node]
}

impl RectangleSet {
    /// Each row is x0 y0 x1 y1 z.
    pub fn new(coord_type: CoordType, rows: Rows) -> Result<RectangleSet> {
        with_default(|| RectangleSet::build(coord_type, rows))
    }

    fn build(coord_type: CoordType, rows: Rows) -> Result<RectangleSet> {
        Ids::Unnamed.check_new(rows.count, (0, 0), &|_| false)?;
        let (format, flat) = (Format { coord_type, dimension: 3 }, Format { coord_type, dimension: 2 });
        let (mut given, mut order) = (Vec::new(), Vec::new());
        for id in 0..rows.count {
            let read =
                || Ok((flat.extent(rows.get(id))?, format.point(&rows.get(id)[flat.size()..], "")?[2]));
            let (Extent { low, high }, height) = read()
                .map_err(|error: crate::base::error::Error| error.about(format_args!("rectangle {id}")))?;
            try_push(&mut given, Bounds { low: [low[0], low[1]], high: [high[0], high[1]], ranks: [0; 2] })?;
            try_push(&mut order, (height, id as u32))?;
        }
        order.sort_unstable();
        let mut rectangles = try_collect(
            (0..order.len()).map(|rank| Bounds { ranks: [rank as u32; 2], ..given[order[rank].1 as usize] }),
        )?;
        drop(given);
        let whole = rectangles.iter().copied().reduce(Bounds::union);
        let frame = whole.map_or(Extent::EVERYTHING, |whole| whole.extent());
        let mut leaves = try_collect(std::iter::repeat_n(Leaf::EMPTY, rows.count.div_ceil(flat.capacity())))?;
        let mut depth = 0.0;
        for (rank, each) in rectangles.iter().enumerate() {
            leaves[rank / flat.capacity()].push(flat, &frame, &each.extent(), order[rank].1);
            depth += (0..2)
                .map(|i| {
                    coord_type.distance(each.low[i], each.high[i])
                        / coord_type.distance(frame.low[i], frame.high[i])
                })
                .product::<f64>();
        }
        let scan = if depth * (SCAN * flat.capacity()) as f64 > 0.5 * rows.count as f64 { SCAN } else { 0 };

        let (mut nodes, mut heights) = (Vec::new(), None);
        if let Some(whole) = whole {
            nodes =
                try_collect(std::iter::repeat_n(whole, 2 * rows.count.div_ceil(BUCKET).next_power_of_two()))?;
            arrange(&mut rectangles, &mut nodes, 1);
            heights =
                Some(Strata::new(try_collect(order.iter().map(|each| each.0))?, coord_type, DEFAULT_HEIGHT)?);
        }
        let mut places = try_collect(std::iter::repeat_n(0, rows.count))?;
        (0..).zip(&rectangles).for_each(|(place, each)| places[each.ranks[0] as usize] = place);
        Ok(RectangleSet { format, heights, leaves, frame, scan, rectangles, places, nodes })
    }

    pub fn size(&self) -> usize {
        self.places.len()
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.leaves[..])
            + size_of::<Bounds>() * (self.size() + self.nodes.len())
            + 4 * self.size();
        size_of::<Self>() + lists + self.heights.as_ref().map_or(0, Strata::bytes)
    }

    /// The first or the last of the ranks that holds the point, under a node. The ranks shrink to those that would be better.
    fn search(
        &self,
        node: usize,
        places: Range<usize>,
        point: &Keys,
        ranks: &mut Range<u32>,
        is_upward: bool,
    ) -> Option<u32> {
        let may_hold = |bounds: &Bounds, ranks: &Range<u32>| {
            bounds.holds(point) & (bounds.ranks[0] < ranks.end) & (bounds.ranks[1] >= ranks.start)
        };
        let mut found = None;
        if places.len() <= BUCKET {
            for each in &self.rectangles[places] {
                if may_hold(each, ranks) {
                    found = Some(each.ranks[0]);
                    *ranks =
                        if is_upward { ranks.start..each.ranks[0] } else { each.ranks[0] + 1..ranks.end };
                }
            }
            return found;
        }
        let middle = places.start + places.len() / 2;
        for half in [usize::from(!is_upward), usize::from(is_upward)] {
            if may_hold(&self.nodes[2 * node + half], ranks) {
                let places = if half == 0 { places.start..middle } else { middle..places.end };
                found = self.search(2 * node + half, places, point, ranks, is_upward).or(found);
            }
        }
        found
    }

    /// The first or the last of these ranks that holds the point.
    #[inline(never)]
    fn nearest(&self, point: &Keys, mut ranks: Range<u32>, is_upward: bool) -> Option<u32> {
        let flat = Format { dimension: 2, ..self.format };
        let (steps, capacity) = (flat.steps(&self.frame, point), flat.capacity() as u32);
        for _ in 0..self.scan {
            let number = if is_upward { ranks.clone().next() } else { ranks.clone().next_back() }? / capacity;
            let (leaf, first) = (&self.leaves[number as usize], number * capacity);
            let [mut possible, certain] = leaf.holders(flat, steps);
            possible &= Mask::MAX << ranks.start.saturating_sub(first)
                & ((1 << (ranks.end - first).min(capacity)) - 1);
            while possible != 0 {
                let lane = if is_upward { possible.trailing_zeros() } else { possible.ilog2() };
                if certain >> lane & 1 != 0
                    || self.rectangles[self.places[(first + lane) as usize] as usize].holds(point)
                {
                    return Some(first + lane);
                }
                possible ^= 1 << lane;
            }
            ranks = if is_upward { first + capacity..ranks.end } else { ranks.start..first };
        }
        self.search(1, 0..self.size(), point, &mut ranks, is_upward)
    }

    fn first(&self, point: &Keys, is_upward: bool) -> Option<u32> {
        let (heights, size, capacity) =
            (self.heights.as_ref()?, self.size() as u32, Format { dimension: 2, ..self.format }.capacity());
        let up_to = |height: Option<u64>| {
            height.map_or(0, |height| heights.rank(self.format.coord_type, height) as u32)
        };
        let mut lowest = point[2];
        if !is_upward {
            let rank = self.nearest(point, 0..up_to(Some(lowest)), false)? as usize;
            // Another at the same height may have a lower id.
            if rank == 0 || heights.keys[rank - 1] < heights.keys[rank] {
                return Some(self.leaves[rank / capacity].id(rank % capacity));
            }
            lowest = heights.keys[rank];
        }
        let rank = self.nearest(point, up_to(lowest.checked_sub(1))..size, true)? as usize;
        Some(self.leaves[rank / capacity].id(rank % capacity))
    }

    /// [`NO_ID`] for a miss.
    pub fn shoot(&self, point: &[u8], is_upward: bool) -> Result<u32> {
        with_default(|| Ok(self.first(&self.format.point(point, "point.")?, is_upward).unwrap_or(NO_ID)))
    }

    pub fn shoot_batch(&self, points: Rows, is_upward: bool, threads: u32, out: &mut [u32]) -> Result<()> {
        with_default(|| {
            answer_points(self.format, (points, threads, out), &|points, out| {
                self.heights.iter().for_each(|heights| {
                    points.iter().for_each(|point| heights.prefetch(self.format.coord_type, point[2]))
                });
                out.iter_mut()
                    .zip(points)
                    .for_each(|(id, point)| *id = self.first(point, is_upward).unwrap_or(NO_ID));
            })
        })
    }
}
