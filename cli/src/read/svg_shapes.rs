//! The paths and basic shapes of an SVG, and its lengths.

use std::f64::consts::{PI, SQRT_2};

use anyhow::{Context, Result, bail};
use roxmltree::Node;
use svgtypes::{Length, LengthUnit, NumberListParser, PathParser, PathSegment, TransformOrigin};

use crate::model::{Affine, Pen, Point, minus};

pub const SHAPES: [&str; 7] = ["path", "line", "polyline", "polygon", "rect", "circle", "ellipse"];

pub struct Element<'a, 'input> {
    pub node: Node<'a, 'input>,
    /// What percentages refer to.
    pub viewport: Point,
}

fn in_user_units(length: Length, whole: f64) -> f64 {
    let (units, per) = match length.unit {
        LengthUnit::None | LengthUnit::Px => (1.0, 1.0),
        LengthUnit::Em => (16.0, 1.0),
        LengthUnit::Ex => (8.0, 1.0),
        LengthUnit::In => (96.0, 1.0),
        LengthUnit::Cm => (96.0, 2.54),
        LengthUnit::Mm => (96.0, 25.4),
        LengthUnit::Pt => (96.0, 72.0),
        LengthUnit::Pc => (96.0, 6.0),
        LengthUnit::Percent => (whole, 100.0),
    };
    length.number * units / per
}

fn flat([x, y]: Point) -> [f64; 3] {
    [x, y, 0.0]
}

impl Element<'_, '_> {
    pub fn length(&self, name: &str) -> Result<Option<f64>> {
        let Some(text) = self.node.attribute(name).map(str::trim).filter(|text| !["auto", ""].contains(text))
        else {
            return Ok(None);
        };
        let whole = match name {
            "r" => self.viewport[0].hypot(self.viewport[1]) / SQRT_2,
            _ => self.viewport[usize::from(name.contains('y') || name == "height")],
        };
        Ok(Some(in_user_units(text.parse().with_context(|| format!("{name} is {text:?}"))?, whole)))
    }

    /// 0 for one that is missing.
    pub fn lengths(&self, [first, second]: [&str; 2]) -> Result<Point> {
        Ok([self.length(first)?.unwrap_or(0.0), self.length(second)?.unwrap_or(0.0)])
    }

    pub fn origin(&self, text: Option<&str>) -> Result<Point> {
        let Some(text) = text else { return Ok([0.0; 2]) };
        let Ok(origin) = text.parse::<TransformOrigin>() else { bail!("transform-origin is {text:?}") };
        Ok([
            in_user_units(origin.x_offset, self.viewport[0]),
            in_user_units(origin.y_offset, self.viewport[1]),
        ])
    }

    /// One radius stands in for the other.
    fn radii(&self) -> Result<Point> {
        let (x, y) = (self.length("rx")?, self.length("ry")?);
        Ok([x.or(y).unwrap_or(0.0), y.or(x).unwrap_or(0.0)])
    }

    pub fn draw(&self, pen: &mut Pen) -> Result<()> {
        match self.node.tag_name().name() {
            "path" => {
                draw_path(pen, self.node.attribute("d").filter(|data| *data != "none").unwrap_or_default())
            }
            "rect" => self.draw_rectangle(pen),
            "line" => {
                pen.move_to(flat(self.lengths(["x1", "y1"])?));
                pen.line_to(flat(self.lengths(["x2", "y2"])?))
            }
            kind @ ("circle" | "ellipse") => {
                match if kind == "circle" { self.lengths(["r", "r"])? } else { self.radii()? } {
                    [x, y] if x > 0.0 && y > 0.0 => {
                        pen.ellipse(flat(self.lengths(["cx", "cy"])?), [[x, 0.0, 0.0], [0.0, y, 0.0]], None)
                    }
                    _ => Ok(()),
                }
            }
            kind => {
                let numbers: Vec<_> =
                    NumberListParser::from(self.node.attribute("points").unwrap_or_default().trim())
                        .collect::<Result<_, _>>()?;
                let (points, []) = numbers.as_chunks() else {
                    bail!("its points have an odd count of numbers")
                };
                let Some((first, rest)) = points.split_first() else { return Ok(()) };
                pen.move_to(flat(*first));
                rest.iter()
                    .chain((kind == "polygon").then_some(first))
                    .try_for_each(|&point| pen.line_to(flat(point)))
            }
        }
    }

