//! The regions that contain a point.

use raystab::{Cull, ErrorKind, Filter, Hit2, Location, Polygons, Regions, SimdLevel};

use crate::common::host::{allocations_in, failing_allocation, in_hostile_state, on_small_stack};
use crate::common::random::{Dice, STYLES, Style};
use crate::common::refusal::assert_refused;
use crate::generators::{Buffers, Point, Region, all_edges, bundles, floor, index_of, region};
use crate::oracle::{ExactShape, exact};

const COMMON_LAYER: u32 = 1 << 20;

/// Returns how many times a region contained a point. Each point is asked without a filter and with several.
fn check(regions: &[Region], dice: &mut Dice<2>, points: usize) -> usize {
    let mut numbers =
        |most: u32| -> Vec<f64> { regions.iter().map(|_| dice.rng.u32(..most).into()).collect() };
    let (weights, priorities, heights, thicknesses) = (numbers(1000), numbers(50), numbers(40), numbers(4));
    let tops: Vec<f64> =
        heights.iter().zip(thicknesses).map(|(height, thickness)| height + thickness).collect();
    // Nearly all regions share one bit, so that some canonical sets pass whole. A few are on no layer.
    let mut layer = || 1 << (dice.rng.f64().powi(9) * 32.0) as u32;
    let layers: Vec<u32> =
        (1..=regions.len()).map(|id| (COMMON_LAYER | layer()) * u32::from(id % 97 != 3)).collect();
    let (buffers, has_heights) = (Buffers::new(regions), dice.rng.bool());
    let mut polygons = buffers
        .polygons()
        .weights(&weights)
        .priorities(&priorities)
        .layers(&layers)
        .memory_budget(dice.rng.u32(..4));
    polygons = if has_heights { polygons.heights(&heights).tops(&tops) } else { polygons };
    let mut index = Regions::new(polygons).unwrap();
    index.set_simd_level(dice.rng.choice(SimdLevel::supported().collect::<Vec<_>>()).unwrap()).unwrap();
    let (shapes, edges): (Vec<_>, _) =
        (regions.iter().map(|each| ExactShape::new([each], [0.0; 2])).collect(), all_edges(regions));

    let check_point = |_| {
        let (point @ [x, y], z, name) = (dice.landmark(&edges), f64::from(dice.rng.i32(-1..42)), dice.style);
        let locations: Vec<_> = shapes.iter().map(|shape| shape.locate(&exact(point))).collect();
        for mask in [u32::MAX, COMMON_LAYER, 1, 0b110, 1 << 31, !COMMON_LAYER, 0] {
            let index = index.filtered(&Filter::new().layers(mask)).unwrap();
            let passes = |id: usize| mask == u32::MAX || layers[id] & mask != 0;
            let ids: Vec<u32> = (0..regions.len())
                .filter(|&id| passes(id) && locations[id] != Location::Outside)
                .map(|id| id as u32)
                .collect();
            let containing = || ids.iter().map(|&id| id as usize);
            let best = |key: &dyn Fn(usize) -> Option<f64>| {
                containing().filter_map(|id| Some((-key(id)? as i64, id as u32))).min().map(|each| each.1)
            };
            let location = [Location::Inside, Location::Boundary]
                .into_iter()
                .find(|each| containing().any(|id| locations[id] == *each))
                .unwrap_or(Location::Outside);
            let (sum, union) =
                containing().fold((0.0, 0), |(sum, union), id| (sum + weights[id], union | layers[id]));
            let expected = (
                Ok(ids.clone()),
                Ok(location),
                Ok(ids.len() as u64),
                Ok(sum),
                Ok(union),
                Ok(best(&|id| Some(priorities[id]))),
            );
            let mut answers = || {
                (
                    index.report(point),
                    index.locate(point),
                    index.count(point),
                    index.sum(point),
                    index.layers(point),
                    index.top(point),
                )
            };
            assert_eq!(answers(), expected, "{name:?}, layers {mask:x}: {point:?}");
            assert_eq!(in_hostile_state(&mut answers), expected, "{name:?}, in a hostile state: {point:?}");
            if has_heights {
                assert_eq!(
                    index.above([x, y, z]),
                    Ok(best(&|id| (heights[id] >= z).then_some(-heights[id])))
                );
                assert_eq!(index.below([x, y, z]), Ok(best(&|id| (heights[id] <= z).then_some(heights[id]))));
                assert_eq!(
                    index.prism([x, y, z]),
                    Ok(best(&|id| (heights[id]..=tops[id]).contains(&z).then_some(tops[id])))
                );
            }
        }
        locations.iter().filter(|&&each| each != Location::Outside).count()
    };
    (0..points).map(check_point).sum()
}

#[test]
fn point_queries_match_the_oracle_among_any_polygons() {
    for style in STYLES {
        let found = [0, 1, 4, 30, 30, 200].iter().zip(0..).map(|(&count, seed)| {
            let mut dice = Dice::new(style, seed);
            check(&(0..count).map(|_| region(&mut dice, false)).collect::<Vec<_>>(), &mut dice, 60)
        });
        assert!(found.sum::<usize>() > 100, "{style:?}");
    }
}

