//! Visibility maps.

use std::array::from_fn;
use std::cell::{Cell, RefCell};

use fastrand::Rng;
use raystab::{
    Camera, EdgeKinds, ErrorKind, Filter, Geometry3, MapOptions, Ray3, Scene3, Scene3Builder, VisibilityMap,
};

use crate::common::host::{in_hostile_state, on_small_stack};
use crate::common::random::{Dice, Style};
use crate::common::refusal::assert_refused;
use crate::oracle::Triangles;
use crate::{Point, area, is_inside, survives_failed_allocations};

type Vector = [f64; 3];
type Triangle = [Vector; 3];

fn scene_of(triangles: &[Triangle]) -> Scene3 {
    let mut builder = Scene3Builder::new();
    builder.add(Geometry3::triangles(triangles)).unwrap();
    builder.build().unwrap()
}

fn map_of(triangles: &[Triangle], camera: &Camera) -> VisibilityMap {
    scene_of(triangles).visibility_map(camera, None, &MapOptions::default()).unwrap()
}

fn ray_through(camera: &Camera, [x, y]: Point) -> Ray3 {
    let unit = |v: Vector| v.map(|x| x / v[0].hypot(v[1]).hypot(v[2]));
    let cross =
        |a: Vector, b: Vector| from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
    let (ahead, right) = (unit(camera.direction), unit(cross(unit(camera.direction), camera.up)));
    let aside: Vector = from_fn(|i| x * right[i] + y * cross(right, ahead)[i]);
    match camera.has_perspective {
        true => Ray3::new(camera.eye, from_fn(|i| ahead[i] + aside[i])).open_start(),
        false => Ray3::new(from_fn(|i| camera.eye[i] + aside[i]), camera.direction),
    }
}

fn cuboid([low, high]: [Vector; 2]) -> impl Iterator<Item = Triangle> {
    let corner = move |bits: usize| from_fn(|i| [low, high][bits >> i & 1][i]);
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    quads.into_iter().flat_map(move |[a, b, c, d]| [[a, b, c].map(corner), [a, c, d].map(corner)])
}

/// Returns how many of the points that it tried lay in a face.
fn check(triangles: &[Triangle], camera: &Camera, rng: &mut Rng) -> usize {
    let (scene, size, mut found) = (scene_of(triangles), camera.size[0].max(camera.size[1]), 0);
    let map = on_small_stack(|| scene.visibility_map(camera, None, &MapOptions::default())).unwrap();
    let oracle = Triangles::new(triangles);
    let rings = |face: usize| map.faces[face].rings.clone().map(|ring| map.ring(ring));
    let near_a_corner = |rng: &mut Rng| {
        rng.choice(&map.points).map(|point| point.map(|x| x + 1e-5 * size * (rng.f64() - 0.5)))
    };
    for round in 0..400 {
        let anywhere = camera.size.map(|side| side * (rng.f64() - 0.5));
        let point = near_a_corner(rng)
            .filter(|point| round % 2 == 0 && (0..2).all(|i| point[i].abs() < 0.5 * camera.size[i]))
            .unwrap_or(anywhere);
        let Some(inside) = (0..map.faces.len())
            .map(|face| is_inside(rings(face), point, 1e-9 * size))
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let ids: Vec<_> = map.faces.iter().zip(inside).filter(|each| each.1).map(|each| each.0.id).collect();
        let hit = oracle.first_hit(&ray_through(camera, point));
        assert_eq!(ids, Vec::from_iter(hit), "{camera:?} at {point:?}");
        found += ids.len();
    }
    for (number, face) in map.faces.iter().enumerate() {
        assert!((face.area - rings(number).map(area).sum::<f64>()).abs() < 1e-12 * size * size);
        assert!(rings(number).skip(1).all(|hole| area(hole) < 1e-12 * size * size));
    }
    let flushed = in_hostile_state(|| scene.visibility_map(camera, None, &MapOptions::default())).unwrap();
    assert!(flushed.faces.iter().map(|face| face.id).eq(map.faces.iter().map(|face| face.id)));

    // Where rounding cannot matter, a ray at the middle of a piece tells whether something lies before it.
    for piece in map
        .edges
        .iter()
        .filter(|piece| (0..2).any(|i| (piece.picture[0][i] - piece.picture[1][i]).abs() > 1e-6 * size))
    {
        let (middle, at): (Vector, Point) = (
            from_fn(|i| 0.37 * piece.ends[0][i] + 0.63 * piece.ends[1][i]),
            from_fn(|i| 0.37 * piece.picture[0][i] + 0.63 * piece.picture[1][i]),
        );
        let from = if camera.has_perspective { camera.eye } else { ray_through(camera, at).origin };
        let is_blocked = |shift: Vector| {
            let (jitter, t_max) =
                (1e-9 * (0..3).map(|i| (middle[i] - from[i]).abs()).sum::<f64>(), 1.0 - 1e-4);
            let ray = Ray3::through(from, from_fn(|i| middle[i] + jitter * shift[i])).range(1e-7, t_max);
            oracle.first_hit(&ray).is_some()
        };
        let blocked =
            [[1.0, 0.3, -0.6], [-1.0, -0.3, 0.6], [0.2, 1.0, 0.7], [-0.2, -1.0, -0.7]].map(is_blocked);
        assert!(!piece.is_visible || blocked != [true; 4] || from == middle, "{camera:?}: {piece:?}");
        found += 1_000_000 * usize::from(!piece.is_visible && blocked == [false; 4]);
    }
    found
}

