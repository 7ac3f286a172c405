//! Cuts a batch of rays into chunks, in a coherent order, and has the box trees narrow each ray down to a few candidates.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::arrays::RayArrays;
use super::index::Indexed;
use super::ray_order::{MOST_SORTED, coherent_order};
use super::{Filter, Scene};
use crate::base::batch::{Batch, FirstError, GRAIN};
use crate::base::error::Result;
use crate::base::parallel::thread_count;
use crate::base::simd::dispatch;
use crate::base::work::Query;
use crate::bvh::{BatchContext, BatchQuery, Findings, RayChunk, Ways};
use crate::geometry::Ray;

/// The rays of a batch, as structs or as arrays.
#[derive(Clone, Copy)]
pub(crate) enum RaySource<'a, const D: usize> {
    Structs(&'a [Ray<D>]),
    Arrays(&'a RayArrays<'a, D>),
}

impl<const D: usize> RaySource<'_, D> {
    #[inline(always)]
    fn get(&self, index: usize) -> Ray<D> {
        match self {
            RaySource::Structs(rays) => rays[index],
            RaySource::Arrays(arrays) => arrays.get(index),
        }
    }
}

/// The rays of a batch, with its filter and its threads.
pub(crate) type Rays<'a, const D: usize> = (RaySource<'a, D>, Option<&'a Filter<'a, D>>, u32);

/// Rays that come as arrays or have been sorted are copied to the stack, so many at a time.
const COPIED_RAYS: usize = GRAIN / 2;

/// The places of a chunk's rays if they have not been sorted.
static IN_ORDER: [u16; GRAIN] = {
    let (mut places, mut place) = ([0; GRAIN], 0);
    while place < GRAIN {
        (places[place], place) = (place as u16, place + 1);
    }
    places
};

/// Sorting a ray costs as much as one step in the stream, and may save most of them if it takes more than this.
const STEPS_WORTH_SORTING: usize = 3;

/// Fewer rays than this are quicker one at a time.
const LEAST_RAYS: usize = 12;

/// Up to a [`GRAIN`] of a batch's rays.
pub(super) struct Chunk<'a, const D: usize> {
    /// The place in the batch of the first result that the chunk is given, and how far beyond that each ray's result lies.
    pub start: usize,
    pub places: &'a [u16],
    pub rays: &'a [Ray<D>],
    pub filter: Option<&'a Filter<'a, D>>,
    /// What the box trees hold for each ray, if they were asked.
    pub findings: Option<&'a Findings>,
    first_error: &'a FirstError,
}

impl<const D: usize> Chunk<'_, D> {
    #[inline(always)]
    pub fn place(&self, index: usize) -> usize {
        self.places[index].into()
    }

    /// The certain crossings and the candidates of a ray, unless it needs a single query.
    #[inline(always)]
    pub fn candidates(&self, index: usize) -> Option<(u32, impl ExactSizeIterator<Item = u32> + Clone)> {
        let findings = self.findings?;
        Some((findings.crossed[index % GRAIN], findings.candidates(index)?))
    }

    #[inline(always)]
    pub fn value_or<A>(&self, index: usize, outcome: Result<A>, invalid: A) -> A {
        outcome.unwrap_or_else(|error| {
            self.first_error.record(self.start + self.place(index), error);
            invalid
        })
    }
}

/// It is given a chunk's offset, the places of its rays beyond that, and the rays. It returns their steps in the stream.
type ChunkVisitor<'a, const D: usize> = dyn FnMut(usize, &[u16], &[Ray<D>]) -> usize + 'a;

