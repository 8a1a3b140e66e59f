//! Buffers that a thread reuses from call to call.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::thread::LocalKey;

use crate::lifecycle::RawSample;

thread_local! {
    static BYTES: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    static SAMPLES: Cell<Vec<RawSample>> = const { Cell::new(Vec::new()) };
}

/// What a buffer holds.
pub(super) trait Element: Sized + 'static {
    const BUFFER: &'static LocalKey<Cell<Vec<Self>>>;
    /// A buffer that one huge call has grown past this many is freed.
    const KEPT: usize;
}

impl Element for u8 {
    const BUFFER: &'static LocalKey<Cell<Vec<Self>>> = &BYTES;
    const KEPT: usize = 8 << 20;
}

impl Element for RawSample {
    const BUFFER: &'static LocalKey<Cell<Vec<Self>>> = &SAMPLES;
    const KEPT: usize = 2048;
}

/// The thread's buffer, until this is dropped.
pub(super) struct Loan<T: Element>(Vec<T>);

/// Lends an empty buffer. A nested call, or one from a dying thread, gets a new one.
#[inline]
pub(super) fn lend<T: Element>() -> Loan<T> {
    Loan(T::BUFFER.try_with(Cell::take).unwrap_or_default())
}

impl<T: Element> Deref for Loan<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T: Element> DerefMut for Loan<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Element> Drop for Loan<T> {
    #[inline]
    fn drop(&mut self) {
        if self.0.capacity() <= T::KEPT {
            self.0.clear();
            let _ = T::BUFFER.try_with(|cell| cell.set(std::mem::take(&mut self.0)));
        }
    }
}

/// Lends a key's canonical bytes.
pub(super) fn with_key<T: crate::TopicType, R>(
    key: &T::Key,
    work: impl FnOnce(&[u8]) -> R,
) -> crate::Result<R> {
    let mut bytes = lend::<u8>();
    crate::xcdr::canonical::of_key::<T>(key, &mut bytes)?;
    Ok(work(&bytes))
}
