//! The weaker arithmetics may be unsure, but never wrong.

use num_bigint::BigInt;

use crate::exact::plane::{side, turn};
use crate::exact::vector::{between, cross, dot};
use crate::exact::{
    Big, DoubleDouble, Filtered, Number, Polynomial, QUOTIENT_ERROR, Root, grid, orientation,
};
use crate::number::{self, minus, vector};

type Points = [[f64; 3]; 4];

fn volume<N: Number>([a, b, c, d]: &Points) -> N {
    dot(&cross(&between(a, b), &between(a, c)), &between(a, d))
}

/// Points of a coarse grid, so often coplanar, at some offset and scale.
fn samples() -> impl Iterator<Item = Points> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..20_000).map(move |_| {
        let step = [1.0, 0.1, 1.0 / 3.0, 0.125, 1e-105, 1e90, 5e-324][rng.usize(..7)];
        let offset = [0.0, 0.0, 1e6, 0.7][rng.usize(..4)] * step;
        [(); 4].map(|()| [(); 3].map(|()| offset + step * f64::from(rng.i8(-1..=2))))
    })
}

#[test]
fn bounded_numbers_agree_with_integers_when_they_are_sure() {
    let (mut zeros, mut unsure) = (0, 0);
    for points in samples() {
        let (double_double, big) = (volume::<DoubleDouble>(&points), volume::<Big>(&points));
        match double_double.sign() {
            Ok(sign) => {
                assert_eq!(sign, big.sign().unwrap(), "{points:?}");
                zeros += usize::from(sign.is_eq());
            }
            Err(_) => unsure += 1,
        }
        assert!(volume::<Filtered>(&points).sign().ok().is_none_or(|sign| sign == big.order()), "{points:?}");
        if let Ok(third) = double_double.quotient(&DoubleDouble::exactly(3.0)) {
            let exact = big.quotient(&Big::exactly(3.0)).unwrap();
            assert!((third - exact).abs() <= QUOTIENT_ERROR * exact.abs() + 1e-300, "{points:?}");
        }
    }
    assert!(zeros > 500 && unsure > 500, "{zeros} zeros, {unsure} unsure");
}

fn true_orientation(points: &Points) -> i32 {
    let [a, b, c, d] = points.map(|point| vector(&point));
    number::dot(&number::cross(&minus(&b, &a), &minus(&c, &a)), &minus(&d, &a)).sign()
}

#[test]
fn our_arithmetics_agree_with_robust() {
    let is_moderate = |x: &f64| *x == 0.0 || (1e-30..1e30).contains(&x.abs());
    let moderate: Vec<_> = samples().filter(|points| points.as_flattened().iter().all(is_moderate)).collect();
    assert!(moderate.len() > 5000);
    for points in moderate {
        let [a, b, c, d] = points.map(|[x, y, z]| robust::Coord3D { x, y, z });
        let expected = robust::orient3d(a, b, c, d).sign().unwrap().reverse();
        assert_eq!(volume::<Big>(&points).order(), expected, "{points:?}");
        assert_eq!(volume::<DoubleDouble>(&points).sign().unwrap_or(expected), expected, "{points:?}");
        assert_eq!(volume::<Filtered>(&points).sign().unwrap_or(expected), expected, "{points:?}");

        // Two lines that end at one point do not take the way through `robust`.
        let [a, b, c, _] = points.map(|[x, y, _]| [x, y]);
        let [p, q, r] = [a, b, c].map(|[x, y]| robust::Coord { x, y });
        assert_eq!(turn(&[a, c], &[b, c]), robust::orient2d(p, q, r).sign().unwrap(), "{points:?}");
    }
}

