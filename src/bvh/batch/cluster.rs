//! Clusters: a group of short rays that start near each other but point anywhere, as for ambient occlusion.
//!
//! The box around the whole group is tested against a node's sixteen boxes at once, and every ray tests each box that is left.
//! At a leaf the rays go one by one, as in the stream. They have no common order, so a cluster serves no first hits.

use arrayvec::ArrayVec;

use super::context::{BatchContext, BatchQuery, GroupOutcome, RayChunk};
use super::lone_rays::LoneRays;
use super::packet::{CREDIT, MOST_DOUBTS, STREAM_NODE_COST};
use super::rays::{FAR, GROUP, PACKETS, RayBlock, rays_of};
use crate::base::simd::*;
use crate::bvh::Bvh;
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::kind::{LeafHits, PrimitiveSource, StraightLanes};
use crate::bvh::node::{Link, Target};

/// A cluster keeps an account as a packet does. It pays this for each box that its rays test.
const BOX_COST: i64 = 20;

/// It is given up when it has put off more children than this.
const MOST_PENDING: usize = 128;

/// The box around the rays, by axis and side, if they start within a small part of it.
#[inline(always)]
fn box_around<S: Simd, const D: usize>(simd: S, blocks: &[RayBlock<S, D>]) -> Option<[[f32; 2]; D]> {
    let nothing = [[splat(simd, FAR), splat(simd, -FAR)]; D];
    let (mut starts, mut all) = (nothing, nothing);
    for block in blocks {
        let is_usable = Flags::from_bitmask(simd, block.usable.into());
        let [start, end] = [block.box_at(block.rays.low), block.box_at(block.rays.high)];
        for axis in 0..D {
            let ([least, most], [low, high]) = (starts[axis], all[axis]);
            starts[axis] = [
                is_usable.select(least.min(start[axis][0]), least),
                is_usable.select(most.max(start[axis][1]), most),
            ];
            all[axis] = [
                is_usable.select(low.min(end[axis][0]), low),
                is_usable.select(high.max(end[axis][1]), high),
            ];
        }
    }
    let (mut whole, mut spread, mut size) = ([[0.0; 2]; D], 0.0_f32, 0.0_f32);
    for axis in 0..D {
        let ([least, most], [low, high]) = (starts[axis], all[axis]);
        whole[axis] = [low.min(least).reduce_min(), high.max(most).reduce_max()];
        spread = spread.max(most.reduce_max() - least.reduce_min());
        size = size.max(whole[axis][1] - whole[axis][0]);
    }
    (spread < 0.7 * size && size < FAR / 2.0).then_some(whole)
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Traces up to a [`GROUP`] of rays from `start` on together, if they form a cluster. The caller must be compiled for `S`.
    #[inline(always)]
    pub(super) fn trace_cluster<S: Simd>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
        start: usize,
    ) -> GroupOutcome {
        // The stream hides the wait for memory better.
        if self.is_beyond_cache() {
            return GroupOutcome::GivenUp;
        }
        let count = (chunk.rays.len() - start).min(GROUP);
        let (mut blocks, mut usable) = (ArrayVec::<RayBlock<S, D>, PACKETS>::new(), 0);
        for first in (0..count).step_by(LANES) {
            blocks.push(RayBlock::new(simd, context, chunk, start + first, &self.root.frame, None));
            usable |= u64::from(blocks[first / LANES].usable) << first;
            if first == 0 && box_around(simd, &blocks).is_none() {
                return GroupOutcome::GivenUp;
            }
        }
        let Some(whole) = box_around(simd, &blocks) else { return GroupOutcome::GivenUp };

        let mut rays = LoneRays::new(context);
        for (number, block) in blocks.iter().enumerate() {
            rays.set(number * LANES, block);
        }
        let (mut crossed, mut doubts) = ([0; GROUP], ArrayVec::<(usize, u32), MOST_DOUBTS>::new());
        let (mut searching, mut abandoned, mut balance) =
            (usable, !usable & u64::MAX >> (GROUP - count), CREDIT);
        // Each child, with a bit for each ray that meets its box.
        let mut pending = ArrayVec::<(Link, u64), MOST_PENDING>::new();
        pending.push((self.root_link(), usable));
        while let Some((link, meeting)) = pending.pop() {
            let entering = meeting & searching;
            match link.target() {
                _ if entering == 0 => {}
                Target::Node(index) => {
                    let (node, mut lanes) = (&self.nodes[index], !no_flags(simd));
                    for (sides, [low, high]) in node.bounds.sides(simd).iter().zip(whole) {
                        lanes &= sides[0].simd_le(high) & sides[1].simd_ge(low);
                    }
                    if let Some(layers) = context.layers {
                        lanes &= sharing_a_bit(simd, &node.some_layers, layers);
                    }
                    balance += STREAM_NODE_COST * i64::from(entering.count_ones())
                        - BOX_COST * i64::from(bits(lanes).count_ones());
                    if balance < 0 || pending.remaining_capacity() < LANES {
                        return GroupOutcome::GivenUp;
                    }
                    for lane in lanes_of(bits(lanes)) {
                        let meeting =
                            RayBlock::meeting(&blocks, &node.bounds.sides_of(simd, lane)) & entering;
                        pending.push((node.children[lane], meeting));
                        pending.truncate(pending.len() - usize::from(meeting == 0));
                    }
                }
                Target::Leaf(index) => {
                    let leaf = &self.leaves[index];
                    for number in rays_of(entering) {
                        let LeafHits { lanes, crossed: certain, .. } =
                            rays.meet_primitives(simd, context, number, leaf);
                        let counted = if context.query == BatchQuery::All { 0 } else { certain };
                        crossed[number] += counted.count_ones();
                        searching &=
                            !(u64::from((counted != 0) & (context.query == BatchQuery::Any)) << number);
                        for lane in lanes_of(lanes & !counted) {
                            if doubts.try_push((number, leaf.references[lane])).is_err() {
                                return GroupOutcome::GivenUp;
                            }
                        }
                    }
                }
                _ => abandoned |= entering,
            }
        }

        chunk.findings.crossed[start..]
            .iter_mut()
            .zip(crossed)
            .for_each(|(total, crossed)| *total += crossed);
        doubts.iter().for_each(|&(number, slot)| chunk.findings.push_if(true, start + number, slot));
        chunk.findings.abandon_each(start, abandoned);
        GroupOutcome::of_balance(balance)
    }
}
