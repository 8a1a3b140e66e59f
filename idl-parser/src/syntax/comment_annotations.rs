//! Annotations in RTI's style, `//@key` and `//@default 5`, rewritten as IDL's.

use crate::Span;
use crate::preprocess::{Kind, Token, tokens_at};
use crate::resolve::builtin_annotation;

/// One `//@name value` of a comment, less its `//@`.
#[derive(Clone, Copy)]
pub(super) struct Directive<'a>(&'a str);

fn first_word(text: &str) -> &str {
    text.split(|character: char| !character.is_ascii_alphanumeric() && !"_-".contains(character))
        .next()
        .unwrap_or("")
}

/// Whether a comment holds the word `@key` where an annotation could stand.
pub(super) fn mentions_key(comment: &Token<'_>) -> bool {
    let is_key = |text: &str| first_word(text).eq_ignore_ascii_case("key");
    let opening =
        comment.text.trim_start_matches(['/', '*', '!', '<', ' ', '\t']).strip_prefix('@');
    // A whole member after it is code that was commented out.
    opening.is_some_and(|text| is_key(text) && !text.contains(';'))
        || comment.text.split("//@").skip(1).any(is_key)
}

/// The first place of any of `marks` that is not between double quotes.
fn find_unquoted(text: &str, marks: &[&str]) -> Option<usize> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (index, character) in text.char_indices() {
        if !is_quoted && marks.iter().any(|mark| text[index..].starts_with(mark)) {
            return Some(index);
        } else if character == '"' && !is_escaped {
            // A lone quote, as in `12"`, opens nothing.
            is_quoted = !is_quoted && text[index + 1..].contains('"');
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}

/// The annotations and RTI directives of a comment. A plain comment has none.
pub(super) fn directives<'a>(comment: &Token<'a>) -> Vec<Directive<'a>> {
    // `/* about it */ //@key` is two comments, but `// about it //@key` is one.
    let Some((before, mut rest)) =
        comment.text.split_once("//@").filter(|_| comment.text.starts_with("//"))
    else {
        return Vec::new();
    };
    let is_code = |text: &str| text.trim_end().ends_with(';');
    let first = Directive(&rest[..find_unquoted(rest, &["//"]).unwrap_or(rest.len())]);
    let is_directive = first.is_for_rti_alone() || (first.name().is_some() && !is_code(first.0));
    if !is_directive || (comment.line_ends > 0 && is_code(before)) {
        return Vec::new();
    }
    // What RTI copies is code for another language, which may have an `@` of its own.
    let marks = |rest: &str| if rest.starts_with("copy") { &["//@"][..] } else { &["//@", " @"] };
    let mut all = Vec::new();
    while let Some(end) = find_unquoted(rest, marks(rest)) {
        all.push(Directive(&rest[..end]));
        rest = rest[end..].split_once('@').map_or("", |(_, rest)| rest);
    }
    all.push(Directive(rest));
    all
}

impl Directive<'_> {
    fn is_for_rti_alone(self) -> bool {
        let name = first_word(self.0).to_ascii_lowercase();
        name.starts_with("copy") || name == "resolve-name"
    }

    /// The annotation that it stands for. Doxygen has a `@verbatim` of its own.
    pub(super) fn name(self) -> Option<&'static str> {
        let written = first_word(self.0);
        let has_arguments = self.0[written.len()..].trim_start().starts_with('(');
        builtin_annotation(&written.replace('-', "_"))
            .filter(|name| *name != "verbatim" || has_arguments)
    }

    /// Whether it describes a member, rather than a type.
    pub(super) fn is_for_member(self) -> bool {
        self.name().is_some_and(|name| {
            matches!(
                name,
                "key" | "id" | "optional" | "external" | "default" | "min" | "max" | "range"
            )
        })
    }

    /// Rewrites `ID 5` as `@id(5)`. `None` if what follows the name is not its value.
    pub(super) fn as_idl(self) -> Option<String> {
        let name = self.name()?;
        let rest = self.0[first_word(self.0).len()..].trim_start();
        let rest = rest[..find_unquoted(rest, &["//"]).unwrap_or(rest.len())].trim_end();
        if rest.starts_with('(') {
            return Some(format!("@{name}{rest}"));
        }
        let rest = rest.trim_start_matches(['=', ':']).trim_start();
        let tokens = tokens_at(rest, Span::default());
        let (value, prose) = tokens.split_at(expression_length(&tokens));
        let value = value.iter().map(|token| token.text).collect::<Vec<_>>().join(" ");
        let is_prose = !prose.is_empty() && tokens[0].kind == Kind::Word;
        let arguments = match name {
            "default" | "min" | "max" if value.is_empty() || is_prose => return None,
            "id" | "value" | "position" | "bit_bound" | "extensibility" | "data_representation"
                if value.is_empty() =>
            {
                return None;
            }
            "default"
            | "min"
            | "max"
            | "id"
            | "value"
            | "position"
            | "bit_bound"
            | "extensibility"
            | "data_representation"
            | "autoid" => value,
            "try_construct" if !is_prose => value,
            "hashid" if rest.is_empty() || rest.starts_with('"') => value,
            "unit" if rest.starts_with('"') => value,
            "unit" => format!("\"{}\"", rest.replace(['"', '\\'], "")),
            "range" | "try_construct" | "hashid" => return None,
            "final" | "appendable" | "mutable" | "default_literal" | "topic" => String::new(),
            _ if first_word(rest).eq_ignore_ascii_case("false") => "FALSE".to_owned(),
            _ => String::new(),
        };
        Some(format!("@{name}({arguments})"))
    }
}

/// How many of the first tokens make a constant expression. Words about it may follow.
fn expression_length(tokens: &[Token<'_>]) -> usize {
    let (mut length, mut depth, mut wants_operand) = (0, 0_usize, true);
    for (index, token) in tokens.iter().enumerate() {
        match (token.kind, token.text) {
            (Kind::Word | Kind::Number | Kind::String | Kind::Character, _) if wants_operand => {
                wants_operand = false;
            }
            (_, "(" | "{") if wants_operand => depth += 1,
            (_, "-" | "+" | "~" | "::") if wants_operand => {}
            (_, ")" | "}") if depth > 0 => (depth, wants_operand) = (depth - 1, false),
            (_, ",") if depth > 0 => wants_operand = true,
            (_, "+" | "-" | "*" | "/" | "%" | "|" | "&" | "^" | "<<" | ">>" | "::")
                if !wants_operand =>
            {
                wants_operand = true;
            }
            _ => break,
        }
        // In `5 - the usual`, the dash starts a remark.
        let starts_remark = token.kind == Kind::Word
            && index > 0
            && tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Word);
        if depth == 0 && !wants_operand && !starts_remark {
            length = index + 1;
        }
    }
    length
}
