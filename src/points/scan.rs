//! The points that a count tests one by one. They wait in queues while they are loaded.

use arrayvec::ArrayVec;
use fearless_simd::{u16x8, u32x16};

use super::grid::{GridLine, ScaledLine};
use super::node::PartitionNode;
use super::rows::LaneRow;
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::array::from_fn;
use crate::geometry::linear::Linear;

/// The most nodes that wait.
const MOST_WAITING: usize = 96;

/// The quantised points of a leaf start loading this many leaves before they are tested.
const LOOKAHEAD: usize = 48;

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

/// A leaf of a waiting node: that node's index times sixteen, plus its lane.
type LeafNumber = u16;

#[inline(always)]
fn locate<'a, 'b>(nodes: &'b [WaitingNode<'a>], leaf: LeafNumber) -> (&'b WaitingNode<'a>, usize) {
    (&nodes[usize::from(leaf) / LANES], usize::from(leaf) % LANES)
}

/// For each byte, the numbers of its bits, lowest first. With it a mask is listed without a branch.
static BITS_OF_BYTE: [[u8; 8]; 256] = {
    let (mut table, mut entry) = ([[0; 8]; 256], 0);
    while entry < 256 * 8 {
        let (byte, bit) = (entry / 8, entry % 8);
        if byte >> bit & 1 != 0 {
            table[byte][(byte & ((1usize << bit) - 1)).count_ones() as usize] = bit as u8;
        }
        entry += 1;
    }
    table
};

/// Lists the leaves that are cut, and returns how many they are. Before that it returns the points of the leaves that
/// lie inside, less the spare slots that [`test_leaves`] will count. The difference may wrap around.
#[inline(always)]
fn test_boxes<S: Simd>(
    simd: S,
    nodes: &[WaitingNode],
    leaves: &mut [LeafNumber; LANES * MOST_WAITING],
) -> (u32, usize) {
    let (ones, zeros) = (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, 0));
    let (mut found, mut listed) = (zeros, 0);
    for (index, WaitingNode { node, line, .. }) in nodes.iter().enumerate() {
        let [inside, cut] = node.grid.test_boxes(simd, line);
        let counts = u32x16::load_array(simd, from_fn(|lane| node.grid.counts[lane].into()));
        let cut = cut & counts.simd_gt(0);
        let spare = (counts - LANES as u32) & 0u32.wrapping_sub(line.keeps_spare_slots().into());
        found += (inside.select(ones, zeros) & counts) | (cut.select(ones, zeros) & spare);
        for (half, byte) in (bits(cut) as u16).to_le_bytes().into_iter().enumerate() {
            let first = (index * LANES + 8 * half) as LeafNumber;
            let numbers =
                u16x8::load_array(simd, from_fn(|i| BITS_OF_BYTE[usize::from(byte)][i].into())) + first;
            numbers.store_slice(&mut leaves[listed..][..8]);
            listed += byte.count_ones() as usize;
        }
    }
    (found.reduce_sum(), listed)
}

/// Counts the slots of some leaves that are certainly inside. It also moves the leaves with a doubtful slot to the
/// front, and returns how many they are.
#[inline(always)]
fn test_leaves<S: Simd>(simd: S, nodes: &[WaitingNode], leaves: &mut [LeafNumber]) -> (u32, usize) {
    let (ones, zeros) = (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, 0));
    let (mut found, mut doubtful) = (zeros, 0);
    let start_loading = |&leaf: &LeafNumber| {
        let (waiting, lane) = locate(nodes, leaf);
        prefetch(waiting.quantised.as_ptr().wrapping_add(lane), 1);
    };
    leaves.iter().take(LOOKAHEAD).for_each(start_loading);
    for index in 0..leaves.len() {
        leaves.get(index + LOOKAHEAD).into_iter().for_each(start_loading);
        let (waiting, lane) = locate(nodes, leaves[index]);
        let [inside, close] = waiting.line.test(simd, &waiting.quantised[lane]);
        found -= inside.select(ones, zeros);
        if close.any_true() {
            leaves[doubtful] = leaves[index];
            doubtful += 1;
        }
    }
    (found.reduce_sum(), doubtful)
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
        // Which leaves are cut is not known yet, but their page can be looked up.
        prefetch(node.planar_quantised().as_ptr().wrapping_add(LANES / 2), 1);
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

    #[inline(never)]
    fn count_nodes(&mut self) {
        if self.nodes.is_empty() {
            return;
        }
        let mut leaves = [0; LANES * MOST_WAITING];
        let nodes = &self.nodes[..];
        let (found, listed, doubtful) = dispatch!(self.isa, simd => out_of_line(simd, #[inline(always)] || {
            let (in_boxes, listed) = test_boxes(simd, nodes, &mut leaves);
            let (in_leaves, doubtful) = test_leaves(simd, nodes, &mut leaves[..listed]);
            (in_boxes.wrapping_add(in_leaves), listed, doubtful)
        }));
        self.count += u64::from(found);
        self.work.nodes += nodes.len() as u64;
        self.work.leaves += listed as u64;
        for &leaf in &leaves[..doubtful] {
            let (&WaitingNode { node, quantised, half_space, line }, lane) = locate(&self.nodes, leaf);
            let slots = bits(line.test(baseline(), &quantised[lane])[1]) & node.slots(lane);
            self.add_doubtful(DoubtfulPoints { node, half_space, lane, slots });
        }
        self.nodes.clear();
    }

    fn count_doubtful(&mut self) {
        for points in self.doubtful.drain(..) {
            self.count += u64::from(points.decide(self.isa, &mut self.work).count_ones());
        }
    }
}
