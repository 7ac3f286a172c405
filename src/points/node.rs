//! A node of a partition tree over points, and what a wall makes of its sixteen children or of a leaf's points.

use arrayvec::ArrayVec;
use fearless_simd::{f64x8, i32x16, u32x16};

use super::cloud::Cloud;
use super::frame::{Frame, Plane, SLACK};
use crate::base::boxed::try_box;
use crate::base::error::Result;
use crate::base::memory::{try_collect, try_collect_results};
use crate::base::simd::*;
use crate::exact::float::{ROUNDING, larger, power_of_two, smaller};
use crate::exact::reserve::lasting;
use crate::geometry::linear::{Coords, Linear, MAX_DIMENSION};

/// The bits that a sketch has for each axis, by dimension.
const SKETCH_BITS: [u32; MAX_DIMENSION + 1] = [0, 0, 14, 10, 8, 6, 5, 4, 4];

/// One number for each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Row<T>(pub [T; LANES]);

/// The lanes that are certainly on the negative side of a wall, and those that are certainly on the positive side.
pub(super) type Sides = [Mask; 2];

/// For each leaf of a node, some of its places.
pub(super) type Places = [u16; LANES];

/// Its children are all nodes, or all leaves. Their order, and that within a leaf, is the spanning path.
/// A count reads its first two cache lines only.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Node {
    /// The children's boxes: the low and the high wall of each axis. Then for each leaf its *sketch*: where its points
    /// lie in its box, in the bits of one float each. Most visits read nothing else of a leaf.
    pub rows: Vec<Row<f32>>,
    pub children: Vec<Node>,
    /// It holds from here down, if it differs from the parent's.
    pub frame: Option<Box<Frame>>,
    /// The children that have a point.
    pub occupied: Mask,
    pub axes: u32,
    pub counts: [u32; LANES],
    /// For each leaf, a row for each number of a point.
    pub numbers: Vec<Row<f64>>,
    pub ids: Vec<[u32; LANES]>,
    /// Each child's weight, if there are weights: the sum of its own children's or points', in order.
    pub sums: Vec<f64>,
    /// How many points it was built with, and how many have come or gone since.
    pub built: u32,
    pub changes: u32,
}

/// The error of a plane in each of some boxes.
#[inline(always)]
fn slack_in<S: Simd>(simd: S, boxes: &[[Row<f32>; 2]]) -> Floats<S> {
    let mut size = splat(simd, 1.0);
    for [low, high] in boxes {
        size += (-load(simd, &low.0)).max(load(simd, &high.0));
    }
    size * SLACK
}

