//! Visibility polygons.

use std::f64::consts::{PI, TAU};

use raystab::{ErrorKind, Filter, Geometry2, NO_ID, Ray2, Scene2, Scene2Builder, Sight};

use crate::common::host::in_hostile_state;
use crate::common::random::{Dice, STYLES};
use crate::common::refusal::assert_refused;
use crate::oracle::seen_around;
use crate::{Point, area, survives_failed_allocations};

fn scene_of(geometries: &[Geometry2]) -> Scene2 {
    let mut builder = Scene2Builder::new();
    geometries.iter().for_each(|&geometry| _ = builder.add(geometry).unwrap());
    builder.build().unwrap()
}

/// Returns how many rays hit something.
fn check(scene: &Scene2, sight: &Sight, dice: &mut Dice<2>) -> usize {
    let (corners, mut found) = (scene.visibility_polygon(sight, None).unwrap(), 0);
    let ids = |corners: &[raystab::SightCorner]| {
        corners.iter().map(|corner| corner.id).filter(|&id| id != NO_ID).collect::<Vec<_>>()
    };
    if sight.eye[0].abs() > 1e-290 {
        assert_eq!(ids(&in_hostile_state(|| scene.visibility_polygon(sight, None)).unwrap()), ids(&corners));
    }
    let ways: Vec<Point> =
        corners.iter().map(|corner| [0, 1].map(|i| corner.point[i] - sight.eye[i])).collect();
    // Rounding moves a corner this far.
    let blur = 1e-15 * (sight.eye[0].abs() + sight.eye[1].abs()) + 1e-322;
    let is_at_eye = |k: usize| ways[k % ways.len()].iter().all(|x| x.abs() <= blur);
    if (0..ways.len()).any(|k| corners[k].id != NO_ID && (is_at_eye(k) || is_at_eye(k + 1))) {
        return 0;
    }
    let near = |a: f64, b: f64| ((a - b + PI).rem_euclid(TAU) - PI).abs();
    for _ in 0..60 {
        let angle = dice
            .rng
            .choice(&ways)
            .filter(|_| dice.rng.bool())
            .map_or(TAU * dice.rng.f64(), |way| way[1].atan2(way[0]) + 1e-5 * (dice.rng.f64() - 0.5));
        let off = |way: &Point| (way[1].atan2(way[0]) - angle + PI).rem_euclid(TAU) - PI;
        let is_doubtful =
            |way: &Point| *way != [0.0; 2] && off(way).abs() < 1e-9 + blur / way[0].hypot(way[1]);
        let passes = |k: &usize| {
            ways[*k] != [0.0; 2]
                && ways[(k + 1) % ways.len()] != [0.0; 2]
                && (0.0..PI + 1e-9).contains(&(off(&ways[(k + 1) % ways.len()]) - off(&ways[*k])))
                && off(&ways[*k]) * off(&ways[(k + 1) % ways.len()]) < 0.0
        };
        let ray = Ray2::new(sight.eye, [angle.cos(), angle.sin()]).open_start();
        let hit = scene.first_hit(&ray, None).unwrap().filter(|hit| hit.t <= sight.range);
        let is_in_cone = near(angle, sight.direction[1].atan2(sight.direction[0])) < 0.5 * sight.angle;
        if !ways.iter().any(is_doubtful)
            && hit.is_none_or(|hit| {
                hit.t > 1e3 * blur
                    && (sight.range.is_finite()
                        || hit.t < ways.iter().map(|way| way[0].hypot(way[1])).fold(0.0, f64::max))
            })
        {
            let seen = (0..ways.len()).filter(passes).map(|k| corners[k].id).filter(|&id| id != NO_ID);
            assert_eq!(
                Vec::from_iter(seen),
                Vec::from_iter(hit.filter(|_| is_in_cone).map(|hit| hit.id)),
                "{:?} from {:?} at {angle}: {hit:?}",
                dice.style,
                (sight.eye, sight.range, sight.angle)
            );
            found += usize::from(hit.is_some());
        }
    }
    found
}

