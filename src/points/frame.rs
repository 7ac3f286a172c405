//! The coordinates in which a subtree keeps its `f32`s and makes its cuts.
//!
//! A frame is an affine map under which the points fill about a unit cube, however thin and slanted they lie. It is
//! given by a simplex of *anchors*, and is exact: points in a line or a plane have only as many coordinates as that.
//! A linear function is carried into it by its values at the anchors, which may cancel to any depth.

use std::array::from_fn;

use super::cloud::Cloud;
use crate::base::select::scattered;
use crate::exact::float::{compare, larger, power_of_two, smaller};
use crate::exact::scratch::ScratchVec;
use crate::exact::vector::{dot, max_norm};
use crate::exact::{Approximate, Big, DoubleDouble, Filtered};
use crate::geometry::linear::{Coords, Elimination, Linear, MAX_DIMENSION, TOLERANCE, moderated, padded};

/// The error of a [`Plane`] at a point, for each unit of 1 plus the point's coordinates.
pub(super) const SLACK: f32 = power_of_two(-19) as f32;

/// No point of a subtree has a larger coordinate.
const REACH: f64 = power_of_two(20);

/// Points that spread this many times less in one direction than in another are flat.
const FLAT: f64 = 12.0;

/// Fewer points than this are not worth a frame of their own.
const WORTH_A_FRAME: usize = 400;

/// A point of a cloud, in a frame of at most `W` dimensions.
#[derive(Clone, Copy)]
pub(super) struct Item<const W: usize> {
    pub at: [f32; W],
    pub index: u32,
}

/// A linear function in a frame, up to a positive factor.
#[derive(Clone, Copy, Default)]
pub(super) struct Plane {
    pub normal: [f32; MAX_DIMENSION],
    pub constant: f32,
}

/// Turns a frame so that a direction becomes the first axis, and stretches that, so that cells are thin across it.
#[derive(Clone, Copy)]
pub(super) struct Grain {
    /// The unit normal of the mirror that turns it.
    mirror: Coords,
    pub stretch: f64,
}

impl Grain {
    pub const NONE: Grain = Grain { mirror: [0.0; MAX_DIMENSION], stretch: 1.0 };

    /// One of `count` grains. A cell is as thin as the angle to the nearest of them is small.
    pub fn new(dimension: usize, number: u32, count: u32) -> Grain {
        // Even steps around a half turn, and steps of irrational length on the other axes.
        let (share, mut mirror) = ((f64::from(number) + 0.5) / f64::from(count), [0.0; MAX_DIMENSION]);
        (mirror[1], mirror[0]) = libm::sincos(std::f64::consts::PI * share);
        for axis in 2..dimension {
            mirror[axis] = libm::tan(
                2.4 * (((f64::from(number) + 0.5) * (4.0 * axis as f64 - 1.5).sqrt()).fract() - 0.5),
            );
        }
        mirror[0] += dot(&mirror, &mirror).sqrt();
        let length = dot(&mirror, &mirror).sqrt();
        Grain {
            mirror: mirror.map(|x| x / length),
            stretch: 1.2 * libm::pow(count.into(), 1.0 / (dimension - 1) as f64),
        }
    }

    #[inline(always)]
    fn apply(&self, vector: &mut Coords, stretch: f64) {
        if self.stretch > 1.0 {
            let twice = 2.0 * dot(&self.mirror, vector);
            *vector = from_fn(|i| vector[i] - twice * self.mirror[i]);
            vector[0] *= stretch;
        }
    }
}

#[derive(Clone)]
struct Axis {
    /// Zero on the origin and on the earlier anchors, and from 1 to 2 in size on its own.
    function: Linear,
    anchor: Coords,
    /// The values of the functions up to this one at the anchor.
    steps: Coords,
    /// How widely the function ranges over the points.
    extent: f64,
}

#[derive(Clone)]
pub(super) struct Frame {
    origin: Coords,
    axes: ScratchVec<Axis>,
    /// Zero on all the points.
    constraints: ScratchVec<Linear>,
    pub grain: Grain,
}

