//! The derive macro of the tenure DDS runtime. Use it as `tenure::DdsType`.
//!
//! It describes a Rust type to the same emitter that the IDL compiler uses, so a derived type and
//! its IDL twin have the same bytes and key hashes.
//!
//! ```
//! use tenure::TopicType;
//!
//! #[derive(Clone, Debug, PartialEq, tenure::DdsType)]
//! #[tenure(name = "air::Flight")]
//! pub struct Flight {
//!     #[tenure(key, bound = 8)]
//!     pub airline: String,
//!     pub altitude: f64,
//! }
//!
//! let flight = Flight { airline: "KLM".into(), altitude: 900.0 };
//! assert_eq!(flight.key(), FlightKey { airline: "KLM".into() });
//! assert_eq!(Flight::TYPE_NAME, "air::Flight");
//! ```

mod attributes;
mod enums;
mod item;
mod key_traits;
mod members;
mod optional_keys;
mod shape;
mod union_default;
mod unions;

use proc_macro::TokenStream;
use proc_macro_crate::{FoundCrate, crate_name};
use quote::{ToTokens, format_ident, quote};
use syn::DeriveInput;
use tenure_codegen::emit::{self, Context};

use attributes::Attributes;

/// Makes a struct or enum a DDS type.
///
/// A struct `Foo` becomes a topic type, with `FooKey`, `FooWriter` and `FooReader` beside it. An
/// enum without data is an IDL `enum`, and one with data is a `union`. An `Option` field is
/// `@optional`, and a `Box` is `@external`.
///
/// Options go in `#[tenure(...)]`.
///
/// | On a type | In IDL |
/// |---|---|
/// | `name = "air::Flight"` | Its scoped name. The default is the name in Rust. |
/// | `final`, `appendable`, `mutable`, or `extensibility = "final"` | `@final` and so on. The default is appendable. |
/// | `nested` on a struct, `topic` on a union | `@nested`, `@topic` |
/// | `autoid = "hash"` | `@autoid(HASH)` |
/// | `representation = "xcdr2"` | `@data_representation(XCDR2)` |
/// | `bit_bound = 8` and `final` on an enum | `@bit_bound(8)`, `@final` |
/// | `discriminator = i16` on a union, and `key` | `switch (short)`, `switch (@key short)` |
/// | `default = 2` on a union | `switch (@default(2) long)` |
/// | `uint8` | Each `u8` in its fields is a `uint8`, not an `octet`. Only the type objects differ. |
/// | `bitmask` on `struct Flags(u8)` | A `bitmask` in which every bit is a flag. |
/// | `serde` | None: the `cdr` crate encodes the body through the type's serde impls. |
/// | `crate = "path"` | None: where `tenure` is, if another crate re-exports it. |
///
/// | On a field | In IDL |
/// |---|---|
/// | `key`, `must_understand`, `id = 7` | `@key`, `@must_understand`, `@id(7)` |
/// | `hashid`, `hashid = "other"` | `@hashid`, `@hashid("other")` |
/// | `rename = "trackId"` | Its name, which errors give and ids are hashed from. |
/// | `bound = 8`, `wide` | `string<8>` or `sequence<T, 8>`; `wchar` or `wstring` |
/// | `min = 1`, `max = 9`, `default = 5` | `@min(1)`, `@max(9)`, `@default(5)` |
/// | `try_construct = "trim"` or `"use_default"` | `@try_construct` |
/// | `elements(bound = 8)`, `keys(bound = 8)` | The same, for what a sequence or map holds. |
/// | `skip` | `@non_serialized` |
/// | `recursive` | None: needed once in a cycle of two or more types. |
///
/// | On a variant | In IDL |
/// |---|---|
/// | `value = 5`, or `= 5` after it | `@value(5)` |
/// | `case = 1`, `case(1, 2)` | `case 1:`, `case 1: case 2:`. The default is its position. |
/// | `default` | `@default_literal` in an enum, `default:` in a union. |
///
/// A union's variant with several labels, or with `default`, holds the discriminator as its first
/// field. A field's options can stand on a variant that has one member.
#[proc_macro_derive(DdsType, attributes(tenure))]
pub fn derive_dds_type(input: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(input as DeriveInput);
    expand(&input).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(input: &DeriveInput) -> syn::Result<proc_macro2::TokenStream> {
    let mut attributes = Attributes::parse(&input.attrs)?;
    let runtime = attributes.parsed::<syn::Path>("crate")?;
    let context = Context {
        runtime: runtime.map_or_else(runtime_crate, ToTokens::into_token_stream),
        xcdr_only: false,
        serde: false,
        in_macro: true,
        allow: &["dead_code"],
        // A macro cannot see what its module declares.
        is_taken: &|_| true,
    };
    let item = item::lower(input, attributes, &context.runtime)?;
    let implementation = emit::implementation(&item, &context);
    let key_traits = key_traits::where_they_hold(&item);
    let key_checks = optional_keys::checks(&item, &context.runtime);
    Ok(quote!(#implementation #key_traits #key_checks))
}

/// The name that the user's manifest gives `tenure`.
fn runtime_crate() -> proc_macro2::TokenStream {
    let name = match crate_name("tenure") {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("tenure"),
    };
    quote!(::#name)
}
