//! Writing numbers and lengths, aligned and in order.

use alloc::vec::Vec;

use super::{Alignment, Extensibility, Number, Output, Room, Scope};
use crate::{Encoding, Error, ErrorKind, LongDouble, MAX_DEPTH, Representation, Result, encoding};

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
    room: Room,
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
        encoding::pad(&mut payload, 0, Room::Unknown);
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
            room: Room::Unknown,
        }
    }

    /// Writes even what breaks a bound, since every key has a hash.
    #[must_use]
    pub fn unchecked(mut self) -> Self {
        self.checked = false;
        self
    }

    #[inline]
    pub(crate) fn with_room(mut self, room: Room) -> Self {
        self.room = room;
        self
    }

    /// What was written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn finish(self) -> O {
        self.output
    }

    /// Lends its output to code that is not inlined, for the reason that a decoder is lent.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn lend<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let mut copy = Self { output: core::mem::take(&mut self.output), ..*self };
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
        self.output.pad(padding, self.room);
        self.offset += padding;
    }

    /// Writes bytes as they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.alignment.forget();
        self.put(bytes);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.offset += bytes.as_ref().len();
        self.output.put(bytes, self.room);
    }

    /// Writes a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number<N: Number>(&mut self, number: N) {
        self.align(size_of::<N>());
        let number = if self.swap { number.swapped() } else { number };
        self.put(number.bytes());
    }

    /// Writes numbers in one copy. No numbers need no padding.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn numbers<N: Number>(&mut self, numbers: &[N]) {
        if numbers.is_empty() {
            return;
        }
        self.align(size_of::<N>());
        if self.swap && size_of::<N>() > 1 {
            self.output.put_swapped(numbers, self.room);
            self.offset += size_of_val(numbers);
        } else {
            self.put(bytemuck::cast_slice::<_, u8>(numbers));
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
        if needed && self.is_xcdr2() { self.reserve_length() } else { Delimiter::NONE }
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
            let length = if self.swap { length.swap_bytes() } else { length };
            self.output.amend(start, length.to_ne_bytes());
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
