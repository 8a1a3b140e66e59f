//! The discriminator of a union that was not sent.
//!
//! A macro cannot work out a label such as `Mode::Taxi`, so the generated code applies IDL's rule.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;
use tenure_codegen::emit::Case;

use crate::members::Members;
use crate::shape;

/// An expression of type `Option<D>`, where `D` is the discriminator's type.
pub(crate) fn discriminator(
    cases: &[Case],
    members: &Members<'_>,
    rust_type: &Type,
    runtime: &TokenStream,
) -> TokenStream {
    let labels = |test: &dyn Fn(&Case) -> bool| -> Vec<_> {
        cases.iter().filter(|case| test(case)).flat_map(|case| case.labels.clone()).collect()
    };
    let choose = |labels: Vec<_>, has_default_case: bool| {
        let count = labels.len();
        quote!(#runtime::codec::default_discriminator::<#rust_type, #count>([#(#labels),*], #has_default_case))
    };
    let has_member = |case: &Case| !case.members.is_empty();
    let default_case = cases.iter().find(|case| case.is_default);
    // In IDL, a label that selects no member is written only to keep it from a `default` case.
    let usual = if default_case.is_some_and(has_member) {
        choose(labels(&|_| true), true)
    } else if default_case.is_some() || cases.iter().any(has_member) {
        choose(labels(&has_member), false)
    } else {
        choose(labels(&|_| true), false)
    };

    let is_endless = |case: &Case| case.members.iter().any(|member| members.holds_owner(member));
    // IDL passes over such a case for the first that holds no other type, and takes no member last.
    let holds_other_type =
        |case: &Case| case.members.iter().any(|member| shape::may_hold_struct(&member.rust_type));
    let finite = cases.iter().filter(|case| !is_endless(case));
    let other = finite.min_by_key(|case| (!has_member(case), holds_other_type(case)));
    let Some(other) = other.filter(|_| cases.iter().any(is_endless)) else {
        return usual;
    };
    let some = quote!(::core::option::Option::Some);
    let other = match other.labels.first() {
        Some(label) => quote!(#some(#label)),
        None => choose(labels(&|_| true), true),
    };
    if default_case.is_some_and(is_endless) {
        let finite = labels(&|case| !is_endless(case));
        quote!(match #usual { #(#some(#finite) => #some(#finite),)* _ => #other })
    } else {
        let endless = labels(&is_endless);
        quote!(match #usual { #(#some(#endless))|* => #other, __usual => __usual })
    }
}
