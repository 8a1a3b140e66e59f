//! Names and text as IDL. Whatever a peer puts in them, they stay one identifier or one literal.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::KEYWORDS;
use crate::description::Definition;

/// The names that are taken in one scope.
#[derive(Default)]
pub(super) struct Scope(BTreeSet<String>);

impl Scope {
    /// The name itself if it is an identifier and is free, or else the nearest that is.
    pub(super) fn take(&mut self, name: &str) -> String {
        let plain = identifier(name);
        let mut name = plain.clone();
        while !self.0.insert(name.clone()) {
            name = format!("{plain}{}_{}", &name[plain.len()..], self.0.len());
        }
        escaped(&name)
    }
}

fn identifier(name: &str) -> String {
    let name = name.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    match name.as_bytes() {
        [] | [b'0'..=b'9', ..] => format!("n{name}"),
        // IDL would drop this underscore.
        [b'_', second, ..] if second.is_ascii_alphabetic() => format!("n{name}"),
        _ => name,
    }
}

/// A keyword is an identifier if it has an underscore before it.
fn escaped(name: &str) -> String {
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(name));
    if is_keyword { format!("_{name}") } else { name.into() }
}

/// The modules of each definition, and then its own name.
pub(super) fn paths(definitions: &[Definition]) -> Vec<Vec<String>> {
    let parts =
        |index: usize| definitions[index].name.trim_start_matches("::").split("::").map(identifier);
    let types: BTreeSet<Vec<_>> =
        (0..definitions.len()).map(|index| parts(index).collect()).collect();
    let mut scopes = BTreeMap::<_, Scope>::new();
    let mut paths = Vec::new();
    for index in 0..definitions.len() {
        let parts: Vec<_> = parts(index).collect();
        // A module cannot share the name of a type, so a type within a type is put beside it.
        let depth = (1..parts.len()).take_while(|&end| !types.contains(&parts[..end])).count();
        let modules: Vec<_> = parts[..depth].iter().map(|module| escaped(module)).collect();
        let name = scopes.entry(modules.clone()).or_default().take(&parts[depth..].join("_"));
        paths.push(modules.into_iter().chain([name]).collect());
    }
    paths
}

/// Text between quotes, with an escape for whatever is not plainly printable.
pub(super) fn quoted(text: &str, quote: char) -> String {
    let mut literal = String::from(quote);
    for character in text.chars() {
        match (character, u32::from(character)) {
            ('"' | '\'' | '\\', _) => literal.extend(['\\', character]),
            (' '..='~', _) => literal.push(character),
            (_, code @ ..0x80) => literal += &format!("\\{code:03o}"),
            (_, code @ ..0x100) if quote == '\'' => literal += &format!("\\{code:03o}"),
            _ if quote == '"' && character.escape_debug().len() == 1 => literal.push(character),
            (_, code @ ..0x1_0000) => literal += &format!("\\u{code:04x}"),
            _ => literal += "\\ufffd",
        }
    }
    literal.push(quote);
    literal
}
