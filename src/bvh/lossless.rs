//! Leaves that hold their primitives exactly, so that a scene needs no second copy of them in doubles.
//!
//! That is so if every coordinate is an `f32` and the frame moves and scales it without rounding.

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::kind::{PrimitiveSource, StraightLanes};
use crate::base::error::Result;
use crate::base::memory::Block;
use crate::base::parallel::first_failing;
use crate::base::simd::*;
use crate::exact::array::from_fn;
use crate::geometry::Corners;

/// Where a tree holds a primitive: a leaf and a lane.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LeafPlace(u32);

impl LeafPlace {
    pub(super) const MOST_LEAVES: usize = u32::MAX as usize / LANES;

    #[inline(always)]
    pub(super) fn new(leaf: u32, lane: usize) -> Self {
        LeafPlace(leaf.wrapping_mul(LANES as u32) | lane as u32)
    }

    #[inline(always)]
    pub(super) fn leaf(self) -> u32 {
        self.0 / LANES as u32
    }

    #[inline(always)]
    pub(super) fn lane(self) -> usize {
        self.0 as usize % LANES
    }
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// The place of each slot, if the leaves hold all of the source's `count` primitives exactly. The tree must be newly
    /// built over them.
    pub fn lossless_places(
        &self,
        source: &impl PrimitiveSource<D>,
        count: usize,
        threads: usize,
    ) -> Result<Option<Block<LeafPlace>>> {
        let is_kept = |slot: usize| self.root.frame.keeps(source.corners(slot as u32));
        if self.subtrees.len() > 0
            || self.leaves.len() > LeafPlace::MOST_LEAVES
            || !is_kept(0)
            || first_failing(threads, count, is_kept).is_some()
        {
            return Ok(None);
        }
        let mut places = Block::from_fn(count, 1, |_| LeafPlace(0))?;
        for leaf in 0..self.leaves.len() as u32 {
            for lane in lanes_of(self.leaves[leaf].occupied()) {
                places[self.leaves[leaf].references[lane] as usize] = LeafPlace::new(leaf, lane);
            }
        }
        Ok(Some(places))
    }

    /// The corners of a primitive, if the tree is lossless.
    #[inline(always)]
    pub fn corners_at(&self, place: LeafPlace) -> Corners<D> {
        let lanes = &self.leaves[place.leaf()].lanes;
        self.root
            .frame
            .restore(&from_fn(|corner| from_fn(|axis| lanes.coordinates(axis, corner)[place.lane()])))
    }

    /// The same with each corner in a vector. In any other tree they are rounded.
    #[inline(always)]
    pub fn corner_vectors_at<S: Simd>(&self, simd: S, place: LeafPlace) -> [f64x4<S>; D] {
        let (lanes, (unit, shift)) = (&self.leaves[place.leaf()].lanes, self.root.frame.inverse());
        let shift = f64x4::load_array(simd, from_fn(|axis| if axis < D { shift[axis] } else { 0.0 }));
        from_fn(
            #[inline(always)]
            |corner| {
                let rounded: [f32; 4] =
                    from_fn(
                        |axis| if axis < D { lanes.coordinates(axis, corner)[place.lane()] } else { 0.0 },
                    );
                let rounded = f32x4::load_array(simd, rounded);
                rounded.combine(rounded).widen().0 * unit - shift
            },
        )
    }

    /// The same for several primitives, by corner and axis.
    #[inline(always)]
    pub fn corner_lanes_at<S: Simd, V: DoubleLanes<S, N>, const N: usize>(
        &self,
        simd: S,
        places: [LeafPlace; N],
    ) -> [[V; D]; D] {
        let mut lanes = [[V::splat(simd, 0.0); D]; D];
        if places == [places[0]; N] {
            let corners = self.corners_at(places[0]);
            for number in 0..D * D {
                lanes[number / D][number % D] = V::splat(simd, corners[number / D][number % D]);
            }
            return lanes;
        }
        let leaves: [&L; N] = from_fn(
            #[inline(always)]
            |i| &self.leaves[places[i].leaf()].lanes,
        );
        let (unit, shift) = self.root.frame.inverse();
        for corner in 0..D {
            for axis in 0..D {
                let rounded: [f32; N] = from_fn(
                    #[inline(always)]
                    |i| leaves[i].coordinates(axis, corner)[places[i].lane()],
                );
                lanes[corner][axis] =
                    V::from_slice(simd, &from_fn::<f64, N>(|i| rounded[i].into())) * unit - shift[axis];
            }
        }
        lanes
    }
}
