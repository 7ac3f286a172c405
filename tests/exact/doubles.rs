//! The error bounds in doubles and double-doubles.

use std::array::from_fn;

use fastrand::Rng;

use crate::exact::determinant::{RoundedCross, rounded_wedge};
use crate::exact::float::ROUNDING;
use crate::exact::plane::rounded_products;
use crate::exact::vector::between;
use crate::exact::{DoubleDouble, Filtered, Fraction, Number, QUOTIENT_ERROR};
use crate::geometry::contact::{DETAIL_ERROR, Estimate, T_ERROR};
use crate::geometry::plain_hit_on;
use crate::geometry::{Contact, Corners, Curve, CurveKind, ExactRay, Extent, Ray, Segment, Shape, Triangle};
use crate::number::{Dyadic, Ratio, Vector, cross, dot, minus, vector};
use crate::oracle::{Ends, crossing, is_hit};
use crate::search::{assert_worst_share, half_unit, just_above, share_of, share_of_interval, signed, whole};

fn share_of_filtered(number: Filtered, truth: &Ratio) -> f64 {
    if number.error.is_finite() { share_of(&number.error.into(), &number.value.into(), truth) } else { 0.0 }
}

/// Two operands, each as its value and its true error.
fn filtered_operands(&[a, a_error, b, b_error]: &[f64; 4]) -> ([Filtered; 2], [Dyadic; 2]) {
    let operands = [(a, a_error), (b, b_error)];
    (
        operands
            .map(|(value, error)| Filtered { value, error: error.abs().max(Filtered::exactly(value).error) }),
        operands.map(|(value, error)| &Dyadic::from(value) + &error.into()),
    )
}

#[test]
fn filtered_operations() {
    type Operation = fn([Filtered; 2], [Dyadic; 2]) -> f64;
    let operations: [(&str, Operation); 4] = [
        ("sum", |[a, b], [x, y]| share_of_filtered(a.plus(&b), &whole(&x + &y))),
        ("product", |[a, b], [x, y]| share_of_filtered(a.times(&b), &whole(&x * &y))),
        ("quotient", |[a, b], [x, y]| share_of_filtered(a.over(&b), &Ratio::new(&x, &y))),
        ("square root", |[a, _], [x, _]| {
            let root = Filtered { value: a.value.abs(), ..a }.square_root();
            let [value, error] = [root.value, root.error].map(Dyadic::from);
            let [low, high] = [&value - &error, &value + &error].map(|end| &end * &end);
            let room = if (&x.abs() - &(&value * &value)).sign() > 0 { high } else { low };
            let square = &value * &value;
            if a.sign().is_ok() { share_of(&(&room - &square).abs(), &square, &whole(x.abs())) } else { 0.0 }
        }),
    ];
    // Exact operands test the rounding of the result, and the others the inherited error. Tiny ones underflow.
    let exact = |rng: &mut Rng| {
        let scale = [0, 0, 0, -540, -1060][rng.usize(..5)];
        let apart = [0, -20][rng.usize(..2)];
        [just_above(rng, scale), 0.0, just_above(rng, scale + apart), 0.0]
    };
    let inexact = |rng: &mut Rng| [0, -rng.i32(3..60), 0, -rng.i32(3..60)].map(|size| just_above(rng, size));
    for (name, operation) in operations {
        let share = |input: &[f64; 4]| {
            let (operands, truths) = filtered_operands(input);
            operation(operands, truths)
        };
        assert_worst_share(&format!("filtered {name}, exact operands"), 0.9..=1.0, 3000, exact, share);
        assert_worst_share(&format!("filtered {name}"), 0.5..=1.0, 3000, inexact, share);
    }
    assert_worst_share("filtered difference", 0.9..=1.0, 3000, exact, |&[a, _, b, _]| {
        share_of_filtered(Filtered::difference(a, b), &whole(&Dyadic::from(a) - &b.into()))
    });
    assert_worst_share("filtered bounds", 0.9..=1.0, 3000, inexact, |input| {
        let ([a, _], [x, _]) = filtered_operands(input);
        share_of_interval(a.bounds(), &whole(x))
    });
    assert_worst_share("filtered bracket", 0.9..=1.0, 3000, inexact, |&[a, a_error, b, b_error]| {
        let ([a, b], [x, y]) = filtered_operands(&[a.abs(), a_error, b.abs(), b_error]);
        share_of_interval(a.bracket(&b), &Ratio::new(&x, &y))
    });
}

