//! Buffers that a thread reuses from call to call.

use std::cell::Cell;
use std::thread::LocalKey;

use crate::lifecycle::RawSample;

/// A buffer that one huge call has grown past this is given back.
const KEPT_BYTES: usize = 8 << 20;

thread_local! {
    pub(super) static BYTES: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    pub(super) static SAMPLES: Cell<Vec<RawSample>> = const { Cell::new(Vec::new()) };
}

/// Lends an empty buffer. A nested call, or one from a dying thread, gets a new one.
pub(super) fn with<T, R>(
    key: &'static LocalKey<Cell<Vec<T>>>,
    work: impl FnOnce(&mut Vec<T>) -> R,
) -> R {
    let mut buffer = key.try_with(Cell::take).unwrap_or_default();
    let result = work(&mut buffer);
    if buffer.capacity() * size_of::<T>() <= KEPT_BYTES {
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
