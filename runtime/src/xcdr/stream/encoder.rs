//! Writing numbers and lengths, aligned and in order.

use super::{Alignment, Extensibility, Number, Scope};
use crate::xcdr::{
    Encoding, Error, ErrorKind, LongDouble, MAX_DEPTH, Representation, Result, encoding,
};

/// Where an [`Encoder`] puts its bytes.
pub trait Output: Default {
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, bytes: &[u8]) {
        #[cold]
        fn grown(mut buffer: Vec<u8>, bytes: &[u8]) -> Vec<u8> {
            buffer.extend_from_slice(bytes);
            buffer
        }
        // Growing by value leaves the vector's address untaken, so that it can stay in registers.
        if bytes.len() <= self.capacity() - self.len() {
            self.extend_from_slice(bytes);
        } else {
            *self = grown(std::mem::take(self), bytes);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pad(&mut self, count: usize) {
        #[cold]
        fn padded(mut buffer: Vec<u8>, count: usize) -> Vec<u8> {
            buffer.resize(buffer.len() + count, 0);
            buffer
        }
        let length = self.len();
        if count == 0 {
        } else if 8 <= self.capacity() - length {
            self.extend_from_slice(&[0; 8]);
            self.truncate(length + count);
        } else {
            *self = padded(std::mem::take(self), count);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn amend(&mut self, start: usize, change: impl FnOnce(&mut [u8])) {
        change(&mut self[start..]);
    }
}

/// An [`Output`] that only counts, to size a buffer exactly.
#[derive(Debug, Default)]
pub struct Counter(usize);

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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn amend(&mut self, _: usize, _: impl FnOnce(&mut [u8])) {}
}

/// Writes the body of a payload.
#[derive(Debug)]
pub struct Encoder<O> {
    output: O,
    /// How far the end is from where alignment counts.
    pub(super) offset: usize,
    pub(super) alignment: Alignment,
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

impl Encoder<Vec<u8>> {
    /// A whole payload: a header, the body that `write` writes, and padding.
    pub fn payload(
        encoding: Encoding,
        extensibility: Extensibility,
        scope: Scope,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Vec<u8>> {
        let mut encoder = Self::new(encoding.header(extensibility).into(), encoding, scope);
        write(&mut encoder)?;
        let mut payload = encoder.finish();
        encoding::pad(&mut payload, 0);
        Ok(payload)
    }
}

impl<O: Output> Encoder<O> {
    /// Writes a body after whatever `output` holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(output: O, encoding: Encoding, scope: Scope) -> Self {
        Self {
            offset: 0,
            output,
            alignment: Alignment::at_start(encoding.representation()),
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn finish(self) -> O {
        self.output
    }

    /// Lends its output to code that is not inlined, for the reason that a decoder is lent.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::xcdr) fn lend<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let mut copy = Self {
            output: std::mem::take(&mut self.output),
            ..*self
        };
        let value = write(&mut copy);
        (self.output, self.offset) = (copy.output, copy.offset);
        self.alignment.forget();
        value
    }

    /// The encoding being written.
    #[inline]
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// How much of the value is being written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scope(&self) -> Scope {
        self.scope
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn is_xcdr2(&self) -> bool {
        self.encoding.representation() == Representation::Xcdr2
    }

    /// Reports a value that its IDL type cannot hold.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn refuse(&self, error: Error) -> Result<()> {
        if self.checked { Err(error) } else { Ok(()) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn align(&mut self, size: usize) {
        let padding = self.alignment.padding(self.offset, size);
        self.output.pad(padding);
        self.offset += padding;
    }

    /// Writes bytes as they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.alignment.forget();
        self.put(bytes);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, bytes: &[u8]) {
        self.output.put(bytes);
        self.offset += bytes.len();
    }

    /// Writes a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number<N: Number>(&mut self, number: N) {
        self.align(size_of::<N>());
        let number = if self.swap { number.swapped() } else { number };
        self.put(bytemuck::bytes_of(&number));
    }

    /// Writes numbers in one copy. No numbers need no padding.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn numbers<N: Number>(&mut self, numbers: &[N]) {
        if numbers.is_empty() {
            return;
        }
        self.align(size_of::<N>());
        let start = self.output.size();
        self.put(bytemuck::cast_slice(numbers));
        if self.swap && size_of::<N>() > 1 {
            self.output.amend(start, N::swap_each);
        }
    }

    /// Writes a boolean.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn boolean(&mut self, value: bool) -> Result<()> {
        self.number(u8::from(value));
        Ok(())
    }

    /// Writes a `long double`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn long_double(&mut self, value: LongDouble) -> Result<()> {
        self.number(value.to_bits());
        Ok(())
    }

    /// Writes the length of a string or collection.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn length(&mut self, length: usize) -> Result<()> {
        self.number(narrow(length)?);
        Ok(())
    }

    /// Begins what XCDR2 delimits if it is `needed`: a collection of anything but primitives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_delimited(&mut self, needed: bool) -> Delimiter {
        if needed && self.is_xcdr2() {
            self.reserve_length()
        } else {
            Delimiter::NONE
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn reserve_length(&mut self) -> Delimiter {
        self.number(0_u32);
        Delimiter(Some(self.output.size()))
    }

    /// Fills in a length.
    #[cfg_attr(not(debug_assertions), inline(always))]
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

    /// Goes a level deeper, into a struct or union.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn descend(&mut self) -> Result<()> {
        if self.depth >= MAX_DEPTH {
            return Err(Error::too_deep(MAX_DEPTH));
        }
        self.depth += 1;
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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
