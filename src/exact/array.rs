//! Short arrays on hot paths.

/// `std::array::from_fn` as a plain loop. The standard one is not always inlined, which leaves its caller's
/// instruction set behind and its result in memory.
#[inline(always)]
pub(crate) fn from_fn<T: Copy, const N: usize>(mut element: impl FnMut(usize) -> T) -> [T; N] {
    let mut array = [element(0); N];
    for index in 1..N {
        array[index] = element(index);
    }
    array
}
