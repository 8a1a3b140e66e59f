//! Syntax errors in IDL's words, and the repairs that let parsing go on.

use std::ops::Range;

use super::Rule;
use super::extent::skip_annotations;
use super::keywords::{DECLARING, keyword_like};
use crate::diagnostic::Finding;
use crate::preprocess::{Kind, Token};
use crate::suggest::did_you_mean;

pub(super) enum Repair {
    /// Supply a `;` or `,` before the token at fault.
    Insert(&'static str),
    /// Leave out these tokens.
    Remove(Range<usize>),
    /// Leave out the whole item.
    Abandon,
}

/// Explains why parsing stopped at `tokens[index]`, which may lie past the end.
pub(super) fn explain(tokens: &[Token<'_>], index: usize, expected: &[Rule]) -> (Finding, Repair) {
    let (before, after) = tokens.split_at(index.min(tokens.len()));
    let open_brace = unclosed_brace(before);
    let expects = |rule| expected.contains(&rule);
    let found = after.first();

    if let Some(token) =
        found.filter(|token| matches!(token.kind, Kind::Stray | Kind::Unterminated))
    {
        return (stray(token), remove_statement(tokens, index, open_brace));
    }
    if let Some(previous) = before.last()
        && found.is_none_or(|token| token.is("}") || token.is("@") || token.kind == Kind::Word)
    {
        let starts_anew = found.is_none_or(|token| {
            token.line_ends > 0 || token.is("}") || keyword_like(token.text).is_some()
        });
        let missing = match found {
            _ if expects(Rule::semicolon) && starts_anew => Some(";"),
            Some(token)
                if expects(Rule::comma)
                    && expects(Rule::close_brace)
                    && keyword_like(token.text).is_none() =>
            {
                Some(",")
            }
            _ => None,
        };
        if let Some(text) = missing {
            let finding = Finding::error(format!("expected `{text}` after `{}`", previous.text));
            return (
                finding.at(previous.span.after(), format!("add `{text}` here")),
                Repair::Insert(text),
            );
        }
    }
    let Some(found) = found else {
        let finding = match (open_brace, before.last()) {
            (Some(brace), _) => unclosed(&tokens[brace]),
            (None, last) => Finding::error(format!(
                "expected {}, found the end of the file",
                describe(expected)
            ))
            .at(last.map(|token| token.span.after()).unwrap_or_default(), "the file ends here"),
        };
        return (finding, Repair::Abandon);
    };

    if let [unsigned, next, ..] = after
        && unsigned.is("unsigned")
        && !matches!(next.text, "short" | "long")
    {
        let finding = Finding::error("expected `short` or `long` after `unsigned`")
            .at(next.span, "found this")
            .help("IDL's other unsigned integers are `octet` and `uint8` to `uint64`");
        return (finding, remove_statement(tokens, index, open_brace));
    }

    let at_start = index == skip_annotations(tokens);
    let wanted = if at_start {
        "a declaration, such as a struct or a module".to_owned()
    } else {
        describe(expected)
    };
    let mut finding = Finding::error(format!("expected {wanted}, found `{}`", found.text))
        .at(found.span, format!("expected {wanted}"));
    if at_start {
        finding = finding.maybe_help(did_you_mean(found.text, DECLARING));
    } else if let Some(brace) =
        open_brace.filter(|_| DECLARING.contains(&found.text) && expects(Rule::close_brace))
    {
        finding = finding.at(tokens[brace].span, "this is still open");
    } else if found.is("@") {
        finding = finding.help("an annotation goes before the whole declaration or member");
    } else if keyword_like(found.text) == Some(found.text) && wanted == "a name" {
        finding = finding
            .help(format!("`{0}` is a keyword; write `_{0}` to use it as a name", found.text));
    }
    (finding, remove_statement(tokens, index, open_brace))
}

pub(super) fn unclosed(brace: &Token<'_>) -> Finding {
    Finding::error("this `{` is never closed")
        .at(brace.span, "expected a `};` for this before the end of the file")
}

pub(super) fn stray(token: &Token<'_>) -> Finding {
    match token.kind {
        Kind::Unterminated => Finding::error("this literal is unterminated")
            .at(token.span, "expected a closing quote on this line"),
        _ => Finding::error(format!("unexpected character `{}`", token.text.escape_debug()))
            .at(token.span, "not part of IDL"),
    }
}

fn unclosed_brace(tokens: &[Token<'_>]) -> Option<usize> {
    let mut closed = 0_usize;
    tokens.iter().rposition(|token| {
        closed += usize::from(token.is("}"));
        token.is("{") && closed.checked_sub(1).map(|rest| closed = rest).is_none()
    })
}

/// Leaves out the member that holds the fault, so that the others are still checked.
fn remove_statement(tokens: &[Token<'_>], index: usize, open_brace: Option<usize>) -> Repair {
    let is_boundary = |token: &Token<'_>| matches!(token.text, ";" | "{" | "}");
    let start = tokens[..index].iter().rposition(is_boundary);
    let end = tokens[index..].iter().position(is_boundary).map(|length| index + length);
    match (open_brace, start, end) {
        (Some(_), Some(start), Some(end)) if !tokens[start].is("}") && tokens[end].is(";") => {
            Repair::Remove(start + 1..end + 1)
        }
        _ => Repair::Abandon,
    }
}

fn describe(expected: &[Rule]) -> String {
    let mut phrases: Vec<_> = expected.iter().filter_map(|rule| phrase(*rule)).collect();
    phrases.sort_unstable();
    phrases.dedup();
    // Wherever a value or a type may stand, so may the name of one.
    if phrases.contains(&"a value") || phrases.contains(&"a type") {
        phrases.retain(|phrase| *phrase != "a name");
    }
    match phrases.split_last() {
        Some((last, [])) => (*last).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "the rest of the declaration".to_owned(),
    }
}

fn phrase(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::equals => "`=`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::open_parenthesis => "`(`",
        Rule::close_parenthesis => "`)`",
        Rule::close_bracket => "`]`",
        Rule::open_angle => "`<`",
        Rule::close_angle => "`>`",
        Rule::switch => "`switch`",
        Rule::case | Rule::label => "`case`, `default`",
        Rule::bitfield => "`bitfield`",
        Rule::member => "a member",
        Rule::enumerator | Rule::name | Rule::scoped_name | Rule::declarator => "a name",
        Rule::type_spec | Rule::element | Rule::primitive => "a type",
        Rule::expression | Rule::bound | Rule::literal => "a value",
        Rule::formal | Rule::formal_keyword => "a parameter, such as `typename T`",
        Rule::typedef => "a declaration",
        _ => return None,
    })
}
