//! A batch gives the bits of single calls, whichever way its rays take. Other tests hold single calls to the oracle.

use std::array::from_fn;

use raystab::{Cull, Filter, Hit, HitArrays, Query, Ray, RayArrays, RayFlags, SimdLevel, Vertices};

use super::{Builder, Corners, D, Scene, sample, separate, with_ends};
use crate::host::{in_hostile_state, on_small_stack};
use crate::random::{Dice, STYLES, Style};

fn size_of(corners: &[Corners]) -> f64 {
    corners.as_flattened().as_flattened().iter().fold(0.0, |most, x| x.abs().max(most)).min(1e97)
}

/// Small copies of a style's primitives on a grid, which keep its ties and its scales.
fn tiled(style: Style, side: usize) -> Vec<Corners> {
    let (mut dice, (mut corners, _)) = (Dice::new(style, 1), sample(style, 12, 0));
    let size = size_of(&corners);
    for cell in 1..side.pow(D as u32) {
        let shift = |axis: usize| (cell / side.pow(axis as u32) % side) as f64 * 2.0 * size;
        let moved = |corner: [f64; D]| from_fn(|axis| (corner[axis] + shift(axis)).clamp(-1e100, 1e100));
        corners.extend((0..12).map(|_| dice.corners().map(moved)));
    }
    corners
}

/// Bundles of 64 rays that run side by side. Many pass through corners and edges, start on primitives or run along them.
fn coherent_rays(dice: &mut Dice<D>, corners: &[Corners], bundles: usize) -> Vec<Ray<D>> {
    let mut rays = Vec::new();
    for bundle in 0..bundles {
        let first = dice.rng.usize(..corners.len() - 11);
        let near = &corners[first..][..12];
        let (centre, axis) = (near[0][0], dice.rng.usize(..D));
        let offsets =
            near.as_flattened().iter().flat_map(|corner| (0..D).map(|i| (corner[i] - centre[i]).abs()));
        let size = offsets.fold(0.0, f64::max).min(1e98) * if dice.rng.bool() { 1.0 } else { -1.0 };
        let step: [f64; D] = from_fn(|i| size * if i == axis { 4.0 } else { f64::from(dice.rng.i8(-2..=2)) });
        let eye = from_fn(|i| (centre[i] - step[i]).clamp(-1e100, 1e100));
        for _ in 0..64 {
            let primitive = dice.rng.usize(..12);
            let [a, b] = [0, 1].map(|_| near[primitive][dice.rng.usize(..D)]);
            let share = [0.0, 0.5, dice.rng.f64()][dice.rng.usize(..3)];
            let blur = size * [0.0, 1e-7, 1e-6, 0.02, 0.2][dice.rng.usize(..5)];
            let aim: [f64; D] = from_fn(|i| a[i] + share * (b[i] - a[i]) + blur * (dice.rng.f64() - 0.5));
            let ray = match bundle % 5 {
                0 => Ray::through(eye, aim),
                1 => Ray::new(eye, from_fn(|i| aim[i] - eye[i])).range(0.5, 1.0),
                2 => Ray::segment(aim, eye),
                3 => Ray::new(aim, step).range(f64::NEG_INFINITY, f64::INFINITY),
                _ => Ray::new(aim, from_fn(|i| if i == axis { size } else { 0.0 })),
            };
            rays.push(match dice.rng.u8(..12) {
                0 => ray.open_start(),
                1 => ray.open_end(),
                2 | 3 => ray.ignoring((first + primitive) as u32),
                _ => ray,
            });
        }
    }
    rays
}

/// Short rays in all directions, with every kind of degenerate one among them.
fn scattered_rays(dice: &mut Dice<D>, corners: &[Corners], count: usize) -> Vec<Ray<D>> {
    let near = |dice: &mut Dice<D>| {
        let [a, b] = [0, 1].map(|_| corners[dice.rng.usize(..corners.len())][0]);
        from_fn(|axis| a[axis] + 0.013 * (b[axis] - a[axis]))
    };
    let ray = |number| match number % 4 {
        0 => dice.ray(corners),
        _ => Ray::through(near(dice), near(dice)).range(0.0, 0.2),
    };
    (0..count).map(ray).collect()
}

