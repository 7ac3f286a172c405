//! The ray stream: the traversals of a group of incoherent rays, interleaved.
//!
//! A single ray waits for each node that it loads, and for each branch that it mispredicts. In a stream, all the rays that
//! are at nodes take one step, and then all that are at leaves. No step has a branch that is often taken, and the loads of
//! different rays overlap.
//!
//! Each ray keeps the children that it has yet to visit on a short stack. For a first hit it takes the nearest of the last few
//! next, and for other queries the last.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use arrayvec::ArrayVec;
use fearless_simd::{f32x8, u32x8, u32x16};

use super::context::{BatchContext, BatchQuery, GroupOutcome, RayChunk};
use super::findings::MOST_CANDIDATES;
use super::lone_rays::LoneRays;
use super::rays::{Course, FAR, GROUP, RayBlock, rays_of};
use crate::base::hint::cold_path;
use crate::base::simd::*;
use crate::bvh::Bvh;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::frame::{FLOOR, SLACK};
use crate::bvh::kind::{LeafHits, PrimitiveSource, StraightLanes};
use crate::bvh::node::{Leaf, Link, VACANT};
use crate::exact::float::smaller;

/// A ray that has put off more children than this is abandoned. The lists of a group take most of the stack that a query may use.
const MOST_PENDING: usize = 23;

/// A first hit takes the nearest of this many.
const WINDOW: usize = 8;

/// A ray that finds no room for a test in doubt is abandoned.
const MOST_DOUBTS: usize = 2 * GROUP;

/// The children that a ray has put off.
#[repr(C, align(64))]
struct Pending {
    /// The bits of where the ray enters each. The first `WINDOW` are beyond any range, and stand for no child.
    entries: [MaybeUninit<u32>; WINDOW + MOST_PENDING + 1 + LANES],
    links: [MaybeUninit<u32>; WINDOW + MOST_PENDING + 1 + LANES],
}

/// Where a group of rays has got to. Each array has a place for every ray.
struct Stream<'a, S, P, const D: usize, const IS_FIRST: bool> {
    simd: S,
    context: &'a BatchContext<'a, P>,
    rays: &'a mut LoneRays<D>,
    /// The bits of what each ray visits next.
    next: [u32; GROUP],
    /// Of each list, the first `WINDOW` elements and this many more have been written.
    pending_counts: [u32; GROUP],
    pending: &'a mut [Pending; GROUP],
    /// For a first hit, the slot of a ray's nearest certain crossing or `VACANT`. For other queries, the number of them.
    crossings: [u32; GROUP],
    /// That nearest crossing lies no nearer than this.
    nears: [f32; GROUP],
    /// A ray, the slot of a primitive that it must test exactly, and a bound that it does not hit it before.
    doubts: &'a mut ArrayVec<(u32, u32, f32), MOST_DOUBTS>,
    abandoned: u64,
}

