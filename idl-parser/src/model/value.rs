//! The values of constants, defaults and labels.

use std::fmt;

use super::DefinitionId;

/// A value that has been checked against its type.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Of an integer, an `octet` or a bitmask.
    Integer(i128),
    /// Of a floating-point type. It is finite.
    Float(f64),
    /// Of a `fixed`, at the scale of its type.
    Fixed(Decimal),
    /// Of a `boolean`.
    Boolean(bool),
    /// Of a `char` or `wchar`.
    Character(char),
    /// Of a `string` or `wstring`.
    String(String),
    /// Of an enum: its definition, and an index into its enumerators.
    Enumerator(DefinitionId, usize),
    /// Of a sequence, or of an array with all its dimensions laid end to end.
    List(Vec<Value>),
}

/// A decimal number of at most 31 digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decimal {
    /// The digits as an integer.
    pub unscaled: i128,
    /// How many of them follow the point.
    pub scale: u8,
}

impl Decimal {
    pub(crate) const MOST_DIGITS: u8 = 31;

    pub(crate) fn new(unscaled: i128, scale: u8) -> Option<Self> {
        Some(Self { unscaled, scale }).filter(|decimal| decimal.digits() <= Self::MOST_DIGITS)
    }

    /// The digits that a `fixed` needs to hold it.
    pub(crate) fn digits(self) -> u8 {
        (self.unscaled.unsigned_abs().checked_ilog10().unwrap_or(0) as u8 + 1).max(self.scale)
    }

    /// The digits at another scale, with any that do not fit dropped, as IDL asks.
    pub(crate) fn unscaled_at(self, scale: u8) -> Option<i128> {
        let factor = 10_i128.checked_pow(scale.abs_diff(self.scale).into())?;
        if scale < self.scale {
            Some(self.unscaled / factor)
        } else {
            self.unscaled.checked_mul(factor)
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&tenure_types::description::decimal_text(self.unscaled, self.scale))
    }
}
