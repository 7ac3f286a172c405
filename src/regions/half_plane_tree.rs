//! Many pieces that one or two lines bound within a cell, in a partition tree over those lines.
//!
//! A line is `a x + b y + c` on a cell that runs from -1 to 1, with `|a| + |b| = 1`. A node has the ranges of those
//! numbers for each child, and a child whose pieces all hold a point is added as one group. Nothing here is fused,
//! so every vector level opens the same nodes, and rounds a sum of weights alike.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::i32x16;

use super::Cell;
use super::groups::{Goal, Group, Groups, Tally};
use super::pieces::Piece;
use super::polygons::Outlines;
use crate::base::error::Result;
use crate::base::memory::try_collect;
use crate::base::select::{scattered, select};
use crate::base::simd::*;
use crate::exact::Filtered;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{DirectedLine, Point, cross, side, turn};

/// Covers the roundings of a line's numbers, of the point, and of their sum.
const SLACK: f32 = power_of_two(-19) as f32;

/// The levels above 2^28 pieces.
const MOST_LEVELS: usize = 8;

/// So many nodes of one height are gathered before any is opened, so that their waits for memory overlap.
const WAVE: usize = 6 * LANES;

/// The ranges of a node are in whole steps of this, from -2 to 2.
const STEP: f32 = power_of_two(-14) as f32;

/// On which sides of its lines a piece lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// It has one, and lies on its positive side.
    Half,
    /// Where both are positive.
    Both,
    Either,
    /// Where their signs differ.
    One,
}

pub(super) const RULES: [Rule; 4] = [Rule::Half, Rule::Both, Rule::Either, Rule::One];

#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub rule: Rule,
    lines: [f32; 6],
    pub region: u32,
    /// Where its words start.
    pub place: u32,
}

/// The centre of a cell, and half of its sides.
fn frame_of([low, high]: &Cell) -> [Point; 2] {
    let centre = [0, 1].map(|i| 0.5 * (low[i] + high[i]));
    [centre, [0, 1].map(|i| larger(high[i] - centre[i], centre[i] - low[i]) + power_of_two(-400))]
}

/// Positive to the left of the edge; `None` unless it is accurate.
fn line_of(edge: &DirectedLine, [centre, half]: &[Point; 2]) -> Option<[f32; 3]> {
    let (a, b) = ((edge[0][1] - edge[1][1]) * half[0], (edge[1][0] - edge[0][0]) * half[1]);
    let (c, size) = (cross::<Filtered>(edge, &[edge[0], *centre]), a.abs() + b.abs());
    (c.error < size * power_of_two(-24)).then(|| [a, b, c.value].map(|x| (x / size) as f32))
}

impl Plain {
    /// `None` unless it has one or two edges that end outside the cell, or at a corner that they share.
    pub fn new(outlines: &Outlines, piece: Piece, cell: &Cell) -> Option<Plain> {
        let is_within = |point: &Point| {
            (0..2).all(|i| cell[0][i].total_cmp(&point[i]).is_le() && point[i].total_cmp(&cell[1][i]).is_le())
        };
        let ([first] | [first, _]) = *piece.edges else { return None };
        let mut edges = [*outlines.edge(first), *outlines.edge(piece.edges[piece.edges.len() - 1])];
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
        // One point off the lines tells which way round the piece lies.
        let (frame, [low, high]) = (frame_of(cell), *cell);
        let mut samples = [frame[0], low, high, [low[0], high[1]], [high[0], low[1]]]
            .into_iter()
            .map(|point| point.map(|x| x + 0.0));
        let sample =
            samples.find(|point| is_within(point) && edges.iter().all(|edge| side(edge, point).is_ne()))?;
        let (is_inside, [one, other]) = (
            outlines.standing(piece, high[0], &sample).is_inside,
            edges.map(|edge| side(&edge, &sample).is_gt()),
        );
        let (rule, flips) = match (piece.edges.len(), has_corner) {
            (1, _) => (Rule::Half, [one != is_inside; 2]),
            (_, true) if (one && other) == is_inside => (Rule::Both, [false; 2]),
            (_, true) => (Rule::Either, [true; 2]),
            _ => (Rule::One, [(one != other) != is_inside, false]),
        };
        let mut lines = [line_of(&edges[0], &frame)?, line_of(&edges[1], &frame)?];
        (0..2).filter(|&k| flips[k]).for_each(|k| lines[k] = lines[k].map(|x| -x));
        // The same piece in one form, so that like pieces lie together.
        if rule == Rule::One && lines[0][0] < 0.0 {
            lines = lines.map(|line| line.map(|x| -x));
        }
        Some(Plain { rule, lines: bytemuck::cast(lines), region: outlines.region(&piece), place: 0 })
    }
}

