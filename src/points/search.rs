//! The search of a partition tree with a convex range. Each node is tested only against the *active* half-spaces: those
//! whose boundaries cut its box.
//!
//! Nodes are searched in batches. Each step starts loading what the next will read, for the whole batch, so that the
//! cache misses overlap.

use std::cmp::Ordering;

use arrayvec::ArrayVec;
use smallvec::SmallVec;

use super::frame::FramePlane;
use super::node::{Boundary, PartitionNode};
use super::range::{INLINE_HALF_SPACES, Polyhedron};
use super::scan::{DoubtfulPoints, Scan};
use crate::base::error::{Error, Result};
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::array::from_fn;
use crate::geometry::linear::MAX_DIMENSION;

pub(super) enum RangeQuery<'a> {
    Count,
    Sum,
    /// The search ends once it has found a point.
    Any,
    Report(&'a mut Vec<u32>),
}

pub(super) struct RangeSearch<'a> {
    isa: Isa,
    polyhedron: &'a Polyhedron,
    /// How many half-spaces share one bit of a mask. It is 1 unless there are more half-spaces than bits.
    half_spaces_per_bit: usize,
    query: RangeQuery<'a>,
    scan: Scan<'a>,
    pub count: u64,
    pub work: Work,
    failure: Option<Error>,
}

/// The bits of a mask of half-spaces.
const MASK_BITS: usize = 10;

/// The most nodes in a batch.
const BATCH: usize = 64;

/// A node that the range reaches, and how its children lie against the active half-spaces.
struct Visit<'a> {
    node: &'a PartitionNode,
    /// The weight that has been found in it.
    sum: f64,
    /// The index of its parent in the batch above.
    parent: u8,
    /// Whether its children have been classified.
    is_classified: bool,
    active: u16,
    /// The children that are neither outside the range nor already counted.
    reached: u16,
    /// Those of them that some half-space cuts.
    cut: u16,
    /// Those that are cut by the half-spaces of just one bit.
    cut_once: u16,
    /// For each bit, the children in which it stays active.
    cut_by: [u16; MASK_BITS],
}

impl<'a> Visit<'a> {
    #[inline(always)]
    fn new(node: &'a PartitionNode, parent: usize, active: u16) -> Visit<'a> {
        let parent = parent as u8;
        Visit {
            node,
            sum: 0.0,
            parent,
            is_classified: false,
            active,
            reached: 0,
            cut: 0,
            cut_once: 0,
            cut_by: [0; MASK_BITS],
        }
    }

    /// The half-spaces that stay active in a child.
    #[inline(always)]
    fn active_in(&self, lane: usize) -> u16 {
        (0..MASK_BITS).fold(0, |all, bit| all | (self.cut_by[bit] >> lane & 1) << bit)
    }
}

/// Stands for a half-space on whose boundary all points of a frame lie.
const KEEPS_ALL: FramePlane = FramePlane { normal: [0.0; MAX_DIMENSION], constant: -1.0 };

impl<'a> RangeSearch<'a> {
    #[inline(always)]
    pub fn new(isa: Isa, polyhedron: &'a Polyhedron, query: RangeQuery<'a>) -> Self {
        let half_spaces_per_bit = polyhedron.list.len().div_ceil(MASK_BITS).max(1);
        RangeSearch {
            isa,
            polyhedron,
            half_spaces_per_bit,
            query,
            scan: Scan::new(isa),
            count: 0,
            work: Work::default(),
            failure: None,
        }
    }

    /// Returns the sum of the weights, if the query asks for it. Parts are added in the order in which nodes add their
    /// own, so the sum does not depend on which of them are opened.
    pub fn run(&mut self, root: &'a PartitionNode) -> Result<f64> {
        let bits = self.polyhedron.list.len().div_ceil(self.half_spaces_per_bit);
        let sum = if root.occupied == 0 { 0.0 } else { self.search_alone(root, &[], (1 << bits) - 1) };
        self.count += self.scan.finish();
        self.work.nodes += self.scan.work.nodes;
        self.work.leaves += self.scan.work.leaves;
        self.work.primitives += self.scan.work.primitives;
        self.failure.take().map_or(Ok(sum), Err)
    }

