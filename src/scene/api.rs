//! The public handles. The two dimensions have the same methods, so one macro writes both.

use std::fmt;
use std::mem::MaybeUninit;

use super::arrays::{HitArrays, RayArrays};
use super::chunks::RaySource::{Arrays, Structs};
use super::store::Store;
use super::{Face, Filter, Geometry, Location, Scene, Settings};
use crate::base::batch::Batch;
use crate::base::budget::checked_budget;
use crate::base::error::Result;
use crate::base::float_state::with_default;
use crate::base::guarded::Guarded;
use crate::base::ids::NO_ID;

use crate::base::parallel::thread_count;
use crate::base::simd::{Isa, SimdLevel};
use crate::base::work::{Query, Work};
use crate::bvh::PrimitiveSource;
use crate::geometry::{Hit, Ray, Segment, Side, Triangle};

macro_rules! scene_handles {
    ($(#[$doc:meta])* $scene:ident, $builder:ident, $shape:ty, $d:literal) => {
        #[doc = concat!("Collects the primitives of a [`", stringify!($scene), "`].")]
        #[derive(Default)]
        pub struct $builder {
            pub(super) store: Guarded<Store<$shape, $d>>,
            settings: Settings,
        }

        impl $builder {
            /// An empty builder.
            pub fn new() -> Self {
                Self::default()
            }

            /// Builds on this many threads; 0 means all cores. The default is 1. The scene uses as many
            /// when an update builds all of it again.
            pub fn set_threads(&mut self, threads: u32) {
                self.settings.threads = threads;
            }

            /// Forces the scene's vector level. The default is the one that the environment variable
            /// `RAYSTAB_SIMD` names, or else the fastest.
            pub fn set_simd_level(&mut self, level: SimdLevel) -> Result<()> {
                self.settings.isa = Some(Isa::new(level)?);
                Ok(())
            }

            /// Trades memory for speed among long primitives: how many references to keep to each, on average,
            /// from 1 to [`MAX_MEMORY_BUDGET`](crate::MAX_MEMORY_BUDGET). 0 restores the default. Other primitives always have one.
            pub fn set_memory_budget(&mut self, references: u32) -> Result<()> {
                self.settings.budget = checked_budget(references)?;
                Ok(())
            }

            /// For tests: stores every primitive as a long one, which small scenes would never do.
            #[doc(hidden)]
            pub fn treat_all_as_long(&mut self) {
                self.settings.all_long = true;
            }

            /// Adds all of the geometry, or none of it, and returns the id of its first primitive.
            /// Ids count up from 0 in the order added, unless the geometry brings its own.
            pub fn add(&mut self, geometry: Geometry<$d>) -> Result<u32> {
                self.store.update(|store| store.append(&geometry, thread_count(self.settings.threads)))
            }

            /// Builds a scene of all that was added. The builder stays as it is.
            pub fn build(&self) -> Result<$scene> {
                self.store.query(|store| Scene::build(store, self.settings)).map(Guarded::new).map($scene)
            }
        }

        impl fmt::Debug for $builder {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_struct(stringify!($builder))
                    .field("size", &self.store.unguarded().len())
                    .finish_non_exhaustive()
            }
        }

        $(#[$doc])*
        ///
        /// Any number of threads may query it at once. A query refuses a ray with a NaN, an unknown flag or a
        /// coordinate past [`MAX_COORDINATE`](crate::MAX_COORDINATE). Hits are ordered by exact `t`, then by id.
        pub struct $scene(pub(super) Guarded<Scene<$shape, $d>>);

        impl $scene {
            /// For the C API, in which even a size is refused once an update has panicked.
            pub(crate) fn unpoisoned(&self) -> Result<&Self> {
                self.0.check().map(|()| self)
            }

            /// The number of primitives.
            pub fn size(&self) -> usize {
                self.0.unguarded().store.len() as usize
            }

            /// The memory that the scene holds.
            pub fn bytes(&self) -> usize {
                self.0.unguarded().bytes()
            }

            /// The lowest and the highest coordinates of any primitive; `None` if there is none.
            /// Those of a curve may be too wide by a 4,000th of its size. It reads every primitive, so keep the result.
            pub fn bounds(&self) -> Option<[[f64; $d]; 2]> {
                with_default(|| self.0.unguarded().bounds())
            }

            /// The vector level that queries run at.
            pub fn simd_level(&self) -> SimdLevel {
                self.0.unguarded().isa.level()
            }

            /// The first hit along the ray.
            pub fn first_hit(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>) -> Result<Option<Hit<$d>>> {
                let hit = self.0.query(#[inline(always)] move |scene| scene.first_hit(ray, filter))?;
                Ok((hit.id != NO_ID).then_some(hit))
            }

            /// For the C API, which would otherwise copy the hit twice.
            #[inline(always)]
            pub(crate) fn first_hit_into<A: From<Hit<$d>>>(
                &self,
                ray: &Ray<$d>,
                filter: Option<&Filter<$d>>,
                out: &mut MaybeUninit<A>,
            ) -> Result<()> {
                self.0.query(#[inline(always)] move |scene| scene.write_first_hit(ray, filter, out))
            }

            /// Whether the ray meets anything.
            pub fn any_hit(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>) -> Result<bool> {
                self.0.query(move |scene| Ok(scene.count::<true>(ray, filter)? > 0))
            }

            /// How many primitives the ray meets.
            pub fn count(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>) -> Result<u64> {
                self.0.query(move |scene| scene.count::<false>(ray, filter))
            }

            /// The first `limit` hits, in order.
            pub fn hits(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>, limit: usize) -> Result<Vec<Hit<$d>>> {
                self.0.query(|scene| scene.hits(ray, filter, limit, None))
            }

            /// Writes as many of the first hits as fit, in order, and returns their number. Unlike [`hits`](Self::hits),
            /// it allocates nothing, unless dozens of them lie at one point.
            pub fn first_hits(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>, out: &mut [Hit<$d>]) -> Result<usize> {
                self.first_hits_into(ray, filter, out, |hit, out| *out = hit)
            }

            /// For the C API, whose hits are laid out otherwise.
            pub(crate) fn first_hits_into<A>(
                &self,
                ray: &Ray<$d>,
                filter: Option<&Filter<$d>>,
                out: &mut [A],
                write: impl Fn(Hit<$d>, &mut A),
            ) -> Result<usize> {
                self.0.query(|scene| scene.first_hits(ray, filter, out, write))
            }

            /// Every hit, in order.
            pub fn all_hits(&self, ray: &Ray<$d>, filter: Option<&Filter<$d>>) -> Result<Vec<Hit<$d>>> {
                self.0.query(|scene| scene.hits(ray, filter, usize::MAX, None))
            }

            /// The first hit of each ray, or [`Hit::MISS`], on `threads` threads (0: all cores).
            ///
            /// An invalid ray gets [`Hit::BAD`], the others are answered, and the error names the first.
            pub fn first_hit_batch(
                &self,
                rays: &[Ray<$d>],
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [Hit<$d>],
            ) -> Result<()> {
                self.first_hit_batch_into((rays, filter, threads), out, |hit, out| *out = hit)
            }

            /// For the C API, whose hits are laid out otherwise.
            #[inline(always)]
            pub(crate) fn first_hit_batch_into<A: Send>(
                &self,
                (rays, filter, threads): (&[Ray<$d>], Option<&Filter<$d>>, u32),
                out: &mut [A],
                write: impl Fn(Hit<$d>, &mut A) + Sync,
            ) -> Result<()> {
                self.0.query(|scene| scene.first_hit_batch((Structs(rays), filter, threads), out, write))
            }

            /// The first `limit` hits of each ray. Otherwise like [`first_hit_batch`](Self::first_hit_batch), but an
            /// invalid ray keeps its list as it was.
            pub fn hits_batch(
                &self,
                rays: &[Ray<$d>],
                limit: usize,
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [Vec<Hit<$d>>],
            ) -> Result<()> {
                self.hits_batch_into((rays, filter, threads), limit, out, |_, hits, out| {
                    *out = hits;
                    Ok(())
                })
            }

            /// For the C API, which puts them into one list.
            #[inline(always)]
            pub(crate) fn hits_batch_into<A: Send>(
                &self,
                (rays, filter, threads): (&[Ray<$d>], Option<&Filter<$d>>, u32),
                limit: usize,
                out: &mut [A],
                write: impl Fn(usize, Vec<Hit<$d>>, &mut A) -> Result<()> + Sync,
            ) -> Result<()> {
                self.0.query(|scene| scene.hits_batch((Structs(rays), filter, threads), limit, out, write))
            }

            /// For each ray, 1 if it meets anything, 0 if not, and `u8::MAX` if it is invalid.
            /// Otherwise like [`first_hit_batch`](Self::first_hit_batch).
            pub fn any_hit_batch(
                &self,
                rays: &[Ray<$d>],
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [u8],
            ) -> Result<()> {
                self.0.query(|scene| scene.any_hit_batch((Structs(rays), filter, threads), out))
            }

            /// For each ray, how many primitives it meets, or `u64::MAX` if it is invalid.
            /// Otherwise like [`first_hit_batch`](Self::first_hit_batch).
            pub fn count_batch(
                &self,
                rays: &[Ray<$d>],
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [u64],
            ) -> Result<()> {
                self.0.query(|scene| scene.count_batch((Structs(rays), filter, threads), out))
            }

            /// [`first_hit_batch`](Self::first_hit_batch) from arrays to arrays, which writes only the fields that are wanted.
            pub fn first_hit_arrays(
                &self,
                rays: &RayArrays<$d>,
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: HitArrays<$d>,
            ) -> Result<()> {
                self.0.query(|scene| scene.first_hit_arrays((Arrays(rays), filter, threads), out))
            }

            /// [`any_hit_batch`](Self::any_hit_batch) for rays that come as arrays.
            pub fn any_hit_arrays(
                &self,
                rays: &RayArrays<$d>,
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [u8],
            ) -> Result<()> {
                self.0.query(|scene| scene.any_hit_batch((Arrays(rays), filter, threads), out))
            }

            /// [`count_batch`](Self::count_batch) for rays that come as arrays.
            pub fn count_arrays(
                &self,
                rays: &RayArrays<$d>,
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [u64],
            ) -> Result<()> {
                self.0.query(|scene| scene.count_batch((Arrays(rays), filter, threads), out))
            }

            /// Runs a query and reports what it visited instead of its answer. Other queries count nothing.
            pub fn measure(&self, query: Query, ray: &Ray<$d>, filter: Option<&Filter<$d>>) -> Result<Work> {
                self.0.query(|scene| scene.measure(query, ray, filter))
            }

            /// A start for a ray that bounces off a hit or passes through it: a point close to `hit.point` that lies
            /// strictly on the given side of the primitive, and in a corner on the near side of the others that meet
            /// there. [`Hit::side`] is the side from which the ray came. A degenerate primitive has no sides, and is
            /// refused.
            pub fn bounce_origin(&self, hit: &Hit<$d>, side: Side) -> Result<[f64; $d]> {
                self.0.query(|scene| scene.bounce_origin(hit, side))
            }

            /// The nearest point of any primitive within `max_distance`, which may be infinite. The primitive is
            /// exactly the nearest, and of equally near ones that with the lowest id.
            ///
            /// The result is a hit whose `t` is the distance. It is from behind if the point lies behind the
            /// primitive's line or plane, and that is also the side which a filter culls by.
            ///
            /// On a curve, the point is the nearest to within 1e-9 of the curve's size and its distance, and is then
            /// rounded. The curve competes as that point, and its side is that of the tangent there.
            pub fn closest_point(
                &self,
                point: [f64; $d],
                max_distance: f64,
                filter: Option<&Filter<$d>>,
            ) -> Result<Option<Hit<$d>>> {
                self.0.query(|scene| scene.closest_point(&point, max_distance, filter))
            }

            /// The closest point to each point. Otherwise like [`first_hit_batch`](Self::first_hit_batch).
            pub fn closest_point_batch(
                &self,
                points: &[[f64; $d]],
                max_distance: f64,
                filter: Option<&Filter<$d>>,
                threads: u32,
                out: &mut [Hit<$d>],
            ) -> Result<()> {
                self.0.query(|scene| {
                    Batch::new("point", points.len(), threads).assign_or(out, Hit::BAD, |index| {
                        Ok(scene.closest_point(&points[index], max_distance, filter)?.unwrap_or(Hit::MISS))
                    })
                })
            }
        }

        /// Updates. Each happens whole or not at all, and leaves the scene ready for queries.
        impl $scene {
            /// Adds primitives as a builder does, and returns the id of the first.
            pub fn insert(&mut self, geometry: Geometry<$d>) -> Result<u32> {
                self.0.update(|scene| scene.insert(&geometry))
            }

            /// Removes primitives. Their ids are not handed out again, but may be given to new ones.
            pub fn remove(&mut self, ids: &[u32]) -> Result<()> {
                self.0.update(|scene| scene.remove(ids))
            }

            /// Gives new vertices to the primitives that the geometry names, by [`Geometry::ids`] or
            /// [`Geometry::first_id`]. They keep their layers.
            pub fn move_to(&mut self, geometry: Geometry<$d>) -> Result<()> {
                self.0.update(|scene| scene.move_to(&geometry))
            }

            /// Puts primitives on the layers of this mask.
            pub fn set_layers(&mut self, ids: &[u32], layers: u32) -> Result<()> {
                self.0.update(|scene| scene.set_layers(ids, layers))
            }

            /// Whether a primitive has this id.
            pub fn contains(&self, id: u32) -> bool {
                self.0.unguarded().store.find(id).is_some()
            }

            /// The ids of all primitives, in ascending order.
            pub fn ids(&self) -> Result<Vec<u32>> {
                self.0.query(Scene::ids)
            }

            /// The layer mask of a primitive.
            pub fn layers(&self, id: u32) -> Result<u32> {
                self.0.query(|Scene { store, .. }| Ok(store.layers(store.slot_of(id)?)))
            }

            /// A copy that shares nothing with this scene. Unlike `clone`, it reports a failed allocation.
            pub fn try_clone(&self) -> Result<Self> {
                self.0.query(Scene::try_clone).map(Guarded::new).map($scene)
            }

            /// For tests: panics unless the invariants of every tree hold.
            #[doc(hidden)]
            pub fn assert_sound(&self) {
                with_default(|| {
                    let mut scene = self.0.unguarded().try_clone().expect("out of memory");
                    scene.keep_corners_in_store().expect("out of memory");
                    scene.index.assert_sound(&scene.store);
                });
            }

            /// For tests: how many of a batch's rays go in packets, in clusters, and in any way but single queries.
            #[doc(hidden)]
            pub fn batched_rays(&self, query: Query, rays: &[Ray<$d>], filter: Option<&Filter<$d>>) -> Result<[usize; 3]> {
                self.0.query(|scene| Ok(scene.batched_rays(query, rays, filter)))
            }

            /// For tests: panics in the middle of an update.
            #[doc(hidden)]
            pub fn panic_in_update(&mut self) -> Result<()> {
                self.0.update(|_| panic!("a test asked for this"))
            }
        }

        impl Clone for $scene {
            fn clone(&self) -> Self {
                self.try_clone().expect("out of memory")
            }
        }

        impl fmt::Debug for $scene {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_struct(stringify!($scene)).field("size", &self.size()).finish_non_exhaustive()
            }
        }
    };
}

scene_handles! {
    /// Segments, half-lines, lines and curves in the plane, ready for queries.
    /// They may cross, touch, repeat or be single points.
    Scene2, Scene2Builder, Segment, 2
}

scene_handles! {
    /// Triangles in space, ready for queries. They may cross, touch, repeat or have no area.
    Scene3, Scene3Builder, Triangle, 3
}

/// The arrangement of the scene's whole lines. Segments and half-lines take no part in it, and a filter may name
/// layers only. Faces are open: a point on a line lies in none.
impl Scene2 {
    /// Whether two points lie in the same face: no line meets the segment between them.
    pub fn same_face(&self, a: [f64; 2], b: [f64; 2], filter: Option<&Filter<2>>) -> Result<bool> {
        self.0.query(|scene| scene.same_face(a, b, filter))
    }

    /// The face around a point; `None` if the point lies on a line.
    pub fn face(&self, point: [f64; 2], filter: Option<&Filter<2>>) -> Result<Option<Face>> {
        self.0.query(|scene| scene.face(point, filter))
    }
}

impl Scene3 {
    /// The corners of the triangle with this id.
    pub fn primitive(&self, id: u32) -> Result<[[f64; 3]; 3]> {
        self.0.query(|scene| Ok(scene.corners(scene.store.slot_of(id)?)))
    }

    /// Whether a point is inside, on or outside the closed mesh that the triangles form. A filter may name layers only.
    ///
    /// A point on no triangle is inside if a ray from it crosses an odd number of them. So orientation does not
    /// matter, and the overlap of two solids is outside. The ray runs along an axis of the library's choosing: if the
    /// mesh is open, a point whose ray leaves through a hole gets the other answer.
    pub fn locate(&self, point: [f64; 3], filter: Option<&Filter<3>>) -> Result<Location> {
        self.0.query(|scene| scene.locate(&point, filter))
    }

    /// The location of each point, or `None` if it is invalid.
    /// Otherwise like [`first_hit_batch`](Self::first_hit_batch).
    pub fn locate_batch(
        &self,
        points: &[[f64; 3]],
        filter: Option<&Filter<3>>,
        threads: u32,
        out: &mut [Option<Location>],
    ) -> Result<()> {
        self.0.query(|scene| {
            Batch::new("point", points.len(), threads)
                .assign_or(out, None, |index| scene.locate(&points[index], filter).map(Some))
        })
    }
}
