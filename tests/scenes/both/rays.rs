//! Ray queries on good input.

use std::array::from_fn;

use raystab::{Filter, Hit, Side, Vertices};

use super::check::{check_ray, every_variant};
use super::{Builder, Corners, D, NAME, Primitive, ids, plain_rays, sample, scene_of, separate};
use crate::cases;

use crate::number::{dot, is_zero, minus, vector};
use crate::random::{STYLES, Style};

pub fn numbered(corners: &[Corners]) -> Vec<Primitive> {
    (0..).zip(corners).map(|(id, &corners)| Primitive::new(id, 1 + id * id % 7, corners, 2)).collect()
}

#[test]
fn random_scenes_match_the_oracle() {
    for style in STYLES {
        let mut hits = 0;
        for (size, rays) in [(0, 5), (1, 40), (9, 150), (70, 80), (600, 25)] {
            let (corners, rays) = sample(style, size, rays);
            let primitives = numbered(&corners);
            let scenes = every_variant(&primitives);
            hits += rays
                .iter()
                .enumerate()
                .map(|(n, ray)| check_ray(&scenes, &primitives, ray, n))
                .sum::<usize>();
        }
        assert!(hits > 100, "{style:?} tests too little");
    }
}

/// Each case is a kind of input on which some other library goes wrong.
#[test]
fn known_hard_cases() {
    let cases = cases::with(&[&format!("{NAME}s")]);
    for case in &cases {
        let corners: Vec<Corners> = case
            .shapes
            .iter()
            .map(|(_, numbers)| from_fn(|i| from_fn(|axis| numbers[i * D + axis])))
            .collect();
        let primitives = numbered(&corners);
        let scenes = every_variant(&primitives);
        for (number, (ray, expected)) in case.rays.iter().enumerate() {
            let hits = scenes[0].all_hits(ray, None).unwrap();
            assert_eq!(ids(&hits), expected.iter().map(|hit| hit.0).collect::<Vec<_>>(), "{}", case.name);
            check_ray(&scenes, &primitives, ray, number);
        }
    }
    assert!(cases.len() >= 9);
}

#[test]
fn threads_change_no_bit() {
    let (corners, rays) = sample(Style::Short, 30_000, 1000);
    let mut builder = Builder::new();
    builder.set_threads(3);
    builder.add(separate(&corners)).unwrap();
    let (scene, reference) = (builder.build().unwrap(), scene_of(&corners));
    assert_eq!(scene.bytes(), reference.bytes());
    for threads in [0, 1, 3] {
        let (mut hits, mut met, mut counts) = (vec![Hit::BAD; 1000], vec![9; 1000], vec![9; 1000]);
        scene.first_hit_batch(&rays, None, threads, &mut hits).unwrap();
        scene.any_hit_batch(&rays, None, threads, &mut met).unwrap();
        scene.count_batch(&rays, None, threads, &mut counts).unwrap();
        for (index, ray) in rays.iter().enumerate() {
            let count = reference.count(ray, None).unwrap();
            assert_eq!(hits[index], reference.first_hit(ray, None).unwrap().unwrap_or(Hit::MISS));
            assert_eq!((met[index], counts[index]), (u8::from(count > 0), count));
        }
    }
}

#[test]
fn a_bounce_starts_on_the_chosen_side() {
    let mut bounces = 0;
    for style in STYLES {
        let (corners, rays) = sample(style, 40, 100);
        let (scene, primitives) = (scene_of(&corners), numbered(&corners));
        for hit in rays.iter().filter_map(|ray| scene.first_hit(ray, None).unwrap()) {
            let Primitive { corners, normal, .. } = &primitives[hit.id as usize];
            for (side, sign) in [(Side::Front, 1), (Side::Back, -1)] {
                let Ok(start) = scene.bounce_origin(&hit, side) else {
                    assert!(is_zero(normal), "{hit:?}");
                    continue;
                };
                assert_eq!(dot(normal, &minus(&vector(&start), &vector(&corners[0]))).sign(), sign);
                let size = corners.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
                assert!((0..D).all(|axis| (start[axis] - hit.point[axis]).abs() <= 1e-7 * size + 1e-300));
                bounces += 1;
            }
        }
    }
    assert!(bounces > 1000);
}

#[test]
fn engine_buffers_go_in_as_they_are() {
    let (corners, rays) = sample(Style::Grid, 50, 100);
    // Reversed floats at an odd address, each followed by three bytes of something else.
    let mut bytes = vec![0xff];
    for point in corners.as_flattened().iter().rev() {
        bytes.extend(point.iter().flat_map(|&x| (x as f32).to_ne_bytes()).chain([0xff; 3]));
    }
    let vertices = Vertices::strided_f32(&bytes[1..], 50 * D, 4 * D + 3).unwrap();
    let indices: Vec<u16> = (0..50 * D as u16).rev().collect();
    let mut builder = Builder::new();
    builder.add(separate(vertices).indexed(&indices)).unwrap();
    let (scene, reference) = (builder.build().unwrap(), scene_of(&corners));
    assert_eq!((scene.size(), scene.bounds()), (50, Some([[-4.0; D], [4.0; D]])));
    for ray in &rays {
        assert_eq!(scene.all_hits(ray, None), reference.all_hits(ray, None));
    }
}

#[test]
fn a_callback_may_query_the_scene() {
    let scene = scene_of(&sample(Style::Uniform, 200, 0).0);
    for ray in plain_rays(Style::Uniform, 50) {
        let is_not_first = |hit: &Hit<D>| scene.first_hit(&ray, None).unwrap().unwrap().id != hit.id;
        let second = scene.first_hit(&ray, Some(&Filter::new().accept(&is_not_first))).unwrap();
        assert_eq!(second.as_ref(), scene.hits(&ray, None, 2).unwrap().get(1));
    }
}
