//! Many rays through one tree together. A lone ray waits for each node that it loads, and for each branch that it
//! mispredicts. Here the rays that are at nodes take a step, and then those at leaves, so neither kind of wait is left.
//!
//! A volley decides nothing. It leaves each ray a shortlist to examine, or gives it up to a walk of its own.

use std::hint::{black_box, select_unpredictable};
use std::mem::MaybeUninit;

use super::ordered::Entry;
use crate::base::ids::NO_ID;
use crate::base::simd::{LANES, LaneQueue, Simd, SortKey, prefetch, sharing_a_bit};
use crate::bvh::intersectors::{CandidateHit, LaneHits, LeafIntersector, NodeIntersector};
use crate::bvh::ray::Span;
use crate::bvh::visitors::ray::PreparedRay;
use crate::bvh::{Bvh, BvhKind, Leaf, Link, PrimitiveSource, VACANT};
use crate::exact::float::smaller;
use crate::geometry::{ExactRay, Ray};

/// The rays in the air at once.
const FLIGHTS: usize = 32;

/// A ray that needs a deeper stack, or a longer shortlist, is given up.
const DEPTH: usize = 9;
const CANDIDATES: usize = 7;

/// The slots of all primitives that may be what a query looks for.
#[derive(Clone, Copy)]
pub(crate) struct Candidates {
    count: u32,
    slots: [u32; CANDIDATES],
}

impl Candidates {
    pub const GIVEN_UP: Candidates = Candidates { count: u32::MAX, slots: [0; CANDIDATES] };

    #[inline(always)]
    pub fn slots(&self) -> Option<&[u32]> {
        self.slots.get(..self.count as usize)
    }
}

/// The hits that a shortlist must hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StreamQuery {
    First,
    Any,
    All,
}

/// What the rays of a volley share.
pub(crate) struct RayStream<'a, P> {
    pub source: &'a P,
    pub layers: Option<u32>,
    pub sought: StreamQuery,
    /// The slot of an id.
    pub find: &'a dyn Fn(u32) -> Option<u32>,
}

#[derive(Clone, Copy)]
struct StreamRay {
    span: Span,
    link: Link,
    /// As in a walk's stack, but entry 0 is a dummy, and `depth` is the last one in use.
    depth: usize,
    least: SortKey,
    /// The place of its ray in the volley, and the slot that the ray ignores.
    number: usize,
    ignored: u32,
    list: Candidates,
    nears: [f32; CANDIDATES],
}

struct Air<'a> {
    flights: [StreamRay; FLIGHTS],
    stacks: [[Entry<'a>; DEPTH]; FLIGHTS],
}

impl<'a> Air<'a> {
    /// In place, and by loops that the compiler cannot write out for each volley.
    #[inline(never)]
    fn fill<'r>(room: &'r mut MaybeUninit<Air<'a>>) -> &'r mut Air<'a> {
        let dummy = Entry { queue: LaneQueue::EMPTY, below: SortKey::NONE, children: &[Link::NONE; LANES] };
        // SAFETY: every element of both arrays is written.
        unsafe {
            let air = room.as_mut_ptr();
            (0..black_box(FLIGHTS)).for_each(|index| {
                (&raw mut (*air).flights).cast::<StreamRay>().add(index).write(StreamRay::IDLE)
            });
            (0..black_box(FLIGHTS * DEPTH))
                .for_each(|index| (&raw mut (*air).stacks).cast::<Entry>().add(index).write(dummy));
            room.assume_init_mut()
        }
    }
}

/// The flights that are at nodes, at leaves, and at an end.
struct Lists {
    flights: [[u8; FLIGHTS]; 3],
    sizes: [usize; 3],
}

const AT_NODES: usize = 0;
const AT_LEAVES: usize = 1;
const LANDED: usize = 2;

impl Lists {
    #[inline(always)]
    fn add(&mut self, flight: usize, link: Link) {
        let list = (link.0 as usize >> 30).min(LANDED);
        self.flights[list][self.sizes[list] % FLIGHTS] = flight as u8;
        self.sizes[list] += 1;
    }

    #[inline(always)]
    fn take(&mut self, list: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (flights, size) = (self.flights[list], std::mem::take(&mut self.sizes[list]));
        (0..size).map(move |place| usize::from(flights[place % FLIGHTS]) % FLIGHTS)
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
        list: Candidates::GIVEN_UP,
        nears: [0.0; CANDIDATES],
    };

    #[inline(always)]
    fn give_up(&mut self) {
        (self.list.count, self.span.high) = (Candidates::GIVEN_UP.count, f32::NEG_INFINITY);
        self.least = SortKey::NONE;
    }

    /// Takes the next child that is within range, or `Link::NONE`.
    #[inline(always)]
    fn advance(&mut self, simd: impl Simd, stack: &mut [Entry; DEPTH]) {
        let limit = SortKey::limit(self.span.high);
        let goes_on = self.least <= limit;
        self.depth = select_unpredictable(goes_on, self.depth, 0);
        while stack[self.depth].queue.next > select_unpredictable(goes_on, limit, SortKey::NONE) {
            self.depth -= 1;
        }
        let top = &mut stack[self.depth];
        self.link = top.children[top.queue.pop(simd)];
        self.depth = self.depth.wrapping_sub(usize::from(top.queue.next == SortKey::NONE));
        self.least = top.below.min(top.queue.next);
    }

