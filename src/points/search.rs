//! The walk of a range through a tree. It follows only the walls that still cut the node.

use smallvec::SmallVec;

use super::frame::{Frame, Plane};
use super::node::{Node, Places};
use super::range::{FEW_WALLS, Walls};
use crate::base::error::{Error, Result};
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::array::from_fn;
use crate::geometry::linear::Linear;
use crate::geometry::linear::MAX_DIMENSION;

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

/// The bits of a mask of walls.
const WALL_BITS: usize = 10;

/// What the active walls make of a node's children.
struct Cuts {
    active: Mask,
    /// Those that still need a look, and those of them that some wall cuts.
    reached: Mask,
    cut: Mask,
    /// For each active bit, the children that do not lie inside its walls.
    by_walls: [u16; WALL_BITS],
}

impl Cuts {
    const NONE: Cuts = Cuts { active: 0, reached: 0, cut: 0, by_walls: [0; WALL_BITS] };

    /// The walls that cut a child which is cut.
    #[inline(always)]
    fn cutters(&self, lane: usize) -> Mask {
        match self.active & self.active.wrapping_sub(1) {
            0 => self.active,
            _ => bits_in(self.active)
                .fold(0, |all, bit| all | Mask::from(self.by_walls[bit] >> lane & 1) << bit),
        }
    }
}

/// Stands for a wall on which all points of a frame lie.
const KEEPS_ALL: Plane = Plane { normal: [0.0; MAX_DIMENSION], constant: -1.0 };

impl<'a> Search<'a> {
    pub fn new(isa: Isa, walls: &'a Walls, goal: Goal<'a>) -> Self {
        let walls_to_a_bit = walls.list.len().div_ceil(WALL_BITS).max(1);
        Search { isa, walls, walls_to_a_bit, goal, count: 0, work: Work::default(), failure: None }
    }

    /// Returns the sum of the weights, if that is the goal. Parts are added in the order in which nodes add their own,
    /// so the sum does not depend on which of them are opened.
    pub fn run(&mut self, root: &Node) -> Result<f64> {
        let bits = self.walls.list.len().div_ceil(self.walls_to_a_bit);
        let sum = root.frame.as_ref().map_or(0.0, |frame| self.change_frame(root, frame, (1 << bits) - 1));
        self.failure.take().map_or(Ok(sum), Err)
    }

    #[inline(always)]
    fn walls_of(&self, bit: usize, end: usize) -> std::ops::Range<usize> {
        bit * self.walls_to_a_bit..end.min((bit + 1) * self.walls_to_a_bit)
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
        let mut cuts = [Cuts { active, ..Cuts::NONE }];
        self.classify_all(std::slice::from_ref(node), &planes, 1, &mut cuts);
        self.descend(node, &planes, &cuts[0])
    }

