//! The trees of a scene, searched together.

use std::marker::PhantomData;

use super::Settings;
use super::crowding::Crowding;
use super::store::Store;
use crate::error::Result;
use crate::memory::{try_collect, try_push};
use crate::shape::{Extent, Segment, Shape, Triangle};
use crate::simd::{Isa, dispatch};
use crate::tree::boxes::Boxes;
use crate::tree::shafts::{Plan, Role, Shafts, Slabs};
use crate::tree::{CornerLanes, Errand, Kind, LineLanes, SegmentLanes, Source, Tree, TriangleLanes};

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

pub(super) struct Index<S: Indexed<D>, const D: usize> {
    short: Vec<Tree<Boxes<S::Lanes>, D>>,
    long: Vec<Tree<S::Shafts, D>>,
}

impl<S: Indexed<D>, const D: usize> Index<S, D> {
    pub fn build(store: &Store<S, D>, settings: &Settings, threads: usize) -> Result<Self> {
        let crowding = Crowding::survey(store, 8)?;
        let has_long = crowding.severe(store.len()) > 0;
        let (mut short, mut long, mut half_lines, mut lines) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        short.try_reserve_exact(store.len() as usize)?;
        for slot in 0..store.len() {
            let is_long = || settings.all_long || (has_long && crowding.is_crowded(store, slot));
            match store.extent(slot) {
                Extent::Bounded if slot < Slabs::SLOTS && is_long() => try_push(&mut long, slot)?,
                Extent::Bounded => short.push(slot),
                Extent::HalfLine => try_push(&mut half_lines, slot)?,
                Extent::Line => try_push(&mut lines, slot)?,
            }
        }

        let mut index = Index { short: Vec::new(), long: Vec::new() };
        let budget = settings.budget.unwrap_or(S::BUDGET);
        for (slots, extent) in
            [(lines, Extent::Line), (half_lines, Extent::HalfLine), (long, Extent::Bounded)]
        {
            for axis in 0..D {
                let slots =
                    try_collect(slots.iter().copied().filter(|&slot| Plan::axis_for(store, slot) == axis))?;
                if extent != Extent::Bounded || budget == 1 {
                    index.add_long(store, Plan { axis, role: Role::Sole(extent) }, &slots, threads)?;
                    continue;
                }
                let ranges = slots.iter().map(|&slot| Plan::range_on(axis, store.corners(slot)));
                let mean_length =
                    ranges.map(|[low, high]| high - low).sum::<f64>() / slots.len().max(1) as f64;
                for role in [Role::Counting, Role::Shooting(Slabs::new(mean_length, budget - 1))] {
                    index.add_long(store, Plan { axis, role }, &slots, threads)?;
                }
            }
        }
        Tree::build_all(Boxes(PhantomData), store, short, threads, &mut index.short)?;
        Ok(index)
    }

    fn add_long(&mut self, store: &Store<S, D>, plan: Plan, slots: &[u32], threads: usize) -> Result<()> {
        let references =
            try_collect(slots.iter().flat_map(|&slot| plan.references(slot, store.corners(slot))))?;
        Tree::build_all(plan.into(), store, references, threads, &mut self.long)
    }

    /// Walks the trees, until the hunt is over. Long primitives come first: they are dense, and end a ray early.
    #[inline(always)]
    pub fn walk<const COUNTS: bool>(&self, isa: Isa, scope: Scope, errand: &mut Errand<Store<S, D>, D>) {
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

    /// The only tree, if there is just one and it is of boxes, as in most scenes.
    #[inline(always)]
    pub fn sole_tree(&self) -> Option<&Tree<Boxes<S::Lanes>, D>> {
        if let ([tree], []) = (&self.short[..], &self.long[..]) { Some(tree) } else { None }
    }

    pub fn bytes(&self) -> usize {
        self.short.iter().map(Tree::bytes).chain(self.long.iter().map(Tree::bytes)).sum()
    }
}
