//! Generates Rust for the tenure DDS runtime from OMG IDL.
//!
//! Call [`Builder`] from a build script, and put `tenure::include_idl!();` where the types should
//! appear. The `idl-to-rust` command does the same from a shell.
//!
//! ```no_run
//! // In `main` of build.rs:
//! tenure_codegen::Builder::new().include_dir("idl").file("idl/flight.idl").generate()?;
//! # Ok::<(), tenure_codegen::Error>(())
//! ```
//!
//! [`Builder::compile`] gives the code as a string instead:
//!
//! ```
//! let output = tenure_codegen::Builder::new()
//!     .source("air.idl", "module air { struct Flight { @key short flightNumber; }; };")
//!     .compile()?;
//! assert!(output.code.contains("pub flight_number: i16"));
//! # Ok::<(), tenure_codegen::Error>(())
//! ```

#[doc(hidden)]
pub mod emit;

#[cfg(feature = "idl")]
mod builder;
#[cfg(feature = "idl")]
mod error;
#[cfg(feature = "idl")]
mod lower;
#[cfg(feature = "idl")]
mod output;

#[cfg(feature = "idl")]
pub use {
    builder::Builder,
    error::Error,
    output::Output,
    tenure_idl::{Diagnostic, Diagnostics, Warning, model::Extensibility},
};
