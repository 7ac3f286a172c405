//! The set of trees over one family of primitives: the straight ones, or the curves.

use std::marker::PhantomData;

use super::Scope;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_collect_results};
use crate::base::simd::Isa;
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::bounds::dual::{LongPlan, Role, Slabs};
use crate::bvh::{Bvh, BvhKind, BvhQuery, CornerLanes, Edit, PrimitiveSource};
use crate::geometry::Extent;

/// A kind of tree for long primitives.
pub(in crate::scene) trait LongKind<const D: usize>:
    BvhKind<D> + From<LongPlan> + AsRef<LongPlan>
{
}

impl<K: BvhKind<D> + From<LongPlan> + AsRef<LongPlan>, const D: usize> LongKind<D> for K {}

/// Its trees of boxes have leaves of `L`.
pub(super) struct BvhSet<L: CornerLanes<D>, K: LongKind<D>, const D: usize> {
    pub short: Vec<Bvh<Boxes<L>, D>>,
    /// A long primitive is in one tree of each role that its extent and the budget call for.
    pub long: Vec<Bvh<K, D>>,
}

impl<L: CornerLanes<D>, K: LongKind<D>, const D: usize> BvhSet<L, K, D> {
    pub const EMPTY: Self = BvhSet { short: Vec::new(), long: Vec::new() };

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.short.is_empty() & self.long.is_empty()
    }

    /// How many trees it has for short and for long primitives.
    pub fn len(&self) -> [usize; 2] {
        [self.short.len(), self.long.len()]
    }

    pub fn truncate(&mut self, [short, long]: [usize; 2]) {
        self.short.truncate(short);
        self.long.truncate(long);
    }

    pub fn add_trees(
        &mut self,
        source: &impl PrimitiveSource<D>,
        [short, long]: [Vec<u32>; 2],
        budget: u32,
        threads: usize,
    ) -> Result<()> {
        for extent in [Extent::Line, Extent::HalfLine, Extent::Bounded] {
            for axis in 0..D {
                let belongs =
                    |&slot: &u32| source.extent(slot) == extent && LongPlan::axis_for(source, slot) == axis;
                let slots = try_collect(long.iter().copied().filter(belongs))?;
                if extent != Extent::Bounded || budget == 1 {
                    self.add_long(source, LongPlan { axis, role: Role::Sole(extent) }, &slots, threads)?;
                    continue;
                }
                let ranges = slots.iter().map(|&slot| LongPlan::range_on(axis, source.corners(slot)));
                let mean_length =
                    ranges.map(|[low, high]| high - low).sum::<f64>() / slots.len().max(1) as f64;
                for role in [Role::Counting, Role::Shooting(Slabs::new(mean_length, budget - 1))] {
                    self.add_long(source, LongPlan { axis, role }, &slots, threads)?;
                }
            }
        }
        Bvh::build_all(Boxes(PhantomData), source, short, threads, &mut self.short)
    }

    fn add_long(
        &mut self,
        source: &impl PrimitiveSource<D>,
        plan: LongPlan,
        slots: &[u32],
        threads: usize,
    ) -> Result<()> {
        let references =
            try_collect(slots.iter().flat_map(|&slot| plan.references(slot, source.corners(slot))))?;
        Bvh::build_all(plan.into(), source, references, threads, &mut self.long)
    }

    #[inline(always)]
    fn long_in(&self, scope: Scope) -> impl Iterator<Item = &Bvh<K, D>> {
        self.long.iter().filter(move |tree| scope.includes(tree.kind().as_ref().role))
    }

    /// Runs a query over the trees of a scope, until it is done. Long primitives come first, because they are dense and
    /// end a ray early.
    #[inline(always)]
    pub fn search(&self, isa: Isa, scope: Scope, query: &mut impl BvhQuery<D>) {
        for tree in self.long_in(scope) {
            if !query.is_done() {
                query.search(isa, tree);
            }
        }
        for tree in &self.short {
            if !query.is_done() && !matches!(scope, Scope::Lines | Scope::Long) {
                query.search(isa, tree);
            }
        }
    }

    /// Inserts a primitive into one tree for each scope, or into none. Returns whether it did.
    pub fn insert(&mut self, source: &impl PrimitiveSource<D>, slot: u32, is_long: bool) -> bool {
        if !is_long {
            return self.short.iter_mut().any(|tree| tree.insert(source, slot));
        }
        let (axis, extent) = (LongPlan::axis_for(source, slot), source.extent(slot));
        let mut missing = [Some(Scope::All), Some(Scope::AllOnce)];
        for tree in &mut self.long {
            let plan = *tree.kind().as_ref();
            let serves = |scope: &mut Scope| scope.includes(plan.role);
            if plan.axis != axis || plan.role.extent() != extent || !missing.iter_mut().flatten().any(serves)
            {
                continue;
            }
            let references = plan.references(slot, source.corners(slot));
            match references.clone().find(|&reference| !tree.insert(source, reference)) {
                Some(refused) => {
                    (references.start..refused).for_each(|each| _ = tree.edit(source, each, Edit::Remove))
                }
                None => missing.iter_mut().for_each(|scope| _ = scope.take_if(serves)),
            }
        }
        if missing != [None; 2] {
            self.edit_long(source, slot, Edit::Remove);
        }
        missing == [None; 2]
    }

    /// Applies an edit to a primitive if it is a short one, and tells whether it is.
    pub fn edit_short(&mut self, source: &impl PrimitiveSource<D>, slot: u32, edit: Edit) -> bool {
        let place = self.short.iter_mut().position(|tree| tree.edit(source, slot, edit));
        if let Some(place) =
            place.filter(|&place| edit == Edit::Remove && self.short[place].references() == 0)
        {
            self.short.remove(place);
        }
        place.is_some()
    }

    /// Applies an edit to every reference to a long primitive. A new name is a slot.
    pub fn edit_long(&mut self, source: &impl PrimitiveSource<D>, slot: u32, edit: Edit) {
        let (axis, extent, corners) =
            (LongPlan::axis_for(source, slot), source.extent(slot), source.corners(slot));
        self.long.retain_mut(|tree| {
            let plan = *tree.kind().as_ref();
            if plan.axis == axis && plan.role.extent() == extent {
                let new_slot = if let Edit::Rename(new) = edit { new } else { slot };
                let mut names = plan.references(slot, corners).zip(plan.references(new_slot, corners));
                names.all(|(old, new)| {
                    tree.edit(source, old, if new_slot == slot { edit } else { Edit::Rename(new) })
                });
            }
            tree.references() > 0
        });
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(BvhSet {
            short: try_collect_results(self.short.iter().map(Bvh::try_clone))?,
            long: try_collect_results(self.long.iter().map(Bvh::try_clone))?,
        })
    }

    pub fn bytes(&self) -> usize {
        self.short.iter().map(Bvh::bytes).chain(self.long.iter().map(Bvh::bytes)).sum()
    }

    /// Panics unless every tree is sound. Returns the slot of each primitive that a scope has, as often as it is stored.
    pub fn assert_sound(&self, source: &impl PrimitiveSource<D>, scope: Scope) -> Vec<u32> {
        let mut slots: Vec<u32> = self.short.iter().flat_map(|tree| tree.assert_sound(source)).collect();
        for tree in self.long_in(scope) {
            let (kind, mut references) = (tree.kind(), tree.assert_sound(source));
            references.sort_unstable();
            for pieces in references.chunk_by(|&a, &b| kind.slot(a) == kind.slot(b)) {
                let slot = kind.slot(pieces[0]);
                assert!(kind.as_ref().references(slot, source.corners(slot)).eq(pieces.iter().copied()));
                slots.push(slot);
            }
        }
        slots
    }
}
