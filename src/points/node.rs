//! A node of a partition tree over points, and what a wall makes of its sixteen children or of a leaf's points.

use fearless_simd::f64x8;

use super::cloud::Cloud;
use super::frame::{Frame, Plane, SLACK};
use super::linear::Linear;
use super::{Coords, MAX_DIMENSION};
use crate::error::Result;
use crate::exact::float::{ROUNDING, larger, power_of_two, smaller};
use crate::memory::try_collect;
use crate::simd::*;

/// One number for each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Row<T>(pub [T; LANES]);

/// The lanes that are certainly on the negative side of a wall, and those that are certainly on the positive side.
pub(super) type Sides = [Mask; 2];

/// Its children are all nodes, or all leaves. Their order, and that within a leaf, is the spanning path.
#[derive(Default)]
#[repr(C)]
pub(super) struct Node {
    /// The children's boxes: the low and the high wall of each axis, and last the slack of a test.
    pub boxes: Vec<Row<f32>>,
    pub children: Vec<Node>,
    /// For each leaf, a row for each number of a point.
    pub numbers: Vec<Row<f64>>,
    /// It holds from here down, if it differs from the parent's.
    pub frame: Option<Box<Frame>>,
    /// The children that have a point.
    pub occupied: Mask,
    pub counts: [u32; LANES],
    pub ids: Vec<[u32; LANES]>,
    /// Each child's weight, if there are weights: the sum of its own children's or points', in order.
    pub sums: Vec<f64>,
    /// How many points it was built with, and how many have come or gone since.
    pub built: u32,
    pub changes: u32,
}

impl Node {
    /// With room for this many leaves, or nodes.
    pub fn new(cloud: &Cloud, lanes: usize, has_leaves: bool) -> Result<Node> {
        let (leaves, has_weights) = (if has_leaves { lanes } else { 0 }, cloud.width > cloud.dimension);
        let wall = |row: usize| if row == 2 * cloud.dimension { 0.0 } else { [f32::MAX, f32::MIN][row % 2] };
        let mut node = Node {
            boxes: try_collect((0..2 * cloud.dimension + 1).map(|row| Row([wall(row); LANES])))?,
            numbers: try_collect(std::iter::repeat_n(Row([0.0; LANES]), leaves * cloud.width))?,
            ids: try_collect(std::iter::repeat_n([0; LANES], leaves))?,
            sums: try_collect(std::iter::repeat_n(0.0, if has_weights { lanes } else { 0 }))?,
            ..Node::default()
        };
        node.children.try_reserve_exact(lanes - leaves)?;
        Ok(node)
    }

    #[inline(always)]
    pub fn has_leaves(&self) -> bool {
        self.children.is_empty()
    }

    pub fn dimension(&self) -> usize {
        self.boxes.len() / 2
    }

    pub fn count(&self) -> u32 {
        self.counts.iter().sum()
    }

    /// The rows of a leaf.
    #[inline(always)]
    pub fn leaf(&self, lane: usize) -> &[Row<f64>] {
        let width = self.dimension() + usize::from(!self.sums.is_empty());
        &self.numbers[lane * width..][..width]
    }

    #[inline(always)]
    pub fn point(&self, lane: usize, place: usize) -> Coords {
        let mut point = [0.0; MAX_DIMENSION];
        point.iter_mut().zip(&self.leaf(lane)[..self.dimension()]).for_each(|(x, row)| *x = row.0[place]);
        point
    }

    #[inline(always)]
    pub fn leaf_ids(&self, lane: usize) -> &[u32] {
        &self.ids[lane][..self.counts[lane] as usize]
    }

    /// The places of a leaf that hold a point.
    #[inline(always)]
    pub fn places(&self, lane: usize) -> Mask {
        (1 << self.counts[lane]) - 1
    }

    /// The weight of some of a leaf's points.
    #[inline(always)]
    pub fn weigh(&self, lane: usize, places: Mask) -> f64 {
        let weights = &self.leaf(lane)[self.dimension()].0;
        lanes_of(places).fold(0.0, |sum, place| sum + weights[place])
    }

    /// Notes how many points a child has now.
    pub fn set_count(&mut self, lane: usize, count: u32) {
        self.counts[lane] = count;
        self.occupied = self.occupied & !(1 << lane) | Mask::from(count > 0) << lane;
        if !self.sums.is_empty() {
            let of_child = |child: &Node| child.sums.iter().fold(0.0, |sum, each| sum + each);
            self.sums[lane] =
                self.children.get(lane).map_or_else(|| self.weigh(lane, self.places(lane)), of_child);
        }
    }

    pub fn widen(&mut self, lane: usize, low: &[f32], high: &[f32]) {
        let ((pairs, slack), mut size) = (self.boxes.as_chunks_mut::<2>(), 1.0);
        for ([lows, highs], (&low, &high)) in pairs.iter_mut().zip(low.iter().zip(high)) {
            (lows.0[lane], highs.0[lane]) = (smaller(low, lows.0[lane]), larger(high, highs.0[lane]));
            size += larger(-lows.0[lane], highs.0[lane]);
        }
        slack[0].0[lane] = SLACK * size;
    }

