//! Tangents and crossings, by Dinkelbach's method: take the line through two corners, and move it to the corner that
//! lies farthest beyond it. The product of what angle and what distance remain falls fourfold with each step.

use std::cmp::Ordering;

use super::extreme::{Among, Corner, Tie};
use super::{CommonTangents, Hull, HullCrossing};
use crate::exact::plane::{DirectedLine, Point, alignment, cross, lexically, share_along, side, turn};
use crate::exact::{Number, decide};

/// A corner of each of two hulls.
type Link = [Corner; 2];

fn arrow([from, to]: &Link) -> DirectedLine {
    [from.point, to.point]
}

/// Finds the corner to the left of an arrow.
pub(super) type Support<'a> = &'a dyn Fn(&DirectedLine, Tie) -> Corner;

/// Turns a link from one hull to another as far as it goes, to the left or to the right: an inner tangent, with the
/// nearest corners that lie on it. `None` if the hulls meet, which shows when the link has gone through half a turn.
pub(super) fn swing(hulls: [Support; 2], start: Link, is_leftward: bool) -> Option<Link> {
    let (mut link, first, onward) =
        (start, arrow(&start), if is_leftward { Ordering::Greater } else { Ordering::Less });
    if lexically(&first[0], &first[1]).is_eq() {
        return None;
    }
    loop {
        let [from, to] = arrow(&link);
        let next = match is_leftward {
            true => [hulls[0](&[to, from], Tie::Behind), hulls[1](&[from, to], Tie::Behind)],
            false => [hulls[0](&[from, to], Tie::Ahead), hulls[1](&[to, from], Tie::Ahead)],
        };
        if turn(&[from, to], &arrow(&next)) != onward {
            return alignment(&[from, to], &arrow(&next)).is_gt().then_some(next);
        } else if turn(&first, &arrow(&next)) != onward {
            return None;
        }
        link = next;
    }
}

/// The link between two hulls that lie apart which has both to its right, between the nearest corners on its line.
fn bridge([from, to]: [&Hull; 2], mut link: Link) -> Link {
    loop {
        let start = from.leftmost(&arrow(&link), Tie::Ahead);
        let next = [start, to.leftmost(&arrow(&[start, link[1]]), Tie::Behind)];
        if next.map(|end| end.number) == link.map(|end| end.number) {
            return link;
        }
        link = next;
    }
}

impl Hull<'_> {
    pub(super) fn swing_from(&self, point: Point, start: Corner, is_leftward: bool) -> Option<Corner> {
        let eye = Corner { point, number: 0 };
        let with = |among, start| {
            swing([&|_, _| eye, &|arrow, tie| self.leftmost_of(among, arrow, tie)], start, is_leftward)
        };
        let start =
            if self.is_round() { with(Among::Samples, [eye, self.any_corner()])? } else { [eye, start] };
        with(Among::All, start).map(|link| link[1])
    }

    pub(super) fn swing_to(&self, other: &Hull, start: Link, is_leftward: bool) -> Option<Link> {
        let with = |among, start| {
            swing(
                [&|arrow, tie| self.leftmost_of(among, arrow, tie), &|arrow, tie| {
                    other.leftmost_of(among, arrow, tie)
                }],
                start,
                is_leftward,
            )
        };
        let is_round = self.is_round() || other.is_round();
        with(
            Among::All,
            if is_round { with(Among::Samples, [self.any_corner(), other.any_corner()])? } else { start },
        )
    }

    pub(super) fn separate(&self, other: &Hull) -> Option<CommonTangents> {
        let left = self.swing_to(other, [self.any_corner(), other.any_corner()], true)?;
        let right = self.swing_to(other, left, false)?;
        let [to, from] = bridge([other, self], [right[1], left[0]]);
        let numbers = |links: [Link; 2]| links.map(|link| link.map(|end| end.number));
        Some(CommonTangents {
            outer: numbers([[from, to], bridge([self, other], [right[0], left[1]])]),
            inner: numbers([right, left]),
        })
    }

    pub(super) fn cross(&self, line: &DirectedLine) -> Option<[HullCrossing; 2]> {
        let arrows = [*line, [line[1], line[0]]];
        let mut extremes = [self.any_corner(); 2];
        for (arrow, extreme) in arrows.iter().zip(&mut extremes) {
            *extreme = self.leftmost_of(Among::Samples, arrow, Tie::Behind);
            if side(arrow, &extreme.point).is_le() {
                *extreme = self.leftmost(arrow, Tie::Behind);
            }
            if side(arrow, &extreme.point).is_lt() {
                return None;
            } else if side(arrow, &extreme.point).is_eq() {
                let ends = [*extreme, self.leftmost(arrow, Tie::Ahead)].map(|end| at_corner(line, &end));
                return Some(if alignment(line, arrow).is_gt() { ends } else { [ends[1], ends[0]] });
            }
        }
        Some([[extremes[1], extremes[0]], extremes].map(|chord| self.cross_beyond(chord, line)))
    }

    /// Where the line crosses the boundary to the left of a chord. The chord's start is off the line, and its end is not on that side.
    fn cross_beyond(&self, mut chord: Link, line: &DirectedLine) -> HullCrossing {
        let start = side(line, &chord[0].point);
        let mut among = if self.is_round() { Among::Samples } else { Among::All };
        let last = loop {
            let beyond = self.leftmost_of(among, &arrow(&chord), Tie::Ahead);
            if side(&arrow(&chord), &beyond.point).is_gt() {
                chord[usize::from(side(line, &beyond.point) != start)] = beyond;
            } else if std::mem::replace(&mut among, Among::All) == Among::All {
                break beyond;
            }
            for closer in self.close_in(&chord, line).into_iter().flatten() {
                if side(&arrow(&chord), &closer.point).is_gt() {
                    (chord[usize::from(side(line, &closer.point) != start)], among) = (closer, Among::All);
                }
            }
        };
        // What a sample or the short cut gave may lie within an edge of the whole hull.
        let edge = [last, self.leftmost(&arrow(&chord), Tie::Behind)];
        match side(line, &edge[0].point).is_eq() {
            true => at_corner(line, &edge[0]),
            false => on_edge(line, &edge),
        }
    }
}

fn at_corner(line: &DirectedLine, corner: &Corner) -> HullCrossing {
    HullCrossing { t: share_along(line, &corner.point), point: corner.point, edge: [corner.number; 2] }
}

fn on_edge(line: &DirectedLine, edge: &Link) -> HullCrossing {
    let [from, to] = arrow(edge);
    let share = |along: &DirectedLine| decide!(quickly N => cross::<N>(&[line[0], from], along).quotient(&cross(line, &[from, to])));
    let u = share(line);
    HullCrossing {
        t: share(&[from, to]),
        point: [0, 1].map(|i| from[i] + u * (to[i] - from[i])),
        edge: edge.map(|end| end.number),
    }
}
