//! An allocator for the temporaries of exact arithmetic, which have no way to report a failure.
//!
//! It takes memory from the heap, and from a fixed reserve when the heap refuses. Whatever outlives one decision is
//! made under [`lasting`], so the reserve only ever holds the numbers of the decisions that are under way.

use std::alloc::Layout;
use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;
use std::sync::Mutex;

use allocator_api2::alloc::{AllocError, Allocator, Global};

/// What `?` turns into the library's error.
pub(crate) struct OutOfMemory;

/// The size of the reserve. The system gives it no pages until it is used.
const RESERVE_BYTES: usize = 4 << 20;

/// The size of the smallest chunk, and the alignment of all.
const GRANULE: usize = 16;

#[repr(align(16))]
struct Reserve(UnsafeCell<[u8; RESERVE_BYTES]>);

// SAFETY: `CHUNKS` hands each byte to one owner at a time.
unsafe impl Sync for Reserve {}

static RESERVE: Reserve = Reserve(UnsafeCell::new([0; RESERVE_BYTES]));

/// The reserve is cut into chunks whose sizes are powers of two.
struct Chunks {
    /// The bytes that have been cut so far.
    cut: usize,
    /// For each binary logarithm of a size, the offset of a free chunk. That chunk holds the offset of the next.
    free: [Option<usize>; usize::BITS as usize],
    in_use: usize,
}

impl Chunks {
    const UNCUT: Chunks = Chunks { cut: 0, free: [None; usize::BITS as usize], in_use: 0 };
}

static CHUNKS: Mutex<Chunks> = Mutex::new(Chunks::UNCUT);

thread_local! {
    /// How often this thread has drawn on the reserve.
    static DRAWS: Cell<usize> = const { Cell::new(0) };
}

fn address_of(offset: usize) -> *mut u8 {
    RESERVE.0.get().cast::<u8>().wrapping_add(offset)
}

fn chunk_size(layout: Layout) -> usize {
    layout.size().max(GRANULE).next_power_of_two()
}

#[cold]
fn draw(layout: Layout) -> Option<NonNull<[u8]>> {
    let (size, mut chunks) = (chunk_size(layout), CHUNKS.lock().ok().filter(|_| layout.align() <= GRANULE)?);
    let class = size.ilog2() as usize;
    let offset = match chunks.free[class] {
        Some(offset) => {
            // SAFETY: the invariant of `free`.
            chunks.free[class] = unsafe { address_of(offset).cast::<Option<usize>>().read() };
            offset
        }
        None if size <= RESERVE_BYTES - chunks.cut => {
            chunks.cut += size;
            chunks.cut - size
        }
        None => return None,
    };
    chunks.in_use += 1;
    DRAWS.set(DRAWS.get().wrapping_add(1));
    Some(NonNull::slice_from_raw_parts(NonNull::new(address_of(offset))?, layout.size()))
}

/// The chunk was drawn with this layout, and its owner is done with it.
#[cold]
unsafe fn give_back(offset: usize, layout: Layout) {
    let Ok(mut chunks) = CHUNKS.lock() else { return };
    let next = chunks.free[chunk_size(layout).ilog2() as usize].replace(offset);
    // SAFETY: the chunk is free, and large and aligned enough.
    unsafe { address_of(offset).cast::<Option<usize>>().write(next) };
    chunks.in_use -= 1;
    if chunks.in_use == 0 {
        *chunks = Chunks::UNCUT;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct HeapOrReserve;

// SAFETY: memory comes from the global allocator or is a chunk of the reserve, and goes back to where it came from.
unsafe impl Allocator for HeapOrReserve {
    #[inline]
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        Global.allocate(layout).or_else(|error| draw(layout).ok_or(error))
    }

    #[inline]
    unsafe fn deallocate(&self, pointer: NonNull<u8>, layout: Layout) {
        let offset = pointer.addr().get().wrapping_sub(address_of(0).addr());
        // SAFETY: the caller's contract.
        unsafe {
            if offset < RESERVE_BYTES {
                give_back(offset, layout)
            } else {
                Global.deallocate(pointer, layout)
            }
        }
    }
}

/// Makes a value that outlives one decision. It fails if that drew on the reserve, which such a value would use up.
#[inline(always)]
pub(crate) fn lasting<T>(make: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    let before = DRAWS.get();
    let value = make();
    if DRAWS.get() == before { Ok(value) } else { Err(OutOfMemory) }
}
