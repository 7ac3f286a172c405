//! `try_box`, and the reserve behind the containers of exact arithmetic, when the heap refuses.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::base::boxed::try_box;
use crate::exact::reserve::lasting;
use crate::exact::scratch::{ScratchRc, ScratchVec};

thread_local! {
    static IS_EXHAUSTED: Cell<bool> = const { Cell::new(false) };
}

struct Heap;

// SAFETY: it is the system's allocator, which may always refuse.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract.
        if IS_EXHAUSTED.get() { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static HEAP: Heap = Heap;

fn without_heap<T>(job: impl FnOnce() -> T) -> T {
    IS_EXHAUSTED.set(true);
    let result = job();
    IS_EXHAUSTED.set(false);
    result
}

#[test]
fn a_box_reports_a_failed_allocation() {
    assert_eq!(try_box([7_u128; 3]).ok().as_deref(), Some(&[7; 3]));
    assert!(without_heap(|| try_box(7).is_err()));
}

#[test]
fn pieces_of_the_reserve_do_not_overlap_as_threads_free_and_reuse_them() {
    let job = |thread: u64| {
        let numbers = |list: u64| (0..3 * list).map(move |k| thread << 32 | list << 16 | k);
        // The outer list starts on the heap, and moves to the reserve as it grows.
        let mut lists = ScratchVec::from([ScratchRc::new(ScratchVec::new())]);
        without_heap(|| {
            for list in 1..24 {
                let mut growing = ScratchVec::new();
                numbers(list).for_each(|number| growing.push(number));
                let shared = ScratchRc::new(growing);
                lists.push(shared.clone());
            }
        });
        assert!((0..).zip(lists).all(|(list, kept)| kept.iter().copied().eq(numbers(list))));
    };
    std::thread::scope(|scope| (0..3).for_each(|thread| _ = scope.spawn(move || job(thread))));
}

#[test]
fn a_value_that_is_kept_may_not_lie_in_the_reserve() {
    assert!(lasting(|| ScratchRc::new(1)).is_ok());
    assert!(without_heap(|| lasting(|| ScratchRc::new(1)).is_err()));
}
