//! A binary space partition of the picture. Its leaves are convex fragments, each with the nearest triangle
//! so far.
//!
//! As in a hierarchical z-buffer, each node has a bound on how far away its farthest point is. A triangle
//! that is hidden by any number of others is therefore culled high in the tree.

use std::cmp::Ordering;

use super::lines::{FragmentCorner, ImplicitLine};
use super::view::{CameraView, FRAME};
use crate::base::error::{Error, Result};
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::base::select::select;
use crate::exact::Filtered;
use crate::exact::float::{larger, power_of_two, smaller};

/// The error allowed in the rounded position of a corner, which only the float filters use.
const TOLERANCE: f64 = power_of_two(-30);

/// [`ImageBsp::presplit`] stops at a cell with no more samples than this.
const FEW_SAMPLES: usize = 6;

/// A convex polygon, counter-clockwise. Each corner has the line that leaves it.
pub(super) type Fragment = Vec<FragmentCorner>;

#[derive(Clone, Copy)]
pub(super) struct BspNode {
    bounds: [[f32; 2]; 2],
    /// A lower bound on the nearness of what is visible anywhere in the node.
    pub least_nearness: f32,
    parent: u32,
    /// The child on the positive side of the node's line, which the other child follows; 0 for a leaf.
    pub children: u32,
    /// For a leaf, its triangle or [`NO_ID`].
    pub owner: u32,
}

pub(super) enum BspContent {
    Split(ImplicitLine),
    Leaf(Fragment),
}

pub(super) struct ImageBsp {
    pub nodes: Vec<BspNode>,
    /// One for each node. They are kept apart because the traversal seldom reads them.
    pub contents: Vec<BspContent>,
    /// For each triangle, whether nothing of it has been hidden or cut off.
    pub is_whole: Vec<bool>,
    /// The pairs of triangles that may intersect, as the keys of their lines.
    pub intersections: Vec<u64>,
    stack: Vec<u32>,
}

/// A triangle that is being inserted, with what its tests against the nodes need.
struct ProjectedTriangle {
    triangle: u32,
    /// The lines that bound it in the picture, each with its function.
    lines: arrayvec::ArrayVec<(ImplicitLine, [Filtered; 3]), 4>,
    bounds: [[f64; 2]; 2],
    /// The nearness of its plane, as a function of the picture.
    nearness: [Filtered; 3],
    /// Bounds on the nearness of the triangle itself.
    range: [f64; 2],
}

/// Bounds on a linear function over a box of the picture. They are NaN if doubles cannot bound it.
#[inline(always)]
fn range_over([a, b, c]: &[Filtered; 3], [low, high]: &[[f32; 2]; 2]) -> [f64; 2] {
    let ([x, far_x], [y, far_y]) = (
        [low[0], high[0]].map(|x| a.value * f64::from(x)),
        [low[1], high[1]].map(|y| b.value * f64::from(y)),
    );
    // See docs/error-bounds.md#visibility.
    let error = 2.1 * (a.error + b.error)
        + c.error
        + power_of_two(-49) * (a.value.abs() + b.value.abs() + c.value.abs());
    [
        smaller(x, far_x) + smaller(y, far_y) + c.value - error,
        larger(x, far_x) + larger(y, far_y) + c.value + error,
    ]
}