    /// Writes its shortlist, without the candidates that lie behind a certain hit; unless it has none.
    #[inline(always)]
    fn land(&self, sought: StreamQuery, out: &mut Candidates) -> bool {
        let Some(slots) = self.list.slots().filter(|_| self.link == Link::NONE) else { return false };
        *out = self.list;
        if slots.len() > 1 && sought == StreamQuery::First {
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
    /// Whether it is too large for the fastest caches. In a smaller tree a lone ray is quicker.
    pub fn suits_volleys(&self) -> bool {
        self.leaves.len() * size_of::<Leaf<K::Leaf>>() > 1 << 18
    }

    /// Writes the shortlists of the rays that it does not give up. The caller must be compiled for `S`.
    #[inline(always)]
    pub fn volley<S: Simd>(
        &self,
        simd: S,
        volley: &RayStream<impl PrimitiveSource<D>>,
        rays: &[Ray<D>],
        lists: &mut [Candidates],
    ) {
        let (mut launches, mut air) = ([MaybeUninit::uninit(); FLIGHTS], MaybeUninit::uninit());
        let Air { flights, stacks } = Air::fill(&mut air);
        let mut waiting =
            Lists { flights: [std::array::from_fn(|flight| flight as u8); 3], sizes: [0, 0, FLIGHTS] };
        let (mut launched, mut given_up) = (0, 0);
        while waiting.sizes != [0; 3] {
            for index in waiting.take(LANDED) {
                let flight = &mut flights[index];
                if let Some(list) = lists.get_mut(flight.number) {
                    given_up += usize::from(!flight.land(volley.sought, list));
                }
                // Where many rays are given up, trying them first is a waste.
                while launched < rays.len() && 4 * given_up <= launched + FLIGHTS {
                    (flight.number, launched) = (launched, launched + 1);
                    if !ExactRay::is_valid(&rays[flight.number]) {
                        continue;
                    }
                    let ray = &ExactRay::new(&rays[flight.number]);
                    if let Some(PreparedRay { span, .. }) =
                        self.launch(simd, &self.root, ray, ray.t_max, &mut launches[index])
                        && !ray.is_empty()
                    {
                        (flight.span, flight.link, flight.depth, flight.least) =
                            (*span, Link(self.root.node), 0, SortKey::NONE);
                        (flight.ignored, flight.list.count) = (
                            if ray.ignored == NO_ID { None } else { (volley.find)(ray.ignored) }
                                .unwrap_or(VACANT),
                            0,
                        );
                        waiting.add(index, flight.link);
                        break;
                    }
                }
            }
            // Short loops let the processor overlap the steps of several rays.
            let stepping = [waiting.take(AT_NODES), waiting.take(AT_LEAVES)];
            // SAFETY: a flight is at a node or a leaf only once it has been launched.
            let launch = |index: usize| unsafe { launches[index].assume_init_ref() };
            for index in stepping[0].clone() {
                self.step_from_node(simd, volley, launch(index), &mut flights[index], &mut stacks[index]);
            }
            for index in stepping[1].clone() {
                self.step_from_leaf(simd, volley, launch(index), &mut flights[index]);
            }
            for list in stepping {
                for index in list {
                    flights[index].advance(simd, &mut stacks[index]);
                    self.prefetch_either(flights[index].link);
                    waiting.add(index, flights[index].link);
                }
            }
        }
    }

    #[inline(always)]
    fn step_from_node<'a, S: Simd>(
        &'a self,
        simd: S,
        volley: &RayStream<impl PrimitiveSource<D>>,
        PreparedRay { probe, .. }: &PreparedRay<K, D>,
        flight: &mut StreamRay,
        stack: &mut [Entry<'a>; DEPTH],
    ) {
        let node = &self.nodes[flight.link.0];
        if flight.depth + 1 >= DEPTH {
            flight.give_up();
        } else if let Some(LaneHits { mut lanes, near, .. }) =
            node.bounds.reach(simd, probe, flight.span, false)
        {
            if let Some(layers) = volley.layers {
                lanes &= sharing_a_bit(simd, &node.some_layers, layers);
            }
            let queue = LaneQueue::new(simd, near, lanes);
            stack[flight.depth + 1] = Entry { queue, below: flight.least, children: &node.children };
            flight.depth += usize::from(queue.next != SortKey::NONE);
            flight.least = flight.least.min(queue.next);
        }
    }

    #[inline(always)]
    fn step_from_leaf<S: Simd>(
        &self,
        simd: S,
        volley: &RayStream<impl PrimitiveSource<D>>,
        PreparedRay { probe, aim, .. }: &PreparedRay<K, D>,
        flight: &mut StreamRay,
    ) {
        let (leaf, source) = (&self.leaves[flight.link.index()], volley.source);
        let StreamRay { span, ignored, list, nears, .. } = flight;
        leaf.lanes.search(
            simd,
            probe,
            aim,
            *span,
            #[inline(always)]
            |CandidateHit { lane, near, far, is_crossed }| {
                let slot = self.kind.slot(leaf.references[lane]);
                if slot != *ignored && volley.layers.is_none_or(|layers| source.layers(slot) & layers != 0) {
                    prefetch(source.corners(slot), D * D * 8);
                    let place = list.count as usize;
                    if place < CANDIDATES {
                        (list.slots[place], nears[place]) = (slot, near);
                    }
                    list.count += 1;
                    match volley.sought {
                        _ if place >= CANDIDATES => span.high = f32::NEG_INFINITY,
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
    fn prefetch_either(&self, link: Link) {
        let node = self.nodes.likely_address(select_unpredictable(link.0 >> 30 == 0, link.0, self.root.node));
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