/// Segments in all directions from one primitive, many of them to the corners of its neighbours.
fn clustered_rays(dice: &mut Dice<D>, corners: &[Corners], count: usize) -> Vec<Ray<D>> {
    let first = dice.rng.usize(..corners.len() - 11);
    let near = &corners[first..][..12];
    let ray = |number: usize| {
        let [a, b] = [near[0][0], near[0][1]];
        let start = from_fn(|i| a[i] + [0.0, 0.125, 0.01][number % 3] * (b[i] - a[i]));
        let end = near[dice.rng.usize(..12)][dice.rng.usize(..D)];
        match number % 5 {
            0 => Ray::segment(start, end),
            1 => Ray::segment(start, end).open_start().ignoring(first as u32 + 1),
            2 => Ray::new(start, from_fn(|i| (start[i] - end[i]) / 2.0)).range(0.0, 1.0),
            _ => Ray::through(start, end.map(|x| x * (1.0 - 0.01 * dice.rng.f64()))).range(0.01, 1.1),
        }
    };
    (0..count).map(ray).collect()
}

fn spoil(rays: &mut [Ray<D>]) {
    for (number, ray) in rays.iter_mut().skip(37).step_by(101).enumerate() {
        match number % 6 {
            0 => ray.origin[0] = f64::NAN,
            1 => ray.direction[1] = 2e100,
            2 => ray.t_max = f64::NAN,
            3 => ray.flags |= RayFlags::from_bits_retain(1 << 20),
            4 => *ray = Ray::new(ray.origin, [0.0; D]),
            _ => ray.t_max = ray.t_min,
        }
    }
}

/// Returns the number of hits.
fn assert_batches_match(scene: &Scene, rays: &[Ray<D>], filter: Option<&Filter<D>>) -> u64 {
    let (mut first, mut any) = (vec![Hit::MISS; rays.len()], vec![9; rays.len()]);
    let (mut counts, mut lists) = (vec![9; rays.len()], vec![Vec::new(); rays.len()]);
    let outcomes = [
        on_small_stack(|| scene.first_hit_batch(rays, filter, 1, &mut first)),
        in_hostile_state(|| scene.any_hit_batch(rays, filter, 1, &mut any)),
        scene.count_batch(rays, filter, 1, &mut counts),
        scene.hits_batch(rays, 3, filter, 1, &mut lists),
    ];
    let (mut first_invalid, mut total) = (None, 0);
    for (index, ray) in rays.iter().enumerate() {
        let Ok(count) = scene.count(ray, filter) else {
            assert_eq!((first[index], any[index], counts[index]), (Hit::BAD, u8::MAX, u64::MAX));
            first_invalid = first_invalid.or(Some(index));
            continue;
        };
        let hit = scene.first_hit(ray, filter).unwrap().unwrap_or(Hit::MISS);
        let bits = |hit: Hit<D>| {
            ([hit.t, hit.u, hit.v].map(f64::to_bits), [hit.point, hit.normal].map(|v| v.map(f64::to_bits)))
        };
        assert_eq!((first[index], bits(first[index])), (hit, bits(hit)), "ray {index}: {ray:?} {filter:?}");
        assert_eq!(
            (any[index], counts[index]),
            (u8::from(count > 0), count),
            "ray {index}: {ray:?} {filter:?}"
        );
        assert_eq!(lists[index], scene.hits(ray, filter, 3).unwrap(), "ray {index}: {ray:?} {filter:?}");
        total += count;
    }
    for outcome in outcomes {
        let named = outcome.err().map(|error| error.to_string().split(':').next().unwrap().to_owned());
        assert_eq!(named, first_invalid.map(|index| format!("ray {index}")));
    }
    total
}

fn builder_of(corners: &[Corners]) -> Builder {
    let layers: Vec<_> = (0..corners.len() as u32).map(|id| 1 + id % 3).collect();
    let mut builder = Builder::new();
    builder.add(separate(corners).layers_each(&layers)).unwrap();
    builder
}

/// The narrow levels answer every ray alone.
fn is_wide(level: SimdLevel) -> bool {
    !matches!(level, SimdLevel::Scalar | SimdLevel::Sse)
}

const FILTERS: [Filter<D>; 4] = [
    Filter::new(),
    Filter::new().layers(2),
    Filter::new().cull(Cull::Back),
    Filter::new().layers(1).cull(Cull::Front),
];

