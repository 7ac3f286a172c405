//! A partition tree for many pieces that are each bounded by one or two lines within a cell.
//!
//! The cell is scaled to run from -1 to 1, and a line is `a x + b y + c` with `|a| + |b| = 1`. A node has the
//! ranges of those coefficients for each of its sixteen children. If they show that all pieces of a child
//! contain the query point, the child is added as one canonical set. No multiply-add is fused, so every
//! vector level opens the same nodes, and rounds a sum of weights alike.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::i32x16;

use super::Rect;
use super::accumulator::Accumulator;
use super::attributes::{Attributes, CanonicalSet};
use super::pieces::{Piece, is_within};
use super::polygons::Rings;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::{scattered, select};
use crate::base::simd::*;
use crate::base::work::Work;
use crate::exact::Filtered;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, cross, side, turn};

/// Covers the roundings to `f32` of a line's coefficients and of the point, and those of the line's value
/// there.
/// See docs/error-bounds.md#regions.
const SLACK: f32 = power_of_two(-19) as f32;

/// Enough levels for 2^28 pieces.
const MAX_LEVELS: usize = 8;

/// Up to this many nodes of one height are prefetched before any is opened, so that their cache misses
/// overlap.
const FRONTIER: usize = 6 * LANES;

/// The ranges of a node are 16-bit fixed-point numbers with this unit, from -2 to 2.
const STEP: f32 = power_of_two(-14) as f32;

/// How the signs of a piece's lines at a point tell whether the piece contains the point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SignRule {
    /// The piece has one line, and lies where that is positive.
    HalfPlane,
    /// It lies where both lines are positive: a convex corner.
    Both,
    /// It lies where either is positive: a reflex corner.
    Either,
    /// It lies where their signs differ, as a strip does.
    ExactlyOne,
}

pub(super) const SIGN_RULES: [SignRule; 4] =
    [SignRule::HalfPlane, SignRule::Both, SignRule::Either, SignRule::ExactlyOne];

/// A piece that one or two lines describe throughout its cell.
#[derive(Clone, Copy)]
pub(super) struct LinearPiece {
    pub rule: SignRule,
    /// The `a`, `b` and `c` of the first line, and then of the second.
    lines: [f32; 6],
    pub region: u32,
    /// Where its words start in the piece list, for the exact test.
    offset: u32,
}

/// The centre of a cell, and half of its sides.
fn frame_of([low, high]: &Rect) -> [Point; 2] {
    let centre = [0, 1].map(|i| 0.5 * (low[i] + high[i]));
    [centre, [0, 1].map(|i| larger(high[i] - centre[i], centre[i] - low[i]) + power_of_two(-400))]
}

/// The coefficients of an edge's line, which is positive to its left. `None` if they would be too inaccurate
/// for [`SLACK`].
fn line_of(edge: &DirectedLine, [centre, half]: &[Point; 2]) -> Option<[f32; 3]> {
    let (a, b) = ((edge[0][1] - edge[1][1]) * half[0], (edge[1][0] - edge[0][0]) * half[1]);
    let (c, size) = (cross::<Filtered>(edge, &[edge[0], *centre]), a.abs() + b.abs());
    (c.error < size * power_of_two(-24)).then(|| [a, b, c.value].map(|x| (x / size) as f32))
}

