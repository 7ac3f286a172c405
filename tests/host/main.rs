//! What a host program may do to the safe API of every family. `host.c` does more to the shared library.

mod batches;
#[path = "../common/mod.rs"]
mod common;
mod float_state;
mod hardening;
mod jobs;
mod memory;
