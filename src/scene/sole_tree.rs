//! The quick way of one ray through a scene that is one box tree, as most are. The whole query is then one function at each
//! wide vector level. Whatever it cannot serve goes on to [`query`](super::query).

use std::mem::MaybeUninit;

use super::index::{BoxTree, Indexed};
use super::search::FirstHit;
use super::{Filter, Scene};
use crate::base::error::Result;
use crate::base::simd::*;
use crate::bvh::{DOUBTS_WORTH_TESTING, Doubts, MaybeFilter, PrimitiveFilter, PrimitiveSource, QuickRay};
use crate::geometry::{ExactRay, Hit, Ray, RayFlags, RayVectors, corner_vectors, plain_hit};

#[inline(always)]
fn sees_everything<const D: usize>(ray: &Ray<D>, filter: Option<&Filter<D>>) -> bool {
    filter.is_none() && !ray.flags.contains(RayFlags::IGNORE)
}

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// `None` if the filter has a callback.
    #[inline(always)]
    fn primitive_filter(&self, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Option<PrimitiveFilter> {
        let ignored = if ray.flags.contains(RayFlags::IGNORE) { self.store.find(ray.ignore) } else { None };
        let layers = filter.and_then(|filter| filter.layers);
        let culled = filter.and_then(|filter| filter.cull.side());
        (!filter.is_some_and(Filter::has_callback)).then_some(PrimitiveFilter { layers, ignored, culled })
    }

    /// The first hit, or `Hit::MISS`.
    #[inline(always)]
    pub(super) fn first_hit(&self, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Result<Hit<D>> {
        let mut hit = MaybeUninit::<Hit<D>>::uninit();
        self.write_first_hit(ray, filter, &mut hit)?;
        // SAFETY: it is written on success.
        Ok(unsafe { hit.assume_init_ref() }.read())
    }

    /// Writes the first hit, or `Hit::MISS`, unless the ray is refused.
    #[inline(always)]
    pub(super) fn write_first_hit<A: From<Hit<D>>>(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        out: &mut MaybeUninit<A>,
    ) -> Result<()> {
        let Some(tree) = self.index.sole_tree() else { return self.first_hit_among(None, ray, filter, out) };
        dispatch!(wide self.isa, simd => match sees_everything(ray, filter) {
            true => simd.vectorize(#[inline(always)] move || self.write_first_seen(simd, tree, ray, (None, Some(())), out)),
            false => simd.vectorize(#[inline(always)] move || {
                self.write_first_seen(simd, tree, ray, (filter, self.primitive_filter(ray, filter)), out)
            }),
        }, else self.first_hit_among(None, ray, filter, out))
    }

    /// The filter comes with what the traversal makes of it, unless it cannot serve it.
    #[inline(always)]
    fn write_first_seen<V: Simd, A: From<Hit<D>>>(
        &self,
        simd: V,
        tree: &BoxTree<S, D>,
        ray: &Ray<D>,
        (filter, sees): (Option<&Filter<D>>, Option<impl MaybeFilter>),
        out: &mut MaybeUninit<A>,
    ) -> Result<()> {
        let doubts = &mut Doubts::new();
        if let Some(sees) = sees
            && let Some(vectors) = RayVectors::checked(simd, ray)
            && let Some(crossing) =
                tree.find_first(QuickRay { given: ray, vectors, sees }, &self.store, doubts)
        {
            if doubts.is_empty() {
                let Some(crossing) = crossing else { return Ok(_ = out.write(Hit::MISS.into())) };
                let corners = match self.store.places() {
                    [] => match tree.corrected_corners_at(simd, crossing.place) {
                        Some(corners) => corners,
                        None => corner_vectors(simd, self.store.corners(crossing.slot)),
                    },
                    _ => tree.corner_vectors_at(simd, crossing.place),
                };
                if let Some(hit) = plain_hit(corners, vectors, self.store.id(crossing.slot)) {
                    return Ok(_ = out.write(hit.into()));
                }
            }
            doubts.extend(crossing.map(|crossing| (crossing.slot, 0.0)));
            return self.first_hit_among(Some(doubts), ray, filter, out);
        }
        self.first_hit_among(None, ray, filter, out)
    }

    /// Without candidates, it searches the whole scene.
    #[inline(never)]
    fn first_hit_among<A: From<Hit<D>>>(
        &self,
        candidates: Option<&Doubts>,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        out: &mut MaybeUninit<A>,
    ) -> Result<()> {
        let mut hit = Hit::MISS;
        if let Some(candidates) = candidates {
            let ray = &ExactRay::new(ray);
            let mut first = FirstHit { search: self.search(ray, filter), best: None };
            let state = &mut first.search.start();
            candidates.iter().for_each(|&(slot, _)| first.intersect(slot, state));
            if let Some(found) = &first.best {
                hit = first.search.describe(found);
            }
        } else {
            self.first_hit_anywhere(ray, filter, None, &mut hit)?;
        }
        out.write(hit.read().into());
        Ok(())
    }

    /// The number of primitives met. With `IS_ANY`, it may be any number from 1 up if there are some.
    #[inline(always)]
    pub(super) fn count<const IS_ANY: bool>(&self, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Result<u64> {
        let quick = self.index.sole_tree().and_then(#[inline(always)] |tree| dispatch!(wide self.isa, simd => match sees_everything(ray, filter) {
            true => simd.vectorize(#[inline(always)] move || self.count_seen::<_, IS_ANY>(simd, tree, ray, (None, ()))),
            false => simd.vectorize(#[inline(always)] move || {
                self.count_seen::<_, IS_ANY>(simd, tree, ray, (filter, self.primitive_filter(ray, filter)?))
            }),
        }, else None));
        quick.map_or_else(|| self.count_anywhere(ray, filter, if IS_ANY { 1 } else { u32::MAX }, None), Ok)
    }

    /// `None` if the quick way does not serve.
    #[inline(always)]
    fn count_seen<V: Simd, const IS_ANY: bool>(
        &self,
        simd: V,
        tree: &BoxTree<S, D>,
        ray: &Ray<D>,
        (filter, sees): (Option<&Filter<D>>, impl MaybeFilter),
    ) -> Option<u64> {
        let doubts = &mut Doubts::new();
        let quick = QuickRay { given: ray, vectors: RayVectors::checked(simd, ray)?, sees };
        let crossed = tree.count_crossings::<_, IS_ANY>(quick, &self.store, doubts)?;
        if doubts.is_empty() || (IS_ANY && crossed > 0) {
            return Some(crossed.into());
        }
        let count = u64::from(crossed) + self.count_among_doubts(doubts, ray, filter, IS_ANY);
        (!IS_ANY || count > 0 || doubts.len() < DOUBTS_WORTH_TESTING).then_some(count)
    }

    #[inline(never)]
    fn count_among_doubts(
        &self,
        doubts: &Doubts,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        is_any: bool,
    ) -> u64 {
        let ray = &ExactRay::new(ray);
        let met = doubts.iter().filter(|&&(slot, _)| self.search(ray, filter).meets(slot));
        met.take(if is_any { 1 } else { usize::MAX }).count() as u64
    }
}