/// A number for each child. A leaf has two rows of floats for each line: its [`bearing`] and its `c`. A node has three, for
/// the ranges of `a`, `b` and `c`, with the least in the high half of a word and the greatest in the low half.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Row([i32; LANES]);

/// Where the nodes of one height start. Node `k` has the children from `16 k` on.
#[derive(Clone, Copy)]
struct Level {
    first_row: u32,
    /// Above the leaves, there is one for each child.
    first_group: u32,
}

pub(super) struct HalfPlaneTree {
    rule: Rule,
    frame: [Point; 2],
    /// From the leaves up.
    levels: ArrayVec<Level, MOST_LEVELS>,
    rows: Vec<Row>,
    groups: Vec<Group>,
    /// Where the regions of its pieces are listed, in its order.
    first_member: u32,
    places: Vec<u32>,
}

/// The `a` and `b` of a line in one number `t`, so that `a = 1 - |t|`, and `b` has the sign of `t`.
fn bearing(a: f32, b: f32) -> f32 {
    (1.0 - a).copysign(b)
}

/// Rounded outward, by enough that the low half may be read with the high one.
fn packed_range(values: impl Iterator<Item = f32>) -> i32 {
    let [low, high] = range_of(values).map(|x| (x / STEP) as i32);
    (low - 2) << 16 | (high + 1) & 0xffff
}

fn range_of(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[low, high], x| [smaller(x, low), larger(x, high)])
}

/// Orders the pieces as a k-d tree whose cuts fall between the subtrees of a tree with sixteen children to a node.
fn arrange(pieces: &mut [Plain], width: usize) {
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
        <[_; 2]>::from(pieces.split_at_mut(middle)).into_iter().for_each(|half| arrange(half, width));
    }
}

impl Rule {
    #[inline(always)]
    fn lines(self) -> usize {
        if self == Rule::Half { 1 } else { 2 }
    }

    /// The rows of a node or a leaf.
    #[inline(always)]
    fn rows(self, height: usize) -> usize {
        self.lines() * if height == 0 { 2 } else { 3 }
    }

    /// For each piece of a leaf a number, which is positive if it holds a point; within the slack of zero it tells nothing.
    #[inline(always)]
    fn judge_leaf<S: Simd>(self, simd: S, rows: &[Row], at: [f32; 2]) -> Floats<S> {
        let first = value_of_line(simd, rows, at);
        if self == Rule::Half {
            return first;
        }
        let second = value_of_line(simd, &rows[2..], at);
        match self {
            Rule::Half | Rule::Both => first.min(second),
            Rule::Either => first.max(second),
            Rule::One => first.max(second).min(-first.min(second)),
        }
    }

    /// The children whose pieces all certainly hold a point inside, and those of which certainly none holds it.
    #[inline(always)]
    fn judge_node<S: Simd>(self, simd: S, rows: &[Row], at: [f32; 2]) -> [Mask; 2] {
        let [plus, minus] = signs_of_lines(simd, rows, at);
        if self == Rule::Half {
            return [plus, minus];
        }
        let [other_plus, other_minus] = signs_of_lines(simd, &rows[3..], at);
        match self {
            Rule::Half | Rule::Both => [plus & other_plus, minus | other_minus],
            Rule::Either => [plus | other_plus, minus & other_minus],
            Rule::One => [plus & other_minus | minus & other_plus, plus & other_plus | minus & other_minus],
        }
    }
}

#[inline(always)]
fn value_of_line<S: Simd>(simd: S, rows: &[Row], at: [f32; 2]) -> Floats<S> {
    let (t, c) = (load(simd, bytemuck::cast_ref(&rows[0].0)), load(simd, bytemuck::cast_ref(&rows[1].0)));
    let a = splat(simd, 1.0) - t.abs();
    let b = (splat(simd, 1.0) - a.abs()).copysign(t);
    a * at[0] + c + b * at[1]
}

