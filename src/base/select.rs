//! Sampling, partitioning and selection, with which every builder cuts a range of items in two.

use std::cmp::Ordering;

/// One index out of each `stride` below `count`, at an irregular offset, so that input with a period does not fool
/// the sample.
#[inline(always)]
pub(crate) fn scattered(count: usize, stride: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count / stride).map(move |number| {
        let offset = u64::from((number as u32).wrapping_mul(0x9e37_79b9));
        number * stride + ((offset * stride as u64) >> 32) as usize
    })
}

#[inline(always)]
pub(crate) fn sample<T>(items: &[T], stride: usize) -> impl Iterator<Item = &T> + Clone {
    scattered(items.len(), stride).map(|index| &items[index])
}

/// Moves the items that pass to the front, and counts them. It has no branch that depends on the data.
#[inline(always)]
pub(crate) fn partition<T: Copy>(items: &mut [T], passes: impl Fn(&T) -> bool) -> usize {
    let mut front = 0;
    for index in 0..items.len() {
        let passed = passes(&items[index]);
        items.swap(index, front);
        front += usize::from(passed);
    }
    front
}

/// Puts the item of this rank in its place, with none greater before it and none less after it.
///
/// The standard selection may order the other items differently in each version of Rust. That order shows in spanning
/// paths and in the rounding of sums, which must be the same in every build.
#[inline(never)]
pub(crate) fn select<T: Copy, K: PartialOrd>(mut items: &mut [T], mut rank: usize, key: impl Fn(&T) -> K) {
    while items.len() > 1 {
        let mut sample = scattered(items.len(), (items.len() / 3).max(1)).map(|index| key(&items[index]));
        let [a, b, c] = [(); 3].map(|()| sample.next().unwrap_or_else(|| key(&items[0])));
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        let pivot = if c < low {
            low
        } else if high < c {
            high
        } else {
            c
        };
        let mut end = partition(items, |item| key(item) < pivot);
        if end == 0 {
            end = partition(items, |item| key(item).partial_cmp(&pivot).is_none_or(Ordering::is_le));
            if rank < end {
                return;
            }
        }
        (items, rank) = if rank < end { (&mut items[..end], rank) } else { (&mut items[end..], rank - end) };
    }
}
