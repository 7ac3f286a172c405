//! The extreme-point search, on which every query of a hull rests: the corner farthest to the left of a directed line.

use std::cmp::Ordering;

use arrayvec::ArrayVec;

use super::Hull;
use super::tree::{BLOCK, Chain, MOST_NODES, SHORT};
use crate::base::simd::*;
use crate::exact::float::{ROUNDING, larger, power_of_two};
use crate::exact::plane::{DirectedLine, Point, alignment, lexically, side, turn};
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

/// The vertices that a search considers. The samples and the scanned vertices alone have a smaller hull inside the
/// whole one, which is quicker to search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    All,
    Samples,
}

/// Once a chain has more groups than this, iterations start on the hull of the samples.
const MANY_GROUPS: usize = 32;

/// The *height* of a point is its rounded distance to the left of the line, up to a positive factor and an offset.
/// Heights filter the candidates, and exact predicates order those whose heights are close.
struct ExtremeSearch<'a> {
    hull: &'a Hull<'a>,
    line: &'a DirectedLine,
    tie: TieBreak,
    normal: [f64; 2],
    /// A bound on the rounding errors: heights that differ by more than this are in the right order.
    margin: f64,
    best: HullVertex,
    /// The height of `best`, less the margin. A point below this cannot win.
    threshold: f64,
}

