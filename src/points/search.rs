//! The search of a partition tree with a convex range. Each node is tested only against the *active* half-spaces: those
//! whose boundaries cut its box.

use smallvec::SmallVec;

use super::frame::{AffineFrame, FramePlane};
use super::node::{PartitionNode, SlotMasks};
use super::range::{INLINE_HALF_SPACES, Polyhedron};
use crate::base::error::{Error, Result};
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::array::from_fn;
use crate::geometry::linear::Linear;
use crate::geometry::linear::MAX_DIMENSION;

pub(super) enum RangeQuery<'a> {
    Count,
    Sum,
    /// The search ends at the first point.
    Any,
    Report(&'a mut Vec<u32>),
}

pub(super) struct RangeSearch<'a> {
    isa: Isa,
    polyhedron: &'a Polyhedron,
    /// How many half-spaces share one bit of a mask. It is 1 unless there are more half-spaces than bits.
    half_spaces_per_bit: usize,
    query: RangeQuery<'a>,
    pub count: u64,
    pub work: Work,
    failure: Option<Error>,
}

/// The bits of a mask of half-spaces.
const MASK_BITS: usize = 10;

/// How the children of a node lie against the active half-spaces.
struct Classification {
    active: Mask,
    /// The children that are neither outside the range nor already counted.
    reached: Mask,
    /// Those of them that some half-space cuts.
    cut: Mask,
    /// For each active bit, the children that do not lie wholly inside its half-spaces.
    cut_by: [u16; MASK_BITS],
}

impl Classification {
    const NONE: Classification = Classification { active: 0, reached: 0, cut: 0, cut_by: [0; MASK_BITS] };

    /// The half-spaces that stay active in a child that is cut.
    #[inline(always)]
    fn active_in(&self, lane: usize) -> Mask {
        match self.active & self.active.wrapping_sub(1) {
            0 => self.active,
            _ => {
                bits_in(self.active).fold(0, |all, bit| all | Mask::from(self.cut_by[bit] >> lane & 1) << bit)
            }
        }
    }
}

/// Stands for a half-space that is not active, or on whose boundary all points of a frame lie.
const KEEPS_ALL: FramePlane = FramePlane { normal: [0.0; MAX_DIMENSION], constant: -1.0 };

impl<'a> RangeSearch<'a> {
    pub fn new(isa: Isa, polyhedron: &'a Polyhedron, query: RangeQuery<'a>) -> Self {
        let half_spaces_per_bit = polyhedron.list.len().div_ceil(MASK_BITS).max(1);
        RangeSearch {
            isa,
            polyhedron,
            half_spaces_per_bit,
            query,
            count: 0,
            work: Work::default(),
            failure: None,
        }
    }

    /// Returns the sum of the weights, if the query asks for it. Parts are added in the order in which nodes add their
    /// own, so the sum does not depend on which of them are opened.
    pub fn run(&mut self, root: &PartitionNode) -> Result<f64> {
        let bits = self.polyhedron.list.len().div_ceil(self.half_spaces_per_bit);
        let sum = root.frame.as_ref().map_or(0.0, |frame| self.change_frame(root, frame, (1 << bits) - 1));
        self.failure.take().map_or(Ok(sum), Err)
    }

    /// The half-spaces of a bit, among the first `end`.
    #[inline(always)]
    fn half_spaces_of(&self, bit: usize, end: usize) -> std::ops::Range<usize> {
        bit * self.half_spaces_per_bit..end.min((bit + 1) * self.half_spaces_per_bit)
    }

    /// Carries the active half-spaces into a node's own frame, and searches the node.
    #[inline(never)]
    fn change_frame(&mut self, node: &PartitionNode, frame: &AffineFrame, active: Mask) -> f64 {
        let (mut planes, count) =
            (SmallVec::<[FramePlane; INLINE_HALF_SPACES]>::new(), self.polyhedron.list.len());
        if planes.try_reserve(count).is_err() {
            self.failure = Some(Error::OUT_OF_MEMORY);
            return 0.0;
        }
        planes.resize(count, KEEPS_ALL);
        for half_space in bits_in(active).flat_map(|bit| self.half_spaces_of(bit, count)) {
            planes[half_space] = frame.plane(&self.polyhedron.list[half_space]).unwrap_or(KEEPS_ALL);
        }
        let mut classes = [Classification { active, ..Classification::NONE }];
        self.classify_all(std::slice::from_ref(node), &planes, 1, &mut classes);
        self.descend(node, &planes, &classes[0])
    }