    #[inline(never)]
    fn classify_all(&mut self, nodes: &[Node], planes: &[Plane], lanes: Mask, cuts: &mut [Cuts]) {
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            for lane in lanes_of(lanes) {
                self.classify(simd, &nodes[lane], planes, &mut cuts[lane]);
            }
        }))
    }

    /// Also counts the children that lie inside, if that is the goal, and starts loading the others.
    #[inline(always)]
    fn classify(&mut self, simd: impl Simd, node: &Node, planes: &[Plane], cuts: &mut Cuts) {
        let (mut reached, mut cut) = (node.occupied, 0);
        self.work.nodes += 1;
        for bit in bits_in(cuts.active) {
            let mut by_these = 0;
            for plane in &planes[self.walls_of(bit, planes.len())] {
                let [inside, outside] = node.sides_of_boxes(simd, plane);
                (reached, by_these) = (reached & !outside, by_these | !inside);
            }
            (cuts.by_walls[bit], cut) = (by_these as u16, cut | by_these);
        }
        node.prefetch(reached & cut);
        if let Goal::Count | Goal::Any = self.goal {
            self.count +=
                u64::from(sum(simd, &node.counts, Flags::from_bitmask(simd, (reached & !cut).into())));
            reached &= cut;
        }
        (cuts.reached, cuts.cut) = (reached, reached & cut);
    }

    #[inline(always)]
    fn descend(&mut self, node: &Node, planes: &[Plane], cuts: &Cuts) -> f64 {
        if node.has_leaves() {
            self.sift(node, planes, cuts)
        } else {
            self.enter_children(node, planes, cuts)
        }
    }

    /// All are classified before any is entered, so that their waits for memory overlap.
    fn enter_children(&mut self, node: &Node, planes: &[Plane], cuts: &Cuts) -> f64 {
        let (mut below, children, mut unframed) = ([Cuts::NONE; LANES], &node.children, 0);
        for lane in lanes_of(cuts.cut) {
            children[lane].prefetch_boxes();
            below[lane].active = cuts.cutters(lane);
            unframed |= Mask::from(children[lane].frame.is_none()) << lane;
        }
        self.classify_all(children, planes, unframed, &mut below);
        for lane in lanes_of(unframed).filter(|&lane| !children[lane].has_leaves()) {
            lanes_of(below[lane].cut).for_each(|next| children[lane].children[next].prefetch_boxes());
        }
        let mut sum = 0.0;
        for lane in lanes_of(cuts.reached) {
            sum += match &children[lane].frame {
                _ if self.count > 0 && matches!(self.goal, Goal::Any) => break,
                _ if cuts.cut >> lane & 1 == 0 => self.take_child(node, lane),
                Some(frame) => self.change_frame(&children[lane], frame, below[lane].active),
                None => self.descend(&children[lane], planes, &below[lane]),
            };
        }
        sum
    }

    fn take_child(&mut self, node: &Node, lane: usize) -> f64 {
        let Goal::Report(ids) = &mut self.goal else { return node.sums[lane] };
        match ids.try_reserve(node.counts[lane] as usize) {
            Ok(()) => node.children[lane].list_ids(ids),
            Err(error) => self.failure = Some(error.into()),
        }
        0.0
    }

    /// Decides the points in doubt by their doubles.
    #[inline(never)]
    fn settle(&mut self, node: &Node, wall: &Linear, lanes: Mask, kept: &mut Places, doubtful: &Places) {
        lanes_of(lanes).for_each(|lane| node.prefetch_leaf(lane));
        for lane in lanes_of(lanes) {
            let [inside, mut outside] = node.sides_of_points(self.isa, lane, wall);
            for place in lanes_of(Mask::from(doubtful[lane]) & !inside & !outside) {
                self.work.primitives += 1;
                outside |= Mask::from(wall.sign(&node.point(lane, place)).is_gt()) << place;
            }
            kept[lane] &= !outside as u16;
        }
    }

    #[inline(never)]
    fn sift(&mut self, node: &Node, planes: &[Plane], cuts: &Cuts) -> f64 {
        let (mut kept, Walls { list, essential }) = ([0; LANES], self.walls);
        dispatch!(self.isa, simd => simd.vectorize(#[inline(always)] || {
            kept = from_fn(|lane| (node.places(lane) * (cuts.reached >> lane & 1)) as u16);
            self.work.leaves += u64::from(cuts.cut.count_ones());
            for bit in bits_in(cuts.active) {
                for wall in self.walls_of(bit, *essential) {
                    let (lanes, mut doubtful) = (cuts.cut & Mask::from(cuts.by_walls[bit]), [0; LANES]);
                    match node.sift_sketches(simd, &planes[wall], lanes, [&mut kept, &mut doubtful]) {
                        0 => {}
                        lanes => self.settle(node, &list[wall], lanes, &mut kept, &doubtful),
                    }
                }
            }
            self.count += u64::from(kept.iter().map(|places| places.count_ones()).sum::<u32>());
        }));
        let leaves = lanes_of(cuts.reached).map(|lane| (lane, Mask::from(kept[lane])));
        match &mut self.goal {
            Goal::Count | Goal::Any => {}
            Goal::Sum => return leaves.fold(0.0, |sum, (lane, places)| sum + node.weigh(lane, places)),
            Goal::Report(ids) => match ids.try_reserve(LANES * LANES) {
                Ok(()) => leaves.for_each(|(lane, places)| {
                    ids.extend(lanes_of(places).map(|place| node.ids[lane][place]))
                }),
                Err(error) => self.failure = Some(error.into()),
            },
        }
        0.0
    }
}
