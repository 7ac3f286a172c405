//! The one search on which every query of a hull rests: the corner farthest to the left of an arrow.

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
pub(super) struct Corner {
    pub point: Point,
    pub number: u32,
}

/// Which end of an edge wins if the arrow runs along it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tie {
    Ahead,
    Behind,
}

/// The vertices that a search sees. The samples, with the fringes, have a hull of their own within the whole.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    All,
    Samples,
}

/// A hull with a chain of more groups is round.
const ROUND: usize = 32;

/// A point's *height* is its rounded distance to the left of the arrow, in some unit and from some line.
struct Search<'a> {
    hull: &'a Hull<'a>,
    arrow: &'a DirectedLine,
    tie: Tie,
    normal: [f64; 2],
    /// Heights that differ by more are in the right order.
    margin: f64,
    best: Corner,
    /// The height of `best`, less the margin.
    floor: f64,
}

impl Search<'_> {
    #[inline(always)]
    fn height(&self, point: &Point) -> f64 {
        let anchor = &self.hull.bounds[0];
        self.normal[0] * (point[0] - anchor[0]) + self.normal[1] * (point[1] - anchor[1])
    }

    #[inline(always)]
    fn ceiling(&self, bounds: &Corners<2>) -> f64 {
        self.height(&[0, 1].map(|i| bounds[usize::from(self.normal[i] > 0.0)][i]))
    }

    #[inline(always)]
    fn order(&self, a: &Point, b: &Point) -> Ordering {
        turn(self.arrow, &[*b, *a]).then_with(|| {
            let ahead = alignment(self.arrow, &[*b, *a]);
            if self.tie == Tie::Ahead { ahead } else { ahead.reverse() }
        })
    }

    /// Considers up to a block of points. Returns their greatest height, and those that come near it.
    #[inline(always)]
    fn scan(&mut self, points: &[Point], number: impl Fn(usize) -> u32) -> (f64, Mask) {
        let (mut heights, mut tops) = ([f64::NEG_INFINITY; BLOCK], [f64::NEG_INFINITY; 4]);
        heights.iter_mut().zip(points).for_each(|(height, point)| *height = self.height(point));
        let fours = &heights.as_chunks::<4>().0[..points.len().div_ceil(4)];
        fours.iter().for_each(|four| tops = [0, 1, 2, 3].map(|i| larger(four[i], tops[i])));
        let top = larger(larger(tops[0], tops[1]), larger(tops[2], tops[3]));
        let near_top = |four| f64x4::load_array_ref(baseline(), four).simd_ge(top - self.margin).to_bitmask();
        let near = fours.iter().rfold(0, |mask, four| mask << 4 | near_top(four) as Mask);
        for place in bits_in(near) {
            let is_better = |best: &Corner| {
                self.order(&points[place], &best.point).then_with(|| best.number.cmp(&number(place))).is_gt()
            };
            if heights[place] >= self.floor
                && (heights[place] > self.floor + 2.0 * self.margin || is_better(&self.best))
            {
                (self.best, self.floor) =
                    (Corner { point: points[place], number: number(place) }, heights[place] - self.margin);
            }
        }
        (top, near)
    }

    /// Heights rise and then fall along a chain. So its best corner lies between the neighbours of its best samples,
    /// and in the group with the best first corner or the one before.
    #[inline(never)]
    fn refine(&mut self, chain: &Chain, samples: Mask) {
        let Hull { points, tree, .. } = self.hull;
        let start = chain.group_of((samples.trailing_zeros() as usize).saturating_sub(1));
        let (mut low, mut high) = (start, chain.group_of(samples.ilog2() as usize + 1) - 1);
        let first = |group: usize| &tree.groups[group].start;
        while low < high {
            let middle = (low + high) / 2;
            // Where the next two steps may look.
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
                self.scan(&points[group.block()..][..BLOCK], |place| (group.block() + place) as u32);
                continue;
            }
            let (mut corners, mut numbers, mut count) = ([[0.0; 2]; BLOCK], [0; BLOCK], 0);
            for number in group.corners() {
                (corners[count], numbers[count], count) = (points[number as usize], number, count + 1);
            }
            self.scan(&corners[..count], |place| numbers[place]);
        }
    }
}

