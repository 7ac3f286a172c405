//! Vertical ray shooting among horizontal rectangles.
//!
//! The rectangles are sorted by height. Where they overlap heavily, the answer is among the next few from the point's
//! height, and a scan finds it. Otherwise a k-d tree does, which treats a rectangle as a point with five coordinates.

use std::ops::Range;

use super::keys::{CoordType, Format, KeyBox, Keys};
use super::leaf::QuantisedLeaf;
use super::search::answer_points;
use super::stratified_tree::StratifiedTree;
use super::subdivision::DEFAULT_HEIGHT;
use crate::base::buffers::Rows;
use crate::base::error::{Error, Result};
use crate::base::float_state::with_default;
use crate::base::ids::{Ids, NO_ID};
use crate::base::memory::{try_collect, try_push};
use crate::base::select::select;
use crate::base::simd::*;

/// The most leaves that a scan looks at.
const SCAN: usize = 24;

/// The most rectangles in a leaf of the k-d tree.
const KD_LEAF_SIZE: usize = 8;

/// Closed ranges of x, y and rank that bound one or more rectangles.
#[derive(Clone, Copy)]
struct RectangleBounds {
    low: [u64; 2],
    high: [u64; 2],
    ranks: [u32; 2],
}

impl RectangleBounds {
    #[inline(always)]
    fn contains(&self, point: &Keys) -> bool {
        (0..2).fold(true, |contains, i| contains & (self.low[i] <= point[i]) & (point[i] <= self.high[i]))
    }

    fn union(self, other: RectangleBounds) -> RectangleBounds {
        RectangleBounds {
            low: [0, 1].map(|i| self.low[i].min(other.low[i])),
            high: [0, 1].map(|i| self.high[i].max(other.high[i])),
            ranks: [self.ranks[0].min(other.ranks[0]), self.ranks[1].max(other.ranks[1])],
        }
    }

    /// The half-open box that a leaf takes. The greatest key cannot be exceeded, but a leaf leaves points there to the
    /// exact test anyway.
    fn half_open(&self) -> KeyBox {
        let ([x0, y0], [x1, y1]) = (self.low, self.high.map(|key| key.saturating_add(1)));
        KeyBox { low: [x0, y0, 0], high: [x1, y1, 1] }
    }
}

/// What [`Platforms`](super::Platforms) holds. The *rank* of a rectangle is its position when they are sorted by
/// height, and then by id.
pub(crate) struct RectangleSet {
    pub format: Format,
    /// The heights by rank, or `None` if there are no rectangles.
    heights: Option<StratifiedTree>,
    /// The quantised rectangles and their ids by rank, for the scan.
    leaves: Vec<QuantisedLeaf>,
    grid_box: KeyBox,
    /// How many leaves to scan. It is 0 if the rectangles seldom overlap.
    scan: usize,
    /// The exact rectangles, in the order of the k-d tree.
    rectangles: Vec<RectangleBounds>,
    /// For each rank, its index in `rectangles`.
    positions: Vec<u32>,
    /// The bounds of the k-d tree's nodes. The root is node 1, and the children of node `k` are `2k` and `2k + 1`.
    nodes: Vec<RectangleBounds>,
}