    #[inline(never)]
    fn classify_all(
        &mut self,
        nodes: &[PartitionNode],
        planes: &[FramePlane],
        lanes: Mask,
        classes: &mut [Classification],
    ) {
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            for lane in lanes_of(lanes) {
                self.classify(simd, &nodes[lane], planes, &mut classes[lane]);
            }
        }))
    }

    /// Classifies the children of a node. It counts those that lie inside if the query is a count, and starts loading
    /// those that are cut.
    #[inline(always)]
    fn classify(
        &mut self,
        simd: impl Simd,
        node: &PartitionNode,
        planes: &[FramePlane],
        classes: &mut Classification,
    ) {
        let (mut reached, mut cut) = (node.occupied, 0);
        self.work.nodes += 1;
        for bit in bits_in(classes.active) {
            let mut by_these = 0;
            for plane in &planes[self.half_spaces_of(bit, planes.len())] {
                let [inside, outside] = node.sides_of_boxes(simd, plane);
                (reached, by_these) = (reached & !outside, by_these | !inside);
            }
            (classes.cut_by[bit], cut) = (by_these as u16, cut | by_these);
        }
        node.prefetch(reached & cut);
        if let RangeQuery::Count | RangeQuery::Any = self.query {
            self.count +=
                u64::from(sum(simd, &node.counts, Flags::from_bitmask(simd, (reached & !cut).into())));
            reached &= cut;
        }
        (classes.reached, classes.cut) = (reached, reached & cut);
    }

    #[inline(always)]
    fn descend(&mut self, node: &PartitionNode, planes: &[FramePlane], classes: &Classification) -> f64 {
        if node.has_leaves() {
            self.search_leaves(node, planes, classes)
        } else {
            self.enter_children(node, planes, classes)
        }
    }

    /// Searches the child nodes. All are classified before any is entered, so that their cache misses overlap.
    fn enter_children(
        &mut self,
        node: &PartitionNode,
        planes: &[FramePlane],
        classes: &Classification,
    ) -> f64 {
        let children = &node.children;
        let mut below = [Classification::NONE; LANES];
        // The children that are cut and that share this node's frame.
        let mut same_frame = 0;
        for lane in lanes_of(classes.cut) {
            children[lane].prefetch_boxes();
            below[lane].active = classes.active_in(lane);
            same_frame |= Mask::from(children[lane].frame.is_none()) << lane;
        }
        self.classify_all(children, planes, same_frame, &mut below);
        for lane in lanes_of(same_frame).filter(|&lane| !children[lane].has_leaves()) {
            lanes_of(below[lane].cut).for_each(|next| children[lane].children[next].prefetch_boxes());
        }
        let mut sum = 0.0;
        for lane in lanes_of(classes.reached) {
            sum += match &children[lane].frame {
                _ if self.count > 0 && matches!(self.query, RangeQuery::Any) => break,
                _ if classes.cut >> lane & 1 == 0 => self.take_child(node, lane),
                Some(frame) => self.change_frame(&children[lane], frame, below[lane].active),
                None => self.descend(&children[lane], planes, &below[lane]),
            };
        }
        sum
    }

    /// Sums or reports a child that lies wholly inside the range.
    fn take_child(&mut self, node: &PartitionNode, lane: usize) -> f64 {
        let RangeQuery::Report(ids) = &mut self.query else { return node.sums[lane] };
        match ids.try_reserve(node.counts[lane] as usize) {
            Ok(()) => node.children[lane].list_ids(ids),
            Err(error) => self.failure = Some(error.into()),
        }
        0.0
    }

    /// Decides the doubtful points of some leaves: in doubles where that is certain, and otherwise exactly.
    #[inline(never)]
    fn test_exactly(
        &mut self,
        node: &PartitionNode,
        half_space: &Linear,
        lanes: Mask,
        kept: &mut SlotMasks,
        doubtful: &SlotMasks,
    ) {
        lanes_of(lanes).for_each(|lane| node.prefetch_leaf(lane));
        for lane in lanes_of(lanes) {
            let [inside, mut outside] = node.sides_of_points(self.isa, lane, half_space);
            for slot in lanes_of(Mask::from(doubtful[lane]) & !inside & !outside) {
                self.work.primitives += 1;
                outside |= Mask::from(half_space.sign(&node.point(lane, slot)).is_gt()) << slot;
            }
            kept[lane] &= !outside as u16;
        }
    }

    /// Searches the leaves of a node, by their quantised points first.
    #[inline(never)]
    fn search_leaves(
        &mut self,
        node: &PartitionNode,
        planes: &[FramePlane],
        classes: &Classification,
    ) -> f64 {
        let Polyhedron { list, essential } = self.polyhedron;
        let mut kept = [0; LANES];
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
                    kept = from_fn(|lane| (node.slots(lane) * (classes.reached >> lane & 1)) as u16);
                    self.work.leaves += u64::from(classes.cut.count_ones());
                    for bit in bits_in(classes.active) {
                        for half_space in self.half_spaces_of(bit, *essential) {
                            let lanes = classes.cut & Mask::from(classes.cut_by[bit]);
        let mut doubtful = [0; LANES];
                            match node.test_quantised(simd, &planes[half_space], lanes, [&mut kept, &mut doubtful]) {
                                0 => {}
                                lanes => self.test_exactly(node, &list[half_space], lanes, &mut kept, &doubtful),
                            }
                        }
                    }
                    self.count += u64::from(kept.iter().map(|slots| slots.count_ones()).sum::<u32>());
                }));
        let leaves = lanes_of(classes.reached).map(|lane| (lane, Mask::from(kept[lane])));
        match &mut self.query {
            RangeQuery::Count | RangeQuery::Any => {}
            RangeQuery::Sum => {
                return leaves.fold(0.0, |sum, (lane, slots)| sum + node.weight_of(lane, slots));
            }
            RangeQuery::Report(ids) => match ids.try_reserve(LANES * LANES) {
                Ok(()) => leaves
                    .for_each(|(lane, slots)| ids.extend(lanes_of(slots).map(|slot| node.ids[lane][slot]))),
                Err(error) => self.failure = Some(error.into()),
            },
        }
        0.0
    }
}