impl Node {
    /// With room for this many leaves, or nodes.
    pub fn new(cloud: &Cloud, lanes: usize, has_leaves: bool) -> Result<Node> {
        let (leaves, has_weights) = (if has_leaves { lanes } else { 0 }, cloud.width > cloud.dimension);
        let wall = |row: usize| if row >= 2 * cloud.dimension { 0.0 } else { [f32::MAX, f32::MIN][row % 2] };
        let mut node = Node {
            rows: try_collect((0..2 * cloud.dimension + leaves).map(|row| Row([wall(row); LANES])))?,
            axes: cloud.dimension as u32,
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

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.axes as usize
    }

    #[inline(always)]
    pub fn boxes(&self) -> &[[Row<f32>; 2]] {
        self.rows[..2 * self.dimension()].as_chunks().0
    }

    /// Shows the boxes to code that is compiled a second time for the plane, where its loops over the axes then vanish.
    #[inline(always)]
    fn with_boxes<R>(&self, simd: impl Simd, mut body: impl FnMut(&[[Row<f32>; 2]]) -> R) -> R {
        match self.boxes() {
            boxes @ [_, _] if !is_narrow(simd) => body(boxes),
            boxes => body(boxes),
        }
    }

    pub fn sketch_mut(&mut self, lane: usize) -> &mut [f32; LANES] {
        let walls = 2 * self.dimension();
        &mut self.rows[walls + lane].0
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

    /// Tells whether the box grew, which outdates a leaf's sketches.
    pub fn widen(&mut self, lane: usize, low: &[f32], high: &[f32]) -> bool {
        let (walls, mut has_grown) = (2 * self.dimension(), false);
        for ([lows, highs], (&low, &high)) in
            self.rows[..walls].as_chunks_mut().0.iter_mut().zip(low.iter().zip(high))
        {
            has_grown |= low < lows.0[lane] || high > highs.0[lane];
            (lows.0[lane], highs.0[lane]) = (smaller(low, lows.0[lane]), larger(high, highs.0[lane]));
        }
        has_grown
    }

    /// For each axis, in which of the equal steps across a leaf's box a point lies.
    #[inline]
    pub fn sketched(&self, lane: usize, at: &[f32]) -> f32 {
        let steps = 1 << SKETCH_BITS[self.dimension()];
        f32::from_bits(self.boxes().iter().zip(at).rfold(0, |sketch, ([low, high], x)| {
            let share = (x - low.0[lane]) / (high.0[lane] - low.0[lane]);
            sketch * steps + ((share * steps as f32) as u32).min(steps - 1)
        }))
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
    pub fn sides_of_boxes<S: Simd>(&self, simd: S, plane: &Plane) -> Sides {
        self.with_boxes(
            simd,
            #[inline(always)]
            |boxes| {
                let (slack, constant) = (slack_in(simd, boxes), splat(simd, plane.constant));
                let (mut least, mut most) = (constant - slack, constant + slack);
                for (walls, &factor) in boxes.iter().zip(&plane.normal) {
                    let lower = usize::from(factor.is_sign_negative());
                    least = load(simd, &walls[lower].0).mul_add(factor, least);
                    most = load(simd, &walls[1 - lower].0).mul_add(factor, most);
                }
                [bits(most.simd_lt(0.0)), bits(least.simd_gt(0.0))]
            },
        )
    }

    /// For some leaves, takes the points that a wall certainly drops out of `kept`, and marks those in doubt, whose leaves it
    /// returns. A point lies within half a step of the middle of its step; twice the slack and a hundredth of a step cover
    /// the roundings.
    #[inline(always)]
    pub fn sift_sketches<S: Simd>(
        &self,
        simd: S,
        plane: &Plane,
        lanes: Mask,
        [kept, doubtful]: [&mut Places; 2],
    ) -> Mask {
        self.with_boxes(
            simd,
            #[inline(always)]
            |boxes| {
                let (width, mut in_doubt, sketches) =
                    (SKETCH_BITS[boxes.len()], 0, &self.rows[2 * boxes.len()..]);
                let (mut middles, mut errors) = (splat(simd, plane.constant), slack_in(simd, boxes) * 2.0);
                let mut steps = ArrayVec::<[f32; LANES], MAX_DIMENSION>::new();
                for ([low, high], &factor) in boxes.iter().zip(&plane.normal) {
                    let low = load(simd, &low.0);
                    let step = (load(simd, &high.0) - low) * (factor / (1 << width) as f32);
                    (middles, errors) =
                        (middles + low.mul_add(factor, step * 0.5), step.abs().mul_add(0.51, errors));
                    steps.push(step.into());
                }
                for lane in lanes_of(lanes) {
                    let mut rest: u32x16<_> = load(simd, &sketches[lane].0).bitcast();
                    let mut values = splat(simd, middles[lane]);
                    for step in &steps[..boxes.len()] {
                        let count: i32x16<_> = (rest & ((1 << width) - 1)).bitcast();
                        (values, rest) =
                            (count.to_float::<Floats<_>>().mul_add(step[lane], values), rest >> width);
                    }
                    kept[lane] &= bits(values.simd_le(errors[lane])) as u16;
                    let close = values.abs().simd_le(errors[lane]);
                    if close.any_true() {
                        doubtful[lane] = kept[lane] & bits(close) as u16;
                        in_doubt |= Mask::from(doubtful[lane] != 0) << lane;
                    }
                }
                in_doubt
            },
        )
    }

    /// Starts loading a leaf's doubles.
    pub fn prefetch_leaf(&self, lane: usize) {
        prefetch(&self.leaf(lane)[0], 128 * self.dimension());
    }

    #[inline(always)]
    pub fn sides_of_points(&self, isa: Isa, lane: usize, wall: &Linear) -> Sides {
        /// The roundings of a sum of eight terms and an offset.
        const ROUNDINGS: f64 = 12.0 * ROUNDING;
        let rows = &self.leaf(lane)[..wall.dimension];
        dispatch!(isa, simd => simd.vectorize(#[inline(always)] || {
            let mut values = [f64x8::splat(simd, -wall.offset); 2];
            let mut errors = [f64x8::splat(simd, ROUNDINGS * wall.offset.abs() + power_of_two(-680)); 2];
            for ((row, factor), &origin) in rows.iter().zip(&wall.filtered).zip(&wall.origin) {
                let doubt = 1.001 * factor.error + ROUNDINGS * factor.value.abs();
                for (half, numbers) in row.0.as_chunks::<8>().0.iter().enumerate() {
                    let way = f64x8::load_array_ref(simd, numbers) - origin;
                    values[half] = way.mul_add(factor.value, values[half]);
                    // The least distance covers underflow.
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
            return lanes_of(lanes).for_each(|lane| prefetch(&self.rows[2 * self.dimension() + lane], 1));
        }
        lanes_of(lanes).for_each(|lane| prefetch(&self.children[lane], 128));
    }

    #[inline(always)]
    pub fn prefetch_boxes(&self) {
        prefetch(self.rows.as_ptr(), 256);
        prefetch(self.rows.as_ptr().wrapping_add(4), 128 * self.dimension() - 256);
    }

    pub fn try_clone(&self) -> Result<Node> {
        Ok(Node {
            rows: try_collect(self.rows.iter().copied())?,
            numbers: try_collect(self.numbers.iter().copied())?,
            ids: try_collect(self.ids.iter().copied())?,
            sums: try_collect(self.sums.iter().copied())?,
            frame: self.frame.as_deref().map(|frame| try_box(lasting(|| frame.clone())?)).transpose()?,
            children: try_collect_results(self.children.iter().map(Node::try_clone))?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&self.rows[..])
            + size_of_val(&self.numbers[..])
            + size_of_val(&self.ids[..])
            + size_of_val(&self.sums[..]);
        size_of::<Node>()
            + lists
            + self.frame.as_ref().map_or(0, |frame| frame.bytes())
            + self.children.iter().map(Node::bytes).sum::<usize>()
    }
}