fn share_of_double_double(number: DoubleDouble, truth: Dyadic) -> f64 {
    share_of(&number.error.into(), &(&Dyadic::from(number.high) + &number.low.into()), &whole(truth))
}

#[test]
fn double_double_operations() {
    let input = |rng: &mut Rng| {
        let scale = [0, 0, 0, -510, -540][rng.usize(..5)];
        let other = scale - [0, 0, 1, 20][rng.usize(..4)];
        [just_above(rng, scale), half_unit(rng, scale), just_above(rng, other), half_unit(rng, other)]
    };
    let operands = |&[a, b, c, d]: &[f64; 4]| {
        let pairs = [(a, b), (c, d)];
        (pairs.map(|(a, b)| DoubleDouble::difference(a, b)), pairs.map(|(a, b)| &Dyadic::from(a) - &b.into()))
    };
    assert_worst_share("double-double sum", 0.06..=3.01 / 16.0, 10_000, input, |input| {
        let ([a, b], [x, y]) = operands(input);
        share_of_double_double(a.plus(&b), &x + &y)
    });
    assert_worst_share("double-double product", 0.2..=8.01 / 16.0, 10_000, input, |input| {
        let ([a, b], [x, y]) = operands(input);
        share_of_double_double(a.times(&b), &x * &y)
    });
    let inexact = |rng: &mut Rng| [0, -rng.i32(3..50), 0, -rng.i32(3..50)].map(|size| just_above(rng, size));
    assert_worst_share("double-double inherited error", 0.9..=1.0, 3000, inexact, |input| {
        let (operands, [x, y]) = filtered_operands(input);
        let [a, b] = operands.map(as_double_double);
        share_of_double_double(a.times(&b), &x * &y).max(share_of_double_double(a.plus(&b), &x + &y))
    });
}

fn as_double_double(number: Filtered) -> DoubleDouble {
    // The tiny term makes the quantum smaller than the error.
    let mut result = DoubleDouble::difference(number.value, number.value * 2f64.powi(-200));
    result.error = number.error * (1.0 + 2f64.powi(-50));
    result
}

#[test]
fn quotients() {
    // The errors lie on both sides of the greatest for which a quotient is given.
    let input = |rng: &mut Rng| {
        [1.0, 2f64.powi(-rng.i32(38..46)), 1.0, 2f64.powi(-rng.i32(38..46))].map(|size| size * signed(rng))
    };
    let share = |quotient: Option<f64>, [x, y]: [Dyadic; 2]| {
        quotient.map_or(0.0, |value| {
            share_of(&(QUOTIENT_ERROR * value.abs()).into(), &value.into(), &Ratio::new(&x, &y))
        })
    };
    assert_worst_share("quotient of filtered doubles", 0.4..=0.51, 5000, input, |input| {
        let ([a, b], truths) = filtered_operands(input);
        share(a.quotient(&b).ok(), truths)
    });
    assert_worst_share("quotient of double-doubles", 0.4..=0.51, 5000, input, |input| {
        let (operands, truths) = filtered_operands(input);
        let [a, b] = operands.map(as_double_double);
        share(a.quotient(&b).ok(), truths)
    });
    let input = |rng: &mut Rng| [just_above(rng, 0), half_unit(rng, 0), signed(rng), half_unit(rng, -1)];
    assert_worst_share("closely rounded quotient", 0.45..=0.501, 3000, input, |&[a, b, c, d]| {
        let fraction = Fraction {
            numerator: DoubleDouble::difference(a, b),
            denominator: DoubleDouble::difference(c, d),
        };
        let value = fraction.closely_rounded().unwrap();
        let truth = Ratio::new(&(&Dyadic::from(a) - &b.into()), &(&Dyadic::from(c) - &d.into()));
        share_of(&(value.abs().next_up() - value.abs()).into(), &value.into(), &truth)
    });
}

