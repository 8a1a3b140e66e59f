//! Buffers that a thread reuses from call to call.

use std::cell::Cell;
use std::thread::LocalKey;

use crate::lifecycle::RawSample;

/// What a buffer holds.
pub(super) trait Element {
    /// A buffer that one huge call has grown past this many is given back.
    const KEPT: usize;
}

impl Element for u8 {
    const KEPT: usize = 8 << 20;
}

impl Element for RawSample {
    const KEPT: usize = 2048;
}

thread_local! {
    pub(super) static BYTES: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    pub(super) static SAMPLES: Cell<Vec<RawSample>> = const { Cell::new(Vec::new()) };
}

/// Lends an empty buffer. A nested call, or one from a dying thread, gets a new one.
pub(super) fn with<T: Element, R>(
    key: &'static LocalKey<Cell<Vec<T>>>,
    work: impl FnOnce(&mut Vec<T>) -> R,
) -> R {
    let mut buffer = key.try_with(Cell::take).unwrap_or_default();
    let result = work(&mut buffer);
    if buffer.capacity() <= T::KEPT {
        buffer.clear();
        let _ = key.try_with(|cell| cell.set(buffer));
    }
    result
}

/// Lends a key's canonical bytes.
pub(super) fn with_key<T: crate::TopicType, R>(
    key: &T::Key,
    work: impl FnOnce(&[u8]) -> R,
) -> crate::Result<R> {
    with(&BYTES, |bytes| {
        crate::xcdr::canonical::of_key::<T>(key, bytes)?;
        Ok(work(bytes))
    })
}