    /// Shows each node that has leaves, in order.
    pub fn for_each_bottom(&self, visit: &mut dyn FnMut(&Node)) {
        if self.has_leaves() {
            visit(self)
        } else {
            self.children.iter().for_each(|child| child.for_each_bottom(visit))
        }
    }

    /// Adds its ids, in order, to a list that has room.
    pub fn list_ids(&self, ids: &mut Vec<u32>) {
        self.for_each_bottom(&mut |node| {
            lanes_of(node.occupied).for_each(|lane| ids.extend_from_slice(node.leaf_ids(lane)))
        });
    }

    /// Adds its points to a cloud that has room. Those without a weight get 1 if it wants one.
    pub fn gather(&self, cloud: &mut Cloud) {
        self.for_each_bottom(&mut |node| {
            for lane in lanes_of(node.occupied) {
                let rows = node.leaf(lane);
                for place in lanes_of(node.places(lane)) {
                    cloud
                        .numbers
                        .extend((0..cloud.width).map(|row| rows.get(row).map_or(1.0, |row| row.0[place])));
                }
                cloud.ids.extend_from_slice(node.leaf_ids(lane));
            }
        });
    }

    #[inline(always)]
    pub fn sides_of_boxes(&self, isa: Isa, plane: &Plane) -> Sides {
        dispatch!(isa, simd => simd.vectorize(#[inline(always)] || {
            let (pairs, slack) = self.boxes.as_chunks::<2>();
            let (slack, constant) = (load(simd, &slack[0].0), splat(simd, plane.constant));
            let (mut least, mut most) = (constant - slack, constant + slack);
            for (walls, &factor) in pairs.iter().zip(&plane.normal) {
                let lower = usize::from(factor.is_sign_negative());
                least = load(simd, &walls[lower].0).mul_add(factor, least);
                most = load(simd, &walls[1 - lower].0).mul_add(factor, most);
            }
            [bits(most.simd_lt(0.0)), bits(least.simd_gt(0.0))]
        }))
    }

    #[inline(always)]
    pub fn sides_of_points(&self, isa: Isa, lane: usize, wall: &Linear) -> Sides {
        /// The roundings of a sum of eight terms and an offset.
        const ROUNDINGS: f64 = 12.0 * ROUNDING;
        let rows = &self.leaf(lane)[..wall.dimension];
        dispatch!(isa, simd => simd.vectorize(#[inline(always)] || {
            let mut values = [f64x8::splat(simd, -wall.offset); 2];
            let mut errors = [f64x8::splat(simd, ROUNDINGS * wall.offset.abs() + power_of_two(-680)); 2];
            for ((row, factor), &origin) in rows.iter().zip(&wall.rough).zip(&wall.origin) {
                let doubt = 1.001 * factor.error + ROUNDINGS * factor.value.abs();
                for (half, numbers) in row.0.as_chunks::<8>().0.iter().enumerate() {
                    let way = f64x8::load_array_ref(simd, numbers) - origin;
                    values[half] = way.mul_add(factor.value, values[half]);
                    // The least distance covers one that is flushed to zero.
                    errors[half] = (way.abs() + power_of_two(-1000)).mul_add(doubt, errors[half]);
                }
            }
            let joined = |low: u64, high: u64| (low | high << 8) as Mask;
            [
                joined(values[0].simd_lt(-errors[0]).to_bitmask(), values[1].simd_lt(-errors[1]).to_bitmask()),
                joined(values[0].simd_gt(errors[0]).to_bitmask(), values[1].simd_gt(errors[1]).to_bitmask()),
            ]
        }))
    }

    /// Starts loading what a visit to these children will read.
    #[inline(always)]
    pub fn prefetch(&self, lanes: Mask) {
        if self.has_leaves() {
            return lanes_of(lanes).for_each(|lane| prefetch(&self.leaf(lane)[0], 128 * self.dimension()));
        }
        lanes_of(lanes).for_each(|lane| prefetch(&self.children[lane], 192));
        lanes_of(lanes).for_each(|lane| prefetch(&self.children[lane].boxes[0], 64 * self.boxes.len()));
    }

    pub fn try_clone(&self) -> Result<Node> {
        let mut children = Vec::new();
        children.try_reserve_exact(self.children.len())?;
        for child in &self.children {
            children.push(child.try_clone()?);
        }
        Ok(Node {
            boxes: try_collect(self.boxes.iter().copied())?,
            numbers: try_collect(self.numbers.iter().copied())?,
            ids: try_collect(self.ids.iter().copied())?,
            sums: try_collect(self.sums.iter().copied())?,
            frame: self.frame.clone(),
            children,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.boxes[..])
            + size_of_val(&self.numbers[..])
            + size_of_val(&self.ids[..])
            + size_of_val(&self.sums[..]);
        size_of::<Node>()
            + lists
            + self.frame.as_ref().map_or(0, |frame| frame.bytes())
            + self.children.iter().map(Node::bytes).sum::<usize>()
    }
}
