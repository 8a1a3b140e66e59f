//! IDL names to Rust identifiers that are legal and distinct.

use foldhash::{HashMap, HashSet};
use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Casing {
    Type,
    Snake,
    Constant,
}

/// Keywords of any edition, which a raw identifier can spell.
fn is_keyword(name: &str) -> bool {
    matches!(
        name,
        "abstract"
            | "as"
            | "async"
            | "await"
            | "become"
            | "box"
            | "break"
            | "const"
            | "continue"
            | "do"
            | "dyn"
            | "else"
            | "enum"
            | "extern"
            | "false"
            | "final"
            | "fn"
            | "for"
            | "gen"
            | "if"
            | "impl"
            | "in"
            | "let"
            | "loop"
            | "macro"
            | "match"
            | "mod"
            | "move"
            | "mut"
            | "override"
            | "priv"
            | "pub"
            | "ref"
            | "return"
            | "static"
            | "struct"
            | "trait"
            | "true"
            | "try"
            | "type"
            | "typeof"
            | "unsafe"
            | "unsized"
            | "use"
            | "virtual"
            | "where"
            | "while"
            | "yield"
    )
}

/// The identifier for a name that a [`Namespace`] gave out.
pub(super) fn ident(name: &str) -> Ident {
    if is_keyword(name) {
        Ident::new_raw(name, Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}

/// The names given out in one place: a module, or the fields or variants of one type.
#[derive(Default)]
pub(super) struct Namespace {
    keep_names: bool,
    reserved: &'static [&'static str],
    taken: HashSet<String>,
    /// The last number put after each name that was wanted twice.
    numbers: HashMap<String, usize>,
}

impl Namespace {
    pub(super) fn new(keep_names: bool, reserved: &'static [&'static str]) -> Self {
        Self { keep_names, reserved, ..Self::default() }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// Rust names for IDL names, in the same order. One that needs no change always keeps it.
    pub(super) fn assign<'a>(
        &mut self,
        names: impl IntoIterator<Item = (&'a str, Casing)>,
    ) -> Vec<String> {
        let mut names: Vec<_> = names
            .into_iter()
            .map(|(name, casing)| (name, casing, self.recase(name, casing), false))
            .collect();
        for only_unchanged in [true, false] {
            for (written, _, name, is_settled) in &mut names {
                *is_settled = *is_settled
                    || ((!only_unchanged || written == name) && self.taken.insert(name.clone()));
            }
        }
        names
            .into_iter()
            .map(
                |(_, casing, name, is_settled)| {
                    if is_settled { name } else { self.fresh(name, casing) }
                },
            )
            .collect()
    }

    /// `name` if it is free, else the same with a number.
    pub(super) fn fresh(&mut self, name: String, casing: Casing) -> String {
        let separator = if casing == Casing::Type || name.ends_with('_') { "" } else { "_" };
        let mut candidate = name.clone();
        while !self.taken.insert(candidate.clone()) {
            let number = self.numbers.entry(name.clone()).or_insert(1);
            *number += 1;
            candidate = format!("{name}{separator}{number}");
        }
        candidate
    }

    fn recase(&self, name: &str, casing: Casing) -> String {
        let name = match casing {
            _ if self.keep_names => name.to_owned(),
            Casing::Type => name.to_upper_camel_case(),
            Casing::Snake => name.to_snake_case(),
            Casing::Constant => name.to_shouty_snake_case(),
        };
        if name.bytes().all(|byte| byte == b'_') {
            self.recase("underscore", casing)
        } else if name.starts_with(|first: char| first.is_ascii_digit()) {
            format!("_{name}")
        } else if matches!(&*name, "self" | "Self" | "super" | "crate")
            || self.reserved.contains(&&*name)
        {
            name + "_"
        } else {
            name
        }
    }
}
