//! The search of a tree for what lies nearest to a point.

use super::ray::{PrimitiveIntersector, TraversalState};
use crate::base::simd::*;
use crate::bvh::frame::FLOOR;
use crate::bvh::intersectors::Lanes;
use crate::bvh::ray::SLACK;
use crate::bvh::traverse::ordered::{Room, Stack};
use crate::bvh::{Bvh, BvhKind, Link, PrimitiveSource, Subtree, Target};
use crate::exact::float::{power_of_two, smaller};
use crate::exact::vector::max_norm;

/// From farther away than this, squares would overflow, and every primitive looks equally far anyway.
const FARTHEST: f64 = power_of_two(30);

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Examines every primitive that may lie within `hunt.t_max` of the point, the likeliest first.
    pub fn approach<S: Simd>(
        &self,
        simd: S,
        source: &impl PrimitiveSource<D>,
        point: &[f64; D],
        hunt: &mut TraversalState,
        examiner: &mut PrimitiveIntersector,
    ) {
        self.approach_in(simd, &self.root, source, point, hunt, examiner);
    }

    fn approach_in<S: Simd>(
        &self,
        simd: S,
        root: &Subtree<D>,
        source: &impl PrimitiveSource<D>,
        point: &[f64; D],
        hunt: &mut TraversalState,
        examiner: &mut PrimitiveIntersector,
    ) {
        let located = root.frame.locate(point);
        let size = max_norm(&located);
        let (rounded, slack) = match size < FARTHEST {
            true => (self.kind.turn(located.map(|x| x as f32)), size as f32 * SLACK + FLOOR),
            false => ([0.0; D], f32::MAX),
        };
        let radius = |hunt: &TraversalState| {
            smaller((hunt.t_max * root.frame.scale) as f32 * (1.0 + 2.0 * SLACK) + slack, f32::MAX)
        };
        out_of_line(
            simd,
            #[inline(always)]
            || {
                let (mut room, mut link, mut reach) =
                    (Room::new(), Link::to(Target::Node(root.node)), radius(hunt));
                let mut stack = Stack::new(&mut room);
                loop {
                    match link.target() {
                        Target::Node(index) => {
                            let node = &self.nodes[index];
                            let near = node.bounds.distance(simd, &rounded);
                            let mut lanes = near.simd_le(reach);
                            if let Some(layers) = hunt.layers {
                                lanes &= sharing_a_bit(simd, &node.some_layers, layers);
                            }
                            stack.push(LaneQueue::new(simd, near, lanes), &node.children);
                        }
                        Target::Leaf(index) => {
                            let leaf = &self.leaves[index];
                            let near = leaf.lanes.distance(simd, &rounded);
                            let mut queue = LaneQueue::new(simd, near, near.simd_le(reach));
                            while queue.next <= SortKey::limit(reach) {
                                let slot = self.kind.slot(leaf.references[queue.pop(simd)]);
                                if hunt.wants(source, slot) {
                                    examiner(slot, hunt);
                                    reach = radius(hunt);
                                }
                            }
                        }
                        Target::Nested(index) => {
                            self.approach_in(
                                simd,
                                &self.nested[index as usize],
                                source,
                                point,
                                hunt,
                                examiner,
                            );
                            reach = radius(hunt);
                        }
                        Target::None => {}
                    }
                    let Some(next) = stack.pop(simd, SortKey::limit(reach)) else { return };
                    link = next;
                }
            },
        );
    }
}

/// A lower bound on the distance from a point to the hull of some corners, given by corner and axis: how far they
/// all lie in the direction of their centre. From afar it errs only by the square of their size over the distance.
#[inline(always)]
pub(in crate::bvh) fn distance_to_hull<S: Simd, const D: usize>(
    simd: S,
    corners: [[&[f32; LANES]; D]; D],
    point: &[f32; D],
) -> Floats<S> {
    let zero = splat(simd, 0.0);
    let (mut along, mut length, mut to_box, mut size) = ([zero; D], splat(simd, FLOOR * FLOOR), zero, zero);
    for axis in 0..D {
        let mut offsets = [zero; D];
        for corner in 0..D {
            offsets[corner] = load(simd, corners[corner][axis]) - point[axis];
        }
        let (mut sum, mut low, mut high) = (offsets[0], offsets[0], offsets[0]);
        for corner in 1..D {
            (sum, low, high) = (sum + offsets[corner], low.min(offsets[corner]), high.max(offsets[corner]));
        }
        for corner in 0..D {
            along[corner] = offsets[corner].mul_add(sum, along[corner]);
        }
        let gap = low.max(-high).max(0.0);
        (length, to_box, size) = (sum.mul_add(sum, length), gap.mul_add(gap, to_box), size + (high - low));
    }
    let nearest = along[0].min(along[1]).min(along[D - 1]);
    // A vacant lane's size is NaN.
    size.mul_add(-SLACK, (nearest / length.sqrt()).max(to_box.sqrt()))
}
