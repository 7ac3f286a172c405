//! The intersections between a set of segments and a scene.
//!
//! Each segment is one query. They are asked in an order in which neighbours have their ends close together, so that
//! each finds the nodes that it opens in the cache.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Filter2, Geometry2, Scene2};
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::base::memory::{try_collect, try_push};
use crate::geometry::{ExactRay, Extent, Hit2, Ray2, Segment};

/// A segment of the caller's and a primitive of the scene that meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intersection {
    /// The number of the segment, from 0.
    pub segment: u32,
    /// Its first hit on the primitive. `t` runs from 0 to 1 along the segment.
    pub hit: Hit2,
}

/// A segment's number, and its ends from left to right.
type Stop = (u32, [f64; 4]);

/// Orders the segments as the leaves of a k-d tree over their ends.
fn arrange(stops: &mut [Stop]) {
    if stops.len() > 2 {
        let spread = |axis: usize| {
            let values = stops.iter().step_by(stops.len().div_ceil(16)).map(|stop| stop.1[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let spreads = [0, 1, 2, 3].map(spread);
        let (axis, middle) = (crate::exact::vector::fastest_axis(&spreads), stops.len() / 2);
        crate::base::select::select(stops, middle, |stop| stop.1[axis]);
        <[_; 2]>::from(stops.split_at_mut(middle)).into_iter().for_each(arrange);
    }
}

/// Shows each segment as a ray, with its number, on any of the threads. Returns a failure of `visit`, if there is one.
fn for_each_ray(
    segments: &Geometry2,
    threads: u32,
    visit: &(dyn Fn(u32, &Ray2) -> Result<()> + Sync),
) -> Result<()> {
    if let Some(form) = segments.form() {
        refuse!(
            InvalidArgument,
            "a scene is intersected with straight primitives, not with {}s",
            form.name()
        );
    }
    segments.check::<Segment>(1)?;
    let (t_min, t_max) = match segments.extent() {
        Extent::Bounded => (0.0, 1.0),
        Extent::HalfLine => (0.0, f64::INFINITY),
        Extent::Line => (f64::NEG_INFINITY, f64::INFINITY),
    };
    let mut stops: Vec<Stop> = try_collect((0..segments.len()).map(|number| {
        let [[x0, y0], [x1, y1]] = segments.corners(number);
        (number as u32, if x0 < x1 { [x0, y0, x1, y1] } else { [x1, y1, x0, y0] })
    }))?;
    arrange(&mut stops);
    Batch::unnumbered(stops.len(), threads).for_each(&mut stops, |_, &mut (number, _)| {
        let [from, to] = segments.corners(number as usize);
        visit(number, &Ray2::through(from, to).range(t_min, t_max))
    })
}

/// Red-blue intersection. The geometry is of segments, half-lines or lines; its layers and ids mean nothing here.
/// `threads` = 0 means all cores.
impl Scene2 {
    /// How many pairs of one of the segments and one of the scene's primitives meet. It does not list them.
    pub fn count_intersections(
        &self,
        segments: Geometry2,
        filter: Option<&Filter2>,
        threads: u32,
    ) -> Result<u64> {
        self.0.query(|scene| {
            let total = AtomicU64::new(0);
            for_each_ray(&segments, threads, &|_, ray| {
                scene.count::<false>(ray, filter).map(|count| _ = total.fetch_add(count, Relaxed))
            })?;
            Ok(total.into_inner())
        })
    }

    /// Those pairs, by segment and then by id.
    pub fn intersections(
        &self,
        segments: Geometry2,
        filter: Option<&Filter2>,
        threads: u32,
    ) -> Result<Vec<Intersection>> {
        self.0.query(|scene| {
            let all = Mutex::new(Vec::new());
            for_each_ray(&segments, threads, &|segment, ray| {
                let (ray, mut own) = (ExactRay::new(ray), Vec::new());
                let search = scene.search(&ray, filter);
                scene.for_each_met(&search, &mut |found| {
                    try_push(&mut own, Intersection { segment, hit: search.describe(found) })
                })?;
                let mut all = all.lock().expect("no thread has panicked");
                all.try_reserve(own.len())?;
                all.append(&mut own);
                Ok(())
            })?;
            let mut all = all.into_inner().expect("no thread has panicked");
            all.sort_unstable_by_key(|each| (each.segment, each.hit.id));
            Ok(all)
        })
    }
}