/// The children whose lines are all certainly positive at a point, and those whose lines are all certainly negative.
#[inline(always)]
fn signs_of_lines<S: Simd>(simd: S, rows: &[Row], at: [f32; 2]) -> [Mask; 2] {
    let (mut least, mut most) = (splat(simd, -SLACK), splat(simd, SLACK));
    for (row, factor) in rows[..3].iter().zip([at[0], at[1], 1.0]) {
        let (words, factor) = (i32x16::load_array_ref(simd, &row.0), factor * (STEP / 65536.0));
        let shift = 16 * u32::from(factor.is_sign_negative());
        least += (words << shift).to_float::<Floats<S>>() * factor;
        most += (words << (16 - shift)).to_float::<Floats<S>>() * factor;
    }
    [bits(least.simd_gt(0.0)), bits(most.simd_lt(0.0))]
}

/// A point of a sheaf's cell, on its way down.
struct Visit<'a> {
    isa: Isa,
    at: [f32; 2],
    examine: &'a dyn Fn(u32, &mut Tally),
}

impl HalfPlaneTree {
    /// There is a piece, and all have one rule.
    pub fn new(pieces: &mut [Plain], cell: &Cell, groups: &mut Groups) -> Result<HalfPlaneTree> {
        let rule = pieces[0].rule;
        arrange(pieces, 3 * rule.lines());
        let first_member = groups.list(&try_collect(pieces.iter().map(|piece| piece.region))?)?.start;
        let (mut levels, mut rows, mut folds) = (ArrayVec::new(), 0, 0);
        for height in 0..=(pieces.len() - 1).max(1).ilog(LANES) as usize {
            levels.push(Level { first_row: rows as u32, first_group: folds as u32 });
            let children = pieces.len().div_ceil(1 << (4 * height));
            rows += children.div_ceil(LANES) * rule.rows(height);
            folds += if height == 0 { 0 } else { children };
        }
        let mut sheaf = HalfPlaneTree {
            rule,
            frame: frame_of(cell),
            levels,
            rows: try_collect(std::iter::repeat_n(Row([0; LANES]), rows))?,
            groups: Vec::new(),
            first_member,
            places: try_collect(pieces.iter().map(|piece| piece.place))?,
        };
        sheaf.groups.try_reserve_exact(folds)?;
        for height in 0..sheaf.levels.len() {
            let size = 1 << (4 * height);
            for (child, own) in pieces.chunks(size).enumerate() {
                let rows = sheaf.rows_of(height, child / LANES);
                for (number, row) in sheaf.rows[rows].iter_mut().enumerate() {
                    let line = || &own[0].lines[number / 2 * 3..];
                    row.0[child % LANES] = match (height, number % 2) {
                        (0, 0) => bearing(line()[0], line()[1]).to_bits() as i32,
                        (0, _) => line()[2].to_bits() as i32,
                        _ => packed_range(own.iter().map(|piece| piece.lines[number])),
                    };
                }
                if height > 0 {
                    let start = first_member + (child * size) as u32;
                    sheaf.groups.push(groups.fold(start..start + own.len() as u32)?);
                }
            }
        }
        Ok(sheaf)
    }

    #[inline(always)]
    fn rows_of(&self, height: usize, node: usize) -> Range<usize> {
        let (first, each) = (self.levels[height].first_row as usize, self.rule.rows(height));
        first + node * each..first + (node + 1) * each
    }

    #[inline(always)]
    fn group(&self, height: usize, child: usize) -> &Group {
        &self.groups[self.levels[height].first_group as usize + child]
    }

    /// Starts loading its root, which comes last.
    #[inline(always)]
    pub fn prefetch(&self) {
        let root = &self.rows[self.rows_of(self.levels.len() - 1, 0)];
        prefetch(root.as_ptr(), size_of_val(root));
    }

    /// Adds the pieces that hold a point of the cell. `examine` settles one in doubt, by the place of its words.
    pub fn search(&self, isa: Isa, point: &Point, tally: &mut Tally, examine: &dyn Fn(u32, &mut Tally)) {
        let at = [0, 1].map(|i| ((point[i] - self.frame[0][i]) / self.frame[1][i]) as f32);
        self.open(&Visit { isa, at, examine }, self.levels.len() - 1, &[0], tally)
    }