impl ProjectedTriangle {
    /// The projection, and whether it lies wholly in the picture. `None` if the triangle lies behind the
    /// camera.
    fn new(view: &CameraView, triangle: u32) -> Option<(ProjectedTriangle, bool)> {
        let own = &view.triangles[triangle as usize];
        let depths = if view.has_perspective {
            [Ordering::Greater; 3]
        } else {
            view.signs(ImplicitLine::Front, own.vertices)
        };
        let is_cut = depths.contains(&Ordering::Less);
        let lines = own.edges().into_iter().chain(is_cut.then_some(ImplicitLine::Ahead(triangle, true)));
        let (plane, divisor) = view.plane::<Filtered>(triangle);
        let mut ranges = [[f64::INFINITY, f64::NEG_INFINITY]; 3];
        for ([x, y, w], m) in own.vertices.map(|vertex| view.point::<Filtered>(vertex)) {
            for (range, number) in ranges.iter_mut().zip([x, y, m]) {
                let [low, high] = Some(number.over(&w).bounds())
                    .filter(|[low, high]| low <= high && w.value > 0.0)
                    .unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
                *range = [smaller(low, range[0]), larger(high, range[1])];
            }
        }
        let [x, y, range] = ranges;
        let half = view.projection.half;
        let projected = ProjectedTriangle {
            triangle,
            lines: lines.map(|line| (line, view.function(line).0)).collect(),
            bounds: [[x[0], y[0]], [x[1], y[1]]],
            nearness: plane.map(|x| x.over(&divisor)),
            range,
        };
        let is_within =
            !is_cut && (0..2).all(|i| -half[i] < projected.bounds[0][i] && projected.bounds[1][i] < half[i]);
        (!is_cut || depths.contains(&Ordering::Greater)).then_some((projected, is_within))
    }

    #[inline(always)]
    fn misses(&self, bounds: &[[f32; 2]; 2]) -> bool {
        (0..2).fold(false, |misses, i| {
            misses | (self.bounds[0][i] > bounds[1][i].into()) | (self.bounds[1][i] < bounds[0][i].into())
        })
    }
}

/// Where a polygon lies against a line. `Both` has the positive half first.
enum Clipped {
    Positive,
    Negative,
    Both([Fragment; 2]),
}

/// Splits a convex polygon by a line. A polygon that only touches a side does not count as being on it.
#[inline(never)]
fn split_by(
    view: &CameraView,
    polygon: &[FragmentCorner],
    line: (ImplicitLine, &[Filtered; 3]),
) -> Result<Clipped> {
    let count = polygon.len();
    let before = |k: usize| polygon[k.checked_sub(1).unwrap_or(count - 1)].line;
    view.meter.poll(count)?;
    let mut signs = smallvec::SmallVec::<[_; 16]>::new();
    signs.try_reserve_exact(count).map_err(|_| Error::OUT_OF_MEMORY)?;
    signs.extend((0..count).map(|k| view.side(line, before(k), &polygon[k])));
    if !signs.contains(&Ordering::Greater) {
        return Ok(Clipped::Negative);
    } else if !signs.contains(&Ordering::Less) {
        return Ok(Clipped::Positive);
    }
    let (mut halves, lines) = ([Vec::new(), Vec::new()], [line.0, line.0.reversed()]);
    for (half, sign) in halves.iter_mut().zip([Ordering::Less, Ordering::Greater]) {
        half.try_reserve_exact(2 + signs.iter().filter(|&&each| each == sign.reverse()).count())?;
    }
    for (k, corner) in polygon.iter().enumerate() {
        let next = signs[if k + 1 == count { 0 } else { k + 1 }];
        let own = usize::from(signs[k].then(next).is_lt());
        halves[own].push(*corner);
        if signs[k].is_eq() {
            halves[1 - own].push(FragmentCorner { line: lines[1 - own], ..*corner });
        } else if next == signs[k].reverse() {
            let crossing = view.corner(corner.line, lines[own], TOLERANCE);
            halves[own].push(crossing);
            halves[1 - own].push(FragmentCorner { line: corner.line, ..crossing });
        }
    }
    Ok(Clipped::Both(halves))
}

impl ImageBsp {
    pub fn new(view: &CameraView) -> Result<ImageBsp> {
        let is_whole = try_collect(view.triangles.iter().map(|_| true))?;
        let mut bsp = ImageBsp {
            nodes: Vec::new(),
            contents: Vec::new(),
            is_whole,
            intersections: Vec::new(),
            stack: Vec::new(),
        };
        let root = BspNode {
            bounds: [[0.0; 2]; 2],
            least_nearness: f32::NEG_INFINITY,
            parent: NO_ID,
            children: 0,
            owner: NO_ID,
        };
        let frame = try_collect((0..4).map(|k| view.corner(FRAME[(k + 3) % 4], FRAME[k], TOLERANCE)))?;
        bsp.add(frame, root).map(|()| bsp)
    }

