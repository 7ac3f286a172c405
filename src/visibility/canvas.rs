//! The picture, cut by a binary tree of lines into convex fragments, each with the nearest triangle so far.
//!
//! A node knows how far away its farthest point may be, so a triangle that is hidden by any number of others is dropped high up.

use std::cmp::Ordering;

use super::lines::{Corner, Line};
use super::view::{FRAME, View};
use crate::base::error::Result;
use crate::base::ids::NO_ID;
use crate::base::memory::{try_collect, try_push};
use crate::base::select::select;
use crate::exact::Filtered;
use crate::exact::float::{larger, power_of_two, smaller};

/// How well corners are placed for the rough tests.
const TOLERANCE: f64 = power_of_two(-30);

/// Walls part the triangles that are known to show, down to so many.
const FEW: usize = 6;

/// Counter-clockwise. Each corner has the line that leaves it.
pub(super) type Polygon = Vec<Corner>;

#[derive(Clone, Copy)]
pub(super) struct Node {
    bounds: [[f32; 2]; 2],
    /// No point of it is less near.
    pub least_nearness: f32,
    parent: u32,
    /// The one on the positive side of its line, which the other follows; 0 for a leaf.
    pub children: u32,
    /// For a leaf, its triangle or [`NO_ID`].
    pub owner: u32,
}

pub(super) enum Shape {
    Split(Line),
    Leaf(Polygon),
}

pub(super) struct Canvas {
    pub nodes: Vec<Node>,
    pub shapes: Vec<Shape>,
    /// For each triangle, whether nothing of it has been hidden or cut off.
    pub is_whole: Vec<bool>,
    /// Pairs of triangles that may cut each other.
    pub cuts: Vec<u64>,
    waiting: Vec<u32>,
}

/// A triangle on its way in.
struct Brush {
    triangle: u32,
    lines: arrayvec::ArrayVec<(Line, [Filtered; 3]), 4>,
    bounds: [[f64; 2]; 2],
    /// Over the picture, and its range over the triangle.
    nearness: [Filtered; 3],
    range: [f64; 2],
}

/// Bounds on a linear function over a box of the picture; NaN if it cannot tell.
#[inline(always)]
fn range_over([a, b, c]: &[Filtered; 3], [low, high]: &[[f32; 2]; 2]) -> [f64; 2] {
    let ([x, far_x], [y, far_y]) = (
        [low[0], high[0]].map(|x| a.value * f64::from(x)),
        [low[1], high[1]].map(|y| b.value * f64::from(y)),
    );
    let error = 2.1 * (a.error + b.error)
        + c.error
        + power_of_two(-49) * (a.value.abs() + b.value.abs() + c.value.abs());
    [
        smaller(x, far_x) + smaller(y, far_y) + c.value - error,
        larger(x, far_x) + larger(y, far_y) + c.value + error,
    ]
}

impl Brush {
    /// `None` if it lies behind the camera. Also tells whether it lies wholly in the picture.
    fn new(view: &View, triangle: u32) -> Option<(Brush, bool)> {
        let own = &view.triangles[triangle as usize];
        let depths =
            if view.has_perspective { [Ordering::Greater; 3] } else { view.signs(Line::Front, own.vertices) };
        let is_cut = depths.contains(&Ordering::Less);
        let lines = own.edges().into_iter().chain(is_cut.then_some(Line::Ahead(triangle, true)));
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
        let ([x, y, range], half) = (ranges, view.projection.half);
        let brush = Brush {
            triangle,
            lines: lines.map(|line| (line, view.function(line).0)).collect(),
            bounds: [[x[0], y[0]], [x[1], y[1]]],
            nearness: plane.map(|x| x.over(&divisor)),
            range,
        };
        let is_within =
            !is_cut && (0..2).all(|i| -half[i] < brush.bounds[0][i] && brush.bounds[1][i] < half[i]);
        (!is_cut || depths.contains(&Ordering::Greater)).then_some((brush, is_within))
    }

    #[inline(always)]
    fn misses(&self, bounds: &[[f32; 2]; 2]) -> bool {
        (0..2).fold(false, |misses, i| {
            misses | (self.bounds[0][i] > bounds[1][i].into()) | (self.bounds[1][i] < bounds[0][i].into())
        })
    }
}

enum Parts {
    Positive,
    Negative,
    Both([Polygon; 2]),
}

