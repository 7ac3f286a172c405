//! The batch forms of the 2D queries for faces and windows.

use super::{Face, Filter2, Scene2, Selection, Stretch};
use crate::base::batch::Batch;
use crate::base::error::Result;
use crate::geometry::Window;

/// Each runs on `threads` threads (0: all cores). An invalid query keeps its place in `out` as it was, the others are
/// answered, and the error names the first.
impl Scene2 {
    /// The [`face`](Self::face) around each point.
    pub fn face_batch(
        &self,
        points: &[[f64; 2]],
        filter: Option<&Filter2>,
        threads: u32,
        out: &mut [Option<Face>],
    ) -> Result<()> {
        Batch::of_slow_queries("point", points.len(), threads)
            .assign(out, |index| self.face(points[index], filter))
    }

    /// [`select`](Self::select) for each window.
    pub fn select_batch(
        &self,
        windows: &[Window],
        selection: Selection,
        filter: Option<&Filter2>,
        threads: u32,
        out: &mut [Vec<u32>],
    ) -> Result<()> {
        Batch::of_slow_queries("window", windows.len(), threads)
            .assign(out, |index| self.select(&windows[index], selection, filter))
    }

    /// [`clip`](Self::clip) for each window.
    pub fn clip_batch(
        &self,
        windows: &[Window],
        filter: Option<&Filter2>,
        threads: u32,
        out: &mut [Vec<Stretch>],
    ) -> Result<()> {
        Batch::of_slow_queries("window", windows.len(), threads)
            .assign(out, |index| self.clip(&windows[index], filter))
    }
}