#[test]
fn packets_clusters_and_streams_give_the_bits_of_single_rays() {
    for level in SimdLevel::supported() {
        let (mut hits, mut in_packets, mut in_clusters, mut in_streams) = (0, 0, 0, 0);
        for (style, side) in
            STYLES.into_iter().flat_map(|style| [(style, 1), (style, if D == 2 { 20 } else { 6 })])
        {
            let (corners, mut dice) = (tiled(style, side), Dice::new(style, 2));
            let mut builder = builder_of(&corners);
            builder.set_simd_level(level).unwrap();
            let scene = builder.build().unwrap();
            for filter in &FILTERS[..if is_wide(level) { 4 } else { 1 }] {
                // One bundle to a batch, since a bundle that fails as packets sends the next ones to the stream.
                let mut coherent = coherent_rays(&mut dice, &corners, if is_wide(level) { 10 } else { 1 });
                spoil(&mut coherent);
                for bundle in coherent.chunks(64) {
                    let bundle = &bundle[..64 - dice.rng.usize(..2) * dice.rng.usize(..30)];
                    hits += assert_batches_match(&scene, bundle, Some(filter));
                    in_packets += scene.batched_rays(Query::FirstHit, bundle, Some(filter)).unwrap()[0];
                }
                let mut clustered =
                    clustered_rays(&mut dice, &corners, if is_wide(level) { 150 } else { 20 });
                spoil(&mut clustered);
                hits += assert_batches_match(&scene, &clustered, Some(filter));
                in_clusters += scene.batched_rays(Query::AnyHit, &clustered, Some(filter)).unwrap()[1];
                let mut scattered =
                    scattered_rays(&mut dice, &corners, if is_wide(level) { 300 } else { 50 });
                spoil(&mut scattered);
                hits += assert_batches_match(&scene, &scattered, Some(filter));
                in_streams += scene.batched_rays(Query::FirstHit, &scattered, Some(filter)).unwrap()[2];
            }
        }
        assert!(hits > 1000, "{hits}");
        let took_each = in_packets > 20_000 && in_clusters > 2000 && in_streams > 10_000;
        let ways = [in_packets, in_clusters, in_streams];
        assert!(if is_wide(level) { took_each } else { ways == [0; 3] }, "{ways:?}");
    }
}

#[test]
fn coherent_rays_in_a_random_order_are_sorted_into_packets() {
    let (corners, mut dice) =
        (tiled(Style::Short, if D == 2 { 30 } else { 12 }), Dice::<D>::new(Style::Short, 6));
    let (scene, size) = (builder_of(&corners).build().unwrap(), size_of(&corners));
    let eye: [f64; D] = from_fn(|axis| size * [0.31, 0.47, -0.1][axis + 3 - D]);
    let mut rays = Vec::from_iter((0..6000).map(|number| match number % 8 {
        0 => Ray::through(eye, corners[dice.rng.usize(..corners.len())][0]),
        _ => Ray::through(eye, from_fn(|_| size * (0.4 + 0.4 * dice.rng.f64()))),
    }));
    rays.retain(|ray| ray.direction.iter().all(|&x| (0.4 * size..0.8 * size).contains(&x)));
    spoil(&mut rays[1000..]);
    let in_packets = |rays: &[Ray<D>]| scene.batched_rays(Query::Count, rays, None).unwrap()[0];
    let (unsorted, sorted) = (rays.chunks(256).map(in_packets).sum::<usize>(), in_packets(&rays));
    assert!(!is_wide(scene.simd_level()) || (unsorted < 300 && sorted > 2000), "{unsorted} {sorted}");
    assert!(assert_batches_match(&scene, &rays, None) > 1000);

    let (mut alone, mut shared) = (vec![0; rays.len()], vec![0; rays.len()]);
    let ends = Vec::from_iter(rays.iter().map(|ray| ray.direction));
    let arrays = RayArrays::through(std::slice::from_ref(&eye), &ends[..]);
    scene.first_hit_arrays(&arrays, None, 1, HitArrays::new().ids(&mut alone)).unwrap_err();
    scene.first_hit_arrays(&arrays, None, 3, HitArrays::new().ids(&mut shared)).unwrap_err();
    for (index, &end) in ends.iter().enumerate() {
        let id = scene
            .first_hit(&Ray::through(eye, end), None)
            .map_or(Hit::<D>::BAD, |hit| hit.unwrap_or(Hit::MISS))
            .id;
        assert_eq!([alone[index], shared[index]], [id; 2], "ray {index}");
    }
}

