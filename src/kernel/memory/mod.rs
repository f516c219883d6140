//! Huge pages and prefetching: the two things that a large run needs from the hardware and safe
//! Rust cannot ask for. `docs/performance.md` has what each gains.

#![allow(unsafe_code)]

mod array;
mod pages;
mod prefetch;

pub(crate) use array::HugeVec;
pub(crate) use prefetch::{prefetch, prefetch_all, prefetch_whole};
