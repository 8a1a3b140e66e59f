//! The pragmas that name keys. All others are for other tools.

use super::build::name_of;
use super::tree::{KeyPragma, Name, ScopedName};
use crate::Warning;
use crate::diagnostic::{Finding, Findings};
use crate::preprocess::{Kind, Token, tokens_at};
use crate::suggest::did_you_mean;

const KEY_PRAGMAS: [&str; 3] = ["keylist", "DCPS_DATA_TYPE", "DCPS_DATA_KEY"];

pub(super) fn parse<'a>(line: &[Token<'a>], findings: &mut Findings) -> Option<KeyPragma<'a>> {
    let (pragma, arguments) = line.split_first()?;
    if !KEY_PRAGMAS.iter().any(|name| name.eq_ignore_ascii_case(pragma.text)) {
        let help = did_you_mean(pragma.text, KEY_PRAGMAS)?;
        let finding =
            Finding::warning(Warning::DoubtfulKey, format!("unknown pragma `{}`", pragma.text));
        findings.push(finding.at(pragma.span, "this makes no key").help(help));
        return None;
    }
    let unquoted: Vec<_> = (arguments.iter().filter(|token| !token.is(",") && !token.is(";")))
        .flat_map(|token| match token.kind {
            Kind::String => tokens_at(token.text.trim_matches('"'), token.span),
            _ => vec![*token],
        })
        .collect();
    let keys = key_list(&unquoted, pragma.text.eq_ignore_ascii_case("keylist"), findings);
    if keys.is_none() {
        findings.push(
            Finding::error(format!("`#pragma {}` is malformed", pragma.text))
                .at(pragma.span, "expected a struct's name after this, then its keys"),
        );
    }
    keys
}

fn key_list<'a>(
    mut tokens: &[Token<'a>],
    is_complete: bool,
    findings: &mut Findings,
) -> Option<KeyPragma<'a>> {
    let absolute = eat(&mut tokens, "::");
    let parts = path(&mut tokens, "::")?;
    let target = ScopedName { absolute, span: parts.first()?.span.to(parts.last()?.span), parts };
    let mut keys = Vec::new();
    while !tokens.is_empty() {
        keys.push(path(&mut tokens, ".")?);
        if let Some(bracket) = tokens.first().filter(|token| token.is("[")) {
            findings.push(
                Finding::warning(Warning::DoubtfulKey, "one element of an array cannot be a key")
                    .at(bracket.span, "the whole array is made a key"),
            );
            while eat(&mut tokens, "[") {
                tokens = &tokens[tokens.iter().position(|token| token.is("]"))? + 1..];
                if eat(&mut tokens, ".") {
                    path(&mut tokens, ".")?;
                }
            }
        }
    }
    Some(KeyPragma { target, keys, is_complete })
}

fn eat(tokens: &mut &[Token<'_>], text: &str) -> bool {
    tokens.first().is_some_and(|token| token.is(text)) && tokens.split_off_first().is_some()
}

fn path<'a>(tokens: &mut &[Token<'a>], separator: &str) -> Option<Vec<Name<'a>>> {
    let mut parts = Vec::new();
    while parts.is_empty() || eat(tokens, separator) {
        parts.push(name_of(tokens.split_off_first().filter(|token| token.kind == Kind::Word)?));
    }
    Some(parts)
}
