//! The options in `#[tenure(...)]`. Each is taken by whatever it applies to, and any that is left
//! is an error.

use std::fmt::Display;
use std::ops::RangeInclusive;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Expr, Lit, LitStr, Result, Token, UnOp};
use tenure_codegen::emit::Number;

/// The options that have not been taken yet.
#[derive(Default)]
pub(crate) struct Attributes {
    options: Vec<Setting>,
    /// The names that were asked for, which are the ones that apply here.
    known: Vec<&'static str>,
}

/// `name`, `name = value` or `name(list)`.
pub(crate) struct Setting {
    pub(crate) name: Ident,
    pub(crate) argument: Argument,
}

pub(crate) enum Argument {
    None,
    Value(Expr),
    List(TokenStream),
}

impl Parse for Setting {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let name = Ident::parse_any(input)?;
        let argument = if input.parse::<Option<Token![=]>>()?.is_some() {
            Argument::Value(input.parse()?)
        } else if input.peek(syn::token::Paren) {
            let TokenTree::Group(list) = input.parse()? else {
                return Err(input.error("expected a list"));
            };
            Argument::List(list.stream())
        } else {
            Argument::None
        };
        Ok(Self { name, argument })
    }
}

impl Setting {
    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::new(self.name.span(), message)
    }
}

impl Attributes {
    pub(crate) fn parse<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> Result<Self> {
        let mut all = Self::default();
        for attribute in attributes {
            if attribute.path().is_ident("tenure") {
                all.add(attribute.meta.require_list()?.tokens.clone())?;
            }
        }
        Ok(all)
    }

    fn add(&mut self, list: TokenStream) -> Result<()> {
        let settings = Punctuated::<Setting, Token![,]>::parse_terminated.parse2(list)?;
        self.extend(settings)
    }

    fn extend(&mut self, settings: impl IntoIterator<Item = Setting>) -> Result<()> {
        for setting in settings {
            if self.options.iter().any(|other| other.name == setting.name) {
                return Err(setting.error(format_args!("`{}` is given twice", setting.name)));
            }
            self.options.push(setting);
        }
        Ok(())
    }

    /// Takes over what is left of other options.
    pub(crate) fn merge(&mut self, other: Self) -> Result<()> {
        self.known.extend(other.known);
        self.extend(other.options)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.options.iter().any(|setting| setting.name.unraw() == name)
    }

    pub(crate) fn take(&mut self, name: &'static str) -> Option<Setting> {
        self.known.push(name);
        let index = self.options.iter().position(|setting| setting.name.unraw() == name)?;
        Some(self.options.remove(index))
    }

    /// Takes `name`.
    pub(crate) fn flag(&mut self, name: &'static str) -> Result<Option<Ident>> {
        self.take(name)
            .map(|setting| match setting.argument {
                Argument::None => Ok(setting.name),
                _ => Err(setting.error(format_args!("`{name}` takes no value"))),
            })
            .transpose()
    }

    /// Takes `name = value`.
    pub(crate) fn value(&mut self, name: &'static str) -> Result<Option<(Ident, Expr)>> {
        self.take(name)
            .map(|setting| match setting.argument {
                Argument::Value(value) => Ok((setting.name, value)),
                _ => Err(setting.error(format_args!("expected `{name} = ...`"))),
            })
            .transpose()
    }

    /// Takes `name = "text"`.
    pub(crate) fn text(&mut self, name: &'static str) -> Result<Option<LitStr>> {
        self.value(name)?.map(|(_, value)| text(&value)).transpose()
    }

    /// Takes `name = tokens`, which may be in quotes.
    pub(crate) fn parsed<T: Parse>(&mut self, name: &'static str) -> Result<Option<T>> {
        self.value(name)?
            .map(|(_, value)| match text(&value) {
                Ok(quoted) => quoted.parse(),
                Err(_) => syn::parse2(value.into_token_stream()),
            })
            .transpose()
    }

    /// Takes `name = "word"`, for one of some words in any letter case.
    pub(crate) fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<(Ident, T)>> {
        let Some((name, value)) = self.value(name)? else {
            return Ok(None);
        };
        let word = value.to_token_stream().to_string();
        match choices.iter().find(|(choice, _)| word.trim_matches('"').eq_ignore_ascii_case(choice))
        {
            Some(&(_, choice)) => Ok(Some((name, choice))),
            None => {
                let choices: Vec<_> =
                    choices.iter().map(|(choice, _)| format!("{choice:?}")).collect();
                Err(Error::new_spanned(
                    value,
                    format_args!("expected one of {}", choices.join(", ")),
                ))
            }
        }
    }

    /// Takes `name(options)`.
    pub(crate) fn nested(&mut self, name: &'static str) -> Result<Option<(Ident, Self)>> {
        let Some(setting) = self.take(name) else {
            return Ok(None);
        };
        let Argument::List(list) = setting.argument else {
            return Err(setting.error(format_args!("expected `{name}(...)`")));
        };
        let mut nested = Self::default();
        nested.add(list)?;
        Ok(Some((setting.name, nested)))
    }

    /// Refuses whatever was not taken. `place` says where it stands, such as "a field".
    pub(crate) fn finish(mut self, place: &str) -> Result<()> {
        let Some(setting) = self.options.first() else {
            return Ok(());
        };
        self.known.sort_unstable();
        self.known.dedup();
        let (name, known) = (&setting.name, self.known.join("`, `"));
        Err(if known.is_empty() {
            setting.error(format_args!("{place} takes no options"))
        } else {
            setting
                .error(format_args!("`{name}` is not an option of {place}, which takes `{known}`"))
        })
    }
}

/// An expression without the invisible group that `macro_rules!` puts around it.
pub(crate) fn ungrouped(value: &Expr) -> &Expr {
    match value {
        Expr::Group(group) => ungrouped(&group.expr),
        other => other,
    }
}

pub(crate) fn text(value: &Expr) -> Result<LitStr> {
    match ungrouped(value) {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) => Ok(text.clone()),
        _ => Err(Error::new_spanned(value, "expected a string")),
    }
}

pub(crate) fn number(value: &Expr) -> Result<Number> {
    let number = match ungrouped(value) {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Int(integer) => Some(Number::Integer(integer.base10_parse()?)),
            Lit::Float(float) => Some(float.base10_parse()?)
                .filter(|float: &f64| float.is_finite())
                .map(Number::Float),
            _ => None,
        },
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            Some(match number(&unary.expr)? {
                Number::Integer(integer) => Number::Integer(-integer),
                Number::Float(float) => Number::Float(-float),
            })
        }
        _ => None,
    };
    number.ok_or_else(|| Error::new_spanned(value, "expected a number, written as a literal"))
}

pub(crate) fn integer(value: &Expr, range: RangeInclusive<i64>) -> Result<i64> {
    let integer = match number(value)? {
        Number::Integer(integer) => {
            i64::try_from(integer).ok().filter(|integer| range.contains(integer))
        }
        Number::Float(_) => None,
    };
    integer.ok_or_else(|| {
        Error::new_spanned(
            value,
            format_args!("expected an integer from {} to {}", range.start(), range.end()),
        )
    })
}
