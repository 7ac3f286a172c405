//! The model space of a DXF, seen from above. Each entity is a shape, named by its layer.

use std::collections::HashMap;
use std::f64::consts::TAU;

use anyhow::{Context, Result, anyhow};
use dxf::Block;
use dxf::entities::{Entity, EntityType, Insert};

use super::Expansion;
use super::dxf_pairs::{line_of, load, skipped_kind};
use crate::model::{Affine, Drawing, Pen, Spline, Tally, Vector, cross, minus, unit};
use crate::text::decode;

#[derive(Clone, Copy)]
struct Place<'a> {
    transform: Affine,
    depth: usize,
    /// That of the insert, which the entities on layer 0 take.
    layer: &'a str,
}

struct Walk<'a> {
    drawing: Drawing,
    blocks: HashMap<String, &'a Block>,
    expansion: Expansion,
    skipped: &'a mut Tally,
}

pub fn read(bytes: &[u8], skipped: &mut Tally) -> Result<Drawing> {
    if bytes.starts_with(b"AutoCAD Binary DXF") || bytes.starts_with(b"AC10") {
        return Err(anyhow!("it is a binary DXF or a DWG; save it as an ASCII DXF"));
    }
    let file = load(&decode(bytes))?;
    let blocks = file.blocks().map(|block| (block.name.to_uppercase(), block)).collect();
    let mut walk = Walk { drawing: Drawing::default(), blocks, expansion: Expansion::default(), skipped };
    file.entities().try_for_each(|entity| {
        walk.visit(entity, Place { transform: Affine::IDENTITY, depth: 0, layer: "0" })
    })?;
    Ok(walk.drawing)
}

fn point(given: &dxf::Point) -> Vector {
    [given.x, given.y, given.z]
}

fn vector(given: &dxf::Vector) -> Vector {
    [given.x, given.y, given.z]
}

/// The coordinates of a flat entity with this normal, by DXF's arbitrary axis algorithm.
fn plane_of(normal: &dxf::Vector) -> Affine {
    if vector(normal) == [0.0; 3] {
        return Affine::IDENTITY;
    }
    let z = unit(vector(normal));
    let x = unit(cross(
        if z[0].abs().max(z[1].abs()) < 1.0 / 64.0 { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] },
        z,
    ));
    Affine { axes: [x, cross(z, x), z], origin: [0.0; 3] }
}

/// Each corner has the bulge of the edge that starts there.
fn draw_polyline(pen: &mut Pen, corners: &[(Vector, f64)], is_closed: bool) -> Result<()> {
    let Some(first) = corners.first() else { return Ok(()) };
    pen.move_to(first.0);
    corners.iter().zip(corners[1..].iter().chain(is_closed.then_some(first))).try_for_each(
        |(&(from, bulge), &(to, _))| {
            let [x, y, _] = minus(to, from);
            pen.arc_to(to, bulge, [y / 2.0, -x / 2.0, 0.0])
        },
    )
}

fn round(radius: f64) -> [Vector; 2] {
    [[radius, 0.0, 0.0], [0.0, radius, 0.0]]
}

fn draw(pen: &mut Pen, entity: &Entity) -> Result<()> {
    match &entity.specific {
        EntityType::Line(line) => {
            draw_polyline(pen, &[(point(&line.p1), 0.0), (point(&line.p2), 0.0)], false)
        }
        EntityType::Circle(circle) => pen.ellipse(point(&circle.center), round(circle.radius), None),
        EntityType::Arc(arc) if arc.start_angle == arc.end_angle => Ok(()),
        EntityType::Arc(arc) => pen.ellipse(
            point(&arc.center),
            round(arc.radius),
            Some([arc.start_angle, arc.end_angle].map(Affine::heading)),
        ),
        EntityType::Ellipse(ellipse) => {
            let (major, ends) =
                (vector(&ellipse.major_axis), [ellipse.start_parameter, ellipse.end_parameter]);
            let minor = cross(plane_of(&ellipse.normal).axes[2], major).map(|x| x * ellipse.minor_axis_ratio);
            // A whole turn is written with few digits.
            let is_whole = ends[0] == ends[1] || ((ends[1] - ends[0]).abs() - TAU).abs() < 1e-5;
            pen.ellipse(
                point(&ellipse.center),
                [major, minor],
                (!is_whole).then(|| ends.map(|angle| Affine::heading(angle.to_degrees()))),
            )
        }
        EntityType::LwPolyline(line) => {
            let corners: Vec<_> = line
                .vertices
                .iter()
                .map(|each| ([each.x, each.y, entity.common.elevation], each.bulge))
                .collect();
            draw_polyline(pen, &corners, line.is_closed())
        }
        EntityType::Polyline(line) => {
            let drawn = line.vertices().filter(|each| !each.is_spline_frame_control_point());
            let height = |own: f64| if line.is_3d_polyline() { own } else { line.location.z };
            let corners: Vec<_> = drawn
                .map(|each| ([each.location.x, each.location.y, height(each.location.z)], each.bulge))
                .collect();
            draw_polyline(pen, &corners, line.is_closed())
        }
        EntityType::Spline(spline) => {
            let (degree, controls) = (
                spline.degree_of_curve as usize,
                &spline.control_points.iter().map(point).collect::<Vec<_>>(),
            );
            Spline { degree, controls, knots: &spline.knot_values, weights: &spline.weight_values }.draw(pen)
        }
        _ => Ok(()),
    }
}