/// The scales lie within the safe range of `robust`, at both its ends, and far outside it.
#[test]
fn orientations_are_exact_at_every_scale() {
    let (mut rng, mut robust_alone_is_wrong) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..20_000 {
        let scale = 2f64.powi([0, -139, -142, 199, 202, 330, -340, -520, -1000][rng.usize(..9)]);
        let points: Points =
            [(); 4].map(|()| [(); 3].map(|()| scale * (0.7 + 0.1 * f64::from(rng.i8(-3..=3)))));
        let expected = true_orientation(&points);
        assert_eq!(orientation::in_space(&points) as i32, expected, "{points:?}");
        let [a, b, c, d] = points.map(|[x, y, z]| robust::Coord3D { x, y, z });
        robust_alone_is_wrong +=
            usize::from(robust::orient3d(a, b, c, d).sign().unwrap() as i32 != -expected);

        let [a, b, c, _] = points.map(|[x, y, _]| [x, y]);
        let expected =
            true_orientation(&[[a[0], a[1], 0.0], [b[0], b[1], 0.0], [c[0], c[1], 0.0], [0.0, 0.0, 1.0]]);
        assert_eq!([side(&[a, b], &c) as i32, turn(&[a, b], &[b, c]) as i32], [expected; 2], "{points:?}");
    }
    assert!(robust_alone_is_wrong > 1000);
}

/// Sums of 32 products of differences, on grids of every width, some of them so far out that half steps pass.
#[test]
fn doubles_are_exact_on_a_grid() {
    let mut rng = fastrand::Rng::with_seed(5);
    for degree in [2, 3] {
        let mut most_bits = 0;
        for _ in 0..4000 {
            let (width, step) = (rng.u32(1..32), 2f64.powi(rng.i32(-60..60)));
            let centre = [0.0, -0.75 * 2f64.powi(53), 2f64.powi(51)][rng.usize(..3)];
            let largest = (1i64 << width) - 1;
            let at = |steps: i64| [(centre + steps as f64) * step];
            let (anchor, ends) = (at(0), [at(largest), at(-largest + rng.i64(0..2))]);
            if !grid::holds(&anchor, &ends, degree) {
                continue;
            }
            let factor = ends[0][0] - ends[1][0];
            let true_factor = &vector(&ends[0])[0] - &vector(&ends[1])[0];
            let (mut sum, mut true_sum) = (0.0, number::Dyadic::from(0.0));
            for _ in 0..32 {
                sum += (1..degree).fold(factor, |product, _| product * factor);
                true_sum =
                    &true_sum + &(1..degree).fold(true_factor.clone(), |product, _| &product * &true_factor);
                assert_eq!((&true_sum - &sum.into()).sign(), 0, "{anchor:?} {ends:?}");
            }
            most_bits = most_bits.max((sum / step.powi(degree as i32)).log2().ceil() as u32);
        }
        assert_eq!(most_bits, 53, "the widest grid needs every bit of a double");
    }
}

/// Roots that are multiples of a power of two are found exactly, inside the isolating intervals of others.
#[test]
fn roots_come_in_order() {
    // (2x - 1)(4x - 1)(3x - 1)(5x - 3) and its derivative.
    let polynomial = Polynomial::new([3.0, -32.0, 123.0, -202.0, 120.0].map(Big::exactly));
    let roots = Root::all(polynomial.clone());
    let values: Vec<_> = roots.iter().map(|root| crate::exact::Real::from(root).rounded()).collect();
    assert_eq!(values, [0.25, 1.0 / 3.0, 0.5, 0.6]);
    for (index, turning) in Root::all(polynomial.derivative()).iter().enumerate() {
        assert!(roots[index].compare(turning).is_lt() && turning.compare(&roots[index + 1]).is_lt());
    }
}

/// The same whole number in both arithmetics. Runs of zeros and of ones make long carries, and guesses in long division
/// that are too large.
fn whole_number(rng: &mut fastrand::Rng) -> (Big, BigInt) {
    let most = [3, 12, 40, 400][rng.usize(..4)];
    let (mut own, mut other) = (Big::ZERO, BigInt::ZERO);
    for _ in 0..rng.usize(..most) {
        let digit = [0, u32::MAX, u32::MAX, 1 << 31, 1, rng.u32(..)][rng.usize(..6)];
        (own, other) = (own.shifted(32).plus(&Big::exactly(digit.into())), (other << 32) + digit);
    }
    if rng.bool() { (own.negated(), -other) } else { (own, other) }
}

