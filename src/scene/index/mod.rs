//! The trees of a scene, searched together.

mod bvh_set;
mod crowding;
mod update;

use super::Settings;
use super::store::Store;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::parallel::thread_count;
use crate::base::simd::Isa;
use crate::bvh::bounds::boxes::Boxes;
use crate::bvh::bounds::dual::{DualPartition, Role, Slabs};
use crate::bvh::bounds::fat_arcs::FatArcs;
use crate::bvh::{
    Bvh, BvhQuery, CornerLanes, CurveLanes, LineLanes, OcclusionQuery, PrimitiveSource, SegmentLanes,
    StraightLanes, TriangleLanes,
};
use crate::geometry::{Extent, Segment, Shape, Triangle};
use bvh_set::{BvhSet, LongKind};
use crowding::{Crowding, least_long_class};

/// A straight primitive, with the trees that suit it and the curves of its dimension.
pub(super) trait Indexed<const D: usize>: Shape<D> {
    type Lanes: StraightLanes<D>;
    type DualPartition: LongKind<D>;
    type CurveLanes: CornerLanes<D>;
    type FatArcs: LongKind<D>;
    /// The references to a long primitive, unless the builder is told otherwise.
    const BUDGET: u32;
}

impl Indexed<2> for Segment {
    type Lanes = SegmentLanes;
    type DualPartition = DualPartition<LineLanes, 1>;
    #[cfg(feature = "curves")]
    type CurveLanes = CurveLanes;
    #[cfg(feature = "curves")]
    type FatArcs = FatArcs;
    // As in space, the trees for curves then stay empty and add no code.
    #[cfg(not(feature = "curves"))]
    type CurveLanes = Self::Lanes;
    #[cfg(not(feature = "curves"))]
    type FatArcs = Self::DualPartition;
    const BUDGET: u32 = 5;
}

/// Space has no curves. Naming the same trees for them adds no code.
impl Indexed<3> for Triangle {
    type Lanes = TriangleLanes;
    type DualPartition = DualPartition<TriangleLanes, 2>;
    type CurveLanes = Self::Lanes;
    type FatArcs = Self::DualPartition;
    const BUDGET: u32 = 1;
}

/// A tree of boxes around straight primitives.
pub(super) type BoxTree<S, const D: usize> = Bvh<Boxes<<S as Indexed<D>>::Lanes>, D>;

/// Which primitives a traversal must account for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// All, and it may meet one several times.
    All,
    /// All, each once.
    AllOnce,
    /// The same, and no curve is counted without being tested.
    EveryHit,
    /// For a search around a point: all but those in trees of boxes.
    Long,
    /// The whole lines, each once.
    Lines,
}

impl Scope {
    fn includes(self, role: Role) -> bool {
        match (self, role) {
            (Scope::Lines, _) => role == Role::Sole(Extent::Line),
            (Scope::All | Scope::Long, Role::Counting)
            | (Scope::AllOnce | Scope::EveryHit, Role::Shooting(_)) => false,
            _ => true,
        }
    }
}

/// Whether a primitive goes to the trees for long ones, given a verdict on bounded ones.
#[inline(always)]
fn needs_long_tree<const D: usize>(
    source: &impl PrimitiveSource<D>,
    slot: u32,
    is_long: impl Fn(u32) -> bool,
) -> bool {
    source.extent(slot) != Extent::Bounded || (slot < Slabs::SLOTS && is_long(slot))
}

pub(super) struct Index<S: Indexed<D>, const D: usize> {
    straight: BvhSet<S::Lanes, S::DualPartition, D>,
    curved: BvhSet<S::CurveLanes, S::FatArcs, D>,
    /// Whether the short segments are stored with the curves, as they are among many: one traversal is quicker than two.
    is_mixed: bool,
    /// A few inserted primitives that no tree could take. Every query tests them.
    loose: Vec<u32>,
    updates: update::UpdateCounts,
}

