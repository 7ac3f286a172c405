//! Packets: a group of rays that share a course, as one visitor of the ordered traversal.
//!
//! The group's frustum is tested against a node's sixteen boxes at once. When a child's turn comes, every ray tests that one box.
//! At a leaf, each packet of sixteen rays culls the primitives by its own frustum, and tests the rest one at a time.

use std::mem::MaybeUninit;

use arrayvec::ArrayVec;
use fearless_simd::u32x16;

use super::context::{BatchContext, BatchQuery, GroupOutcome, RayChunk};
use super::frustum::Frusta;
use super::rays::{Course, FAR, GROUP, PACKETS, RayBlock};
use super::sheared::{PacketHits, Primitives};
use crate::base::simd::*;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::kind::{PrimitiveSource, StraightLanes};
use crate::bvh::node::{Leaf, Node, VACANT};
use crate::bvh::shear::area_sign;
use crate::bvh::traverse::ordered::OrderedVisitor;
use crate::bvh::{Bvh, Subtree};
use crate::exact::float::smaller;
use crate::exact::vector::fastest_axis;
use crate::geometry::ExactRay;

/// A group with more tests in doubt than this is given up.
pub(super) const MOST_DOUBTS: usize = 128;

/// A group keeps an account, in rough processor cycles. It earns what the stream would spend on its rays and pays for its
/// own steps, and it is given up when it has spent its credit.
pub(super) const CREDIT: i64 = 3000;
pub(super) const STREAM_NODE_COST: i64 = 18;
const STREAM_LEAF_COST: i64 = 34;
const CHILD_COST: i64 = 45;
const PACKET_LEAF_COST: i64 = 35;
const PRIMITIVE_COST: i64 = 14;

impl GroupOutcome {
    /// For rays that have been traced.
    pub fn of_balance(balance: i64) -> Self {
        if balance >= CREDIT { GroupOutcome::Quick } else { GroupOutcome::Slow }
    }
}

/// A primitive that some rays of a packet must test exactly.
struct Doubt {
    slot: u32,
    packet: usize,
    lanes: Mask,
    /// No ray hits it before this.
    near: [f32; LANES],
}

/// What the rays of a packet are certain of.
#[derive(Clone, Copy)]
struct Certainties<S: Simd> {
    /// For a first hit, the slot of the nearest certain crossing or `VACANT`. For other queries, the number of them.
    crossings: u32x16<S>,
    /// A crossing settles its ray's test only before this: the end of the range, or the nearest that the first crossing may lie.
    bar: Floats<S>,
}

struct PacketVisitor<'a, S: Simd, P, const D: usize, const IS_FIRST: bool> {
    simd: S,
    context: &'a BatchContext<'a, P>,
    course: Course,
    culled: f32,
    packets: &'a mut [RayBlock<S, D>; PACKETS],
    frusta: &'a Frusta<S, D>,
    certainties: &'a mut [Certainties<S>; PACKETS],
    doubts: &'a mut ArrayVec<Doubt, MOST_DOUBTS>,
    /// Where the last ray's range ends.
    high: f32,
    /// A bit for each ray that meets the box of the child being visited.
    entering: u64,
    abandoned: u64,
    balance: i64,
}

