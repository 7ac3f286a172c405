//! The ray stream: the traversals of many incoherent rays, interleaved.
//!
//! A single ray waits for each node that it loads, and for each branch that it mispredicts. In a stream, all the rays that
//! are at nodes take one step, and then all that are at leaves. No step has a branch, and the loads of different rays overlap.
//!
//! Each ray keeps the children that it has yet to visit in a short unsorted list. For a first hit it takes the nearest of
//! them next, and for other queries the last.

use std::hint::select_unpredictable;

use fearless_simd::u32x16;

use super::context::{BatchContext, BatchQuery, RayChunk};
use super::findings::MOST_CANDIDATES;
use super::rays::{Course, FAR, LoneRay, RayBlock, RoundedRay};
use super::sheared::Crossings;
use crate::base::batch::GRAIN;
use crate::base::simd::*;
use crate::bvh::Bvh;
use crate::bvh::bounds::boxes::{BoxLanes, Boxes};
use crate::bvh::frame::{FLOOR, SLACK};
use crate::bvh::kind::{PrimitiveSource, StraightLanes};
use crate::bvh::node::{Leaf, Link};
use crate::exact::float::smaller;

/// How many rays are active at once.
const ACTIVE_RAYS: usize = 2 * LANES;

/// A ray that has put off more children than this is abandoned.
const MOST_PENDING: usize = 2 * LANES;

/// A tree with more bytes of leaves than this is not in the fastest caches, so its children are fetched ahead.
const CACHED_BYTES: usize = 1 << 19;

