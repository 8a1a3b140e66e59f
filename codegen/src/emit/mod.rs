//! The one emitter: a description of a type in, Rust out.
//!
//! The IDL compiler asks for a type's `definition` and its `implementation`. The derive macro
//! asks for the implementation alone. Generated code only lists a type's parts: the rules of XCDR
//! stay in the runtime, which keeps the output short and lets a fix reach checked-in code.

mod aggregate;
mod context;
mod defaults;
mod definition;
mod describe;
mod input;
mod layout;
mod lints;
mod scalars;
mod topic;
mod unions;

use proc_macro2::TokenStream;
use quote::quote;

pub use context::Context;
pub use input::*;
pub use lints::{alias_lints, constant_lints};

/// The type itself, with its `Default` and its inherent items.
pub fn definition(item: &Item, context: &Context<'_>) -> TokenStream {
    match &item.body {
        Body::Struct(body) => definition::of_struct(&item.heading(), &body.members, true, context),
        Body::Union(body) => unions::enum_definition(item, body, context),
        Body::Enum(body) => scalars::enum_definition(item, body, context),
        Body::Bitmask(body) => scalars::bitmask_definition(item, body, context),
        Body::Bitset(body) => scalars::bitset_definition(item, body, context),
    }
}

/// The type's codec and, for a topic type, its key, writer and reader.
pub fn implementation(item: &Item, context: &Context<'_>) -> TokenStream {
    let codec = match &item.body {
        Body::Struct(body) if body.through_serde => aggregate::through_serde(item, context),
        Body::Struct(body) => aggregate::of_struct(
            &item.ident,
            &item.name,
            body,
            describe::of_struct(body, context),
            context,
        ),
        Body::Union(body) => unions::codec(item, body, context),
        Body::Enum(body) => scalars::enum_codec(item, body, context),
        Body::Bitmask(body) => scalars::bitmask_codec(item, body, context),
        Body::Bitset(body) => scalars::bitset_codec(item, body, context),
    };
    let topic = topic::items(item, context);
    quote!(#codec #topic)
}