fn cameras(dice: &mut Dice<3>, reach: f64) -> Vec<Camera> {
    let (target, up) = (dice.point(), [0.1, 0.2, 1.0]);
    let way: Vector = from_fn(|_| dice.rng.f64() - 0.5);
    let from = |distance: f64| from_fn(|i| target[i] - distance * reach * way[i]);
    vec![
        Camera::perspective(from(5.0), way, up, 0.9, 1.5),
        Camera::perspective(from(0.3), way, up, 2.0, 0.7),
        Camera::orthographic(from(9.0), way, up, [2.0 * reach, 3.0 * reach]),
        Camera::orthographic(from(0.1), way, up, [reach; 2]),
    ]
}

/// Hidden pieces that no ray confirmed must be rare: they lie a hair behind something.
fn assert_enough(found: usize, least: usize) {
    assert!(found % 1_000_000 > least && found / 1_000_000 < least / 100, "{found}");
}

#[test]
fn faces_and_edges_match_exact_rays_among_triangles_that_pierce_each_other() {
    let mut found = 0;
    for (style, seed) in
        [Style::Uniform, Style::Short, Style::Shared, Style::Grid, Style::Decimal, Style::Hatch]
            .into_iter()
            .flat_map(|style| (0..4).map(move |seed| (style, seed)))
    {
        let mut dice = Dice::<3>::new(style, seed);
        let triangles: Vec<_> = (0..[0, 3, 12, 40][seed as usize]).map(|_| dice.corners()).collect();
        for camera in cameras(&mut dice, if style == Style::Grid { 5.0 } else { 1.0 }) {
            found += check(&triangles, &camera, &mut dice.rng);
        }
    }
    assert_enough(found, 5000);
}

#[test]
fn faces_and_edges_match_exact_rays_among_boxes_seen_along_an_axis() {
    let (mut rng, mut found) = (Rng::with_seed(1), 0);
    for round in 0..24 {
        let scale = [1.0, 0.1, 1e60, 1e-60][round % 4];
        let one = |_| {
            let low: [i32; 3] = from_fn(|_| rng.i32(-3..3));
            [low, low.map(|x| x + rng.i32(0..4))].map(|corner| corner.map(|x| f64::from(x) * scale))
        };
        let triangles: Vec<_> = (0..1 + round / 3).map(one).flat_map(cuboid).collect();
        let (direction, up, eye) = (
            [[0.0, 0.0, -1.0], [1.0, 1.0, -1.0]][round / 4 % 2],
            [0.0, 1.0, 0.0],
            [0.0, 0.0, [9.0, 1.5][round / 8 % 2] * scale],
        );
        found += check(&triangles, &Camera::orthographic(eye, direction, up, [8.0 * scale; 2]), &mut rng);
        found += check(
            &triangles,
            &Camera { size: [2.0; 2], ..Camera::perspective(eye, direction, up, 1.0, 1.0) },
            &mut rng,
        );
    }
    assert_enough(found, 4000);
}