impl LinearPiece {
    /// `None` unless the piece has one or two edges, whose ends lie outside the cell but for a corner that
    /// they share.
    pub fn new(rings: &Rings, piece: Piece, cell: &Rect, offset: u32) -> Option<LinearPiece> {
        let is_within = |point: &Point| is_within(point, cell);
        let ([first] | [first, _]) = *piece.edges else { return None };
        let mut edges = [*rings.edge(first), *rings.edge(piece.edges[piece.edges.len() - 1])];
        if is_within(&edges[0][0]) {
            edges.reverse();
        }
        let has_corner = match edges.map(|edge| edge.map(|end| is_within(&end))) {
            [[false, false], [false, false]] => false,
            [[false, true], [true, false]] if turn(&edges[0], &edges[1]).is_ne() => true,
            _ => return None,
        };
        if has_corner && turn(&edges[0], &edges[1]).is_lt() {
            edges = edges.map(|[from, to]| [to, from]);
        }
        // A sample point off the lines tells on which side of them the piece lies.
        let (frame, [low, high]) = (frame_of(cell), *cell);
        let mut samples = [frame[0], low, high, [low[0], high[1]], [high[0], low[1]]]
            .into_iter()
            .map(|point| point.map(|x| x + 0.0));
        let sample =
            samples.find(|point| is_within(point) && edges.iter().all(|edge| side(edge, point).is_ne()))?;
        let is_inside = rings.containment(piece, high[0], &sample).is_inside;
        let [one, other] = edges.map(|edge| side(&edge, &sample).is_gt());
        let (rule, flips) = match (piece.edges.len(), has_corner) {
            (1, _) => (SignRule::HalfPlane, [one != is_inside; 2]),
            (_, true) if (one && other) == is_inside => (SignRule::Both, [false; 2]),
            (_, true) => (SignRule::Either, [true; 2]),
            _ => (SignRule::ExactlyOne, [(one != other) != is_inside, false]),
        };
        let mut lines = [line_of(&edges[0], &frame)?, line_of(&edges[1], &frame)?];
        (0..2).filter(|&k| flips[k]).for_each(|k| lines[k] = lines[k].map(|x| -x));
        // Negating both lines gives the same piece. One of the two forms is chosen, so that similar pieces
        // lie together in the tree.
        if rule == SignRule::ExactlyOne && lines[0][0] < 0.0 {
            lines = lines.map(|line| line.map(|x| -x));
        }
        Some(LinearPiece { rule, lines: bytemuck::cast(lines), region: rings.region(&piece), offset })
    }
}

/// One number for each of sixteen children. A leaf has two rows of floats for each line: its [`pseudo_angle`]
/// and its `c`. A node has three for each line, for the ranges of `a`, `b` and `c`, with the least value in
/// the high half of a word and the greatest in the low half.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CoefficientRow([i32; LANES]);

/// Where the nodes of one height start. Node `k` has the children from `16 k` on.
#[derive(Clone, Copy)]
struct TreeLevel {
    first_row: u32,
    /// Above the leaves, each child has a canonical set.
    first_set: u32,
}

pub(super) struct HalfPlaneTree {
    rule: SignRule,
    frame: [Point; 2],
    /// From the leaves up.
    levels: ArrayVec<TreeLevel, MAX_LEVELS>,
    rows: Vec<CoefficientRow>,
    sets: Vec<CanonicalSet>,
    /// Where the regions of the pieces start in [`Attributes::members`]. They are in the order of the leaves.
    first_member: u32,
    /// The [`LinearPiece::offset`] of each piece, in the same order.
    offsets: Vec<u32>,
}

/// Encodes the `a` and `b` of a line in one number `t`, so that `a = 1 - |t|`, and `b` has the sign of `t`.
fn pseudo_angle(a: f32, b: f32) -> f32 {
    (1.0 - a).copysign(b)
}

/// The range of some values, in the two halves of a word. It is rounded outward by enough that the whole word
/// can be read as its high half, without masking off the low one.
fn packed_range(values: impl Iterator<Item = f32>) -> i32 {
    let [low, high] = range_of(values).map(|x| (x / STEP) as i32);
    (low - 2) << 16 | (high + 1) & 0xffff
}

fn range_of(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[low, high], x| [smaller(x, low), larger(x, high)])
}