#[inline(never)]
fn visit_copies<const D: usize>(
    rays: RaySource<D>,
    start: usize,
    offset: usize,
    places: &[u16],
    visit: &mut ChunkVisitor<D>,
) -> usize {
    let (mut copies, mut stream_steps) = (ArrayVec::<_, COPIED_RAYS>::new(), 0);
    for places in places.chunks(COPIED_RAYS) {
        copies.clear();
        copies.extend(places.iter().map(|&place| rays.get(start + offset + usize::from(place))));
        stream_steps += visit(offset, places, &copies);
    }
    stream_steps
}

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// Whether the box trees can serve so many rays together.
    fn suits_batches(&self, count: usize, filter: Option<&Filter<D>>) -> bool {
        count >= LEAST_RAYS
            && !filter.is_some_and(Filter::has_callback)
            && !self.index.box_trees().is_empty()
            && dispatch!(wide self.isa, _simd => true, else false)
    }

    /// Writes what the box trees hold for up to a [`GRAIN`] of rays.
    #[inline(never)]
    fn find_candidates(
        &self,
        rays: &[Ray<D>],
        filter: Option<&Filter<D>>,
        query: BatchQuery,
        findings: &mut Findings,
    ) -> Ways {
        let (layers, culled) = filter.map_or((None, None), |filter| (filter.layers, filter.cull.side()));
        let context =
            BatchContext { source: &self.store, query, layers, culled, find: &|id| self.store.find(id) };
        let trees = self.index.box_trees();
        let limits: &mut [f64] = match trees.len() {
            1 => &mut [],
            _ => &mut [f64::INFINITY; GRAIN][..rays.len()],
        };
        let mut chunk = RayChunk { rays, findings, limits, ways: Ways::default() };
        for tree in trees {
            dispatch!(wide self.isa, simd => tree.trace_batch(simd, &context, &mut chunk), else unreachable!());
        }
        chunk.ways
    }

    /// Has `answer` write the results of each chunk.
    #[inline(always)]
    pub(super) fn for_each_chunk<A: Send>(
        &self,
        (rays, filter, threads): Rays<D>,
        query: BatchQuery,
        out: &mut [A],
        answer: impl Fn(&Chunk<D>, &mut [A]) + Sync,
    ) -> Result<()> {
        let count = match rays {
            RaySource::Structs(rays) => rays.len(),
            RaySource::Arrays(arrays) => arrays.count(out.len())?,
        };
        // A thread takes many rays at a time, so that it can sort them, but few enough for all threads to end together.
        let share = if threads == 1 || count <= GRAIN { count } else { count / (8 * thread_count(threads)) };
        let batch = Batch::new("ray", count, threads)
            .with_grain(share.next_multiple_of(GRAIN).clamp(GRAIN, MOST_SORTED));
        batch.for_each_chunk(out, |start, out, first_error| {
            self.in_coherent_order(rays, start..start + out.len(), query, &mut |offset, places, rays| {
                // The findings are borrowed where they are made, since a move would take the stack twice.
                let mut findings =
                    if self.suits_batches(rays.len(), filter) { Some(&mut Findings::new()) } else { None };
                let stream_steps = findings
                    .as_mut()
                    .map_or(0, |findings| self.find_candidates(rays, filter, query, findings).stream_steps);
                let findings = findings.as_deref();
                let start = start + offset;
                answer(&Chunk { start, places, rays, filter, findings, first_error }, &mut out[offset..]);
                stream_steps
            })
        })
    }

    /// Shows some of a batch's rays a chunk at a time. If the first chunk keeps the stream busy, the rest are sorted where that pays.
    /// Lists of hits are written in order, so their rays never are.
    #[inline(never)]
    fn in_coherent_order(
        &self,
        rays: RaySource<D>,
        range: Range<usize>,
        query: BatchQuery,
        visit: &mut ChunkVisitor<D>,
    ) {
        let (start, count) = (range.start, range.len());
        let mut offset = 0;
        while offset < count {
            let places = &IN_ORDER[..GRAIN.min(count - offset)];
            let stream_steps = match rays {
                RaySource::Structs(rays) => visit(offset, places, &rays[start + offset..][..places.len()]),
                RaySource::Arrays(_) => visit_copies(rays, start, offset, places, visit),
            };
            let (is_first, rest) = (offset == 0, start + GRAIN);
            offset += GRAIN;
            if is_first
                && stream_steps > STEPS_WORTH_SORTING * GRAIN
                && query != BatchQuery::All
                && let Some(order) = coherent_order(
                    count.saturating_sub(GRAIN),
                    #[inline(always)]
                    |index| rays.get(rest + index),
                    self.index.box_trees()[0].scale(),
                )
            {
                visit_copies(rays, start, GRAIN, &order, visit);
                return;
            }
        }
    }

    /// How often a ray of a batch goes through a tree in a packet, how often in a cluster, and how many are not abandoned to single queries.
    pub(super) fn batched_rays(
        &self,
        query: Query,
        rays: &[Ray<D>],
        filter: Option<&Filter<D>>,
    ) -> [usize; 3] {
        let query = match query {
            Query::FirstHit => BatchQuery::First,
            Query::AnyHit => BatchQuery::Any,
            Query::Count => BatchQuery::Count,
            Query::Hits(_) => BatchQuery::All,
        };
        let mut counts = [0; 3];
        for rays in rays.chunks(MOST_SORTED) {
            self.in_coherent_order(RaySource::Structs(rays), 0..rays.len(), query, &mut |_, _, rays| {
                if !self.suits_batches(rays.len(), filter) {
                    return 0;
                }
                let findings = &mut Findings::new();
                let ways = self.find_candidates(rays, filter, query, findings);
                let kept = (0..rays.len()).filter(|&ray| findings.candidates(ray).is_some()).count();
                counts = [counts[0] + ways.in_packets, counts[1] + ways.in_clusters, counts[2] + kept];
                ways.stream_steps
            });
        }
        counts
    }
}