/// Triangles that lie in one slanted plane, but for rounding.
fn nearly_coplanar(count: usize, rng: &mut Rng) -> Vec<Triangle> {
    let mut corner = || [rng.f64(), rng.f64()];
    (0..count).map(|_| from_fn(|_| corner()).map(|[x, y]| [x, y, 0.3 * x + 0.7 * y])).collect()
}

const SLANTED: Camera =
    Camera { eye: [3.2, 2.3, 9.5], direction: [-0.3, -0.2, -1.0], size: [1.5; 2], ..DOWN };

#[test]
fn faces_match_exact_rays_among_triangles_that_are_coplanar_but_for_rounding() {
    let mut rng = Rng::with_seed(3);
    let triangles = nearly_coplanar(30, &mut rng);
    for camera in [SLANTED, Camera { size: [0.15; 2], has_perspective: true, ..SLANTED }] {
        assert!(check(&triangles, &camera, &mut rng) % 1_000_000 > 150);
    }
}

#[test]
fn a_slow_map_asks_often_in_every_stage_and_stops_at_once() {
    let (scene, shares) = (scene_of(&nearly_coplanar(150, &mut Rng::with_seed(4))), RefCell::new(Vec::new()));
    let map_until = |calls: usize| {
        let progress = |done: f64| {
            shares.borrow_mut().push(done);
            shares.borrow().len() < calls
        };
        (scene.visibility_map(&SLANTED, None, &MapOptions::new().progress(&progress)), shares.take())
    };
    let (map, all) = map_until(usize::MAX);
    assert!(map.is_ok() && all.is_sorted() && all.len() > 100, "{}", all.len());
    for stage in [0.02..0.1, 0.1..0.75, 0.75..0.85, 0.85..0.98, 0.98..1.0] {
        let within = all
            .iter()
            .position(|&done| done > stage.start && done < stage.end)
            .expect("it asks within a stage");
        let (map, asked) = map_until(within + 1);
        assert_refused(map, ErrorKind::Cancelled, "cancelled");
        assert_eq!(asked, all[..=within]);
    }
}

#[test]
fn a_line_that_comes_from_far_away_ends_on_the_frame() {
    let map = map_of(&[[[-1e17, 1.0, 0.0], [1e17, 1.0, 0.0], [0.0, 1e17, 0.0]]], &DOWN);
    let mut ends: Vec<_> = map.edges.iter().flat_map(|piece| piece.ends).collect();
    ends.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(ends, [[-20.0, 1.0, 0.0], [20.0, 1.0, 0.0]]);
}

#[test]
fn the_faces_of_a_closed_mesh_add_up_to_its_silhouette() {
    let point = |i: usize, j: usize| {
        let [around, across] = [i % 40, j % 40].map(|k| k as f64 * std::f64::consts::TAU / 40.0);
        [(2.0 + across.cos()) * around.cos(), (2.0 + across.cos()) * around.sin(), across.sin()]
    };
    let cells = (0..40).flat_map(|i| {
        (0..40).map(move |j| [point(i, j), point(i + 1, j), point(i + 1, j + 1), point(i, j + 1)])
    });
    let torus: Vec<_> = cells.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let above =
        map_of(&torus, &Camera::orthographic([0.0, 0.0, 5.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], [7.0; 2]));
    let ring = 20.0 * (std::f64::consts::TAU / 40.0).sin() * (9.0 - 1.0);
    assert!((above.faces.iter().map(|face| face.area).sum::<f64>() - ring).abs() < 1e-9);
    assert!(above.edges.iter().all(|piece| piece.kinds == EdgeKinds::SILHOUETTE));
    assert!(
        check(
            &torus,
            &Camera::perspective([7.0, 1.0, 2.0], [-7.0, -1.0, -2.0], [0.0, 0.0, 1.0], 1.0, 1.0),
            &mut Rng::with_seed(2)
        ) % 1_000_000
            > 150
    );
}

