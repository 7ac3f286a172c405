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

/// A stable sort for short lists. Each use of the standard one adds 5 KB to the library.
pub(crate) fn sort_few<T>(items: &mut [T], compare: impl Fn(&T, &T) -> std::cmp::Ordering) {
    for end in 1..items.len() {
        let place = items[..end].partition_point(|each| compare(each, &items[end]).is_le());
        (place..end).rev().for_each(|index| items.swap(index, index + 1));
    }
}

/// Heapsort, for long lists where the standard sort's speed is not worth its size.
#[inline(never)]
pub(crate) fn sort_many<T>(items: &mut [T], compare: impl Fn(&T, &T) -> std::cmp::Ordering) {
    for step in (0..items.len() + items.len() / 2).rev() {
        let (mut parent, end) = (step.saturating_sub(items.len()), step.min(items.len()));
        if step < items.len() {
            items.swap(0, step);
        }
        while let mut child = 2 * parent + 1
            && child < end
        {
            child += usize::from(child + 1 < end && compare(&items[child], &items[child + 1]).is_lt());
            if compare(&items[parent], &items[child]).is_ge() {
                break;
            }
            items.swap(parent, child);
            parent = child;
        }
    }
}