impl<S: Simd, P: PrimitiveSource<D>, const D: usize, const IS_FIRST: bool>
    PacketVisitor<'_, S, P, D, IS_FIRST>
{
    #[inline(always)]
    fn update_limit(&mut self) {
        let [a, b, c, d] = &*self.packets;
        self.high = a.rays.high.max(b.rays.high).max(c.rays.high.max(d.rays.high)).reduce_max();
    }

    /// Tests one packet against some primitives of a leaf.
    #[inline(always)]
    fn intersect(
        &mut self,
        packet: usize,
        slots: &[u32; LANES],
        primitives: &Primitives<S, D>,
        chosen: Mask,
    ) {
        let (simd, block) = (self.simd, &mut self.packets[packet]);
        let (mut rays, mut known) = (block.rays, self.certainties[packet]);
        let after_crossing = if self.context.query == BatchQuery::Any { -FAR } else { FAR };
        for lane in lanes_of(chosen) {
            let (primitive, slot) = (primitives.broadcast(simd, lane), u32x16::splat(simd, slots[lane]));
            let weights = primitive.weights(&rays);
            if !is_widest(simd)
                && !(primitive.may_cover(&weights) & primitive.near.simd_le(rays.high)).any_true()
            {
                continue;
            }
            let PacketHits { possible, certain, near, far } =
                primitive.crossings(&rays, &weights, self.culled);
            let is_seen = block.ignored.simd_ne(slot);
            let settled = certain & is_seen & far.simd_lt(known.bar);
            if IS_FIRST {
                known.crossings = settled.select(slot, known.crossings);
                (known.bar, rays.high) = (settled.select(near, known.bar), settled.select(far, rays.high));
            } else {
                known.crossings = settled.select(known.crossings + 1, known.crossings);
                rays.high = settled.select(rays.high.min(after_crossing), rays.high);
            }
            let lanes = bits(possible & is_seen & !settled);
            if lanes != 0 {
                let doubt = Doubt { slot: slots[lane], packet, lanes, near: near.into() };
                if self.doubts.try_push(doubt).is_err() {
                    self.balance = i64::MIN / 2;
                }
            }
            if !IS_FIRST && !rays.high.simd_gt(-FAR).any_true() {
                break;
            }
        }
        (block.rays.high, self.certainties[packet]) = (rays.high, known);
    }
}

