//! The trees of a scene, searched together.

use std::marker::PhantomData;

use super::store::Store;
use crate::error::Result;
use crate::memory::try_collect;
use crate::shape::{Segment, Shape, Triangle};
use crate::simd::{Isa, dispatch};
use crate::tree::boxes::Boxes;
use crate::tree::{CornerLanes, Errand, SegmentLanes, Tree, TriangleLanes};

/// A primitive, with the trees that suit it.
pub(super) trait Indexed<const D: usize>: Shape<D> {
    type Lanes: CornerLanes<D>;
}

impl Indexed<2> for Segment {
    type Lanes = SegmentLanes;
}

impl Indexed<3> for Triangle {
    type Lanes = TriangleLanes;
}

pub(super) struct Index<S: Indexed<D>, const D: usize> {
    short: Vec<Tree<Boxes<S::Lanes>, D>>,
}

impl<S: Indexed<D>, const D: usize> Index<S, D> {
    pub fn build(store: &Store<S, D>, threads: usize) -> Result<Self> {
        let mut short = Vec::new();
        Tree::build_all(Boxes(PhantomData), store, try_collect(0..store.len())?, threads, &mut short)?;
        Ok(Index { short })
    }

    /// Walks every tree, until the hunt is over.
    #[inline(always)]
    pub fn walk<const COUNTS: bool>(&self, isa: Isa, errand: &mut Errand<Store<S, D>, D>) {
        for tree in &self.short {
            if !errand.hunt.is_over() {
                dispatch!(isa, simd => tree.walk::<_, COUNTS>(simd, errand));
            }
        }
    }

    /// The only tree, if there is just one and it is of boxes, as in most scenes.
    #[inline(always)]
    pub fn sole_tree(&self) -> Option<&Tree<Boxes<S::Lanes>, D>> {
        if let [tree] = &self.short[..] { Some(tree) } else { None }
    }

    pub fn bytes(&self) -> usize {
        self.short.iter().map(Tree::bytes).sum()
    }
}
