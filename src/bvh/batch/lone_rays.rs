//! A group of rays, each of which tests sixteen boxes or primitives at once, as a single query does.

use super::context::BatchContext;
use super::rays::{GROUP, RayBlock};
use crate::base::simd::*;
use crate::bvh::bounds::boxes::BoxLanes;
use crate::bvh::intersectors::LaneHits;
use crate::bvh::kind::{LeafHits, PrimitiveSource, StraightLanes};
use crate::bvh::node::{Leaf, Node, VACANT};
use crate::bvh::ray::{SideOrder, SlabRay, Span};
use crate::bvh::shear::{AxisOrder, Shear};
use crate::exact::array::from_fn;

/// The fields of a [`SlabRay`] and of a [`Shear`], each with a place for every ray. They are those of a traversal ray whose
/// origin has slid to where its fastest coordinate is zero.
pub(super) struct LoneRays<const D: usize> {
    inverse: [[f32; GROUP]; D],
    entry: [[f32; GROUP]; D],
    exit: [[f32; GROUP]; D],
    sides: [[SideOrder; GROUP]; D],
    axes: [AxisOrder<D>; GROUP],
    slopes: [[f32; GROUP]; D],
    offsets: [[f32; GROUP]; D],
    slack: [f32; GROUP],
    /// The range of `s` under search.
    low: [f32; GROUP],
    pub high: [f32; GROUP],
    /// A slot, or `VACANT`.
    ignored: [u32; GROUP],
    /// Whether the filter or an ignored primitive may hide something.
    is_filtered: bool,
}

impl<const D: usize> LoneRays<D> {
    #[inline(always)]
    pub fn new<P>(context: &BatchContext<P>) -> Self {
        let zeros = [[0.0; GROUP]; D];
        LoneRays {
            inverse: zeros,
            entry: zeros,
            exit: zeros,
            sides: [[SideOrder::new(false); GROUP]; D],
            axes: [AxisOrder::new(0); GROUP],
            slopes: zeros,
            offsets: zeros,
            slack: zeros[0],
            low: zeros[0],
            high: zeros[0],
            ignored: [VACANT; GROUP],
            is_filtered: context.layers.is_some() || context.culled.is_some(),
        }
    }

    /// Puts a block's rays, each with its own fastest axis, in the places from `first` on.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, first: usize, block: &RayBlock<S, D>) {
        let (rays, places) = (&block.rays, first..first + LANES);
        for i in 0..D {
            rays.inverse[i].store_slice(&mut self.inverse[i][places.clone()]);
            rays.past_low[i].min(rays.past_high[i]).store_slice(&mut self.entry[i][places.clone()]);
            rays.past_low[i].max(rays.past_high[i]).store_slice(&mut self.exit[i][places.clone()]);
            for place in places.clone() {
                self.sides[i][place] = SideOrder::new(self.inverse[i][place].is_sign_negative());
            }
            let slope = if i == 0 { block.heading } else { rays.slopes[i] * block.heading };
            slope.store_slice(&mut self.slopes[i][places.clone()]);
            if i > 0 {
                rays.offsets[i].store_slice(&mut self.offsets[i][places.clone()]);
            }
        }
        for (axes, &axis) in self.axes[places.clone()].iter_mut().zip(block.axis.as_slice()) {
            *axes = AxisOrder::new(axis as usize);
        }
        (rays.offset_error * 4.0).store_slice(&mut self.slack[places.clone()]);
        rays.low.store_slice(&mut self.low[places.clone()]);
        rays.high.store_slice(&mut self.high[places.clone()]);
        block.ignored.store_slice(&mut self.ignored[places]);
        self.is_filtered |= block.ignored.simd_ne(VACANT).any_true();
    }

    /// The fastest axis of a ray, and its direction on that.
    #[inline(always)]
    pub fn course(&self, ray: usize) -> (usize, f32) {
        (self.axes[ray].fastest(), self.slopes[0][ray])
    }

    #[inline(always)]
    fn span(&self, ray: usize) -> Span {
        let (low, high) = (self.low[ray], self.high[ray]);
        Span { low, high, sure_low: low, sure_high: high }
    }

    /// The children that a ray may meet, and where it enters them at the earliest.
    #[inline(always)]
    pub fn meet_children<S: Simd, P>(
        &self,
        simd: S,
        context: &BatchContext<P>,
        ray: usize,
        node: &Node<BoxLanes<D>>,
    ) -> (Mask, Floats<S>) {
        let [inverse, entry, exit] = [&self.inverse, &self.entry, &self.exit];
        let slabs = SlabRay {
            inverse: from_fn(|axis| inverse[axis][ray]),
            entry: from_fn(|axis| entry[axis][ray]),
            exit: from_fn(|axis| exit[axis][ray]),
            sides: from_fn(|axis| self.sides[axis][ray]),
        };
        let LaneHits { lanes, near, .. } = node.bounds.intersect_slabs(simd, &slabs, self.span(ray));
        match context.layers {
            Some(layers) => (bits(lanes) & bits(sharing_a_bit(simd, &node.some_layers, layers)), near),
            None => (bits(lanes), near),
        }
    }

    /// What a ray may meet in a leaf, as far as its filter lets it.
    #[inline(always)]
    pub fn meet_primitives<S: Simd>(
        &self,
        simd: S,
        context: &BatchContext<impl PrimitiveSource<D>>,
        ray: usize,
        leaf: &Leaf<impl StraightLanes<D>>,
    ) -> LeafHits<S> {
        let shear = Shear {
            axes: self.axes[ray],
            slopes: from_fn(|role| self.slopes[role][ray]),
            offsets: from_fn(|role| if role == 0 { -0.0 } else { self.offsets[role][ray] }),
            slack: self.slack[ray],
            culled: context.culled,
        };
        let mut hits = leaf.lanes.intersect_all(simd, &shear, self.span(ray));
        if self.is_filtered {
            let is_ignored =
                fearless_simd::u32x16::load_array_ref(simd, &leaf.references).simd_eq(self.ignored[ray]);
            hits.lanes = context.on_layers(&leaf.references, hits.lanes & !bits(is_ignored));
            hits.crossed &= hits.lanes;
            hits.far =
                Flags::from_bitmask(simd, hits.crossed.into()).select(hits.far, splat(simd, self.high[ray]));
        }
        hits
    }
}
