//! The structure of an SVG: groups, references, viewports and transforms. Coordinates are those of the outer viewBox.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use roxmltree::{Document, Node, ParsingOptions};
use svgtypes::{Align, AspectRatio, Transform, ViewBox};

use super::Expansion;
use super::svg_shapes::{Element, SHAPES};
use crate::model::{Affine, Drawing, Pen, Point, Tally};

const NAMESPACE: &str = "http://www.w3.org/2000/svg";
const LINKS: &str = "http://www.w3.org/1999/xlink";

#[derive(Clone, Copy)]
struct Place<'a> {
    transform: Affine,
    viewport: Point,
    depth: usize,
    /// The id of the nearest element that has one.
    name: &'a str,
    is_copy: bool,
    is_visible: bool,
}

struct Walk<'a, 'input> {
    drawing: Drawing,
    by_id: HashMap<&'a str, Node<'a, 'input>>,
    expansion: Expansion,
    skipped: &'a mut Tally,
}

pub fn read(text: &str, skipped: &mut Tally) -> Result<Drawing> {
    let options = ParsingOptions {
        allow_dtd: true,
        nodes_limit: u32::try_from(text.len()).unwrap_or(u32::MAX),
        ..Default::default()
    };
    // A declaration must come first, but people put blank lines before it.
    let document = Document::parse_with_options(
        if text.trim_start().starts_with("<?xml") { text.trim_start() } else { text },
        options,
    );
    let document = document.map_err(|error| anyhow!("{error}"))?;
    let root = document.root_element();
    ensure!(root.tag_name().name() == "svg", "its root is <{}>, not <svg>", root.tag_name().name());
    let by_id = root.descendants().rev().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut walk = Walk { drawing: Drawing::default(), by_id, expansion: Expansion::default(), skipped };
    walk.drawing.has_y_down = true;
    for sheet in root.descendants().filter(|node| node.has_tag_name("style")).filter_map(|node| node.text()) {
        let matters = ["display", "visibility", "transform"].iter().any(|word| sheet.contains(word));
        walk.skipped.add("style sheets that hide or move elements", usize::from(matters));
    }
    let outer = Element { node: root, viewport: [300.0, 150.0] };
    let viewport = match view_box(root)? {
        Some(view) => [view.w, view.h],
        None => [
            outer.length("width").ok().flatten().unwrap_or(300.0),
            outer.length("height").ok().flatten().unwrap_or(150.0),
        ],
    };
    let place =
        Place { transform: Affine::IDENTITY, viewport, depth: 0, name: "", is_copy: false, is_visible: true };
    walk.children(root, place)?;
    Ok(walk.drawing)
}

/// From the `style` attribute, or else from an attribute of its own.
fn property<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let mut rules =
        node.attribute("style").unwrap_or_default().rsplit(';').filter_map(|rule| rule.split_once(':'));
    rules.find(|rule| rule.0.trim() == name).map(|rule| rule.1).or(node.attribute(name)).map(str::trim)
}

fn view_box(node: Node) -> Result<Option<ViewBox>> {
    node.attribute("viewBox")
        .map(|text| text.parse().map_err(|error| anyhow!("viewBox: {error}")))
        .transpose()
}

fn own_transform(element: &Element) -> Result<Affine> {
    let Some(text) = property(element.node, "transform").filter(|text| *text != "none") else {
        return Ok(Affine::IDENTITY);
    };
    let Transform { a, b, c, d, e, f } =
        text.replace("px", "").replace("deg", "").parse().context("transform")?;
    let [x, y] = element.origin(property(element.node, "transform-origin"))?;
    let about_zero = Affine { axes: [[a, b, 0.0], [c, d, 0.0], [0.0, 0.0, 1.0]], origin: [e, f, 0.0] };
    Ok(Affine::shift([x, y, 0.0]).after(&about_zero).after(&Affine::shift([-x, -y, 0.0])))
}

/// Fits the viewBox of an inner <svg> or a <symbol> to its size, which a <use> may give.
fn enter_viewport(element: &Element, user: Option<&Element>, place: &mut Place) -> Result<()> {
    let side = |name: &str, axis: usize| -> Result<f64> {
        Ok(user
            .map(|user| user.length(name))
            .transpose()?
            .flatten()
            .or(element.length(name)?)
            .unwrap_or(element.viewport[axis]))
    };
    let (size, [x, y]) = ([side("width", 0)?, side("height", 1)?], element.lengths(["x", "y"])?);
    place.transform = place.transform.after(&Affine::shift([x, y, 0.0]));
    place.viewport = size;
    let Some(view) = view_box(element.node)? else { return Ok(()) };
    let fit: AspectRatio =
        element.node.attribute("preserveAspectRatio").and_then(|text| text.parse().ok()).unwrap_or_default();
    let (mut scale, aligned) =
        ([size[0] / view.w, size[1] / view.h], (fit.align as usize).saturating_sub(Align::XMinYMin as usize));
    if fit.align != Align::None {
        scale = [if fit.slice { scale[0].max(scale[1]) } else { scale[0].min(scale[1]) }; 2];
    }
    let slack = [
        (size[0] - view.w * scale[0]) * (aligned % 3) as f64 / 2.0,
        (size[1] - view.h * scale[1]) * (aligned / 3) as f64 / 2.0,
    ];
    let origin = [slack[0] - view.x * scale[0], slack[1] - view.y * scale[1], 0.0];
    place.transform = place.transform.after(&Affine { origin, ..Affine::scale([scale[0], scale[1], 1.0]) });
    place.viewport = [view.w, view.h];
    Ok(())
}

