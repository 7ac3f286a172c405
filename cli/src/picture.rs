//! Line drawings, written as SVG or PNG.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::model::{Bounds, Drawing, Point, bounds_of, size_of_bounds};

const MARGIN: f64 = 12.0;

#[derive(Clone, Copy)]
pub struct Style {
    class: &'static str,
    colour: u32,
    /// Of the line, in pixels; 0 to fill instead.
    width: f32,
}

pub const LINES: Style = Style { class: "line", colour: 0x222222, width: 1.2 };
pub const HIDDEN: Style = Style { class: "hidden", colour: 0x99bbdd, width: 0.7 };
pub const LIGHT: Style = Style { class: "seen", colour: 0xffe699, width: 0.0 };
pub const RAYS: Style = Style { class: "ray", colour: 0x2b7bba, width: 0.8 };
pub const MISSES: Style = Style { class: "miss", colour: 0xbbbbbb, width: 0.8 };
pub const ORIGINS: Style = Style { class: "origin", colour: 0x2b7bba, width: 7.0 };
pub const HITS: Style = Style { class: "hit", colour: 0xdd4400, width: 6.0 };

struct Layer {
    style: Style,
    title: String,
    /// In pixels. One of a single point is a dot.
    chains: Vec<Vec<Point>>,
}

pub struct Picture {
    /// The corner of the scene that is at the top left, and the pixels to a unit on each axis.
    corner: Point,
    scale: Point,
    size: [u32; 2],
    layers: Vec<Layer>,
}

pub fn is_png(path: Option<&Path>) -> bool {
    path.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
}

/// As character data. What XML cannot hold at all is left out.
fn escaped(text: &str) -> String {
    let allowed: String =
        text.chars().filter(|each| !each.is_control() && !matches!(each, '\u{fffe}' | '\u{ffff}')).collect();
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Picture {
    /// Shows the bounds, with so many pixels along their longer side.
    pub fn new(bounds: Option<Bounds<2>>, pixels: u32, has_y_down: bool) -> Picture {
        let [low, high] = bounds.unwrap_or_default();
        let sides = [high[0] - low[0], high[1] - low[1]];
        let scale = (f64::from(pixels) - 2.0 * MARGIN)
            / Some(sides[0].max(sides[1])).filter(|&side| side > 1e-300).unwrap_or(1.0);
        let (top, down) = if has_y_down { (low[1], scale) } else { (high[1], -scale) };
        let size = sides.map(|side| (side * scale + 2.0 * MARGIN).round() as u32);
        Picture { corner: [low[0], top], scale: [scale, down], size, layers: Vec::new() }
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The point of the scene at a place in the picture.
    pub fn point_at(&self, pixel: Point) -> Point {
        [0, 1].map(|axis| (pixel[axis] - MARGIN) / self.scale[axis] + self.corner[axis])
    }

    pub fn add<C: IntoIterator<Item = Point>>(
        &mut self,
        style: Style,
        title: &str,
        given: impl IntoIterator<Item = C>,
    ) {
        let pixel = |point: Point| {
            [0, 1]
                .map(|axis| ((point[axis] - self.corner[axis]) * self.scale[axis] + MARGIN).clamp(-1e6, 1e6))
        };
        let mut chains: Vec<Vec<Point>> = Vec::new();
        for chain in given.into_iter().map(|chain| chain.into_iter().map(pixel).collect::<Vec<_>>()) {
            match (chains.last_mut(), &chain[..]) {
                (Some(last), [first, rest @ ..]) if last.last() == Some(first) => last.extend(rest),
                (_, [_, ..]) => chains.push(chain),
                _ => {}
            }
        }
        if !chains.is_empty() {
            self.layers.push(Layer { style, title: title.into(), chains });
        }
    }

    /// Each shape has its name as a title, and each curve as many steps as its size in pixels calls for.
    pub fn add_drawing(&mut self, drawing: &Drawing) {
        let (ids, scale) = ((0..drawing.size()).collect::<Vec<_>>(), self.scale[0]);
        let steps = |id| {
            bounds_of(drawing.trace(id, 4))
                .map_or(4, |own| (6.0 * (size_of_bounds(own) * scale).sqrt()).clamp(4.0, 256.0) as usize)
        };
        for own in ids.chunk_by(|&a, &b| drawing.shape_of(a as u32) == drawing.shape_of(b as u32)) {
            let name = &drawing.shapes[drawing.shape_of(own[0] as u32) as usize].name;
            self.add(LINES, name, own.iter().map(|&id| drawing.trace(id, steps(id))));
        }
    }

    pub fn encode(&self, path: Option<&Path>) -> Result<Vec<u8>> {
        if is_png(path) { self.png() } else { Ok(self.svg()?.into_bytes()) }
    }

    fn svg(&self) -> Result<String> {
        let ([width, height], mut text) = (self.size, String::new());
        write!(
            text,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}""#
        )?;
        writeln!(text, r#" fill="none" stroke-linecap="round" stroke-linejoin="round">"#)?;
        writeln!(text, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        for Layer { style: Style { class, colour, width }, title, chains } in &self.layers {
            let paint =
                if *width > 0.0 { format!(r#"stroke-width="{width}" stroke"#) } else { "fill".into() };
            write!(text, r##"<path class="{class}" {paint}="#{colour:06x}" d=""##)?;
            for chain in chains {
                for (place, [x, y]) in chain.iter().enumerate() {
                    write!(text, "{}{x:.2},{y:.2}", if place == 0 { 'M' } else { ' ' })?;
                }
                text.push_str(if chain.len() == 1 { "h0" } else { "" });
            }
            match &**title {
                "" => writeln!(text, r#""/>"#)?,
                _ => writeln!(text, r#""><title>{}</title></path>"#, escaped(title))?,
            }
        }
        Ok(text + "</svg>\n")
    }

    pub fn canvas(&self) -> Result<Pixmap> {
        let mut canvas = Pixmap::new(self.size[0], self.size[1]).context("the picture has no size")?;
        canvas.fill(Color::WHITE);
        Ok(canvas)
    }

    fn png(&self) -> Result<Vec<u8>> {
        let mut canvas = self.canvas()?;
        for Layer { style, chains, .. } in &self.layers {
            let (mut path, mut paint, [_, red, green, blue]) =
                (PathBuilder::new(), Paint::default(), style.colour.to_be_bytes());
            for chain in chains {
                path.move_to(chain[0][0] as f32, chain[0][1] as f32);
                chain.iter().for_each(|&[x, y]| path.line_to(x as f32, y as f32));
            }
            paint.set_color_rgba8(red, green, blue, 255);
            let stroke = Stroke {
                width: style.width,
                line_cap: LineCap::Round,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            match path.finish() {
                Some(path) if style.width > 0.0 => {
                    canvas.stroke_path(&path, &paint, &stroke, Transform::identity(), None)
                }
                Some(path) => canvas.fill_path(&path, &paint, FillRule::EvenOdd, Transform::identity(), None),
                None => {}
            }
        }
        Ok(canvas.encode_png()?)
    }
}