    /// Appends a leaf. Its box has a margin for the error of its corners and their rounding to `f32`.
    #[inline(never)]
    fn add(&mut self, polygon: Fragment, node: BspNode) -> Result<()> {
        let mut bounds = [[f32::INFINITY; 2], [f32::NEG_INFINITY; 2]];
        for (i, x) in polygon.iter().flat_map(|corner| (0..2).map(|i| (i, corner.at[i] as f32))) {
            (bounds[0][i], bounds[1][i]) = (smaller(x - 3e-7, bounds[0][i]), larger(x + 3e-7, bounds[1][i]));
        }
        if self.nodes.len() >= NO_ID as usize {
            return Err(Error::OUT_OF_MEMORY);
        }
        try_push(&mut self.nodes, BspNode { bounds, ..node })?;
        try_push(&mut self.contents, BspContent::Leaf(polygon))
    }

    /// Splits a leaf, and returns the first of its new children.
    #[inline(never)]
    fn split(&mut self, leaf: u32, line: ImplicitLine, halves: [Fragment; 2]) -> Result<u32> {
        let children = self.nodes.len() as u32;
        let child = BspNode { parent: leaf, ..self.nodes[leaf as usize] };
        halves.into_iter().try_for_each(|half| self.add(half, child))?;
        self.nodes[leaf as usize].children = children;
        self.contents[leaf as usize] = BspContent::Split(line);
        Ok(children)
    }

    pub fn polygon(&self, leaf: u32) -> &[FragmentCorner] {
        if let BspContent::Leaf(polygon) = &self.contents[leaf as usize] { polygon } else { &[] }
    }

    /// Balances the top of the tree before any triangle is inserted: cuts a leaf as a k-d tree of some
    /// samples would. A sample is a point of the picture and the triangle that is visible there. They are
    /// left in the order of the tree.
    pub fn presplit(
        &mut self,
        view: &mut CameraView,
        leaf: u32,
        samples: &mut [([f32; 2], u32)],
    ) -> Result<()> {
        if samples.len() <= FEW_SAMPLES {
            return Ok(());
        }
        let ([low, high], middle) = (self.nodes[leaf as usize].bounds, samples.len() / 2);
        let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        view.meter.poll(samples.len())?;
        select(samples, middle, |place| place.0[axis]);
        // The offset keeps the line off round numbers, where vertices would lie on it and need exact
        // arithmetic.
        try_push(&mut view.axis_lines, (axis, f64::from(samples[middle].0[axis]) + 1.234_567e-9))?;
        let line = ImplicitLine::AxisParallel(view.axis_lines.len() as u32 - 1, false);
        let leaves = match split_by(view, self.polygon(leaf), (line, &view.function(line).0))? {
            Clipped::Both(halves) => {
                self.split(leaf, line, halves).map(|children| [children, children + 1])?
            }
            _ => return Ok(()),
        };
        let (first, second) = samples.split_at_mut(middle);
        self.presplit(view, leaves[0], first).and_then(|()| self.presplit(view, leaves[1], second))
    }

    /// Gives a triangle all parts of the picture in which it is nearer than the owner.
    pub fn insert(&mut self, view: &CameraView, triangle: u32) -> Result<()> {
        let Some((projected, is_within)) = ProjectedTriangle::new(view, triangle) else { return Ok(()) };
        self.is_whole[triangle as usize] = is_within;
        try_push(&mut self.stack, 0)?;
        while let Some(number) = self.stack.pop() {
            view.meter.poll(1)?;
            let BspNode { bounds, least_nearness, children, .. } = &self.nodes[number as usize];
            let least = f64::from(*least_nearness);
            if projected.lines.iter().any(|(_, function)| range_over(function, bounds)[1] < 0.0) {
                continue;
            } else if projected.range[1] < least || range_over(&projected.nearness, bounds)[1] < least {
                self.is_whole[triangle as usize] = false;
            } else if *children == 0 {
                self.insert_in_leaf(view, &projected, number)?;
            } else {
                self.stack.try_reserve(2)?;
                self.stack.extend(
                    (*children..children + 2)
                        .filter(|&child| !projected.misses(&self.nodes[child as usize].bounds)),
                );
            }
        }
        Ok(())
    }