impl ExtremeSearch<'_> {
    #[inline(always)]
    fn height(&self, point: &Point) -> f64 {
        let anchor = &self.hull.bounds[0];
        self.normal[0] * (point[0] - anchor[0]) + self.normal[1] * (point[1] - anchor[1])
    }

    /// The greatest height in a box.
    #[inline(always)]
    fn max_height(&self, bounds: &Corners<2>) -> f64 {
        self.height(&[0, 1].map(|i| bounds[usize::from(self.normal[i] > 0.0)][i]))
    }

    /// The exact order of two points by height, and then by the tie-break.
    #[inline(always)]
    fn order(&self, a: &Point, b: &Point) -> Ordering {
        turn(self.line, &[*b, *a]).then_with(|| {
            let ahead = alignment(self.line, &[*b, *a]);
            if self.tie == TieBreak::Ahead { ahead } else { ahead.reverse() }
        })
    }

    /// Updates `best` with up to a block of points. Returns their greatest height, and a mask of those that come within
    /// the margin of it.
    #[inline(always)]
    fn scan(&mut self, points: &[Point], number: impl Fn(usize) -> u32) -> (f64, Mask) {
        let (mut heights, mut tops) = ([f64::NEG_INFINITY; BLOCK], [f64::NEG_INFINITY; 4]);
        heights.iter_mut().zip(points).for_each(|(height, point)| *height = self.height(point));
        let fours = &heights.as_chunks::<4>().0[..points.len().div_ceil(4)];
        fours.iter().for_each(|four| tops = [0, 1, 2, 3].map(|i| larger(four[i], tops[i])));
        let top = larger(larger(tops[0], tops[1]), larger(tops[2], tops[3]));
        let near_top = |four| f64x4::load_array_ref(baseline(), four).simd_ge(top - self.margin).to_bitmask();
        let near = fours.iter().rfold(0, |mask, four| mask << 4 | near_top(four) as Mask);
        for index in bits_in(near) {
            let is_better = |best: &HullVertex| {
                self.order(&points[index], &best.point).then_with(|| best.number.cmp(&number(index))).is_gt()
            };
            if heights[index] >= self.threshold
                && (heights[index] > self.threshold + 2.0 * self.margin || is_better(&self.best))
            {
                self.best = HullVertex { point: points[index], number: number(index) };
                self.threshold = heights[index] - self.margin;
            }
        }
        (top, near)
    }

    /// Searches a long chain, given the mask of its best samples. Heights rise and then fall along a chain, so its best
    /// corner lies between the neighbours of those samples. A binary search there finds the group with the best first
    /// corner, and the best corner is in that group or in the one before.
    #[inline(never)]
    fn refine(&mut self, chain: &Chain, samples: Mask) {
        let Hull { points, tree, .. } = self.hull;
        let start = chain.group_of((samples.trailing_zeros() as usize).saturating_sub(1));
        let (mut low, mut high) = (start, chain.group_of(samples.ilog2() as usize + 1) - 1);
        let first = |group: usize| &tree.groups[group].start;
        while low < high {
            let middle = (low + high) / 2;
            // Load the groups that the next two steps may read.
            for eighth in [2, 6, 1, 3, 5, 7] {
                prefetch(tree.groups.as_ptr().wrapping_add(low + (high - low) * eighth / 8), 1);
            }
            (low, high) = if self.order(first(middle + 1), first(middle)).is_gt() {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        let groups = &tree.groups[low.saturating_sub(1).max(start)..=low];
        groups.iter().for_each(|group| prefetch(&points[group.block()], size_of::<[Point; BLOCK]>()));
        for group in groups {
            if group.mask == Mask::MAX {
                self.scan(&points[group.block()..][..BLOCK], |index| (group.block() + index) as u32);
                continue;
            }
            let (mut corners, mut numbers, mut count) = ([[0.0; 2]; BLOCK], [0; BLOCK], 0);
            for number in group.corners() {
                corners[count] = points[number as usize];
                numbers[count] = number;
                count += 1;
            }
            self.scan(&corners[..count], |index| numbers[index]);
        }
    }
}

impl Hull<'_> {
    /// The chain that has the corner farthest to the left of a line: 0 for the lower and 1 for the upper.
    fn half_left_of(line: &DirectedLine) -> usize {
        usize::from(lexically(&line[0], &line[1]).is_lt())
    }

    /// The corner farthest to the left of a line, whose two points must differ. Of equal vertices the lowest number
    /// wins.
    #[inline(always)]
    pub(super) fn leftmost(&self, line: &DirectedLine, tie: TieBreak) -> HullVertex {
        self.leftmost_of(Among::All, line, tie)
    }

    /// Whether a search among the samples is so much quicker that an iteration should start with them.
    pub(super) fn has_many_corners(&self) -> bool {
        self.nodes.iter().any(|node| node.chains.iter().any(|chain| chain.groups.len() > MANY_GROUPS))
    }

    #[inline(never)]
    pub(super) fn leftmost_of(&self, among: Among, line: &DirectedLine, tie: TieBreak) -> HullVertex {
        const { assert!(SHORT <= BLOCK) };
        let [dx, dy] = between::<f64, 2>(&line[0], &line[1]);
        let [width, height] = between::<f64, 2>(&self.bounds[0], &self.bounds[1]);
        let length = dx.abs() + dy.abs();
        let half = Hull::half_left_of(line);
        let tree = self.tree;
        // See docs/error-bounds.md#hulls.
        let margin = 16.0 * ROUNDING * (dy.abs() * width + dx.abs() * height)
            + power_of_two(-1000) * (1.0 + width + height + length);
        let mut search = ExtremeSearch {
            hull: self,
            line,
            tie,
            normal: [-dy, dx],
            margin,
            best: self.any_vertex(),
            threshold: f64::NEG_INFINITY,
        };

        // The node whose box reaches farthest goes first, since its samples rule out most of the others.
        let (mut max_heights, mut likeliest) = (ArrayVec::<f64, MOST_NODES>::new(), (f64::NEG_INFINITY, 0));
        for (index, node) in self.nodes.iter().enumerate() {
            max_heights.push(search.max_height(&node.bounds));
            likeliest = std::hint::select_unpredictable(
                max_heights[index] > likeliest.0,
                (max_heights[index], index),
                likeliest,
            );
        }
        // The long chains among those visited, each with its best samples and a bound on its height. They are refined
        // last, when the threshold is highest.
        let mut long = ArrayVec::<_, MOST_NODES>::new();
        let mut visit = |search: &mut ExtremeSearch, index: usize| {
            let chain = &self.nodes[index].chains[half];
            prefetch(&tree.sample_numbers[chain.samples.start], 128);
            let (top, near) = search.scan(&tree.sample_points[chain.samples.clone()], |sample| {
                tree.sample_numbers[chain.samples.start + sample]
            });
            long.extend((!chain.groups.is_empty()).then_some((chain, near, top + chain.deviation * length)));
        };
        if !self.nodes.is_empty() {
            visit(&mut search, likeliest.1);
        }
        let others = (0..max_heights.len()).fold(0u64, |all, index| {
            all | u64::from((max_heights[index] >= search.threshold) & (index != likeliest.1)) << index
        });
        let others =
            || bits_in(others as Mask).chain(bits_in((others >> 32) as Mask).map(|index| index + 32));
        others().for_each(|index| {
            prefetch(&tree.sample_points[self.nodes[index].chains[half].samples.start], 256)
        });
        for index in others() {
            if max_heights[index] >= search.threshold {
                visit(&mut search, index);
            }
        }
        for (range, bounds) in &self.scanned {
            if !range.is_empty() && search.max_height(bounds) >= search.threshold {
                for (start, block) in
                    range.clone().step_by(BLOCK).zip(self.points[range.clone()].chunks(BLOCK))
                {
                    search.scan(block, |index| (start + index) as u32);
                }
            }
        }
        for (chain, samples, max_height) in long {
            if max_height >= search.threshold && among == Among::All {
                search.refine(chain, samples);
            }
        }
        search.best
    }

    /// Speeds up the search for where a line crosses a long chain. Given two corners on either side of the line, with
    /// the hull to their right, it finds two closer ones by a binary search. `None` if no one chain has both.
    pub(super) fn bracket_crossing(
        &self,
        ends: &[HullVertex; 2],
        line: &DirectedLine,
    ) -> Option<[HullVertex; 2]> {
        let half = Hull::half_left_of(&ends.map(|end| end.point));
        let [least, greatest] = if half == 1 { *ends } else { [ends[1], ends[0]] };
        let corner = |number: u32| HullVertex { point: self.points[number as usize], number };
        let node = self.nodes.iter().find(|node| ends.iter().all(|end| node.span.contains(&end.number)))?;
        let groups = &self.tree.groups[node.chains[half].groups.clone()];
        let start = side(line, &ends[0].point);
        let is_before = |point: &Point| {
            lexically(point, &least.point).is_le()
                || (lexically(point, &greatest.point).is_lt() && (side(line, point) == start) == (half == 1))
        };
        let index = groups.partition_point(|group| is_before(&group.start)).checked_sub(1)?;
        let mut closest = [least, greatest];
        for each in groups[index].corners().chain(groups.get(index + 1).map(|next| next.first)).map(corner) {
            if lexically(&closest[0].point, &each.point).is_lt()
                && lexically(&each.point, &closest[1].point).is_lt()
            {
                closest[usize::from(!is_before(&each.point))] = each;
            }
        }
        Some([closest[1 - half], closest[half]])
    }
}
