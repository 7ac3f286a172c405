//! Disjoint boxes on a grid of ranks, and the coordinates that the ranks stand for.

use std::array::from_fn;
use std::fmt::Debug;

use fastrand::Rng;
use raystab::Coordinate;

/// Ranks run from 0 to this, both included.
pub const TOP: u32 = 1 << 14;

pub type Corners<T, const D: usize> = [[T; D]; 2];

pub fn split<const D: usize>([low, high]: Corners<u32, D>, rng: &mut Rng) -> Option<[Corners<u32, D>; 2]> {
    let axis = rng.usize(..D);
    let (mut first, mut second, cut) = ([low, high], [low, high], rng.choice(low[axis] + 1..high[axis])?);
    (first[1][axis], second[0][axis]) = (cut, cut);
    Some([first, second])
}

/// Random splits, a spiral, strips, and splits with gaps, in that order.
pub fn layout<const D: usize>(kind: usize, count: usize, rng: &mut Rng) -> Vec<Corners<u32, D>> {
    let (mut rest, mut boxes) = ([[0; D], [TOP; D]], Vec::new());
    if let 1 | 2 = kind {
        for number in 0..count {
            let (axis, side) = if kind == 1 { (number % D, number / D % 2) } else { (D - 1, 0) };
            let mut peel = rest;
            rest[side][axis] = if side == 0 { rest[0][axis] + 2 } else { rest[1][axis] - 2 };
            peel[1 - side][axis] = rest[side][axis];
            boxes.push(peel);
        }
        return boxes;
    }
    boxes.extend((count > 0).then_some(rest));
    while boxes.len() < count {
        let place = rng.usize(..boxes.len());
        if let Some([first, second]) = split(boxes[place], rng) {
            boxes[place] = first;
            boxes.push(second);
        }
    }
    boxes.retain(|_| kind == 0 || rng.bool());
    boxes
}

/// Rising coordinates for the ranks, from the least that a type has to the greatest.
pub trait Scaled: Coordinate + PartialOrd + Debug + Sync {
    /// `share` runs from 0 to `u64::MAX`.
    fn at(share: u64) -> Self;
    fn before(self) -> Self;
}

macro_rules! integers {
    ($($number:ty),*) => {$(
        impl Scaled for $number {
            fn at(share: u64) -> Self {
                Self::MIN.wrapping_add((share >> (64 - Self::BITS)) as Self)
            }
            fn before(self) -> Self {
                self.saturating_sub(1)
            }
        }
    )*};
}

integers!(i32, u32, i64, u64);

impl Scaled for f64 {
    fn at(share: u64) -> f64 {
        let size = (u128::from(share.abs_diff(1 << 63)) * u128::from(1e100f64.to_bits())) >> 63;
        f64::from_bits(size as u64 | !share & 1 << 63)
    }
    fn before(self) -> f64 {
        self.next_down().max(-1e100)
    }
}

impl Scaled for f32 {
    fn at(share: u64) -> f32 {
        (share as i128 - (1 << 63)) as f32 * f32::powi(2.0, -100) * f32::powi(2.0, -90)
    }
    fn before(self) -> f32 {
        self.next_down()
    }
}

/// The coordinate of each rank. They are evenly spaced, in tight clusters, clustered at every scale, or dense about
/// zero, in that order.
pub fn scale<T: Scaled>(kind: usize, rng: &mut Rng) -> Vec<T> {
    let mut share = |rank: u64| match kind {
        0 => rank << 50,
        1 => (rng.u64(..5) << 61) + rng.u64(..1 << 46),
        2 => (0..8).fold(0, |all, digit| all | rng.u64(..4) << (8 * digit + 5)) | rng.u64(..16),
        _ => (1 << 63) - 30_000 + rng.u64(..60_000),
    };
    let mut shares: Vec<u64> = (0..u64::from(TOP)).map(&mut share).chain([u64::MAX]).collect();
    shares.sort_unstable();
    shares.into_iter().map(T::at).collect()
}

pub fn placed<T: Scaled, const D: usize>(boxes: &[Corners<u32, D>], scale: &[T]) -> Vec<Corners<T, D>> {
    boxes.iter().map(|each| each.map(|corner| corner.map(|rank| scale[rank as usize]))).collect()
}

/// A point that mostly lies on a side of one of the boxes, or just before it.
pub fn point<T: Scaled, const D: usize>(boxes: &[Corners<u32, D>], scale: &[T], rng: &mut Rng) -> [T; D] {
    let [low, high] = rng.choice(boxes).copied().unwrap_or([[0; D], [TOP; D]]);
    from_fn(|i| {
        let rank = [low[i], high[i], rng.u32(low[i]..=high[i]), rng.u32(..=TOP)][rng.usize(..4)];
        if rng.bool() { scale[rank as usize] } else { scale[rank as usize].before() }
    })
}
