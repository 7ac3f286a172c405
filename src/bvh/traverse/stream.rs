//! The ray stream: the ordered traversals of many rays through one tree, interleaved.
//!
//! A single ray waits for each node that it loads, and for each branch that it mispredicts. In a stream, all the rays that
//! are at nodes take one step, and then all that are at leaves, so the loads overlap and the branches are predictable.
//!
//! A stream decides nothing. It leaves each ray a few candidates for the exact test, or abandons it to a single query.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::stack::StackEntry;
use crate::base::ids::NO_ID;
use crate::base::simd::{LANES, LaneQueue, Simd, SortKey, prefetch, sharing_a_bit};
use crate::bvh::Bvh;
use crate::bvh::intersectors::{CandidateHit, LaneHits, LeafIntersector, NodeIntersector};
use crate::bvh::kind::{BvhKind, PrimitiveSource};
use crate::bvh::node::{Leaf, Link, VACANT};
use crate::bvh::ray::Span;
use crate::bvh::visitors::ray::PreparedRay;
use crate::exact::float::smaller;
use crate::geometry::{ExactRay, Ray};

/// How many rays are active at once.
const ACTIVE_RAYS: usize = 32;

/// A ray that needs a deeper stack, or more candidates, is abandoned.
const STACK_DEPTH: usize = 9;
const MOST_CANDIDATES: usize = 7;

/// The slots of all the primitives that may answer a ray's query.
#[derive(Clone, Copy)]
pub(crate) struct Candidates {
    count: u32,
    slots: [u32; MOST_CANDIDATES],
}

impl Candidates {
    pub const ABANDONED: Candidates = Candidates { count: u32::MAX, slots: [0; MOST_CANDIDATES] };

    /// `None` if the ray was abandoned.
    #[inline(always)]
    pub fn slots(&self) -> Option<&[u32]> {
        self.slots.get(..self.count as usize)
    }
}

/// The hits that the candidates must include.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StreamQuery {
    First,
    Any,
    All,
}

/// What the rays of a stream share.
pub(crate) struct RayStream<'a, P> {
    pub source: &'a P,
    pub layers: Option<u32>,
    pub query: StreamQuery,
    /// The slot of an id.
    pub find: &'a dyn Fn(u32) -> Option<u32>,
}

/// Entry 0 is a sentinel, so that an empty stack can be popped without a branch.
type StreamStack<'a> = [StackEntry<'a, [Link; LANES]>; STACK_DEPTH];

/// The state of an active ray's traversal.
#[derive(Clone, Copy)]
struct StreamRay {
    span: Span,
    /// What it visits next.
    link: Link,
    /// The last entry of its stack that is in use, and the least key of them all.
    depth: usize,
    least: SortKey,
    /// Its place in the batch.
    number: usize,
    /// The slot that it ignores, or `VACANT`.
    ignored: u32,
    candidates: Candidates,
    /// No candidate is hit before its bound here.
    nears: [f32; MOST_CANDIDATES],
}

/// The active rays, by whether they are at a node, at a leaf or finished.
struct WorkLists {
    rays: [[u8; ACTIVE_RAYS]; 3],
    sizes: [usize; 3],
}

const AT_NODES: usize = 0;
const AT_LEAVES: usize = 1;
const FINISHED: usize = 2;

impl WorkLists {
    #[inline(always)]
    fn add(&mut self, ray: usize, link: Link) {
        let list = link.tag().min(FINISHED);
        self.rays[list][self.sizes[list] % ACTIVE_RAYS] = ray as u8;
        self.sizes[list] += 1;
    }

    #[inline(always)]
    fn take(&mut self, list: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (rays, size) = (self.rays[list], std::mem::take(&mut self.sizes[list]));
        (0..size).map(move |place| usize::from(rays[place % ACTIVE_RAYS]) % ACTIVE_RAYS)
    }
}

impl StreamRay {
    const IDLE: StreamRay = StreamRay {
        span: Span { low: 0.0, high: 0.0, sure_low: 0.0, sure_high: 0.0 },
        link: Link::NONE,
        depth: 0,
        least: SortKey::NONE,
        number: usize::MAX,
        ignored: VACANT,
        candidates: Candidates::ABANDONED,
        nears: [0.0; MOST_CANDIDATES],
    };

