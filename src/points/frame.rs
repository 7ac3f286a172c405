//! The affine frame in which a subtree keeps its `f32` coordinates and makes its cuts.
//!
//! A frame is an affine map under which the points fill about a unit cube, however thin and slanted they lie. It is
//! defined exactly, by an origin and an *anchor* for each axis, so points that lie in a line or a plane have only one
//! or two coordinates. A linear function is carried into the frame by its values at the origin and the anchors. Those
//! are computed as precisely as their cancellation requires.

use std::array::from_fn;

use super::table::PointTable;
use crate::base::select::scattered;
use crate::exact::float::{compare, larger, power_of_two, smaller};
use crate::exact::scratch::ScratchVec;
use crate::exact::vector::{dot, max_norm};
use crate::exact::{Approximate, Big, DoubleDouble};
use crate::geometry::linear::{Coords, Elimination, Linear, MAX_DIMENSION, TOLERANCE, moderated, padded};

/// The error of a [`FramePlane`] at a point is at most this times 1 plus the sum of the sizes of the point's
/// coordinates.
/// See docs/error-bounds.md#point-sets.
pub(super) const SLACK: f32 = power_of_two(-19) as f32;

/// No point of a subtree has a larger coordinate in its frame.
const MAX_FRAME_COORDINATE: f64 = power_of_two(20);

/// Points that spread this many times less in one direction than in another are flat.
const FLAT: f64 = 12.0;

/// Fewer points than this are not worth a frame of their own.
const WORTH_A_FRAME: usize = 400;

/// A point of a table: its coordinates in a frame of at most `W` dimensions, and its row.
#[derive(Clone, Copy)]
pub(super) struct FramedPoint<const W: usize> {
    pub at: [f32; W],
    pub index: u32,
}

/// A linear function in a frame, up to a positive factor.
#[derive(Clone, Copy, Default)]
pub(super) struct FramePlane {
    pub normal: [f32; MAX_DIMENSION],
    pub constant: f32,
}

/// Makes the cells of a tree thin in one direction, so that hyperplanes with about that normal cut few of them. It
/// reflects the frame so that the direction becomes the first axis, and stretches that axis.
#[derive(Clone, Copy)]
pub(super) struct Anisotropy {
    /// The unit vector of the Householder reflection.
    reflection: Coords,
    pub stretch: f64,
}

impl Anisotropy {
    pub const NONE: Anisotropy = Anisotropy { reflection: [0.0; MAX_DIMENSION], stretch: 1.0 };

    /// One of `count` directions that are spread evenly. The more there are, the closer a query's normal is to one of
    /// them, and so the thinner the cells are made.
    pub fn new(dimension: usize, number: u32, count: u32) -> Anisotropy {
        // The first two axes take even steps around a half turn, and the others take steps of irrational length.
        let share = (f64::from(number) + 0.5) / f64::from(count);
        let mut reflection = [0.0; MAX_DIMENSION];
        (reflection[1], reflection[0]) = libm::sincos(std::f64::consts::PI * share);
        for axis in 2..dimension {
            reflection[axis] = libm::tan(
                2.4 * (((f64::from(number) + 0.5) * (4.0 * axis as f64 - 1.5).sqrt()).fract() - 0.5),
            );
        }
        reflection[0] += dot(&reflection, &reflection).sqrt();
        let length = dot(&reflection, &reflection).sqrt();
        Anisotropy {
            reflection: reflection.map(|x| x / length),
            stretch: 1.2 * libm::pow(count.into(), 1.0 / (dimension - 1) as f64),
        }
    }

    #[inline(always)]
    fn apply(&self, vector: &mut Coords, stretch: f64) {
        if self.stretch > 1.0 {
            let twice = 2.0 * dot(&self.reflection, vector);
            *vector = from_fn(|i| vector[i] - twice * self.reflection[i]);
            vector[0] *= stretch;
        }
    }
}

#[derive(Clone)]
struct FrameAxis {
    /// It is zero at the origin and at the earlier anchors, and from 1 to 2 in size at its own anchor.
    function: Linear,
    anchor: Coords,
    /// The values at the anchor of this axis's function and of the earlier ones: a row of a triangular matrix.
    at_anchor: Coords,
    /// How widely the function ranges over the points.
    extent: f64,
}

#[derive(Clone)]
pub(super) struct AffineFrame {
    origin: Coords,
    axes: ScratchVec<FrameAxis>,
    /// Functions that are zero at all the points. They define the affine subspace that the points span.
    constraints: ScratchVec<Linear>,
    pub anisotropy: Anisotropy,
}

