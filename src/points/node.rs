//! A node of the partition tree, and the vector tests of a hyperplane against its sixteen children or a leaf's points.

use std::cmp::Ordering;

use arrayvec::ArrayVec;
use fearless_simd::{i32x16, u32x16};

use super::cells::ConvexCells;
use super::frame::{AffineFrame, FramePlane, SLACK};
use super::grid::{Grid, ScaledLine};
use super::rows::{LaneRow, Sides, sides_of_rows};
use super::table::PointTable;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_collect_results, try_with_capacity};
use crate::base::simd::*;
use crate::exact::float::{larger, smaller};
use crate::exact::reserve::lasting;
use crate::geometry::linear::{Coords, Linear, MAX_DIMENSION};

/// The bits that a quantised point has for each axis, by dimension.
const QUANTISED_BITS: [u32; MAX_DIMENSION + 1] = [0, 0, 16, 10, 8, 6, 5, 4, 4];

/// The most points of a node whose children all have leaves.
const MOST_ABOVE_LEAVES: u32 = LANES.pow(3) as u32;

/// The children of a node are all nodes or all leaves. A leaf is not a struct of its own: its points lie in the slots
/// of its parent's rows. The order of the children, and of the slots in a leaf, is that of the spanning path.
///
/// The fields are ordered so that a count reads only the first two cache lines of a node with a grid, and the
/// first four of any other.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct PartitionNode {
    /// First the children's boxes, as a row of low sides and a row of high sides for each axis. Then a row for each
    /// leaf with its *quantised* points: the position of each within the leaf's box, or in the plane within the node's grid, packed into the bits of one `f32`. Spare slots are zero. Most visits read nothing else of a leaf.
    pub rows: Box<[LaneRow<f32>]>,
    /// The frame of this subtree, if it differs from the parent's.
    pub frame: Option<Box<AffineFrame>>,
    /// It has these if its cuts were held against test lines.
    pub cells: Option<Box<ConvexCells>>,
    /// If it lies in the plane and has leaves, the grid of its quantised points.
    pub grid: Grid,
    pub children: Vec<PartitionNode>,
    /// The children that have a point.
    pub occupied: Mask,
    pub axes: u32,
    count: u32,
    /// How many points it was built with, and how many have come or gone since.
    pub built: u32,
    pub changes: u32,
    /// The exact points: for each leaf, a row for each coordinate, and one for the weights if there are any.
    pub numbers: Box<[LaneRow<f64>]>,
    pub counts: [u32; LANES],
    pub ids: Box<[[u32; LANES]]>,
    /// Each child's weight, if there are weights: the sum of its own children's or points', in order.
    pub sums: Box<[f64]>,
}

/// The boundary of a half-space in a frame, in the forms that nodes test.
#[derive(Clone, Copy, Default)]
pub(super) struct Boundary {
    pub plane: FramePlane,
    /// It serves only in the plane.
    pub line: ScaledLine,
}

impl Boundary {
    pub fn new(plane: FramePlane) -> Boundary {
        Boundary { plane, line: ScaledLine::new(&plane) }
    }
}

/// The boxes of a node's children, ready for tests against hyperplanes.
pub(super) struct ChildBoxes<'a, S: Simd> {
    /// Every node has two axes, so those take no loop.
    first: &'a [[LaneRow<f32>; 2]; 2],
    others: &'a [[LaneRow<f32>; 2]],
    /// A bound on the error of a [`FramePlane`] within each box.
    slack: Floats<S>,
}

impl<'a, S: Simd> ChildBoxes<'a, S> {
    #[inline(always)]
    fn new(simd: S, boxes: &'a [[LaneRow<f32>; 2]]) -> Self {
        let (first, others) = boxes.split_first_chunk().expect("there are two axes");
        let mut size = splat(simd, 1.0);
        for [low, high] in first {
            size += (-load(simd, &low.0)).max(load(simd, &high.0));
        }
        for [low, high] in others {
            size += (-load(simd, &low.0)).max(load(simd, &high.0));
        }
        ChildBoxes { first, others, slack: size * SLACK }
    }

    #[inline(always)]
    pub fn sides(&self, plane: &FramePlane) -> Sides {
        let simd = self.slack.simd;
        let constant = splat(simd, plane.constant);
        let mut ends = [constant - self.slack, constant + self.slack];
        for axis in 0..2 {
            add_axis(&mut ends, &self.first[axis], plane.normal[axis]);
        }
        for (sides, &factor) in self.others.iter().zip(&plane.normal[2..]) {
            add_axis(&mut ends, sides, factor);
        }
        // The slack has room to spare, so a zero may count for either side.
        let [least, most]: [i32x16<S>; 2] = [ends[0].bitcast(), ends[1].bitcast()];
        let signs = most.saturating_narrow(least).simd_lt(0).to_bitmask() as Mask;
        [signs & 0xffff, !signs >> LANES]
    }
}

