//! Points that doubles cannot hold exactly, kept as the input that defines them.

use std::cmp::Ordering;

use super::pieces::QueryPoint;
use crate::exact::float::{compare, two_sum};
use crate::exact::plane::{DirectedLine, Point, alignment, cross, turn};
use crate::exact::vector::{between, wedge};
use crate::exact::{Decided, Filtered, Fraction, Number, decide};

#[derive(Clone, Copy)]
enum Construction {
    /// A point plus an offset.
    Sum([Point; 2]),
    /// Where the line of the point's `direction` crosses this one.
    Crossing(DirectedLine),
}

/// Its perturbation is an infinitesimal step along `direction`, and then a far smaller one to the left of
/// that.
#[derive(Clone, Copy)]
pub(super) struct ImplicitPoint {
    construction: Construction,
    filtered: [Filtered; 2],
    direction: DirectedLine,
    /// Whether the point itself has taken the first of those two steps.
    has_moved: bool,
}

/// The line at a value on an axis, with the greater values to its left.
pub(super) fn wall(axis: usize, value: f64) -> DirectedLine {
    if axis == 0 { [[value, 1.0], [value, 0.0]] } else { [[0.0, value], [1.0, value]] }
}

/// The numerator and the denominator of the `t` at which a path crosses a line.
#[inline(never)]
fn crossing_fraction<N: Number>(path: &DirectedLine, line: &DirectedLine) -> [N; 2] {
    [cross(&[path[0], line[0]], line), cross(path, line)]
}

impl ImplicitPoint {
    #[inline(always)]
    pub fn sum(point: &Point, offset: &Point) -> ImplicitPoint {
        let filtered = [0, 1].map(|i| Filtered::difference(point[i], -offset[i]));
        ImplicitPoint {
            construction: Construction::Sum([*point, *offset]),
            filtered,
            direction: wall(1, 0.0),
            has_moved: false,
        }
    }

    /// The point an infinitesimal step from this one, in a direction. This one must be a sum.
    pub fn moved(self, direction: DirectedLine) -> ImplicitPoint {
        ImplicitPoint { direction, has_moved: true, ..self }
    }

    /// The point an infinitesimal step past where a path crosses a line that is not parallel to it.
    #[inline(never)]
    pub fn crossing(path: &DirectedLine, line: &DirectedLine) -> ImplicitPoint {
        let [numerator, denominator] = crossing_fraction::<Filtered>(path, line);
        let filtered = [0, 1].map(|i| {
            numerator
                .over(&denominator)
                .times(&Filtered::difference(path[1][i], path[0][i]))
                .plus(&Filtered::exactly(path[0][i]))
        });
        ImplicitPoint {
            construction: Construction::Crossing(*line),
            filtered,
            direction: *path,
            has_moved: true,
        }
    }

    /// Whether the point lies strictly on this side of a line even without its infinitesimal step.
    pub fn is_past(&self, line: &DirectedLine, side: Ordering) -> bool {
        ImplicitPoint { has_moved: false, ..*self }.side(line)[0] == side
    }

    /// How far along its path a crossing lies, rounded.
    pub fn t(&self) -> f64 {
        let Construction::Crossing(line) = &self.construction else { return 0.0 };
        decide!(N => {
            let [numerator, denominator] = crossing_fraction::<N>(&self.direction, line);
            numerator.quotient(&denominator)
        })
    }

    /// The point, with each coordinate rounded once.
    pub fn closely_rounded(&self) -> Point {
        let (Construction::Crossing(line), path) = (&self.construction, &self.direction) else {
            return self.rounded().0;
        };
        // On a line that is parallel to an axis, one coordinate is known exactly.
        let level =
            |i: usize| [line, path].into_iter().find(|[a, b]| compare(a[i], b[i]).is_eq()).map(|[a, _]| a[i]);
        decide!(N => {
            let [numerator, denominator] = crossing_fraction::<N>(path, line);
            let t = Fraction { numerator, denominator };
            let at = |i: usize| level(i).map_or_else(|| t.along(path[0][i], &N::difference(path[1][i], path[0][i])), Ok);
            at(0).and_then(|x| Ok([x + 0.0, at(1)? + 0.0]))
        })
    }

    /// [`QueryPoint::compare`] where the rounded point cannot tell.
    #[inline(never)]
    fn compare_exactly(&self, axis: usize, value: f64) -> [Ordering; 2] {
        match self.construction {
            Construction::Sum([point, offset]) => {
                let ((sum, rest), [from, to]) = (two_sum(point[axis], offset[axis]), self.direction);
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
        match &self.construction {
            Construction::Sum([point, offset]) => {
                cross::<N>(line, &[line[0], *point]).plus(&cross(line, &[[0.0; 2], *offset])).sign()
            }
            Construction::Crossing(own) => {
                let ([numerator, denominator], [other_numerator, other_denominator]) = (
                    crossing_fraction::<N>(&self.direction, own),
                    crossing_fraction::<N>(&self.direction, line),
                );
                let order =
                    N::compare_products(&other_numerator, &denominator, &numerator, &other_denominator)?;
                Ok(if denominator.sign()?.is_lt() { order.reverse() } else { order })
            }
        }
    }

    #[inline(never)]
    fn side_exactly(&self, line: &DirectedLine) -> [Ordering; 2] {
        let own = match &self.construction {
            Construction::Crossing(own) if bytemuck::bytes_of(own) == bytemuck::bytes_of(line) => {
                Ordering::Equal
            }
            _ => decide!(N => self.side_as::<N>(line)),
        };
        let moved = own.then_with(|| turn(line, &self.direction));
        [if self.has_moved { moved } else { own }, moved.then_with(|| alignment(line, &self.direction))]
    }
}

impl QueryPoint for ImplicitPoint {
    #[inline(always)]
    fn compare(&self, axis: usize, value: f64) -> [Ordering; 2] {
        let (Filtered { value: own, error }, margin) = (self.filtered[axis], 1.001);
        match (own - value).abs() > margin * error {
            true => [if own > value { Ordering::Greater } else { Ordering::Less }; 2],
            false => self.compare_exactly(axis, value),
        }
    }

    #[inline(never)]
    fn side(&self, line: &DirectedLine) -> [Ordering; 2] {
        let way = [0, 1].map(|i| self.filtered[i].minus(&Filtered::exactly(line[0][i])));
        wedge(&between(&line[0], &line[1]), &way, (0, 1))
            .sign()
            .map_or_else(|_| self.side_exactly(line), |order| [order; 2])
    }

    #[inline(always)]
    fn rounded(&self) -> (Point, f64) {
        (self.filtered.map(|x| x.value), self.filtered[0].error + self.filtered[1].error)
    }
}