/// A polygon that only touches a side does not count as being on it.
#[inline(never)]
fn part(view: &View, polygon: &[Corner], line: (Line, &[Filtered; 3])) -> Result<Parts> {
    let (count, before) =
        (polygon.len(), |k: usize| polygon[k.checked_sub(1).unwrap_or(polygon.len() - 1)].line);
    view.meter.poll(count)?;
    let mut signs = smallvec::SmallVec::<[_; 16]>::new();
    signs.try_reserve_exact(count).map_err(|_| crate::Error::OUT_OF_MEMORY)?;
    signs.extend((0..count).map(|k| view.side(line, before(k), &polygon[k])));
    if !signs.contains(&Ordering::Greater) {
        return Ok(Parts::Negative);
    } else if !signs.contains(&Ordering::Less) {
        return Ok(Parts::Positive);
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
            halves[1 - own].push(Corner { line: lines[1 - own], ..*corner });
        } else if next == signs[k].reverse() {
            let crossing = view.corner(corner.line, lines[own], TOLERANCE);
            halves[own].push(crossing);
            halves[1 - own].push(Corner { line: corner.line, ..crossing });
        }
    }
    Ok(Parts::Both(halves))
}

impl Canvas {
    pub fn new(view: &View) -> Result<Canvas> {
        let is_whole = try_collect(view.triangles.iter().map(|_| true))?;
        let mut canvas =
            Canvas { nodes: Vec::new(), shapes: Vec::new(), is_whole, cuts: Vec::new(), waiting: Vec::new() };
        let root = Node {
            bounds: [[0.0; 2]; 2],
            least_nearness: f32::NEG_INFINITY,
            parent: NO_ID,
            children: 0,
            owner: NO_ID,
        };
        let frame = try_collect((0..4).map(|k| view.corner(FRAME[(k + 3) % 4], FRAME[k], TOLERANCE)))?;
        canvas.add(frame, root).map(|()| canvas)
    }

    #[inline(never)]
    fn add(&mut self, polygon: Polygon, node: Node) -> Result<()> {
        let mut bounds = [[f32::INFINITY; 2], [f32::NEG_INFINITY; 2]];
        for (i, x) in polygon.iter().flat_map(|corner| (0..2).map(|i| (i, corner.at[i] as f32))) {
            (bounds[0][i], bounds[1][i]) = (smaller(x - 3e-7, bounds[0][i]), larger(x + 3e-7, bounds[1][i]));
        }
        if self.nodes.len() >= NO_ID as usize {
            return Err(crate::Error::OUT_OF_MEMORY);
        }
        try_push(&mut self.nodes, Node { bounds, ..node })?;
        try_push(&mut self.shapes, Shape::Leaf(polygon))
    }

    /// Returns the first of the leaf's new children.
    #[inline(never)]
    fn split(&mut self, leaf: u32, line: Line, halves: [Polygon; 2]) -> Result<u32> {
        let (children, child) = (self.nodes.len() as u32, Node { parent: leaf, ..self.nodes[leaf as usize] });
        halves.into_iter().try_for_each(|half| self.add(half, child))?;
        (self.nodes[leaf as usize].children, self.shapes[leaf as usize]) = (children, Shape::Split(line));
        Ok(children)
    }

    #[inline(never)]
    pub fn polygon(&self, leaf: u32) -> &[Corner] {
        if let Shape::Leaf(polygon) = &self.shapes[leaf as usize] { polygon } else { &[] }
    }

    /// Cuts a leaf by walls between some places, and leaves those in the order of the tree.
    pub fn rule(&mut self, view: &mut View, leaf: u32, places: &mut [([f32; 2], u32)]) -> Result<()> {
        if places.len() <= FEW {
            return Ok(());
        }
        let ([low, high], middle) = (self.nodes[leaf as usize].bounds, places.len() / 2);
        let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        view.meter.poll(places.len())?;
        select(places, middle, |place| place.0[axis]);
        // Off any round number, where vertices would tie with it.
        try_push(&mut view.walls, (axis, f64::from(places[middle].0[axis]) + 1.234_567e-9))?;
        let line = Line::Wall(view.walls.len() as u32 - 1, false);
        let leaves = match part(view, self.polygon(leaf), (line, &view.function(line).0))? {
            Parts::Both(halves) => self.split(leaf, line, halves).map(|children| [children, children + 1])?,
            _ => return Ok(()),
        };
        let (first, second) = places.split_at_mut(middle);
        self.rule(view, leaves[0], first).and_then(|()| self.rule(view, leaves[1], second))
    }

