//! The ray queries on any scene: check the ray, and traverse every tree.

use super::index::{Indexed, Scope};
use super::search::{FirstHit, HITS_ON_STACK, HitList, RayQuery};
use super::{Filter, Scene};
use crate::base::error::Result;
use crate::base::simd::Isa;
use crate::base::work::{Query, Work};
use crate::bvh::{
    ORDERED, PrimitiveIntersector, PrimitiveSource, RayContext, Trace, TraversalState, UNORDERED,
};
use crate::exact::float::larger;
use crate::geometry::{ExactRay, Hit, Ray, cast_dimension, plain_hit_on};

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    #[inline(always)]
    pub(super) fn search<'a>(
        &'a self,
        ray: &'a ExactRay<D>,
        filter: Option<&'a Filter<D>>,
    ) -> RayQuery<'a, S, D> {
        RayQuery { scene: self, ray, filter: filter.unwrap_or(const { &Filter::new() }) }
    }

    #[inline(always)]
    pub(super) fn trace<const IS_ORDERED: bool>(
        &self,
        scope: Scope,
        ray: &ExactRay<D>,
        state: &mut TraversalState,
        intersector: &mut PrimitiveIntersector,
        work: Option<&mut Work>,
    ) {
        let (source, tests_curves) = (&self.store, scope == Scope::EveryHit);
        let Some(work) = work else {
            let context = &mut RayContext { source, ray, state, intersector };
            return self.index.search(
                self.isa,
                source,
                scope,
                &mut Trace::<_, D, IS_ORDERED> { context, tests_curves },
            );
        };
        let mut intersector = |slot, state: &mut _| {
            work.primitives += 1;
            intersector(slot, state);
        };
        let mut context = RayContext { source, ray, state, intersector: &mut intersector };
        let mut trace = Trace::<_, D, IS_ORDERED> { context: &mut context, tests_curves };
        self.index.search(Isa::SCALAR, source, scope, &mut trace);
        context.intersect_deferred();
        (work.nodes, work.leaves) = (state.nodes_opened, state.leaves_opened);
    }

    pub(super) fn measure(&self, query: Query, ray: &Ray<D>, filter: Option<&Filter<D>>) -> Result<Work> {
        let mut work = Work::default();
        let meter = Some(&mut work);
        match query {
            Query::FirstHit => self.first_hit_anywhere(ray, filter, meter, &mut { Hit::MISS }),
            Query::AnyHit => self.count_anywhere(ray, filter, 1, meter).map(drop),
            Query::Count => self.count_anywhere(ray, filter, u32::MAX, meter).map(drop),
            Query::Hits(limit) => self.hits(ray, filter, limit, meter).map(drop),
        }?;
        Ok(work)
    }

    /// Writes the first hit, or `Hit::MISS`.
    #[inline(never)]
    pub(super) fn first_hit_anywhere(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        work: Option<&mut Work>,
        out: &mut Hit<D>,
    ) -> Result<()> {
        let ray = ExactRay::checked(ray)?;
        let mut first = FirstHit { search: self.search(&ray, filter), best: None };
        let mut state = first.search.start();
        if !ray.is_empty() {
            self.trace::<ORDERED>(
                Scope::All,
                &ray,
                &mut state,
                &mut |slot, state| first.intersect(slot, state),
                work,
            );
        }
        if let Some(slot) = state.take_deferred() {
            // Most rays end here, having read the doubles of one primitive.
            if first.best.is_none()
                && let Some(hit) = match self.store.curve(slot) {
                    Some(curve) => {
                        *cast_dimension(&curve.plain_hit(cast_dimension(&ray), self.store.id(slot)))
                    }
                    None => plain_hit_on(&self.shape(slot), &ray, self.store.id(slot)),
                }
            {
                *out = hit;
                return Ok(());
            }
            first.intersect(slot, &mut state);
        }
        *out = first.best.as_ref().map_or(Hit::MISS, |found| first.search.describe(found));
        Ok(())
    }

    /// The number of primitives met, or any number from `enough` up if there are that many.
    #[inline(never)]
    pub(super) fn count_anywhere(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        enough: u32,
        work: Option<&mut Work>,
    ) -> Result<u64> {
        let ray = ExactRay::checked(ray)?;
        let search = self.search(&ray, filter);
        let mut intersect = |slot, state: &mut TraversalState| state.count += u64::from(search.meets(slot));
        Ok(self.tally(&search, Scope::AllOnce, enough.into(), &mut intersect, work))
    }

    /// Adds up the primitives that are crossed in bulk, and what the intersector counts for the others.
    #[inline(always)]
    pub(super) fn tally(
        &self,
        search: &RayQuery<S, D>,
        scope: Scope,
        enough: u64,
        intersect: &mut PrimitiveIntersector,
        work: Option<&mut Work>,
    ) -> u64 {
        if search.ray.is_empty() {
            return 0;
        }
        let mut state = search.start();
        // Counting in bulk cannot leave one primitive out, so the ignored one is counted and taken off again.
        if state.trusts_crossings
            && let Some(ignored) = state.ignored.take()
            && state.wants(&self.store, ignored)
        {
            intersect(ignored, &mut state);
        }
        let surplus = std::mem::take(&mut state.count);
        state.enough = enough + surplus;
        self.trace::<UNORDERED>(
            if state.enough == 1 { Scope::All } else { scope },
            search.ray,
            &mut state,
            intersect,
            work,
        );
        state.count - surplus
    }

    pub(super) fn hits(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        limit: usize,
        work: Option<&mut Work>,
    ) -> Result<Vec<Hit<D>>> {
        let ray = ExactRay::checked(ray)?;
        if ray.is_empty() || limit == 0 {
            return Ok(Vec::new());
        }
        let search = self.search(&ray, filter);
        let mut list = HitList::new(search, limit, None);
        self.fill(&mut list, search.start(), &ray, work);
        list.hits_in_order()
    }

    fn fill(
        &self,
        list: &mut HitList<S, D>,
        mut state: TraversalState,
        ray: &ExactRay<D>,
        work: Option<&mut Work>,
    ) {
        state.trusts_crossings = false;
        self.trace::<ORDERED>(
            Scope::All,
            ray,
            &mut state,
            &mut |slot, state| list.intersect(slot, state),
            work,
        );
    }

    /// Writes as many of the first hits as fit, and returns their number. It finds them a stack's worth at a time,
    /// each time from where it left off, and so allocates only if that many lie at one point.
    pub(super) fn first_hits<A>(
        &self,
        ray: &Ray<D>,
        filter: Option<&Filter<D>>,
        out: &mut [A],
        write: impl Fn(Hit<D>, &mut A),
    ) -> Result<usize> {
        let ray = ExactRay::checked(ray)?;
        let (search, mut rest) = (self.search(&ray, filter), ray);
        let (mut written, mut last, mut most) = (0, None, HITS_ON_STACK);
        while written < out.len() && !ray.is_empty() {
            let wanted = most.min(out.len() - written);
            let mut list = HitList::new(search, wanted, last);
            self.fill(&mut list, search.start(), &rest, None);
            let found = list.in_order()?;
            found.iter().zip(&mut out[written..]).for_each(|(found, out)| write(search.describe(found), out));
            written += found.len();
            let Some(end) = found.get(wanted - 1) else { break };
            if end.contact.t_low <= found[0].contact.t_high {
                // Each round would test all of these again.
                most = usize::MAX;
            }
            (rest.t_min, last) = (larger(end.contact.t_low, ray.t_min), Some(*end));
        }
        Ok(written)
    }
}
