//! IDL's `long double`.

use core::cmp::Ordering;
use core::fmt;

const SIGN: u128 = 1 << 127;
const FRACTION_BITS: u32 = 112;
const MAX_EXPONENT: u128 = 0x7fff;
/// How many more bits of fraction it has than an `f64`.
const EXTRA_BITS: u32 = FRACTION_BITS - 52;
/// How much larger its exponent's bias is than an `f64`'s.
const EXTRA_BIAS: u128 = 16383 - 1023;

/// IDL's `long double`: an IEEE 754 binary128 number, kept bit for bit.
///
/// It has no arithmetic. Values compare as [`f64::total_cmp`] compares them.
///
/// ```
/// use tenure_xcdr::LongDouble;
///
/// let number = LongDouble::from_f64(1.5);
/// assert_eq!(number.to_bits(), 0x3fff_8000 << 96);
/// assert_eq!(number.to_f64(), 1.5);
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct LongDouble(u128);

impl LongDouble {
    /// The number with these bits.
    pub const fn from_bits(bits: u128) -> Self {
        Self(bits)
    }

    /// The number's bits.
    pub const fn to_bits(self) -> u128 {
        self.0
    }

    /// The same number, exactly.
    pub const fn from_f64(value: f64) -> Self {
        let bits = value.to_bits() as u128;
        let sign = (bits >> 63) << 127;
        let fraction = (bits & ((1 << 52) - 1)) << EXTRA_BITS;
        let (exponent, fraction) = match (bits >> 52) & 0x7ff {
            0 if fraction == 0 => (0, 0),
            0 => {
                // A subnormal `f64` is normal here, so its leading bit becomes implicit.
                let shift = fraction.leading_zeros() - (127 - FRACTION_BITS);
                let fraction = (fraction << shift) ^ (1 << FRACTION_BITS);
                (EXTRA_BIAS + 1 - shift as u128, fraction)
            }
            0x7ff => (MAX_EXPONENT, fraction),
            exponent => (exponent + EXTRA_BIAS, fraction),
        };
        Self(sign | (exponent << FRACTION_BITS) | fraction)
    }

    /// The nearest `f64`, with ties to even.
    pub fn to_f64(self) -> f64 {
        let exponent = (self.0 >> FRACTION_BITS) & MAX_EXPONENT;
        let fraction = self.0 & ((1 << FRACTION_BITS) - 1);
        let magnitude = if exponent == MAX_EXPONENT && fraction != 0 {
            f64::NAN
        } else if exponent >= EXTRA_BIAS + 0x7ff {
            f64::INFINITY
        } else if exponent + 53 < EXTRA_BIAS {
            0.0
        } else {
            let shift = EXTRA_BITS + (EXTRA_BIAS + 1).saturating_sub(exponent) as u32;
            let significand = fraction | (1 << FRACTION_BITS);
            let odd = (significand >> shift) & 1;
            let rounded = (significand + (1 << (shift - 1)) - 1 + odd) >> shift;
            // The leading bit, and any carry from rounding, add themselves to the exponent.
            f64::from_bits(((exponent.saturating_sub(EXTRA_BIAS + 1) << 52) + rounded) as u64)
        };
        if self.0 & SIGN == 0 { magnitude } else { -magnitude }
    }

    fn rank(self) -> u128 {
        if self.0 & SIGN == 0 { self.0 | SIGN } else { !self.0 }
    }
}

impl From<f64> for LongDouble {
    fn from(value: f64) -> Self {
        Self::from_f64(value)
    }
}

impl Ord for LongDouble {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for LongDouble {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for LongDouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nearest = self.to_f64();
        if Self::from_f64(nearest) == *self {
            write!(formatter, "LongDouble({nearest:?})")
        } else {
            write!(formatter, "LongDouble({:#034x}, about {nearest:?})", self.0)
        }
    }
}
