//! Bad input is refused by name, and changes nothing.

use raystab::{BAD_ID, ErrorKind, Hit, Ray, RayFlags};

use super::{Builder, D, NAME, plain_rays, sample, scene_of, separate};
use crate::host::failing_allocation;
use crate::random::Style;
use crate::refusal::assert_refused;

#[test]
fn bad_geometry_is_refused_whole() {
    let (good, _) = sample(Style::Uniform, 20, 0);
    let mut builder = Builder::new();
    builder.add(separate(&good)).unwrap();
    for (value, kind, cause) in [
        (f64::NAN, ErrorKind::InvalidArgument, "is NaN"),
        (f64::INFINITY, ErrorKind::LimitExceeded, "is inf"),
        (-1e101, ErrorKind::LimitExceeded, "is -1e101"),
    ] {
        let mut bad = good.clone();
        bad[17][1][1] = value;
        assert_refused(builder.add(separate(&bad)), kind, &format!("{NAME} 17: y1 {cause}"));
    }
    let (one, two) = (separate(&good[..1]), separate(&good[..2]));
    assert_refused(
        builder.add(one.indexed(&[7u32; D])),
        ErrorKind::InvalidArgument,
        "index 7 is out of range",
    );
    assert_refused(
        builder.add(one.indexed(&[0u16])),
        ErrorKind::InvalidArgument,
        "1 indices do not make whole",
    );
    assert_refused(builder.add(one.layers_each(&[1, 2])), ErrorKind::InvalidArgument, "2 layer masks");
    assert_refused(builder.add(two.ids(&[50, 3])), ErrorKind::InvalidId, "id 3 is in use");
    assert_refused(builder.add(two.ids(&[50, 50])), ErrorKind::InvalidId, "id 50 is given twice");
    assert_refused(builder.add(one.ids(&[BAD_ID])), ErrorKind::InvalidId, "reserved");
    assert_eq!(builder.add(one), Ok(20));

    builder.add(one.ids(&[BAD_ID - 1])).unwrap();
    assert_refused(builder.add(one), ErrorKind::LimitExceeded, "run out");
    assert_eq!(builder.add(one.ids(&[50])), Ok(50));
    assert_eq!(builder.build().unwrap().size(), 23);
}

#[test]
fn bad_rays_are_named_and_the_rest_of_a_batch_is_answered() {
    let scene = scene_of(&sample(Style::Uniform, 50, 0).0);
    let mut rays = plain_rays(Style::Uniform, 900);
    let good = rays[0];
    for (ray, kind, words) in [
        (Ray { origin: [f64::NAN; D], ..good }, ErrorKind::InvalidArgument, "origin.x is NaN"),
        (Ray { direction: [1e200; D], ..good }, ErrorKind::LimitExceeded, "direction.x is 1e200"),
        (good.range(0.0, f64::NAN), ErrorKind::InvalidArgument, "t_max is NaN"),
        (Ray { flags: RayFlags::from_bits_retain(64), ..good }, ErrorKind::InvalidArgument, "flags 0x40"),
    ] {
        assert_refused(scene.first_hit(&ray, None), kind, words);
        assert_refused(scene.any_hit(&ray, None), kind, words);
        assert_refused(scene.all_hits(&ray, None), kind, words);
        (rays[300], rays[800]) = (ray, ray);
        let (mut hits, mut counts) = (vec![Hit::MISS; 900], vec![0; 900]);
        assert_refused(scene.first_hit_batch(&rays, None, 2, &mut hits), kind, "ray 300: ");
        assert_refused(scene.count_batch(&rays, None, 2, &mut counts), kind, "ray 300: ");
        assert_eq!((hits[800].id, counts[300]), (BAD_ID, u64::MAX));
        assert_eq!(Ok(counts[899]), scene.count(&rays[899], None));
    }
    assert_refused(scene.count_batch(&rays, None, 1, &mut [0]), ErrorKind::InvalidArgument, "room for 1");
}

#[test]
fn any_allocation_of_a_build_may_fail() {
    for style in [Style::Short, Style::Hatch, Style::Clusters] {
        let (corners, rays) = sample(style, 2000, 20);
        let (reference, layers) = (scene_of(&corners), vec![3; 1000]);
        for number in 0.. {
            let mut builder = Builder::new();
            builder.add(separate(&corners[..1000])).unwrap();
            let rest = separate(&corners[1000..]).layers_each(&layers);
            let ((added, built), failed) =
                failing_allocation(number, || (builder.add(rest), builder.build()));
            if !failed {
                assert!(number > 5);
                break;
            }
            if added.is_err() {
                assert_refused(added, ErrorKind::OutOfMemory, "out of memory");
                assert_eq!(builder.add(rest), Ok(1000));
            } else {
                assert_refused(built, ErrorKind::OutOfMemory, "out of memory");
            }
            let (scene, ray) = (builder.build().unwrap(), &rays[number % rays.len()]);
            assert_eq!(scene.all_hits(ray, None), reference.all_hits(ray, None));
        }
    }
}
