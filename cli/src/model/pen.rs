//! Draws one shape through a transform. Curves stay curves, and pieces that meet keep the very same end.

use anyhow::Result;

use super::drawing::Kind;
use super::{Affine, Drawing, Point, Vector, dot, minus};

/// The greatest bulge of one conic piece: a little over a quarter turn.
const CONIC_BULGE: f64 = 0.42;

pub struct Pen<'a> {
    drawing: &'a mut Drawing,
    transform: Affine,
    /// The corners of each stroke so far, transformed.
    strokes: Vec<Vec<Point>>,
    is_curved: bool,
}

/// Whether two vectors are as long as each other and perpendicular, but for so much rounding. It is positive if the
/// second is the first turned to the right.
fn quarter_turn(a: Point, b: Point, blur: f64) -> Option<f64> {
    [1.0, -1.0]
        .into_iter()
        .find(|sign| (b[0] - sign * a[1]).hypot(b[1] + sign * a[0]) <= blur + 1e-14 * a[0].hypot(a[1]))
}

fn combined(origin: Point, (a, first): (f64, Point), (b, second): (f64, Point)) -> Point {
    [0, 1].map(|axis| origin[axis] + a * first[axis] + b * second[axis])
}

impl<'a> Pen<'a> {
    pub fn new(drawing: &'a mut Drawing, kind: &str, name: &str, transform: Affine) -> Pen<'a> {
        drawing.kinds.add(kind, 1);
        drawing.begin(name, None);
        Pen { drawing, transform, strokes: Vec::new(), is_curved: false }
    }

    pub fn move_to(&mut self, point: Vector) {
        self.strokes.push(vec![self.transform.point(point)]);
    }

    /// Goes on to a point, and returns the ends of that step.
    fn step(&mut self, point: Vector) -> [Point; 2] {
        let to = self.transform.point(point);
        let stroke = self.strokes.last_mut().expect("a stroke starts with a move");
        stroke.push(to);
        [stroke[stroke.len() - 2], to]
    }

    pub fn line_to(&mut self, point: Vector) -> Result<()> {
        let ends = self.step(point);
        if ends[0] == ends[1] { Ok(()) } else { self.drawing.push(Kind::Segment, ends.as_flattened()) }
    }

    /// The control points after the first; and the weights of them all, or none.
    pub fn curve_to(&mut self, controls: &[Vector], weights: &[f64]) -> Result<()> {
        let (degree, last) = (controls.len() as u8, controls[controls.len() - 1]);
        if degree == 1 {
            return self.line_to(last);
        }
        self.is_curved = true;
        let points =
            [self.step(last)[0]].into_iter().chain(controls.iter().map(|&each| self.transform.point(each)));
        if weights.windows(2).all(|pair| pair[0] == pair[1]) {
            return self.drawing.push(Kind::Bezier(degree), &points.flatten().collect::<Vec<_>>());
        }
        let numbers: Vec<_> = points.zip(weights).flat_map(|([x, y], &weight)| [x, y, weight]).collect();
        self.drawing.push(Kind::RationalBezier(degree), &numbers)
    }

    /// An arc with a bulge of tan(sweep / 4). Its apex lies `bulge * across` from the middle of its chord. On a circle,
    /// `across` is half the chord turned to the right; on an ellipse, it is the image of that.
    pub fn arc_to(&mut self, point: Vector, bulge: f64, across: Vector) -> Result<()> {
        if bulge == 0.0 || across == [0.0; 3] {
            return self.line_to(point);
        }
        self.is_curved = true;
        let ([from, to], across) = (self.step(point), self.transform.vector(across));
        let half = minus(to, from).map(|x| x / 2.0);
        // The chord was rounded where it lies, which may be far from the origin.
        match quarter_turn(
            half,
            across,
            1e-15 * (dot(from.map(f64::abs), [1.0; 2]) + dot(to.map(f64::abs), [1.0; 2])),
        ) {
            Some(sign) => self.drawing.push(Kind::BulgeArc, &[from[0], from[1], to[0], to[1], sign * bulge]),
            None => self.conics([from, to], bulge, across),
        }
    }

    fn conics(&mut self, [from, to]: [Point; 2], bulge: f64, across: Point) -> Result<()> {
        let (half, half_sweep) = (minus(to, from).map(|x| x / 2.0), 2.0 * bulge.atan());
        if bulge.abs() > CONIC_BULGE {
            let (apex, smaller) = (combined(from, (1.0, half), (bulge, across)), (half_sweep / 4.0).tan());
            self.conics([from, apex], smaller, combined([0.0; 2], (-bulge / 2.0, half), (0.5, across)))?;
            return self.conics([apex, to], smaller, combined([0.0; 2], (bulge / 2.0, half), (0.5, across)));
        }
        let [x, y] = combined(from, (1.0, half), (half_sweep.tan(), across));
        self.drawing.push(
            Kind::RationalBezier(2),
            &[from[0], from[1], 1.0, x, y, half_sweep.cos(), to[0], to[1], 1.0],
        )
    }

    /// The points `centre + a cos + b sin`: all, or from one cosine and sine up to another.
    pub fn ellipse(&mut self, centre: Vector, axes: [Vector; 2], ends: Option<[Point; 2]>) -> Result<()> {
        self.is_curved = true;
        let (centre, [a, b]) = (self.transform.point(centre), axes.map(|axis| self.transform.vector(axis)));
        match ends {
            Some([from, to]) => self.drawing.push(Kind::EllipticArc, [centre, a, b, from, to].as_flattened()),
            None if quarter_turn(a, b, 0.0).is_some() => {
                self.drawing.push(Kind::Circle, &[centre[0], centre[1], a[0].hypot(a[1])])
            }
            None => self.drawing.push(Kind::Ellipse, [centre, a, b].as_flattened()),
        }
    }

    /// Ends the shape, and returns the steps that it took. One of straight, closed strokes is also a polygon.
    pub fn lift(mut self) -> usize {
        let steps = self.strokes.iter().map(Vec::len).sum();
        self.strokes.retain(|stroke| stroke.len() > 1);
        if !self.is_curved && self.strokes.iter().all(|stroke| stroke.first() == stroke.last()) {
            self.drawing.add_part(&self.strokes);
        }
        steps
    }
}
