//! The corners of a scene's primitives, wherever they lie.
//!
//! A newly built mesh of `f32`s keeps them only in the leaves of its tree. Every other scene keeps them in its store as well,
//! as doubles, and so does that mesh from its first update on. Until that update, a large tree also has residuals with which
//! its leaves give most corners exactly.

use super::Scene;
use super::index::Indexed;
use crate::base::error::Result;
use crate::base::memory::Block;
use crate::base::parallel::thread_count;
use crate::bvh::{Bvh, PrimitiveSource};
use crate::exact::float::compare;
use crate::geometry::{Corners, Extent};

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    #[inline(always)]
    pub(super) fn corners(&self, slot: u32) -> Corners<D> {
        match self.store.places().get(slot as usize) {
            Some(&place) => self.index.box_trees()[0].corners_at(place),
            None => *self.store.corners(slot),
        }
    }

    /// For a curve, the diagonal of its box.
    #[inline(always)]
    pub(super) fn shape(&self, slot: u32) -> S {
        S::new(&self.corners(slot), self.store.extent(slot))
    }

    /// Makes the store the only place of the exact corners, as it must be before the trees change.
    pub(super) fn keep_corners_in_store(&mut self) -> Result<()> {
        self.index.sole_tree_mut().into_iter().for_each(Bvh::drop_residuals);
        let count = self.store.places().len();
        if count > 0 {
            let corners =
                Block::from_fn(count, thread_count(self.settings.threads), |slot| self.corners(slot as u32))?;
            self.store.hold_corners(corners);
        }
        Ok(())
    }

    /// The lowest and highest coordinates, infinite where a primitive is unbounded; `None` if there is none.
    pub(super) fn bounds(&self) -> Option<[[f64; D]; 2]> {
        let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
        let mut include = |axis: usize, x: f64| {
            low[axis] = std::cmp::min_by(low[axis], x, f64::total_cmp);
            high[axis] = std::cmp::max_by(high[axis], x, f64::total_cmp);
        };
        for slot in 0..self.store.len() {
            let (corners, extent) = (self.corners(slot), self.store.extent(slot));
            for axis in 0..D {
                corners.iter().for_each(|corner| include(axis, corner[axis]));
                let heading = compare(corners[1][axis], corners[0][axis]);
                if extent != Extent::Bounded && heading.is_ne() {
                    let onward = f64::INFINITY * f64::from(heading as i8);
                    include(axis, onward);
                    include(axis, if extent == Extent::Line { -onward } else { onward });
                }
            }
        }
        (self.store.len() > 0).then_some([low, high])
    }
}
