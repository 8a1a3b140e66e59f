//! Generated Rust with `tenure-xcdr` alone, as firmware would have it.

#![no_std]
#![deny(warnings)]

extern crate alloc;

use alloc::vec::Vec;

use tenure_xcdr::{Encoding, KeyHash, Representation, Result, TopicType};

tenure_xcdr::include_idl!();

/// Reads a report, and gives the payload and the key hash of its last reading.
pub fn last_reading(report: &[u8]) -> Result<(Vec<u8>, KeyHash)> {
    let sensor::Report { last, .. } = tenure_xcdr::from_bytes(report)?;
    Ok((tenure_xcdr::to_vec(&last, Encoding::Xcdr1Be)?, last.key_hash(Representation::Xcdr1)))
}

/// `std` has a panic handler too, so this does not compile if any dependency brings `std` in.
#[cfg(firmware)]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
