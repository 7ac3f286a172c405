//! The C API's option structs can grow. None has grown yet, so this test makes one that has.

#[allow(dead_code, clippy::undocumented_unsafe_blocks)]
#[path = "../../src/capi/options.rs"]
mod options;
#[allow(dead_code, clippy::undocumented_unsafe_blocks)]
#[path = "../../src/capi/pointers.rs"]
mod pointers;

use options::{Options, read_options, write_options};

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
struct Grown {
    size: u32,
    released: u32,
    added_second: u64,
    added_third: u64,
}

impl Options for Grown {
    const NAME: &str = "grown";
    const RELEASED_SIZE: usize = 8;

    fn defaults() -> Self {
        Grown { size: 0, released: 1, added_second: 2, added_third: 3 }
    }
}

#[test]
fn the_struct_of_each_release_is_read_with_defaults_for_what_it_lacks() {
    for (words, added) in [(1, [2, 3]), (2, [20, 3]), (3, [20, 30])] {
        // The allocation has exactly the caller's size, so a sanitizer sees any access beyond it.
        let (mut memory, size) = (vec![0_u64; words], 8 * words);
        let given = memory.as_mut_ptr().cast::<Grown>();
        // SAFETY: the memory is aligned, and has `size` bytes.
        let read = unsafe {
            write_options(given, size, Grown { size: 0, released: 10, added_second: 20, added_third: 30 })
                .unwrap();
            *read_options(given).unwrap()
        };
        assert_eq!(
            read,
            Grown { size: size as u32, released: 10, added_second: added[0], added_third: added[1] }
        );
    }
}

#[test]
fn the_initialiser_writes_no_more_than_the_size() {
    let mut memory = [u64::MAX; 3];
    // SAFETY: the memory is aligned, and large enough.
    unsafe { write_options(memory.as_mut_ptr().cast(), 16, Grown::defaults()) }.unwrap();
    assert_eq!(memory[1..], [2, u64::MAX]);
}

#[test]
fn a_size_that_no_release_had_is_refused() {
    for (size, words) in [(0, "is 0, not 24"), (12, "is 12, not 24"), (32, "raystab_grown has 24 bytes")] {
        let given = Grown { size, ..Grown::defaults() };
        // SAFETY: only the size is read.
        let message = unsafe { read_options(&given) }.unwrap_err().to_string();
        assert!(message.starts_with("grown.size") && message.contains(words), "{message}");
    }
}
