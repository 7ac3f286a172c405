//! The first rectangle above or below a point.

use std::array::from_fn;

use fastrand::Rng;
use raystab::{ErrorKind, NO_ID, Platforms};

use crate::common::host::in_hostile_state;
use crate::common::refusal::assert_refused;
use crate::layouts::{Corners, Scaled, TOP, placed, point, scale};

fn agrees<T: Scaled>() {
    let (mut rng, mut found) = (Rng::with_seed(1), 0);
    for round in 0..48 {
        let (count, size, step) =
            ([round % 3, 50, 3000][round / 16], [40, TOP][round % 2], [1, TOP / 8][round / 2 % 2]);
        let rectangle = |_| {
            let low: [u32; 3] = from_fn(|_| rng.u32(..=TOP) / step * step);
            [low, from_fn(|i| if i < 2 { TOP.min(low[i] + rng.u32(..size)) } else { low[i] })]
        };
        let (ranks, scale): (Vec<Corners<u32, 3>>, _) =
            ((0..count).map(rectangle).collect(), scale::<T>(round / 4 % 4, &mut rng));
        let rectangles: Vec<_> =
            placed(&ranks, &scale).iter().map(|[a, b]| [a[0], a[1], b[0], b[1], a[2]]).collect();
        let platforms = Platforms::new(&rectangles).unwrap();
        let points: Vec<_> = (0..300).map(|_| point(&ranks, &scale, &mut rng)).collect();
        let (mut above, mut below) = ([0; 300], [0; 300]);
        in_hostile_state(|| {
            platforms.above_batch(&points, 1, &mut above).and(platforms.below_batch(&points, 1, &mut below))
        })
        .unwrap();
        for (number, &[x, y, z]) in points.iter().enumerate() {
            let met = || {
                (0u32..).zip(&rectangles).filter(|(_, r)| r[0] <= x && x <= r[2] && r[1] <= y && y <= r[3])
            };
            let up = met().filter(|each| each.1[4] >= z).min_by(|a, b| a.1[4].partial_cmp(&b.1[4]).unwrap());
            let down =
                met().filter(|each| each.1[4] <= z).min_by(|a, b| b.1[4].partial_cmp(&a.1[4]).unwrap());
            let expected = [up, down].map(|first| first.map(|each| each.0));
            assert_eq!(
                [platforms.above([x, y, z]).unwrap(), platforms.below([x, y, z]).unwrap()],
                expected,
                "round {round}"
            );
            assert_eq!(
                [above[number], below[number]],
                expected.map(|id| id.unwrap_or(NO_ID)),
                "round {round}"
            );
            found += expected.iter().flatten().count();
        }
    }
    assert!(found > 4000, "{found}");
}

#[test]
fn vertical_rays_match_brute_force() {
    agrees::<i32>();
    agrees::<u64>();
    agrees::<f64>();
}

#[test]
fn bad_input_is_refused_by_name() {
    let kind = ErrorKind::InvalidArgument;
    assert_refused(Platforms::new(&[[0.0, 0.0, 1.0, 1.0, f64::NAN]]), kind, "rectangle 0: z is NaN");
    assert_refused(Platforms::new(&[[0, 2, 1, 1, 0]]), kind, "rectangle 0: it is inverted");
    assert_refused(Platforms::new(&[]).unwrap().above([0.0, f32::NAN, 0.0]), kind, "point.y is NaN");
}