impl<S: Indexed<D>, const D: usize> Index<S, D> {
    pub fn build(store: &Store<S, D>, settings: &Settings) -> Result<Self> {
        let crowding = Crowding::survey(store, 8)?;
        let has_long = crowding.severe > 0;
        let mut slots = try_collect(0..store.len())?;
        let is_long = |slot| settings.all_long || (has_long && crowding.is_crowded(store, slot));
        let candidates =
            if has_long || settings.all_long || store.may_be_unbounded() { slots.len() } else { 0 };
        let long =
            try_collect(slots.extract_if(..candidates, |&mut slot| needs_long_tree(store, slot, is_long)))?;
        let updates = update::UpdateCounts::new(least_long_class(store, &long), crowding.severe);
        let curves = || slots.iter().filter(|&&slot| store.curve(slot).is_some()).count();
        let is_mixed = store.may_have_curves() && curves() > slots.len() / 8;
        let mut index =
            Index { straight: BvhSet::EMPTY, curved: BvhSet::EMPTY, is_mixed, loose: Vec::new(), updates };
        index.add_trees(store, settings, [slots, long]).map(|()| index)
    }

    fn is_with_curves(&self, store: &Store<S, D>, slot: u32, is_long: bool) -> bool {
        store.curve(slot).is_some() || (D == 2 && self.is_mixed && !is_long)
    }

    /// Builds trees over some short primitives and some long ones.
    fn add_trees(
        &mut self,
        store: &Store<S, D>,
        settings: &Settings,
        mut slots: [Vec<u32>; 2],
    ) -> Result<()> {
        let (budget, threads) = (settings.budget.unwrap_or(S::BUDGET), thread_count(settings.threads));
        if store.may_have_curves() {
            let [short, long] = [false, true].map(|is_long| {
                try_collect(
                    slots[usize::from(is_long)]
                        .extract_if(.., |&mut slot| self.is_with_curves(store, slot, is_long)),
                )
            });
            self.curved.add_trees(store, [short?, long?], budget, threads)?;
        }
        self.straight.add_trees(store, slots, budget, threads)
    }

    /// Runs a query over the primitives of a scope, until it is done.
    #[inline(always)]
    pub fn search(&self, isa: Isa, store: &Store<S, D>, scope: Scope, query: &mut impl BvhQuery<D>) {
        for &slot in &self.loose {
            if scope != Scope::Lines || store.extent(slot) == Extent::Line {
                query.test_primitive(slot);
            }
        }
        self.straight.search(isa, scope, query);
        if D == 2 && !self.curved.is_empty() {
            self.curved.search(isa, scope, query);
        }
    }

    /// A point amid the short primitives.
    #[inline(always)]
    pub fn centre(&self) -> [f64; D] {
        self.straight.short.first().map_or([0.0; D], Bvh::centre)
    }

    /// The trees of boxes around straight primitives.
    #[inline(always)]
    pub fn box_trees(&self) -> &[BoxTree<S, D>] {
        &self.straight.short
    }

    /// Whether those hold everything.
    #[inline(always)]
    pub fn is_all_boxes(&self) -> bool {
        self.straight.long.is_empty() & self.loose.is_empty() & (D == 3 || self.curved.is_empty())
    }

    /// The only tree, if it is one of those and holds everything, as in most scenes.
    #[inline(always)]
    pub fn sole_tree(&self) -> Option<&BoxTree<S, D>> {
        if let ([tree], true) = (self.box_trees(), self.is_all_boxes()) { Some(tree) } else { None }
    }

    pub fn sole_tree_mut(&mut self) -> Option<&mut BoxTree<S, D>> {
        self.sole_tree()?;
        self.straight.short.first_mut()
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Index {
            straight: self.straight.try_clone()?,
            curved: self.curved.try_clone()?,
            loose: try_collect(self.loose.iter().copied())?,
            is_mixed: self.is_mixed,
            updates: self.updates,
        })
    }

    pub fn bytes(&self) -> usize {
        self.straight.bytes() + self.curved.bytes() + self.loose.capacity() * size_of::<u32>()
    }
}

impl Index<Segment, 2> {
    /// Shows an occlusion query the primitives that [`Scope::Long`] leaves out.
    pub fn search_visible(
        &self,
        source: &impl PrimitiveSource<2>,
        point: &[f64; 2],
        layers: Option<u32>,
        query: &mut dyn OcclusionQuery,
    ) -> Result<()> {
        self.straight.short.iter().try_for_each(|tree| tree.search_visible(source, point, layers, query))?;
        self.curved.short.iter().try_for_each(|tree| tree.search_visible(source, point, layers, query))
    }
}