/// Builds a subtree of the k-d tree, which cuts along each of the five coordinates in turn, and returns its bounds.
fn build_kd_tree(
    rectangles: &mut [RectangleBounds],
    nodes: &mut [RectangleBounds],
    node: usize,
) -> RectangleBounds {
    nodes[node] = if rectangles.len() <= KD_LEAF_SIZE {
        rectangles.iter().copied().fold(rectangles[0], RectangleBounds::union)
    } else {
        let key = |each: &RectangleBounds| {
            [each.low[0], each.low[1], each.ranks[0].into(), each.high[0], each.high[1]]
                [node.ilog2() as usize % 5]
        };
        select(rectangles, rectangles.len() / 2, key);
        let (first, second) = rectangles.split_at_mut(rectangles.len() / 2);
        build_kd_tree(first, nodes, 2 * node).union(build_kd_tree(second, nodes, 2 * node + 1))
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
        let (format, planar) = (Format { coord_type, dimension: 3 }, Format { coord_type, dimension: 2 });
        let (mut given, mut order) = (Vec::new(), Vec::new());
        for id in 0..rows.count {
            let read =
                || Ok((planar.read_box(rows.get(id))?, format.point(&rows.get(id)[planar.size()..], "")?[2]));
            let (KeyBox { low, high }, height) =
                read().map_err(|error: Error| error.about(format_args!("rectangle {id}")))?;
            try_push(
                &mut given,
                RectangleBounds { low: [low[0], low[1]], high: [high[0], high[1]], ranks: [0; 2] },
            )?;
            try_push(&mut order, (height, id as u32))?;
        }
        order.sort_unstable();
        let mut rectangles = try_collect(
            (0..order.len())
                .map(|rank| RectangleBounds { ranks: [rank as u32; 2], ..given[order[rank].1 as usize] }),
        )?;
        drop(given);
        let whole = rectangles.iter().copied().reduce(RectangleBounds::union);
        let grid_box = whole.map_or(KeyBox::EVERYTHING, |whole| whole.half_open());
        let mut leaves =
            try_collect(std::iter::repeat_n(QuantisedLeaf::EMPTY, rows.count.div_ceil(planar.capacity())))?;
        // The mean number of rectangles over a point of the bounding box.
        let mut depth = 0.0;
        for (rank, each) in rectangles.iter().enumerate() {
            leaves[rank / planar.capacity()].push(planar, &grid_box, &each.half_open(), order[rank].1);
            depth += (0..2)
                .map(|i| {
                    coord_type.distance(each.low[i], each.high[i])
                        / coord_type.distance(grid_box.low[i], grid_box.high[i])
                })
                .product::<f64>();
        }
        let scan = if depth * (SCAN * planar.capacity()) as f64 > 0.5 * rows.count as f64 { SCAN } else { 0 };

        let (mut nodes, mut heights) = (Vec::new(), None);
        if let Some(whole) = whole {
            nodes = try_collect(std::iter::repeat_n(
                whole,
                2 * rows.count.div_ceil(KD_LEAF_SIZE).next_power_of_two(),
            ))?;
            build_kd_tree(&mut rectangles, &mut nodes, 1);
            heights = Some(StratifiedTree::new(
                try_collect(order.iter().map(|each| each.0))?,
                coord_type,
                DEFAULT_HEIGHT,
            )?);
        }
        let mut positions = try_collect(std::iter::repeat_n(0, rows.count))?;
        (0..).zip(&rectangles).for_each(|(position, each)| positions[each.ranks[0] as usize] = position);
        Ok(RectangleSet { format, heights, leaves, grid_box, scan, rectangles, positions, nodes })
    }

    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.leaves[..])
            + size_of::<RectangleBounds>() * (self.size() + self.nodes.len())
            + 4 * self.size();
        size_of::<Self>() + lists + self.heights.as_ref().map_or(0, StratifiedTree::bytes)
    }

    /// Searches a subtree of the k-d tree for the lowest of `ranks` whose rectangle contains the point in x and y, or
    /// the highest if the ray goes down. Each find shrinks `ranks` to those that would be better.
    fn search(
        &self,
        node: usize,
        positions: Range<usize>,
        point: &Keys,
        ranks: &mut Range<u32>,
        is_upward: bool,
    ) -> Option<u32> {
        let may_hold = |bounds: &RectangleBounds, ranks: &Range<u32>| {
            bounds.contains(point) & (bounds.ranks[0] < ranks.end) & (bounds.ranks[1] >= ranks.start)
        };
        let mut found = None;
        if positions.len() <= KD_LEAF_SIZE {
            for each in &self.rectangles[positions] {
                if may_hold(each, ranks) {
                    found = Some(each.ranks[0]);
                    *ranks =
                        if is_upward { ranks.start..each.ranks[0] } else { each.ranks[0] + 1..ranks.end };
                }
            }
            return found;
        }
        let middle = positions.start + positions.len() / 2;
        for half in [usize::from(!is_upward), usize::from(is_upward)] {
            if may_hold(&self.nodes[2 * node + half], ranks) {
                let positions = if half == 0 { positions.start..middle } else { middle..positions.end };
                found = self.search(2 * node + half, positions, point, ranks, is_upward).or(found);
            }
        }
        found
    }

    /// The same among all rectangles: by the scan, and by the k-d tree if the scan finds nothing.
    #[inline(never)]
    fn nearest(&self, point: &Keys, mut ranks: Range<u32>, is_upward: bool) -> Option<u32> {
        let planar = Format { dimension: 2, ..self.format };
        let buckets = planar.quantise(&self.grid_box, point);
        let capacity = planar.capacity() as u32;
        for _ in 0..self.scan {
            let number = if is_upward { ranks.clone().next() } else { ranks.clone().next_back() }? / capacity;
            let (leaf, first) = (&self.leaves[number as usize], number * capacity);
            let [mut possible, certain] = leaf.lanes_containing(planar, buckets);
            possible &= Mask::MAX << ranks.start.saturating_sub(first)
                & ((1 << (ranks.end - first).min(capacity)) - 1);
            while possible != 0 {
                let lane = if is_upward { possible.trailing_zeros() } else { possible.ilog2() };
                if certain >> lane & 1 != 0
                    || self.rectangles[self.positions[(first + lane) as usize] as usize].contains(point)
                {
                    return Some(first + lane);
                }
                possible ^= 1 << lane;
            }
            ranks = if is_upward { first + capacity..ranks.end } else { ranks.start..first };
        }
        self.search(1, 0..self.size(), point, &mut ranks, is_upward)
    }

    /// The id of the first rectangle that the ray meets.
    fn first(&self, point: &Keys, is_upward: bool) -> Option<u32> {
        let heights = self.heights.as_ref()?;
        let size = self.size() as u32;
        let capacity = Format { dimension: 2, ..self.format }.capacity();
        let up_to = |height: Option<u64>| {
            height.map_or(0, |height| heights.rank(self.format.coord_type, height) as u32)
        };
        let mut lowest = point[2];
        if !is_upward {
            let rank = self.nearest(point, 0..up_to(Some(lowest)), false)? as usize;
            // Another rectangle at the same height may have a lower id. If so, an upward ray from that height finds it.
            if rank == 0 || heights.keys[rank - 1] < heights.keys[rank] {
                return Some(self.leaves[rank / capacity].id(rank % capacity));
            }
            lowest = heights.keys[rank];
        }
        let rank = self.nearest(point, up_to(lowest.checked_sub(1))..size, true)? as usize;
        Some(self.leaves[rank / capacity].id(rank % capacity))
    }

    /// The id of the first rectangle above or below a point, or [`NO_ID`].
    pub fn shoot(&self, point: &[u8], is_upward: bool) -> Result<u32> {
        with_default(|| Ok(self.first(&self.format.point(point, "point.")?, is_upward).unwrap_or(NO_ID)))
    }

    pub fn shoot_batch(&self, points: Rows, is_upward: bool, threads: u32, out: &mut [u32]) -> Result<()> {
        with_default(|| {
            answer_points(self.format, points, threads, out, |points, out| {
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
