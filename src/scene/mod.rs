//! Scenes: primitives with ids and layers, the trees over them, and the queries.

mod api;
mod arrays;
mod batches;
mod bounce;
mod chunks;
mod colours;
mod corners;
mod curve_pools;
mod face;
mod filter;
mod geometry;
mod index;
mod list_batches;
mod point;
mod primitive;
mod query;
mod ray_order;
mod red_blue;
mod search;
mod selection;
mod sole_tree;
mod store;
mod update;
mod visibility;

pub use api::{Scene2, Scene2Builder, Scene3, Scene3Builder};
pub(crate) use arrays::Field;
pub use arrays::{HitArrays, RayArrays};
pub use face::Face;
pub(crate) use filter::layers_only;
pub use filter::{Cull, Filter, Filter2, Filter3};
pub(crate) use geometry::Topology;
pub use geometry::{DEFAULT_LAYERS, Geometry, Geometry2, Geometry3};
pub use point::Location;
pub use primitive::Primitive2;
pub use red_blue::Intersection;
pub use selection::{Selection, Stretch};

use crate::base::error::Result;
use crate::base::parallel::thread_count;
use crate::base::simd::Isa;
use index::{Index, Indexed};
use store::Store;

/// What a builder is told besides its primitives.
#[derive(Clone, Copy)]
struct Settings {
    threads: u32,
    isa: Option<Isa>,
    /// The references to a long primitive.
    budget: Option<u32>,
    all_long: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { threads: 1, isa: None, budget: None, all_long: false }
    }
}

/// A scene of either dimension, behind [`Scene2`] and [`Scene3`].
struct Scene<S: Indexed<D>, const D: usize> {
    store: Store<S, D>,
    index: Index<S, D>,
    isa: Isa,
    settings: Settings,
}

impl<S: Indexed<D>, const D: usize> Scene<S, D> {
    fn build(store: &Store<S, D>, settings: Settings) -> Result<Self> {
        let isa = settings.isa.map_or_else(Isa::preferred, Ok)?;
        let (mut index, threads) = (Index::build(store, &settings)?, thread_count(settings.threads));
        let places = match index.sole_tree() {
            Some(tree) if D == 3 => tree.lossless_places(store, store.len() as usize, threads)?,
            _ => None,
        };
        if let (Some(tree), None, true) = (index.sole_tree_mut(), &places, store.is_beyond_cache()) {
            tree.keep_residuals(store, threads)?;
        }
        let store =
            places.map_or_else(|| store.try_clone(threads), |places| store.without_corners(places))?;
        Ok(Scene { store, index, isa, settings })
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.store.bytes() + self.index.bytes()
    }
}
