//! Buffers that a thread reuses from call to call.

use std::cell::RefCell;
use std::thread::LocalKey;

use crate::lifecycle::RawSample;

thread_local! {
    static BYTES: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static SAMPLES: RefCell<Vec<RawSample>> = const { RefCell::new(Vec::new()) };
}

/// What a buffer holds.
pub(super) trait Element: Sized + 'static {
    const BUFFER: &'static LocalKey<RefCell<Vec<Self>>>;
    /// A buffer that one huge call has grown past this many is freed.
    const KEPT: usize;
}

impl Element for u8 {
    const BUFFER: &'static LocalKey<RefCell<Vec<Self>>> = &BYTES;
    const KEPT: usize = 8 << 20;
}

impl Element for RawSample {
    const BUFFER: &'static LocalKey<RefCell<Vec<Self>>> = &SAMPLES;
    const KEPT: usize = 2048;
}

/// Lends an empty buffer. A nested call, or one from a dying thread, gets a new one.
#[inline]
pub(super) fn lend<T: Element, R>(mut work: impl FnMut(&mut Vec<T>) -> R) -> R {
    let with_own = T::BUFFER.try_with(|buffer| {
        let mut buffer = buffer.try_borrow_mut().ok()?;
        // Only a panic leaves anything behind.
        buffer.clear();
        let result = work(&mut buffer);
        buffer.clear();
        if buffer.capacity() > T::KEPT {
            *buffer = Vec::new();
        }
        Some(result)
    });
    with_own.ok().flatten().unwrap_or_else(|| work(&mut Vec::new()))
}

/// Lends a key's canonical bytes.
pub(super) fn with_key<T: crate::TopicType, R>(
    key: &T::Key,
    mut work: impl FnMut(&[u8]) -> R,
) -> crate::Result<R> {
    lend(|bytes| {
        crate::xcdr::canonical::of_key::<T>(key, bytes)?;
        Ok(work(bytes))
    })
}
