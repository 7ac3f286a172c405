//! The visibility polygon of a point in the plane.

use std::f64::consts::TAU;

use super::Progress;
use super::fan::{BLIND, Direction, Fan};
use super::meter::Meter;
use super::outline::turned;
use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::bvh::{OcclusionQuery, gap_to};
use crate::exact::float::{larger, smaller};
use crate::exact::plane::DirectedLine;
use crate::exact::vector::between;
use crate::geometry::{Corners, Extent, PlanarShape, Shape, checked, same_point};
use crate::scene::{Filter2, Scene2, layers_only};

/// Who looks, and how.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Sight<'a> {
    /// From where.
    pub eye: [f64; 2],
    /// How far. If it is infinite, the default, the open parts end at twice the distance of the farthest corner.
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
    /// All round, without end.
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

/// A corner of a visibility polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SightCorner {
    /// Rounded.
    pub point: [f64; 2],
    /// The primitive along the edge to the next corner; [`NO_ID`](crate::NO_ID) for the side of a shadow or a cone,
    /// or the end of the range.
    pub id: u32,
}

struct Watch<'a> {
    scene: &'a Scene2,
    sight: &'a Sight<'a>,
    layers: Option<u32>,
    fan: Fan,
    meter: Meter<'a>,
    seen: usize,
}

impl Watch<'_> {
    /// The box between two corners, measured from the eye.
    #[inline(always)]
    fn bounds(&self, corners: &Corners<2>) -> Corners<2> {
        let [a, b] = corners.map(|corner| between::<f64, 2>(&self.fan.eye, &corner));
        [[smaller(a[0], b[0]), smaller(a[1], b[1])], [larger(a[0], b[0]), larger(a[1], b[1])]]
    }

    #[inline(never)]
    fn add_segment(&mut self, ends: &DirectedLine, id: u32) -> Result<()> {
        self.fan.block(ends, Extent::Bounded, id, gap_to(&self.bounds(ends)))
    }
}

impl OcclusionQuery for Watch<'_> {
    fn reach(&self) -> f64 {
        self.fan.reach
    }

    fn is_hidden(&self, bounds: &Corners<2>) -> bool {
        self.fan.is_hidden(bounds, gap_to(bounds))
    }

    fn see(&mut self, slot: u32) -> Result<()> {
        self.seen += 1;
        self.meter.step([0.0, 1.0], self.seen - 1, self.scene.size().max(self.seen))?;
        match self.scene.figure_in(slot, self.layers) {
            Some((id, PlanarShape::Straight(line), ends)) if line.extent() != Extent::Bounded => {
                self.fan.block(ends, line.extent(), id, 0.0)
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
        let (eye, layers, Sight { range, angle, tolerance, .. }) =
            (checked(sight.eye, "eye.")?, layers_only(filter)?, *sight);
        let direction = checked(sight.direction, "direction.")?;
        if !(range > 0.0 && angle > 0.0 && tolerance >= 0.0) {
            refuse!(
                InvalidArgument,
                "the range is {range}, the angle {angle} and the tolerance {tolerance}; each must be positive"
            );
        } else if same_point(&direction, &[0.0; 2]) {
            refuse!(InvalidArgument, "the direction is zero");
        }
        if tolerance == 0.0
            && let Some(id) = self.curve_within(&eye, range, layers)
        {
            refuse!(InvalidArgument, "curve {id} needs a tolerance");
        }
        let mut fan = Fan::new(eye, range)?;
        if angle < TAU {
            let (back, half) = (fan.unit(&Direction::Of([direction, [0.0; 2]])), 0.5 * (TAU - angle));
            let limits = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| [[0.0; 2], turned(back, share * half)]);
            limits.windows(2).try_for_each(|pair| fan.cover(BLIND, &[pair[0], pair[1]], 0.0).map(drop))?;
        }
        let mut watch = Watch { scene: self, sight, layers, fan, meter: Meter::new(sight.progress), seen: 0 };
        self.search_visible(&eye, layers, &mut watch).and_then(|()| watch.fan.outline(range))
    }
}