#[test]
fn point_queries_match_the_oracle_under_thousands_of_triangles() {
    for (style, seed) in STYLES.into_iter().flat_map(|style| [(style, 0), (style, 1)]) {
        let mut dice = Dice::new(style, seed);
        check(&(0..2500).map(|_| region(&mut dice, seed == 0)).collect::<Vec<_>>(), &mut dice, 12);
    }
}

#[test]
fn counts_and_sums_hold_where_thousands_of_edges_pass_through_one_point() {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut far = || [(); 2].map(|()| rng.i64(1 << 19..1 << 20) * if rng.bool() { 1 } else { -1 });
    let hub = [12_345, -6_789];
    let triangles: Vec<_> = (0..9001)
        .map(|_| [far(), far()])
        .map(|[way, apex]| [[0, 1].map(|i| hub[i] + way[i]), [0, 1].map(|i| hub[i] - way[i]), apex])
        .collect();
    let corners: Vec<_> = triangles.iter().flatten().map(|corner| corner.map(|x| x as f64)).collect();
    let index = Regions::new(Polygons::triangles(&corners).memory_budget(1)).unwrap();
    for distance in [0, 1, 2, 5, 30, 1000, 100_000] {
        let [x, y] = [hub[0] + distance, hub[1] - 2 * distance];
        let holds = |corners: &&[[i64; 2]; 3]| {
            let sides = [0, 1, 2].map(|k| (corners[k], corners[(k + 1) % 3]));
            let sides = sides.map(|(a, b)| (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]));
            sides.iter().all(|&side| side >= 0) || sides.iter().all(|&side| side <= 0)
        };
        let (expected, point) = (triangles.iter().filter(holds).count(), [x as f64, y as f64]);
        assert_eq!(on_small_stack(|| index.count(point)), Ok(expected as u64), "{distance}");
        assert_eq!(index.sum(point), Ok(expected as f64), "{distance}");
    }
}

#[test]
fn point_queries_match_the_oracle_on_a_floor() {
    for scale in [1.0, 0.1, 1e-310] {
        let mut dice = Dice::new(Style::Grid, 0);
        assert!(check(&floor(&mut dice, 8, scale), &mut dice, 150) > 150);
    }
}

#[test]
fn point_queries_match_the_oracle_among_long_strips() {
    let found = bundles(300).map(|(regions, mut dice)| check(&regions, &mut dice, 30));
    assert!(found.sum::<usize>() > 400);
}

#[test]
fn a_count_among_many_overlapping_parts_survives_a_failed_allocation() {
    let mut dice = Dice::<2>::new(Style::Uniform, 0);
    let corners: Vec<_> = (0..3 * 20_000).map(|_| dice.point()).collect();
    let pairs: Vec<u32> = (0..=10_000).map(|region| 2 * region).collect();
    let index = Regions::new(Polygons::triangles(&corners).regions(&pairs).memory_budget(1)).unwrap();
    let (apart, mut failures) = (Regions::new(Polygons::triangles(&corners).memory_budget(1)).unwrap(), 0);
    for point in (0..30).map(|_| dice.point()) {
        let mut expected: Vec<_> = apart.report(point).unwrap().iter().map(|part| part / 2).collect();
        expected.dedup();
        let (count, has_failed) = failing_allocation(0, || index.count(point));
        assert_eq!((count, index.report(point)), (Ok(expected.len() as u64), Ok(expected)));
        failures += usize::from(has_failed);
    }
    assert!(failures > 0);
}

#[test]
fn the_recorded_cases_hold() {
    let cases = include_str!("../data/polygon_cases.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let checked = cases.map(|case| {
        let polygons: Vec<Vec<Vec<f64>>> = serde_json::from_value(case["polygons"].clone()).unwrap();
        let points: Vec<Point> = serde_json::from_value(case["points"].clone()).unwrap();
        for (number, rings) in polygons.iter().enumerate() {
            let index = index_of(&[vec![rings.iter().map(|ring| ring.as_chunks().0.to_vec()).collect()]]);
            for (place, &point) in points.iter().enumerate() {
                assert_eq!(
                    format!("{:?}", index.locate(point).unwrap()).to_lowercase(),
                    case["expect"][place][number],
                    "{}",
                    case["name"]
                );
            }
        }
    });
    assert_eq!(checked.count(), 6);
}

#[test]
fn the_work_of_a_count_grows_slowly_and_allocates_nothing() {
    let [small, large] = [3000, 30_000].map(|count| {
        let mut dice = Dice::<2>::new(Style::Uniform, 0);
        let corners: Vec<_> = (0..3 * count).map(|_| dice.point()).collect();
        let (index, mut visits) = (Regions::new(Polygons::triangles(&corners)).unwrap(), 0);
        let mut measure = || {
            (0..300)
                .map(|_| index.measure(dice.point()).unwrap())
                .for_each(|work| visits += work.nodes + work.leaves + work.primitives)
        };
        assert_eq!(allocations_in(&mut measure), 0);
        visits
    });
    assert!(large < 5 * small, "{small} to {large}");
}

