//! Tangents and crossings, by Dinkelbach's method: take the line through two corners, and move it to the corner that
//! lies farthest beyond it. The remaining angle times the remaining distance falls fourfold with each step.

use std::cmp::Ordering;

use super::chain::{BLOCK, Node};
use super::extreme::{Depth, HullVertex, TieBreak, half_left_of};
use super::tree::Piece;
use super::{CommonTangents, Hull, HullCrossing};
use crate::exact::plane::{DirectedLine, Point, alignment, cross, lexically, share_along, side, turn};
use crate::exact::{Number, decide};

/// Two corners: one of each of two hulls, or the ends of a chord.
type VertexPair = [HullVertex; 2];

fn line_through([from, to]: &VertexPair) -> DirectedLine {
    [from.point, to.point]
}

/// The support function of a hull, as [`Hull::leftmost_to`].
type Support<'a> = &'a dyn Fn(Depth, &DirectedLine, TieBreak) -> (HullVertex, bool);

/// Finds an inner common tangent, with the nearest corners that lie on it. It turns the line from one hull to the other
/// as far as it goes, to the left or to the right. `None` if the hulls meet, which shows when the line has gone through
/// half a turn.
fn inner_tangent(hulls: [Support; 2], start: VertexPair, is_leftward: bool) -> Option<VertexPair> {
    let (mut pair, mut depth) = (start, Depth::Coarse);
    let first = line_through(&start);
    let onward = if is_leftward { Ordering::Greater } else { Ordering::Less };
    if lexically(&first[0], &first[1]).is_eq() {
        return None;
    }
    loop {
        let [from, to] = line_through(&pair);
        let [(own, is_own_certain), (other, is_other_certain)] = match is_leftward {
            true => [
                hulls[0](depth, &[to, from], TieBreak::Behind),
                hulls[1](depth, &[from, to], TieBreak::Behind),
            ],
            false => {
                [hulls[0](depth, &[from, to], TieBreak::Ahead), hulls[1](depth, &[to, from], TieBreak::Ahead)]
            }
        };
        let next = [own, other];
        if turn(&[from, to], &line_through(&next)) == onward {
            if turn(&first, &line_through(&next)) != onward {
                return None;
            }
            pair = next;
        } else if is_own_certain && is_other_certain {
            return alignment(&[from, to], &line_through(&next)).is_gt().then_some(next);
        } else {
            depth = Depth::Full;
        }
    }
}

/// The outer common tangent that has two disjoint hulls to its right, as the nearest corners that lie on it.
fn outer_tangent([from, to]: [&Hull; 2], mut pair: VertexPair) -> VertexPair {
    loop {
        let start = from.leftmost(&line_through(&pair), TieBreak::Ahead);
        let next = [start, to.leftmost(&line_through(&[start, pair[1]]), TieBreak::Behind)];
        if next.map(|end| end.number) == pair.map(|end| end.number) {
            return pair;
        }
        pair = next;
    }
}

