//! Vectors, and the transforms of drawings.

use std::array::from_fn;

use super::Point;

pub type Vector = [f64; 3];

pub fn minus<const D: usize>(a: [f64; D], b: [f64; D]) -> [f64; D] {
    from_fn(|axis| a[axis] - b[axis])
}

pub fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|axis| a[axis] * b[axis]).sum()
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

pub fn unit(vector: Vector) -> Vector {
    let length = vector.into_iter().fold(0.0, f64::hypot);
    vector.map(|x| x / length)
}

/// A map of space: the images of the three axes, and of the origin.
#[derive(Clone, Copy)]
pub struct Affine {
    pub axes: [Vector; 3],
    pub origin: Vector,
}

impl Affine {
    pub const IDENTITY: Affine = Affine::scale([1.0; 3]);

    pub const fn scale([x, y, z]: Vector) -> Affine {
        Affine { axes: [[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]], origin: [0.0; 3] }
    }

    pub fn shift(origin: Vector) -> Affine {
        Affine { origin, ..Affine::IDENTITY }
    }

    pub fn turn(degrees: f64) -> Affine {
        let [cos, sin] = Affine::heading(degrees);
        Affine { axes: [[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]], origin: [0.0; 3] }
    }

    /// The cosine and the sine, which are exact at right angles, so that what meets there in a drawing stays closed.
    pub fn heading(degrees: f64) -> Point {
        let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
        if degrees % 90.0 == 0.0 { [cos.round(), sin.round()] } else { [cos, sin] }
    }

    /// The map that applies `inner` first.
    pub fn after(&self, inner: &Affine) -> Affine {
        Affine { axes: inner.axes.map(|axis| self.stretch(axis)), origin: self.carry(inner.origin) }
    }

    fn stretch(&self, vector: Vector) -> Vector {
        from_fn(|row| dot(self.axes.map(|axis| axis[row]), vector))
    }

    fn carry(&self, point: Vector) -> Vector {
        let moved = self.stretch(point);
        from_fn(|axis| moved[axis] + self.origin[axis])
    }

    /// Seen from above.
    pub fn point(&self, point: Vector) -> Point {
        let [x, y, _] = self.carry(point);
        [x, y]
    }

    pub fn vector(&self, vector: Vector) -> Point {
        let [x, y, _] = self.stretch(vector);
        [x, y]
    }
}
