//! Two things that every way of cutting does with a range of items.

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
pub(super) fn sample<T>(items: &[T], stride: usize) -> impl Iterator<Item = &T> + Clone {
    scattered(items.len(), stride).map(|index| &items[index])
}

/// Moves the items that pass to the front, and counts them. It has no branch that depends on the data.
#[inline(always)]
pub(super) fn partition<T: Copy>(items: &mut [T], passes: impl Fn(&T) -> bool) -> usize {
    let mut front = 0;
    for index in 0..items.len() {
        let passed = passes(&items[index]);
        items.swap(index, front);
        front += usize::from(passed);
    }
    front
}
