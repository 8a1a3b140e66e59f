//! Type keywords in another letter case, which Cyclone's idlc accepts.
//!
//! Only those that cannot be names are mended here. A lone word, such as `String`, may be the
//! user's own type, so it waits for the resolver.

use super::keywords::keyword_like;
use crate::diagnostic::{Finding, Findings};
use crate::preprocess::{Kind, Token};
use crate::{Span, Warning};

/// The types of several words, each before any that it starts with.
const PHRASES: [&[&str]; 5] = [
    &["unsigned", "long", "long"],
    &["unsigned", "long"],
    &["unsigned", "short"],
    &["long", "long"],
    &["long", "double"],
];

pub(crate) fn miscased(written: &str, keyword: &str, span: Span) -> Finding {
    Finding::warning(
        Warning::Nonstandard,
        format!("`{written}` is taken as the keyword `{keyword}`"),
    )
    .at(span, "standard IDL writes it in lower case")
}

pub(super) fn mend(tokens: &mut [Token<'_>], findings: &mut Findings) {
    let mut index = 0;
    while index < tokens.len() {
        let length = type_keywords(&tokens[..index], &tokens[index..]);
        for token in &mut tokens[index..index + length] {
            if let Some(keyword) = keyword_like(token.text).filter(|keyword| !token.is(keyword)) {
                findings.push(miscased(token.text, keyword, token.span));
                token.text = keyword;
            }
        }
        index += length.max(1);
    }
}

/// How many of the first tokens are the keywords of a type.
fn type_keywords(before: &[Token<'_>], tokens: &[Token<'_>]) -> usize {
    let is = |token: &Token<'_>, word: &str| token.text.eq_ignore_ascii_case(word);
    let previous = before.last().map_or("", |token| token.text);
    if tokens[0].kind != Kind::Word || matches!(previous, "::" | "@" | "module" | "alias") {
        return 0;
    }
    if tokens.get(1).is_some_and(|next| next.is("<")) {
        let templates = ["sequence", "map", "string", "wstring", "fixed"];
        return templates.iter().any(|word| is(&tokens[0], word)).into();
    }
    // In `long Double;` the second word is a member's name.
    let ends_type = |next: &Token<'_>| match next.text {
        ">" | ">>" | "*" => true,
        "," => matches!(previous, "<" | ",") && !tokens[0].is("long"),
        ")" => !matches!(previous, "in" | "out" | "inout") && !tokens[0].is("long"),
        _ => next.kind == Kind::Word,
    };
    let found = PHRASES.into_iter().find(|phrase| {
        phrase.iter().zip(tokens).all(|(word, token)| is(token, word))
            && tokens.get(phrase.len()).is_some_and(ends_type)
    });
    found.map_or(0, <[_]>::len)
}