impl<S: Simd, P: PrimitiveSource<D>, const D: usize, const IS_FIRST: bool> Stream<'_, S, P, D, IS_FIRST> {
    #[inline(always)]
    fn abandon(&mut self, ray: usize) {
        (self.abandoned, self.pending_counts[ray], self.rays.high[ray]) =
            (self.abandoned | 1 << ray, 0, -FAR);
    }

    #[inline(always)]
    fn doubt(&mut self, ray: usize, slot: u32, near: f32) {
        if self.doubts.try_push((ray as u32, slot, near)).is_err() {
            self.abandon(ray);
        }
    }

    #[inline(always)]
    fn pending_count(&self, ray: usize) -> usize {
        (self.pending_counts[ray] as usize).min(MOST_PENDING)
    }

    #[inline(always)]
    fn step_at_node<L: StraightLanes<D>>(&mut self, tree: &Bvh<Boxes<L>, D>, ray: usize) {
        let node = &tree.nodes[self.next[ray]];
        let (lanes, near) = self.rays.meet_children(self.simd, self.context, ray, node);
        let (count, Pending { entries, links }) = (self.pending_count(ray), &mut self.pending[ray]);
        let room = "a list has room for a node's children";
        if IS_FIRST {
            store_chosen(near.bitcast(), lanes, entries[WINDOW + count..].first_chunk_mut().expect(room));
        }
        let children = Link::lanes(self.simd, &node.children);
        let count =
            count + store_chosen(children, lanes, links[WINDOW + count..].first_chunk_mut().expect(room));
        self.pending_counts[ray] = count as u32;
        if count > MOST_PENDING {
            cold_path();
            self.abandon(ray);
        }
    }

    #[inline(always)]
    fn step_at_leaf<L: StraightLanes<D>>(&mut self, tree: &Bvh<Boxes<L>, D>, ray: usize) {
        let leaf = &tree.leaves[Link::from_bits(self.next[ray]).index()];
        let LeafHits { mut lanes, crossed, near, far } =
            self.rays.meet_primitives(self.simd, self.context, ray, leaf);
        if IS_FIRST {
            // Any certain crossing that ends the range will do as the new one, since all that may be nearer become doubts.
            let high = least_in_every_lane(far);
            let (winners, old) = (crossed & bits(far.simd_eq(high)), (self.crossings[ray], self.nears[ray]));
            let lane = winners.trailing_zeros() as usize % LANES;
            lanes &= bits(near.simd_le(high));
            let high = high[0];
            self.crossings[ray] = select_unpredictable(winners != 0, leaf.references[lane], old.0);
            self.nears[ray] =
                f32::from_bits(select_unpredictable(winners != 0, near[lane].to_bits(), old.1.to_bits()));
            (self.rays.high[ray], lanes) = (high, lanes ^ (winners & winners.wrapping_neg()));
            if f32::from_bits(select_unpredictable(winners != 0, old.1.to_bits(), f32::NAN.to_bits())) <= high
            {
                cold_path();
                self.doubt(ray, old.0, old.1);
            }
        } else if self.context.query != BatchQuery::All {
            (self.crossings[ray], lanes) = (self.crossings[ray] + crossed.count_ones(), lanes & !crossed);
            if self.context.query == BatchQuery::Any {
                self.pending_counts[ray] = select_unpredictable(crossed != 0, 0, self.pending_counts[ray]);
            }
        }
        if lanes != 0 {
            cold_path();
            for lane in lanes_of(lanes) {
                self.doubt(ray, leaf.references[lane], near[lane]);
            }
        }
    }

    /// Takes the nearest of a ray's last few children as its next. If that lies beyond its range, it drops them all.
    #[inline(always)]
    fn take_nearest(&mut self, ray: usize) {
        let (count, Pending { entries, links }) = (self.pending_count(ray), &mut self.pending[ray]);
        let (entries, links) = (&mut entries[count..][..WINDOW], &mut links[count..][..WINDOW]);
        // SAFETY: the invariant of `pending_counts`.
        let (entries, links) = unsafe {
            (
                &mut *entries.as_mut_ptr().cast::<[u32; WINDOW]>(),
                &mut *links.as_mut_ptr().cast::<[u32; WINDOW]>(),
            )
        };
        let places = u32x8::load_array(self.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let keys: f32x8<S> =
            (u32x8::load_array_ref(self.simd, entries) & !(WINDOW as u32 - 1) | places).bitcast();
        let (key, high) = (keys.reduce_min(), self.rays.high[ray]);
        let (place, is_in_range) =
            (key.to_bits() as usize % WINDOW, key <= high + high.abs() * (2.0 * SLACK) + FLOOR);
        self.next[ray] = select_unpredictable(is_in_range, links[place], Link::NONE.to_bits());
        (entries[place], links[place]) = (entries[WINDOW - 1], links[WINDOW - 1]);
        self.pending_counts[ray] = count.saturating_sub(select_unpredictable(is_in_range, 1, WINDOW)) as u32;
    }

    #[inline(always)]
    fn take_last(&mut self, ray: usize) {
        let count = self.pending_count(ray);
        // SAFETY: the invariant of `pending_counts`.
        self.next[ray] = unsafe { self.pending[ray].links[WINDOW - 1 + count].assume_init() };
        self.pending_counts[ray] = count.saturating_sub(1) as u32;
    }

    /// Takes the rays whose bits are set from the root to their ends. Returns the number of their steps.
    #[inline(always)]
    fn run<L: StraightLanes<D>>(&mut self, tree: &Bvh<Boxes<L>, D>, mut active: u64) -> u32 {
        let (mut at_nodes, mut at_leaves, mut steps) = (active, 0, 0);
        while active != 0 {
            steps += active.count_ones();
            for ray in rays_of(at_nodes) {
                self.step_at_node(tree, ray);
                if !IS_FIRST {
                    self.take_last(ray);
                }
            }
            for ray in rays_of(at_leaves) {
                self.step_at_leaf(tree, ray);
                if !IS_FIRST {
                    self.take_last(ray);
                }
            }
            // A wide load would wait for the stores of a step that has just been taken.
            for ray in rays_of(if IS_FIRST { active } else { 0 }) {
                self.take_nearest(ray);
            }

            let (mut at_something, mut has_more) = (0, 0);
            (at_nodes, at_leaves) = (0, 0);
            for first in (0..GROUP).step_by(LANES) {
                let next = u32x16::from_slice(self.simd, &self.next[first..][..LANES]);
                let [nodes, leaves] = Link::sort(next);
                (at_nodes, at_leaves) =
                    (at_nodes | u64::from(nodes) << first, at_leaves | u64::from(leaves) << first);
                at_something |= u64::from(bits(next.simd_ne(Link::NONE.to_bits()))) << first;
                if IS_FIRST {
                    has_more |= u64::from(bits(
                        u32x16::from_slice(self.simd, &self.pending_counts[first..][..LANES]).simd_ne(0),
                    )) << first;
                }
            }
            // The others have come to a subtree with a frame of its own.
            self.abandoned |= active & at_something & !(at_nodes | at_leaves);
            active &= (at_something | has_more) & !self.abandoned;
            (at_nodes, at_leaves) = (at_nodes & active, at_leaves & active);
            if tree.is_beyond_near_cache() {
                for ray in rays_of(at_nodes) {
                    prefetch(
                        tree.nodes.likely_address(self.next[ray]),
                        size_of::<BoxLanes<D>>() + size_of::<[Link; LANES]>(),
                    );
                }
                for ray in rays_of(at_leaves) {
                    prefetch(
                        tree.leaves.likely_address(Link::from_bits(self.next[ray]).index()),
                        size_of::<Leaf<L>>(),
                    );
                }
            }
        }
        steps
    }
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Traces up to a [`GROUP`] of rays from `start` on. The caller must be compiled for `S`.
    #[inline(always)]
    pub(super) fn trace_stream<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
        start: usize,
    ) -> GroupOutcome {
        let (count, frame) = ((chunk.rays.len() - start).min(GROUP), &self.root.frame);
        let (mut rays, mut usable, mut entering) = (LoneRays::new(context), 0, 0);
        let whole = self.nodes[self.root.node].bounds.sides_of_all(simd);
        for first in (0..count).step_by(LANES) {
            let block = RayBlock::new(simd, context, chunk, start + first, frame, None);
            rays.set(first, &block);
            entering |= u64::from(bits(block.rays.meets_box(&whole).0)) << first;
            usable |= u64::from(block.usable) << first;
        }
        let mut pending =
            [const { Pending { entries: [MaybeUninit::uninit(); _], links: [MaybeUninit::uninit(); _] } };
                GROUP];
        for Pending { entries, links } in &mut pending {
            links[..WINDOW].fill(MaybeUninit::new(Link::NONE.to_bits()));
            if IS_FIRST {
                entries[..WINDOW].fill(MaybeUninit::new(f32::MAX.to_bits()));
            }
        }
        let mut doubts = ArrayVec::new();
        let mut stream = Stream::<S, _, D, IS_FIRST> {
            simd,
            context,
            rays: &mut rays,
            next: [self.root.node; GROUP],
            pending_counts: [0; GROUP],
            pending: &mut pending,
            crossings: [if IS_FIRST { VACANT } else { 0 }; GROUP],
            nears: [f32::NAN; GROUP],
            doubts: &mut doubts,
            abandoned: !usable & u64::MAX >> (GROUP - count),
        };
        chunk.ways.stream_steps += stream.run(self, usable & entering) as usize;

        for first in (0..count).step_by(LANES) {
            chunk.findings.add_crossings::<S, IS_FIRST>(
                start + first,
                u32x16::from_slice(simd, &stream.crossings[first..][..LANES]),
            );
        }
        for &(ray, slot, near) in stream.doubts.iter() {
            chunk.findings.push_if(near <= stream.rays.high[ray as usize], start + ray as usize, slot);
        }
        if !chunk.limits.is_empty() {
            for ray in rays_of(usable & !stream.abandoned) {
                let (axis, heading) = stream.rays.course(ray);
                let t =
                    Course { axis, heading }.t_beyond(&chunk.rays[start + ray], frame, stream.rays.high[ray]);
                chunk.limits[start + ray] = smaller(t, chunk.limits[start + ray]);
            }
        }
        chunk.findings.abandon_each(start, stream.abandoned);
        let lost = chunk.findings.counts[start..][..count]
            .iter()
            .filter(|&&count| count as usize > MOST_CANDIDATES)
            .count();
        if lost > GROUP / 4 { GroupOutcome::Slow } else { GroupOutcome::Quick }
    }
}
