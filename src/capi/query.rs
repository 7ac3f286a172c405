//! The shapes that the query functions of both dimensions share.

use std::mem::MaybeUninit;

use super::batch::{Job, each};
use super::filter::{Judged, raystab_filter, with_filter};
use super::guard::{array, guard, read, room};
use super::library::raystab_status;
use crate::base::error::Result;
use crate::geometry::{Hit, Ray};
use crate::scene::{Filter, Rays};

/// The scene, the queries and the filter of a call, as it received them.
pub(super) type Arguments<S, Q> = (*const S, *const Q, *const raystab_filter);

/// Answers one query, which is an `element`.
#[inline(always)]
pub(super) unsafe fn ask<S, Q, T, const D: usize>(
    (scene, query, filter): Arguments<S, Q>,
    element: &str,
    answer: impl FnOnce(&S, &Q, Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: Judged,
{
    unsafe { with_filter(filter, |filter| answer(read(scene, "scene")?, read(query, element)?, filter)) }
}

/// Answers one ray.
#[inline(always)]
pub(super) unsafe fn shoot<S, T, const D: usize>(
    call: Arguments<S, Ray<D>>,
    answer: impl FnOnce(&S, &Ray<D>, Option<&Filter<D>>) -> Result<T>,
) -> Result<T>
where
    Hit<D>: Judged,
{
    unsafe { ask(call, "ray", answer) }
}

/// Answers `count` queries, each of which is an `element`, and writes `bad` for those that are refused.
pub(super) unsafe fn batch<S, Q, T: Copy + Send + Sync, const D: usize>(
    (scene, queries, filter): Arguments<S, Q>,
    job @ (element, count, _): Job,
    out: (*mut T, T),
    answer: impl Fn(&S, &Q, Option<&Filter<D>>) -> Result<T>,
) -> raystab_status
where
    Hit<D>: Judged,
{
    guard(|| unsafe {
        let scene = read(scene, "scene")?;
        let queries = array(queries, count, if element == "ray" { "rays" } else { "points" })?;
        with_filter(filter, |filter| each(job, out, |index| answer(scene, &queries[index], filter)))
    })
}

/// Runs a batch of rays.
#[inline(always)]
pub(super) unsafe fn with_rays<S, const D: usize>(
    (scene, rays, filter): Arguments<S, Ray<D>>,
    (count, threads): (usize, u32),
    run: impl FnOnce(&S, Rays<D>) -> Result<()>,
) -> raystab_status
where
    Hit<D>: Judged,
{
    guard(|| unsafe {
        let (scene, rays) = (read(scene, "scene")?, array(rays, count, "rays")?);
        with_filter(filter, |filter| run(scene, (rays, filter, threads)))
    })
}

/// Has `first` fill the caller's array, and say how much of it.
pub(super) unsafe fn fill<T>(
    (out, capacity, written): (*mut T, usize, *mut usize),
    first: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<usize>,
) -> raystab_status {
    guard(|| {
        let (out, written) = unsafe { (room(out, capacity, "out")?, &mut room(written, 1, "written")?[0]) };
        written.write(0);
        first(out).map(|count| _ = written.write(count))
    })
}

/// Replaces the contents of a result handle, keeping its memory. On failure they stay as they were.
pub(super) fn refill<T, U: Into<T>>(list: &mut Vec<T>, elements: Vec<U>) -> Result<()> {
    list.try_reserve(elements.len().saturating_sub(list.len()))?;
    list.clear();
    list.extend(elements.into_iter().map(U::into));
    Ok(())
}
