//! Batches of rays. A ray stream narrows each ray down to a few candidates, and the exact tests of a single query do
//! the rest.

use super::index::Indexed;
use super::search::{FirstHit, HitList};
use super::{Filter, Scene};
use crate::base::batch::{Batch, GRAIN};
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::simd::{dispatch, is_narrow, out_of_line};
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::{Bvh, Candidates, RayStream, StreamQuery};
use crate::geometry::contact::{is_plainly_before, plain_hit};
use crate::geometry::{ExactRay, Hit, Ray};

/// The rays of a batch, with its filter and its threads.
pub(crate) type Rays<'a, const D: usize> = (&'a [Ray<D>], Option<&'a Filter<'a, D>>, u32);

/// Fewer rays than this cannot keep a stream busy.
const LEAST_RAYS: usize = 32;

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// Passes the candidates of up to a grain of rays to `answer`. It is a function of its own, so that only a scene
    /// that uses streams pays for their room on the stack.
    #[inline(never)]
    fn with_candidates(
        &self,
        tree: &Bvh<Boxes<S::Lanes>, D>,
        rays: &[Ray<D>],
        (layers, query): (Option<u32>, StreamQuery),
        answer: &mut dyn FnMut(&[Candidates]),
    ) {
        let (mut lists, stream) = (
            [Candidates::ABANDONED; GRAIN],
            RayStream { source: &self.store, layers, query, find: &|id| self.store.find(id) },
        );
        dispatch!(self.isa, simd => if !is_narrow(simd) {
            out_of_line(simd, #[inline(always)] || tree.traverse_stream(simd, &stream, rays, &mut lists));
        });
        answer(&lists);
    }

    /// Has `answer` write for each ray, given its candidates if the stream has found them.
    #[inline(always)]
    pub(super) fn answer_rays<A: Send>(
        &self,
        (rays, filter, threads): Rays<D>,
        query: StreamQuery,
        out: &mut [A],
        answer: impl Fn(usize, Option<&[u32]>, &mut A) -> Result<()> + Sync,
    ) -> Result<()> {
        let (layers, is_plain) =
            (filter.and_then(|filter| filter.layers), !filter.is_some_and(Filter::judges_hits));
        let tree = self
            .index
            .sole_tree()
            .filter(|tree| is_plain && rays.len() >= LEAST_RAYS && tree.suits_streams());
        Batch::new("ray", rays.len(), threads).for_each_chunk(out, |start, out, first_error| {
            let rays = &rays[start..][..out.len()];
            let answer_all: &mut dyn FnMut(&[Candidates]) = &mut |lists| {
                for (place, out) in out.iter_mut().enumerate() {
                    answer(start + place, lists.get(place).and_then(Candidates::slots), out)
                        .unwrap_or_else(|error| first_error.record(start + place, error));
                }
            };
            match tree {
                Some(tree) => self.with_candidates(tree, rays, (layers, query), answer_all),
                None => answer_all(&[]),
            }
        })
    }

    /// `write` puts a hit into its place.
    #[inline(always)]
    pub(super) fn first_hit_batch<A: Send>(
        &self,
        job @ (rays, filter, _): Rays<D>,
        out: &mut [A],
        write: impl Fn(Hit<D>, &mut A) + Sync,
    ) -> Result<()> {
        self.answer_rays(job, StreamQuery::First, out, |index, candidates, out| {
            let mut hit = Hit::MISS;
            let outcome = match candidates {
                Some([]) => Ok(()),
                Some(slots) => {
                    self.first_hit_among(slots, &ExactRay::new(&rays[index]), &mut hit);
                    Ok(())
                }
                None => self.first_hit_apart(&rays[index], filter, &mut hit),
            };
            write(if outcome.is_ok() { hit.read() } else { Hit::BAD }, out);
            outcome
        })
    }

    pub(super) fn any_hit_batch(&self, job @ (rays, filter, _): Rays<D>, out: &mut [u8]) -> Result<()> {
        self.answer_rays(job, StreamQuery::Any, out, |index, candidates, out| {
            let outcome = match candidates {
                Some(slots) => Ok(self.meets_any(slots, &rays[index])),
                None => self.count(&rays[index], filter, 1, None).map(|count| count > 0),
            };
            outcome.map(|any| *out = any.into()).inspect_err(|_| *out = u8::MAX)
        })
    }

    #[inline(never)]
    fn first_hit_apart(&self, ray: &Ray<D>, filter: Option<&Filter<D>>, out: &mut Hit<D>) -> Result<()> {
        self.first_hit(ray, filter, out)
    }

    /// Writes the hit on a straight primitive, if doubles alone give it.
    #[inline(never)]
    fn write_plain_hit(&self, slot: u32, ray: &ExactRay<D>, out: &mut Hit<D>) -> bool {
        plain_hit(&self.store.shape(slot), ray, self.store.id(slot)).map(|hit| *out = hit).is_some()
    }

    #[inline(always)]
    fn first_hit_among(&self, slots: &[u32], ray: &ExactRay<D>, out: &mut Hit<D>) {
        if !matches!(*slots, [only] if self.write_plain_hit(only, ray, out)) {
            let mut first = FirstHit { search: self.search(ray, None), best: None };
            let mut state = first.search.start();
            slots.iter().for_each(|&slot| first.intersect(slot, &mut state));
            *out = first.best.map_or(Hit::MISS, |found| first.search.describe(&found));
        }
    }

    /// The first `limit` hits of a ray that has candidates.
    #[inline(never)]
    pub(super) fn hits_among(&self, slots: &[u32], ray: &Ray<D>, limit: usize) -> Result<Vec<Hit<D>>> {
        if slots.is_empty() || limit == 0 {
            return Ok(Vec::new());
        }
        let (ray, mut hits) = (ExactRay::new(ray), try_collect(slots.iter().map(|_| Hit::MISS))?);
        if slots.iter().zip(&mut hits).all(|(&slot, hit)| self.write_plain_hit(slot, &ray, hit)) {
            hits.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
            if hits.is_sorted_by(is_plainly_before) {
                hits.truncate(limit);
                return Ok(hits);
            }
        }
        let search = self.search(&ray, None);
        let (mut list, mut state) = (HitList::new(search, limit, None), search.start());
        slots.iter().for_each(|&slot| list.intersect(slot, &mut state));
        list.hits_in_order()
    }

    fn meets_any(&self, slots: &[u32], ray: &Ray<D>) -> bool {
        let ray = ExactRay::new(ray);
        slots.iter().any(|&slot| self.search(&ray, None).meets(slot))
    }
}
