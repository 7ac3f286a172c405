//! Tests that hold in either dimension, and the helpers that compare a scene with the oracle.

mod bad_input;
mod batches;
mod bounce;
pub mod check;
pub mod closest;
pub mod limits;
mod rays;
mod updates;

use raystab::{Hit, Ray};

use super::{Builder, D, NAME, Scene, separate, with_ends};
use crate::random::{Dice, Style};

pub type Corners = [[f64; D]; D];
pub type Primitive = crate::oracle::Primitive<D>;

pub fn scene_of(corners: &[Corners]) -> Scene {
    let mut builder = Builder::new();
    builder.add(separate(corners)).unwrap();
    builder.build().unwrap()
}

/// Primitives and rays of one style.
pub fn sample(style: Style, primitives: usize, rays: usize) -> (Vec<Corners>, Vec<Ray<D>>) {
    let mut dice = Dice::new(style, primitives as u64);
    let corners: Vec<_> = (0..primitives).map(|_| dice.corners()).collect();
    let rays = (0..rays).map(|_| dice.ray(&corners)).collect();
    (corners, rays)
}

/// Rays that run from one random point of the style through another.
pub fn plain_rays(style: Style, count: usize) -> Vec<Ray<D>> {
    let mut dice = Dice::new(style, 0);
    (0..count).map(|_| Ray::through(dice.point(), dice.point())).collect()
}

pub fn ids(hits: &[Hit<D>]) -> Vec<u32> {
    hits.iter().map(|hit| hit.id).collect()
}