/// Three vectors of space, each as the two points whose difference it is. Every difference rounds by half a unit. Some
/// coordinates are much smaller than others, so that one term of a determinant outweighs the rest, and some underflow.
fn three_vectors(rng: &mut Rng) -> [f64; 18] {
    let scale = [0, 0, 0, 0, -350, -530][rng.usize(..6)];
    let exponents: [i32; 9] = from_fn(|_| scale - [0, 12][rng.usize(..2)]);
    from_fn(|i| if i < 9 { just_above(rng, exponents[i]) } else { half_unit(rng, exponents[i - 9]) })
}

fn differences<const D: usize>(input: &[f64; 18]) -> ([Ends<D>; 3], [[f64; D]; 3], [Vector; 3]) {
    let ends = [0, 3, 6].map(|start| [9, 0].map(|end| from_fn(|axis| input[start + end + axis])));
    (
        ends,
        ends.map(|[from, to]| between(&from, &to)),
        ends.map(|[from, to]| minus(&vector(&to), &vector(&from))),
    )
}

/// The upper limits are those of the derivation, which leave room for the roundings of what is computed next.
#[test]
fn determinants() {
    assert_worst_share("wedge", 0.4..=4.001 / 8.0, 10_000, three_vectors, |input| {
        let (_, [a, b, _], [x, y, _]) = differences::<2>(input);
        share_of_filtered(rounded_wedge(&a, &b), &whole(cross(&x, &y)[2].clone()))
    });
    assert_worst_share("turn", 0.65..=4.001 / 5.0, 10_000, three_vectors, |input| {
        let ([a, b, _], _, [x, y, _]) = differences::<2>(input);
        let ([left, right], error) = rounded_products(&a, &b);
        share_of_filtered(Filtered { value: left - right, error }, &whole(cross(&x, &y)[2].clone()))
    });
    assert_worst_share("cross product", 0.65..=4.001 / 5.0, 10_000, three_vectors, |input| {
        let (_, [a, b, _], [x, y, _]) = differences::<3>(input);
        let rounded = RoundedCross::new(&a, &b);
        share_of_filtered(
            Filtered { value: rounded.value[2], error: rounded.error() },
            &whole(cross(&x, &y)[2].clone()),
        )
    });
    assert_worst_share("triple product", 0.5..=8.001 / 11.5, 20_000, three_vectors, |input| {
        let (_, [a, b, c], [x, y, z]) = differences::<3>(input);
        share_of_filtered(RoundedCross::new(&a, &b).dot(&c), &whole(dot(&cross(&x, &y), &z)))
    });
}

/// Three corners, a ray's origin, and a point that it passes. The ray may graze the plane, start almost in it, or pass
/// close to an edge.
fn ray_and_corners<const D: usize>(rng: &mut Rng) -> [f64; 15] {
    let scale = 2f64.powi([0, 0, 0, 0, 300, -250, -340][rng.usize(..7)]);
    let corners: [[f64; 3]; 3] = from_fn(|_| from_fn(|_| signed(rng) * 1.1f64.powi(-rng.i32(0..20))));
    let mut near_plane = |reach: f64| {
        let small = |rng: &mut Rng| 2f64.powi(-[0, 0, rng.i32(0..14), rng.i32(0..56)][rng.usize(..4)]);
        let (u, v, height) = (reach * rng.f64() * small(rng), reach * rng.f64() * (D - 2) as f64, small(rng));
        let [a, b, c] = corners;
        from_fn(|i| a[i] + u * (b[i] - a[i]) + v * (c[i] - a[i]) + height * signed(rng))
    };
    let points: [[f64; 3]; 5] = [corners[0], corners[1], corners[2], near_plane(3.0), near_plane(0.6)];
    from_fn(|i| scale * points[i / 3][i % 3])
}

