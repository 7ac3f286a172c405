//! Many visibility polygons in one call.

use super::outline::SightCorner;
use super::sight::Sight;
use crate::base::batch::Batch;
use crate::base::error::{Result, refuse};
use crate::base::memory::try_collect;
use crate::scene::{Filter2, Scene2};

impl Scene2 {
    /// The [`visibility_polygon`](Self::visibility_polygon) of each sight, on `threads` threads (0: all cores).
    ///
    /// An invalid sight keeps its place in `out` as it was, the others are answered, and the error names the first. A
    /// sight with a progress callback is invalid here, because a callback need not be safe to call from another thread.
    /// To report progress, make each sight inside the closure of [`batch`](crate::batch).
    pub fn visibility_polygon_batch(
        &self,
        sights: &[Sight],
        filter: Option<&Filter2>,
        threads: u32,
        out: &mut [Vec<SightCorner>],
    ) -> Result<()> {
        // The callback also keeps a `Sight` from being shared among threads, so they get a copy of the other fields.
        let copies = try_collect(sights.iter().map(|sight| {
            let Sight { eye, range, direction, angle, tolerance, progress } = *sight;
            progress.is_none().then_some((eye, range, direction, angle, tolerance))
        }))?;
        Batch::of_slow_queries("sight", sights.len(), threads).assign(out, |index| {
            let Some((eye, range, direction, angle, tolerance)) = copies[index] else {
                refuse!(InvalidArgument, "a batch takes no progress callback");
            };
            self.visibility_polygon(
                &Sight { eye, range, direction, angle, tolerance, progress: None },
                filter,
            )
        })
    }
}
