//! Generated Rust in edition 2024. A warning from rustc, clippy or rustdoc fails the build.

#![deny(warnings)]

/// This package's IDL, among names that would break careless generated code.
pub mod own {
    pub struct Option;
    pub struct Result;
    pub struct String;
    pub struct Vec;
    pub struct Box;
    pub struct Ok;
    pub trait Default {}

    tenure::include_idl!();
}

/// In a private module, where nothing that goes unused may be reported.
mod options {
    tenure::include_idl!("options.rs");
}
pub use options::route;

pub mod cases {
    tenure::include_idl!("cases.rs");
}

#[cfg(corpus)]
pub mod corpus {
    tenure::include_idl!("corpus.rs");
}

pub mod rover {
    tenure::include_idl!("rover.rs");
}

#[cfg(ros)]
pub mod ros {
    tenure::include_idl!("ros.rs");
}
