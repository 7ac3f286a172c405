//! The test of a built subtree: an estimate of its *crossing number*, the most leaves that one line or plane cuts,
//! or of its stabbing number if it is a path.
//!
//! A bad line passes near many points, so the test lines run through points of the subtree. If those near the line are
//! a small share of all, they are yet a large share of some lower node's. So the worst lines of the children are tried
//! too, and joined to each other.

use arrayvec::ArrayVec;
use fearless_simd::Fallback;

use super::cut::{Spatial, spatial};
use super::frame::{AffineFrame, FramePlane};
use super::node::PartitionNode;
use super::random::Random;
use super::runs::for_each_run;
use crate::base::simd::{Isa, LANES, lanes_of};
use crate::exact::array::from_fn;
use crate::geometry::linear::Linear;

/// For n points that span d = 2 or 3 dimensions, one hyperplane may cut this many times n^(1-1/d) leaves. Uniform points
/// have about 0.5 and 0.4.
const MOST_LEAVES: [f32; 2] = [0.95, 0.7];

/// It may cut this many more. Small subtrees have no frames of their own, so a line may cut all of their leaves.
const SPARE_LEAVES: f32 = 2.0 * LANES as f32;

/// It may cross this many times n^(1-1/d) edges of a path. Uniform points have about 1.1 and 0.8.
const MOST_EDGES: [f32; 2] = [2.0, 1.5];

/// The edges are counted only for a line that cuts this share of the leaves that it may.
const WORTH_COUNTING_EDGES: f32 = 0.6;

/// Counting edges may take exact tests, so it stops once it has read a leaf for every so many points.
const POINTS_PER_LEAF_READ: u32 = 5;

/// A subtree of n points gets this many times ∛n test lines of its own.
const TRIES: f32 = 1.5;

/// The points that define a test line, and its crossings over the most that a new subtree may have.
#[derive(Clone, Copy)]
struct Witness {
    points: [Spatial; 3],
    ratio: f32,
}

/// What is tested.
#[derive(Clone, Copy)]
pub(super) struct CrossingTest {
    /// Whether to count the edges of a path, and not the leaves.
    pub is_path: bool,
    /// Whether the children are searched for bad lines too.
    pub is_deep: bool,
    /// The highest ratio that passes. It is 1 for a new subtree.
    pub most: f32,
}

/// The point at a place in the order of a subtree.
fn point_at(mut node: &PartitionNode, mut place: u32) -> Spatial {
    loop {
        let mut lane = 0;
        while place >= node.counts[lane] {
            (place, lane) = (place - node.counts[lane], lane + 1);
        }
        match node.children.get(lane) {
            Some(child) => node = child,
            None => return spatial(&node.point(lane, place as usize)),
        }
    }
}

/// The leaves whose boxes a hyperplane cuts. The plainest vector level makes that the same on every machine.
fn leaves_cut(node: &PartitionNode, function: &Linear, plane: &FramePlane) -> u32 {
    let [below, above] = node.child_boxes(Fallback::new()).sides(plane);
    let cut = node.occupied & !(below | above);
    if node.has_leaves() {
        return cut.count_ones();
    }
    let in_child = |child: &PartitionNode| match &child.frame {
        _ if child.side_of_hull(Isa::SCALAR, function).is_some() => 0,
        Some(frame) => frame.plane(function).map_or(0, |plane| leaves_cut(child, function, &plane)),
        None => leaves_cut(child, function, plane),
    };
    lanes_of(cut).map(|lane| in_child(&node.children[lane])).sum()
}

/// The edges of a subtree's path that a hyperplane crosses once it is moved slightly, to the worse side.
fn edges_crossed(node: &PartitionNode, function: &Linear, plane: FramePlane) -> u32 {
    let (mut last, mut counts) = (None, [0; 2]);
    for_each_run(Isa::SCALAR, node, function, Some(plane), &mut |_, side| {
        let before = last.replace(side).unwrap_or(side);
        counts[0] += u32::from(before.is_lt() != side.is_lt());
        counts[1] += u32::from(before.is_gt() != side.is_gt());
    });
    counts[0].max(counts[1])
}

impl CrossingTest {
    /// Whether a search finds a line that crosses too much of a subtree. That must have two or three dimensions, and
    /// `outer` is the frame that its parent uses.
    pub fn fails(self, node: &PartitionNode, outer: Option<&AffineFrame>) -> bool {
        self.worst_line(node, outer).is_some_and(|worst| worst.ratio > self.most)
    }

    fn worst_line(self, node: &PartitionNode, outer: Option<&AffineFrame>) -> Option<Witness> {
        let frame =
            node.frame.as_deref().or(outer).filter(|frame| frame.rank() >= 2 && !node.has_leaves())?;
        let (count, dimension, rank) = (node.count(), node.dimension(), frame.rank());
        let cube_root = libm::cbrtf(count as f32);
        // Cells that are thin on purpose are allowed more.
        let unit =
            [(count as f32).sqrt(), cube_root * cube_root][rank - 2] * frame.anisotropy.stretch.sqrt() as f32;
        let mut budget = (count / POINTS_PER_LEAF_READ) as f32;
        let mut ratio_of = |function: &Linear| {
            let Some(plane) = frame.plane(function) else { return 0.0 };
            let (leaves, most) = (leaves_cut(node, function, &plane) as f32, MOST_LEAVES[rank - 2] * unit);
            match self.is_path {
                false => leaves / (most + SPARE_LEAVES),
                true if leaves < WORTH_COUNTING_EDGES * most => leaves / most,
                true if budget < 0.0 => WORTH_COUNTING_EDGES,
                true => {
                    budget -= leaves;
                    edges_crossed(node, function, plane) as f32 / (MOST_EDGES[rank - 2] * unit)
                }
            }
        };
        let mut tried = |mut points: [Spatial; 3]| {
            if rank < dimension {
                points[2] = frame.off_subspace(points[0]);
            }
            let through = points.each_ref().map(|point| &point[..dimension]);
            Witness { points, ratio: ratio_of(&Linear::through(&through[..dimension])) }
        };
        let worse = |a: Witness, b: Witness| if b.ratio > a.ratio { b } else { a };

        let children = node.children.iter().filter(|_| self.is_deep);
        let by_leaves = CrossingTest { is_path: false, ..self };
        let inherited: ArrayVec<_, LANES> =
            children.filter_map(|child| by_leaves.worst_line(child, Some(frame))).collect();
        let mut random = Random::new(count ^ node.changes.rotate_left(16));
        let drawn = (0..(TRIES * cube_root) as u32).map(|_| {
            let places = random.distinct::<3>(count as usize);
            from_fn(|i| if i < rank { point_at(node, places[i] as u32) } else { [0.0; 3] })
        });
        let mut worst =
            inherited.iter().map(|witness| witness.points).chain(drawn).map(&mut tried).reduce(worse)?;
        for (number, witness) in inherited.iter().enumerate() {
            let mut points = worst.points;
            points[number % rank] = witness.points[0];
            worst = worse(worst, tried(points));
        }
        Some(worst)
    }
}
