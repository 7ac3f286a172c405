//! What rounding to `f32` has taken from the corners in each leaf, so that a first hit need not wait for its primitive's doubles.
//!
//! Those lie in the order in which they were added, and a ray knows which it needs only when its traversal is over. In a large
//! scene that last cache miss is a sixth of its time. A leaf's residuals can be fetched together with the leaf.

use fearless_simd::i64x4;

use super::Bvh;
use super::bounds::boxes::Boxes;
use super::frame::Frame;
use super::kind::{PrimitiveSource, StraightLanes};
use super::lossless::LeafPlace;
use super::node::Leaf;
use crate::base::error::Result;
use crate::base::memory::Block;
use crate::base::simd::*;
use crate::exact::array::from_fn;

/// Neighbours share corners, so this many points serve nearly every leaf of a mesh or of polylines.
const POINTS: usize = 20;

/// The primitives that leaves must hold on average. Residuals then add about a quarter to a scene.
const LEAST_FILL: usize = 12;

/// Marks a primitive whose residuals are too large, or found no room.
const NOT_HELD: u8 = u8::MAX;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct LeafResiduals<const D: usize> {
    /// By lane and corner, its place among the points.
    corners: [[u8; D]; LANES],
    /// By axis, the bits of the true coordinate less those of the one that the leaf's `f32` gives.
    points: [[i32; D]; POINTS],
}

impl<const D: usize> LeafResiduals<D> {
    fn of<L>(leaf: &Leaf<L>, frame: &Frame<D>, source: &impl PrimitiveSource<D>) -> Self {
        let mut residuals = LeafResiduals { corners: [[NOT_HELD; D]; LANES], points: [[0; D]; POINTS] };
        // A point's place, by a hash of it. Two that collide only cost room.
        let (mut places, mut count) = ([0; 256], 0);
        let mut place_of = |residual: [i64; D]| {
            let point = residual.map(|bits| bits as i32);
            if point.map(i64::from) != residual {
                return None;
            }
            let hash = point.iter().fold(0_u32, |hash, &bits| (hash ^ bits as u32).wrapping_mul(0x9e37_79b9));
            let place: &mut u8 = &mut places[hash as usize >> 24];
            if usize::from(*place) >= count || residuals.points[usize::from(*place)] != point {
                *residuals.points.get_mut(count)? = point;
                (*place, count) = (count as u8, count + 1);
            }
            Some(*place)
        };
        for lane in lanes_of(leaf.occupied()) {
            let exact = source.corners(leaf.references[lane]);
            let rounded = frame.restore(&frame.round(exact));
            let found: [_; D] = from_fn(|corner| {
                place_of(from_fn(|axis| {
                    exact[corner][axis].to_bits().wrapping_sub(rounded[corner][axis].to_bits()) as i64
                }))
            });
            if found.iter().all(Option::is_some) {
                residuals.corners[lane] = found.map(Option::unwrap_or_default);
            }
        }
        residuals
    }
}

impl<L: StraightLanes<D>, const D: usize> Bvh<Boxes<L>, D> {
    /// Works out the residuals, unless the tree has nested frames or its leaves are too empty to be worth the memory.
    pub fn keep_residuals(&mut self, source: &impl PrimitiveSource<D>, threads: usize) -> Result<()> {
        if self.references() as usize >= LEAST_FILL * self.leaves.len()
            && self.subtrees.len() == 0
            && self.leaves.len() <= LeafPlace::MOST_LEAVES
        {
            self.residuals = Block::from_fn(self.leaves.len(), threads, |leaf| {
                if leaf + 1 < self.leaves.len() {
                    let next = &self.leaves[leaf as u32 + 1];
                    lanes_of(next.occupied()).for_each(|lane| source.prefetch_corners(next.references[lane]));
                }
                LeafResiduals::of(&self.leaves[leaf as u32], &self.root.frame, source)
            })?;
        }
        Ok(())
    }

    /// They must be dropped before the tree changes.
    pub fn drop_residuals(&mut self) {
        self.residuals = Block::default();
    }

    /// The exact corners of a primitive, each in a vector, if its leaf has its residuals.
    #[inline(always)]
    pub fn corrected_corners_at<S: Simd>(&self, simd: S, place: LeafPlace) -> Option<[f64x4<S>; D]> {
        let residuals = self.residuals.get(place.leaf() as usize)?;
        let mut corners = self.corner_vectors_at(simd, place);
        for (corner, &point) in corners.iter_mut().zip(&residuals.corners[place.lane()]) {
            let point = residuals.points.get(usize::from(point))?;
            let residual =
                i64x4::load_array(simd, from_fn(|axis| if axis < D { point[axis].into() } else { 0 }));
            *corner = (corner.bitcast::<i64x4<S>>() + residual).bitcast();
        }
        Some(corners)
    }
}