#[test]
fn edges_match_exact_rays_among_segments_and_lines_that_cross() {
    let mut found = 0;
    for (style, count) in
        STYLES.into_iter().flat_map(|style| [0, 2, 10, 60, 3000].map(|count| (style, count)))
    {
        let mut dice = Dice::<2>::new(style, count as u64);
        let mut segments: Vec<_> = (0..count).map(|_| dice.corners()).collect();
        segments.retain(|ends| ends[0] != ends[1]);
        let (lines, rest) = segments.split_at(segments.len().min(4) / 2);
        let scene = scene_of(&[
            Geometry2::segments(rest),
            Geometry2::lines(&lines[..lines.len() / 2]),
            Geometry2::half_lines(&lines[lines.len() / 2..]),
        ]);
        for round in 0..8 {
            let (mut sight, other) = (Sight::new(dice.landmark(&segments)), dice.point());
            if round % 2 == 1 {
                sight.range = 0.5 * (other[0] - sight.eye[0]).hypot(other[1] - sight.eye[1]) + 1e-300;
            }
            if round % 4 > 1 {
                (sight.direction, sight.angle) = ([dice.rng.f64() - 0.5, 0.3], TAU * dice.rng.f64());
            }
            found += check(&scene, &sight, &mut dice);
        }
    }
    assert!(found > 5000, "{found}");
}

#[test]
fn every_edge_that_is_seen_is_listed_however_short() {
    let example = [
        [[-0.1, 0.0], [-0.1, -0.2]],
        [[-0.2, 0.0], [-0.300_000_000_000_000_04, 0.1]],
        [[0.1, 0.1], [0.0, 0.0]],
    ];
    let mut cases = vec![(example.to_vec(), [0.0, 0.1], true)];
    for (style, seed) in STYLES.into_iter().flat_map(|style| (0..12).map(move |seed| (style, seed))) {
        let mut dice = Dice::<2>::new(style, seed);
        let mut primitives: Vec<_> =
            (0..7).map(|_| dice.corners()).filter(|ends| ends[0] != ends[1]).collect();
        let (eye, are_lines) = (dice.landmark(&primitives), seed % 2 == 0);
        if are_lines {
            // These close the view, so that no edge lies beyond the end of the polygon.
            let frame = [[-9e99, -9e99], [9e99, -9e99], [9e99, 9e99], [-9e99, 9e99]];
            primitives.extend((0..4).map(|k| [frame[k], frame[(k + 1) % 4]]));
        }
        cases.push((primitives, eye, are_lines));
    }
    for (primitives, eye, are_lines) in cases {
        let geometry =
            if are_lines { Geometry2::lines(&primitives) } else { Geometry2::segments(&primitives) };
        let corners = scene_of(&[geometry]).visibility_polygon(&Sight::new(eye), None).unwrap();
        let mut ids: Vec<_> = corners.iter().map(|corner| corner.id).filter(|&id| id != NO_ID).collect();
        ids.dedup();
        // Each starts somewhere else on the way round.
        let [found, expected] = [ids, seen_around(eye, &primitives, are_lines)].map(|mut ids| {
            if ids.len() > 1 && ids.first() == ids.last() {
                ids.pop();
            }
            (0..ids.len()).map(|start| [&ids[start..], &ids[..start]].concat()).min()
        });
        assert_eq!(found, expected, "{primitives:?} from {eye:?}");
    }
}

#[test]
fn an_edge_that_barely_enters_the_range_is_listed() {
    // The line 3x + 4y = 25 is 5 away from the origin.
    let scene = scene_of(&[Geometry2::segments(&[[7.0, 1.0], [-1.0, 7.0]])]);
    for (x, is_seen) in [(1e-30, true), (-1e-30, false)] {
        let corners = scene.visibility_polygon(&Sight::new([x, 0.0]).range(5.0), None).unwrap();
        assert_eq!(corners.iter().any(|corner| corner.id == 0), is_seen);
    }
}

#[test]
fn corners_lie_on_their_edges_far_from_the_eye() {
    let scene = scene_of(&[Geometry2::segments(&[[3.0, 0.0], [3.0, 2.0], [2.0, 0.0], [4.0, 2.0]])]);
    let corners = scene.visibility_polygon(&Sight::new([-1e17, 1.0]), None).unwrap();
    assert!(corners.iter().any(|corner| corner.id != NO_ID && corner.point == [3.0, 1.0]), "{corners:?}");
}

#[test]
fn only_a_curve_within_range_needs_a_tolerance() {
    let walls = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    // The second circle runs around the range, which its box holds.
    let scene =
        scene_of(&[Geometry2::ring(&walls), Geometry2::circles(&[[500.0, 500.0, 1.0], [2.0, 2.0, 3.1]])]);
    let within = |range: f64| scene.visibility_polygon(&Sight::new([2.0, 2.0]).range(range), None);
    assert_eq!(within(3.0).unwrap().len(), 4);
    assert_refused(within(3.2), ErrorKind::InvalidArgument, "curve 5 needs a tolerance");
}