fn check_crossings<const D: usize, S: Shape<D>>(least_share: f64) {
    let parts = |input: &[f64; 15]| {
        let point = |number: usize| from_fn(|axis| input[3 * number + axis]);
        let (corners, ends): (Corners<D>, _) = (from_fn(point), [point(3), point(4)]);
        let ray = ExactRay::new(&Ray::through(ends[0], ends[1]).range(f64::NEG_INFINITY, f64::INFINITY));
        (S::new(&corners, Extent::Bounded), ray, crossing(&corners, &ends))
    };
    assert_worst_share(
        &format!("t on a {}", S::NAME),
        least_share..=1.0,
        20_000,
        ray_and_corners::<D>,
        |input| {
            let (shape, ray, Some(truth)) = parts(input) else { return 0.0 };
            match shape.estimate(&ray) {
                Estimate::Crossing(contact) if is_hit(&truth, Extent::Bounded) => {
                    share_of_interval([contact.t_low, contact.t_high], &truth[0])
                }
                Estimate::Miss if !is_hit(&truth, Extent::Bounded) => 0.0,
                Estimate::Unsure => 0.0,
                _ => f64::INFINITY,
            }
        },
    );
    // A plain hit promises that the estimate's own bound on `t` is within `T_ERROR`, but for the rounding of its ends.
    assert_worst_share(
        &format!("plain hit on a {}", S::NAME),
        0.3..=1.001,
        20_000,
        ray_and_corners::<D>,
        |input| {
            let (shape, ray, truth) = parts(input);
            let Some(hit) = plain_hit_on(&shape, &ray, 0) else { return 0.0 };
            let (contact, [t, u, v]) = (Contact::find(&shape, &ray).unwrap(), truth.unwrap());
            assert_eq!(hit, contact.describe(&shape, &ray, 0), "{input:?}");
            for (bound, value, truth) in
                [(T_ERROR * hit.t.abs(), hit.t, t), (DETAIL_ERROR, hit.u, u), (DETAIL_ERROR, hit.v, v)]
            {
                assert!(share_of(&bound.into(), &value.into(), &truth) <= 1.0, "{input:?}");
            }
            (contact.t_high - contact.t_low) / (2.0 * T_ERROR * hit.t.abs())
        },
    );
}

#[test]
fn crossings_of_segments() {
    check_crossings::<2, Segment>(0.25);
}

#[test]
fn crossings_of_triangles() {
    check_crossings::<3, Triangle>(0.15);
}

/// The x and y times the weight, and the weight, at a parameter.
fn homogeneous_point(curve: &Curve, u: &Dyadic) -> Vector {
    let controls = curve.numbers.chunks(curve.kind.layout().1.len());
    let mut points: Vec<Vector> = controls
        .map(|control| {
            let weight = Dyadic::from(control.get(2).copied().unwrap_or(1.0));
            [&weight * &control[0].into(), &weight * &control[1].into(), weight]
        })
        .collect();
    while points.len() > 1 {
        points = points
            .windows(2)
            .map(|pair| from_fn(|i| &pair[0][i] + &(u * &(&pair[1][i] - &pair[0][i]))))
            .collect();
    }
    points.remove(0)
}

const BEZIER_KINDS: [CurveKind; 5] = [
    CurveKind::Bezier(2),
    CurveKind::Bezier(3),
    CurveKind::Bezier(8),
    CurveKind::RationalBezier(2),
    CurveKind::RationalBezier(8),
];

/// Two points for a ray or a parameter, and then the numbers of a curve.
fn curve_input(kind: CurveKind, rng: &mut Rng) -> [f64; 31] {
    let (is_rational, distance) =
        (matches!(kind, CurveKind::RationalBezier(_)), [1.0, 1.0, 1000.0][rng.usize(..3)]);
    let (scale, spread) = (2f64.powi([0, 0, 0, 300, -280][rng.usize(..5)]), [1, 1, 30][rng.usize(..3)]);
    from_fn(|i| match i {
        0 | 1 => scale * distance * signed(rng),
        _ if is_rational && i > 3 && i % 3 == 0 => just_above(rng, 0).abs() * 2f64.powi(rng.i32(0..spread)),
        _ => scale * signed(rng),
    })
}

