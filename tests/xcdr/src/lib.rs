//! The generated types that the tests encode.

#![allow(missing_docs)]

include!(concat!(env!("OUT_DIR"), "/types.rs"));

/// Types that keep IDL's spelling, which is chosen to get in generated code's way.
pub mod hostile {
    include!(concat!(env!("OUT_DIR"), "/hostile.rs"));
}

/// The same, with serde's derives.
pub mod hostile_serde {
    include!(concat!(env!("OUT_DIR"), "/hostile_serde.rs"));
}
