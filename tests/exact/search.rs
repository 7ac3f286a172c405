//! The search for the input that uses the greatest share of an error bound.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::number::{Dyadic, Ratio};

/// How many of the best random inputs are improved by hill climbing.
const CLIMBS: usize = 8;

/// Measures `tries` random inputs, and as many changes to the low bits of the worst of them. `share` gives the true
/// error over the bound. No share may lie above `expected`, and the greatest must lie within it: so a bound that is made
/// much smaller fails, and so does a test that has stopped finding bad inputs.
pub fn assert_worst_share<const N: usize>(
    name: &str,
    expected: RangeInclusive<f64>,
    tries: usize,
    random_input: impl Fn(&mut Rng) -> [f64; N],
    share: impl Fn(&[f64; N]) -> f64,
) {
    let worst = worst_share(name, *expected.end(), tries, &|rng| random_input(rng).to_vec(), &|input| {
        share(input.try_into().unwrap())
    });
    println!("{name}: {worst:.5}");
    assert!(expected.contains(&worst), "{name}: the worst input found uses only {worst} of the bound");
}

fn worst_share(
    name: &str,
    limit: f64,
    tries: usize,
    random_input: &dyn Fn(&mut Rng) -> Vec<f64>,
    share: &dyn Fn(&[f64]) -> f64,
) -> f64 {
    let mut rng = Rng::with_seed(1);
    let measured = |input: Vec<f64>| {
        let share = share(&input);
        assert!(share <= limit, "{name}: {input:?} uses {share} of the bound");
        (share, input)
    };
    let mut found: Vec<_> = (0..tries).map(|_| measured(random_input(&mut rng))).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.truncate(CLIMBS);
    for step in 0..tries {
        let best = &mut found[step % CLIMBS];
        let (mut input, index) = (best.1.clone(), rng.usize(..best.1.len()));
        if input[index] != 0.0 {
            let bits = rng.u32(1..=50);
            input[index] = f64::from_bits(input[index].to_bits() ^ rng.u64(..1 << bits));
        }
        let changed = measured(input);
        if changed.0 >= best.0 {
            *best = changed;
        }
    }
    found.iter().map(|(share, _)| *share).fold(0.0, f64::max)
}

/// How far `value` is from the truth, as a share of `bound`. It is above 1 exactly if the bound does not hold.
pub fn share_of(bound: &Dyadic, value: &Dyadic, truth: &Ratio) -> f64 {
    let (error, bound) = ((&(value * &truth.1) - &truth.0).abs(), bound * &truth.1);
    match (error.sign(), (&bound - &error).sign()) {
        (0, _) => 0.0,
        (_, -1) => Ratio(error, bound).rounded().max(1f64.next_up()),
        _ => Ratio(error, bound).rounded(),
    }
}

/// The same for an interval: 0 if the truth is in its middle, and 1 if it is at an end.
pub fn share_of_interval([low, high]: [f64; 2], truth: &Ratio) -> f64 {
    if !(low.is_finite() && high.is_finite()) {
        return if Ratio::from(low) <= *truth && *truth <= Ratio::from(high) { 0.0 } else { f64::INFINITY };
    }
    let [low, high, half] = [low, high, 0.5].map(Dyadic::from);
    share_of(&(&(&high - &low) * &half), &(&(&high + &low) * &half), truth)
}

pub fn whole(value: Dyadic) -> Ratio {
    Ratio(value, 1.0.into())
}

/// From -1 to 1.
pub fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

/// A number of either sign just above a power of two in size, where the relative error of a rounding is greatest.
pub fn just_above(rng: &mut Rng, exponent: i32) -> f64 {
    libm::ldexp(1.0 + rng.f64() / 64.0, exponent).copysign(signed(rng))
}

/// A number just under half a unit in the last place of those from [`just_above`], so that a sum loses all of it.
pub fn half_unit(rng: &mut Rng, exponent: i32) -> f64 {
    libm::ldexp(1.0 - rng.f64() / 64.0, exponent - 53).copysign(signed(rng))
}