impl<S: Simd, P: PrimitiveSource<D>, L: StraightLanes<D>, const D: usize, const IS_FIRST: bool>
    OrderedVisitor<S, Boxes<L>, D> for PacketVisitor<'_, S, P, D, IS_FIRST>
{
    #[inline(always)]
    fn limit(&self) -> f32 {
        if self.balance < 0 || self.high <= -FAR {
            -FAR
        } else if IS_FIRST {
            self.high
        } else {
            FAR
        }
    }

    #[inline(always)]
    fn test_node(&mut self, node: &Node<BoxLanes<D>>) -> Option<(Flags<S>, Floats<S>)> {
        if self.balance < 0 {
            return None;
        }
        self.balance += STREAM_NODE_COST * i64::from(self.entering.count_ones());
        let (mut lanes, [near, far]) = self.frusta.meets_boxes(self.simd, &node.bounds, self.high);
        if let Some(layers) = self.context.layers {
            lanes &= sharing_a_bit(self.simd, &node.some_layers, layers);
        }
        // If any hit will do, start where the rays are closest together, so that one primitive may stop them all.
        Some((lanes, if !IS_FIRST && self.frusta.converges { -far } else { near }))
    }

    #[inline(always)]
    fn enters(&mut self, node: &Node<BoxLanes<D>>, lane: usize) -> bool {
        self.entering = RayBlock::meeting(self.packets, &node.bounds.sides_of(self.simd, lane));
        self.balance -= CHILD_COST;
        self.entering != 0
    }

    #[inline(always)]
    fn visit_leaf(&mut self, leaf: &Leaf<L>) {
        let (simd, frusta) = (self.simd, self.frusta);
        let primitives =
            Primitives::new(simd, &leaf.lanes, self.course, frusta.steepness, frusta.offset_error);

        let mut cost = 0;
        for packet in 0..PACKETS {
            if (self.entering >> (packet * LANES)) as u16 != 0 {
                let is_near = primitives.near.simd_le(self.packets[packet].rays.high.reduce_max());
                let chosen = bits(frusta.meets_primitives(simd, packet, &primitives) & is_near);
                let chosen = self.context.on_layers(&leaf.references, chosen);
                cost += PACKET_LEAF_COST + PRIMITIVE_COST * i64::from(chosen.count_ones());
                self.intersect(packet, &leaf.references, &primitives, chosen);
            }
        }
        if self.balance >= 0 {
            self.balance += STREAM_LEAF_COST * i64::from(self.entering.count_ones()) - cost;
        }

        self.update_limit();
    }

    #[inline(always)]
    fn visit_subtree(&mut self, _: &Bvh<Boxes<L>, D>, _: &Subtree<D>) {
        self.abandoned |= self.entering;
    }
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Traces up to a [`GROUP`] of rays from `start` on together, if they are coherent. The caller must be compiled for `S`.
    #[inline(always)]
    pub(super) fn trace_packets<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
        start: usize,
    ) -> GroupOutcome {
        let (count, frame) = ((chunk.rays.len() - start).min(GROUP), &self.root.frame);
        let step = ExactRay::new(&chunk.rays[start + count / 2]).rounded_direction;
        let axis = fastest_axis(&step);
        let course = Course { axis, heading: if step[axis] < 0.0 { -1.0 } else { 1.0 } };
        let (packets, mut usable) = (&mut [const { MaybeUninit::uninit() }; PACKETS], 0);
        for (first, place) in (0..GROUP).step_by(LANES).zip(&mut *packets) {
            if first >= count {
                place.write(RayBlock::empty(simd));
                continue;
            }
            let block = place.write(RayBlock::new(simd, context, chunk, start + first, frame, Some(course)));
            if !block.follows_course {
                return GroupOutcome::GivenUp;
            }
            usable |= u64::from(block.usable) << first;
        }
        // SAFETY: each has been written. An `ArrayVec` would copy them.
        let packets = unsafe { &mut *std::ptr::from_mut(packets).cast::<[RayBlock<S, D>; PACKETS]>() };
        if usable == 0 {
            return GroupOutcome::GivenUp;
        }
        let frusta = Frusta::new(simd, packets, course, &self.nodes[self.root.node].bounds);
        let crossings = u32x16::splat(simd, if IS_FIRST { VACANT } else { 0 });
        let mut certainties = [Certainties { crossings, bar: splat(simd, -FAR) }; PACKETS];
        if context.query != BatchQuery::All {
            (0..PACKETS).for_each(|packet| certainties[packet].bar = packets[packet].rays.high);
        }
        let mut doubts = ArrayVec::new();
        let mut visitor = PacketVisitor::<S, _, D, IS_FIRST> {
            simd,
            context,
            course,
            culled: context.culled.map_or(0.0, |side| area_sign::<D>(course.axis, course.heading, side)),
            packets: &mut *packets,
            frusta: &frusta,
            certainties: &mut certainties,
            doubts: &mut doubts,
            high: FAR,
            entering: usable,
            abandoned: !usable & u64::MAX >> (GROUP - count),
            balance: CREDIT,
        };
        visitor.update_limit();
        self.traverse_ordered(simd, self.root.node, &mut visitor);
        let PacketVisitor { balance, abandoned, .. } = visitor;
        if balance < 0 {
            return GroupOutcome::GivenUp;
        }

        for (packet, &Certainties { crossings, .. }) in certainties.iter().enumerate() {
            chunk.findings.add_crossings::<S, IS_FIRST>(start + packet * LANES, crossings);
        }
        for Doubt { slot, packet, lanes, near } in &doubts {
            let matters = load(simd, near).simd_le(packets[*packet].rays.high);
            for lane in lanes_of(lanes & bits(matters)) {
                chunk.findings.push_if(true, start + packet * LANES + lane, *slot);
            }
        }
        let limits = chunk.limits.iter_mut().skip(start).take(GROUP);
        for (index, limit) in limits.enumerate().filter(|(index, _)| usable >> index & 1 != 0) {
            let high = packets[index / LANES].rays.high[index % LANES];
            *limit = smaller(course.t_beyond(&chunk.rays[start + index], frame, high), *limit);
        }
        chunk.findings.abandon_each(start, abandoned);
        GroupOutcome::of_balance(balance)
    }
}
