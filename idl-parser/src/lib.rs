//! An OMG IDL 4.2 front end: text in, a resolved type model out.
//!
//! A [`Compiler`] decodes and preprocesses its inputs, parses them, resolves every name and
//! constant, and checks the rules of IDL and DDS-XTypes. What comes out is a [`Model`] in which
//! nothing is left to work out: members have their final ids, bases are flattened, and keys are
//! marked however the file spelt them. Faults come out as [`Diagnostics`], several at a time.
//!
//! To generate Rust, use `tenure-codegen`, which is built on this crate.
//!
//! ```
//! use tenure_idl::{Compiler, model::DefinitionKind};
//!
//! let model = Compiler::new()
//!     .source("air.idl", "module air { struct Flight { @key short number; @id(7) double altitude; }; };")
//!     .compile()?;
//!
//! let DefinitionKind::Struct(flight) = &model.find("air::Flight").unwrap().kind else { panic!() };
//! assert!(flight.members[0].key);
//! assert_eq!(flight.members[1].id, 7);
//! # Ok::<(), tenure_idl::Diagnostics>(())
//! ```

mod compiler;
mod decode;
mod diagnostic;
mod dynamic_type;
mod front;
mod limits;
pub mod model;
mod preprocess;
mod resolve;
mod ros;
mod source;
mod suggest;
mod syntax;
mod warning;

pub use compiler::Compiler;
pub use decode::Encoding;
pub use diagnostic::{Diagnostic, Diagnostics};
pub use model::Model;
pub use source::{Location, Span};
pub use tenure_types::DynamicType;
pub use warning::Warning;
