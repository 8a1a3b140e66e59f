//! Generated Rust in edition 2021. A warning from rustc, clippy or rustdoc fails the build.

#![deny(warnings)]

/// With IDL's names, and with serde.
pub mod kept {
    tenure::include_idl!();
}

tenure::include_idl!("geo.rs");