impl Frame {
    /// Eliminates one axis after the other, each at about the point where what is left of it is largest.
    fn spanning<'a>(origin: &[f64], count: usize, point: &dyn Fn(usize) -> &'a [f64]) -> Frame {
        let mut elimination = Elimination::new(origin);
        let mut frame = Frame {
            origin: padded(origin),
            axes: ScratchVec::new(),
            constraints: ScratchVec::new(),
            grain: Grain::NONE,
        };
        frame.axes.reserve_exact(origin.len());
        for normal in 0..origin.len() {
            let constraint = moderated(&elimination.normals[normal], origin);
            let Some(mut anchor) = (0..count).map(point).find(|point| constraint.sign(point).is_ne()) else {
                frame.constraints.push(constraint);
                continue;
            };
            let scaled_to = |anchor: &[f64]| {
                Linear::from_long(
                    &elimination.normals[normal],
                    1 - elimination.value(normal, anchor).magnitude(),
                    origin,
                )
            };
            let mut function = scaled_to(anchor);
            for other in (0..count).map(point) {
                if function.near(other).abs() > 2.0 + 4.0 * TOLERANCE {
                    (anchor, function) = (other, scaled_to(other));
                }
            }
            elimination.take(normal, anchor);
            let mut steps =
                padded(&frame.axes.iter().map(|axis| axis.function.near(anchor)).collect::<ScratchVec<_>>());
            steps[frame.axes.len()] = function.near(anchor);
            frame.axes.push(Axis { function, anchor: padded(anchor), steps, extent: 1.0 });
        }
        frame
    }

    /// The frame of the points' box, measured from one of them, near which `f32` resolves any detail.
    fn upright<const W: usize>(cloud: &Cloud, items: &[Item<W>]) -> Frame {
        let (dimension, origin) = (cloud.dimension, cloud.point(items[items.len() / 2].index));
        let mut ends = [[padded(origin); 2]; MAX_DIMENSION];
        for item in items {
            for (axis, &x) in cloud.point(item.index).iter().enumerate() {
                let [low, high] = &mut ends[axis];
                low[axis] = if compare(x, low[axis]).is_lt() { x } else { low[axis] };
                high[axis] = if compare(x, high[axis]).is_gt() { x } else { high[axis] };
            }
        }
        Frame::spanning(origin, 2 * dimension, &|number| &ends.as_flattened()[number][..dimension])
    }

    /// Gives the items their places, after scaling the axes to them.
    fn fitted<const W: usize>(mut self, cloud: &Cloud, items: &mut [Item<W>], grain: Grain) -> Frame {
        let sample =
            || scattered(items.len(), items.len().div_ceil(256)).map(|place| cloud.point(items[place].index));
        for axis in self.axes.iter_mut() {
            let [low, high] = sample()
                .map(|point| axis.function.near(point))
                .fold([0.0; 2], |[low, high], x| [smaller(x, low), larger(x, high)]);
            axis.extent = larger(high - low, 1.0);
        }
        self.grain = if self.constraints.is_empty() { grain } else { Grain::NONE };
        items.iter_mut().for_each(|item| item.at = self.locate(cloud.point(item.index)));
        self
    }

    /// A frame for some items, with their places in it; or `None` if the one that they have serves.
    pub fn for_items<const W: usize>(
        cloud: &Cloud,
        items: &mut [Item<W>],
        current: Option<&Frame>,
        grain: Grain,
    ) -> Option<Frame> {
        if current.is_some_and(|current| items.len() < WORTH_A_FRAME || current.serves(items)) {
            return None;
        }
        let upright = Frame::upright(cloud, items).fitted(cloud, items, grain);
        if items.len() <= cloud.dimension || upright.serves(items) {
            return Some(upright);
        }
        let slanted = Frame::spanning(&upright.origin[..cloud.dimension], items.len(), &|place| {
            cloud.point(items[place].index)
        });
        Some(slanted.fitted(cloud, items, grain))
    }

    /// Whether the items spread in every direction, and widely enough for `f32`, by Cholesky's method on a sample.
    fn serves<const W: usize>(&self, items: &[Item<W>]) -> bool {
        let (rank, sample) = (
            self.rank(),
            scattered(items.len(), items.len().div_ceil(64)).map(|place| items[place].at.map(f64::from)),
        );
        let count = sample.clone().count() as f64;
        let mean = sample.clone().fold([0.0; W], |sum, at| from_fn(|i| sum[i] + at[i] / count));
        let mut moments = [[0.0; W]; W];
        for at in sample {
            (0..rank).for_each(|i| {
                (0..=i).for_each(|j| moments[i][j] += (at[i] - mean[i]) * (at[j] - mean[j]) / count)
            });
        }
        let widest = (0..rank).map(|i| moments[i][i]).fold(0.0, larger).sqrt();
        let least = larger(widest / (FLAT * self.grain.stretch), power_of_two(-13) * (1.0 + max_norm(&mean)));
        (0..rank).all(|k| {
            for i in k + 1..rank {
                (k + 1..=i).for_each(|j| moments[i][j] -= moments[i][k] * moments[j][k] / moments[k][k]);
            }
            moments[k][k] > least * least
        })
    }

    /// How many coordinates it has. The others are zero.
    pub fn rank(&self) -> usize {
        self.axes.len()
    }

    /// The function of which a coordinate is a positive multiple, if there is no grain.
    pub fn function(&self, axis: usize) -> &Linear {
        &self.axes[axis].function
    }

    #[inline]
    pub fn locate<const W: usize>(&self, point: &[f64]) -> [f32; W] {
        let mut at = [0.0; MAX_DIMENSION];
        at.iter_mut()
            .zip(self.axes.iter())
            .for_each(|(x, axis)| *x = axis.function.near(point) / axis.extent);
        self.grain.apply(&mut at, self.grain.stretch);
        from_fn(|axis| at[axis] as f32)
    }

    /// The place of a new point, if it lies in the frame's flat and within its reach.
    pub fn admit(&self, point: &[f64]) -> Option<[f32; MAX_DIMENSION]> {
        let at = self.locate(point);
        let is_near = at.iter().all(|x| f64::from(x.abs()) <= REACH);
        (is_near && self.constraints.iter().all(|constraint| constraint.sign(point).is_eq())).then_some(at)
    }

    /// A function's values at the origin and the anchors, times one power of two; `None` if all are zero.
    fn values_of(&self, function: &Linear) -> Option<[f64; MAX_DIMENSION + 1]> {
        let anchors = || {
            [&self.origin]
                .into_iter()
                .chain(self.axes.iter().map(|axis| &axis.anchor))
                .map(|anchor| &anchor[..function.dimension])
        };
        let attempt = |value: &dyn Fn(&[f64]) -> Filtered| {
            let (mut values, mut error) = ([0.0; MAX_DIMENSION + 1], 0.0);
            for (place, each) in values.iter_mut().zip(anchors().map(value)) {
                (*place, error) = (each.value, error + each.error);
            }
            (error < TOLERANCE * max_norm(&values) && max_norm(&values) < power_of_two(900)).then_some(values)
        };
        attempt(&|anchor| function.estimate(anchor))
            .or_else(|| attempt(&|anchor| function.at::<DoubleDouble>(anchor).filtered()))
            .or_else(|| {
                anchors().find(|anchor| function.sign(anchor).is_ne())?;
                let exact: ScratchVec<Big> = anchors().map(|anchor| function.at(anchor)).collect();
                let shift = exact.iter().map(Big::magnitude).max()?;
                Some(from_fn(|place| {
                    exact.get(place).map_or(0.0, |value| value.clone().shifted(-shift).rounded())
                }))
            })
    }

    /// `None` if the function is zero on the frame's whole flat.
    pub fn plane(&self, function: &Linear) -> Option<Plane> {
        let (values, mut normal) = (self.values_of(function)?, [0.0; MAX_DIMENSION]);
        for (k, Axis { steps, .. }) in self.axes.iter().enumerate() {
            normal[k] = (values[k + 1] - values[0] - dot(steps, &normal)) / steps[k];
        }
        normal.iter_mut().zip(self.axes.iter()).for_each(|(x, axis)| *x *= axis.extent);
        self.grain.apply(&mut normal, 1.0 / self.grain.stretch);
        let scale = 1.0 / larger(max_norm(&normal), values[0].abs());
        Some(Plane { normal: normal.map(|x| (x * scale) as f32), constant: (values[0] * scale) as f32 })
    }

    pub fn bytes(&self) -> usize {
        let long =
            (size_of::<DoubleDouble>() + size_of::<Big>()) * (self.rank() + self.constraints.len()).pow(2);
        size_of::<Self>()
            + size_of::<Axis>() * self.axes.capacity()
            + size_of::<Linear>() * self.constraints.capacity()
            + long
    }
}
