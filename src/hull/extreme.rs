//! The extreme-point search, on which every query of a hull rests: the corner farthest to the left of a directed line.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use arrayvec::ArrayVec;

use super::Hull;
use super::chain::{Chain, Kept, LEVELS, Node, WINDOW};
use super::tree::{HullTree, Piece, PieceVisitor, SUPERBLOCK_LEVEL};
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::float::{ROUNDING, larger, power_of_two};
use crate::exact::plane::{DirectedLine, Point, alignment, turn};
use crate::exact::vector::between;
use crate::geometry::Corners;

#[derive(Clone, Copy)]
pub(super) struct HullVertex {
    pub point: Point,
    pub number: u32,
}

/// Which end of an edge wins if the line is parallel to it: the one farther along the line's direction, or the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TieBreak {
    Ahead,
    Behind,
}

/// How far a search descends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// It stops above the nodes within superblocks, which are seldom in the cache. It may then find only a vertex
    /// near the extreme corner, which is enough for the first rounds of an iteration.
    Coarse,
    Full,
}

/// What a search has found.
pub(super) struct Extreme {
    pub vertex: HullVertex,
    /// False if a coarse search has left a node out.
    pub is_certain: bool,
    pub work: Work,
}

/// The chain that has the corner farthest to the left of a line: 0 for the lower and 1 for the upper.
#[inline(always)]
pub(super) fn half_left_of(line: &DirectedLine) -> usize {
    let [[x, y], [to_x, to_y]] = *line;
    usize::from((x < to_x) | ((x == to_x) & (y < to_y)))
}

/// The *height* of a point is its rounded distance to the left of the line, up to a positive factor and an offset.
/// Heights filter the candidates, and exact predicates order those whose heights are close.
struct ExtremeSearch<'a, S> {
    simd: S,
    points: &'a [Point],
    tree: Option<&'a HullTree>,
    line: &'a DirectedLine,
    tie: TieBreak,
    depth: Depth,
    is_certain: bool,
    half: usize,
    normal: [f64; 2],
    /// A bound on the rounding errors: heights that differ by more than this are in the right order.
    margin: f64,
    best: HullVertex,
    /// The height of `best`, less the margin. A point below this cannot win.
    threshold: f64,
    /// The nodes that are still to be searched. If all four stored hulls keep nothing, each has one for each level.
    queue: &'a mut ArrayVec<Node, { 2 * (LEVELS + SUPERBLOCK_LEVEL) }>,
    work: Work,
}

impl<'a, S: Simd> ExtremeSearch<'a, S> {
    #[inline(always)]
    fn height(&self, point: &Point) -> f64 {
        self.normal[0] * point[0] + self.normal[1] * point[1]
    }

    /// The greatest height in a box.
    #[inline(always)]
    fn max_height(&self, bounds: &Corners<2>) -> f64 {
        self.height(&[0, 1].map(|i| bounds[usize::from(self.normal[i] > 0.0)][i]))
    }

    /// The exact order of two points by height, and then by the tie-break.
    #[inline(never)]
    fn order(&mut self, a: &Point, b: &Point) -> Ordering {
        self.work.primitives += 1;
        turn(self.line, &[*b, *a]).then_with(|| {
            let ahead = alignment(self.line, &[*b, *a]);
            if self.tie == TieBreak::Ahead { ahead } else { ahead.reverse() }
        })
    }

    /// Whether one vertex is better than another, exactly.
    #[inline(always)]
    fn beats(&mut self, a: HullVertex, b: HullVertex) -> bool {
        a.number != b.number && self.order(&a.point, &b.point).then(b.number.cmp(&a.number)).is_gt()
    }

