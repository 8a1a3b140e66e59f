//! IDL's `fixed`.

use core::fmt;

use tenure_types::description::decimal_text;

/// IDL's `fixed<DIGITS, SCALE>`: a decimal of `DIGITS` digits, `SCALE` of them after the point.
///
/// It has no arithmetic. Like a bound, the number of digits is checked when it is encoded.
///
/// ```
/// let price = tenure_xcdr::Fixed::<5, 2>::from_unscaled(-1205);
/// assert_eq!(price.to_string(), "-12.05");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Fixed<const DIGITS: u8, const SCALE: u8>(i128);

impl<const DIGITS: u8, const SCALE: u8> Fixed<DIGITS, SCALE> {
    /// The number `unscaled` × 10<sup>−`SCALE`</sup>.
    pub const fn from_unscaled(unscaled: i128) -> Self {
        Self(unscaled)
    }

    /// The number's digits as an integer, without the point.
    pub const fn unscaled(self) -> i128 {
        self.0
    }
}

impl<const DIGITS: u8, const SCALE: u8> fmt::Display for Fixed<DIGITS, SCALE> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = decimal_text(self.0, SCALE);
        formatter.pad_integral(self.0 >= 0, "", text.trim_start_matches('-'))
    }
}

impl<const DIGITS: u8, const SCALE: u8> fmt::Debug for Fixed<DIGITS, SCALE> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
