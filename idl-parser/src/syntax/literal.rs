//! The values of numbers, characters and strings.

use super::tree::Literal;
use crate::diagnostic::Finding;
use crate::model::Decimal;
use crate::preprocess::{Kind, Token};

pub(crate) fn literal(token: &Token<'_>) -> Result<Literal, Finding> {
    let value = match token.kind {
        Kind::Number => number(token.text),
        Kind::String => match unquote(token.text).trim_end_matches('\0') {
            text if text.contains('\0') => Err("a string cannot hold a zero character"),
            text => Ok(Literal::String(text.to_owned())),
        },
        Kind::Character => unquote(token.text)
            .parse()
            .map(Literal::Character)
            .or(Err("expected exactly one character")),
        _ => Ok(Literal::Boolean(token.is("TRUE"))),
    };
    value.map_err(|reason| {
        Finding::error(format!("`{}` is not a valid literal", token.text)).at(token.span, reason)
    })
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
        if value.is_finite() {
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

fn unquote(text: &str) -> String {
    let quoted = text.strip_prefix('L').unwrap_or(text);
    let mut rest = &quoted[1..quoted.len() - 1];
    let mut value = String::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        // In a Windows path or a formula, a backslash that starts no escape stands for itself.
        let (character, length) = escape(escaped).unwrap_or(('\\', 0));
        value.push_str(plain);
        value.push(character);
        rest = &escaped[length..];
    }
    value + rest
}

/// The character that the text after a backslash stands for, and the bytes that say so.
fn escape(text: &str) -> Option<(char, usize)> {
    let code_point = |start: usize, radix, most_digits| {
        let digits =
            text[start..].chars().take(most_digits).take_while(|digit| digit.is_digit(radix));
        let end = start + digits.count();
        Some((char::from_u32(u32::from_str_radix(&text[start..end], radix).ok()?)?, end))
    };
    let character = match text.chars().next()? {
        '0'..='7' => return code_point(0, 8, 3),
        'x' => return code_point(1, 16, 2),
        'u' => return code_point(1, 16, 4),
        'n' => '\n',
        't' => '\t',
        'v' => '\u{B}',
        'b' => '\u{8}',
        'r' => '\r',
        'f' => '\u{C}',
        'a' => '\u{7}',
        itself @ ('\\' | '?' | '\'' | '"') => itself,
        _ => return None,
    };
    Some((character, 1))
}