/// Writes a whole vector after the first `length` elements. Every list has room for that beyond its last place.
#[inline(always)]
fn append<S: Simd, V: SimdBase<S>>(list: &mut [V::Element], length: usize, lanes: V) {
    let length = length.min(list.len() - LANES);
    lanes.store_slice(&mut list[length..][..LANES]);
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct ActiveRay<const D: usize> {
    /// The children that it has put off, and where it enters each. Beyond `pending` of them, that is `f32::MAX`.
    entries: [f32; MOST_PENDING + LANES],
    links: [u32; MOST_PENDING + LANES],
    ray: LoneRay<D>,
    pending: usize,
    /// Its place in the chunk.
    number: usize,
    crossed: u32,
    /// Its candidates so far. None of them is hit before its bound in `nears`.
    candidates: usize,
    slots: [u32; MOST_CANDIDATES + 1 + LANES],
    nears: [f32; MOST_CANDIDATES + 1 + LANES],
}

impl<const D: usize> ActiveRay<D> {
    #[inline(always)]
    fn idle() -> Self {
        ActiveRay {
            entries: [0.0; _],
            links: [0; _],
            ray: LoneRay {
                rounded: RoundedRay::filled(0.0),
                course: Course { axis: 0, heading: 0.0 },
                ignored: 0,
            },
            pending: 0,
            number: 0,
            crossed: 0,
            candidates: 0,
            slots: [0; _],
            nears: [0.0; _],
        }
    }

    #[inline(always)]
    fn start<S: Simd>(&mut self, block: &RayBlock<S, D>, number: usize) {
        (self.ray, self.number) = (block.lone_ray(number % LANES), number);
        (self.pending, self.crossed, self.candidates) = (0, 0, 0);
    }

    #[cold]
    fn abandon(&mut self) {
        (self.candidates, self.pending, self.ray.rounded.high) = (MOST_CANDIDATES + 1, 0, -FAR);
    }

    /// The entries, each with its place in the list as its last five bits. The least of them is among these lanes.
    #[inline(always)]
    fn keys<S: Simd>(&self, simd: S) -> Floats<S> {
        let places = lane_numbers(simd);
        let first: u32x16<S> = Floats::from_slice(simd, &self.entries[..LANES]).bitcast();
        let second: u32x16<S> = Floats::from_slice(simd, &self.entries[LANES..][..LANES]).bitcast();
        let keep = !(MOST_PENDING as u32 - 1);
        let first: Floats<S> = (first & keep | places).bitcast();
        let second: Floats<S> = (second & keep | (places + LANES as u32)).bitcast();
        first.min(second)
    }

    /// Takes out the child with this key, or returns `Link::NONE` if it lies beyond the range.
    #[inline(always)]
    fn take(&mut self, key: f32) -> u32 {
        let (place, last) =
            (key.to_bits() as usize % MOST_PENDING, self.pending.wrapping_sub(1) % MOST_PENDING);
        let (link, is_in_range) = (
            self.links[place],
            key <= self.ray.rounded.high + self.ray.rounded.high.abs() * (8.0 * SLACK) + FLOOR,
        );
        (self.entries[place], self.links[place]) = (self.entries[last], self.links[last]);
        (self.entries[last], self.pending) = (f32::MAX, last);
        select_unpredictable(is_in_range, link, Link::NONE.to_bits())
    }

    /// Takes out the last child, or returns `Link::NONE` if there is none.
    #[inline(always)]
    fn take_last(&mut self) -> u32 {
        let has_any = self.pending != 0;
        self.pending = self.pending.wrapping_sub(1) % MOST_PENDING;
        select_unpredictable(has_any, self.links[self.pending], Link::NONE.to_bits())
    }
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Traces the rays from `start` on, which is a multiple of sixteen. The caller must be compiled for `S`.
    #[inline(always)]
    pub(super) fn trace_stream<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        chunk: &mut RayChunk<D>,
        start: usize,
    ) {
        let mut active = [ActiveRay::<D>::idle(); ACTIVE_RAYS];
        // What each active ray visits next, and a bit for each ray by what that is.
        let mut links = [Link::NONE.to_bits(); ACTIVE_RAYS];
        let (mut at_nodes, mut at_leaves, mut finished, mut idle): (Mask, Mask, Mask, Mask) =
            (0, 0, 0, Mask::MAX);
        let (mut block, mut started, mut abandoned) = (RayBlock::empty(simd), start, 0);
        let prefetches = self.leaves.len() * size_of::<Leaf<L>>() > CACHED_BYTES;
        loop {
            for index in bits_in(finished) {
                let (state, link) = (&active[index % ACTIVE_RAYS], links[index % ACTIVE_RAYS]);
                if link != Link::NONE.to_bits() || state.candidates > MOST_CANDIDATES {
                    chunk.findings.abandon(state.number);
                    abandoned += 1;
                } else {
                    self.finish_ray::<S, IS_FIRST>(simd, state, chunk);
                }
            }
            idle |= finished;
            // Once a quarter of the rays have been abandoned, it is quicker to leave the rest to single queries too.
            if 4 * abandoned > started - start + ACTIVE_RAYS {
                (started..chunk.rays.len()).for_each(|number| chunk.findings.abandon(number));
                started = chunk.rays.len();
            }
            while idle != 0 && started < chunk.rays.len() {
                if started % LANES == 0 {
                    block = RayBlock::new(simd, context, chunk, started, &self.root.frame, None);
                }
                if block.usable >> (started % LANES) & 1 != 0 {
                    let index = idle.trailing_zeros() as usize % ACTIVE_RAYS;
                    active[index].start(&block, started);
                    if IS_FIRST {
                        active[index].entries[LANES..][..LANES].fill(f32::MAX);
                    }
                    links[index] = self.root_link().to_bits();
                    (at_nodes, idle) = (at_nodes | 1 << index, idle & (idle - 1));
                } else {
                    chunk.findings.abandon(started);
                }
                started += 1;
            }
            if idle == Mask::MAX {
                return;
            }

            for index in bits_in(at_nodes).map(|index| index % ACTIVE_RAYS) {
                self.step_at_node::<S, IS_FIRST>(
                    simd,
                    context,
                    Link::from_bits(links[index]),
                    &mut active[index],
                );
            }
            for index in bits_in(at_leaves).map(|index| index % ACTIVE_RAYS) {
                self.step_at_leaf::<S, IS_FIRST>(
                    simd,
                    context,
                    Link::from_bits(links[index]),
                    &mut active[index],
                );
            }

            let mut keys = [0.0; ACTIVE_RAYS];
            if IS_FIRST {
                for half in 0..ACTIVE_RAYS / LANES {
                    if (!idle >> (half * LANES)) as u16 != 0 {
                        let mut each = [splat(simd, 0.0); LANES];
                        for lane in 0..LANES {
                            each[lane] = active[half * LANES + lane].keys(simd);
                        }
                        least_of_each(each).store_slice(&mut keys[half * LANES..][..LANES]);
                    }
                }
            }
            for index in bits_in(!idle).map(|index| index % ACTIVE_RAYS) {
                links[index] =
                    if IS_FIRST { active[index].take(keys[index]) } else { active[index].take_last() };
                if prefetches {
                    self.prefetch_without_branch(Link::from_bits(links[index]));
                }
            }
            (at_nodes, at_leaves) = (0, 0);
            for half in 0..ACTIVE_RAYS / LANES {
                let [nodes, leaves] = Link::sort(u32x16::from_slice(simd, &links[half * LANES..][..LANES]));
                (at_nodes, at_leaves) =
                    (at_nodes | bits(nodes) << (half * LANES), at_leaves | bits(leaves) << (half * LANES));
            }
            // A ray that has come to a subtree with a frame of its own is finished too, and is abandoned.
            finished = !(at_nodes | at_leaves | idle);
        }
    }

    #[inline(always)]
    fn step_at_node<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        link: Link,
        state: &mut ActiveRay<D>,
    ) {
        let node = &self.nodes[link.index()];
        let sides = node.bounds.sides(simd);
        let (mut lanes, near) = state.ray.in_every_lane(simd).meets_box(&sides);
        lanes &= sides[0][0].simd_le(sides[0][1]);
        if let Some(layers) = context.layers {
            lanes &= sharing_a_bit(simd, &node.some_layers, layers);
        }
        if IS_FIRST {
            append(&mut state.entries, state.pending, near.compress_merge(lanes, splat(simd, f32::MAX)));
        }
        append(&mut state.links, state.pending, Link::lanes(simd, &node.children).compress(lanes));
        state.pending += bits(lanes).count_ones() as usize;
        if state.pending > MOST_PENDING {
            state.abandon();
        }
    }

    #[inline(always)]
    fn step_at_leaf<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        link: Link,
        state: &mut ActiveRay<D>,
    ) {
        let leaf = &self.leaves[link.index()];
        let Crossings { mut possible, certain, near, far } = state.ray.cross_leaf(simd, context, leaf);
        let slots = u32x16::load_array_ref(simd, &leaf.references);
        if IS_FIRST {
            state.ray.rounded.high = certain.select(far, splat(simd, state.ray.rounded.high)).reduce_min();
            possible &= near.simd_le(state.ray.rounded.high);
        } else if context.query != BatchQuery::All {
            let crossed = bits(certain).count_ones();
            (state.crossed, possible) = (state.crossed + crossed, possible & !certain);
            state.pending =
                select_unpredictable((crossed != 0) & (context.query == BatchQuery::Any), 0, state.pending);
        }
        if IS_FIRST || possible.any_true() {
            append(&mut state.slots, state.candidates, slots.compress(possible));
            append(&mut state.nears, state.candidates, near.compress(possible));
            state.candidates += bits(possible).count_ones() as usize;
            if state.candidates > MOST_CANDIDATES {
                state.abandon();
            }
        }
    }

    /// Hands over the candidates of a ray, without those that lie behind a certain crossing.
    #[inline(always)]
    fn finish_ray<S: Simd, const IS_FIRST: bool>(
        &self,
        simd: S,
        state: &ActiveRay<D>,
        chunk: &mut RayChunk<D>,
    ) {
        let (findings, number) = (&mut *chunk.findings, state.number);
        findings.crossed[number % GRAIN] += state.crossed;
        if IS_FIRST || state.candidates != 0 {
            let is_in_range = Floats::from_slice(simd, &state.nears[..LANES]).simd_le(state.ray.rounded.high);
            let kept = bits(is_in_range) & ((1 << state.candidates) - 1);
            findings.push_if(kept != 0, number, state.slots[kept.trailing_zeros() as usize % LANES]);
            for place in lanes_of(kept & kept.wrapping_sub(1)) {
                findings.push_if(true, number, state.slots[place]);
            }
        }
        if let Some(limit) = chunk.limits.get_mut(state.number) {
            let t = state.ray.course.t_beyond(
                &chunk.rays[state.number],
                &self.root.frame,
                state.ray.rounded.high,
            );
            *limit = smaller(t, *limit);
        }
    }

    /// Starts loading a node or a leaf, without a branch on which it is.
    #[inline(always)]
    fn prefetch_without_branch(&self, link: Link) {
        let node =
            self.nodes.likely_address(select_unpredictable(link.is_node(), link.index(), self.root.node));
        let address =
            select_unpredictable(link.is_leaf(), self.leaves.likely_address(link.index()).cast(), node);
        let shared = size_of::<BoxLanes<D>>() + size_of::<[Link; LANES]>();
        prefetch(address, shared);
        // A leaf may be longer than what a step reads of a node.
        prefetch(
            address.wrapping_byte_add(select_unpredictable(link.is_leaf(), shared, 0)),
            size_of::<Leaf<L>>().saturating_sub(shared),
        );
    }
}
