//! The visibility polygon of a point in the plane.

use std::f64::consts::TAU;

use super::envelope::{Direction, OUTSIDE_CONE, PolarEnvelope};
use super::outline::{SightCorner, rotated};
use super::progress::{Progress, ProgressMeter};
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::bvh::{OcclusionQuery, gap_to};
use crate::exact::float::{larger, smaller};
use crate::exact::plane::DirectedLine;
use crate::exact::vector::between;
use crate::geometry::{Corners, Extent, PlanarShape, Shape, checked};
use crate::scene::{Filter2, Scene2, layers_only};

/// The eye of a visibility polygon, and the limits of what it sees.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Sight<'a> {
    /// The point from which it looks.
    pub eye: [f64; 2],
    /// How far it sees. If that is infinite, the default, the open parts end at twice the distance of the
    /// farthest corner.
    pub range: f64,
    /// The middle of a cone.
    pub direction: [f64; 2],
    /// The cone's whole angle, in radians. From a full turn up, the default, there is none.
    pub angle: f64,
    /// How far the polylines that stand for curves may stray. With 0, the default, a curve within range is an error.
    pub tolerance: f64,
    /// If it returns false, the call fails as cancelled.
    pub progress: Option<Progress<'a>>,
}

impl<'a> Sight<'a> {
    /// A sight in all directions, with no limit on the range.
    pub fn new(eye: [f64; 2]) -> Self {
        Sight { eye, range: f64::INFINITY, direction: [1.0, 0.0], angle: TAU, tolerance: 0.0, progress: None }
    }

    /// No farther than this.
    #[must_use]
    pub fn range(self, range: f64) -> Self {
        Self { range, ..self }
    }

    /// Within a whole angle, in radians, about a direction.
    #[must_use]
    pub fn cone(self, direction: [f64; 2], angle: f64) -> Self {
        Self { direction, angle, ..self }
    }

    /// With curves flattened to within this.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// With a callback that can cancel.
    #[must_use]
    pub fn progress(self, progress: Progress<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }
}

/// Inserts the primitives that the occlusion traversal visits into the envelope, which in turn culls the
/// traversal.
struct SightQuery<'a> {
    scene: &'a Scene2,
    sight: &'a Sight<'a>,
    layers: Option<u32>,
    envelope: PolarEnvelope,
    meter: ProgressMeter<'a>,
    seen: usize,
}

impl SightQuery<'_> {
    /// The bounding box of two points, relative to the eye.
    #[inline(always)]
    fn bounds(&self, corners: &Corners<2>) -> Corners<2> {
        let [a, b] = corners.map(|corner| between::<f64, 2>(&self.envelope.eye, &corner));
        [[smaller(a[0], b[0]), smaller(a[1], b[1])], [larger(a[0], b[0]), larger(a[1], b[1])]]
    }

    #[inline(never)]
    fn add_segment(&mut self, ends: &DirectedLine, id: u32) -> Result<()> {
        self.envelope.add_occluder(ends, Extent::Bounded, id, gap_to(&self.bounds(ends)))
    }
}

impl OcclusionQuery for SightQuery<'_> {
    fn reach(&self) -> f64 {
        self.envelope.max_distance
    }

    fn is_hidden(&self, bounds: &Corners<2>) -> bool {
        self.envelope.is_hidden(bounds, gap_to(bounds))
    }

    fn see(&mut self, slot: u32) -> Result<()> {
        self.seen += 1;
        self.meter.step([0.0, 1.0], self.seen - 1, self.scene.size().max(self.seen))?;
        match self.scene.figure_in(slot, self.layers) {
            Some((id, PlanarShape::Straight(line), ends)) if line.extent() != Extent::Bounded => {
                self.envelope.add_occluder(ends, line.extent(), id, 0.0)
            }
            Some((id, PlanarShape::Straight(_), ends)) => self.add_segment(ends, id),
            // Without a tolerance, all curves are out of range.
            Some((id, PlanarShape::Curved(curve), corners))
                if self.sight.tolerance > 0.0 && !self.is_hidden(&self.bounds(corners)) =>
            {
                let points = curve
                    .flattened(self.sight.tolerance)
                    .map_err(|error| error.about(format_args!("curve {id}")))?;
                points.windows(2).try_for_each(|ends| {
                    self.meter.poll(16)?;
                    self.add_segment(&[ends[0], ends[1]], id)
                })
            }
            _ => Ok(()),
        }
    }
}

impl Scene2 {
    /// The corners of what a point sees, counter-clockwise. Which primitive is seen in each direction is exact; of two that
    /// overlap, it is the lower id. One that is seen edge-on, or passes through the eye, blocks nothing. The filter may name
    /// layers only.
    pub fn visibility_polygon(&self, sight: &Sight, filter: Option<&Filter2>) -> Result<Vec<SightCorner>> {
        self.unpoisoned()?;
        with_default(|| self.trace_polygon(sight, filter))
    }

    fn trace_polygon(&self, sight: &Sight, filter: Option<&Filter2>) -> Result<Vec<SightCorner>> {
        let eye = checked(sight.eye, "eye.")?;
        let layers = layers_only(filter)?;
        let Sight { range, angle, tolerance, .. } = *sight;
        let direction = checked(sight.direction, "direction.")?;
        if !(range > 0.0 && angle > 0.0 && tolerance >= 0.0) {
            refuse!(
                InvalidArgument,
                "the range is {range}, the angle {angle} and the tolerance {tolerance}; each must be positive"
            );
        } else if direction == [0.0; 2] {
            refuse!(InvalidArgument, "the direction is zero");
        }
        if tolerance == 0.0
            && let Some(id) = self.curve_within(&eye, range, layers)
        {
            refuse!(InvalidArgument, "curve {id} needs a tolerance");
        }
        let mut envelope = PolarEnvelope::new(eye, range)?;
        if angle < TAU {
            // The directions outside the cone are inserted in four parts, so that each is less than half a
            // turn.
            let (back, half) = (envelope.unit(&Direction::Of([direction, [0.0; 2]])), 0.5 * (TAU - angle));
            let limits = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| [[0.0; 2], rotated(back, share * half)]);
            limits
                .windows(2)
                .try_for_each(|pair| envelope.insert(OUTSIDE_CONE, &[pair[0], pair[1]], 0.0).map(drop))?;
        }
        let mut query = SightQuery {
            scene: self,
            sight,
            layers,
            envelope,
            meter: ProgressMeter::new(sight.progress),
            seen: 0,
        };
        self.search_visible(&eye, layers, &mut query).and_then(|()| query.envelope.outline(range))
    }
}