/// What an element leads to.
enum Next<'a, 'input> {
    Nothing,
    Children,
    Only(Node<'a, 'input>),
    Reference(Node<'a, 'input>),
}

impl<'a, 'input> Walk<'a, 'input> {
    fn children(&mut self, node: Node<'a, 'input>, place: Place<'a>) -> Result<()> {
        node.children().try_for_each(|child| self.visit(child, None, place))
    }

    fn visit(&mut self, node: Node<'a, 'input>, user: Option<&Element>, mut place: Place<'a>) -> Result<()> {
        let element = Element { node, viewport: place.viewport };
        let line = || {
            format!(
                "line {}: <{}>",
                node.document().text_pos_at(node.range().start).row,
                node.tag_name().name()
            )
        };
        match self.enter(&element, node, user, &mut place).with_context(line)? {
            Next::Nothing => Ok(()),
            Next::Children => self.children(node, place),
            Next::Only(child) => self.visit(child, None, place),
            Next::Reference(target) => self.visit(target, Some(&element), Place { is_copy: true, ..place }),
        }
    }

    fn enter(
        &mut self,
        element: &Element,
        node: Node<'a, 'input>,
        user: Option<&Element>,
        place: &mut Place<'a>,
    ) -> Result<Next<'a, 'input>> {
        let kind = node.tag_name().name();
        if place.is_copy {
            self.expansion.copy(
                1,
                place.name.len() + node.attributes().map(|each| each.value().len() + 4).sum::<usize>(),
            )?;
        }
        if !node.is_element() || node.tag_name().namespace().is_some_and(|space| space != NAMESPACE) {
            return Ok(Next::Nothing);
        }
        place.depth += 1;
        Expansion::check_depth(place.depth)?;
        let own_name =
            node.attribute("id").filter(|_| user.is_none_or(|user| !user.node.has_attribute("id")));
        place.name = own_name.unwrap_or(place.name);
        place.is_visible = property(node, "visibility")
            .filter(|each| *each != "inherit")
            .map_or(place.is_visible, |each| each == "visible");
        if property(node, "display") == Some("none") || (!place.is_visible && SHAPES.contains(&kind)) {
            self.skipped.add("hidden elements", 1);
            return Ok(Next::Nothing);
        }
        place.transform = place.transform.after(&own_transform(element)?);
        self.skipped.add(
            "clips and masks",
            usize::from(
                ["clip-path", "mask"]
                    .iter()
                    .any(|name| property(node, name).is_some_and(|each| each != "none")),
            ),
        );
        match kind {
            "g" | "a" => return Ok(Next::Children),
            "svg" | "symbol" if kind == "svg" || user.is_some() => {
                return enter_viewport(element, user, place).map(|()| Next::Children);
            }
            "switch" => {
                let mut choices = node
                    .children()
                    .filter(|child| child.is_element() && !child.has_attribute("requiredExtensions"));
                return Ok(choices
                    .find(|child| !child.has_tag_name("foreignObject"))
                    .map_or(Next::Nothing, Next::Only));
            }
            "use" => {
                let Some(link) = node.attribute("href").or(node.attribute((LINKS, "href"))) else {
                    bail!("it has no href")
                };
                let [x, y] = element.lengths(["x", "y"])?;
                place.transform = place.transform.after(&Affine::shift([x, y, 0.0]));
                match link.trim().strip_prefix('#').and_then(|id| self.by_id.get(id)) {
                    Some(&target) => return Ok(Next::Reference(target)),
                    None => self.skipped.add("references to what is not in the file", 1),
                }
            }
            "text" | "image" | "foreignObject" | "flowRoot" => self.skipped.add(kind, 1),
            _ if SHAPES.contains(&kind) => {
                let mut pen = Pen::new(&mut self.drawing, kind, place.name, place.transform);
                element.draw(&mut pen)?;
                let steps = pen.lift();
                self.expansion.copy(if place.is_copy { steps } else { 0 }, 0)?;
            }
            _ => {}
        }
        Ok(Next::Nothing)
    }
}
