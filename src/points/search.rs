//! The walk of a range through a tree. It follows only the walls that still cut the node.

use smallvec::SmallVec;

use super::frame::{Frame, Plane};
use super::node::Node;
use super::range::{FEW_WALLS, Walls};
use crate::Work;
use crate::error::{Error, Result};
use crate::simd::{Isa, LANES, Mask, bits_in, lanes_of};

pub(super) enum Goal<'a> {
    Count,
    Sum,
    /// It ends at the first point.
    Any,
    Report(&'a mut Vec<u32>),
}

pub(super) struct Search<'a> {
    isa: Isa,
    walls: &'a Walls,
    /// A mask of walls has a bit for each so many.
    walls_to_a_bit: usize,
    goal: Goal<'a>,
    pub count: u64,
    pub work: Work,
    failure: Option<Error>,
}

/// Stands for a wall on which all points of a frame lie.
const KEEPS_ALL: Plane = Plane { normal: [0.0; super::MAX_DIMENSION], constant: -1.0 };

impl<'a> Search<'a> {
    pub fn new(isa: Isa, walls: &'a Walls, goal: Goal<'a>) -> Self {
        let walls_to_a_bit = walls.list.len().div_ceil(Mask::BITS as usize).max(1);
        Search { isa, walls, walls_to_a_bit, goal, count: 0, work: Work::default(), failure: None }
    }

    /// Returns the sum of the weights, if that is the goal. Parts are added in the order in which nodes add their own,
    /// so the sum does not depend on which of them are opened.
    pub fn run(&mut self, root: &Node) -> Result<f64> {
        let bits = self.walls.list.len().div_ceil(self.walls_to_a_bit);
        let sum = if root.occupied == 0 { 0.0 } else { self.enter(root, &[], ((1u64 << bits) - 1) as Mask) };
        self.failure.take().map_or(Ok(sum), Err)
    }

    #[inline(always)]
    fn walls_of(&self, bit: usize, end: usize) -> std::ops::Range<usize> {
        bit * self.walls_to_a_bit..end.min((bit + 1) * self.walls_to_a_bit)
    }

    #[inline(always)]
    fn enter(&mut self, node: &Node, planes: &[Plane], active: Mask) -> f64 {
        match &node.frame {
            Some(frame) => self.change_frame(node, frame, active),
            None => self.open(node, planes, active),
        }
    }

    #[inline(never)]
    fn change_frame(&mut self, node: &Node, frame: &Frame, active: Mask) -> f64 {
        let (mut planes, count) = (SmallVec::<[Plane; FEW_WALLS]>::new(), self.walls.list.len());
        if planes.try_reserve(count).is_err() {
            self.failure = Some(Error::OUT_OF_MEMORY);
            return 0.0;
        }
        planes.resize(count, KEEPS_ALL);
        for wall in bits_in(active).flat_map(|bit| self.walls_of(bit, count)) {
            planes[wall] = frame.plane(&self.walls.list[wall]).unwrap_or(KEEPS_ALL);
        }
        self.open(node, &planes, active)
    }

    fn open(&mut self, node: &Node, planes: &[Plane], active: Mask) -> f64 {
        let (mut reached, mut cut, mut cutters) = (node.occupied, 0, [0; LANES]);
        self.work.nodes += 1;
        for bit in bits_in(active) {
            for plane in &planes[self.walls_of(bit, planes.len())] {
                let [inside, outside] = node.sides_of_boxes(self.isa, plane);
                (reached, cut) = (reached & !outside, cut | !inside);
                (0..LANES).for_each(|lane| cutters[lane] |= Mask::from(inside & 1 << lane == 0) << bit);
            }
        }
        node.prefetch(reached & cut);
        if let Goal::Count | Goal::Any = self.goal {
            let whole = reached & !cut;
            self.count += u64::from(
                (0..LANES)
                    .map(|lane| if whole & 1 << lane != 0 { node.counts[lane] } else { 0 })
                    .sum::<u32>(),
            );
            reached &= cut;
        }
        let mut sum = 0.0;
        for lane in lanes_of(reached) {
            sum += match node.children.get(lane) {
                _ if self.count > 0 && matches!(self.goal, Goal::Any) => break,
                _ if cutters[lane] == 0 => self.take_child(node, lane),
                Some(child) => self.enter(child, planes, cutters[lane]),
                None => self.sift(node, lane, cutters[lane]),
            };
        }
        sum
    }

    fn take_child(&mut self, node: &Node, lane: usize) -> f64 {
        let Goal::Report(ids) = &mut self.goal else { return node.sums[lane] };
        match (ids.try_reserve(node.counts[lane] as usize), node.children.get(lane)) {
            (Err(error), _) => self.failure = Some(error.into()),
            (_, Some(child)) => child.list_ids(ids),
            (_, None) => ids.extend_from_slice(node.leaf_ids(lane)),
        }
        0.0
    }

    #[inline(always)]
    fn sift(&mut self, node: &Node, lane: usize, active: Mask) -> f64 {
        let (mut kept, Walls { list, essential }) = (node.places(lane), self.walls);
        self.work.leaves += 1;
        for bit in bits_in(active) {
            for wall in self.walls_of(bit, *essential).map(|wall| &list[wall]) {
                let [inside, outside] = node.sides_of_points(self.isa, lane, wall);
                kept &= !outside;
                for place in lanes_of(kept & !inside) {
                    self.work.primitives += 1;
                    kept &= !(Mask::from(wall.sign(&node.point(lane, place)).is_gt()) << place);
                }
            }
        }
        match &mut self.goal {
            Goal::Count | Goal::Any => self.count += u64::from(kept.count_ones()),
            Goal::Sum => return node.weigh(lane, kept),
            Goal::Report(ids) => match ids.try_reserve(LANES) {
                Ok(()) => ids.extend(lanes_of(kept).map(|place| node.ids[lane][place])),
                Err(error) => self.failure = Some(error.into()),
            },
        }
        0.0
    }
}
