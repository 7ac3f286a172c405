//! Bounces at the edges and corners of rooms.

use std::array::from_fn;

use fastrand::Rng;
use raystab::{Ray, Side};

use super::rays::numbered;
use super::{Corners, D, scene_of};
use crate::oracle::meetings;
use crate::random::{Dice, Style};

type Point = [f64; D];

fn shuffle(walls: &mut [Corners], rng: &mut Rng) {
    rng.shuffle(walls);
    walls.iter_mut().for_each(|wall| rng.shuffle(wall));
}

/// The corners of a triangle or a tetrahedron whose first corner is about so sharp, in radians.
fn simplex(rng: &mut Rng, sharpness: f64, offset: f64, is_turned: bool) -> Vec<Point> {
    let mut corners = vec![[0.0; D]];
    corners
        .extend((0..D).map(|k| from_fn(|i| if i == 0 { 8.0 } else { f64::from(i == k) * 8.0 * sharpness })));
    for axis in (0..D).filter(|_| is_turned) {
        let ((sine, cosine), next) = ((6.0 * rng.f64()).sin_cos(), (axis + 1) % D);
        for p in &mut corners {
            (p[axis], p[next]) = (cosine * p[axis] - sine * p[next], sine * p[axis] + cosine * p[next]);
        }
    }
    corners.iter().map(|corner| corner.map(|x| x + offset)).collect()
}

fn mean(points: &[Point], weights: &[f64]) -> Point {
    let away = |i: usize| points.iter().zip(weights).map(|(p, w)| w * (p[i] - points[0][i])).sum::<f64>();
    from_fn(|i| points[0][i] + away(i) / weights.iter().sum::<f64>())
}

/// Aims at the targets from within a convex room. Nothing may lie between a ray's origin and the start of its bounce.
fn check_convex(walls: &[Corners], targets: &[Corners], corners: &[Point], dice: &mut Dice<D>) -> usize {
    let (scene, primitives, mut bounces) = (scene_of(walls), numbered(walls), 0);
    for _ in 0..60 {
        let from = mean(corners, &corners.iter().map(|_| 0.2 + dice.rng.f64()).collect::<Vec<_>>());
        let Some(hit) = scene.first_hit(&Ray::through(from, dice.landmark(targets)), None).unwrap() else {
            continue;
        };
        let start = scene.bounce_origin(&hit, hit.side()).unwrap();
        assert!(
            meetings(&primitives, &Ray::segment(from, start)).is_empty(),
            "{walls:?} {from:?} {hit:?} {start:?}"
        );
        let beyond = if hit.side() == Side::Front { Side::Back } else { Side::Front };
        let start = scene.bounce_origin(&hit, beyond).unwrap();
        assert!(
            !meetings(&primitives, &Ray::segment(from, start)).is_empty(),
            "{walls:?} {from:?} {hit:?} {start:?}"
        );
        bounces += 1;
    }
    bounces
}

fn walls_of(corners: &[Point]) -> Vec<Corners> {
    (0..=D).map(|first| from_fn(|k| corners[(first + k) % (D + 1)])).collect()
}

#[test]
fn a_bounce_stays_in_a_corner_however_sharp_or_far_away() {
    let (mut dice, mut bounces) = (Dice::new(Style::Uniform, 0), 0);
    let rooms = [
        (1.0, 0.0),
        (1e-3, 0.0),
        (1e-7, 0.0),
        (1e-11, 0.0),
        (1.0, 5e6),
        (1e-3, 5e6),
        (0.1, 1e12),
        (1.0, 1e14),
    ];
    for ((sharpness, offset), round) in
        rooms.into_iter().flat_map(|room| (0..6).map(move |round| (room, round)))
    {
        let corners = simplex(&mut dice.rng, sharpness, offset, round > 0);
        let mut walls = walls_of(&corners);
        let mut targets = walls.clone();
        match round {
            4 => walls.extend(walls.clone()),
            5 => {
                // An open corner.
                walls.remove(1);
                targets = vec![[corners[0]; D]];
            }
            _ => {}
        }
        shuffle(&mut walls, &mut dice.rng);
        bounces += check_convex(&walls, &targets, &corners, &mut dice);
    }
    assert!(bounces > 2500, "{bounces}");
}

#[test]
fn a_bounce_stays_in_a_room_whose_walls_run_past_its_corners() {
    let mut dice = Dice::new(Style::Uniform, 1);
    for round in 0..24 {
        let corners =
            simplex(&mut dice.rng, [1.0, 0.125][round % 2], [0.0, 0.0, 5e6][round % 3], round >= 12);
        let (targets, mut walls) = (walls_of(&corners), walls_of(&corners));
        // The first rooms have exact T-junctions with one long wall.
        for wall in walls.iter_mut().take(if round < 6 { 1 } else { D + 1 }) {
            let old = *wall;
            *wall = old.map(|p| from_fn(|i| p[i] + old.iter().map(|other| p[i] - other[i]).sum::<f64>()));
        }
        shuffle(&mut walls, &mut dice.rng);
        assert_eq!(check_convex(&walls, &targets, &corners, &mut dice), 60);
    }
}

#[test]
fn a_bounce_stays_in_a_room_of_cubes_with_pillars_and_reflex_corners() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..12 {
        let all = (0..4usize.pow(D as u32)).map(|k| from_fn(|i| (k >> (2 * i) & 3) as f64));
        let cells: Vec<Point> = all.filter(|_| rng.u8(..4) > 0).collect();
        let mut walls = Vec::<Corners>::new();
        for (cell, axis, end) in
            cells.iter().flat_map(|cell| (0..2 * D).map(move |k| (cell, k / 2, (k % 2) as f64)))
        {
            if !cells.contains(&from_fn(|i| cell[i] + f64::from(i == axis) * (2.0 * end - 1.0))) {
                let corner = |bits: usize| {
                    from_fn(|i| cell[i] + [end, (bits & 1) as f64, (bits >> 1) as f64][(i + D - axis) % D])
                };
                walls.extend((0..D - 1).map(|first| from_fn(|k| corner(first + k))));
            }
        }
        shuffle(&mut walls, &mut rng);
        let scene = scene_of(&walls);
        for _ in 0..200 {
            let from = rng.choice(&cells).unwrap().map(|x| x + f64::from(rng.u8(1..4)) / 4.0);
            let to = from.map(|x| x.floor() + f64::from(rng.i8(-2..5)) / 2.0);
            let Some(hit) = scene.first_hit(&Ray::through(from, to), None).unwrap() else { continue };
            let start = scene.bounce_origin(&hit, hit.side()).unwrap();
            let sides =
                (0..1 << D).map(|bits| from_fn(|i| [start[i].floor(), start[i].ceil() - 1.0][bits >> i & 1]));
            assert!(sides.into_iter().all(|cell| cells.contains(&cell)), "{from:?} {hit:?} {start:?}");
        }
    }
}