#[test]
fn a_polygon_survives_any_failed_allocation() {
    let mut dice = Dice::<2>::new(STYLES[0], 0);
    let segments: Vec<_> = (0..9).map(|_| dice.corners()).collect();
    let scene =
        scene_of(&[Geometry2::segments(&segments), Geometry2::circles(&[[0.0, 0.0, 2.0], [0.1, 0.0, 0.01]])]);
    assert!(
        survives_failed_allocations(|| scene.visibility_polygon(&Sight::new([0.0; 2]).tolerance(1e-5), None))
            > 10
    );
}

#[test]
fn a_room_is_seen_corner_for_corner_and_a_range_rounds_it_off() {
    let walls = [[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [0.0, 3.0]];
    let (room, mut sight) = (
        scene_of(&[Geometry2::ring(&walls), Geometry2::segments(&[[0.0, 1.5], [4.0, 1.5]]).layers(2)]),
        Sight::new([1.0, 1.0]),
    );
    let mut corners = room.visibility_polygon(&sight, Some(&Filter::new().layers(1))).unwrap();
    corners.sort_by_key(|corner| corner.id);
    assert!(corners.iter().map(|corner| (corner.id, corner.point)).eq((0..).zip(walls)));
    let covered = |sight: &Sight| {
        area(
            &room
                .visibility_polygon(sight, None)
                .unwrap()
                .iter()
                .map(|corner| corner.point)
                .collect::<Vec<_>>(),
        )
    };
    assert!((covered(&sight) - 6.0).abs() < 1e-12);
    (sight.range, sight.angle) = (0.5, PI);
    assert!((covered(&sight) / (PI / 8.0) - 1.0).abs() < 1e-3);
}

#[test]
fn curves_are_flattened_or_refused_and_hidden_segments_are_not_looked_at() {
    let crowd: Vec<_> = (0..20_000).map(|k| [f64::from(k % 200), f64::from(k / 200) + 9.0]).collect();
    let (scene, mut sight) = (
        scene_of(&[Geometry2::circles(&[[0.0, 0.0, 1.0]]), Geometry2::segments(&crowd)]),
        Sight::new([0.2, 0.1]),
    );
    assert_refused(
        scene.visibility_polygon(&sight, None),
        ErrorKind::InvalidArgument,
        "curve 0 needs a tolerance",
    );
    sight.tolerance = 1e-4;
    let corners = scene.visibility_polygon(&sight, None).unwrap();
    assert!(corners.iter().all(|corner| corner.id == 0));
    assert!(
        (PI - TAU * 1e-4..PI).contains(&area(&corners.iter().map(|corner| corner.point).collect::<Vec<_>>()))
    );

    let walled =
        scene_of(&[Geometry2::ring(&[[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]]), Geometry2::segments(&crowd)]);
    sight.progress = Some(&|done| done == 0.0);
    assert_eq!(walled.visibility_polygon(&sight, None).unwrap().len(), 3);
    sight.progress = Some(&|_| false);
    assert_refused(walled.visibility_polygon(&sight, None), ErrorKind::Cancelled, "cancelled");
    sight.range = -1.0;
    assert_refused(walled.visibility_polygon(&sight, None), ErrorKind::InvalidArgument, "the range is -1");
}

#[test]
fn every_wall_of_a_large_round_room_is_seen_in_order_and_nothing_behind_them() {
    let ring = |radius: f64| -> Vec<_> {
        (0..4000).map(|k| TAU * f64::from(k) / 4000.0).map(|a| [radius * a.cos(), radius * a.sin()]).collect()
    };
    let walls = ring(1.0);
    let scene = scene_of(&[Geometry2::ring(&walls), Geometry2::ring(&ring(1.01))]);
    for eye in [[0.0, 0.0], [0.9, 0.0], [-0.3, 0.6]] {
        let mut corners = scene.visibility_polygon(&Sight::new(eye), None).unwrap();
        let first = corners.iter().position(|corner| corner.id == 0).unwrap();
        corners.rotate_left(first);
        assert!(corners.iter().map(|corner| (corner.id, corner.point)).eq((0..).zip(walls.clone())));
    }
}
