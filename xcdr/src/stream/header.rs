//! The headers that stand before the members of a mutable type, and before XCDR1's optionals.

use core::ops::Range;

use super::{Decoder, Delimiter, Encoder, Extensibility, Output, Scope};
use crate::{Error, ErrorKind, Result};

const ID_MASK: u32 = tenure_types::MAX_MEMBER_ID;
const XCDR2_MUST_UNDERSTAND: u32 = 1 << 31;

// XCDR1's flags lead a 16-bit id in the short header, and a 32-bit id in the long one.
const VENDOR_SPECIFIC: u16 = 1 << 15;
const MUST_UNDERSTAND: u16 = 1 << 14;
const LONG_HEADER: u16 = 0x3f01;
const LIST_END: u16 = 0x3f02;
const IGNORE: u16 = 0x3f03;
const LONG_HEADER_LENGTH: u16 = 8;

/// How an XCDR2 member header gives the member's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LengthCode {
    /// It is 1 byte.
    OneByte = 0,
    /// It is 2 bytes.
    TwoBytes = 1,
    /// It is 4 bytes.
    FourBytes = 2,
    /// It is 8 bytes.
    EightBytes = 3,
    /// The length follows the header.
    Explicit = 4,
    /// The value begins with a count of the bytes that follow.
    CountsBytes = 5,
    /// The value begins with a count of the 4-byte elements that follow.
    CountsFours = 6,
    /// The value begins with a count of the 8-byte elements that follow.
    CountsEights = 7,
}

impl LengthCode {
    /// The code for a primitive of `size` bytes.
    pub const fn of_size(size: usize) -> Self {
        match size {
            1 => Self::OneByte,
            2 => Self::TwoBytes,
            4 => Self::FourBytes,
            8 => Self::EightBytes,
            _ => Self::Explicit,
        }
    }

    /// The code for a sequence of primitives that have this code.
    #[must_use]
    pub const fn of_sequence(self) -> Self {
        match self {
            Self::OneByte => Self::CountsBytes,
            Self::FourBytes => Self::CountsFours,
            Self::EightBytes => Self::CountsEights,
            _ => Self::Explicit,
        }
    }
}

/// A member whose header has been written.
#[derive(Debug)]
#[must_use]
pub struct OpenMember {
    length: Delimiter,
    /// The offset of an XCDR1 value in what holds it. Its own alignment counts from its start.
    outer_offset: usize,
}

impl<O: Output> Encoder<O> {
    /// Begins a struct or union.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_aggregate(&mut self, extensibility: Extensibility) -> Result<Delimiter> {
        self.descend()?;
        let delimited = extensibility != Extensibility::Final && self.scope() != Scope::KeyHash;
        Ok(self.begin_delimited(delimited))
    }

    /// Ends a struct or union.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_aggregate(
        &mut self,
        extensibility: Extensibility,
        delimiter: Delimiter,
    ) -> Result<()> {
        self.ascend();
        if self.has_member_headers(extensibility) && !self.is_xcdr2() {
            self.short_header(MUST_UNDERSTAND | LIST_END, 0);
        }
        self.end_delimited(delimiter)
    }

    /// Writes what precedes a member's value. `present` is set for an optional member, and an
    /// absent one gives `None`, with nothing more to write.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_member(
        &mut self,
        extensibility: Extensibility,
        id: u32,
        must_understand: bool,
        code: LengthCode,
        present: Option<bool>,
    ) -> Option<OpenMember> {
        let listed = self.has_member_headers(extensibility);
        let length = match present {
            Some(false) if listed => return None,
            None if !listed => Delimiter::NONE,
            _ if listed && self.is_xcdr2() => self.xcdr2_header(id, must_understand, code),
            Some(present) if self.is_xcdr2() || self.scope() == Scope::KeyHash => {
                self.number(u8::from(present));
                Delimiter::NONE
            }
            _ => self.lend(|encoder| encoder.xcdr1_header(id, must_understand)),
        };
        if present == Some(false) {
            return None;
        }
        let outer_offset = self.offset;
        if !length.is_none() && !self.is_xcdr2() {
            self.offset = 0;
        }
        Some(OpenMember { length, outer_offset })
    }

    /// Ends a member that [`Self::begin_member`] began.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_member(&mut self, extensibility: Extensibility, member: OpenMember) -> Result<()> {
        if member.length.is_none() {
            return Ok(());
        }
        if !self.is_xcdr2() {
            if self.offset == 0 {
                // A length of zero would mean that an optional empty struct is absent.
                self.bytes(&[0; 4]);
            } else if extensibility == Extensibility::Mutable {
                // RTI reads only lengths that count their padding.
                self.align(4);
            }
            self.offset += member.outer_offset;
            self.alignment.forget();
        }
        self.end_delimited(member.length)
    }

    #[inline]
    fn has_member_headers(&self, extensibility: Extensibility) -> bool {
        extensibility == Extensibility::Mutable && self.scope() != Scope::KeyHash
    }

    #[inline]
    fn xcdr2_header(&mut self, id: u32, must_understand: bool, code: LengthCode) -> Delimiter {
        let flag = if must_understand { XCDR2_MUST_UNDERSTAND } else { 0 };
        self.number(flag | ((code as u32) << 28) | id);
        self.begin_delimited(code == LengthCode::Explicit)
    }

    /// Always the long form, which suits any id and needs no length in advance.
    fn xcdr1_header(&mut self, id: u32, must_understand: bool) -> Delimiter {
        self.short_header(MUST_UNDERSTAND | LONG_HEADER, LONG_HEADER_LENGTH);
        let flag = if must_understand { MUST_UNDERSTAND } else { 0 };
        self.number((u32::from(flag) << 16) | id);
        self.reserve_length()
    }

    fn short_header(&mut self, id: u16, length: u16) {
        self.align(4);
        self.number(id);
        self.number(length);
    }
}

