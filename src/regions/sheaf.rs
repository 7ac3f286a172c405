//! Many pieces that one or two lines bound within a cell, in a partition tree over those lines.
//!
//! A line is `a x + b y + c` on a cell that runs from -1 to 1, with `|a| + |b| = 1`. A node has the ranges of those
//! numbers for each child, and a child whose pieces all hold a point is added as one group.

use arrayvec::ArrayVec;

use super::Cell;
use super::groups::{Goal, Group, Groups, Tally};
use super::pieces::Piece;
use super::polygons::Outlines;
use crate::error::Result;
use crate::exact::Rough;
use crate::exact::float::{larger, power_of_two, smaller};
use crate::exact::plane::{Arrow, Point, cross, side, turn};
use crate::memory::{try_collect, try_push};
use crate::simd::*;
use crate::tree::{scattered, select};

/// Covers the roundings of a line's numbers, of the point, and of their sum.
const SLACK: f32 = power_of_two(-19) as f32;

/// The levels above 2^28 pieces.
const MOST_LEVELS: usize = 8;

const QUEUE: usize = 2 * LANES;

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
fn line_of(edge: &Arrow, [centre, half]: &[Point; 2]) -> Option<[f32; 3]> {
    let (a, b) = ((edge[0][1] - edge[1][1]) * half[0], (edge[1][0] - edge[0][0]) * half[1]);
    let (c, size) = (cross::<Rough>(edge, &[edge[0], *centre]), a.abs() + b.abs());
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

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Row([f32; LANES]);

/// Nodes of one height. Node `k` has the children from `16 k` on.
struct Level {
    /// For each node and number, the children's values; above the leaves, their least and their greatest.
    rows: Vec<Row>,
    /// Above the leaves, one for each child.
    groups: Vec<Group>,
}

pub(super) struct Sheaf {
    rule: Rule,
    frame: [Point; 2],
    /// From the leaves up.
    levels: Vec<Level>,
    /// Where the regions of its pieces are listed, in its order.
    first_member: u32,
    places: Vec<u32>,
}

/// Orders the pieces as a k-d tree whose cuts fall between the subtrees of a tree with sixteen children to a node.
fn arrange(pieces: &mut [Plain], width: usize) {
    if pieces.len() > LANES {
        let spread = |number: usize| {
            let values =
                scattered(pieces.len(), pieces.len().div_ceil(32)).map(|place| pieces[place].lines[number]);
            let [low, high] =
                values.fold([f32::MAX, f32::MIN], |[low, high], x| [smaller(x, low), larger(x, high)]);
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
    /// The numbers of its lines.
    #[inline(always)]
    fn width(self) -> usize {
        if self == Rule::Half { 3 } else { 6 }
    }
}

impl Sheaf {
    /// There is a piece, and all have one rule.
    pub fn new(pieces: &mut [Plain], cell: &Cell, groups: &mut Groups) -> Result<Sheaf> {
        let (rule, mut levels) = (pieces[0].rule, Vec::new());
        arrange(pieces, rule.width());
        let first_member = groups.list(&try_collect(pieces.iter().map(|piece| piece.region))?)?.start;
        for (height, size) in (0..)
            .map(|height| (height, LANES.pow(height)))
            .take_while(|&(height, size)| height == 0 || size < pieces.len())
        {
            let each = rule.width() * if height == 0 { 1 } else { 2 };
            let rows = try_collect(std::iter::repeat_n(
                Row([0.0; LANES]),
                pieces.len().div_ceil(size * LANES) * each,
            ))?;
            let mut level = Level { rows, groups: Vec::new() };
            for (child, own) in pieces.chunks(size).enumerate() {
                for (number, row) in level.rows[child / LANES * each..][..each].iter_mut().enumerate() {
                    let values = own.iter().map(|piece| piece.lines[number * rule.width() / each]);
                    row.0[child % LANES] =
                        values.reduce(if number % 2 == 0 { smaller } else { larger }).unwrap_or(0.0);
                }
                if height > 0 {
                    let start = first_member + (child * size) as u32;
                    try_push(&mut level.groups, groups.fold(start..start + own.len() as u32)?)?;
                }
            }
            levels.push(level);
        }
        Ok(Sheaf {
            rule,
            frame: frame_of(cell),
            levels,
            first_member,
            places: try_collect(pieces.iter().map(|piece| piece.place))?,
        })
    }

    /// The children that certainly hold a point inside, and those that certainly do not hold it.
    #[inline(always)]
    fn judge<S: Simd>(&self, simd: S, rows: &[Row], is_leaf: bool, at: [f32; 2]) -> [Mask; 2] {
        let mut signs = [[Mask::MAX, 0]; 2];
        for line in 0..self.rule.width() / 3 {
            let value = |end: usize| {
                let row = |number: usize, is_negative: bool| match is_leaf {
                    true => &rows[3 * line + number].0,
                    false => &rows[6 * line + 2 * number + (end ^ usize::from(is_negative))].0,
                };
                [row(0, at[0] < 0.0), row(1, at[1] < 0.0), row(2, false)]
            };
            let ([a, b, c], [d, e, f]) = (value(0), value(1));
            let least = load(simd, a).mul_add(at[0], load(simd, b).mul_add(at[1], load(simd, c)));
            let most = load(simd, d).mul_add(at[0], load(simd, e).mul_add(at[1], load(simd, f)));
            signs[line] = [bits(least.simd_gt(SLACK)), bits(most.simd_lt(-SLACK))];
        }
        let [[plus, minus], [other_plus, other_minus]] = signs;
        match self.rule {
            Rule::Half | Rule::Both => [plus & other_plus, minus | other_minus],
            Rule::Either => [plus | other_plus, minus & other_minus],
            Rule::One => [plus & other_minus | minus & other_plus, plus & other_plus | minus & other_minus],
        }
    }

    /// Adds the pieces that hold a point of the cell. `examine` settles one in doubt, by the place of its words.
    #[inline(never)]
    pub fn search(&self, isa: Isa, point: &Point, tally: &mut Tally, examine: &dyn Fn(u32, &mut Tally)) {
        let (at, count) =
            ([0, 1].map(|i| ((point[i] - self.frame[0][i]) / self.frame[1][i]) as f32), self.places.len());
        let rows = |height: usize, node: usize| {
            let each = self.rule.width() * if height == 0 { 1 } else { 2 };
            &self.levels[height].rows[node * each..][..each]
        };
        let mut waiting = ArrayVec::<(u32, u32), { MOST_LEVELS * LANES }>::new();
        waiting.push((self.levels.len() as u32 - 1, 0));
        // Leaves queue up, so that their memory has arrived by their turn.
        let (mut leaves, mut queued, mut done) = ([0; QUEUE], 0, 0);
        dispatch!(coarsely isa, simd => simd.vectorize(#[inline(always)] || {
                    loop {
        let (height, node) = match waiting.pop() {
        Some((height, node)) if queued - done <= QUEUE - LANES => (height as usize, node as usize),
        later if done < queued => { waiting.extend(later); done += 1; (0, leaves[(done - 1) % QUEUE] as usize) }
        _ => return,
        };
                        let (size, first) = (1 << (4 * height), node * LANES);
                        let all = (1 << (count.div_ceil(size) - first).min(LANES)) - 1;
                        let [inside, outside] = self.judge(simd, rows(height, node), height == 0, at);
                        let (inside, doubtful) = (inside & all, all & !inside & !outside);
                        if tally.goal == Goal::Count && (first + LANES) * size <= count {
                            tally.count += u64::from(inside.count_ones()) * size as u64;
                        } else if inside != 0 {
                            self.add(height, first, inside, tally);
                        }
                        *(if height == 0 { &mut tally.work.leaves } else { &mut tally.work.nodes }) += 1;
                        for child in lanes_of(doubtful).map(|lane| first + lane) {
                            if height == 0 {
                                examine(self.places[child], tally);
                            } else if tally.may_gain_from(&self.levels[height].groups[child]) {
                                prefetch(&rows(height - 1, child)[0], size_of_val(rows(height - 1, child)));
                                match height {
        1 => (leaves[queued % QUEUE], queued) = (child as u32, queued + 1),
        _ => waiting.push((height as u32 - 1, child as u32)),
        }
                            }
                        }
                    }
                }))
    }

    #[inline(never)]
    fn add(&self, height: usize, first: usize, lanes: Mask, tally: &mut Tally) {
        for child in lanes_of(lanes).map(|lane| first + lane) {
            match height {
                0 => tally.add_region(tally.groups.members[self.first_member as usize + child], true),
                _ => tally.add_group(&self.levels[height].groups[child]),
            }
        }
    }

    pub fn bytes(&self) -> usize {
        let each = |level: &Level| {
            size_of::<Level>() + size_of_val(&level.rows[..]) + size_of::<Group>() * level.groups.capacity()
        };
        size_of::<Self>() + 4 * self.places.len() + self.levels.iter().map(each).sum::<usize>()
    }
}