    fn draw_rectangle(&self, pen: &mut Pen) -> Result<()> {
        let ([left, top], [width, height], radii) =
            (self.lengths(["x", "y"])?, self.lengths(["width", "height"])?, self.radii()?);
        if width <= 0.0 || height <= 0.0 {
            return Ok(());
        }
        let [rx, ry] = if radii[0].min(radii[1]) > 0.0 {
            [radii[0].min(width / 2.0), radii[1].min(height / 2.0)]
        } else {
            [0.0; 2]
        };
        let (right, bottom) = (left + width, top + height);
        pen.move_to(flat([left + rx, top]));
        for (from, to) in [
            ([right - rx, top], [right, top + ry]),
            ([right, bottom - ry], [right - rx, bottom]),
            ([left + rx, bottom], [left, bottom - ry]),
            ([left, top + ry], [left + rx, top]),
        ] {
            pen.line_to(flat(from))?;
            draw_arc(pen, [from, to], [rx, ry], 0.0, [false, true])?;
        }
        Ok(())
    }
}

fn draw_arc(
    pen: &mut Pen,
    [from, to]: [Point; 2],
    radii: Point,
    degrees: f64,
    [is_large, is_positive]: [bool; 2],
) -> Result<()> {
    if from == to || radii.contains(&0.0) {
        return pen.line_to(flat(to));
    }
    // Half the chord, where the ellipse is the unit circle. One that is too long has the radii grow until it fits.
    let (radii, half) =
        (radii.map(f64::abs), Affine::turn(-degrees).vector(flat(minus(to, from).map(|x| x / 2.0))));
    let half = [half[0] / radii[0], half[1] / radii[1]];
    let half_sweep = half[0].hypot(half[1]).min(1.0).asin();
    let bulge = if half_sweep == PI / 2.0 { 1.0 } else { (half_sweep / 2.0).tan() };
    let across = Affine::turn(degrees).vector([half[1] * radii[0], -half[0] * radii[1], 0.0]);
    pen.arc_to(
        flat(to),
        if is_large { 1.0 / bulge } else { bulge } * if is_positive { 1.0 } else { -1.0 },
        flat(across),
    )
}

fn draw_path(pen: &mut Pen, data: &str) -> Result<()> {
    use PathSegment::*;
    // `handle` is the last control point of the curve before, with that curve's degree.
    let (mut at, mut start, mut handle) = ([0.0; 2], [0.0; 2], None::<(Point, usize)>);
    for segment in PathParser::from(data) {
        let segment = segment?;
        let point = |x: f64, y: f64| if segment.is_abs() { [x, y] } else { [at[0] + x, at[1] + y] };
        let mirrored = |degree| {
            handle.filter(|each| each.1 == degree).map_or(at, |(last, _)| minus(at.map(|x| 2.0 * x), last))
        };
        let controls = match segment {
            MoveTo { x, y, .. } | LineTo { x, y, .. } | EllipticalArc { x, y, .. } => vec![point(x, y)],
            HorizontalLineTo { x, .. } => vec![[point(x, 0.0)[0], at[1]]],
            VerticalLineTo { y, .. } => vec![[at[0], point(0.0, y)[1]]],
            CurveTo { x1, y1, x2, y2, x, y, .. } => vec![point(x1, y1), point(x2, y2), point(x, y)],
            SmoothCurveTo { x2, y2, x, y, .. } => vec![mirrored(3), point(x2, y2), point(x, y)],
            Quadratic { x1, y1, x, y, .. } => vec![point(x1, y1), point(x, y)],
            SmoothQuadratic { x, y, .. } => vec![mirrored(2), point(x, y)],
            ClosePath { .. } => vec![start],
        };
        let (degree, to) = (controls.len(), controls[controls.len() - 1]);
        match segment {
            MoveTo { .. } => {
                start = to;
                pen.move_to(flat(to));
            }
            EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, .. } => {
                draw_arc(pen, [at, to], [rx, ry], x_axis_rotation, [large_arc, sweep])?
            }
            _ => pen.curve_to(&controls.iter().copied().map(flat).collect::<Vec<_>>(), &[])?,
        }
        (at, handle) = (to, (degree > 1).then(|| (controls[degree - 2], degree)));
    }
    Ok(())
}
