//! Small samples that have been sent and acknowledged, kept for the next write.
//!
//! Cyclone frees them on the thread that hears the acknowledgement, and allocators are slow to
//! pass memory back between threads. A spare's payload is instead dropped by the thread that reuses
//! it, which is about to allocate another.

use std::sync::{Mutex, PoisonError};

/// About what one acknowledgement can release. With the size below, at most 3 MB is kept.
const MOST_SPARES: usize = 8192;
pub(crate) const LARGEST_PAYLOAD: usize = 256;

pub(crate) struct Spares<T>(Mutex<Vec<Box<T>>>);

impl<T> Spares<T> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub(crate) fn keep(&self, sample: Box<T>) {
        let mut spares = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if spares.len() < MOST_SPARES {
            spares.push(sample);
        }
    }

    pub(crate) fn take(&self) -> Option<Box<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop()
    }
}