/// A single first hit in a large scene takes its corners from the leaves, and a batch or an updated scene from the doubles.
#[test]
fn residuals_give_large_scenes_their_exact_corners() {
    let count = if D == 2 { 70_000 } else { 30_000 };
    for (centre, scale) in [(0.0, 1.0), (0.4, 1e-30), (-3e6, 1e20)] {
        let mut rng = Dice::<D>::new(Style::Uniform, 7).rng;
        // Neighbours share the points of a rough grid. Some coordinates are zero, and some are far smaller than the rest.
        let width = 180;
        let points = Vec::from_iter((0..count + width).map(|number| {
            let (column, row) =
                ((number % width) as f64 / width as f64, (number / width * width) as f64 / count as f64);
            from_fn::<_, D, _>(|axis| {
                let x =
                    centre + [column, row, 0.1 * (9.0 * column * row).sin()][axis] - 0.5 + 0.001 * rng.f64();
                scale * if x.abs() < 0.002 { x * [0.0, -0.0, 1e-45][number % 3] } else { x }
            })
        }));
        let firsts = (0..count).filter(|number| (number + 1) % width != 0);
        let corners =
            Vec::from_iter(firsts.map(|first| from_fn(|corner| points[first + [0, 1, width][corner]])));
        let scene = builder_of(&corners).build().unwrap();
        let mut updated = scene.try_clone().unwrap();
        updated.set_layers(&[0], 1).unwrap();
        assert!(scene.bytes() > updated.bytes() + 10 * count, "{} {}", scene.bytes(), updated.bytes());

        let rays = Vec::from_iter(corners.iter().step_by(7).map(|corners| {
            let aim: [f64; D] = from_fn(|axis| corners.iter().map(|corner| corner[axis] / D as f64).sum());
            Ray::through(aim.map(|x| x + 0.001 * scale * (rng.f64() - 0.5)), aim)
        }));
        assert!(assert_batches_match(&scene, &rays, None) >= rays.len() as u64 / 2);
        assert!(rays.iter().all(|ray| scene.first_hit(ray, None) == updated.first_hit(ray, None)));
    }
}

#[test]
fn updated_scenes_and_scenes_of_several_trees_take_packets() {
    for style in [Style::Short, Style::Grid, Style::Far] {
        let (mut corners, mut dice) = (tiled(style, if D == 2 { 20 } else { 7 }), Dice::new(style, 3));
        let (mut scene, count) = (builder_of(&corners).build().unwrap(), corners.len());
        let check = |scene: &Scene, corners: &[Corners], dice: &mut Dice<D>| {
            let rays = coherent_rays(dice, corners, 20);
            for filter in &FILTERS {
                assert_batches_match(scene, &rays, Some(filter));
                assert_batches_match(scene, &scattered_rays(dice, corners, 300), Some(filter));
            }
            let in_packets: usize = rays
                .chunks(64)
                .map(|bundle| scene.batched_rays(Query::FirstHit, bundle, None).unwrap()[0])
                .sum();
            assert_eq!(in_packets > 0, is_wide(scene.simd_level()), "{style:?}");
        };
        scene.remove(&(0..count as u32).step_by(7).collect::<Vec<_>>()).unwrap();
        corners.extend((0..200).map(|_| dice.corners()));
        scene.insert(separate(&corners[count..])).unwrap();
        check(&scene, &corners, &mut dice);

        // Primitives that are too large for the first tree's frame are loose at first, and then get a tree of their own.
        let size = size_of(&corners) * 1e7;
        let mut huge = Dice::<D>::new(Style::Uniform, 4);
        for more in [3, 30] {
            let walls: Vec<Corners> =
                (0..more).map(|_| huge.corners().map(|corner| corner.map(|x| x * size))).collect();
            scene.insert(separate(&walls)).unwrap();
            check(&scene, &corners, &mut dice);
        }

        // In the plane these are whole lines, which have trees of another kind.
        for line in corners.iter().filter(|corners| corners[0] != corners[1]).take(20) {
            scene.insert(with_ends(line, 0)).unwrap();
        }
        check(&scene, &corners, &mut dice);
    }
}