const DOWN: Camera = Camera {
    eye: [0.0, 0.0, 9.0],
    direction: [0.0, 0.0, -1.0],
    up: [0.0, 1.0, 0.0],
    size: [40.0; 2],
    has_perspective: false,
};

#[test]
fn lines_are_told_apart_and_holes_belong_to_their_face() {
    let floor = [[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [0.0, 9.0, 0.0]];
    let map = map_of(&[floor, [[-1.0, -1.0, -1.0], [1.0, -1.0, -1.0], [0.0, 1.0, 1.0]]], &DOWN);
    let faces: Vec<_> =
        map.faces.iter().map(|face| (face.id, face.rings.len(), (face.area * 1e6).round())).collect();
    assert_eq!(faces, [(0, 2, 161.5e6), (1, 1, 0.5e6)]);
    let lengths = |map: &VisibilityMap, kinds: EdgeKinds, is_visible: bool| {
        let pieces = map.edges.iter().filter(|piece| piece.kinds == kinds && piece.is_visible == is_visible);
        pieces
            .map(|piece| (0..3).map(|i| (piece.ends[0][i] - piece.ends[1][i]).abs()).sum::<f64>())
            .sum::<f64>()
            .round()
    };
    assert_eq!([lengths(&map, EdgeKinds::CUT, true), lengths(&map, EdgeKinds::BORDER, false)], [1.0, 7.0]);

    let cube: Vec<_> = cuboid([[0.0; 3], [1.0; 3]]).collect();
    let map = map_of(&cube, &Camera { direction: [-1.0; 3], eye: [9.0; 3], ..DOWN });
    let outline = lengths(&map, EdgeKinds::CREASE | EdgeKinds::SILHOUETTE, true);
    assert_eq!(
        [outline, lengths(&map, EdgeKinds::CREASE, true), lengths(&map, EdgeKinds::CREASE, false)],
        [6.0, 3.0, 3.0]
    );
    assert_eq!(map.edges.len(), 12);
}

#[test]
fn filters_progress_and_bad_input_work() {
    let (cube, mut builder): (Vec<_>, _) = (cuboid([[0.0; 3], [1.0; 3]]).collect(), Scene3Builder::new());
    builder.add(Geometry3::triangles(&cube[2..4]).layers(2)).unwrap();
    builder.add(Geometry3::triangles(&cube)).unwrap();
    let (scene, mut options, kind) =
        (builder.build().unwrap(), MapOptions::default(), ErrorKind::InvalidArgument);
    let ids = |layers| {
        Vec::from_iter(
            scene
                .visibility_map(&DOWN, Some(&Filter::new().layers(layers)), &options)
                .unwrap()
                .faces
                .iter()
                .map(|face| face.id),
        )
    };
    assert_eq!([ids(3), ids(1)], [[0, 1], [4, 5]]);
    assert_refused(
        scene.visibility_map(&Camera { up: [0.0, 0.0, 2.0], ..DOWN }, None, &options),
        kind,
        "zero or parallel",
    );
    assert_refused(
        scene.visibility_map(&Camera { size: [1.0, 0.0], ..DOWN }, None, &options),
        kind,
        "each side must be",
    );
    assert_refused(
        scene.visibility_map(&Camera { eye: [f64::NAN; 3], ..DOWN }, None, &options),
        kind,
        "camera.eye.x is NaN",
    );
    let last = Cell::new(0.0);
    let progress = |done: f64| last.replace(done) <= done && done < 0.8;
    options.progress = Some(&progress);
    assert_refused(scene.visibility_map(&DOWN, None, &options), ErrorKind::Cancelled, "cancelled");
    assert!(last.get() > 0.8);
}

#[test]
fn a_map_survives_any_failed_allocation() {
    let mut dice = Dice::<3>::new(Style::Uniform, 0);
    let scene = scene_of(&(0..12).map(|_| dice.corners()).collect::<Vec<_>>());
    assert!(survives_failed_allocations(|| scene.visibility_map(&DOWN, None, &MapOptions::default())) > 10);
}
