//! Segments within regions, and shapes against them.

use raystab::{Collision, ErrorKind};

use crate::common::host::{failing_allocation, in_hostile_state, on_small_stack};
use crate::common::random::{Dice, STYLES, Style};
use crate::generators::{Region, all_edges, bundles, filtered_index_of, floor, index_of, region};
use crate::oracle::ExactShape;

/// Returns how many segments stayed within, and how many left on the way.
fn check_walks(regions: &[Region], dice: &mut Dice<2>, count: usize) -> [usize; 2] {
    let (index, shape, edges, mut seen) =
        (index_of(regions), ExactShape::new(regions, [0.0; 2]), all_edges(regions), [0; 2]);
    let filtered = filtered_index_of(regions);
    for _ in 0..count {
        let path @ [from, to] = [dice.landmark(&edges), dice.landmark(&edges)];
        let (exact, exit) = (shape.first_exit(path), index.first_exit(from, to).unwrap());
        // Other cells give other roundings of `t`.
        let among_decoys = filtered.first_exit(from, to).unwrap();
        assert_eq!(among_decoys.is_some(), exact.is_some(), "{:?}: {path:?}", dice.style);
        if let (Some((t, _)), Some(exit)) = (&exact, among_decoys) {
            assert!((exit.t - t).abs() <= 1e-12 * t + 1e-300, "{:?}: {path:?} {exit:?}", dice.style);
        }
        if let (Some((_, exact)), Some(exit)) = (&exact, exit) {
            let is_close = |i: usize| {
                exact[i] > exit.point[i].next_down().into() && exact[i] < exit.point[i].next_up().into()
            };
            assert!((0..2).all(is_close), "{:?}: {path:?} {exit:?}", dice.style);
        }
        let (expected, found) = (exact.map(|exit| exit.0), exit.map(|exit| exit.t));
        assert_eq!(found.is_some(), expected.is_some(), "{:?}: {path:?} {found:?} {expected:?}", dice.style);
        assert_eq!(in_hostile_state(|| index.first_exit(from, to)).unwrap().is_some(), expected.is_some());
        assert!(
            found.zip(expected).is_none_or(|(a, b)| (a - b).abs() <= 1e-12 * b + 1e-300),
            "{:?}: {path:?} {found:?} {expected:?}",
            dice.style
        );
        seen = [seen[0] + usize::from(found.is_none()), seen[1] + usize::from(found > Some(0.0))];
    }
    seen
}

#[test]
fn exits_match_the_oracle_across_shared_edges_and_junctions() {
    for scale in [1.0, 0.1, 1e90, 1e-310] {
        let mut dice = Dice::new(Style::Grid, 1);
        let seen = check_walks(&floor(&mut dice, 3, scale), &mut dice, 150);
        assert!(seen[0] > 10 && seen[1] > 2, "{seen:?}");
    }
}

#[test]
fn exits_match_the_oracle_among_any_polygons() {
    let mut seen = [0; 2];
    for (style, count) in STYLES.into_iter().flat_map(|style| [0, 1, 3, 12, 60].map(|count| (style, count))) {
        let mut dice = Dice::new(style, count);
        let own = check_walks(
            &(0..count).map(|_| region(&mut dice, false)).collect::<Vec<_>>(),
            &mut dice,
            if count > 20 { 4 } else { 25 },
        );
        seen = [seen[0] + own[0], seen[1] + own[1]];
    }
    assert!(seen[0] > 100 && seen[1] > 100, "{seen:?}");
}

#[test]
fn an_exit_point_lies_on_its_edge_after_a_long_way() {
    let strip = index_of(&[vec![vec![vec![[-1e17, 0.0], [3.0, 0.0], [3.0, 2.0], [5.0, 4.0], [-1e17, 4.0]]]]]);
    for point in [[3.0, 1.0], [4.0, 3.0]] {
        assert_eq!(strip.first_exit([-1e17, point[1]], [9.0, point[1]]).unwrap().unwrap().point, point);
    }
}

/// Counts the obstacles by how they were met.
fn check_placements(obstacles: &[Region], shape: &[Region], dice: &mut Dice<2>, seen: &mut [usize; 3]) {
    let (index, prepared, edges) =
        (index_of(obstacles), index_of(shape), [all_edges(obstacles), all_edges(shape)]);
    let (filtered, filtered_shape) = (filtered_index_of(obstacles), filtered_index_of(shape));
    for round in 0..6 {
        let (to, from) = (dice.landmark(&edges[0]), dice.landmark(&edges[1]));
        let offset = [0, 1].map(|i| if round == 0 { 0.0 } else { to[i] - from[i] });
        let moved = ExactShape::new(shape, offset);
        let each = obstacles
            .iter()
            .map(|obstacle| ExactShape::new([obstacle], [0.0; 2]).collision(&moved))
            .inspect(|&each| seen[each as usize] += 1);
        let expected: Vec<_> = (0..).zip(each).filter(|each| each.1 != Collision::Clear).collect();
        assert_eq!(
            index.colliders(&prepared, offset).unwrap(),
            expected,
            "{:?}: {shape:?} by {offset:?}",
            dice.style
        );
        let worst = expected.iter().map(|each| each.1).max().unwrap_or(Collision::Clear);
        assert_eq!(on_small_stack(|| in_hostile_state(|| index.collision(&prepared, offset))), Ok(worst));

        let renumbered: Vec<_> = expected.iter().map(|&(id, collision)| (2 * id + 1, collision)).collect();
        for moving in [&prepared, &filtered_shape] {
            assert_eq!(filtered.colliders(moving, offset).unwrap(), renumbered, "{shape:?} by {offset:?}");
            assert_eq!(filtered.collision(moving, offset), Ok(worst));
        }
    }
}

