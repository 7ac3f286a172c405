//! The trees of a scene, searched together.

mod crowding;
mod upkeep;

use std::marker::PhantomData;

use super::Settings;
use super::store::Store;
use crate::error::Result;
use crate::memory::try_collect;
use crate::parallel::thread_count;
use crate::shape::{Extent, Segment, Shape, Triangle};
use crate::simd::{Isa, dispatch};
use crate::tree::boxes::Boxes;
use crate::tree::shafts::{Plan, Role, Shafts, Slabs};
use crate::tree::{
    CornerLanes, Errand, Examiner, Hunt, Kind, LineLanes, Path, SegmentLanes, Source, Tree, TriangleLanes,
};
use crowding::{Crowding, least_long_class};

/// A primitive, with the trees that suit it.
pub(super) trait Indexed<const D: usize>: Shape<D> {
    type Lanes: CornerLanes<D>;
    type Shafts: Kind<D> + From<Plan> + AsRef<Plan>;
    /// The references to a long primitive, unless the builder is told otherwise.
    const BUDGET: u32;
}

impl Indexed<2> for Segment {
    type Lanes = SegmentLanes;
    type Shafts = Shafts<LineLanes, 1>;
    const BUDGET: u32 = 5;
}

impl Indexed<3> for Triangle {
    type Lanes = TriangleLanes;
    type Shafts = Shafts<TriangleLanes, 2>;
    const BUDGET: u32 = 1;
}

/// Which primitives a walk must account for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// All, and it may meet one several times.
    All,
    /// All, each once.
    AllOnce,
    /// The whole lines, each once.
    Lines,
}

impl Scope {
    fn includes(self, role: Role) -> bool {
        match (self, role) {
            (Scope::Lines, _) => role == Role::Sole(Extent::Line),
            (Scope::All, Role::Counting) | (Scope::AllOnce, Role::Shooting(_)) => false,
            _ => true,
        }
    }
}

/// Whether a primitive goes to the trees for long ones, given a verdict on bounded ones.
#[inline(always)]
fn needs_shafts<const D: usize>(source: &impl Source<D>, slot: u32, is_long: impl Fn(u32) -> bool) -> bool {
    source.extent(slot) != Extent::Bounded || (slot < Slabs::SLOTS && is_long(slot))
}

pub(super) struct Index<S: Indexed<D>, const D: usize> {
    short: Vec<Tree<Boxes<S::Lanes>, D>>,
    /// A long primitive is in one tree of each role that its extent and the budget call for.
    long: Vec<Tree<S::Shafts, D>>,
    /// A few inserted primitives that no tree could take. Every query examines them.
    loose: Vec<u32>,
    wear: upkeep::Wear,
    path: Path,
}

impl<S: Indexed<D>, const D: usize> Index<S, D> {
    pub fn build(store: &Store<S, D>, settings: &Settings) -> Result<Self> {
        let crowding = Crowding::survey(store, 8)?;
        let has_long = crowding.severe(store.len()) > 0;
        let mut slots = try_collect(0..store.len())?;
        let is_long = |slot| settings.all_long || (has_long && crowding.is_crowded(store, slot));
        let candidates =
            if has_long || settings.all_long || store.may_be_unbounded() { slots.len() } else { 0 };
        let long =
            try_collect(slots.extract_if(..candidates, |&mut slot| needs_shafts(store, slot, is_long)))?;
        let bounded =
            try_collect(long.iter().copied().filter(|&slot| store.extent(slot) == Extent::Bounded))?;
        let wear = upkeep::Wear::new(least_long_class(store, &bounded), crowding.severe(store.len()));
        let mut index =
            Index { short: Vec::new(), long: Vec::new(), loose: Vec::new(), wear, path: Vec::new() };
        index.add_trees(store, settings, slots, &long).map(|()| index)
    }