/// Reads a whole number back by its rounded leading bits, which uses none of the operations on both sides alike.
fn read_back(mut number: Big) -> BigInt {
    let mut whole = BigInt::ZERO;
    while !number.is_zero() {
        let place = (number.magnitude() - 50).max(0);
        let leading = number.clone().shifted(-place).rounded().trunc();
        whole += BigInt::from(leading as i64) << place;
        number = number.minus(&Big::exactly(leading).shifted(place));
    }
    whole
}

#[test]
fn long_integers_agree_with_another_library() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..1500 {
        let ((a, other_a), (b, other_b), shift) =
            (whole_number(&mut rng), whole_number(&mut rng), rng.i64(0..300));
        assert_eq!(a.minus(&b).order(), other_a.cmp(&other_b));
        assert_eq!(read_back(a.plus(&b.clone().shifted(shift))), &other_a + (&other_b << shift));
        assert_eq!(read_back(a.minus(&b)), &other_a - &other_b);
        assert_eq!(read_back(a.times(&b)), &other_a * &other_b);
        assert_eq!(read_back(a.clone().truncated(shift)), &other_a >> shift << shift);
        assert_eq!(a.last_place(), other_a.trailing_zeros().map(|zeros| zeros as i64));
        if !b.is_zero() {
            assert_eq!(read_back(a.divided(&b, 0)), (other_a.magnitude() / other_b.magnitude()).into());
            assert_eq!(read_back(a.times(&b).over_exactly(&b)), other_a);
        }
    }
}

#[test]
fn common_factors_and_images_of_polynomials_have_the_right_roots() {
    let mut rng = fastrand::Rng::with_seed(3);
    let whole = |number: i32| Big::exactly(number.into());
    // The product of `3 x - 3 root` over the roots, whose leading coefficient is no power of two.
    let with_roots = |roots: &[i32]| {
        let times_factor = |coefficients: Vec<i64>, &root: &i32| {
            let term = |power: usize| coefficients.get(power).copied().unwrap_or(0);
            (0..=coefficients.len())
                .map(|power| 3 * (term(power.wrapping_sub(1)) - i64::from(root) * term(power)))
                .collect()
        };
        Polynomial::new(roots.iter().fold(vec![1], times_factor).into_iter().map(|c| Big::exactly(c as f64)))
    };
    for _ in 0..500 {
        let roots: Vec<_> = (0..rng.usize(1..=8)).map(|_| rng.i32(-4..=4)).collect();
        let (polynomial, distinct) =
            (with_roots(&roots), std::collections::BTreeSet::from_iter(roots.clone()));
        let simple = polynomial.square_free();
        assert_eq!(simple.degree(), distinct.len(), "{roots:?}");
        assert!(distinct.iter().all(|&root| simple.at(&whole(root)).is_zero()), "{roots:?}");

        // Sparse coefficients make the degrees of the sequence skip, and that of `top - t * bottom` drop.
        let top = Polynomial::new((0..rng.usize(..=9)).map(|_| whole(rng.i32(-1..=1) * rng.i32(0..=4))));
        let bottom = Polynomial::new(
            (0..rng.usize(1..=9)).map(|power| whole(i32::from(power == 0) + 2 * rng.i32(0..=1))),
        );
        let (image, t) = (polynomial.image_under(&top, &bottom), whole(rng.i32(-99..=99)));
        // It is a constant multiple of the product of `top - t * bottom` over the roots.
        let product = |t: &Big| {
            let factor = |root: i32| top.at(&whole(root)).minus(&t.times(&bottom.at(&whole(root))));
            roots.iter().fold(Big::ONE, |product, &root| product.times(&factor(root)))
        };
        let other = Big::exactly(0.3);
        assert!(!image.is_zero() && image.degree() == roots.len(), "{roots:?}");
        assert!(image.at(&t).times(&product(&other)).minus(&image.at(&other).times(&product(&t))).is_zero());
    }
}