    /// Opens some nodes of one height, and all that is in doubt under them.
    #[inline(never)]
    fn open(&self, visit: &Visit, height: usize, nodes: &[u32], tally: &mut Tally) {
        dispatch!(visit.isa, simd => simd.vectorize(#[inline(always)] || match height {
            0 => self.open_leaves(simd, visit, nodes, tally),
            _ => self.open_nodes(simd, visit, height, nodes, tally),
        }))
    }

    #[inline(always)]
    fn open_leaves(&self, simd: impl Simd, visit: &Visit, leaves: &[u32], tally: &mut Tally) {
        let (all, each, at) = (&self.rows[..], self.rule.rows(0), visit.at);
        let (mut count, is_count) = (0, tally.goal == Goal::Count);
        tally.work.leaves += leaves.len() as u64;
        for &leaf in leaves {
            let (rows, first) = (&all[leaf as usize * each..][..each], leaf as usize * LANES);
            let values = self.rule.judge_leaf(simd, rows, at);
            if is_count && first + LANES <= self.places.len() && !values.abs().simd_le(SLACK).any_true() {
                count += bits(values.simd_gt(0.0)).count_ones();
                continue;
            }
            let sides = [bits(values.simd_gt(SLACK)), bits(values.simd_lt(-SLACK))];
            for lane in lanes_of(self.take(0, first, sides, tally)) {
                (visit.examine)(self.places[first + lane], tally);
            }
        }
        tally.count += u64::from(count);
    }

    #[inline(always)]
    fn open_nodes(&self, simd: impl Simd, visit: &Visit, height: usize, nodes: &[u32], tally: &mut Tally) {
        let mut wave = ArrayVec::<u32, WAVE>::new();
        let (below, each) =
            (self.rows[self.rows_of(height - 1, 0).start..].as_ptr(), self.rule.rows(height - 1));
        tally.work.nodes += nodes.len() as u64;
        for (place, &node) in nodes.iter().enumerate() {
            let (rows, first) = (&self.rows[self.rows_of(height, node as usize)], node as usize * LANES);
            let sides = self.rule.judge_node(simd, rows, visit.at);
            for child in lanes_of(self.take(height, first, sides, tally)).map(|lane| first + lane) {
                if tally.goal == Goal::Count || tally.may_gain_from(self.group(height, child)) {
                    let rows = below.wrapping_add(child * each);
                    prefetch(rows, 128);
                    prefetch(rows.wrapping_add(2), 64 * (each - 2));
                    wave.push(child as u32);
                }
            }
            if wave.remaining_capacity() < LANES || place + 1 == nodes.len() {
                self.open(visit, height - 1, &wave, tally);
                wave.clear();
            }
        }
    }

    /// Adds the children from `first` on that hold the point, and returns those in doubt.
    #[inline(always)]
    fn take(&self, height: usize, first: usize, [inside, outside]: [Mask; 2], tally: &mut Tally) -> Mask {
        let (shift, count) = (4 * height, self.places.len());
        let last = ((count - 1) >> shift) - first;
        let all = (2 << last.min(LANES - 1)) - 1;
        if tally.goal == Goal::Count {
            // Only the last child of all may have fewer pieces.
            let lack =
                (u64::from(inside) >> last.min(LANES) & 1) * (count.wrapping_neg() % (1 << shift)) as u64;
            tally.count += (u64::from((inside & all).count_ones()) << shift) - lack;
        } else if inside & all != 0 {
            self.add(height, first, inside & all, tally);
        }
        all & !inside & !outside
    }

    #[inline(never)]
    fn add(&self, height: usize, first: usize, lanes: Mask, tally: &mut Tally) {
        for child in lanes_of(lanes).map(|lane| first + lane) {
            match height {
                0 => tally.add_region(tally.groups.members[self.first_member as usize + child], true),
                _ => tally.add_group(self.group(height, child)),
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + 4 * self.places.len()
            + size_of_val(&self.rows[..])
            + size_of_val(&self.groups[..])
    }
}