    /// The greatest height of 4 to `4 N` points, and a bit for each that comes within the margin of it. It takes the
    /// same steps for any number of points, since a branch on that could not be predicted.
    #[inline(always)]
    fn near_top<const N: usize>(&self, points: &[Point]) -> (f64, Mask) {
        let (simd, last) = (self.simd, points.len().checked_sub(4).expect("there are four points"));
        let normals = f64x4::load_array(simd, [0, 1, 0, 1].map(|i| self.normal[i]));
        let mut heights = [normals; N];
        for (step, heights) in heights.iter_mut().enumerate() {
            let four = points[last.min(4 * step)..][..4].as_flattened().as_chunks::<4>().0;
            let (first, second) =
                (f64x4::load_array_ref(simd, &four[0]), f64x4::load_array_ref(simd, &four[1]));
            let (x, y) = (first * normals).deinterleave(second * normals);
            *heights = x + y;
        }
        let mut tops = heights;
        for place in (1..N).rev() {
            tops[place / 2] = tops[place / 2].max(tops[place]);
        }
        let (top, mut near) = (tops[0].reduce_max(), 0);
        for (step, heights) in heights.iter().enumerate() {
            near |= (heights.simd_ge(top - self.margin).to_bitmask() as Mask) << last.min(4 * step);
        }
        (top, near)
    }

    /// Finds the best of up to [`WINDOW`] vertices, and takes it if it is better than the best so far. Returns its
    /// number.
    #[inline(always)]
    fn offer(&mut self, points: &[Point], number: impl Fn(usize) -> u32) -> u32 {
        let vertex = |place: usize| HullVertex { point: points[place], number: number(place) };
        let (mut height, near) = match points.len() {
            ..4 => {
                let (top, near) = self.near_top::<1>(&[0, 1, 2, 2].map(|place| points[place % points.len()]));
                (top, near & ((1 << points.len()) - 1))
            }
            _ => self.near_top::<{ WINDOW / 4 }>(points),
        };
        let mut found = vertex(near.trailing_zeros() as usize);
        for other in bits_in(near & near.wrapping_sub(1)).map(vertex) {
            found = if self.beats(other, found) { other } else { found };
            height = self.height(&found.point);
        }
        let mut is_better = height > self.threshold + 2.0 * self.margin;
        if !is_better & (height >= self.threshold) {
            is_better = self.beats(found, self.best);
        }
        (self.best, self.threshold) =
            select_unpredictable(is_better, (found, height - self.margin), (self.best, self.threshold));
        found.number
    }

    /// Offers some vertices of the path.
    #[inline(always)]
    fn scan(&mut self, vertices: Range<usize>) {
        for (window, points) in self.points[vertices.clone()].chunks(WINDOW).enumerate() {
            self.work.leaves += 1;
            self.offer(points, |place| (vertices.start + window * WINDOW + place) as u32);
        }
    }

    /// Offers the vertices that a chain keeps. If they are in order, it returns the number of the best.
    #[inline(always)]
    fn offer_kept(&mut self, tree: &HullTree, chain: &Chain) -> u32 {
        let Range { mut start, mut end } = chain.places();
        let points = &tree.kept_points[..];
        prefetch(tree.kept_numbers.as_ptr().wrapping_add(start), 128);
        while end - start > WINDOW && chain.kept != Kept::Candidates {
            let middle = (start + end) / 2;
            let is_rising = self.order(&points[middle], &points[middle - 1]).is_gt();
            (start, end) = if is_rising { (middle, end) } else { (start, middle) };
        }
        loop {
            self.work.nodes += 1;
            let window = start..end.min(start + WINDOW);
            let best = self.offer(&points[window.clone()], |place| tree.kept_numbers[start + place]);
            if window.end == end {
                return best;
            }
            start = window.end;
        }
    }

    /// Searches a piece. A stored chain leads to at most one lower node, which joins the queue.
    #[inline(always)]
    fn open(&mut self, piece: Piece<'a>) {
        let tree = self.tree.expect("pieces come from a tree");
        match piece {
            Piece::Vertices(range) => self.scan(range),
            Piece::Stored(hull) if hull.chains[self.half].kept == Kept::Nothing => {
                tree.visit_nodes(hull.blocks(), self)
            }
            Piece::Stored(hull) => {
                let best = self.offer_kept(tree, &hull.chains[self.half]);
                let Some(node) = hull.node_of(self.half, best) else { return };
                if self.depth == Depth::Coarse && node.level < SUPERBLOCK_LEVEL {
                    self.is_certain = false;
                } else {
                    let (below, bounds) = tree.piece(node);
                    prefetch(bounds, 1);
                    if let Piece::Vertices(vertices) = below
                        && best == self.best.number
                    {
                        self.expect(&vertices);
                    }
                    self.queue.push(node);
                }
            }
        }
    }

