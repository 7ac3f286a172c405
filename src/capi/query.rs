//! Reads the arguments that the queries on 2D and 3D scenes share: the scene, a ray or a point, and the filter.

use super::filter::{CallbackHit, raystab_filter, with_filter};
use super::guard::guard;
use super::library::raystab_status;
use super::pointers::{array, read};
use crate::base::error::Result;
use crate::geometry::{Hit, Ray};
use crate::scene::Filter;

/// Runs a query on one ray.
#[inline(always)]
pub(super) unsafe fn with_ray<S, T, const D: usize>(
    scene: *const S,
    ray: *const Ray<D>,
    filter: *const raystab_filter,
    query: impl FnOnce(&S, &Ray<D>, Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: CallbackHit,
{
    unsafe { with_filter(filter, |filter| query(read(scene, "scene")?, read(ray, "ray")?, filter)) }
}

/// Runs a query on one point.
#[inline(always)]
pub(super) unsafe fn with_point<S, T, const D: usize>(
    scene: *const S,
    point: *const [f64; D],
    filter: *const raystab_filter,
    query: impl FnOnce(&S, &[f64; D], Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: CallbackHit,
{
    unsafe { with_filter(filter, |filter| query(read(scene, "scene")?, read(point, "point")?, filter)) }
}

/// Runs an entry point that takes an array of `count` queries, which an error calls `name`.
#[inline(always)]
pub(super) unsafe fn with_queries<S, Q, const D: usize>(
    scene: *const S,
    (queries, count, name): (*const Q, usize, &str),
    filter: *const raystab_filter,
    run: impl FnOnce(&S, &[Q], Option<&Filter<D>>) -> Result<()>,
) -> raystab_status
where
    Hit<D>: CallbackHit,
{
    guard(|| unsafe {
        let (scene, queries) = (read(scene, "scene")?, array(queries, count, name)?);
        with_filter(filter, |filter| run(scene, queries, filter))
    })
}
