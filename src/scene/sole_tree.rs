//! The quick way of one ray through a scene that is one box tree, as most are. The whole query is then one function at each
//! wide vector level. Whatever it cannot serve goes on to [`query`](super::query).

use std::mem::MaybeUninit;

use super::index::Indexed;
use super::search::FirstHit;
use super::store::Store;
use super::{Filter, Scene};
use crate::base::error::Result;
use crate::base::simd::{dispatch, out_of_line};
use crate::bvh::{Doubts, PrimitiveFilter};
use crate::geometry::contact::plain_hit;
use crate::geometry::{ExactRay, Extent, Hit, Ray, RayFlags};

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    /// `None` if the filter has a callback.
    #[inline(always)]
    fn primitive_filter(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
    ) -> Option<PrimitiveFilter<'_, Store<S, D>>> {
        let ignored = if ray.flags.contains(RayFlags::IGNORE) { self.store.find(ray.ignore) } else { None };
        let layers = filter.and_then(|filter| filter.layers);
        let culled = filter.and_then(|filter| filter.cull.side());
        (!filter.is_some_and(Filter::has_callback)).then_some(PrimitiveFilter {
            source: &self.store,
            layers,
            ignored,
            culled,
        })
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
        dispatch!(wide self.isa, simd => out_of_line(simd, #[inline(always)] move || {
            let doubts = &mut Doubts::new();
            let Some(sees) = self.primitive_filter(ray, filter) else { return self.first_hit_among(None, ray, filter, out) };
            let Some(crossing) = tree.find_first(simd, ray, sees, doubts) else {
                return self.first_hit_among(None, ray, filter, out);
            };
            if doubts.is_empty() {
                let Some(crossing) = crossing else { return Ok(_ = out.write(Hit::MISS.into())) };
                let shape = match self.store.places() {
                    [] => self.store.shape(crossing.slot),
                    _ => S::new(&tree.corners_at(crossing.place), Extent::Bounded),
                };
                let id = self.store.id(crossing.slot);
                if let Some(hit) = plain_hit(&shape, &ExactRay::of_ordinary(&ray.read()), id) {
                    return Ok(_ = out.write(hit.into()));
                }
            }
            doubts.extend(crossing.map(|crossing| (crossing.slot, 0.0)));
            self.first_hit_among(Some(doubts), ray, filter, out)
        }), else self.first_hit_among(None, ray, filter, out))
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
        let anywhere = move || self.count_anywhere(ray, filter, if IS_ANY { 1 } else { u32::MAX }, None);
        let Some(tree) = self.index.sole_tree() else { return anywhere() };
        dispatch!(wide self.isa, simd => out_of_line(simd, #[inline(always)] move || {
            let doubts = &mut Doubts::new();
            let Some(sees) = self.primitive_filter(ray, filter) else { return anywhere() };
            let Some(crossed) = tree.count_crossings::<_, _, IS_ANY>(simd, ray, sees, doubts) else { return anywhere() };
            let is_settled = doubts.is_empty() || (IS_ANY && crossed > 0);
            Ok(u64::from(crossed) + if is_settled { 0 } else { self.count_among_doubts(doubts, ray, filter, IS_ANY) })
        }), else anywhere())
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