    /// Searches the queued nodes in turn, so that their cache misses overlap and one that falls behind is dropped
    /// early.
    #[inline(always)]
    fn descend(&mut self, tree: &'a HullTree) {
        while !self.queue.is_empty() {
            let (piece, bounds) = tree.piece(self.queue[0]);
            (1..self.queue.len()).for_each(|place| self.queue.swap(place - 1, place));
            self.queue.pop();
            if self.wants(bounds) {
                self.visit(piece);
            }
        }
    }
}

impl<'a, S: Simd> PieceVisitor<'a> for ExtremeSearch<'a, S> {
    #[inline(always)]
    fn promise(&self, bounds: &Corners<2>) -> f64 {
        self.max_height(bounds)
    }

    #[inline(always)]
    fn wants(&self, bounds: &Corners<2>) -> bool {
        self.max_height(bounds) >= self.threshold
    }

    #[inline(always)]
    fn expect(&self, vertices: &Range<usize>) {
        prefetch(self.points.as_ptr().wrapping_add(vertices.start), size_of::<[Point; WINDOW]>());
    }

    #[inline(always)]
    fn visit(&mut self, piece: Piece<'a>) {
        out_of_line(
            self.simd,
            #[inline(always)]
            || self.open(piece),
        )
    }
}

impl Hull<'_> {
    /// The corner farthest to the left of a line, whose two points must differ. Of equal vertices the lowest number
    /// wins.
    #[inline(always)]
    pub(super) fn leftmost(&self, line: &DirectedLine, tie: TieBreak) -> HullVertex {
        self.leftmost_to(Depth::Full, line, tie).0
    }

    /// The same down to a depth, with whether it is certainly that corner.
    #[inline(never)]
    pub(super) fn leftmost_to(&self, depth: Depth, line: &DirectedLine, tie: TieBreak) -> (HullVertex, bool) {
        self.search(depth, line, tie, |found| (found.vertex, found.is_certain))
    }

    /// Finds that corner, and returns what `pick` takes of the result.
    #[inline(always)]
    pub(super) fn search<R>(
        &self,
        depth: Depth,
        line: &DirectedLine,
        tie: TieBreak,
        pick: impl FnOnce(Extreme) -> R,
    ) -> R {
        dispatch!(
            wide self.tree.map_or(Isa::SCALAR, |tree| tree.isa),
            simd => out_of_line(simd, #[inline(always)] || self.search_with(simd, depth, line, tie, pick)),
            else out_of_line(baseline(), #[inline(always)] || self.search_with(baseline(), depth, line, tie, pick))
        )
    }

    #[inline(always)]
    fn search_with<R>(
        &self,
        simd: impl Simd,
        depth: Depth,
        line: &DirectedLine,
        tie: TieBreak,
        pick: impl FnOnce(Extreme) -> R,
    ) -> R {
        let [dx, dy] = between::<f64, 2>(&line[0], &line[1]);
        let [x, y] = [0, 1].map(|i| larger(-self.bounds[0][i], self.bounds[1][i]));
        // See docs/error-bounds.md#hulls.
        let margin = 16.0 * ROUNDING * (dy.abs() * x + dx.abs() * y) + power_of_two(-1000);
        let mut search = ExtremeSearch {
            points: self.points,
            tree: self.useful_tree(),
            line,
            tie,
            depth,
            is_certain: true,
            half: half_left_of(line),
            simd,
            normal: [-dy, dx],
            margin,
            // The first vertex that is offered replaces this one, as it lies above any threshold so far.
            best: HullVertex { point: self.bounds[0], number: 0 },
            threshold: f64::NEG_INFINITY,
            queue: &mut ArrayVec::new(),
            work: Work::default(),
        };
        match search.tree {
            Some(tree) => {
                tree.visit_pieces(&self.vertices, &mut search);
                search.descend(tree);
            }
            None => search.scan(self.vertices.clone()),
        }
        pick(Extreme { vertex: search.best, is_certain: search.is_certain, work: search.work })
    }
}
