//! Tokens to formatted text.

use proc_macro2::TokenStream;

/// The items, with a blank line between them.
pub(super) fn items(tokens: TokenStream) -> syn::Result<String> {
    let file: syn::File = syn::parse2(tokens)?;
    let mut text = String::new();
    for item in file.items {
        text.push_str(if text.is_empty() { "" } else { "\n" });
        text.push_str(&prettyplease::unparse(&syn::File {
            shebang: None,
            attrs: Vec::new(),
            items: vec![item],
        }));
    }
    Ok(text)
}