/// Adds one term of a linear function to its least and its greatest value in each box.
#[inline(always)]
fn add_axis<S: Simd>([least, most]: &mut [Floats<S>; 2], sides: &[LaneRow<f32>; 2], factor: f32) {
    let lower = usize::from(factor.is_sign_negative());
    *least = load(least.simd, &sides[lower].0).mul_add(factor, *least);
    *most = load(most.simd, &sides[1 - lower].0).mul_add(factor, *most);
}

impl PartitionNode {
    /// An empty node with memory for this many child nodes, or for the boxes and quantised points of this many leaves.
    pub fn new(table: &PointTable, lanes: usize, has_leaves: bool) -> Result<PartitionNode> {
        let leaves = if has_leaves { lanes } else { 0 };
        // The boxes start empty.
        let initial =
            |row: usize| if row >= 2 * table.dimension { 0.0 } else { [f32::MAX, f32::MIN][row % 2] };
        let rows = try_collect((0..2 * table.dimension + leaves).map(|row| LaneRow([initial(row); LANES])))?;
        let children = try_with_capacity(lanes - leaves)?;
        Ok(PartitionNode {
            rows: rows.into(),
            children,
            axes: table.dimension as u32,
            ..PartitionNode::default()
        })
    }

    /// Gives a new node the memory for its exact points, their ids and its sums.
    pub fn allocate_contents(&mut self, table: &PointTable) -> Result<()> {
        let leaves = self.rows.len() - 2 * table.dimension;
        let sums = if table.width > table.dimension { leaves + self.children.len() } else { 0 };
        self.numbers = try_collect(std::iter::repeat_n(LaneRow([0.0; LANES]), leaves * table.width))?.into();
        self.ids = try_collect(std::iter::repeat_n([0; LANES], leaves))?.into();
        self.sums = try_collect(std::iter::repeat_n(0.0, sums))?.into();
        Ok(())
    }

    #[inline(always)]
    pub fn has_leaves(&self) -> bool {
        self.children.is_empty()
    }

