//! The options that shape the Rust, and their checks.

use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use tenure_idl::Model;
use tenure_idl::model::{Definition, DefinitionKind};

use crate::Error;

/// Each list pairs a name in the IDL with Rust text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) keep_names: bool,
    pub(crate) serde: bool,
    pub(crate) xcdr_only: bool,
    pub(crate) derives: Vec<(String, String)>,
    pub(crate) attributes: Vec<(String, String)>,
    pub(crate) mapped: Vec<(String, String)>,
}

/// Whether `name` is `outer`, or lies within it.
fn is_within(name: &str, outer: &str) -> bool {
    name.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn selects(selector: &str, definition: &Definition) -> bool {
    !matches!(definition.kind, DefinitionKind::Alias(_) | DefinitionKind::Constant(_))
        && (selector == "*" || is_within(&definition.scoped_name, selector.trim_end_matches("::*")))
}

/// The texts in a list of derives or attributes that apply to a definition.
pub(super) fn selected<'a>(
    list: &'a [(String, String)],
    definition: &'a Definition,
) -> impl Iterator<Item = &'a str> {
    list.iter().filter(|(selector, _)| selects(selector, definition)).map(|(_, text)| text.as_str())
}

impl Options {
    /// The same options, with every name known to match and every text one piece of valid Rust.
    pub(super) fn checked(&self, model: &Model) -> Result<Self, Error> {
        let malformed = |text: &str, what: &str| {
            Error::Option(format!("`{}` is not {what}", text.escape_debug()))
        };
        let selector = |written: &str| {
            let selector = written.trim().trim_start_matches("::");
            let matches = selector == "*"
                || model.definitions().any(|definition| selects(selector, definition));
            let message = || {
                format!(
                    "`{}` selects no struct, union, enum, bitmask or bitset: use a scoped IDL name, or `*`",
                    written.escape_debug()
                )
            };
            matches.then(|| selector.to_owned()).ok_or_else(|| Error::Option(message()))
        };
        let mut checked = Self {
            keep_names: self.keep_names,
            serde: self.serde,
            xcdr_only: self.xcdr_only,
            ..Self::default()
        };
        for (name, text) in &self.derives {
            let paths = Punctuated::<syn::Path, syn::Token![,]>::parse_terminated
                .parse_str(text)
                .ok()
                .filter(|paths| !paths.is_empty());
            for path in paths.ok_or_else(|| malformed(text, "the path of a derive"))? {
                checked.derives.push((selector(name)?, path.to_token_stream().to_string()));
            }
        }
        for (name, text) in &self.attributes {
            let whole = if text.trim_start().starts_with('#') {
                text.clone()
            } else {
                format!("#[{text}]")
            };
            for attribute in syn::Attribute::parse_outer
                .parse_str(&whole)
                .map_err(|_| malformed(text, "an attribute"))?
            {
                checked.attributes.push((selector(name)?, attribute.to_token_stream().to_string()));
            }
        }
        for (written, text) in &self.mapped {
            let module = written.trim().trim_start_matches("::");
            if !model
                .definitions()
                .any(|definition| is_within(&model[definition.scope].scoped_name, module))
            {
                return Err(malformed(written, "a module of the IDL with anything in it"));
            }
            let path = syn::Path::parse_mod_style
                .parse_str(text)
                .map_err(|_| malformed(text, "the path of a Rust module"))?;
            checked
                .mapped
                .push((module.to_owned(), path.to_token_stream().to_string().replace(' ', "")));
        }
        Ok(checked)
    }
}
