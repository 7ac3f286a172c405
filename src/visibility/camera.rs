//! Cameras, and the exact coordinates that they give to points.

use crate::base::error::{Result, refuse};
use crate::base::float_state::with_default;
use crate::exact::float::exponent;
use crate::exact::reserve::lasting;
use crate::exact::vector::{cross, dot};
use crate::exact::{Big, Number};
use crate::geometry::linear::Linear;
use crate::geometry::{MAX_COORDINATE, checked};

/// A camera's picture has x to the right and y up, from the middle. It sees nothing behind the plane of its
/// eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Where it stands.
    pub eye: [f64; 3],
    /// Where it looks, at any length.
    pub direction: [f64; 3],
    /// It shows as straight up, and need not be perpendicular to the direction.
    pub up: [f64; 3],
    /// The width and the height of its picture: in the scene's units, or with perspective at a distance of 1.
    pub size: [f64; 2],
    /// Whether its rays spread from the eye, or run parallel.
    pub has_perspective: bool,
}

/// The exact linear functions that give a point's distances to the right, up and ahead, each in a unit of its
/// own.
pub(super) struct Projection {
    pub rows: [Linear; 3],
    /// Half the sides of the picture in those units, from 1 to 2.
    pub half: [f64; 2],
}

impl Camera {
    /// With a vertical field of view in radians, and the ratio of width to height.
    pub fn perspective(
        eye: [f64; 3],
        direction: [f64; 3],
        up: [f64; 3],
        field_of_view: f64,
        aspect: f64,
    ) -> Camera {
        with_default(|| {
            let height = if field_of_view.abs() < std::f64::consts::PI {
                2.0 * libm::tan(0.5 * field_of_view)
            } else {
                f64::NAN
            };
            Camera { eye, direction, up, size: [aspect * height, height], has_perspective: true }
        })
    }

    /// With parallel rays, from a rectangle about the eye.
    pub fn orthographic(eye: [f64; 3], direction: [f64; 3], up: [f64; 3], size: [f64; 2]) -> Camera {
        Camera { eye, direction, up, size, has_perspective: false }
    }

    /// The projection, with distances ahead scaled by a power of two so that `reach` is about 1.
    pub(super) fn projection(&self, reach: f64) -> Result<Projection> {
        let [eye, ahead, up] = [
            checked(self.eye, "camera.eye.")?,
            checked(self.direction, "camera.direction.")?,
            checked(self.up, "camera.up.")?,
        ];
        if !self.size.iter().all(|side| (1.0 / MAX_COORDINATE..=MAX_COORDINATE).contains(side)) {
            refuse!(
                InvalidArgument,
                "the camera's picture is {:e} by {:e}; each side must be from 1e-100 to 1e100",
                self.size[0],
                self.size[1]
            );
        }
        let ahead = ahead.map(Big::exactly);
        let right = cross(&ahead, &up.map(Big::exactly));
        if right.iter().all(Big::is_zero) {
            refuse!(InvalidArgument, "the camera's direction and its up are zero or parallel");
        }
        let axes = [right.clone(), cross(&right, &ahead), ahead].map(|axis| {
            let shift = -axis.iter().map(Big::magnitude).max().unwrap_or(0);
            let axis = axis.map(|x| x.shifted(shift));
            (dot(&axis, &axis).rounded().sqrt(), axis)
        });
        let half = [0, 1]
            .map(|i| 0.5 * self.size[i] * axes[i].0 / if self.has_perspective { axes[2].0 } else { 1.0 });
        let depth = -i64::from(exponent(reach));
        let shift = |i: usize| {
            half.get(i)
                .map_or(depth, |&half| i64::from(self.has_perspective) * depth - i64::from(exponent(half)))
        };
        Ok(Projection {
            rows: lasting(|| [0, 1, 2].map(|i| Linear::from_long(&axes[i].1, shift(i), &eye)))?,
            half: half.map(|half| half * crate::exact::float::power_of_two(-exponent(half))),
        })
    }
}