#[test]
fn rays_as_arrays_give_the_bits_of_rays_as_structs() {
    let (corners, mut dice) =
        (tiled(Style::Short, if D == 2 { 20 } else { 6 }), Dice::<D>::new(Style::Short, 5));
    let (scene, eye) = (builder_of(&corners).build().unwrap(), [[-0.25; D]]);
    // Each end lies within a larger struct of floats.
    let mut records: Vec<[f32; 5]> =
        corners.iter().map(|each| from_fn(|i| each[0][i % D] as f32 + 0.001 * dice.rng.f32())).collect();
    records[700][1] = f32::NAN;
    let (count, bytes): (_, Vec<u8>) =
        (records.len(), records.as_flattened().iter().flat_map(|x| x.to_ne_bytes()).collect());
    let (ends, ignored) =
        (Vertices::<D>::strided_f32(&bytes, count, 20).unwrap(), Vec::from_iter(0..count as u32));
    let end = |index: usize| from_fn(|axis| f64::from(records[index][axis]));
    let forms: [(RayArrays<D>, &dyn Fn(usize) -> Ray<D>); 3] = [
        (RayArrays::through(&eye, ends), &|index| Ray::through(eye[0], end(index))),
        (RayArrays::new(ends, ends).range(-1.0, 0.5).open_end(), &|index| {
            Ray::new(end(index), end(index)).range(-1.0, 0.5).open_end()
        }),
        (RayArrays::segments(ends, &eye).open_start().ignoring(&ignored), &|index| {
            Ray::segment(end(index), eye[0]).open_start().ignoring(index as u32)
        }),
    ];
    for ((arrays, ray), threads) in forms.iter().zip([1, 3, 1]) {
        let (rays, filter) = (Vec::from_iter((0..count).map(ray)), Some(&FILTERS[1]));
        let (mut hits, mut counts) = (vec![Hit::MISS; count], vec![0; count]);
        let error = scene.first_hit_batch(&rays, filter, 1, &mut hits).unwrap_err();
        assert!(
            scene.count_batch(&rays, filter, 1, &mut counts).is_err()
                && counts.iter().filter(|&&count| count > 0).count() > 100
        );

        let (mut ids, mut flags, mut met, mut counted) =
            (vec![7; count], vec![hits[0].flags; count], vec![7; count], vec![7; count]);
        let ([mut t, mut u, mut v], [mut points, mut normals]) =
            (from_fn(|_| vec![7.0; count]), from_fn(|_| vec![[7.0; D]; count]));
        let out = HitArrays::new().ids(&mut ids).t(&mut t).u(&mut u).v(&mut v).flags(&mut flags);
        let out = out.points(&mut points).normals(&mut normals);
        assert_eq!(
            on_small_stack(|| scene.first_hit_arrays(arrays, filter, threads, out)),
            Err(error.clone())
        );
        assert_eq!(scene.any_hit_arrays(arrays, filter, threads, &mut met), Err(error.clone()));
        assert_eq!(on_small_stack(|| scene.count_arrays(arrays, filter, threads, &mut counted)), Err(error));
        for (k, hit) in hits.iter().enumerate() {
            assert_eq!(
                *hit,
                Hit {
                    t: t[k],
                    point: points[k],
                    normal: normals[k],
                    u: u[k],
                    v: v[k],
                    id: ids[k],
                    flags: flags[k]
                }
            );
            assert_eq!(
                (counted[k], met[k]),
                (counts[k], if k == 700 { u8::MAX } else { u8::from(counts[k] > 0) })
            );
        }
    }

    let (rays, mut ids) = (RayArrays::new(&eye, ends), vec![0; count]);
    let refusal = |rays: RayArrays<D>, out: HitArrays<D>| {
        scene.first_hit_arrays(&rays, None, 1, out).unwrap_err().to_string()
    };
    assert!(refusal(rays, HitArrays::new()).contains("no field"));
    assert!(refusal(rays, HitArrays::new().ids(&mut ids[1..])).contains("room for"));
    assert!(refusal(rays, HitArrays::new().ids(&mut ids).t(&mut [0.0])).contains("another has 1"));
    assert!(refusal(rays.ignoring(&[1, 2]), HitArrays::new().ids(&mut ids)).contains("2 ids"));
    assert!(
        refusal(RayArrays::new(&[[0.0; D]; 2], ends), HitArrays::new().ids(&mut ids)).contains("2 origins")
    );
}