impl AffineFrame {
    /// The frame of the subspace that some points span, by Gaussian elimination. The anchor of each axis is a point at
    /// which its function is within a factor of about two of its largest size.
    fn spanning<'a>(origin: &[f64], count: usize, point: impl Fn(usize) -> &'a [f64] + Copy) -> AffineFrame {
        let mut elimination = Elimination::new(origin);
        let mut frame = AffineFrame {
            origin: padded(origin),
            axes: ScratchVec::new(),
            constraints: ScratchVec::new(),
            anisotropy: Anisotropy::NONE,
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
            let mut at_anchor =
                padded(&frame.axes.iter().map(|axis| axis.function.near(anchor)).collect::<ScratchVec<_>>());
            at_anchor[frame.axes.len()] = function.near(anchor);
            frame.axes.push(FrameAxis { function, anchor: padded(anchor), at_anchor, extent: 1.0 });
        }
        frame
    }

    /// The frame of the points' bounding box. Its origin is one of the points, so that `f32` resolves any detail near
    /// that point.
    fn axis_aligned<const W: usize>(table: &PointTable, items: &[FramedPoint<W>]) -> AffineFrame {
        let (dimension, origin) = (table.dimension, table.point(items[items.len() / 2].index));
        let mut ends = [[padded(origin); 2]; MAX_DIMENSION];
        for item in items {
            for (axis, &x) in table.point(item.index).iter().enumerate() {
                let [low, high] = &mut ends[axis];
                low[axis] = if compare(x, low[axis]).is_lt() { x } else { low[axis] };
                high[axis] = if compare(x, high[axis]).is_gt() { x } else { high[axis] };
            }
        }
        AffineFrame::spanning(origin, 2 * dimension, |number| &ends.as_flattened()[number][..dimension])
    }

    /// Scales the axes to the items, and then gives the items their coordinates.
    fn fitted<const W: usize>(
        mut self,
        table: &PointTable,
        items: &mut [FramedPoint<W>],
        anisotropy: Anisotropy,
    ) -> AffineFrame {
        let sample =
            || scattered(items.len(), items.len().div_ceil(256)).map(|index| table.point(items[index].index));
        for axis in self.axes.iter_mut() {
            let [low, high] = sample()
                .map(|point| axis.function.near(point))
                .fold([0.0; 2], |[low, high], x| [smaller(x, low), larger(x, high)]);
            axis.extent = larger(high - low, 1.0);
        }
        self.anisotropy = if self.constraints.is_empty() { anisotropy } else { Anisotropy::NONE };
        items.iter_mut().for_each(|item| item.at = self.locate(table.point(item.index)));
        self
    }

    /// A new frame for some items, which get their coordinates in it; or `None` if the current frame is good enough. An
    /// axis-aligned frame is tried first, since it is cheaper.
    pub fn for_items<const W: usize>(
        table: &PointTable,
        items: &mut [FramedPoint<W>],
        current: Option<&AffineFrame>,
        anisotropy: Anisotropy,
    ) -> Option<AffineFrame> {
        if current.is_some_and(|current| items.len() < WORTH_A_FRAME || current.suits(items)) {
            return None;
        }
        let axis_aligned = AffineFrame::axis_aligned(table, items).fitted(table, items, anisotropy);
        if items.len() <= table.dimension || axis_aligned.suits(items) {
            return Some(axis_aligned);
        }
        let slanted = AffineFrame::spanning(&axis_aligned.origin[..table.dimension], items.len(), |index| {
            table.point(items[index].index)
        });
        Some(slanted.fitted(table, items, anisotropy))
    }

    /// Whether the items spread in every direction of the frame, and widely enough for `f32`. It looks at the pivots of
    /// the Cholesky factorisation of a sample's covariance.
    fn suits<const W: usize>(&self, items: &[FramedPoint<W>]) -> bool {
        let rank = self.rank();
        let sample =
            scattered(items.len(), items.len().div_ceil(64)).map(|index| items[index].at.map(f64::from));
        let count = sample.clone().count() as f64;
        let mean = sample.clone().fold([0.0; W], |sum, at| from_fn(|i| sum[i] + at[i] / count));
        let mut moments = [[0.0; W]; W];
        for at in sample {
            (0..rank).for_each(|i| {
                (0..=i).for_each(|j| moments[i][j] += (at[i] - mean[i]) * (at[j] - mean[j]) / count)
            });
        }
        let widest = (0..rank).map(|i| moments[i][i]).fold(0.0, larger).sqrt();
        let least =
            larger(widest / (FLAT * self.anisotropy.stretch), power_of_two(-13) * (1.0 + max_norm(&mean)));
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

    /// The function of which a coordinate is a positive multiple, provided that the frame has no anisotropy.
    pub fn function(&self, axis: usize) -> &Linear {
        &self.axes[axis].function
    }

    /// A point that lies outside the frame's subspace, given one within it. The subspace must be a plane of space.
    pub fn off_subspace(&self, mut point: [f64; 3]) -> [f64; 3] {
        let slope = |axis: usize| self.constraints[0].filtered[axis].value.abs();
        let axis = (0..3).fold(0, |best, i| if slope(i) > slope(best) { i } else { best });
        point[axis] = if point[axis] == 0.0 { 1.0 } else { 0.0 };
        point
    }

    /// The coordinates of a point in this frame.
    #[inline]
    pub fn locate<const W: usize>(&self, point: &[f64]) -> [f32; W] {
        let mut at = [0.0; MAX_DIMENSION];
        at.iter_mut()
            .zip(self.axes.iter())
            .for_each(|(x, axis)| *x = axis.function.near(point) / axis.extent);
        self.anisotropy.apply(&mut at, self.anisotropy.stretch);
        from_fn(|axis| at[axis] as f32)
    }

    /// The coordinates of a new point, or `None` if it lies outside the frame's subspace or too far away.
    pub fn admit(&self, point: &[f64]) -> Option<[f32; MAX_DIMENSION]> {
        let at = self.locate(point);
        let is_near = at.iter().all(|x| f64::from(x.abs()) <= MAX_FRAME_COORDINATE);
        (is_near && self.constraints.iter().all(|constraint| constraint.sign(point).is_eq())).then_some(at)
    }

    /// A function's values at the origin and the anchors, times one power of two; `None` if all are zero. It tries
    /// doubles, double-doubles and long integers in turn.
    fn values_of(&self, function: &Linear) -> Option<[f64; MAX_DIMENSION + 1]> {
        let anchors = || {
            [&self.origin]
                .into_iter()
                .chain(self.axes.iter().map(|axis| &axis.anchor))
                .map(|anchor| &anchor[..function.dimension])
        };
        let attempt = |is_precise: bool| {
            let (mut values, mut error, mut largest) = ([0.0; MAX_DIMENSION + 1], 0.0, 0.0);
            for (index, stored) in values[..self.rank() + 1].iter_mut().enumerate() {
                let anchor = if index == 0 { &self.origin } else { &self.axes[index - 1].anchor };
                let each = if is_precise {
                    function.at::<DoubleDouble>(anchor).filtered()
                } else {
                    function.estimate(anchor)
                };
                *stored = each.value;
                (error, largest) = (error + each.error, larger(largest, each.value.abs()));
            }
            (error < TOLERANCE * largest && largest < power_of_two(900)).then_some(values)
        };
        attempt(false).or_else(|| attempt(true)).or_else(|| {
            anchors().find(|anchor| function.sign(anchor).is_ne())?;
            let exact: ScratchVec<Big> = anchors().map(|anchor| function.at(anchor)).collect();
            let shift = exact.iter().map(Big::magnitude).max()?;
            Some(from_fn(|index| {
                exact.get(index).map_or(0.0, |value| value.clone().shifted(-shift).rounded())
            }))
        })
    }

    /// A linear function in this frame's coordinates, or `None` if it is zero on the frame's whole subspace.
    pub fn plane(&self, function: &Linear) -> Option<FramePlane> {
        let values = self.values_of(function)?;
        let mut normal = [0.0; MAX_DIMENSION];
        for (k, FrameAxis { at_anchor, .. }) in self.axes.iter().enumerate() {
            let earlier = at_anchor.iter().zip(&normal[..k]).fold(0.0, |sum, (a, b)| sum + a * b);
            normal[k] = (values[k + 1] - values[0] - earlier) / at_anchor[k];
        }
        normal.iter_mut().zip(self.axes.iter()).for_each(|(x, axis)| *x *= axis.extent);
        self.anisotropy.apply(&mut normal, 1.0 / self.anisotropy.stretch);
        let normal = &normal[..function.dimension];
        let scale = 1.0 / normal.iter().fold(values[0].abs(), |most, x| larger(most, x.abs()));
        let mut plane = FramePlane { constant: (values[0] * scale) as f32, ..FramePlane::default() };
        plane.normal.iter_mut().zip(normal).for_each(|(rounded, x)| *rounded = (x * scale) as f32);
        Some(plane)
    }

    pub fn bytes(&self) -> usize {
        let long =
            (size_of::<DoubleDouble>() + size_of::<Big>()) * (self.rank() + self.constraints.len()).pow(2);
        size_of::<Self>()
            + size_of::<FrameAxis>() * self.axes.capacity()
            + size_of::<Linear>() * self.constraints.capacity()
            + long
    }
}