/// Sorts the pieces into the order of a k-d tree over their first `width` coefficients. Its cuts fall between
/// the subtrees of a tree with sixteen children to a node.
fn arrange(pieces: &mut [LinearPiece], width: usize) {
    if pieces.len() > LANES {
        let spread = |number: usize| {
            let sample = scattered(pieces.len(), pieces.len().div_ceil(32));
            let [low, high] = range_of(sample.map(|place| pieces[place].lines[number]));
            (high - low) * if number % 3 == 2 { 1.5 } else { 1.0 }
        };
        let widest = (0..width)
            .map(|number| (spread(number), number))
            .fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a })
            .1;
        let child = LANES.pow((pieces.len() - 1).ilog(LANES));
        let middle = pieces.len().div_ceil(child) / 2 * child;
        select(pieces, middle, |piece| piece.lines[widest]);
        let (first, second) = pieces.split_at_mut(middle);
        arrange(first, width);
        arrange(second, width);
    }
}

impl SignRule {
    #[inline(always)]
    fn lines(self) -> usize {
        if self == SignRule::HalfPlane { 1 } else { 2 }
    }

    /// How many rows a node of this height has. A leaf has height 0.
    #[inline(always)]
    fn rows(self, height: usize) -> usize {
        self.lines() * if height == 0 { 2 } else { 3 }
    }

    /// For each piece of a leaf, a number that is positive if the piece contains a point. One within
    /// [`SLACK`] of zero is uncertain.
    #[inline(always)]
    fn classify_leaf<S: Simd>(self, simd: S, rows: &[CoefficientRow], at: [f32; 2]) -> Floats<S> {
        let first = value_of_line(simd, rows, at);
        if self == SignRule::HalfPlane {
            return first;
        }
        let second = value_of_line(simd, &rows[2..], at);
        match self {
            SignRule::HalfPlane | SignRule::Both => first.min(second),
            SignRule::Either => first.max(second),
            SignRule::ExactlyOne => first.max(second).min(-first.min(second)),
        }
    }

    /// Two masks: the children whose pieces certainly all have a point inside, and those whose pieces
    /// certainly all miss it. A line's value must be more than `slack` from zero to be certain.
    #[inline(always)]
    fn classify_node<S: Simd>(self, simd: S, rows: &[CoefficientRow], at: [f32; 2], slack: f32) -> [Mask; 2] {
        let [plus, minus] = signs_of_lines(simd, rows, at, slack);
        if self == SignRule::HalfPlane {
            return [plus, minus];
        }
        let [other_plus, other_minus] = signs_of_lines(simd, &rows[3..], at, slack);
        match self {
            SignRule::HalfPlane | SignRule::Both => [plus & other_plus, minus | other_minus],
            SignRule::Either => [plus | other_plus, minus & other_minus],
            SignRule::ExactlyOne => {
                [plus & other_minus | minus & other_plus, plus & other_plus | minus & other_minus]
            }
        }
    }
}

#[inline(always)]
fn value_of_line<S: Simd>(simd: S, rows: &[CoefficientRow], at: [f32; 2]) -> Floats<S> {
    let (t, c) = (load(simd, bytemuck::cast_ref(&rows[0].0)), load(simd, bytemuck::cast_ref(&rows[1].0)));
    let a = splat(simd, 1.0) - t.abs();
    let b = (splat(simd, 1.0) - a.abs()).copysign(t);
    a * at[0] + c + b * at[1]
}

/// The children whose lines are all certainly positive at a point, and those whose lines are all certainly negative.
#[inline(always)]
fn signs_of_lines<S: Simd>(simd: S, rows: &[CoefficientRow], at: [f32; 2], slack: f32) -> [Mask; 2] {
    let (mut least, mut most) = (splat(simd, -slack), splat(simd, slack));
    for (row, factor) in rows[..3].iter().zip([at[0], at[1], 1.0]) {
        let (words, factor) = (i32x16::load_array_ref(simd, &row.0), factor * (STEP / 65536.0));
        // The sign of the factor tells which end of the range gives the least product. A shift by 16 reads
        // the other half.
        let shift = 16 * u32::from(factor.is_sign_negative());
        least += (words << shift).to_float::<Floats<S>>() * factor;
        most += (words << (16 - shift)).to_float::<Floats<S>>() * factor;
    }
    [bits(least.simd_gt(0.0)), bits(most.simd_lt(0.0))]
}