    #[inline(always)]
    fn start(&mut self, span: Span, root: Link, ignored: Option<u32>) {
        (self.span, self.link, self.ignored) = (span, root, ignored.unwrap_or(VACANT));
        (self.depth, self.least, self.candidates.count) = (0, SortKey::NONE, 0);
    }

    #[inline(always)]
    fn abandon(&mut self) {
        (self.candidates.count, self.span.high) = (Candidates::ABANDONED.count, f32::NEG_INFINITY);
        self.least = SortKey::NONE;
    }

    /// Moves on to the next child that is within its range, or to `Link::NONE`.
    #[inline(always)]
    fn pop(&mut self, simd: impl Simd, stack: &mut StreamStack) {
        let limit = SortKey::limit(self.span.high);
        let goes_on = self.least <= limit;
        self.depth = select_unpredictable(goes_on, self.depth, 0);
        while stack[self.depth].queue.next > select_unpredictable(goes_on, limit, SortKey::NONE) {
            self.depth -= 1;
        }
        let top = &mut stack[self.depth];
        self.link = top.node[top.queue.pop(simd)];
        self.depth = self.depth.wrapping_sub(usize::from(top.queue.next == SortKey::NONE));
        self.least = top.below.min(top.queue.next);
    }

    /// Writes its candidates, without those that lie behind a certain hit. Returns false, and writes nothing, if it was
    /// abandoned or has stopped at a subtree with a frame of its own.
    #[inline(always)]
    fn finish(&self, query: StreamQuery, out: &mut Candidates) -> bool {
        let Some(slots) = self.candidates.slots().filter(|_| self.link == Link::NONE) else { return false };
        *out = self.candidates;
        if slots.len() > 1 && query == StreamQuery::First {
            out.count = 0;
            for (&slot, &near) in slots.iter().zip(&self.nears) {
                out.slots[out.count as usize] = slot;
                out.count += u32::from(near <= self.span.high);
            }
        }
        true
    }
}

impl<K: BvhKind<D>, const D: usize> Bvh<K, D> {
    /// Whether it is too large for the fastest caches. In a smaller tree single rays are quicker.
    pub fn suits_streams(&self) -> bool {
        self.leaves.len() * size_of::<Leaf<K::Leaf>>() > 1 << 18
    }

    /// Writes the candidates of the rays that it does not abandon. The caller must be compiled for `S`.
    #[inline(always)]
    pub fn traverse_stream<S: Simd>(
        &self,
        simd: S,
        stream: &RayStream<impl PrimitiveSource<D>>,
        rays: &[Ray<D>],
        out: &mut [Candidates],
    ) {
        let sentinel =
            StackEntry { queue: LaneQueue::EMPTY, below: SortKey::NONE, node: &[Link::NONE; LANES] };
        let mut stacks = [[sentinel; STACK_DEPTH]; ACTIVE_RAYS];
        let mut prepared = [MaybeUninit::uninit(); ACTIVE_RAYS];
        let mut active = [StreamRay::IDLE; ACTIVE_RAYS];
        let mut lists =
            WorkLists { rays: [std::array::from_fn(|ray| ray as u8); 3], sizes: [0, 0, ACTIVE_RAYS] };
        let (mut started, mut abandoned) = (0, 0);
        while lists.sizes != [0; 3] {
            for index in lists.take(FINISHED) {
                let state = &mut active[index];
                if let Some(candidates) = out.get_mut(state.number) {
                    abandoned += usize::from(!state.finish(stream.query, candidates));
                }
                // Once a quarter of the rays have been abandoned, it is quicker to leave the rest to single queries too.
                while started < rays.len() && 4 * abandoned <= started + ACTIVE_RAYS {
                    (state.number, started) = (started, started + 1);
                    if !ExactRay::is_valid(&rays[state.number]) {
                        continue;
                    }
                    let ray = &ExactRay::new(&rays[state.number]);
                    if let Some(PreparedRay { span, .. }) =
                        self.prepare_ray(simd, &self.root, ray, ray.t_max, &mut prepared[index])
                        && !ray.is_empty()
                    {
                        let ignored = if ray.ignored == NO_ID { None } else { (stream.find)(ray.ignored) };
                        state.start(*span, self.root_link(), ignored);
                        lists.add(index, state.link);
                        break;
                    }
                }
            }
            // Short loops let the processor overlap the steps of several rays.
            let stepping = [lists.take(AT_NODES), lists.take(AT_LEAVES)];
            // SAFETY: a ray is at a node or a leaf only once it has been prepared.
            let ray = |index: usize| unsafe { prepared[index].assume_init_ref() };
            for index in stepping[0].clone() {
                self.step_at_node(simd, stream, ray(index), &mut active[index], &mut stacks[index]);
            }
            for index in stepping[1].clone() {
                self.step_at_leaf(simd, stream, ray(index), &mut active[index]);
            }
            for list in stepping {
                for index in list {
                    active[index].pop(simd, &mut stacks[index]);
                    self.prefetch_without_branch(active[index].link);
                    lists.add(index, active[index].link);
                }
            }
        }
    }

