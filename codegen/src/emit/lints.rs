//! The lints that a definition sets off because of its IDL, which its user may not be free to edit.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::spelling;
use super::{Context, Form, Member, Shape};

/// What to allow on one item.
#[derive(Default)]
pub(super) struct Lints(Vec<&'static str>);

impl Lints {
    pub(super) fn of_item(context: &Context<'_>) -> Self {
        Self(context.allow.to_vec())
    }

    pub(super) fn of_type(ident: &Ident, context: &Context<'_>) -> Self {
        let mut lints = Self::of_item(context);
        lints.type_name(ident);
        lints
    }

    pub(super) fn allow(&mut self, lint: &'static str) {
        self.allow_if(true, lint);
    }

    pub(super) fn allow_if(&mut self, condition: bool, lint: &'static str) {
        if condition && !self.0.contains(&lint) {
            self.0.push(lint);
        }
    }

    /// Checks the name of a type or a variant.
    pub(super) fn type_name(&mut self, ident: &Ident) {
        let name = spelling(ident);
        let trimmed = name.trim_matches('_');
        let camel = !trimmed.starts_with(char::is_lowercase) && !trimmed.contains('_');
        self.allow_if(!camel, "non_camel_case_types");
        let acronym = name.len() > 2 && name.chars().all(char::is_uppercase);
        self.allow_if(acronym, "clippy::upper_case_acronyms");
    }

    /// Checks the names of an enum's variants.
    pub(super) fn variants<'a>(&mut self, of: &Ident, idents: impl Iterator<Item = &'a Ident>) {
        let names: Vec<String> =
            idents.inspect(|ident| self.type_name(ident)).map(spelling).collect();
        let type_name = spelling(of);
        let share =
            |end: fn(&String) -> Option<char>| names.iter().all(|name| end(name) == end(&names[0]));
        let repetitive = names.iter().any(|name| name.contains(&type_name))
            || share(|name| name.chars().next())
            || share(|name| name.chars().next_back());
        self.allow_if(names.len() > 2 && repetitive, "clippy::enum_variant_names");
    }

    pub(super) fn field_name(&mut self, ident: &Ident) {
        let name = spelling(ident);
        let snake = !name.contains(char::is_uppercase) && !name.trim_matches('_').contains("__");
        self.allow_if(!snake, "non_snake_case");
    }

    /// Checks a member's name and type.
    pub(super) fn member(&mut self, member: &Member) {
        if let syn::Member::Named(ident) = &member.field {
            self.field_name(ident);
        }
        self.allow_if(member.shape.depth() > 2, "clippy::type_complexity");
        if member.shape.any(&|shape| matches!(shape.form, Form::Boxed(_))) {
            self.allow("clippy::box_collection");
            self.allow_if(member.shape.depth() > 1, "clippy::vec_box");
        }
    }

    /// Checks the constants that a member's default and range are written with.
    pub(super) fn constants(&mut self, member: &Member) {
        let is_float = |limit| matches!(limit, Some(super::Number::Float(_)));
        if member.default.as_ref().is_some_and(|default| default.to_string().contains('.'))
            || member.shape.any(&|shape| is_float(shape.min) || is_float(shape.max))
        {
            self.allow("clippy::approx_constant");
            self.allow("clippy::excessive_precision");
        }
    }

    pub(super) fn attribute(&self) -> Option<TokenStream> {
        let lints = self.0.iter().map(|lint| {
            let segments = lint.split("::").map(|segment| quote::format_ident!("{segment}"));
            quote!(#(#segments)::*)
        });
        (!self.0.is_empty()).then(|| quote!(#[allow(#(#lints),*)]))
    }
}

impl Shape {
    fn depth(&self) -> usize {
        self.parts().map(|part| part.depth() + 1).sum()
    }
}

/// What to allow on a type alias.
pub fn alias_lints(ident: &Ident, context: &Context<'_>) -> Option<TokenStream> {
    Lints::of_type(ident, context).attribute()
}

/// What to allow on a constant.
pub fn constant_lints(ident: &Ident, is_float: bool, context: &Context<'_>) -> Option<TokenStream> {
    let mut lints = Lints::of_item(context);
    lints.allow_if(spelling(ident).contains(char::is_lowercase), "non_upper_case_globals");
    lints.allow_if(is_float, "clippy::approx_constant");
    lints.attribute()
}
