//! Where an encoder puts its bytes.

use alloc::vec::Vec;

use super::Number;
use super::number::SHORT_RUN;

/// Where an [`Encoder`](super::Encoder) puts its bytes.
pub trait Output: Default {
    /// The bytes are thrown away, so there is no need to check them.
    const DISCARDS: bool;
    /// How many bytes it has.
    fn size(&self) -> usize;
    /// Appends bytes.
    fn put(&mut self, bytes: impl AsRef<[u8]>, room: Room);
    /// Appends numbers, each with its bytes reversed.
    fn put_swapped<N: Number>(&mut self, numbers: &[N], room: Room);
    /// Appends up to seven zeros.
    fn pad(&mut self, count: usize, room: Room);
    /// Overwrites the four bytes that end at `end`.
    fn amend(&mut self, end: usize, bytes: [u8; 4]);
}

/// Whether a buffer may have to grow. In inlined code that never grows one, places are constants
/// and most checks of capacity fold away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Room {
    /// It may.
    Unknown,
    /// It has the capacity that a [`Counter`] gave for the same value.
    Counted,
}

/// Padding is stored as one word and then cut, which needs this much room.
const PADDING_WORD: usize = 8;

impl Output for Vec<u8> {
    const DISCARDS: bool = false;

    #[inline]
    fn size(&self) -> usize {
        self.len()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, bytes: impl AsRef<[u8]>, room: Room) {
        // Taking both by value leaves their addresses untaken, so that they can stay in registers.
        #[cold]
        #[inline(never)]
        fn grown(mut buffer: Vec<u8>, bytes: impl AsRef<[u8]>) -> Vec<u8> {
            buffer.extend_from_slice(bytes.as_ref());
            buffer
        }
        // Should `extend_from_slice` keep its own call to grow, only this local has its address taken.
        let mut buffer = core::mem::take(self);
        *self = if bytes.as_ref().len() <= buffer.capacity() - buffer.len() {
            buffer.extend_from_slice(bytes.as_ref());
            buffer
        } else {
            assert!(room == Room::Unknown, "a value outgrew its counted size");
            grown(buffer, bytes)
        };
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_swapped<N: Number>(&mut self, numbers: &[N], room: Room) {
        if size_of_val(numbers) <= SHORT_RUN {
            for number in numbers {
                self.put(number.swapped().bytes(), room);
            }
        } else {
            *self = N::append_swapped(numbers, core::mem::take(self));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pad(&mut self, count: usize, room: Room) {
        let length = self.len();
        if count == 0 {
        } else if room == Room::Counted || PADDING_WORD <= self.capacity() - length {
            self.put([0; PADDING_WORD], room);
            self.truncate(length + count);
        } else {
            *self = padded(core::mem::take(self), count);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn amend(&mut self, end: usize, bytes: [u8; 4]) {
        self[end - 4..end].copy_from_slice(&bytes);
    }
}

/// Grows a buffer only if the padding itself does not fit.
#[cold]
fn padded(mut buffer: Vec<u8>, count: usize) -> Vec<u8> {
    buffer.resize(buffer.len() + count, 0);
    buffer
}

/// An [`Output`] that only counts, to size a buffer.
#[derive(Debug, Default)]
pub struct Counter(usize);

impl Counter {
    /// The capacity that the counted bytes need, with any padding after them.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.0.next_multiple_of(4) + PADDING_WORD
    }
}

impl Output for Counter {
    const DISCARDS: bool = true;

    #[inline]
    fn size(&self) -> usize {
        self.0
    }

    #[inline]
    fn put(&mut self, bytes: impl AsRef<[u8]>, _: Room) {
        self.0 += bytes.as_ref().len();
    }

    #[inline]
    fn put_swapped<N: Number>(&mut self, numbers: &[N], _: Room) {
        self.0 += size_of_val(numbers);
    }

    #[inline]
    fn pad(&mut self, count: usize, _: Room) {
        self.0 += count;
    }

    #[inline]
    fn amend(&mut self, _: usize, _: [u8; 4]) {}
}