impl Hull<'_> {
    /// The corner that looks leftmost or rightmost from a point, or `None` if the hull contains the point. The point is
    /// treated as a hull of its own.
    pub(super) fn tangent_from(
        &self,
        point: Point,
        start: HullVertex,
        is_leftward: bool,
    ) -> Option<HullVertex> {
        let eye = HullVertex { point, number: 0 };
        inner_tangent(
            [&|_, _, _| (eye, true), &|depth, line, tie| self.leftmost_to(depth, line, tie)],
            [eye, start],
            is_leftward,
        )
        .map(|pair| pair[1])
    }

    pub(super) fn inner_tangent_to(
        &self,
        other: &Hull,
        start: VertexPair,
        is_leftward: bool,
    ) -> Option<VertexPair> {
        let own: Support = &|depth, line, tie| self.leftmost_to(depth, line, tie);
        inner_tangent([own, &|depth, line, tie| other.leftmost_to(depth, line, tie)], start, is_leftward)
    }

    pub(super) fn find_common_tangents(&self, other: &Hull) -> Option<CommonTangents> {
        let left = self.inner_tangent_to(other, [self.any_vertex(), other.any_vertex()], true)?;
        let right = self.inner_tangent_to(other, left, false)?;
        let [to, from] = outer_tangent([other, self], [right[1], left[0]]);
        let numbers = |pairs: [VertexPair; 2]| pairs.map(|pair| pair.map(|end| end.number));
        Some(CommonTangents {
            outer: numbers([[from, to], outer_tangent([self, other], [right[0], left[1]])]),
            inner: numbers([right, left]),
        })
    }

    pub(super) fn find_crossings(&self, line: &DirectedLine) -> Option<[HullCrossing; 2]> {
        // Find a corner strictly on each side of the line. Failing that, the line misses the hull or only touches it.
        let both_ways = [*line, [line[1], line[0]]];
        let mut extremes = [self.any_vertex(); 2];
        for (way, extreme) in both_ways.iter().zip(&mut extremes) {
            let is_certain;
            (*extreme, is_certain) = self.leftmost_to(Depth::Coarse, way, TieBreak::Behind);
            if !is_certain && side(way, &extreme.point).is_le() {
                *extreme = self.leftmost(way, TieBreak::Behind);
            }
            if side(way, &extreme.point).is_lt() {
                return None;
            } else if side(way, &extreme.point).is_eq() {
                let ends = [*extreme, self.leftmost(way, TieBreak::Ahead)].map(|end| at_corner(line, &end));
                return Some(if alignment(line, way).is_gt() { ends } else { [ends[1], ends[0]] });
            }
        }
        Some([[extremes[1], extremes[0]], extremes].map(|chord| self.cross_beyond(chord, line)))
    }

    /// Where the line crosses the part of the boundary to the left of a chord. The chord's start must lie strictly on
    /// one side of the line, and its end on the line or on the other side.
    fn cross_beyond(&self, mut chord: VertexPair, line: &DirectedLine) -> HullCrossing {
        let start = side(line, &chord[0].point);
        let mut depth = Depth::Coarse;
        let last = loop {
            let (beyond, is_certain) = self.leftmost_to(depth, &line_through(&chord), TieBreak::Ahead);
            if side(&line_through(&chord), &beyond.point).is_gt() {
                chord[usize::from(side(line, &beyond.point) != start)] = beyond;
            } else if is_certain {
                break beyond;
            } else {
                depth = Depth::Full;
            }
            for closer in self.bracket_crossing(&chord, line).into_iter().flatten() {
                if side(&line_through(&chord), &closer.point).is_gt() {
                    (chord[usize::from(side(line, &closer.point) != start)], depth) = (closer, Depth::Full);
                }
            }
        };
        // An end that came from a coarse search or from `bracket_crossing` may lie within an edge of the whole hull,
        // so both ends of the edge come from full searches.
        let edge = [last, self.leftmost(&line_through(&chord), TieBreak::Behind)];
        match side(line, &edge[0].point).is_eq() {
            true => at_corner(line, &edge[0]),
            false => on_edge(line, &edge),
        }
    }

    /// Speeds up the search for where a line crosses a long chain. Given two corners on either side of the line, with
    /// the hull to their right, it finds two closer ones by a descent from the lowest node that has both. `None` if
    /// that node reaches outside the subpath.
    fn bracket_crossing(&self, ends: &VertexPair, line: &DirectedLine) -> Option<VertexPair> {
        let (tree, half) = (self.tree?, half_left_of(&line_through(ends)));
        let mut node = Node::common_to(ends[0].number as usize / BLOCK, ends[1].number as usize / BLOCK);
        if node.blocks().start * BLOCK < self.vertices.start || node.blocks().end * BLOCK > self.vertices.end
        {
            return None;
        }
        let start = side(line, &ends[0].point);
        let mut closest = [ends[1 - half], ends[half]];
        let mut narrow = |corners: &[u32]| {
            let [least, greatest] = closest.map(|end| end.point);
            let place = corners.partition_point(|&number| {
                let point = &self.points[number as usize];
                lexically(point, &least).is_le()
                    || (lexically(point, &greatest).is_lt() && (side(line, point) == start) == (half == 1))
            });
            for (end, place) in [place.wrapping_sub(1), place].into_iter().enumerate() {
                let Some(&number) = corners.get(place) else { continue };
                let point = self.points[number as usize];
                if lexically(&least, &point).is_lt() && lexically(&point, &greatest).is_lt() {
                    closest[end] = HullVertex { point, number };
                }
            }
            closest.map(|end| end.number)
        };
        loop {
            let (Piece::Stored(hull), _) = tree.piece(node) else {
                narrow(&tree.block_chain(self.points, node, half));
                break;
            };
            match narrow(&tree.kept_numbers[hull.chains[half].places()]).map(|end| hull.node_of(half, end)) {
                [Some(below), Some(other)] if below == other => node = below,
                _ => break,
            }
        }
        Some([closest[1 - half], closest[half]])
    }
}

fn at_corner(line: &DirectedLine, corner: &HullVertex) -> HullCrossing {
    HullCrossing { t: share_along(line, &corner.point), point: corner.point, edge: [corner.number; 2] }
}

fn on_edge(line: &DirectedLine, edge: &VertexPair) -> HullCrossing {
    let [from, to] = line_through(edge);
    let share = |along: &DirectedLine| decide!(quickly N => cross::<N>(&[line[0], from], along).quotient(&cross(line, &[from, to])));
    let u = share(line);
    HullCrossing {
        t: share(&[from, to]),
        point: [0, 1].map(|i| from[i] + u * (to[i] - from[i])),
        edge: edge.map(|end| end.number),
    }
}
