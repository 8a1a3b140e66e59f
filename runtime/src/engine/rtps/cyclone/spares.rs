//! Small samples that have been sent and acknowledged, kept for the next write.
//!
//! Cyclone frees them on the thread that hears the acknowledgement, and allocators are slow to
//! pass memory back between threads. A spare's payload is instead dropped by the thread that reuses
//! it, which is about to allocate another.

use std::sync::Mutex;

use super::sample::Sample;
use crate::hub::lock;

/// About what one acknowledgement can release. With the size below, at most 3 MB is kept.
const MOST_SPARES: usize = 8192;
pub(super) const LARGEST_PAYLOAD: usize = 256;

struct Spare(Box<Sample>);

// SAFETY: the pointers in a spare's header are never followed; the header is replaced on reuse.
unsafe impl Send for Spare {}

static SPARES: Mutex<Vec<Spare>> = Mutex::new(Vec::new());

pub(super) fn keep(sample: Box<Sample>) {
    let mut spares = lock(&SPARES);
    if spares.len() < MOST_SPARES {
        spares.push(Spare(sample));
    }
}

pub(super) fn take() -> Option<Box<Sample>> {
    lock(&SPARES).pop().map(|spare| spare.0)
}