#[test]
fn a_filter_takes_or_skips_whole_subtrees_and_allocates_nothing() {
    let mut dice = Dice::<2>::new(Style::Uniform, 0);
    let corners: Vec<_> = (0..3 * 30_000).map(|_| dice.point()).collect();
    let index = Regions::new(Polygons::triangles(&corners).layers(&[3; 30_000]).memory_budget(1)).unwrap();
    let points: Vec<_> = (0..100).map(|_| dice.point()).collect();
    let leaves = |mask: u32| -> u64 {
        let filtered = index.filtered(&Filter::new().layers(mask)).unwrap();
        points.iter().map(|&point| filtered.measure(point).unwrap().leaves).sum()
    };
    assert_eq!(leaves(1), leaves(u32::MAX));
    assert!(4 * leaves(4) < leaves(u32::MAX), "{} of {}", leaves(4), leaves(u32::MAX));
    assert_eq!(allocations_in(|| _ = leaves(1)), 0);
}

#[test]
fn a_filtered_handle_outlives_its_source_and_takes_layers_only() {
    let corners = [[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]].repeat(3);
    let index = Regions::new(Polygons::triangles(&corners).layers(&[1, 2, 0])).unwrap();
    for filter in [Filter::new().cull(Cull::Back), Filter::new().accept(&|_: &Hit2| true)] {
        assert_refused(index.filtered(&filter), ErrorKind::InvalidArgument, "filter by layers only");
    }
    let second = index.filtered(&Filter::new().layers(2)).unwrap();
    drop(index);
    std::thread::scope(|scope| {
        for (mask, expected) in [(1, vec![0]), (u32::MAX, vec![0, 1, 2])] {
            let other = second.filtered(&Filter::new().layers(mask)).unwrap();
            scope.spawn(move || assert_eq!(other.report([1.0, 1.0]), Ok(expected)));
        }
    });
    assert_eq!((second.size(), second.report([1.0, 1.0])), (3, Ok(vec![1])));
}

#[test]
fn bad_input_is_refused_by_region_and_ring() {
    let (kind, corners) = (ErrorKind::InvalidArgument, [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, f64::NAN]]);
    let (one, refused) = (Polygons::triangles(&corners[..3]), |polygons, words| {
        assert_refused(Regions::new(polygons), kind, words)
    });
    refused(Polygons::rings(&corners, &[0, 3, 4]), "region 1: ring 1: vertex 3: y is NaN");
    refused(
        Polygons::rings(&corners, &[0, 3, 9]).parts(&[0, 2]),
        "region 0: ring 1: the offsets 3 to 9 do not fit the 4 vertices",
    );
    refused(Polygons::rings(&corners[..3], &[0, 3, 0, 3, 0, 3]), "region 1: ring 1: the offsets 3 to 0");
    refused(one.regions(&[0, 2]), "region 0: the offsets 0 to 2 do not fit the 1 parts");
    refused(one.parts(&[0, 1, 0, 1, 0, 1]), "region 1: the offsets 1 to 0");
    refused(Polygons::triangles(&corners), "do not fit the 4 vertices");
    refused(Polygons::triangles(&corners[..2]), "2 vertices belong to nothing");
    refused(one.indexed(&[0u16, 1, 7]), "index 7 is out of range");
    refused(one.weights(&[]), "needs a weight, but there are 0");
    refused(one.priorities(&[f64::NAN]), "region 0: its priority");
    refused(one.tops(&[1.0]), "tops need heights");
    refused(one.heights(&[2.0]).tops(&[1.0]), "its top lies below");
    let (index, mut counts) = (Regions::new(one).unwrap(), [7; 3]);
    assert_refused(index.above([0.0; 3]), kind, "no heights");
    assert_refused(
        raystab::batch(&corners[1..], 2, &mut counts, |&point| index.count(point)),
        kind,
        "query 2: point.y is NaN",
    );
    assert_eq!(counts, [1, 1, 7]);
}

#[test]
fn a_build_survives_any_failed_allocation() {
    let mut dice = Dice::new(Style::Uniform, 0);
    let triangles: Vec<_> = (0..150).map(|_| region(&mut dice, true)).collect();
    // Strips in pairs, side by side and then crossing.
    for regions in [triangles].into_iter().chain(bundles(100).skip(5).step_by(2).take(2).map(|each| each.0)) {
        let (buffers, heights) = (Buffers::new(&regions), vec![0.0; regions.len()]);
        let attempts = (0..).map(|number| {
            failing_allocation(number, || Regions::new(buffers.polygons().heights(&heights).memory_budget(1)))
        });
        let checked = attempts.inspect(|(index, has_failed)| assert_eq!(index.is_err(), *has_failed));
        assert!(checked.take_while(|each| each.1).count() > 10);
    }
}