/// What stays the same during the search for one point.
struct TreeSearch<'a> {
    isa: Isa,
    /// The point, in the scaled cell.
    at: [f32; 2],
    test_exactly: &'a dyn Fn(u32, &mut Accumulator),
}

/// The pieces that a search for a box reports. It may report others too.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Near {
    /// Those with an edge that meets the box.
    Edges,
    /// Those that contain a point of it.
    Areas,
}

/// What stays the same during the search for one box.
struct BoxSearch<'a> {
    wanted: Near,
    /// The centre of the box, in the scaled cell.
    at: [f32; 2],
    /// [`SLACK`], plus the most by which a line's value changes within the box.
    slack: f32,
    work: &'a mut Work,
    visit: &'a mut dyn FnMut(u32) -> bool,
}

impl HalfPlaneTree {
    /// There must be at least one piece, and all must have the same rule. Without attributes it gets no canonical
    /// sets, and serves only [`any_near`](Self::any_near).
    pub fn new(
        pieces: &mut [LinearPiece],
        cell: &Rect,
        mut attributes: Option<&mut Attributes>,
    ) -> Result<HalfPlaneTree> {
        let rule = pieces[0].rule;
        arrange(pieces, 3 * rule.lines());
        let first_member = match &mut attributes {
            Some(attributes) => {
                attributes.add_members(&try_collect(pieces.iter().map(|piece| piece.region))?)?.start
            }
            None => 0,
        };
        let (mut levels, mut rows, mut sets) = (ArrayVec::new(), 0, 0);
        for height in 0..=(pieces.len() - 1).max(1).ilog(LANES) as usize {
            levels.push(TreeLevel { first_row: rows as u32, first_set: sets as u32 });
            let children = pieces.len().div_ceil(1 << (4 * height));
            rows += children.div_ceil(LANES) * rule.rows(height);
            sets += if height == 0 || attributes.is_none() { 0 } else { children };
        }
        let mut tree = HalfPlaneTree {
            rule,
            frame: frame_of(cell),
            levels,
            rows: try_collect(std::iter::repeat_n(CoefficientRow([0; LANES]), rows))?,
            sets: Vec::new(),
            first_member,
            offsets: try_collect(pieces.iter().map(|piece| piece.offset))?,
        };
        tree.sets.try_reserve_exact(sets)?;
        for height in 0..tree.levels.len() {
            let size = 1 << (4 * height);
            for (child, own) in pieces.chunks(size).enumerate() {
                let rows = tree.rows_of(height, child / LANES);
                for (number, row) in tree.rows[rows].iter_mut().enumerate() {
                    let line = || &own[0].lines[number / 2 * 3..];
                    row.0[child % LANES] = match (height, number % 2) {
                        (0, 0) => pseudo_angle(line()[0], line()[1]).to_bits() as i32,
                        (0, _) => line()[2].to_bits() as i32,
                        _ => packed_range(own.iter().map(|piece| piece.lines[number])),
                    };
                }
                if let (1.., Some(attributes)) = (height, &mut attributes) {
                    let start = first_member + (child * size) as u32;
                    tree.sets.push(attributes.aggregate(start..start + own.len() as u32)?);
                }
            }
        }
        Ok(tree)
    }

    #[inline(always)]
    fn rows_of(&self, height: usize, node: usize) -> Range<usize> {
        let (first, each) = (self.levels[height].first_row as usize, self.rule.rows(height));
        first + node * each..first + (node + 1) * each
    }

    #[inline(always)]
    fn set(&self, height: usize, child: usize) -> &CanonicalSet {
        &self.sets[self.levels[height].first_set as usize + child]
    }

