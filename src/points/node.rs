//! A node of the partition tree, and the vector tests of a hyperplane against its sixteen children or a leaf's points.

use arrayvec::ArrayVec;
use fearless_simd::{f64x8, i32x16, u32x16};

use super::frame::{AffineFrame, FramePlane, SLACK};
use super::table::PointTable;
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_collect_results};
use crate::base::simd::*;
use crate::exact::float::{ROUNDING, larger, power_of_two, smaller};
use crate::exact::reserve::lasting;
use crate::geometry::linear::{Coords, Linear, MAX_DIMENSION};

/// The bits that a quantised point has for each axis, by dimension.
const QUANTISED_BITS: [u32; MAX_DIMENSION + 1] = [0, 0, 14, 10, 8, 6, 5, 4, 4];

/// One number for each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct LaneRow<T>(pub [T; LANES]);

/// The lanes that are certainly on the negative side of a hyperplane, and those that are certainly on its positive
/// side.
pub(super) type Sides = [Mask; 2];

/// For each leaf of a node, a mask of its slots.
pub(super) type SlotMasks = [u16; LANES];

/// The children of a node are all nodes or all leaves. A leaf is not a struct of its own: its points lie in the slots
/// of its parent's rows. The order of the children, and of the slots in a leaf, is that of the spanning path.
///
/// The fields are ordered so that a count reads only the first two cache lines.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct PartitionNode {
    /// First the children's boxes, as a row of low sides and a row of high sides for each axis. Then a row for each
    /// leaf with its *quantised* points: the position of each within the leaf's box, packed into the bits of one `f32`.
    /// Most visits read nothing else of a leaf.
    pub rows: Vec<LaneRow<f32>>,
    pub children: Vec<PartitionNode>,
    /// The frame of this subtree, if it differs from the parent's.
    pub frame: Option<Box<AffineFrame>>,
    /// The children that have a point.
    pub occupied: Mask,
    pub axes: u32,
    pub counts: [u32; LANES],
    /// The exact points: for each leaf, a row for each coordinate, and one for the weights if there are any.
    pub numbers: Vec<LaneRow<f64>>,
    pub ids: Vec<[u32; LANES]>,
    /// Each child's weight, if there are weights: the sum of its own children's or points', in order.
    pub sums: Vec<f64>,
    /// How many points it was built with, and how many have come or gone since.
    pub built: u32,
    pub changes: u32,
}

/// A bound on the error of a [`FramePlane`] within each of some boxes.
#[inline(always)]
fn slack_in<S: Simd>(simd: S, boxes: &[[LaneRow<f32>; 2]]) -> Floats<S> {
    let mut size = splat(simd, 1.0);
    for [low, high] in boxes {
        size += (-load(simd, &low.0)).max(load(simd, &high.0));
    }
    size * SLACK
}

impl PartitionNode {
    /// An empty node with memory for this many leaves, or child nodes.
    pub fn new(table: &PointTable, lanes: usize, has_leaves: bool) -> Result<PartitionNode> {
        let leaves = if has_leaves { lanes } else { 0 };
        let has_weights = table.width > table.dimension;
        // The boxes start empty.
        let initial =
            |row: usize| if row >= 2 * table.dimension { 0.0 } else { [f32::MAX, f32::MIN][row % 2] };
        let mut node = PartitionNode {
            rows: try_collect((0..2 * table.dimension + leaves).map(|row| LaneRow([initial(row); LANES])))?,
            axes: table.dimension as u32,
            numbers: try_collect(std::iter::repeat_n(LaneRow([0.0; LANES]), leaves * table.width))?,
            ids: try_collect(std::iter::repeat_n([0; LANES], leaves))?,
            sums: try_collect(std::iter::repeat_n(0.0, if has_weights { lanes } else { 0 }))?,
            ..PartitionNode::default()
        };
        node.children.try_reserve_exact(lanes - leaves)?;
        Ok(node)
    }

    #[inline(always)]
    pub fn has_leaves(&self) -> bool {
        self.children.is_empty()
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.axes as usize
    }

    #[inline(always)]
    pub fn boxes(&self) -> &[[LaneRow<f32>; 2]] {
        self.rows[..2 * self.dimension()].as_chunks().0
    }

    /// Calls `body` with the boxes. It is compiled a second time for two dimensions, where its loops over the axes are
    /// unrolled.
    #[inline(always)]
    fn with_boxes<R>(&self, simd: impl Simd, mut body: impl FnMut(&[[LaneRow<f32>; 2]]) -> R) -> R {
        match self.boxes() {
            boxes @ [_, _] if !is_narrow(simd) => body(boxes),
            boxes => body(boxes),
        }
    }

    pub fn quantised_mut(&mut self, lane: usize) -> &mut [f32; LANES] {
        let box_rows = 2 * self.dimension();
        &mut self.rows[box_rows + lane].0
    }

    pub fn count(&self) -> u32 {
        self.counts.iter().sum()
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
        self.counts[lane] = count;
        self.occupied = self.occupied & !(1 << lane) | Mask::from(count > 0) << lane;
        if !self.sums.is_empty() {
            let of_child = |child: &PartitionNode| child.sums.iter().fold(0.0, |sum, each| sum + each);
            self.sums[lane] =
                self.children.get(lane).map_or_else(|| self.weight_of(lane, self.slots(lane)), of_child);
        }
    }

    /// Extends a child's box to cover another. Tells whether it grew, in which case a leaf's points must be quantised
    /// again.
    pub fn widen(&mut self, lane: usize, low: &[f32], high: &[f32]) -> bool {
        let box_rows = 2 * self.dimension();
        let mut has_grown = false;
        for ([lows, highs], (&low, &high)) in
            self.rows[..box_rows].as_chunks_mut().0.iter_mut().zip(low.iter().zip(high))
        {
            has_grown |= low < lows.0[lane] || high > highs.0[lane];
            (lows.0[lane], highs.0[lane]) = (smaller(low, lows.0[lane]), larger(high, highs.0[lane]));
        }
        has_grown
    }

