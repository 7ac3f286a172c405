//! The answers to a batch of rays. Each ray of a chunk comes with a few candidates, and the exact tests of a single query do the rest.

use fearless_simd::u32x16;

use super::arrays::HitArrays;
use super::chunks::{Chunk, Rays};
use super::index::{Indexed, Scope};
use super::search::{FirstHit, HitList};
use super::{Filter, Scene};
use crate::base::batch::GRAIN;
use crate::base::error::Result;
use crate::base::memory::{read_alone, try_collect};
use crate::base::simd::*;
use crate::bvh::{BatchQuery, Findings, ORDERED, PrimitiveSource, TraversalState, UNORDERED};
use crate::exact::array::from_fn;
use crate::geometry::{
    ExactRay, Hit, HitLanes, PrimitiveLanes, Ray, RayFlags, RayLanes, corner_lanes, is_plainly_before,
    plain_hit_on,
};

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// Goes on with a ray whose candidates from the box trees are known: tests them, and searches all else.
    #[inline(always)]
    fn trace_rest<const IS_ORDERED: bool>(
        &self,
        scope: Scope,
        slots: impl Iterator<Item = u32>,
        ray: &ExactRay<D>,
        state: &mut TraversalState,
        mut intersect: impl FnMut(u32, &mut TraversalState),
    ) {
        slots.for_each(|slot| intersect(slot, state));
        if !self.index.is_all_boxes() {
            state.skips_box_trees = true;
            self.trace::<IS_ORDERED>(scope, ray, state, &mut intersect, None);
            state.take_deferred().into_iter().for_each(|slot| intersect(slot, state));
        }
    }

    /// `write` puts a hit into its place.
    #[inline(always)]
    pub(super) fn first_hit_batch<A: Send>(
        &self,
        job: Rays<D>,
        out: &mut [A],
        write: impl Fn(Hit<D>, &mut A) + Sync,
    ) -> Result<()> {
        self.for_each_chunk(job, BatchQuery::First, out, |chunk, out| {
            self.write_first_hits(
                chunk,
                #[inline(always)]
                |index, hit| write(hit, &mut out[chunk.place(index)]),
            )
        })
    }

    pub(super) fn first_hit_arrays(&self, job: Rays<D>, out: HitArrays<D>) -> Result<()> {
        // A vector of nothing takes no memory.
        self.for_each_chunk(job, BatchQuery::First, &mut vec![(); out.len()?], |chunk, _| {
            // SAFETY: the chunks lie within the length, and each has indices of its own.
            self.write_first_hits(
                chunk,
                #[inline(always)]
                |index, hit| unsafe { out.write(chunk.start + chunk.place(index), hit) },
            )
        })
    }

    /// Calls `write` for each ray of the chunk, with its place there. Of several calls for a ray, the last one counts.
    #[inline(always)]
    fn write_first_hits(&self, chunk: &Chunk<D>, mut write: impl FnMut(usize, Hit<D>)) {
        let Some(findings) = chunk.findings.filter(|_| self.index.is_all_boxes()) else {
            return (0..chunk.rays.len())
                .for_each(|index| write(index, self.first_hit_in(chunk, index).read()));
        };
        dispatch!(wide self.isa, simd => out_of_line(simd, #[inline(always)] || {
            match is_widest(simd) {
                true => self.write_hits::<_, Doubles<_>, 8>(simd, chunk, findings, write),
                false => self.write_hits::<_, f64x4<_>, 4>(simd, chunk, findings, write),
            }
        }), else unreachable!());
    }

    /// Works out the hits of the rays that have one candidate, `N` at a time.
    #[inline(always)]
    fn write_hits<V: Simd, W: DoubleLanes<V, N>, const N: usize>(
        &self,
        simd: V,
        chunk: &Chunk<D>,
        findings: &Findings,
        mut write: impl FnMut(usize, Hit<D>),
    ) {
        let (rays, firsts) = (chunk.rays, findings.firsts());
        // The places of the rays that have one candidate. The list is filled up with its last entry.
        let (mut sole, mut size) = ([0; GRAIN + LANES], 0);
        for start in (0..rays.len()).step_by(LANES) {
            let counts = u32x16::from_slice(simd, &findings.counts[start..][..LANES]);
            (lane_numbers(simd) + start as u32)
                .compress(counts.simd_eq(1))
                .store_slice(&mut sole[size..][..LANES]);
            size += bits(counts.simd_eq(1)).count_ones() as usize;
            for lane in lanes_of(bits(counts.simd_gt(1))) {
                write(start + lane, self.first_hit_in(chunk, start + lane).read());
            }
            for lane in lanes_of(bits(counts.simd_eq(0))).take_while(|lane| start + lane < rays.len()) {
                write(start + lane, Hit::MISS);
            }
        }
        let last = sole[size.saturating_sub(1)];
        sole[size..][..N].fill(last);
        let places = self.store.places();
        if self.store.is_beyond_cache() {
            for &index in &sole[..size] {
                let slot = firsts[index as usize % GRAIN];
                match places.get(slot as usize) {
                    Some(place) => prefetch(place, 1),
                    None => prefetch(self.store.corners(slot), D * D * 8 + 56),
                }
            }
        }
        let culled = chunk.filter.and_then(|filter| filter.cull.side());
        let (mut known_slots, mut ids) = ([u32::MAX; N], [0; N]);
        let mut primitives = PrimitiveLanes::new(simd, [[W::splat(simd, 0.0); D]; D]);
        for indices in &sole.as_chunks::<N>().0[..size.div_ceil(N)] {
            let slots: [u32; N] = from_fn(|lane| firsts[read_alone(&indices[lane]) as usize % GRAIN]);
            if slots.iter().zip(known_slots).fold(0, |changes, (slot, known)| changes | (slot ^ known)) != 0 {
                let corners = if places.is_empty() {
                    corner_lanes(
                        simd,
                        from_fn(
                            #[inline(always)]
                            |lane| self.store.corners(slots[lane]),
                        ),
                    )
                } else {
                    self.index.box_trees()[0].corner_lanes_at(
                        simd,
                        from_fn(
                            #[inline(always)]
                            |lane| places[slots[lane] as usize],
                        ),
                    )
                };
                (known_slots, primitives) = (slots, PrimitiveLanes::new(simd, corners));
                ids = from_fn(
                    #[inline(always)]
                    |lane| self.store.id(slots[lane]),
                );
            }
            let lanes = RayLanes::new(
                simd,
                from_fn(
                    #[inline(always)]
                    |lane| &rays[read_alone(&indices[lane]) as usize],
                ),
            );
            let hits = HitLanes::new(simd, &primitives, &lanes);
            let found = hits.found(culled);
            for (lane, &index) in indices.iter().enumerate() {
                write(index as usize, hits.hit(lane, ids[lane]));
            }
            for lane in lanes_of(!found & ((1 << N) - 1)) {
                let index = indices[lane % N] as usize;
                if lane == 0 || index != indices[lane - 1] as usize {
                    write(index, self.first_hit_in(chunk, index).read());
                }
            }
        }
    }

    #[inline(never)]
    fn first_hit_in(&self, chunk: &Chunk<D>, index: usize) -> Hit<D> {
        let Some((_, slots)) = chunk.candidates(index) else {
            return chunk.value_or(index, self.first_hit(&chunk.rays[index], chunk.filter), Hit::BAD);
        };
        let ray = &ExactRay::new(&chunk.rays[index]);
        let mut first = FirstHit { search: self.search(ray, chunk.filter), best: None };
        let mut state = first.search.start();
        self.trace_rest::<ORDERED>(Scope::All, slots, ray, &mut state, |slot, state| {
            first.intersect(slot, state)
        });
        first.best.map_or(Hit::MISS, |found| first.search.describe(&found))
    }

    /// Writes the number of primitives that each ray meets, or any number from `enough` up if there are that many.
    #[inline(always)]
    fn write_counts<A: Copy>(
        &self,
        chunk: &Chunk<D>,
        enough: u32,
        out: &mut [A],
        convert: impl Fn(u64) -> A,
        invalid: A,
    ) {
        if let Some(findings) = chunk.findings {
            for (&place, &crossed) in chunk.places.iter().zip(&findings.crossed) {
                out[usize::from(place)] = convert(crossed.into());
            }
            if self.index.is_all_boxes() && findings.counts.iter().fold(0, |any, count| any | count) == 0 {
                return;
            }
        }
        let is_all_boxes = self.index.is_all_boxes();
        let is_settled = |findings: &Findings, ray: usize| {
            (is_all_boxes && findings.counts[ray % GRAIN] == 0) || findings.crossed[ray % GRAIN] >= enough
        };
        for index in 0..chunk.rays.len() {
            if !chunk.findings.is_some_and(|findings| is_settled(findings, index)) {
                out[chunk.place(index)] =
                    chunk.value_or(index, self.count_among(chunk, index, enough).map(&convert), invalid);
            }
        }
    }

    #[inline(never)]
    fn count_among(&self, chunk: &Chunk<D>, index: usize, enough: u32) -> Result<u64> {
        let (ray, filter, candidates) = (&chunk.rays[index], chunk.filter, chunk.candidates(index));
        // The other trees count in bulk, and could not leave an ignored primitive out.
        let can_go_on = self.index.is_all_boxes() || !ray.flags.contains(RayFlags::IGNORE);
        let Some((crossed, slots)) = candidates.filter(|_| can_go_on) else {
            return if enough == 1 {
                self.count::<true>(ray, filter)
            } else {
                self.count::<false>(ray, filter)
            };
        };
        let ray = &ExactRay::new(ray);
        let search = self.search(ray, filter);
        let mut state = search.start();
        (state.count, state.enough) = (crossed.into(), enough.into());
        let scope = if enough == 1 { Scope::All } else { Scope::AllOnce };
        self.trace_rest::<UNORDERED>(scope, slots, ray, &mut state, |slot, state| {
            state.count += u64::from(!state.is_done() && search.meets(slot));
        });
        Ok(state.count)
    }

    pub(super) fn any_hit_batch(&self, job: Rays<D>, out: &mut [u8]) -> Result<()> {
        self.for_each_chunk(job, BatchQuery::Any, out, |chunk, out| {
            self.write_counts(chunk, 1, out, |count| u8::from(count > 0), u8::MAX)
        })
    }

    pub(super) fn count_batch(&self, job: Rays<D>, out: &mut [u64]) -> Result<()> {
        self.for_each_chunk(job, BatchQuery::Count, out, |chunk, out| {
            self.write_counts(chunk, u32::MAX, out, |count| count, u64::MAX)
        })
    }

    /// `write` puts the first `limit` hits of a ray into their place.
    #[inline(always)]
    pub(super) fn hits_batch<A: Send>(
        &self,
        job: Rays<D>,
        limit: usize,
        out: &mut [A],
        write: impl Fn(usize, Vec<Hit<D>>, &mut A) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_chunk(job, BatchQuery::All, out, |chunk, out| {
            for (index, ray) in chunk.rays.iter().enumerate() {
                let place = chunk.place(index);
                let hits = match chunk.candidates(index) {
                    Some((_, slots)) => self.hits_among(slots, ray, chunk.filter, limit),
                    None => self.hits(ray, chunk.filter, limit, None),
                };
                chunk.value_or(
                    index,
                    hits.and_then(|hits| write(chunk.start + place, hits, &mut out[place])),
                    (),
                );
            }
        })
    }

    #[inline(never)]
    fn hits_among(
        &self,
        slots: impl ExactSizeIterator<Item = u32> + Clone,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        limit: usize,
    ) -> Result<Vec<Hit<D>>> {
        if limit == 0 {
            return Ok(Vec::new());
        }
        let ray = &ExactRay::new(ray);
        if self.index.is_all_boxes() && !filter.is_some_and(Filter::judges_hits) {
            let mut hits = try_collect(slots.clone().map(|_| Hit::MISS))?;
            let plain = |slot| plain_hit_on(&self.shape(slot), ray, self.store.id(slot));
            if slots.clone().zip(&mut hits).all(|(slot, out)| plain(slot).map(|hit| *out = hit).is_some()) {
                hits.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
                if hits.is_sorted_by(is_plainly_before) {
                    hits.truncate(limit);
                    return Ok(hits);
                }
            }
        }
        let search = self.search(ray, filter);
        let (mut list, mut state) = (HitList::new(search, limit, None), search.start());
        state.trusts_crossings = false;
        self.trace_rest::<ORDERED>(Scope::All, slots, ray, &mut state, |slot, state| {
            list.intersect(slot, state)
        });
        list.hits_in_order()
    }
}