/// A member header that has been read.
pub(super) struct MemberHeader {
    pub(super) id: u32,
    /// The id is the vendor's or the standard's own, and names no member.
    pub(super) reserved: bool,
    pub(super) must_understand: bool,
    pub(super) length: usize,
}

impl Decoder<'_> {
    /// Reads the next header of a list, or `None` at its end.
    #[inline]
    pub(super) fn member_header(&mut self) -> Result<Option<MemberHeader>> {
        if self.is_xcdr2() { self.xcdr2_header() } else { self.xcdr1_header() }
    }

    #[inline]
    fn xcdr2_header(&mut self) -> Result<Option<MemberHeader>> {
        if self.position.next_multiple_of(4) >= self.data.len() {
            return Ok(None);
        }
        let word = self.number::<u32>()?;
        let length = match (word >> 28) & 7 {
            code @ 0..=3 => 1 << code,
            4 => self.length()?,
            code => {
                let count = self.length()?;
                self.position -= 4;
                count.saturating_mul([1, 4, 8][code as usize - 5]).saturating_add(4)
            }
        };
        let must_understand = word & XCDR2_MUST_UNDERSTAND != 0;
        Ok(Some(MemberHeader { id: word & ID_MASK, reserved: false, must_understand, length }))
    }

    fn xcdr1_header(&mut self) -> Result<Option<MemberHeader>> {
        self.align(4);
        let word = self.number::<u16>()?;
        let length = self.number::<u16>()?;
        let (flags, id, length, reserved) = match word & !MUST_UNDERSTAND {
            LIST_END => return Ok(None),
            IGNORE => (0, IGNORE.into(), length.into(), true),
            LONG_HEADER if length == LONG_HEADER_LENGTH => {
                let word = self.number::<u32>()?;
                ((word >> 16) as u16, word & ID_MASK, self.length()?, false)
            }
            LONG_HEADER => {
                return Err(Error::new(
                    ErrorKind::Malformed,
                    format_args!("a long member header has 8 bytes, not {length}"),
                ));
            }
            id => (word, (id & !VENDOR_SPECIFIC).into(), length.into(), id > LONG_HEADER),
        };
        Ok(Some(MemberHeader {
            id,
            reserved: reserved || flags & VENDOR_SPECIFIC != 0,
            must_understand: flags & MUST_UNDERSTAND != 0,
            length,
        }))
    }

    /// Reads the header of an optional member of an XCDR1 type that is not mutable, and skips
    /// to the member's end.
    pub(super) fn optional_parameter(&mut self, id: u32) -> Result<Range<usize>> {
        match self.xcdr1_header()? {
            Some(header) if header.id == id && !header.reserved => self.skip(header.length),
            _ => Err(Error::new(
                ErrorKind::Malformed,
                format_args!("the header here is not that of member id {id}"),
            )),
        }
    }
}