#[test]
fn placements_match_the_oracle() {
    let mut seen = [0; 3];
    for (style, seed) in STYLES.into_iter().flat_map(|style| (0..8).map(move |seed| (style, seed))) {
        let mut dice = Dice::new(style, seed);
        let regions: Vec<_> = (0..[2, 12][seed as usize % 2]).map(|_| region(&mut dice, false)).collect();
        check_placements(&regions, &regions[..1 + seed as usize / 6], &mut dice, &mut seen);
    }
    for (scale, seed) in [1.0, 0.1].into_iter().flat_map(|scale| (0..12).map(move |seed| (scale, seed))) {
        let mut dice = Dice::new(Style::Grid, seed);
        let (obstacles, pieces) =
            (floor(&mut dice, 2, scale), floor(&mut dice, 1, scale * [1.0, 0.125, 8.0][seed as usize % 3]));
        check_placements(&obstacles, &pieces[..1 + seed as usize % 2], &mut dice, &mut seen);
    }
    assert!(seen.iter().all(|&count| count > 200), "{seen:?}");
}

#[test]
fn exits_and_placements_match_the_oracle_among_long_strips() {
    let mut seen = [0; 3];
    for (regions, mut dice) in bundles(50).step_by(2) {
        check_walks(&regions, &mut dice, 3);
        let ring = regions[0][0][0][..4].to_vec();
        let corner = ring.iter().map(|point| [0, 1].map(|i| (point[i] - ring[0][i]) / 64.0));
        let shape = if dice.rng.bool() { corner.collect() } else { ring };
        check_placements(&regions, &[vec![vec![shape]]], &mut dice, &mut seen);
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn shapes_of_few_edges_and_of_many_match_the_oracle_among_many_obstacles() {
    let mut seen = [0; 3];
    for (teeth, scale) in [(6, 1.0), (13, 0.1), (14, 1.0), (20, 0.1)] {
        let mut dice = Dice::new(Style::Grid, teeth as u64);
        let mut obstacles = floor(&mut dice, 6, scale);
        obstacles.retain(|_| dice.rng.u8(..4) == 0);
        let saw = (0..=2 * teeth).map(|k| [0.25 * f64::from(k), f64::from(1 + k % 2)]);
        let outline = saw.chain([[0.5 * f64::from(teeth), 0.0], [1.0, 0.0], [0.5, 0.0], [0.0, 0.0]]);
        let shape = vec![vec![outline.map(|point| point.map(|x| x * scale)).collect()]];
        check_placements(&obstacles, &[shape], &mut dice, &mut seen);
    }
    assert!(seen.iter().all(|&count| count > 5), "{seen:?}");
}

/// Two combs whose long, slanted teeth fit into each other.
fn combs(teeth: u32, scale: f64) -> [Region; 2] {
    let n = f64::from(teeth);
    let saw =
        (0..=2 * teeth).map(|k| [f64::from(k) + f64::from(k % 2) * 4.0 * n, f64::from(k % 2) * 4.0 * n]);
    let backs = [
        vec![[2.0 * n, -1.0], [0.0, -1.0]],
        vec![[9.0 * n, 0.0], [9.0 * n, 5.0 * n], [-1.0, 5.0 * n], [-1.0, 0.0]],
    ];
    backs.map(|back| vec![vec![saw.clone().chain(back).map(|point| point.map(|x| x * scale)).collect()]])
}

#[test]
fn combs_that_fit_into_each_other_match_the_oracle() {
    for (teeth, scale) in [(3, 1.0), (18, 1.0), (18, 0.1)] {
        let [below, above] = combs(teeth, scale).map(|comb| [comb]);
        let (obstacles, shape) = (index_of(&below), index_of(&above));
        for offset in
            [[0.0, 0.0], [2.0, 0.0], [0.0, 1e-30], [0.0, -1e-30], [0.5, 0.5], [73.0, 72.0], [0.0, 99.0]]
        {
            let offset = offset.map(|x| x * scale);
            let expected = ExactShape::new(&below, [0.0; 2]).collision(&ExactShape::new(&above, offset));
            assert_eq!(obstacles.collision(&shape, offset), Ok(expected), "{teeth} {scale} {offset:?}");
            assert_eq!(shape.collision(&obstacles, offset.map(|x| -x)), Ok(expected));
        }
    }
}

#[test]
fn a_placement_of_large_combs_survives_any_failed_allocation() {
    let [below, above] = combs(100, 1.0).map(|comb| index_of(&[comb]));
    let attempts = (0..).map(|number| failing_allocation(number, || below.collision(&above, [0.0; 2])));
    let results: Vec<_> =
        attempts.take_while(|each| each.1).map(|each| each.0.map_err(|error| error.kind())).collect();
    assert!(results.contains(&Err(ErrorKind::OutOfMemory)));
    assert!(
        results.iter().all(|result| matches!(result, Ok(Collision::Touching) | Err(ErrorKind::OutOfMemory)))
    );
    assert_eq!(below.collision(&above, [0.0; 2]), Ok(Collision::Touching));
}
