//! Where an item ends, judged by brackets alone. Parsing one item at a time lets a fault spoil
//! only that item, and lets nesting be refused before anything recurses.

use super::keywords::{DECLARING, SCOPING};
use crate::diagnostic::Finding;
use crate::limits;
use crate::preprocess::{Kind, Token};

/// The number of tokens in the name of the annotation that `tokens` starts with, `@` included.
/// Spacing decides, since `@key ::Id id` and `@vendor::key Id id` differ in nothing else.
pub(super) fn annotation_name_length(tokens: &[Token<'_>]) -> usize {
    let mut length = match tokens {
        [at, word, ..] if at.is("@") && word.kind == Kind::Word => 2,
        [at, colons, ..] if at.is("@") && colons.is("::") => 1,
        _ => return 0,
    };
    while matches!(&tokens[length..], [colons, word, ..] if colons.is("::") && !colons.spaced && word.kind == Kind::Word)
    {
        length += 2;
    }
    if length > 1 { length } else { 0 }
}

pub(super) fn declares_annotation(tokens: &[Token<'_>]) -> bool {
    matches!(tokens, [at, word, name, next, ..]
        if at.is("@") && word.text.eq_ignore_ascii_case("annotation") && name.kind == Kind::Word
            && matches!(next.text, "{" | ":" | ";"))
}

/// The index of the first token after any annotations.
pub(super) fn skip_annotations(tokens: &[Token<'_>]) -> usize {
    let mut index = 0;
    while let length @ 1.. = annotation_name_length(&tokens[index..])
        && !declares_annotation(&tokens[index..])
    {
        index += length;
        let mut depth = 0;
        while let Some(token) =
            tokens.get(index).filter(|token| (depth > 0 || token.is("(")) && !token.is(";"))
        {
            depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
            index += 1;
        }
    }
    index
}

/// Whether `tokens` starts with a valuetype that holds state and nothing else.
pub(super) fn is_value_struct(tokens: &[Token<'_>]) -> bool {
    if !tokens.first().is_some_and(|token| token.is("valuetype")) {
        return false;
    }
    let is_name_part =
        |token: &&Token<'_>| token.is(":") || token.is("::") || token.kind == Kind::Word;
    let (head, rest) =
        tokens.split_at(tokens.iter().take(4 * limits::NESTING).take_while(is_name_part).count());
    let Some((_, body)) = rest.split_first().filter(|(brace, _)| brace.is("{")) else {
        return false;
    };
    let end = body.iter().position(|token| token.is("{") || token.is("}"));
    !head.iter().any(|token| token.is("supports") || token.is("truncatable"))
        && end.is_some_and(|end| {
            body[end].is("}") && body[..end].split(|token| token.is(";")).all(is_state)
        })
}

/// Whether a statement in a valuetype is a member, with its visibility or without.
fn is_state(statement: &[Token<'_>]) -> bool {
    let statement = &statement[skip_annotations(statement)..];
    statement.first().is_none_or(|first| match first.text {
        "public" | "private" => true,
        "attribute" | "readonly" | "native" | "typeid" | "typeprefix" => false,
        word => !DECLARING.contains(&word) && !statement.iter().any(|token| token.is("(")),
    })
}

/// The number of tokens in the item that `tokens` starts with.
pub(super) fn item_length(tokens: &[Token<'_>]) -> Result<usize, Finding> {
    let head = skip_annotations(tokens);
    let opens_scope = declares_annotation(&tokens[head..])
        || tokens.get(head).is_some_and(|token| {
            SCOPING.contains(&token.text) && !is_value_struct(&tokens[head..])
        });

    let (mut braces, mut parentheses, mut angles) = (0_usize, 0_usize, 0_usize);
    for (index, token) in
        tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Punctuation)
    {
        match token.text {
            "{" if opens_scope && parentheses == 0 => return Ok(index + 1),
            "{" => braces += 1,
            "}" if braces == 0 => return Ok(index + 1),
            "}" => {
                braces -= 1;
                // Without this, a lost `;` would join two declarations.
                let next = tokens.get(index + 1);
                if braces == 0
                    && next.is_some_and(|next| next.is("@") || DECLARING.contains(&next.text))
                {
                    return Ok(index + 2);
                }
            }
            ";" if braces == 0 => return Ok(index + 1),
            "(" => parentheses += 1,
            ")" => parentheses = parentheses.saturating_sub(1),
            "<" => angles += 1,
            // `>>` before a number is a shift.
            ">>" if tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Number) => {}
            ">" | ">>" if parentheses == 0 => angles = angles.saturating_sub(token.text.len()),
            _ => {}
        }
        if braces + parentheses + angles > limits::NESTING {
            // The brackets after a literal that never ends are likely to be its text.
            let stray = tokens[..index].iter().find(|token| token.kind == Kind::Unterminated);
            return Err(stray.map_or_else(|| too_deep(token), super::fault::stray));
        }
    }
    Ok(tokens.len())
}

pub(super) fn too_deep(token: &Token<'_>) -> Finding {
    Finding::error(format!("nesting passes the limit of {} levels", limits::NESTING))
        .at(token.span, "nested too deep")
}
