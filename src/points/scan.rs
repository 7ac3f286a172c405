//! The points that a count tests one by one. They wait in queues while they are loaded.

use arrayvec::ArrayVec;
use fearless_simd::u32x16;

use super::grid::{GridLine, ScaledLine};
use super::node::PartitionNode;
use super::rows::LaneRow;
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::array::from_fn;
use crate::geometry::linear::Linear;

/// The most nodes that wait.
const MOST_WAITING: usize = 64;

/// The quantised points of a leaf start loading this many leaves before they are tested.
const LOOKAHEAD: usize = 24;

/// A line seldom cuts more leaves of a node than this, so that many are listed without a branch.
const USUAL_CUT: usize = 6;

/// Points of a leaf that are too close to the boundary of a half-space for their quantised forms to tell.
#[derive(Clone, Copy)]
pub(super) struct DoubtfulPoints<'a> {
    pub node: &'a PartitionNode,
    pub half_space: &'a Linear,
    pub lane: usize,
    pub slots: Mask,
}

impl DoubtfulPoints<'_> {
    /// Those that lie inside: by doubles where that is certain, and otherwise exactly.
    #[inline(never)]
    pub fn decide(&self, isa: Isa, work: &mut Work) -> Mask {
        let [mut inside, outside] = self.node.sides_of_points(isa, self.lane, self.half_space);
        for slot in lanes_of(self.slots & !inside & !outside) {
            work.primitives += 1;
            inside |= Mask::from(self.half_space.sign(&self.node.point(self.lane, slot)).is_le()) << slot;
        }
        inside & self.slots
    }
}

/// A node of the plane that has leaves, and the one half-plane that cuts it.
struct WaitingNode<'a> {
    node: &'a PartitionNode,
    quantised: &'a [LaneRow<f32>],
    half_space: &'a Linear,
    line: GridLine,
}

/// Writes `first` plus each lane of a mask to a list with room for sixteen, and returns how many there are.
#[inline(always)]
fn list_lanes(mut lanes: Mask, first: u16, list: &mut [u16]) -> usize {
    let (count, (usual, more)) = (lanes.count_ones() as usize, list[..LANES].split_at_mut(USUAL_CUT));
    for entry in usual {
        *entry = first + lanes.trailing_zeros() as u16;
        lanes &= lanes.wrapping_sub(1);
    }
    more.iter_mut().zip(lanes_of(lanes)).for_each(|(entry, lane)| *entry = first + lane as u16);
    count
}

pub(super) struct Scan<'a> {
    isa: Isa,
    nodes: ArrayVec<WaitingNode<'a>, MOST_WAITING>,
    doubtful: ArrayVec<DoubtfulPoints<'a>, LANES>,
    count: u64,
    pub work: Work,
}

impl<'a> Scan<'a> {
    #[inline(always)]
    pub fn new(isa: Isa) -> Self {
        Scan { isa, nodes: ArrayVec::new(), doubtful: ArrayVec::new(), count: 0, work: Work::default() }
    }

    /// Counts in a node of the plane that has leaves and that just one half-plane cuts.
    #[inline(always)]
    pub fn add_node(&mut self, node: &'a PartitionNode, half_space: &'a Linear, line: &ScaledLine) {
        if self.nodes.is_full() {
            self.count_nodes();
        }
        self.nodes.push(WaitingNode {
            node,
            quantised: node.planar_quantised(),
            half_space,
            line: node.grid.line(line),
        });
    }

    #[inline(never)]
    pub fn add_doubtful(&mut self, points: DoubtfulPoints<'a>) {
        points.node.prefetch_leaf(points.lane);
        if self.doubtful.is_full() {
            self.count_doubtful();
        }
        self.doubtful.push(points);
    }

    /// Tests whatever still waits, and returns the points that it has found since the last call.
    pub fn finish(&mut self) -> u64 {
        self.count_nodes();
        self.count_doubtful();
        std::mem::take(&mut self.count)
    }

    /// Tests the boxes of all waiting nodes, and then the leaves that are cut. Neither loop has a branch that is hard to
    /// predict.
    #[inline(never)]
    fn count_nodes(&mut self) {
        if self.nodes.is_empty() {
            return;
        }
        // Each leaf is its node's index times sixteen, plus its lane.
        let (mut leaves, mut listed) = ([0u16; LANES * MOST_WAITING], 0);
        let (nodes, mut doubtful) = (&self.nodes[..], 0);
        let place = |leaf: u16| (&nodes[usize::from(leaf) / LANES], usize::from(leaf) % LANES);
        let start_loading =
            |leaf: u16| prefetch(place(leaf).0.quantised.as_ptr().wrapping_add(place(leaf).1), 1);
        let found = dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            let (ones, zeros) = (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, 0));
            let mut found = zeros;
            for (index, WaitingNode { node, line, .. }) in nodes.iter().enumerate() {
                let [inside, cut] = node.grid.test_boxes(simd, line);
                let counts = u32x16::load_array(simd, from_fn(|lane| node.grid.counts[lane].into()));
                // The spare slots that the leaves will count are taken off beforehand, which may wrap around.
                let spare = (counts - LANES as u32) & 0u32.wrapping_sub(line.keeps_spare_slots().into());
                let cut = cut & counts.simd_gt(0);
                found += (inside.select(ones, zeros) & counts) | (cut.select(ones, zeros) & spare);
                listed += list_lanes(bits(cut), (index * LANES) as u16, &mut leaves[listed..]);
            }
            leaves[..listed.min(LOOKAHEAD)].iter().copied().for_each(start_loading);
            for index in 0..listed {
                if let Some(&later) = leaves[..listed].get(index + LOOKAHEAD) {
                    start_loading(later);
                }
                let (waiting, lane) = place(leaves[index]);
                let [inside, close] = waiting.line.test(simd, &waiting.quantised[lane]);
                found -= inside.select(ones, zeros);
                if close.any_true() {
                    leaves[doubtful] = leaves[index];
                    doubtful += 1;
                }
            }
            found.reduce_sum()
        }));
        self.count += u64::from(found);
        self.work.nodes += nodes.len() as u64;
        self.work.leaves += listed as u64;
        for &leaf in &leaves[..doubtful] {
            let (index, lane) = (usize::from(leaf) / LANES, usize::from(leaf) % LANES);
            let WaitingNode { node, quantised, half_space, line } = self.nodes[index];
            let [_, close] = line.test(baseline(), &quantised[lane]);
            self.add_doubtful(DoubtfulPoints {
                node,
                half_space,
                lane,
                slots: bits(close) & node.slots(lane),
            });
        }
        self.nodes.clear();
    }

    fn count_doubtful(&mut self) {
        for points in self.doubtful.drain(..) {
            self.count += u64::from(points.decide(self.isa, &mut self.work).count_ones());
        }
    }
}