fn curve_of(kind: CurveKind, input: &[f64; 31]) -> Curve<'_> {
    let (count, names) = kind.layout();
    Curve::new(kind, &input[4..][..count * names.len()]).expect("tests have every feature")
}

/// A clear crossing comes with an interval of the parameter, which must hold a root, and one of `t`.
#[test]
fn crossings_of_bezier_curves() {
    for kind in BEZIER_KINDS {
        let share = |input: &[f64; 31]| {
            let (curve, origin, target) = (curve_of(kind, input), [input[0], input[1]], [input[2], input[3]]);
            let step = minus(&vector(&target), &vector(&origin));
            // The side of the ray on which the point lies, and its `t`.
            let place = |u: &Dyadic| {
                let [x, y, weight] = homogeneous_point(&curve, u);
                let offset =
                    [&x - &(&weight * &origin[0].into()), &y - &(&weight * &origin[1].into()), 0.0.into()];
                (cross(&step, &offset)[2].sign(), Ratio(dot(&step, &offset), &weight * &dot(&step, &step)))
            };
            let mut worst = 0f64;
            curve.contacts(&ExactRay::new(&Ray::through(origin, target)), |contact| {
                // A curve keeps the error of `u` in `v`. The later arithmetics leave less than this.
                if contact.attributes.v > 1.4 * ROUNDING {
                    let [u, error] = [contact.attributes.u, contact.attributes.v].map(Dyadic::from);
                    let (mut root, mut radius, first_side) =
                        (u.clone(), error.clone(), place(&(&u - &error)).0);
                    assert!(first_side * place(&(&u + &error)).0 < 0, "{kind:?} {input:?}");
                    for _ in 0..12 {
                        radius = &radius * &0.5.into();
                        root = if place(&root).0 == first_side { &root + &radius } else { &root - &radius };
                    }
                    assert!(
                        share_of_interval([contact.t_low, contact.t_high], &place(&root).1) <= 1.0,
                        "{input:?}"
                    );
                    worst = worst.max(share_of(&error, &u, &whole(root)));
                }
                true
            });
            worst
        };
        assert_worst_share(
            &format!("root on {kind:?}"),
            0.05..=1.0,
            1000,
            |rng| curve_input(kind, rng),
            share,
        );
    }
}

/// The bound is meant for conics, whose angles are far less accurate.
#[test]
fn rounded_points_of_bezier_curves() {
    for kind in BEZIER_KINDS {
        let share = |input: &[f64; 31]| {
            let (curve, u) = (curve_of(kind, input), input[2].abs() / (input[2].abs() + input[3].abs()));
            let (rounded, [x, _, weight]) = (curve.rounded_curve(), homogeneous_point(&curve, &u.into()));
            let value = &Dyadic::from(rounded.at(u).0[0]) + &curve.numbers[0].into();
            share_of(&rounded.point_error().into(), &value, &Ratio(x, weight))
        };
        let expected = 2f64.powi(-17)..=2f64.powi(-8);
        assert_worst_share(
            &format!("point on {kind:?}"),
            expected,
            1000,
            |rng| curve_input(kind, rng),
            share,
        );
    }
}

/// Only one width runs on any one machine, so both are held to the same rows here.
#[test]
fn rows_become_lanes_at_both_widths() {
    use crate::base::simd::{DoubleLanes, Doubles, Simd, baseline, f64x4};

    fn check<S: Simd, V: DoubleLanes<S, N>, const N: usize>(simd: S) {
        let rows = std::array::from_fn(|row| std::array::from_fn(|column| (10 * row + column) as f64));
        let (columns, mut rounded) = (V::from_rows(simd, rows), [0.0; N]);
        columns[3].store_rounded(&mut rounded);
        assert_eq!(rounded, std::array::from_fn(|row| (10 * row + 3) as f32));
        assert!((0..8).all(|column| (0..N).all(|row| columns[column][row] == rows[row][column])));
        assert_eq!(V::to_rows(columns), rows);
    }
    check::<_, f64x4<_>, 4>(baseline());
    check::<_, Doubles<_>, 8>(baseline());
}
