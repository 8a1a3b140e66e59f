//! The numbers that XCDR copies as they are, but for byte order.

use bytemuck::Pod;

/// An integer or a float.
pub trait Number: Pod {
    /// The same number with its bytes reversed.
    #[must_use]
    fn swapped(self) -> Self;

    /// The numbers in `bytes`, which need not be aligned.
    fn collect(bytes: &[u8], swap: bool) -> Vec<Self>;

    /// Reverses the bytes of each number in `bytes`.
    fn swap_each(bytes: &mut [u8]);
}

macro_rules! numbers {
    ($($number:ty as $bits:ty),*) => {$(
        impl Number for $number {
            #[inline]
            fn swapped(self) -> Self {
                bytemuck::cast(bytemuck::cast::<_, $bits>(self).swap_bytes())
            }

            fn collect(bytes: &[u8], swap: bool) -> Vec<Self> {
                let numbers = bytes.as_chunks().0.iter().map(|chunk| Self::from_ne_bytes(*chunk));
                if swap && size_of::<Self>() > 1 {
                    numbers.map(Self::swapped).collect()
                } else if let Ok(aligned) = bytemuck::try_cast_slice(bytes) {
                    aligned.to_vec()
                } else {
                    numbers.collect()
                }
            }

            fn swap_each(bytes: &mut [u8]) {
                for chunk in bytes.as_chunks_mut().0 {
                    *chunk = <$bits>::from_ne_bytes(*chunk).swap_bytes().to_ne_bytes();
                }
            }
        }
    )*};
}

numbers!(u8 as u8, u16 as u16, u32 as u32, u64 as u64, u128 as u128);
numbers!(
    i8 as u8, i16 as u16, i32 as u32, i64 as u64, f32 as u32, f64 as u64
);