/// The name of an entity that is drawn, with the normal of its coordinates if it has its own; or else what is skipped.
fn classify(entity: &Entity) -> Result<(&'static str, Option<&dxf::Vector>), &str> {
    Ok(match &entity.specific {
        _ if entity.common.is_in_paper_space => return Err("entities in paper space"),
        _ if !entity.common.is_visible => return Err("hidden entities"),
        EntityType::Line(_) => ("LINE", None),
        EntityType::Circle(circle) => ("CIRCLE", Some(&circle.normal)),
        EntityType::Arc(arc) => ("ARC", Some(&arc.normal)),
        EntityType::Ellipse(_) => ("ELLIPSE", None),
        EntityType::LwPolyline(line) => ("LWPOLYLINE", Some(&line.extrusion_direction)),
        EntityType::Polyline(line) if line.is_3d_polygon_mesh() || line.is_polyface_mesh() => {
            return Err("meshes");
        }
        EntityType::Polyline(line) => ("POLYLINE", (!line.is_3d_polyline()).then_some(&line.normal)),
        EntityType::Spline(spline) if spline.control_points.is_empty() => {
            return Err("splines with fit points only");
        }
        EntityType::Spline(_) => ("SPLINE", None),
        EntityType::Insert(insert) => ("INSERT", Some(&insert.extrusion_direction)),
        _ => return Err(skipped_kind(entity)),
    })
}

impl<'a> Walk<'a> {
    fn visit(&mut self, entity: &'a Entity, mut place: Place<'a>) -> Result<()> {
        let (is_copy, line) = (place.depth > 0, || format!("line {}", line_of(entity)));
        place.layer = if entity.common.layer == "0" { place.layer } else { &entity.common.layer };
        self.expansion.copy(usize::from(is_copy), 0).with_context(line)?;
        let (kind, normal) = match classify(entity) {
            Ok(found) => found,
            Err(what) => {
                self.skipped.add(what, 1);
                return Ok(());
            }
        };
        place.transform = normal.map_or(place.transform, |normal| place.transform.after(&plane_of(normal)));
        if let EntityType::Insert(insert) = &entity.specific {
            Expansion::check_depth(place.depth + 1).with_context(line)?;
            let copies = [insert.column_count, insert.row_count].map(|count| count.max(1) as usize);
            self.expansion.copy(copies[0] * copies[1] - 1, 0).with_context(line)?;
            return self.insert(insert, copies, place);
        }
        let mut pen = Pen::new(&mut self.drawing, kind, place.layer, place.transform);
        draw(&mut pen, entity).with_context(|| format!("{}: {kind}", line()))?;
        let steps = pen.lift();
        if is_copy { self.expansion.copy(steps, place.layer.len()).with_context(line) } else { Ok(()) }
    }

    fn insert(&mut self, insert: &Insert, [columns, rows]: [usize; 2], place: Place<'a>) -> Result<()> {
        let Some(&block) = self.blocks.get(&insert.name.to_uppercase()) else {
            self.skipped.add("inserts of blocks that are not in the file", 1);
            return Ok(());
        };
        let grid = place
            .transform
            .after(&Affine::shift(point(&insert.location)))
            .after(&Affine::turn(insert.rotation));
        let own = Affine::scale([insert.x_scale_factor, insert.y_scale_factor, insert.z_scale_factor])
            .after(&Affine::shift(point(&block.base_point).map(|x| -x)));
        for copy in 0..columns * rows {
            let cell = Affine::shift([
                (copy % columns) as f64 * insert.column_spacing,
                (copy / columns) as f64 * insert.row_spacing,
                0.0,
            ]);
            let inner = Place { transform: grid.after(&cell).after(&own), depth: place.depth + 1, ..place };
            block.entities.iter().try_for_each(|entity| self.visit(entity, inner))?;
        }
        Ok(())
    }
}