    /// Whether `own` is nearer than `other` wherever the two overlap. If neither lies wholly on one side of
    /// the other's plane, the error is the line where the planes intersect.
    fn nearer(view: &CameraView, own: u32, other: u32) -> std::result::Result<bool, ImplicitLine> {
        let [first, second] = [own, other].map(|triangle| &view.triangles[triangle as usize]);
        for (plane, vertices, is_swapped) in [(other, first.vertices, false), (own, second.vertices, true)] {
            let signs = view.signs(ImplicitLine::Behind(plane), vertices);
            match (signs.contains(&Ordering::Less), signs.contains(&Ordering::Greater)) {
                (false, false) => return Ok(first.id < second.id),
                (true, true) => {}
                (is_before, _) => return Ok(is_before != is_swapped),
            }
        }
        Err(ImplicitLine::Intersection(own, other))
    }

    fn insert_in_leaf(
        &mut self,
        view: &CameraView,
        projected: &ProjectedTriangle,
        mut leaf: u32,
    ) -> Result<()> {
        let (polygon, owner) = (self.polygon(leaf), self.nodes[leaf as usize].owner);
        let befores = || polygon.last().into_iter().chain(polygon).map(|corner| corner.line);
        let reaches = |(line, filtered): &(ImplicitLine, [Filtered; 3])| {
            befores()
                .zip(polygon)
                .any(|(before, corner)| view.side((*line, filtered), before, corner).is_gt())
        };
        if !projected.lines.iter().all(reaches) {
            return Ok(());
        }
        // The splits are applied only if the triangle wins some of the fragment.
        let mut splits = arrayvec::ArrayVec::<(ImplicitLine, [Fragment; 2]), 5>::new();
        let mut cut = None;
        let mut clip_to = |line: (ImplicitLine, &[Filtered; 3])| -> Result<bool> {
            match split_by(view, splits.last().map_or(polygon, |split| &split.1[0]), line)? {
                Clipped::Both(halves) => splits.push((line.0, halves)),
                Clipped::Negative => return Ok(false),
                Clipped::Positive => {}
            }
            Ok(true)
        };
        for (line, filtered) in &projected.lines {
            if !clip_to((*line, filtered))? {
                return Ok(());
            }
        }
        let wins =
            match if owner == NO_ID { Ok(true) } else { ImageBsp::nearer(view, projected.triangle, owner) } {
                Ok(wins) => wins,
                Err(line) => clip_to((*cut.insert(line), &view.function(line).0))?,
            };
        self.is_whole[projected.triangle as usize] &= wins && cut.is_none();
        cut.map_or(Ok(()), |line| try_push(&mut self.intersections, line.key().0))?;
        if wins {
            self.is_whole.get_mut(owner as usize).into_iter().for_each(|is_whole| *is_whole = false);
            for (line, halves) in splits {
                leaf = self.split(leaf, line, halves)?;
            }
            self.set_owner(projected, leaf);
        }
        Ok(())
    }

    /// Gives a leaf to a triangle, and raises the bounds on nearness toward the root.
    fn set_owner(&mut self, projected: &ProjectedTriangle, mut number: u32) {
        let node = &mut self.nodes[number as usize];
        let least = larger(range_over(&projected.nearness, &node.bounds)[0], projected.range[0]);
        node.owner = projected.triangle;
        node.least_nearness = larger((least as f32).next_down() - 1e-30, node.least_nearness);
        while let Some(&BspNode { children, least_nearness, .. }) =
            self.nodes.get(self.nodes[number as usize].parent as usize)
        {
            let least = smaller(
                self.nodes[children as usize].least_nearness,
                self.nodes[children as usize + 1].least_nearness,
            );
            if least <= least_nearness {
                break;
            }
            number = self.nodes[number as usize].parent;
            self.nodes[number as usize].least_nearness = least;
        }
    }
}
