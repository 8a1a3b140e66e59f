//! The little of XCDR2 that type objects need. They are always little-endian.

use alloc::string::String;
use alloc::vec::Vec;

use super::error::{Result, TypeError};

#[derive(Default)]
pub(super) struct Writer(pub(super) Vec<u8>);

impl Writer {
    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub(super) fn align(&mut self, size: usize) {
        self.0.resize(self.0.len().next_multiple_of(size.min(4)), 0);
    }

    /// Writes a number that is given as its bytes.
    pub(super) fn number(&mut self, bytes: &[u8]) {
        self.align(bytes.len());
        self.bytes(bytes);
    }

    pub(super) fn u8(&mut self, value: u8) {
        self.0.push(value);
    }

    pub(super) fn u16(&mut self, value: u16) {
        self.number(&value.to_le_bytes());
    }

    pub(super) fn u32(&mut self, value: u32) {
        self.number(&value.to_le_bytes());
    }

    pub(super) fn string(&mut self, text: &str) {
        self.u32(text.len() as u32 + 1);
        self.bytes(text.as_bytes());
        self.u8(0);
    }

    pub(super) fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.u8(value.is_some().into());
        if let Some(value) = value {
            write(self, value);
        }
    }

    /// Writes an appendable type, after its length.
    pub(super) fn delimited(&mut self, write: impl FnOnce(&mut Self)) {
        self.u32(0);
        let start = self.0.len();
        write(self);
        let length = (self.0.len() - start) as u32;
        self.0[start - 4..start].copy_from_slice(&length.to_le_bytes());
    }

    /// Writes a sequence of anything but primitives.
    pub(super) fn sequence<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.delimited(|out| {
            let items = items.into_iter();
            out.u32(items.len() as u32);
            items.for_each(|item| write(out, item));
        });
    }
}

#[derive(Clone)]
pub(super) struct Reader<'a> {
    data: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(data: &'a [u8]) -> Self {
        Self { data, position: 0 }
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.position.next_multiple_of(4) >= self.data.len()
    }

    pub(super) fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes = self.data.get(self.position..).and_then(|rest| rest.get(..count));
        let bytes = bytes.ok_or_else(|| TypeError::new("a type object ends too soon"))?;
        self.position += count;
        Ok(bytes)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.bytes(N)?;
        Ok(core::array::from_fn(|index| bytes[index]))
    }

    /// Reads an unsigned number of up to eight bytes.
    pub(super) fn number(&mut self, size: usize) -> Result<u64> {
        self.position = self.position.next_multiple_of(size.min(4));
        Ok(self.bytes(size)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub(super) fn u8(&mut self) -> Result<u8> {
        Ok(self.number(1)? as u8)
    }

    pub(super) fn u16(&mut self) -> Result<u16> {
        Ok(self.number(2)? as u16)
    }

    pub(super) fn u32(&mut self) -> Result<u32> {
        Ok(self.number(4)? as u32)
    }

    pub(super) fn string(&mut self) -> Result<String> {
        let length = self.u32()? as usize;
        let bytes = self.bytes(length)?;
        let text = str::from_utf8(bytes.strip_suffix(&[0]).unwrap_or(bytes)).ok();
        let text = text.filter(|text| !text.contains('\0'));
        text.map(String::from)
            .ok_or_else(|| TypeError::new("a type object holds a malformed string"))
    }

    pub(super) fn optional<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.u8()? == 0 { Ok(None) } else { read(self).map(Some) }
    }

    /// The contents of an appendable type or a sequence, which this reader moves past.
    pub(super) fn delimited(&mut self) -> Result<Self> {
        let length = self.u32()? as usize;
        self.bytes(length).map(Self::new)
    }

    /// The same, as bytes that begin with the length.
    pub(super) fn delimited_bytes(&mut self) -> Result<&'a [u8]> {
        let contents = self.delimited()?;
        Ok(&self.data[self.position - contents.data.len() - 4..self.position])
    }

    /// Reads a count and so many items, each of which takes at least one byte.
    pub(super) fn counted<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..self.u32()?).map(|_| read(self)).collect()
    }

    /// Reads a sequence of appendable types.
    pub(super) fn sequence<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.delimited()?.counted(|items| read(&mut items.delimited()?))
    }
}
