//! Writing numbers and lengths, aligned and in order.

use super::{Number, Scope, depth_limit};
use crate::xcdr::{Encoding, Error, ErrorKind, LongDouble, Representation, Result};

/// Where an [`Encoder`] puts its bytes.
pub trait Output {
    /// The bytes are thrown away, so there is no need to check them.
    const DISCARDS: bool;
    /// How many bytes it has.
    fn size(&self) -> usize;
    /// Appends bytes.
    fn put(&mut self, bytes: &[u8]);
    /// Appends up to seven zeros.
    fn pad(&mut self, count: usize);
    /// Changes the bytes from `start` on.
    fn amend(&mut self, start: usize, change: impl FnOnce(&mut [u8]));
}

impl Output for Vec<u8> {
    const DISCARDS: bool = false;

    #[inline]
    fn size(&self) -> usize {
        self.len()
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }

    #[inline]
    fn pad(&mut self, count: usize) {
        #[inline(never)]
        fn pad(buffer: &mut Vec<u8>, count: usize) {
            for _ in 0..count {
                buffer.push(0);
            }
        }
        if count != 0 {
            pad(self, count);
        }
    }

    #[inline]
    fn amend(&mut self, start: usize, change: impl FnOnce(&mut [u8])) {
        change(&mut self[start..]);
    }
}

/// An [`Output`] that only counts, to size a buffer exactly.
#[derive(Debug, Default)]
pub struct Counter(usize);

impl Counter {
    /// How many bytes were written.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.0
    }
}

impl Output for Counter {
    const DISCARDS: bool = true;

    #[inline]
    fn size(&self) -> usize {
        self.0
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    #[inline]
    fn pad(&mut self, count: usize) {
        self.0 += count;
    }

    #[inline]
    fn amend(&mut self, _: usize, _: impl FnOnce(&mut [u8])) {}
}

/// Writes the body of a payload.
#[derive(Debug)]
pub struct Encoder<O> {
    pub(super) output: O,
    /// The offset that alignment counts from.
    pub(super) origin: usize,
    max_alignment: usize,
    depth: usize,
    encoding: Encoding,
    swap: bool,
    scope: Scope,
    checked: bool,
}

/// A length that is filled in once what it measures has been written.
#[derive(Debug)]
#[must_use]
pub struct Delimiter(Option<usize>);

impl Delimiter {
    pub(super) const NONE: Self = Self(None);

    #[inline]
    pub(super) fn is_none(&self) -> bool {
        self.0.is_none()
    }
}

impl<O: Output> Encoder<O> {
    /// Writes a body after whatever `output` holds.
    #[inline]
    pub fn new(output: O, encoding: Encoding, scope: Scope) -> Self {
        Self {
            origin: output.size(),
            output,
            max_alignment: encoding.representation().max_alignment(),
            depth: 0,
            encoding,
            swap: encoding.is_big_endian() != cfg!(target_endian = "big"),
            scope,
            checked: true,
        }
    }

    /// Writes even what breaks a bound, since every key has a hash.
    #[must_use]
    pub fn unchecked(mut self) -> Self {
        self.checked = false;
        self
    }

    /// What was written.
    #[inline]
    pub fn finish(self) -> O {
        self.output
    }

    /// The encoding being written.
    #[inline]
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// How much of the value is being written.
    #[inline]
    pub fn scope(&self) -> Scope {
        self.scope
    }

    #[inline]
    pub(super) fn is_xcdr2(&self) -> bool {
        self.encoding.representation() == Representation::Xcdr2
    }

    /// Reports a value that its IDL type cannot hold.
    #[inline]
    pub fn refuse(&self, error: Error) -> Result<()> {
        if self.checked { Err(error) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn align(&mut self, size: usize) {
        let alignment = if size > 4 { self.max_alignment } else { size };
        self.output
            .pad(self.origin.wrapping_sub(self.output.size()) & (alignment - 1));
    }

    /// Writes bytes as they are.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.output.put(bytes);
    }

    /// Writes a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number<N: Number>(&mut self, number: N) {
        self.align(size_of::<N>());
        let number = if self.swap { number.swapped() } else { number };
        self.output.put(bytemuck::bytes_of(&number));
    }

    /// Writes numbers in one copy. No numbers need no padding.
    #[inline]
    pub fn numbers<N: Number>(&mut self, numbers: &[N]) {
        if numbers.is_empty() {
            return;
        }
        self.align(size_of::<N>());
        let start = self.output.size();
        self.output.put(bytemuck::cast_slice(numbers));
        if self.swap && size_of::<N>() > 1 {
            self.output.amend(start, N::swap_each);
        }
    }

    /// Writes a boolean.
    #[inline]
    pub fn boolean(&mut self, value: bool) -> Result<()> {
        self.number(u8::from(value));
        Ok(())
    }

    /// Writes a `long double`.
    #[inline]
    pub fn long_double(&mut self, value: LongDouble) -> Result<()> {
        self.number(value.to_bits());
        Ok(())
    }

    /// Writes the length of a string or collection.
    #[inline]
    pub fn length(&mut self, length: usize) -> Result<()> {
        self.number(narrow(length)?);
        Ok(())
    }

    /// Begins what XCDR2 delimits if it is `needed`: a collection of anything but primitives.
    #[inline]
    pub fn begin_delimited(&mut self, needed: bool) -> Delimiter {
        if needed && self.is_xcdr2() {
            self.reserve_length()
        } else {
            Delimiter::NONE
        }
    }

    #[inline]
    pub(super) fn reserve_length(&mut self) -> Delimiter {
        self.number(0_u32);
        Delimiter(Some(self.output.size()))
    }

    /// Fills in a length.
    #[inline]
    pub fn end_delimited(&mut self, delimiter: Delimiter) -> Result<()> {
        if let Some(start) = delimiter.0 {
            let length = narrow(self.output.size() - start)?;
            let length = if self.swap {
                length.swap_bytes()
            } else {
                length
            };
            self.output.amend(start - 4, |bytes| {
                bytes[..4].copy_from_slice(&length.to_ne_bytes())
            });
        }
        Ok(())
    }

    /// Goes a level deeper, into a struct or union of `size` bytes in memory.
    #[inline]
    pub(super) fn descend(&mut self, size: usize) -> Result<()> {
        if self.depth >= depth_limit(size) {
            return Err(Error::too_deep(depth_limit(size)));
        }
        self.depth += 1;
        Ok(())
    }

    #[inline]
    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }
}

#[inline]
fn narrow(length: usize) -> Result<u32> {
    #[cold]
    fn too_long(length: usize) -> Error {
        Error::new(
            ErrorKind::TooLarge,
            format_args!("a length of {length} does not fit in XCDR's 32 bits"),
        )
    }
    u32::try_from(length).map_err(|_| too_long(length))
}