    /// Quantises a point: for each axis, the number of the equal step across the leaf's box in which it lies.
    #[inline]
    pub fn quantise(&self, lane: usize, at: &[f32]) -> f32 {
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

    #[inline(always)]
    pub fn sides_of_boxes<S: Simd>(&self, simd: S, plane: &FramePlane) -> Sides {
        self.with_boxes(
            simd,
            #[inline(always)]
            |boxes| {
                let (slack, constant) = (slack_in(simd, boxes), splat(simd, plane.constant));
                let (mut least, mut most) = (constant - slack, constant + slack);
                for (sides, &factor) in boxes.iter().zip(&plane.normal) {
                    let lower = usize::from(factor.is_sign_negative());
                    least = load(simd, &sides[lower].0).mul_add(factor, least);
                    most = load(simd, &sides[1 - lower].0).mul_add(factor, most);
                }
                [bits(most.simd_lt(0.0)), bits(least.simd_gt(0.0))]
            },
        )
    }

    /// Tests the quantised points of some leaves against a half-space. Those that are certainly outside are cleared in
    /// `kept`, and those that are too close to tell are set in `doubtful`. Returns the leaves that have a doubtful
    /// point.
    ///
    /// A point lies within half a step of the middle of its step. Twice the slack and a further hundredth of a step
    /// cover the rounding errors.
    #[inline(always)]
    pub fn test_quantised<S: Simd>(
        &self,
        simd: S,
        plane: &FramePlane,
        lanes: Mask,
        [kept, doubtful]: [&mut SlotMasks; 2],
    ) -> Mask {
        self.with_boxes(
            simd,
            #[inline(always)]
            |boxes| {
                let width = QUANTISED_BITS[boxes.len()];
                let quantised = &self.rows[2 * boxes.len()..];
                let mut in_doubt = 0;
                // For each leaf: the plane's value at the middle of the first step, its error, and its change per step.
                let mut middles = splat(simd, plane.constant);
                let mut errors = slack_in(simd, boxes) * 2.0;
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
                    kept[lane] &= bits(values.simd_le(errors[lane])) as u16;
                    let close = values.abs().simd_le(errors[lane]);
                    if close.any_true() {
                        doubtful[lane] = kept[lane] & bits(close) as u16;
                        in_doubt |= Mask::from(doubtful[lane] != 0) << lane;
                    }
                }
                in_doubt
            },
        )
    }

    /// Starts loading a leaf's doubles.
    pub fn prefetch_leaf(&self, lane: usize) {
        prefetch(&self.leaf(lane)[0], 128 * self.dimension());
    }

    /// Tests a leaf's exact points against a hyperplane, in doubles with an error bound.
    #[inline(always)]
    pub fn sides_of_points(&self, isa: Isa, lane: usize, function: &Linear) -> Sides {
        /// The roundings of a sum of eight terms and an offset.
        /// See docs/error-bounds.md#point-sets.
        const ROUNDINGS: f64 = 12.0 * ROUNDING;
        let rows = &self.leaf(lane)[..function.dimension];
        dispatch!(isa, simd => simd.vectorize(#[inline(always)] || {
            let mut values = [f64x8::splat(simd, -function.offset); 2];
            let mut errors = [f64x8::splat(simd, ROUNDINGS * function.offset.abs() + power_of_two(-680)); 2];
            for ((row, factor), &origin) in rows.iter().zip(&function.filtered).zip(&function.origin) {
                let doubt = 1.001 * factor.error + ROUNDINGS * factor.value.abs();
                for (half, numbers) in row.0.as_chunks::<8>().0.iter().enumerate() {
                    let offset = f64x8::load_array_ref(simd, numbers) - origin;
                    values[half] = offset.mul_add(factor.value, values[half]);
                    // The tiny term covers underflow.
                    errors[half] = (offset.abs() + power_of_two(-1000)).mul_add(doubt, errors[half]);
                }
            }
            let joined = |low: u64, high: u64| (low | high << 8) as Mask;
            [
                joined(values[0].simd_lt(-errors[0]).to_bitmask(), values[1].simd_lt(-errors[1]).to_bitmask()),
                joined(values[0].simd_gt(errors[0]).to_bitmask(), values[1].simd_gt(errors[1]).to_bitmask()),
            ]
        }))
    }

    /// Starts loading what a visit to these children will read.
    #[inline(always)]
    pub fn prefetch(&self, lanes: Mask) {
        if self.has_leaves() {
            return lanes_of(lanes).for_each(|lane| prefetch(&self.rows[2 * self.dimension() + lane], 1));
        }
        lanes_of(lanes).for_each(|lane| prefetch(&self.children[lane], 128));
    }

    #[inline(always)]
    pub fn prefetch_boxes(&self) {
        prefetch(self.rows.as_ptr(), 256);
        prefetch(self.rows.as_ptr().wrapping_add(4), 128 * self.dimension() - 256);
    }

    pub fn try_clone(&self) -> Result<PartitionNode> {
        Ok(PartitionNode {
            rows: try_collect(self.rows.iter().copied())?,
            numbers: try_collect(self.numbers.iter().copied())?,
            ids: try_collect(self.ids.iter().copied())?,
            sums: try_collect(self.sums.iter().copied())?,
            frame: self.frame.as_deref().map(|frame| try_box(lasting(|| frame.clone())?)).transpose()?,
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
            + self.children.iter().map(PartitionNode::bytes).sum::<usize>()
    }
}
