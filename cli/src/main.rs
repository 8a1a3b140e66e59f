//! Compiles OMG IDL to Rust for the tenure DDS runtime.

fn main() {}