    #[inline(always)]
    fn only_counts(&self) -> bool {
        matches!(self.query, RangeQuery::Count | RangeQuery::Any)
    }

    #[inline(always)]
    fn has_ended(&self) -> bool {
        matches!(self.query, RangeQuery::Any) && self.count > 0
    }

    /// The half-spaces of a bit, among the first `end`.
    #[inline(always)]
    fn half_spaces_of(&self, bit: usize, end: usize) -> std::ops::Range<usize> {
        bit * self.half_spaces_per_bit..end.min((bit + 1) * self.half_spaces_per_bit)
    }

    /// The half-space of a mask, if it has just one.
    #[inline(always)]
    fn sole_half_space(&self, active: u16) -> Option<usize> {
        (active.is_power_of_two() && self.half_spaces_per_bit == 1).then(|| active.trailing_zeros() as usize)
    }

    /// Searches a node that cannot be part of a batch: it has a hull or a frame, or lies wholly inside the range.
    #[inline(never)]
    fn search_alone(&mut self, node: &'a PartitionNode, planes: &[Boundary], mut active: u16) -> f64 {
        let (list, essential) = (&self.polyhedron.list, self.polyhedron.essential);
        if let Some(cells) = &node.cells {
            for bit in bits_in(active.into()).filter(|bit| bit * self.half_spaces_per_bit < essential) {
                let mut is_inside = true;
                for half_space in &list[self.half_spaces_of(bit, list.len())] {
                    match cells.hull.side(self.isa, half_space) {
                        Some(Ordering::Greater) => {
                            self.work.nodes += 1;
                            return 0.0;
                        }
                        side => is_inside &= side.is_some(),
                    }
                }
                active &= !(u16::from(is_inside) << bit);
            }
            let essential_bits = active & ((1 << essential.div_ceil(self.half_spaces_per_bit)) - 1);
            active = if essential_bits.count_ones() <= 1 { essential_bits } else { active };
        }
        if active == 0 {
            self.work.nodes += 1;
            return self.take_whole(node);
        }
        let mut own = SmallVec::<[Boundary; INLINE_HALF_SPACES]>::new();
        if let Some(frame) = &node.frame {
            if own.try_reserve(list.len()).is_err() {
                self.failure = Some(Error::OUT_OF_MEMORY);
                return 0.0;
            }
            own.resize(list.len(), Boundary::default());
            for half_space in bits_in(active.into()).flat_map(|bit| self.half_spaces_of(bit, list.len())) {
                own[half_space] = Boundary::new(frame.plane(&list[half_space]).unwrap_or(KEEPS_ALL));
            }
        }
        let planes = if node.frame.is_some() { &own } else { planes };
        let mut visits = [Visit::new(node, 0, active)];
        self.classify_all(&mut visits, planes, true);
        self.descend(&mut visits, planes);
        visits[0].sum
    }

    /// Counts, sums or reports all the points of a node.
    fn take_whole(&mut self, node: &PartitionNode) -> f64 {
        self.count += u64::from(node.count());
        if let RangeQuery::Report(ids) = &mut self.query {
            match ids.try_reserve(node.count() as usize) {
                Ok(()) => node.list_ids(ids),
                Err(error) => self.failure = Some(error.into()),
            }
        }
        if let RangeQuery::Sum = self.query { node.weight() } else { 0.0 }
    }

    /// Searches a batch and empties it. Each node's sum is added to that of its parent.
    fn search_batch(
        &mut self,
        batch: &mut ArrayVec<Visit<'a>, BATCH>,
        planes: &[Boundary],
        parents: &mut [Visit],
    ) {
        self.classify_all(batch, planes, false);
        self.descend(batch, planes);
        if let RangeQuery::Sum = self.query {
            batch.iter().for_each(|visit| parents[usize::from(visit.parent)].sum += visit.sum);
        }
        batch.clear();
    }

