//! How generated code names things, so that no name of the user's can change its meaning.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

/// The place that generated code will stand in.
pub struct Context<'a> {
    /// The path of the runtime crate, usually `::tenure`.
    pub runtime: TokenStream,
    /// The runtime is `tenure-xcdr` alone, which has no writers or readers and may have no `std`.
    pub xcdr_only: bool,
    /// Whether definitions derive serde's traits.
    pub serde: bool,
    /// Whether the tokens go straight to the compiler, so that their spans matter.
    pub in_macro: bool,
    /// The lints to allow on every item, since no module around it does. A program seldom uses every
    /// type of a model, so `dead_code` is one.
    pub allow: &'static [&'static str],
    /// Whether the module may give this name (`Ok`, `u8`, `value`) a meaning of its own. The
    /// emitter then writes a full path, or picks another name for a variable.
    pub is_taken: &'a dyn Fn(&str) -> bool,
}

impl Context<'_> {
    /// A primitive type, `BTreeMap`, or a name from the standard prelude.
    pub fn standard(&self, name: &str) -> TokenStream {
        let ident = Ident::new(name, Span::call_site());
        if self.xcdr_only && matches!(name, "Box" | "BTreeMap" | "String" | "Vec") {
            let codec = self.codec();
            return quote!(#codec::#ident);
        }
        if name != "BTreeMap" && !(self.is_taken)(name) {
            return quote!(#ident);
        }
        match name {
            "Option" => quote!(::core::option::Option),
            "Some" | "None" => quote!(::core::option::Option::#ident),
            "Ok" | "Err" => quote!(::core::result::Result::#ident),
            "Default" => quote!(::core::default::Default),
            "Box" => quote!(::std::boxed::Box),
            "BTreeMap" => quote!(::std::collections::BTreeMap),
            "String" => quote!(::std::string::String),
            "Vec" => quote!(::std::vec::Vec),
            _ => quote!(::core::primitive::#ident),
        }
    }

    /// The module that has `Representation`, `Fixed` and `LongDouble`.
    pub fn xcdr(&self) -> TokenStream {
        let runtime = &self.runtime;
        if self.xcdr_only { runtime.clone() } else { quote!(#runtime::xcdr) }
    }

    /// The runtime's module for generated code.
    pub(super) fn codec(&self) -> TokenStream {
        let runtime = &self.runtime;
        quote!(#runtime::codec)
    }

    /// Says which of the runtime's codecs a type has.
    pub(super) fn dds_type(&self, ident: &Ident, codec: &str) -> TokenStream {
        let runtime = &self.runtime;
        let codec = format_ident!("{codec}");
        quote! {
            impl #runtime::DdsType for #ident {
                type Codec = #runtime::codec::#codec;
            }
        }
    }

    /// A variable's name. A constant of the same name would turn its binding into a pattern.
    pub(super) fn variable(&self, name: &str) -> Ident {
        if (self.is_taken)(name) {
            format_ident!("__{name}")
        } else {
            Ident::new(name, Span::call_site())
        }
    }
}

/// A name without its `r#`.
pub(super) fn spelling(ident: &Ident) -> String {
    syn::ext::IdentExt::unraw(ident).to_string()
}
