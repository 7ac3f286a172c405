//! The shapes of a drawing or a map, as the primitives that they are made of.

use std::f64::consts::TAU;

use anyhow::Result;
use raystab::{Geometry2, Polygons, Regions, Scene2, Scene2Builder};
use serde_json::{Map, Value};

use super::{Bounds, Tally, bounds_of, check_coordinates};

pub type Point = [f64; 2];

/// Each has the numbers that the library's geometry of that name takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Segment,
    Circle,
    BulgeArc,
    Ellipse,
    EllipticArc,
    Bezier(u8),
    RationalBezier(u8),
}

struct Primitive {
    kind: Kind,
    shape: u32,
    start: usize,
}

/// An element of an SVG, an entity of a DXF, or a feature of a map.
pub struct Shape {
    pub name: String,
    pub properties: Option<Box<Map<String, Value>>>,
}

/// The rings of the shapes that are polygons.
#[derive(Default)]
struct Outlines {
    vertices: Vec<Point>,
    ring_ends: Vec<u32>,
    part_ends: Vec<u32>,
    /// The first part of each shape.
    shape_starts: Vec<u32>,
}

#[derive(Default)]
pub struct Drawing {
    pub shapes: Vec<Shape>,
    pub kinds: Tally,
    /// As in SVG.
    pub has_y_down: bool,
    primitives: Vec<Primitive>,
    numbers: Vec<f64>,
    outlines: Outlines,
}

impl Drawing {
    /// What is added from now on belongs to a new shape.
    pub fn begin(&mut self, name: &str, properties: Option<Map<String, Value>>) {
        self.shapes.push(Shape { name: name.into(), properties: properties.map(Box::new) });
        self.outlines.shape_starts.push(self.outlines.part_ends.len() as u32);
    }

    pub(super) fn push(&mut self, kind: Kind, numbers: &[f64]) -> Result<()> {
        check_coordinates(numbers)?;
        self.primitives.push(Primitive {
            kind,
            shape: self.shapes.len() as u32 - 1,
            start: self.numbers.len(),
        });
        self.numbers.extend_from_slice(numbers);
        Ok(())
    }

    /// A lone point is a segment of no length.
    pub fn add_chain(&mut self, points: &[Point]) -> Result<()> {
        match *points {
            [point] => self.push(Kind::Segment, [point; 2].as_flattened()),
            _ => points.windows(2).try_for_each(|ends| self.push(Kind::Segment, ends.as_flattened())),
        }
    }

    pub fn add_polygon(&mut self, rings: &[Vec<Point>]) -> Result<()> {
        for ring in rings {
            self.add_chain(ring)?;
            if let [first, .., last] = ring[..]
                && first != last
            {
                self.add_chain(&[last, first])?;
            }
        }
        self.kinds.add("polygon", usize::from(!rings.is_empty()));
        self.kinds.add("hole", rings.len().saturating_sub(1));
        self.add_part(rings);
        Ok(())
    }

    pub(super) fn add_part(&mut self, rings: &[Vec<Point>]) {
        let Outlines { vertices, ring_ends, part_ends, .. } = &mut self.outlines;
        for ring in rings {
            vertices.extend(ring);
            ring_ends.push(vertices.len() as u32);
        }
        part_ends.extend((!rings.is_empty()).then_some(ring_ends.len() as u32));
    }

    /// The number of primitives.
    pub fn size(&self) -> usize {
        self.primitives.len()
    }

    pub fn shape_of(&self, id: u32) -> u32 {
        self.primitives[id as usize].shape
    }

    fn numbers_of(&self, first: usize, end: usize) -> &[f64] {
        &self.numbers[self.primitives[first].start
            ..self.primitives.get(end).map_or(self.numbers.len(), |next| next.start)]
    }

    pub fn scene(&self, threads: u32) -> Result<Scene2> {
        let (mut builder, mut first) = (Scene2Builder::new(), 0);
        builder.set_threads(threads);
        for run in self.primitives.chunk_by(|a, b| a.kind == b.kind) {
            let numbers = self.numbers_of(first, first + run.len());
            builder.add(match run[0].kind {
                Kind::Segment => Geometry2::segments(numbers.as_chunks::<2>().0),
                Kind::Circle => Geometry2::circles(numbers.as_chunks::<3>().0),
                Kind::BulgeArc => Geometry2::bulge_arcs(numbers.as_chunks::<5>().0),
                Kind::Ellipse => Geometry2::ellipses(numbers.as_chunks::<6>().0),
                Kind::EllipticArc => Geometry2::elliptic_arcs(numbers.as_chunks::<10>().0),
                Kind::Bezier(degree) => Geometry2::beziers(degree.into(), numbers.as_chunks::<2>().0),
                Kind::RationalBezier(degree) => {
                    Geometry2::rational_beziers(degree.into(), numbers.as_chunks::<3>().0)
                }
            })?;
            first += run.len();
        }
        Ok(builder.build()?)
    }