    /// Classifies the children of those nodes that need not be searched alone, or that already are.
    #[inline(never)]
    fn classify_all(&mut self, visits: &mut [Visit], planes: &[Boundary], is_alone: bool) {
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            for visit in visits {
                if is_alone || (visit.active != 0 && visit.node.is_plain()) {
                    self.classify(simd, visit, planes);
                }
            }
        }))
    }

    /// Classifies the children of a node. It counts those that lie inside if the query is a count, and starts loading
    /// those that are cut.
    #[inline(always)]
    fn classify(&mut self, simd: impl Simd, visit: &mut Visit, planes: &[Boundary]) {
        let node = visit.node;
        let (mut reached, mut cut, mut cut_twice) = (node.occupied, 0, 0);
        self.work.nodes += 1;
        let boxes = node.child_boxes(simd);
        let mut active = visit.active;
        // Most nodes have just one half-space, which takes no loop.
        if let Some(bit) = self.sole_half_space(active).filter(|&bit| bit < self.polyhedron.essential) {
            let [inside, outside] = boxes.sides(&planes[bit].plane);
            (reached, cut, visit.cut_by[bit], active) = (reached & !outside, !inside, !inside as u16, 0);
        }
        for bit in bits_in(active.into()) {
            // The bounding box adds nothing where at most one essential half-space is left.
            let is_essential = bit * self.half_spaces_per_bit < self.polyhedron.essential;
            if !is_essential && reached & cut_twice == 0 {
                break;
            }
            let mut by_these = 0;
            for boundary in &planes[self.half_spaces_of(bit, planes.len())] {
                let [inside, outside] = boxes.sides(&boundary.plane);
                (reached, by_these) = (reached & !outside, by_these | !inside);
            }
            if is_essential {
                (cut, cut_twice) = (cut | by_these, cut_twice | cut & by_these);
            } else {
                by_these &= cut_twice;
            }
            visit.cut_by[bit] = by_these as u16;
        }
        visit.cut_once = (reached & cut & !cut_twice) as u16;
        node.prefetch(reached & cut);
        if self.only_counts() {
            self.count +=
                u64::from(sum(simd, &node.counts, Flags::from_bitmask(simd, (reached & !cut).into())));
            reached &= cut;
        }
        (visit.is_classified, visit.reached, visit.cut) = (true, reached as u16, (reached & cut) as u16);
    }

    /// Searches what lies below some nodes: first their leaves, and then their child nodes, in batches.
    #[inline(never)]
    fn descend(&mut self, visits: &mut [Visit<'a>], planes: &[Boundary]) {
        if self.has_ended() || self.search_all_leaves(visits, planes) == visits.len() {
            return;
        }
        let mut batch = ArrayVec::new();
        for index in 0..visits.len() {
            let visit = &mut visits[index];
            if self.has_ended() {
                return;
            } else if !visit.is_classified && visit.active == 0 {
                visit.sum = self.take_whole(visit.node);
            } else if !visit.is_classified {
                visit.sum = self.search_alone(visit.node, planes, visit.active);
            } else if !visit.node.has_leaves() {
                for lane in lanes_of(visit.reached.into()) {
                    let (child, active) = (&visit.node.children[lane], visit.active_in(lane));
                    if active != 0 {
                        child.prefetch_boxes();
                    }
                    batch.push(Visit::new(child, index, active));
                }
            }
            if batch.remaining_capacity() < LANES || (index + 1 == visits.len() && !batch.is_empty()) {
                self.search_batch(&mut batch, planes, visits);
            }
        }
    }

    /// Hands the scan those children of a node that it can count.
    #[inline(always)]
    fn scan_children(&mut self, visit: &mut Visit<'a>, planes: &[Boundary]) {
        if !self.only_counts() || visit.node.dimension() != 2 || self.half_spaces_per_bit != 1 {
            return;
        }
        let (list, children, mut taken) = (&self.polyhedron.list[..], &visit.node.children[..], 0);
        for bit in bits_in(visit.active.into()) {
            for lane in lanes_of((visit.cut_once & visit.cut_by[bit]).into()) {
                let child = &children[lane];
                if child.grid.is_in_use() && child.is_plain() {
                    self.scan.add_node(child, &list[bit], &planes[bit].line);
                    taken |= 1 << lane;
                }
            }
        }
        visit.reached &= !taken;
    }

    /// Searches the leaves of the classified nodes, and those of their children that the scan takes. Returns how many of
    /// the nodes have leaves.
    #[inline(never)]
    fn search_all_leaves(&mut self, visits: &mut [Visit<'a>], planes: &[Boundary]) -> usize {
        let mut done = 0;
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            for visit in visits.iter_mut().filter(|visit| visit.is_classified) {
                if !visit.node.has_leaves() {
                    self.scan_children(visit, planes);
                    continue;
                }
                done += 1;
                self.work.leaves += u64::from(visit.cut.count_ones());
                match self.sole_half_space(visit.active).filter(|_| self.only_counts()) {
                    Some(half_space) => self.count_in_leaves(simd, visit.node, visit.cut.into(), half_space, &planes[half_space]),
                    None => out_of_line(simd, #[inline(always)] || self.search_leaves(simd, visit, planes)),
                }
            }
        }));
        if let RangeQuery::Any = self.query {
            self.count += self.scan.finish();
        }
        done
    }

    /// Counts the points of some leaves, where one half-space is active. Doubtful points are postponed.
    #[inline(always)]
    fn count_in_leaves(
        &mut self,
        simd: impl Simd,
        node: &'a PartitionNode,
        lanes: Mask,
        half_space: usize,
        plane: &Boundary,
    ) {
        let mut count = 0;
        node.test_quantised(
            simd,
            plane,
            lanes,
            #[inline(always)]
            |lane, inside, slots| {
                count += inside.count_ones();
                if slots != 0 {
                    self.scan.add_doubtful(DoubtfulPoints {
                        node,
                        half_space: &self.polyhedron.list[half_space],
                        lane,
                        slots,
                    });
                }
            },
        );
        self.count += u64::from(count);
    }

    /// Searches the leaves of a node, for any query and any number of half-spaces.
    #[inline(always)]
    fn search_leaves(&mut self, simd: impl Simd, visit: &mut Visit, planes: &[Boundary]) {
        let (Polyhedron { list, essential }, node) = (self.polyhedron, visit.node);
        let mut kept: [Mask; LANES] = from_fn(|lane| node.slots(lane));
        for bit in bits_in(visit.active.into()) {
            let lanes = visit.cut & visit.cut_by[bit];
            for index in self.half_spaces_of(bit, *essential) {
                node.test_quantised(
                    simd,
                    &planes[index],
                    lanes.into(),
                    #[inline(always)]
                    |lane, mut inside, doubtful| {
                        let slots = doubtful & kept[lane];
                        if slots != 0 {
                            inside |= DoubtfulPoints { node, half_space: &list[index], lane, slots }
                                .decide(self.isa, &mut self.work);
                        }
                        kept[lane] &= inside;
                    },
                );
            }
        }
        let leaves = lanes_of(visit.reached.into()).map(|lane| (lane, kept[lane]));
        match &mut self.query {
            RangeQuery::Count | RangeQuery::Any => {
                self.count += u64::from(leaves.map(|(_, slots)| slots.count_ones()).sum::<u32>());
            }
            RangeQuery::Sum => {
                visit.sum = leaves.fold(0.0, |sum, (lane, slots)| sum + node.weight_of(lane, slots))
            }
            RangeQuery::Report(ids) => match ids.try_reserve(LANES * LANES) {
                Ok(()) => leaves
                    .for_each(|(lane, slots)| ids.extend(lanes_of(slots).map(|slot| node.ids[lane][slot]))),
                Err(error) => self.failure = Some(error.into()),
            },
        }
    }
}