    pub fn paint(&mut self, view: &View, triangle: u32) -> Result<()> {
        let Some((brush, is_within)) = Brush::new(view, triangle) else { return Ok(()) };
        self.is_whole[triangle as usize] = is_within;
        try_push(&mut self.waiting, 0)?;
        while let Some(number) = self.waiting.pop() {
            view.meter.poll(1)?;
            let Node { bounds, least_nearness, children, .. } = &self.nodes[number as usize];
            let least = f64::from(*least_nearness);
            if brush.lines.iter().any(|(_, function)| range_over(function, bounds)[1] < 0.0) {
                continue;
            } else if brush.range[1] < least || range_over(&brush.nearness, bounds)[1] < least {
                self.is_whole[triangle as usize] = false;
            } else if *children == 0 {
                self.paint_leaf(view, &brush, number)?;
            } else {
                self.waiting.try_reserve(2)?;
                self.waiting.extend(
                    (*children..children + 2)
                        .filter(|&child| !brush.misses(&self.nodes[child as usize].bounds)),
                );
            }
        }
        Ok(())
    }

    /// Which of two triangles is the nearer wherever both show, or else the line that tells.
    fn nearer(view: &View, own: u32, other: u32) -> std::result::Result<bool, Line> {
        let [first, second] = [own, other].map(|triangle| &view.triangles[triangle as usize]);
        for (plane, vertices, is_swapped) in [(other, first.vertices, false), (own, second.vertices, true)] {
            let signs = view.signs(Line::Behind(plane), vertices);
            match (signs.contains(&Ordering::Less), signs.contains(&Ordering::Greater)) {
                (false, false) => return Ok(first.id < second.id),
                (true, true) => {}
                (is_before, _) => return Ok(is_before != is_swapped),
            }
        }
        Err(Line::Cut(own, other))
    }

    fn paint_leaf(&mut self, view: &View, brush: &Brush, mut leaf: u32) -> Result<()> {
        let (polygon, owner) = (self.polygon(leaf), self.nodes[leaf as usize].owner);
        let befores = || polygon.last().into_iter().chain(polygon).map(|corner| corner.line);
        let reaches = |(line, rough): &(Line, [Filtered; 3])| {
            befores().zip(polygon).any(|(before, corner)| view.side((*line, rough), before, corner).is_gt())
        };
        if !brush.lines.iter().all(reaches) {
            return Ok(());
        }
        // The cuts are kept only if the triangle wins some of what they leave.
        let (mut steps, mut cut) = (arrayvec::ArrayVec::<(Line, [Polygon; 2]), 5>::new(), None);
        let mut keeps = |line: (Line, &[Filtered; 3])| -> Result<bool> {
            match part(view, steps.last().map_or(polygon, |step| &step.1[0]), line)? {
                Parts::Both(halves) => steps.push((line.0, halves)),
                Parts::Negative => return Ok(false),
                Parts::Positive => {}
            }
            Ok(true)
        };
        for (line, rough) in &brush.lines {
            if !keeps((*line, rough))? {
                return Ok(());
            }
        }
        let wins = match if owner == NO_ID { Ok(true) } else { Canvas::nearer(view, brush.triangle, owner) } {
            Ok(wins) => wins,
            Err(line) => keeps((*cut.insert(line), &view.function(line).0))?,
        };
        self.is_whole[brush.triangle as usize] &= wins && cut.is_none();
        cut.map_or(Ok(()), |line| try_push(&mut self.cuts, line.key().0))?;
        if wins {
            self.is_whole.get_mut(owner as usize).into_iter().for_each(|is_whole| *is_whole = false);
            for (line, halves) in steps {
                leaf = self.split(leaf, line, halves)?;
            }
            self.take(brush, leaf);
        }
        Ok(())
    }

    fn take(&mut self, brush: &Brush, mut number: u32) {
        let node = &mut self.nodes[number as usize];
        let least = larger(range_over(&brush.nearness, &node.bounds)[0], brush.range[0]);
        (node.owner, node.least_nearness) =
            (brush.triangle, larger((least as f32).next_down() - 1e-30, node.least_nearness));
        while let Some(&Node { children, least_nearness, .. }) =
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
