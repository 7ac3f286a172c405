//! The weaker arithmetics may be unsure, but never wrong.

// Loaded by path: as unit tests, they would have the whole library compiled a second time.
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../src/exact/mod.rs"]
mod exact;

use exact::vector::{between, cross, dot};
use exact::{Big, Number, QUOTIENT_ERROR, Rough, Wide, grid};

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
        let (wide, big) = (volume::<Wide>(&points), volume::<Big>(&points));
        match wide.sign() {
            Ok(sign) => {
                assert_eq!(sign, big.sign().unwrap(), "{points:?}");
                zeros += usize::from(sign.is_eq());
            }
            Err(_) => unsure += 1,
        }
        assert!(volume::<Rough>(&points).sign().ok().is_none_or(|sign| sign == big.order()), "{points:?}");
        if let Ok(third) = wide.quotient(&Wide::exactly(3.0)) {
            let exact = big.quotient(&Big::exactly(3.0)).unwrap();
            assert!((third - exact).abs() <= QUOTIENT_ERROR * exact.abs() + 1e-300, "{points:?}");
        }
    }
    assert!(zeros > 500 && unsure > 500, "{zeros} zeros, {unsure} unsure");
}

#[test]
fn doubles_are_exact_on_a_grid() {
    let on_grid: Vec<_> = samples().filter(|points| grid::holds(&points[0], &points[1..], 3)).collect();
    assert!(on_grid.len() > 2000);
    for points in on_grid {
        let error = Big::exactly(volume(&points)).minus(&volume(&points));
        assert!(error.sign().unwrap().is_eq(), "{points:?}");
    }
}