    /// Whether it has neither a frame nor a hull of its own.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.frame.is_none() && self.cells.is_none()
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.axes as usize
    }

    #[inline(always)]
    pub fn boxes(&self) -> &[[LaneRow<f32>; 2]] {
        self.rows[..2 * self.dimension()].as_chunks().0
    }

    pub fn quantised_mut(&mut self, lane: usize) -> &mut [f32; LANES] {
        let box_rows = 2 * self.dimension();
        &mut self.rows[box_rows + lane].0
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn weight(&self) -> f64 {
        self.sums.iter().fold(0.0, |sum, each| sum + each)
    }

    /// The side of a hyperplane on which its hull lies strictly, if it has a hull and there is such a side.
    pub fn side_of_hull(&self, isa: Isa, function: &Linear) -> Option<Ordering> {
        self.cells.as_ref()?.hull.side(isa, function)
    }

    /// The rows of a leaf.
    #[inline(always)]
    pub fn leaf(&self, lane: usize) -> &[LaneRow<f64>] {
        let width = self.dimension() + usize::from(!self.sums.is_empty());
        &self.numbers[lane * width..][..width]
    }

    #[inline(always)]
    pub fn point(&self, lane: usize, slot: usize) -> Coords {
        let mut point = [0.0; MAX_DIMENSION];
        point.iter_mut().zip(&self.leaf(lane)[..self.dimension()]).for_each(|(x, row)| *x = row.0[slot]);
        point
    }

    #[inline(always)]
    pub fn leaf_ids(&self, lane: usize) -> &[u32] {
        &self.ids[lane][..self.counts[lane] as usize]
    }

    /// The slots of a leaf that hold a point.
    #[inline(always)]
    pub fn slots(&self, lane: usize) -> Mask {
        (1 << self.counts[lane]) - 1
    }

    /// The weight of some of a leaf's points.
    #[inline(always)]
    pub fn weight_of(&self, lane: usize, slots: Mask) -> f64 {
        let weights = &self.leaf(lane)[self.dimension()].0;
        lanes_of(slots).fold(0.0, |sum, slot| sum + weights[slot])
    }

    /// Records how many points a child has now, and sums its weight again.
    pub fn set_count(&mut self, lane: usize, count: u32) {
        self.count = self.count - self.counts[lane] + count;
        self.counts[lane] = count;
        self.grid.counts[lane] = count as u8;
        self.occupied = self.occupied & !(1 << lane) | Mask::from(count > 0) << lane;
        if !self.sums.is_empty() {
            self.sums[lane] =
                self.children.get(lane).map_or_else(|| self.weight_of(lane, self.slots(lane)), Self::weight);
        }
    }

    /// Extends a child's box to cover another. Tells whether it grew.
    pub fn widen(&mut self, lane: usize, low: &[f32], high: &[f32]) -> bool {
        let box_rows = 2 * self.dimension();
        let mut has_grown = false;
        for ([lows, highs], (&low, &high)) in
            self.rows[..box_rows].as_chunks_mut().0.iter_mut().zip(low.iter().zip(high))
        {
            has_grown |= low < lows.0[lane] || high > highs.0[lane];
            (lows.0[lane], highs.0[lane]) = (smaller(low, lows.0[lane]), larger(high, highs.0[lane]));
        }
        if let ([[low_x, high_x], [low_y, high_y]], true) = (self.boxes(), has_grown && self.grid.is_in_use())
        {
            let (low, high) = ([low_x.0[lane], low_y.0[lane]], [high_x.0[lane], high_y.0[lane]]);
            self.grid.set_box(lane, &low, &high);
        }
        has_grown
    }

    /// Quantises a point: for each axis, the number of the equal step across the leaf's box in which it lies. In the plane
    /// it takes the grid instead, which must cover the point.
    #[inline]
    pub fn quantise(&self, lane: usize, at: &[f32]) -> f32 {
        if self.dimension() == 2 {
            return self.grid.quantise(at);
        }
        let steps = 1 << QUANTISED_BITS[self.dimension()];
        f32::from_bits(self.boxes().iter().zip(at).rfold(0, |packed, ([low, high], x)| {
            let share = (x - low.0[lane]) / (high.0[lane] - low.0[lane]);
            packed * steps + ((share * steps as f32) as u32).min(steps - 1)
        }))
    }

    /// Visits each node that has leaves, in order.
    pub fn for_each_leaf_parent(&self, visit: &mut impl FnMut(&PartitionNode)) {
        if self.has_leaves() {
            visit(self)
        } else {
            self.children.iter().for_each(|child| child.for_each_leaf_parent(visit))
        }
    }

    /// Appends its ids, in order, to a list that has the capacity for them.
    pub fn list_ids(&self, ids: &mut Vec<u32>) {
        self.for_each_leaf_parent(&mut |node| {
            lanes_of(node.occupied).for_each(|lane| ids.extend_from_slice(node.leaf_ids(lane)))
        });
    }

    /// Appends its points to a table that has the capacity for them. If only the table has weights, each point gets 1.
    pub fn gather(&self, table: &mut PointTable) {
        self.for_each_leaf_parent(&mut |node| {
            for lane in lanes_of(node.occupied) {
                let rows = node.leaf(lane);
                for slot in lanes_of(node.slots(lane)) {
                    table
                        .numbers
                        .extend((0..table.width).map(|row| rows.get(row).map_or(1.0, |row| row.0[slot])));
                }
                table.ids.extend_from_slice(node.leaf_ids(lane));
            }
        });
    }

    /// A table of its points, with the capacity for some more.
    pub fn to_table(&self, spare: usize) -> Result<PointTable> {
        let width = self.dimension() + usize::from(!self.sums.is_empty());
        let mut table = PointTable::with_capacity(self.dimension(), width, self.count() as usize + spare)?;
        self.gather(&mut table);
        Ok(table)
    }

    #[inline(always)]
    pub fn child_boxes<S: Simd>(&self, simd: S) -> ChildBoxes<'_, S> {
        ChildBoxes::new(simd, self.boxes())
    }

    /// Tests the quantised points of some leaves against a half-space. `take` gets each leaf, its points that are
    /// certainly inside, and those that are too close to tell.
    ///
    /// A point lies within half a step of the middle of its step. Twice the slack and a further hundredth of a step
    /// cover the rounding errors.
    #[inline(always)]
    pub fn test_quantised<S: Simd>(
        &self,
        simd: S,
        Boundary { plane, line }: &Boundary,
        lanes: Mask,
        mut take: impl FnMut(usize, Mask, Mask),
    ) {
        let (boxes, quantised) = (self.boxes(), &self.rows[2 * self.dimension()..]);
        if boxes.len() == 2 {
            let line = self.grid.line(line);
            for lane in lanes_of(lanes) {
                let [inside, close] = line.test(simd, &quantised[lane]);
                take(lane, bits(inside) & self.slots(lane), bits(close) & self.slots(lane));
            }
            return;
        }
        let width = QUANTISED_BITS[boxes.len()];
        // For each leaf: the plane's value at the middle of the first step, its error, and its change per step.
        let mut middles = splat(simd, plane.constant);
        let mut errors = self.child_boxes(simd).slack * 2.0;
        let mut steps = ArrayVec::<[f32; LANES], MAX_DIMENSION>::new();
        for ([low, high], &factor) in boxes.iter().zip(&plane.normal) {
            let low = load(simd, &low.0);
            let step = (load(simd, &high.0) - low) * (factor / (1 << width) as f32);
            middles += low.mul_add(factor, step * 0.5);
            errors = step.abs().mul_add(0.51, errors);
            steps.push(step.into());
        }
        for lane in lanes_of(lanes) {
            let mut rest: u32x16<_> = load(simd, &quantised[lane].0).bitcast();
            let mut values = splat(simd, middles[lane]);
            for step in &steps[..boxes.len()] {
                let count: i32x16<_> = (rest & ((1 << width) - 1)).bitcast();
                values = count.to_float::<Floats<_>>().mul_add(step[lane], values);
                rest >>= width;
            }
            let (error, slots) = (errors[lane], self.slots(lane));
            take(lane, bits(values.simd_lt(-error)) & slots, bits(values.abs().simd_le(error)) & slots);
        }
    }

    /// The quantised points of all its leaves, if it lies in the plane.
    #[inline(always)]
    pub fn planar_quantised(&self) -> &[LaneRow<f32>] {
        &self.rows[2 * 2..]
    }

    /// Starts loading a leaf's doubles.
    pub fn prefetch_leaf(&self, lane: usize) {
        prefetch(&self.leaf(lane)[0], 128 * self.dimension());
    }

    /// Tests a leaf's exact points against a hyperplane, in doubles with an error bound.
    #[inline(always)]
    pub fn sides_of_points(&self, isa: Isa, lane: usize, function: &Linear) -> Sides {
        sides_of_rows(isa, self.leaf(lane), function)
    }

    /// Starts loading what a visit to these children will read.
    #[inline(always)]
    pub fn prefetch(&self, lanes: Mask) {
        if self.has_leaves() {
            return lanes_of(lanes).for_each(|lane| prefetch(&self.rows[2 * self.dimension() + lane], 1));
        }
        // A small node of the plane has children with grids.
        match self.dimension() == 2 && self.count <= MOST_ABOVE_LEAVES {
            true => lanes_of(lanes).for_each(|lane| prefetch(self.children.as_ptr().wrapping_add(lane), 128)),
            false => {
                lanes_of(lanes).for_each(|lane| prefetch(self.children.as_ptr().wrapping_add(lane), 256))
            }
        }
    }

    #[inline(always)]
    pub fn prefetch_boxes(&self) {
        prefetch(self.rows.as_ptr(), 256);
        prefetch(&self.counts, 1);
        prefetch(self.rows.as_ptr().wrapping_add(4), 128 * self.dimension() - 256);
    }

    pub fn try_clone(&self) -> Result<PartitionNode> {
        Ok(PartitionNode {
            rows: try_collect(self.rows.iter().copied())?.into(),
            numbers: try_collect(self.numbers.iter().copied())?.into(),
            ids: try_collect(self.ids.iter().copied())?.into(),
            sums: try_collect(self.sums.iter().copied())?.into(),
            frame: self.frame.as_deref().map(|frame| try_box(lasting(|| frame.clone())?)).transpose()?,
            cells: self.cells.as_deref().map(ConvexCells::try_clone).transpose()?,
            children: try_collect_results(self.children.iter().map(PartitionNode::try_clone))?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.rows[..])
            + size_of_val(&self.numbers[..])
            + size_of_val(&self.ids[..])
            + size_of_val(&self.sums[..]);
        size_of::<PartitionNode>()
            + lists
            + self.frame.as_ref().map_or(0, |frame| frame.bytes())
            + self.cells.as_ref().map_or(0, |cells| cells.bytes())
            + self.children.iter().map(PartitionNode::bytes).sum::<usize>()
    }
}