    /// A region for each shape, and how many of the shapes are no polygons, and so hold nothing.
    pub fn regions(&self) -> Result<(Regions, usize)> {
        let Outlines { vertices, ring_ends, part_ends, shape_starts } = &self.outlines;
        let [rings, parts] = [ring_ends, part_ends].map(|ends| [&[0], &ends[..]].concat());
        let shapes = [&shape_starts[..], &[part_ends.len() as u32]].concat();
        let others = shapes.windows(2).filter(|ends| ends[0] == ends[1]).count();
        Ok((Regions::new(Polygons::rings(vertices, &rings).parts(&parts).regions(&shapes))?, others))
    }

    /// The point of a primitive at a parameter from 0 to 1, for pictures.
    fn point_at(&self, id: usize, u: f64) -> Point {
        let numbers = self.numbers_of(id, id + 1);
        let on_ellipse = |[x, y, ax, ay, bx, by]: [f64; 6], angle: f64| {
            [x + ax * angle.cos() + bx * angle.sin(), y + ay * angle.cos() + by * angle.sin()]
        };
        match (self.primitives[id].kind, numbers) {
            (Kind::Circle, &[x, y, r]) => on_ellipse([x, y, r, 0.0, 0.0, r], u * TAU),
            (Kind::Ellipse, &[x, y, ax, ay, bx, by]) => on_ellipse([x, y, ax, ay, bx, by], u * TAU),
            (Kind::EllipticArc, &[x, y, ax, ay, bx, by, cos0, sin0, cos1, sin1]) => {
                let (from, to) = (sin0.atan2(cos0), sin1.atan2(cos1));
                on_ellipse([x, y, ax, ay, bx, by], from + u * (TAU - (from - to).rem_euclid(TAU)))
            }
            (Kind::BulgeArc, &[x0, y0, x1, y1, bulge]) => {
                // The chord to that point is the whole one, shortened and turned.
                let half = 2.0 * bulge.atan();
                let (share, (sin, cos)) = ((u * half).sin() / half.sin(), ((u - 1.0) * half).sin_cos());
                [
                    x0 + share * ((x1 - x0) * cos - (y1 - y0) * sin),
                    y0 + share * ((x1 - x0) * sin + (y1 - y0) * cos),
                ]
            }
            (kind, _) => {
                let mut points = [[0.0; 3]; raystab::MAX_DEGREE as usize + 1];
                let controls = numbers.chunks(if let Kind::RationalBezier(_) = kind { 3 } else { 2 });
                let count = controls.len();
                for (point, control) in points.iter_mut().zip(controls) {
                    *point = [control[0], control[1], 1.0].map(|x| x * control.get(2).unwrap_or(&1.0));
                }
                for index in (1..count).rev().flat_map(|level| 0..level) {
                    points[index] = std::array::from_fn(|axis| {
                        points[index][axis] * (1.0 - u) + points[index + 1][axis] * u
                    });
                }
                [points[0][0] / points[0][2], points[0][1] / points[0][2]]
            }
        }
    }

    /// Points along a primitive: so many steps of a curve, or a segment's ends.
    pub fn trace(&self, id: usize, steps: usize) -> impl Iterator<Item = Point> {
        let steps = if self.primitives[id].kind == Kind::Segment { 1 } else { steps };
        (0..=steps).map(move |step| self.point_at(id, step as f64 / steps as f64))
    }

    /// The curves that come near a side are traced finely, to about a ten-millionth of their size.
    pub fn bounds(&self) -> Option<Bounds<2>> {
        let [low, high] = bounds_of((0..self.size()).flat_map(|id| self.trace(id, 16)))?;
        let is_outermost = |&id: &usize| {
            bounds_of(self.trace(id, 16)).is_some_and(|[from, to]| {
                let margin = (to[0] - from[0] + to[1] - from[1]) / 20.0;
                (0..2).any(|axis| from[axis] - margin <= low[axis] || to[axis] + margin >= high[axis])
            })
        };
        let outermost: Vec<_> = (0..self.size()).filter(is_outermost).collect();
        let steps = ((1 << 23) / outermost.len().max(1)).clamp(16, 1 << 13);
        bounds_of(outermost.iter().flat_map(|&id| self.trace(id, steps)).chain([low, high]))
    }
}
