//! Generates Rust for the tenure DDS runtime from OMG IDL.

#[doc(hidden)]
pub mod emit;
