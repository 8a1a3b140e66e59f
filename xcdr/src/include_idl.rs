//! The other half of a build script.

/// Includes the Rust that `tenure_codegen::Builder::generate` wrote in this package's build script.
///
/// It works in any module. Give it a file name if the builder was given one with `output`:
/// `tenure::include_idl!("other.rs");`.
#[macro_export]
macro_rules! include_idl {
    () => {
        $crate::include_idl!("idl.rs");
    };
    ($file:literal) => {
        ::core::include!(::core::concat!(
            ::core::env!(
                "OUT_DIR",
                "`include_idl!` needs a build.rs that calls `tenure_codegen::Builder::generate`"
            ),
            "/",
            $file
        ));
    };
}
