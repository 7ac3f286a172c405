//! Query ranges, and their conversion to an intersection of half-spaces.

use smallvec::SmallVec;

use super::table::check_numbers;
use crate::base::error::{Error, Result, refuse};
use crate::base::memory::try_collect;
use crate::base::simd::{Mask, bits_in};
use crate::exact::float::compare;
use crate::exact::reserve::lasting;
use crate::exact::scratch::ScratchVec;
use crate::exact::{Big, Number};
use crate::geometry::convex_chain::{check_vertices, corners_of};
use crate::geometry::linear::{Elimination, Linear, moderated, padded};

/// A closed convex range. Its numbers lie one point after the other, in the dimension of the set that is asked.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum PointRange<'a> {
    /// For each half-space a normal and an offset: the points with `normal . x <= offset` for all of them.
    /// An offset may be any finite number.
    HalfSpaces(&'a [f64]),
    /// From one vertex up to one more than the dimension. A flat simplex is the set that it covers.
    Simplex(&'a [f64]),
    /// The lowest corner and then the highest. A side may lie at infinity.
    Box(&'a [f64]),
    /// In the plane: the convex hull of these points, such as those of a lasso.
    ConvexPolygon(&'a [[f64; 2]]),
}

/// A line of the plane, or a plane of space. One that is degenerate crosses nothing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Hyperplane<'a> {
    /// A normal and an offset: the points with `normal . x = offset`.
    Equation(&'a [f64]),
    /// As many points as there are dimensions.
    Through(&'a [f64]),
}

/// Enough for a tetrahedron and its box, without allocating.
pub(super) const INLINE_HALF_SPACES: usize = 10;

/// A convex range: the points at which none of some linear functions is positive.
#[derive(Default)]
pub(super) struct Polyhedron {
    pub list: SmallVec<[Linear; INLINE_HALF_SPACES]>,
    /// How many of the first half-spaces define the range. The others are its bounding box. They only prune nodes that
    /// lie beyond a vertex of the range, and yet outside no one facet.
    pub essential: usize,
}

fn check_count(numbers: &[f64], is_right: bool, what: &str, dimension: usize) -> Result<()> {
    if !is_right {
        refuse!(InvalidArgument, "{} numbers do not make {what} in {dimension} dimensions", numbers.len());
    }
    Ok(())
}

fn read_half_space(numbers: &[f64]) -> Result<Linear> {
    let (normal, offset) = (&numbers[..numbers.len() - 1], numbers[numbers.len() - 1]);
    check_numbers(normal, normal.len(), "normal")?;
    if !offset.is_finite() {
        refuse!(InvalidArgument, "the offset is {offset}");
    }
    Ok(Linear::from_doubles(normal, offset))
}

impl Hyperplane<'_> {
    pub(super) fn function(&self, dimension: usize) -> Result<Linear> {
        match *self {
            Hyperplane::Equation(numbers) => {
                check_count(numbers, numbers.len() == dimension + 1, "an equation", dimension)?;
                read_half_space(numbers)
            }
            Hyperplane::Through(numbers) => {
                check_count(
                    numbers,
                    numbers.len() == dimension * dimension,
                    "a hyperplane's points",
                    dimension,
                )?;
                check_numbers(numbers, dimension, "point")?;
                Ok(Linear::through(&numbers.chunks(dimension).collect::<SmallVec<[_; 3]>>()))
            }
        }
    }
}

impl Polyhedron {
    /// Adds the half-spaces of a range to an empty polyhedron. It works in place because the struct is large.
    pub fn set(&mut self, range: &PointRange, dimension: usize) -> Result<()> {
        match *range {
            PointRange::HalfSpaces(numbers) => {
                check_count(
                    numbers,
                    numbers.len().is_multiple_of(dimension + 1),
                    "whole half-spaces",
                    dimension,
                )?;
                self.reserve(numbers.len() / (dimension + 1))?;
                for (number, each) in numbers.chunks(dimension + 1).enumerate() {
                    self.list.push(
                        read_half_space(each)
                            .map_err(|error| error.about(format_args!("half-space {number}")))?,
                    );
                }
            }
            PointRange::Box(numbers) => {
                check_count(numbers, numbers.len() == 2 * dimension, "a box", dimension)?;
                let (low, high) = numbers.split_at(dimension);
                let finite =
                    |corner: &[f64], open: f64| padded(corner).map(|x| if x == open { 0.0 } else { x });
                let corners = [finite(low, f64::NEG_INFINITY), finite(high, f64::INFINITY)];
                check_numbers(corners.as_flattened(), corners[0].len(), "corner")?;
                self.add_box(low, high)?;
            }
            PointRange::Simplex(numbers) => {
                let is_right = numbers.len().is_multiple_of(dimension)
                    && (1..=dimension + 1).contains(&(numbers.len() / dimension));
                check_count(numbers, is_right, "a simplex", dimension)?;
                check_numbers(numbers, dimension, "vertex")?;
                self.add_simplex(&numbers.chunks(dimension).collect::<SmallVec<[_; 9]>>())?;
                return self.add_bounding_box(numbers, dimension);
            }
            PointRange::ConvexPolygon(points) => {
                check_count(
                    points.as_flattened(),
                    dimension == 2 && !points.is_empty(),
                    "a polygon",
                    dimension,
                )?;
                check_vertices(points)?;
                let corners = corners_of(points, &mut try_collect(0..points.len() as u32)?)?;
                let corner = |place: usize| &points[corners[place % corners.len()] as usize][..];
                self.reserve(corners.len())?;
                match corners.len() {
                    1 | 2 => self.add_simplex(&[corner(0), corner(1)])?,
                    count => self
                        .list
                        .extend((0..count).map(|place| Linear::through(&[corner(place), corner(place + 1)]))),
                }
                return self.add_bounding_box(points.as_flattened(), dimension);
            }
        }
        self.essential = self.list.len();
        Ok(())
    }

    fn reserve(&mut self, more: usize) -> Result<()> {
        self.list.try_reserve(more).map_err(|_| Error::OUT_OF_MEMORY)
    }

    fn add_box(&mut self, low: &[f64], high: &[f64]) -> Result<()> {
        self.reserve(2 * low.len())?;
        for (corner, sign) in [(low, -1.0), (high, 1.0)] {
            let sides = corner.iter().enumerate().filter(|(_, value)| value.is_finite());
            self.list.extend(sides.map(|(axis, &value)| Linear::upright(low.len(), axis, value, sign)));
        }
        Ok(())
    }

    /// Ends the essential half-spaces, and adds the bounding box of some vertices.
    fn add_bounding_box(&mut self, vertices: &[f64], dimension: usize) -> Result<()> {
        let (mut low, mut high) = (padded(&vertices[..dimension]), padded(&vertices[..dimension]));
        for (axis, &x) in (0..dimension).cycle().zip(vertices) {
            low[axis] = std::cmp::min_by(low[axis], x, |a, b| compare(*a, *b));
            high[axis] = std::cmp::max_by(high[axis], x, |a, b| compare(*a, *b));
        }
        self.essential = self.list.len();
        self.add_box(&low[..dimension], &high[..dimension])
    }

    /// A triangle or a tetrahedron that is not flat gets its facets directly. Any other simplex takes long integers.
    fn add_simplex(&mut self, vertices: &[&[f64]]) -> Result<()> {
        let dimension = vertices[0].len();
        if dimension <= 3 && vertices.len() > dimension {
            let order = Linear::through(&vertices[1..]).sign(vertices[0]);
            for opposite in (0..=dimension).filter(|_| order.is_ne()) {
                let mut facet: SmallVec<[_; 4]> = vertices.into();
                facet.remove(opposite);
                facet.swap(0, usize::from(order.is_gt() == (opposite % 2 == 0)));
                self.list.push(Linear::through(&facet));
            }
            if order.is_ne() {
                return Ok(());
            }
        }
        lasting(|| self.add_hull(vertices))?
    }

    /// Adds the convex hull of a few vertices. Pairs of opposite half-spaces keep the affine subspace that they span.
    /// Within it, the hull's facets are those facets of simplices among the vertices that have all vertices on one
    /// side.
    #[inline(never)]
    fn add_hull(&mut self, vertices: &[&[f64]]) -> Result<()> {
        let all: Mask = (1 << vertices.len()) - 1;
        let (flat, taken) = eliminate(vertices, all);
        let negated = |normal: &[Big]| normal.iter().map(Big::negated).collect::<ScratchVec<_>>();
        self.reserve(2 * flat.normals.len())?;
        for normal in (0..flat.normals.len()).filter(|normal| taken.iter().all(|each| each.0 != *normal)) {
            self.list.extend(
                [&flat.normals[normal], &negated(&flat.normals[normal])]
                    .map(|each| moderated(each, vertices[0])),
            );
        }
        let rank = taken.len();
        // The facets so far, each as the signs of the vertices, so that none is added twice.
        let mut known = ScratchVec::new();
        let mut whole = Some((flat, taken));
        for chosen in (0..=all).filter(|chosen| rank > 0 && chosen.count_ones() as usize == rank + 1) {
            let (simplex, taken) =
                whole.take().filter(|_| chosen == all).unwrap_or_else(|| eliminate(vertices, chosen));
            if taken.len() < rank {
                continue;
            }
            let outward = |normal: usize| {
                if simplex.pivot.order().is_gt() {
                    negated(&simplex.normals[normal])
                } else {
                    simplex.normals[normal].clone()
                }
            };
            let sum = (0..vertices[0].len())
                .map(|axis| taken.iter().fold(Big::ZERO, |sum, each| sum.minus(&outward(each.0)[axis])));
            let last = moderated(&sum.collect::<ScratchVec<_>>(), vertices[taken[0].1]);
            for facet in taken
                .iter()
                .map(|each| moderated(&outward(each.0), &simplex.origin[..last.dimension]))
                .chain([last.clone()])
            {
                let signs: ScratchVec<_> =
                    vertices.iter().filter(|_| chosen != all).map(|vertex| facet.sign(vertex)).collect();
                if chosen == all || (signs.iter().all(|sign| sign.is_le()) && !known.contains(&signs)) {
                    self.reserve(1)?;
                    self.list.push(facet);
                    known.push(signs);
                }
            }
        }
        Ok(())
    }
}

/// Gaussian elimination on the chosen vertices, with the first of them as the origin. Also returns the pivots, each as
/// the index of a normal and of a vertex.
fn eliminate(vertices: &[&[f64]], chosen: Mask) -> (Elimination, ScratchVec<(usize, usize)>) {
    let (mut elimination, mut taken) =
        (Elimination::new(vertices[chosen.trailing_zeros() as usize]), ScratchVec::<(usize, usize)>::new());
    for vertex in bits_in(chosen).skip(1) {
        let mut free = (0..vertices[0].len()).filter(|normal| taken.iter().all(|each| each.0 != *normal));
        if let Some(normal) = free.find(|&normal| !elimination.value(normal, vertices[vertex]).is_zero()) {
            elimination.take(normal, vertices[vertex]);
            taken.push((normal, vertex));
        }
    }
    (elimination, taken)
}
