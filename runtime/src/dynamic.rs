//! Types and values that are known only at run time.
//!
//! A [`DynamicType`] comes from IDL, through `tenure_idl::Model::dynamic_type`. A [`DynamicData`]
//! is a sample of it, with the same bytes and key hashes as generated code gives.

pub use tenure_xcdr::dynamic::*;
