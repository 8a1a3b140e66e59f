//! The values of numbers, characters and strings.

use std::mem::discriminant;

use super::tree::Literal;
use crate::diagnostic::Finding;
use crate::model::Decimal;
use crate::preprocess::{Kind, Token};

/// The value of a number, a character or a boolean.
pub(crate) fn literal(token: &Token<'_>) -> Result<Literal, Finding> {
    let value = match token.kind {
        Kind::Number => number(token.text),
        Kind::Character => unquote(token.text).and_then(|pieces| {
            let text = join(&pieces)?;
            text.parse().map(Literal::Character).or(Err("expected exactly one character"))
        }),
        _ => Ok(Literal::Boolean(token.is("TRUE"))),
    };
    value.map_err(|reason| invalid(token, reason))
}

/// The value of strings that stand side by side.
pub(crate) fn string(tokens: &[Token<'_>]) -> Result<String, Finding> {
    let Some(first) = tokens.first() else {
        return Ok(String::new());
    };
    let mut pieces = Vec::new();
    for token in tokens {
        pieces.extend(unquote(token.text).map_err(|reason| invalid(token, reason))?);
    }
    match join(&pieces).map_err(|reason| invalid(first, reason))?.trim_end_matches('\0') {
        text if text.contains('\0') => Err(invalid(first, "a string cannot hold a zero character")),
        text => Ok(text.to_owned()),
    }
}

fn invalid(token: &Token<'_>, reason: &str) -> Finding {
    let first_line = token.text.lines().next().unwrap_or_default();
    Finding::error(format!("`{first_line}` is not a valid literal")).at(token.span, reason)
}

fn number(text: &str) -> Result<Literal, &'static str> {
    let text = text.to_ascii_lowercase();
    // C's suffixes are not IDL, but come in with shared headers and change nothing.
    let digits = text.trim_end_matches(['u', 'l']);
    if let Some(digits) = digits.strip_prefix("0x") {
        integer(digits, 16)
    } else if let Some(digits) = digits.strip_prefix("0b") {
        integer(digits, 2)
    } else if let Some(digits) = text.strip_suffix('d') {
        fixed(digits)
            .map(Literal::Fixed)
            .ok_or("a fixed-point number has at most 31 digits, and no exponent")
    } else if digits.contains(['.', 'e', 'f']) {
        let value: f64 =
            digits.strip_suffix('f').unwrap_or(digits).parse().or(Err("not a number"))?;
        let is_zero =
            digits.split('e').next().is_some_and(|it| !it.contains(|it| ('1'..='9').contains(&it)));
        if value.is_finite() && (value != 0.0 || is_zero) {
            Ok(Literal::Float(value))
        } else {
            Err("out of range for a `double`")
        }
    } else {
        integer(digits, if digits.starts_with('0') { 8 } else { 10 })
    }
}

fn integer(digits: &str, radix: u32) -> Result<Literal, &'static str> {
    u64::from_str_radix(digits, radix).map(|value| Literal::Integer(value.into())).map_err(
        |error| match error.kind() {
            std::num::IntErrorKind::PosOverflow => "out of range for 64 bits",
            _ if radix == 8 => "a leading zero makes a number octal",
            _ => "not a number",
        },
    )
}

fn fixed(digits: &str) -> Option<Decimal> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    Decimal::new(format!("0{whole}{fraction}").parse().ok()?, fraction.len().try_into().ok()?)
}

/// A part of a literal. Escapes may spell one character between them, so they are joined last.
#[derive(Clone, Copy)]
enum Piece<'a> {
    Text(&'a str),
    /// An octal or hexadecimal escape in a narrow literal.
    Byte(u8),
    /// A UTF-16 unit, from any other numeric escape.
    Unit(u16),
}

fn unquote(text: &str) -> Result<Vec<Piece<'_>>, &'static str> {
    let (quoted, is_wide) = text.strip_prefix('L').map_or((text, false), |rest| (rest, true));
    let mut rest = &quoted[1..quoted.len() - 1];
    let mut pieces = Vec::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        // In a Windows path or a formula, a backslash that starts no escape stands for itself.
        let (mut piece, length) = escape(escaped).unwrap_or((Piece::Text("\\"), 0));
        if let Piece::Unit(unit) = piece
            && !is_wide
            && !escaped.starts_with('u')
        {
            piece = Piece::Byte(unit.try_into().or(Err("an octal escape is at most `\\377`"))?);
        }
        pieces.extend((!plain.is_empty()).then_some(Piece::Text(plain)));
        pieces.push(piece);
        rest = &escaped[length..];
    }
    pieces.extend((!rest.is_empty()).then_some(Piece::Text(rest)));
    Ok(pieces)
}

fn join(pieces: &[Piece<'_>]) -> Result<String, &'static str> {
    let mut text = String::new();
    for run in pieces.chunk_by(|left, right| discriminant(left) == discriminant(right)) {
        let (mut bytes, mut units) = (Vec::new(), Vec::new());
        for piece in run {
            match *piece {
                Piece::Text(plain) => text.push_str(plain),
                Piece::Byte(byte) => bytes.push(byte),
                Piece::Unit(unit) => units.push(unit),
            }
        }
        // Bytes that spell UTF-8 must reach the wire as they are. Any others are IDL's Latin-1.
        match str::from_utf8(&bytes) {
            Ok(spelt) => text.push_str(spelt),
            Err(_) => text.extend(bytes.iter().copied().map(char::from)),
        }
        text += &String::from_utf16(&units).or(Err("it holds half of a surrogate pair"))?;
    }
    Ok(text)
}

/// What the text after a backslash stands for, and the bytes that say so.
fn escape(text: &str) -> Option<(Piece<'_>, usize)> {
    let number = |start: usize, radix, most_digits| {
        let digits =
            text[start..].chars().take(most_digits).take_while(|digit| digit.is_digit(radix));
        let end = start + digits.count();
        Some((Piece::Unit(u16::from_str_radix(&text[start..end], radix).ok()?), end))
    };
    let character = match text.chars().next()? {
        '0'..='7' => return number(0, 8, 3),
        'x' => return number(1, 16, 2),
        'u' => return number(1, 16, 4),
        'n' => "\n",
        't' => "\t",
        'v' => "\u{B}",
        'b' => "\u{8}",
        'r' => "\r",
        'f' => "\u{C}",
        'a' => "\u{7}",
        '\\' | '?' | '\'' | '"' => &text[..1],
        _ => return None,
    };
    Some((Piece::Text(character), 1))
}