    /// Prefetches the root, whose rows come last.
    #[inline(always)]
    pub fn prefetch(&self) {
        let root = &self.rows[self.rows_of(self.levels.len() - 1, 0)];
        prefetch(root.as_ptr(), size_of_val(root));
    }

    /// Adds the pieces that contain a point of the cell. `test_exactly` is given the offset of each uncertain
    /// piece, and adds it if it does.
    pub fn search(
        &self,
        isa: Isa,
        point: &Point,
        answer: &mut Accumulator,
        test_exactly: &dyn Fn(u32, &mut Accumulator),
    ) {
        let at = [0, 1].map(|i| ((point[i] - self.frame[0][i]) / self.frame[1][i]) as f32);
        self.open(&TreeSearch { isa, at, test_exactly }, self.levels.len() - 1, &[0], answer)
    }

    /// Opens some nodes of one height, and all their descendants that are uncertain.
    #[inline(never)]
    fn open(&self, search: &TreeSearch, height: usize, nodes: &[u32], answer: &mut Accumulator) {
        dispatch!(search.isa, simd => simd.vectorize(#[inline(always)] || match height {
            0 => self.open_leaves(simd, search, nodes, answer),
            _ => self.open_nodes(simd, search, height, nodes, answer),
        }))
    }

    #[inline(always)]
    fn open_leaves(&self, simd: impl Simd, search: &TreeSearch, leaves: &[u32], answer: &mut Accumulator) {
        let (all, each, at) = (&self.rows[..], self.rule.rows(0), search.at);
        let (mut count, is_count) = (0, answer.counts_all());
        answer.work.leaves += leaves.len() as u64;
        for &leaf in leaves {
            let (rows, first) = (&all[leaf as usize * each..][..each], leaf as usize * LANES);
            let values = self.rule.classify_leaf(simd, rows, at);
            if is_count && first + LANES <= self.offsets.len() && !values.abs().simd_le(SLACK).any_true() {
                count += bits(values.simd_gt(0.0)).count_ones();
                continue;
            }
            let sides = [bits(values.simd_gt(SLACK)), bits(values.simd_lt(-SLACK))];
            for lane in lanes_of(self.add_certain(0, first, sides, answer)) {
                (search.test_exactly)(self.offsets[first + lane], answer);
            }
        }
        answer.count += u64::from(count);
    }

    #[inline(always)]
    fn open_nodes(
        &self,
        simd: impl Simd,
        search: &TreeSearch,
        height: usize,
        nodes: &[u32],
        answer: &mut Accumulator,
    ) {
        let mut frontier = ArrayVec::<u32, FRONTIER>::new();
        let (below, each) =
            (self.rows[self.rows_of(height - 1, 0).start..].as_ptr(), self.rule.rows(height - 1));
        answer.work.nodes += nodes.len() as u64;
        for (place, &node) in nodes.iter().enumerate() {
            let (rows, first) = (&self.rows[self.rows_of(height, node as usize)], node as usize * LANES);
            let sides = self.rule.classify_node(simd, rows, search.at, SLACK);
            for child in lanes_of(self.add_certain(height, first, sides, answer)).map(|lane| first + lane) {
                if answer.counts_all() || answer.may_gain_from(self.set(height, child)) {
                    let rows = below.wrapping_add(child * each);
                    prefetch(rows, 128);
                    prefetch(rows.wrapping_add(2), 64 * (each - 2));
                    frontier.push(child as u32);
                }
            }
            if frontier.remaining_capacity() < LANES || place + 1 == nodes.len() {
                self.open(search, height - 1, &frontier, answer);
                frontier.clear();
            }
        }
    }

    /// Adds the children of one node that certainly contain the point, and returns the uncertain ones.
    /// `first` is the number of the node's first child.
    #[inline(always)]
    fn add_certain(
        &self,
        height: usize,
        first: usize,
        [inside, outside]: [Mask; 2],
        answer: &mut Accumulator,
    ) -> Mask {
        let (shift, count) = (4 * height, self.offsets.len());
        let last = ((count - 1) >> shift) - first;
        let all = (2 << last.min(LANES - 1)) - 1;
        if answer.counts_all() {
            // Every child is full, but for the last of its level.
            let missing =
                (u64::from(inside) >> last.min(LANES) & 1) * (count.wrapping_neg() % (1 << shift)) as u64;
            answer.count += (u64::from((inside & all).count_ones()) << shift) - missing;
        } else if inside & all != 0 {
            self.add(height, first, inside & all, answer);
        }
        all & !inside & !outside
    }

    #[inline(never)]
    fn add(&self, height: usize, first: usize, lanes: Mask, answer: &mut Accumulator) {
        for child in lanes_of(lanes).map(|lane| first + lane) {
            match height {
                0 => answer.add_region(answer.attributes.members[self.first_member as usize + child], true),
                _ => self.add_subtree(height, child, answer),
            }
        }
    }

    /// Adds a child that certainly contains the point. If the filter passes only some of it, its own children
    /// may still be added or skipped whole.
    #[inline(always)]
    fn add_subtree(&self, height: usize, child: usize, answer: &mut Accumulator) {
        let set = self.set(height, child);
        if answer.takes_whole(set) {
            answer.add_set(set);
        } else if answer.may_gain_from(set) {
            let children = set.members.len().div_ceil(1 << (4 * (height - 1)));
            self.add(height - 1, child * LANES, (1 << children) - 1, answer);
        }
    }

    /// Visits the offsets of the pieces near the part of a box that lies in the cell, until `visit` returns true.
    pub fn any_near(
        &self,
        near: &Rect,
        wanted: Near,
        work: &mut Work,
        visit: &mut dyn FnMut(u32) -> bool,
    ) -> bool {
        let scaled = |corner: usize, i: usize| (near[corner][i] - self.frame[0][i]) / self.frame[1][i];
        // A side that is NaN stands for the cell's own.
        let low = [0, 1].map(|i| smaller(larger(scaled(0, i), -1.0), 1.0));
        let high = [0, 1].map(|i| larger(smaller(scaled(1, i), 1.0), -1.0));
        let at = [0, 1].map(|i| (0.5 * (low[i] + high[i])) as f32);
        // See docs/error-bounds.md#regions.
        let slack = SLACK + (0.5 * larger(high[0] - low[0], high[1] - low[1])) as f32;
        self.any_below(&mut BoxSearch { wanted, at, slack, work, visit }, self.levels.len() - 1, 0)
    }

    fn any_below(&self, search: &mut BoxSearch, height: usize, node: usize) -> bool {
        let (rows, first) = (&self.rows[self.rows_of(height, node)], node * LANES);
        let [inside, outside] = if height == 0 {
            search.work.leaves += 1;
            let values = self.rule.classify_leaf(baseline(), rows, search.at);
            [bits(values.simd_gt(search.slack)), bits(values.simd_lt(-search.slack))]
        } else {
            search.work.nodes += 1;
            self.rule.classify_node(baseline(), rows, search.at, search.slack)
        };
        let last = ((self.offsets.len() - 1) >> (4 * height)) - first;
        let ruled_out = if search.wanted == Near::Edges { inside | outside } else { outside };
        let children = || lanes_of(((2 << last.min(LANES - 1)) - 1) & !ruled_out).map(|lane| first + lane);
        if height == 0 {
            return children().any(|piece| (search.visit)(self.offsets[piece]));
        }
        children().for_each(|child| prefetch(&self.rows[self.rows_of(height - 1, child).start], 256));
        children().any(|child| self.any_below(search, height - 1, child))
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 4 * self.offsets.len() + size_of_val(&self.rows[..]) + size_of_val(&self.sets[..])
    }
}