    #[inline(always)]
    fn step_at_node<'a, S: Simd>(
        &'a self,
        simd: S,
        stream: &RayStream<impl PrimitiveSource<D>>,
        PreparedRay { ray, .. }: &PreparedRay<K, D>,
        state: &mut StreamRay,
        stack: &mut StreamStack<'a>,
    ) {
        let node = &self.nodes[state.link.index()];
        if state.depth + 1 >= STACK_DEPTH {
            state.abandon();
        } else if let Some(LaneHits { mut lanes, near, .. }) =
            node.bounds.intersect(simd, ray, state.span, false)
        {
            if let Some(layers) = stream.layers {
                lanes &= sharing_a_bit(simd, &node.some_layers, layers);
            }
            let queue = LaneQueue::new(simd, near, lanes);
            stack[state.depth + 1] = StackEntry { queue, below: state.least, node: &node.children };
            state.depth += usize::from(queue.next != SortKey::NONE);
            state.least = state.least.min(queue.next);
        }
    }

    #[inline(always)]
    fn step_at_leaf<S: Simd>(
        &self,
        simd: S,
        stream: &RayStream<impl PrimitiveSource<D>>,
        PreparedRay { ray, for_leaves, .. }: &PreparedRay<K, D>,
        state: &mut StreamRay,
    ) {
        let (leaf, source) = (&self.leaves[state.link.index()], stream.source);
        let StreamRay { span, ignored, candidates, nears, .. } = state;
        leaf.lanes.for_each_candidate(
            simd,
            ray,
            for_leaves,
            *span,
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = self.kind.slot(leaf.references[lane]);
                if slot != *ignored && stream.layers.is_none_or(|layers| source.layers(slot) & layers != 0) {
                    prefetch(source.corners(slot), D * D * 8);
                    let place = candidates.count as usize;
                    if place < MOST_CANDIDATES {
                        (candidates.slots[place], nears[place]) = (slot, near);
                    }
                    candidates.count += 1;
                    match stream.query {
                        _ if place >= MOST_CANDIDATES => span.high = f32::NEG_INFINITY,
                        StreamQuery::First if is_crossed => span.high = smaller(far, span.high),
                        StreamQuery::Any if is_crossed => span.high = f32::NEG_INFINITY,
                        _ => {}
                    }
                }
                span.high
            },
        );
    }

    /// Starts loading a node or a leaf, without a branch on which it is.
    #[inline(always)]
    fn prefetch_without_branch(&self, link: Link) {
        let node =
            self.nodes.likely_address(select_unpredictable(link.is_node(), link.index(), self.root.node));
        let address =
            select_unpredictable(link.is_leaf(), self.leaves.likely_address(link.index()).cast(), node);
        let shared = size_of::<K::Bounds>() + size_of::<[Link; LANES]>();
        prefetch(address, shared);
        // A leaf may be longer than what a step reads of a node.
        prefetch(
            address.wrapping_byte_add(select_unpredictable(link.is_leaf(), shared, 0)),
            size_of::<Leaf<K::Leaf>>().saturating_sub(shared),
        );
    }
}