    fn add_trees(
        &mut self,
        store: &Store<S, D>,
        settings: &Settings,
        short: Vec<u32>,
        long: &[u32],
    ) -> Result<()> {
        let (budget, threads) = (settings.budget.unwrap_or(S::BUDGET), thread_count(settings.threads));
        for extent in [Extent::Line, Extent::HalfLine, Extent::Bounded] {
            for axis in 0..D {
                let belongs =
                    |&slot: &u32| store.extent(slot) == extent && Plan::axis_for(store, slot) == axis;
                let slots = try_collect(long.iter().copied().filter(belongs))?;
                if extent != Extent::Bounded || budget == 1 {
                    self.add_long(store, Plan { axis, role: Role::Sole(extent) }, &slots, threads)?;
                    continue;
                }
                let ranges = slots.iter().map(|&slot| Plan::range_on(axis, store.corners(slot)));
                let mean_length =
                    ranges.map(|[low, high]| high - low).sum::<f64>() / slots.len().max(1) as f64;
                for role in [Role::Counting, Role::Shooting(Slabs::new(mean_length, budget - 1))] {
                    self.add_long(store, Plan { axis, role }, &slots, threads)?;
                }
            }
        }
        Tree::build_all(Boxes(PhantomData), store, short, threads, &mut self.short)
    }

    fn add_long(&mut self, store: &Store<S, D>, plan: Plan, slots: &[u32], threads: usize) -> Result<()> {
        let references =
            try_collect(slots.iter().flat_map(|&slot| plan.references(slot, store.corners(slot))))?;
        Tree::build_all(plan.into(), store, references, threads, &mut self.long)
    }

    /// Walks the trees, until the hunt is over. Long primitives come first: they are dense, and end a ray early.
    #[inline(always)]
    pub fn walk<const COUNTS: bool>(&self, isa: Isa, scope: Scope, errand: &mut Errand<Store<S, D>, D>) {
        for &slot in &self.loose {
            if scope != Scope::Lines || errand.source.extent(slot) == Extent::Line {
                errand.examine(slot);
            }
        }
        for tree in &self.long {
            if !errand.hunt.is_over() && scope.includes(tree.kind().as_ref().role) {
                dispatch!(isa, simd => tree.walk::<_, COUNTS>(simd, errand));
            }
        }
        for tree in &self.short {
            if !errand.hunt.is_over() && scope != Scope::Lines {
                dispatch!(isa, simd => tree.walk::<_, COUNTS>(simd, errand));
            }
        }
    }

    /// Examines every primitive that may lie within `hunt.t_max` of a point.
    pub fn approach(
        &self,
        isa: Isa,
        store: &Store<S, D>,
        point: &[f64; D],
        hunt: &mut Hunt,
        examiner: &mut Examiner,
    ) {
        for tree in self.long.iter().filter(|tree| Scope::All.includes(tree.kind().as_ref().role)) {
            dispatch!(isa, simd => tree.approach(simd, store, point, hunt, examiner));
        }
        for tree in &self.short {
            dispatch!(isa, simd => tree.approach(simd, store, point, hunt, examiner));
        }
        for &slot in &self.loose {
            if hunt.wants(store, slot) {
                examiner(slot, hunt);
            }
        }
    }

    /// A point amid the short primitives.
    #[inline(always)]
    pub fn centre(&self) -> [f64; D] {
        self.short.first().map_or([0.0; D], Tree::centre)
    }

    /// The only tree, if it holds everything and is of boxes, as in most scenes.
    #[inline(always)]
    pub fn sole_tree(&self) -> Option<&Tree<Boxes<S::Lanes>, D>> {
        if let ([tree], [], []) = (&self.short[..], &self.long[..], &self.loose[..]) {
            Some(tree)
        } else {
            None
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Index {
            short: self.short.iter().map(Tree::try_clone).collect::<Result<_>>()?,
            long: self.long.iter().map(Tree::try_clone).collect::<Result<_>>()?,
            loose: try_collect(self.loose.iter().copied())?,
            wear: self.wear,
            path: Vec::new(),
        })
    }

    pub fn bytes(&self) -> usize {
        let trees: usize = self.short.iter().map(Tree::bytes).chain(self.long.iter().map(Tree::bytes)).sum();
        trees + self.loose.capacity() * size_of::<u32>()
    }
}
