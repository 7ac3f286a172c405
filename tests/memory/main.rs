//! The unsafe memory code, starting with the containers of `base::memory`. It is private, so this test compiles the two
//! lowest layers itself. `scripts/sanitize` runs it under Miri and the sanitizers.

#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../src/base/mod.rs"]
mod base;
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../src/exact/mod.rs"]
mod exact;
mod exhausted_heap;
mod option_structs;
#[path = "../../src/regions/shared.rs"]
mod shared;

use std::collections::BTreeSet;
use std::rc::Rc;

use base::error::Error;
use base::memory::{Arena, Block};

#[test]
fn a_block_stays_aligned_and_keeps_its_elements_as_it_shrinks() {
    let mut block = Block::from_fn(300, 1, |index| index as u32).unwrap();
    for len in [299, 170, 31, 2, 1] {
        block.shrink(len);
        assert_eq!(block.as_ptr().addr() % 64, 0);
        assert!(block.iter().copied().eq(0..len as u32));
    }
    block.shrink(0);
    assert!(block.is_empty());
}

#[test]
fn each_element_is_dropped_once_even_if_a_later_one_fails() {
    let shared = Rc::new(());
    let element = |index| if index < 5 { Ok(shared.clone()) } else { Err(Error::OUT_OF_MEMORY) };
    let block = Block::try_from_fn(5, element).unwrap();
    assert!(Block::try_from_fn(9, element).is_err());
    assert_eq!(Rc::strong_count(&shared), 6);
    drop(block);
    assert_eq!(Rc::strong_count(&shared), 1);
}

#[test]
fn an_arena_fills_its_lowest_hole_first_as_it_grows_and_shrinks() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut arena = Arena::new(Block::from_fn(100, 1, |index| index as u32).unwrap()).unwrap();
    let mut live: Vec<u32> = (0..100).collect();
    // Past 4,096 elements a section has several words. Miri would take an hour to get there.
    let pace = if cfg!(miri) { 40 } else { 1 };
    let mut unused: BTreeSet<u32> = (100..20_000 / pace).collect();
    for (steps, share_of_adds) in [(12_000, 0.9), (4000, 0.5), (12_000, 0.05), (16_000, 0.9)] {
        for _ in 0..steps / pace {
            if live.is_empty() || rng.f64() < share_of_adds {
                let lowest = unused.pop_first().unwrap();
                assert_eq!(arena.add(lowest), Ok(lowest));
                live.push(lowest);
            } else {
                let index = live.swap_remove(rng.usize(..live.len()));
                assert_eq!(arena[index], index);
                arena.free(index);
                unused.insert(index);
            }
        }
        assert_eq!(arena.live(), live.len());
        assert_eq!(arena.len(), live.iter().max().map_or(0, |&last| last as usize + 1));
    }
}

#[test]
fn a_shared_value_is_dropped_with_its_last_clone_on_any_thread() {
    let value = std::sync::Arc::new(7);
    let first = shared::Shared::new(value.clone()).unwrap();
    std::thread::scope(|scope| {
        for clone in [first.clone(), first.clone(), first] {
            scope.spawn(move || assert_eq!(**clone, 7));
        }
    });
    assert_eq!(std::sync::Arc::strong_count(&value), 1);
}