impl Hull<'_> {
    /// The chain on which the corners to the left of an arrow lie.
    fn facing(arrow: &DirectedLine) -> usize {
        usize::from(lexically(&arrow[0], &arrow[1]).is_lt())
    }

    /// The arrow has a length. Of equal points the lowest number wins.
    #[inline(always)]
    pub(super) fn leftmost(&self, arrow: &DirectedLine, tie: Tie) -> Corner {
        self.leftmost_of(Among::All, arrow, tie)
    }

    /// Whether a search among the samples is so much quicker that an iteration should start with them.
    pub(super) fn is_round(&self) -> bool {
        self.nodes.iter().any(|node| node.chains.iter().any(|chain| chain.groups.len() > ROUND))
    }

    #[inline(never)]
    pub(super) fn leftmost_of(&self, among: Among, arrow: &DirectedLine, tie: Tie) -> Corner {
        const { assert!(SHORT <= BLOCK) };
        let ([dx, dy], [width, height]) =
            (between::<f64, 2>(&arrow[0], &arrow[1]), between::<f64, 2>(&self.bounds[0], &self.bounds[1]));
        let (length, facing, tree) = (dx.abs() + dy.abs(), Hull::facing(arrow), self.tree);
        let margin = 16.0 * ROUNDING * (dy.abs() * width + dx.abs() * height)
            + power_of_two(-1000) * (1.0 + width + height + length);
        let mut search = Search {
            hull: self,
            arrow,
            tie,
            normal: [-dy, dx],
            margin,
            best: self.any_corner(),
            floor: f64::NEG_INFINITY,
        };

        let (mut ceilings, mut likeliest) = (ArrayVec::<f64, MOST_NODES>::new(), (f64::NEG_INFINITY, 0));
        for (place, node) in self.nodes.iter().enumerate() {
            ceilings.push(search.ceiling(&node.bounds));
            likeliest = std::hint::select_unpredictable(
                ceilings[place] > likeliest.0,
                (ceilings[place], place),
                likeliest,
            );
        }
        let mut long = ArrayVec::<_, MOST_NODES>::new();
        let mut visit = |search: &mut Search, place: usize| {
            let chain = &self.nodes[place].chains[facing];
            prefetch(&tree.sample_numbers[chain.samples.start], 128);
            let (top, near) = search.scan(&tree.sample_points[chain.samples.clone()], |sample| {
                tree.sample_numbers[chain.samples.start + sample]
            });
            long.extend((!chain.groups.is_empty()).then_some((chain, near, top + chain.bulge * length)));
        };
        if !self.nodes.is_empty() {
            visit(&mut search, likeliest.1);
        }
        let rivals = (0..ceilings.len()).fold(0u64, |all, place| {
            all | u64::from((ceilings[place] >= search.floor) & (place != likeliest.1)) << place
        });
        let rivals =
            || bits_in(rivals as Mask).chain(bits_in((rivals >> 32) as Mask).map(|place| place + 32));
        rivals().for_each(|place| {
            prefetch(&tree.sample_points[self.nodes[place].chains[facing].samples.start], 256)
        });
        for place in rivals() {
            if ceilings[place] >= search.floor {
                visit(&mut search, place);
            }
        }
        for (range, bounds) in &self.fringes {
            if !range.is_empty() && search.ceiling(bounds) >= search.floor {
                for (start, block) in
                    range.clone().step_by(BLOCK).zip(self.points[range.clone()].chunks(BLOCK))
                {
                    search.scan(block, |place| (start + place) as u32);
                }
            }
        }
        for (chain, samples, ceiling) in long {
            if ceiling >= search.floor && among == Among::All {
                search.refine(chain, samples);
            }
        }
        search.best
    }

    /// A short cut where a line crosses a long chain between two of its corners, which are given with the hull to their
    /// right: two closer ones on either side of the line. `None` if no one chain has both.
    pub(super) fn close_in(&self, ends: &[Corner; 2], line: &DirectedLine) -> Option<[Corner; 2]> {
        let facing = Hull::facing(&ends.map(|end| end.point));
        let [least, greatest] = if facing == 1 { *ends } else { [ends[1], ends[0]] };
        let corner = |number: u32| Corner { point: self.points[number as usize], number };
        let node = self.nodes.iter().find(|node| ends.iter().all(|end| node.span.contains(&end.number)))?;
        let (groups, start) =
            (&self.tree.groups[node.chains[facing].groups.clone()], side(line, &ends[0].point));
        let is_before = |point: &Point| {
            lexically(point, &least.point).is_le()
                || (lexically(point, &greatest.point).is_lt()
                    && (side(line, point) == start) == (facing == 1))
        };
        let place = groups.partition_point(|group| is_before(&group.start)).checked_sub(1)?;
        let mut closest = [least, greatest];
        for each in groups[place].corners().chain(groups.get(place + 1).map(|next| next.first)).map(corner) {
            if lexically(&closest[0].point, &each.point).is_lt()
                && lexically(&each.point, &closest[1].point).is_lt()
            {
                closest[usize::from(!is_before(&each.point))] = each;
            }
        }
        Some([closest[1 - facing], closest[facing]])
    }
}
