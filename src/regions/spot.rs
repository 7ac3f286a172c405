//! Points that no pair of doubles holds, kept as what defines them.

use std::cmp::Ordering;

use super::pieces::Probe;
use crate::exact::float::{compare, two_sum};
use crate::exact::plane::{DirectedLine, Point, alignment, cross, turn};
use crate::exact::vector::{between, wedge};
use crate::exact::{Decided, Filtered, Fraction, Number, decide};

#[derive(Clone, Copy)]
enum Origin {
    Sum([Point; 2]),
    /// Where the line of the heading crosses this one.
    Crossing(DirectedLine),
}

/// Its twin has moved along its heading, and far less to the left of that.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    origin: Origin,
    rough: [Filtered; 2],
    heading: DirectedLine,
    /// Whether the point itself has made the first of those two moves.
    has_moved: bool,
}

/// The line at a value on an axis, with the greater values to its left.
pub(super) fn wall(axis: usize, value: f64) -> DirectedLine {
    if axis == 0 { [[value, 1.0], [value, 0.0]] } else { [[0.0, value], [1.0, value]] }
}

/// The parts of the `t` at which a path crosses a line.
#[inline(never)]
fn share<N: Number>(path: &DirectedLine, line: &DirectedLine) -> [N; 2] {
    [cross(&[path[0], line[0]], line), cross(path, line)]
}

impl Spot {
    #[inline(always)]
    pub fn sum(point: &Point, offset: &Point) -> Spot {
        let rough = [0, 1].map(|i| Filtered::difference(point[i], -offset[i]));
        Spot { origin: Origin::Sum([*point, *offset]), rough, heading: wall(1, 0.0), has_moved: false }
    }

    /// Just past a sum.
    pub fn moved(self, heading: DirectedLine) -> Spot {
        Spot { heading, has_moved: true, ..self }
    }

    /// Just past where a path crosses a line that is not parallel to it.
    #[inline(never)]
    pub fn crossing(path: &DirectedLine, line: &DirectedLine) -> Spot {
        let [top, bottom] = share::<Filtered>(path, line);
        let rough = [0, 1].map(|i| {
            top.over(&bottom)
                .times(&Filtered::difference(path[1][i], path[0][i]))
                .plus(&Filtered::exactly(path[0][i]))
        });
        Spot { origin: Origin::Crossing(*line), rough, heading: *path, has_moved: true }
    }

    /// Whether it lay strictly on this side of a line even before it moved.
    pub fn is_past(&self, line: &DirectedLine, side: Ordering) -> bool {
        Spot { has_moved: false, ..*self }.side(line)[0] == side
    }

    /// How far along its path it lies, rounded.
    pub fn t(&self) -> f64 {
        let Origin::Crossing(line) = &self.origin else { return 0.0 };
        decide!(N => {
            let [top, bottom] = share::<N>(&self.heading, line);
            top.quotient(&bottom)
        })
    }

    /// The point, with each coordinate rounded once.
    pub fn closely_rounded(&self) -> Point {
        let (Origin::Crossing(line), path) = (&self.origin, &self.heading) else { return self.rounded().0 };
        let level =
            |i: usize| [line, path].into_iter().find(|[a, b]| compare(a[i], b[i]).is_eq()).map(|[a, _]| a[i]);
        decide!(N => {
            let [numerator, denominator] = share::<N>(path, line);
            let t = Fraction { numerator, denominator };
            let at = |i: usize| level(i).map_or_else(|| t.along(path[0][i], &N::difference(path[1][i], path[0][i])), Ok);
            at(0).and_then(|x| Ok([x + 0.0, at(1)? + 0.0]))
        })
    }

    /// [`Probe::compare`] where the rounded point cannot tell.
    #[inline(never)]
    fn compare_exactly(&self, axis: usize, value: f64) -> [Ordering; 2] {
        match self.origin {
            Origin::Sum([point, offset]) => {
                let ((sum, rest), [from, to]) = (two_sum(point[axis], offset[axis]), self.heading);
                let own = compare(sum, value).then(compare(rest, 0.0));
                let moved = own.then(compare(to[axis], from[axis]));
                let leftward = if axis == 0 { compare(from[1], to[1]) } else { compare(to[0], from[0]) };
                [if self.has_moved { moved } else { own }, moved.then(leftward)]
            }
            _ => self.side_exactly(&wall(axis, value)),
        }
    }

    #[inline(always)]
    fn side_as<N: Number>(&self, line: &DirectedLine) -> Decided<Ordering> {
        match &self.origin {
            Origin::Sum([point, offset]) => {
                cross::<N>(line, &[line[0], *point]).plus(&cross(line, &[[0.0; 2], *offset])).sign()
            }
            Origin::Crossing(own) => {
                let ([top, bottom], [other_top, other_bottom]) =
                    (share::<N>(&self.heading, own), share::<N>(&self.heading, line));
                let order = N::compare_products(&other_top, &bottom, &top, &other_bottom)?;
                Ok(if bottom.sign()?.is_lt() { order.reverse() } else { order })
            }
        }
    }

    #[inline(never)]
    fn side_exactly(&self, line: &DirectedLine) -> [Ordering; 2] {
        let own = match &self.origin {
            Origin::Crossing(own) if bytemuck::bytes_of(own) == bytemuck::bytes_of(line) => Ordering::Equal,
            _ => decide!(N => self.side_as::<N>(line)),
        };
        let moved = own.then_with(|| turn(line, &self.heading));
        [if self.has_moved { moved } else { own }, moved.then_with(|| alignment(line, &self.heading))]
    }
}

impl Probe for Spot {
    #[inline(always)]
    fn compare(&self, axis: usize, value: f64) -> [Ordering; 2] {
        let (Filtered { value: own, error }, margin) = (self.rough[axis], 1.001);
        match (own - value).abs() > margin * error {
            true => [if own > value { Ordering::Greater } else { Ordering::Less }; 2],
            false => self.compare_exactly(axis, value),
        }
    }

    #[inline(never)]
    fn side(&self, line: &DirectedLine) -> [Ordering; 2] {
        let way = [0, 1].map(|i| self.rough[i].minus(&Filtered::exactly(line[0][i])));
        wedge(&between(&line[0], &line[1]), &way, (0, 1))
            .sign()
            .map_or_else(|_| self.side_exactly(line), |order| [order; 2])
    }

    #[inline(always)]
    fn rounded(&self) -> (Point, f64) {
        (self.rough.map(|x| x.value), self.rough[0].error + self.rough[1].error)
    }
}
