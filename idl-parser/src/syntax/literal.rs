//! The values of numbers, characters and strings.

use std::iter::Peekable;
use std::str::Chars;

use super::tree::Literal;
use crate::diagnostic::Finding;
use crate::model::Decimal;
use crate::preprocess::{Kind, Token};

pub(crate) fn literal(token: &Token<'_>) -> Result<Literal, Finding> {
    let value = match token.kind {
        Kind::Number => number(token.text),
        Kind::String => unquote(token.text).and_then(|text| match text.contains('\0') {
            true => Err("a string cannot hold a zero character"),
            false => Ok(Literal::String(text)),
        }),
        Kind::Character => unquote(token.text).and_then(|text| {
            text.parse()
                .map(Literal::Character)
                .or(Err("expected exactly one character"))
        }),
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
        let value: f64 = digits
            .strip_suffix('f')
            .unwrap_or(digits)
            .parse()
            .or(Err("not a number"))?;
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
    u64::from_str_radix(digits, radix)
        .map(|value| Literal::Integer(value.into()))
        .map_err(|error| match error.kind() {
            std::num::IntErrorKind::PosOverflow => "out of range for 64 bits",
            _ if radix == 8 => "a leading zero makes a number octal",
            _ => "not a number",
        })
}

fn fixed(digits: &str) -> Option<Decimal> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    Decimal::new(
        format!("0{whole}{fraction}").parse().ok()?,
        fraction.len().try_into().ok()?,
    )
}

fn unquote(text: &str) -> Result<String, &'static str> {
    let quoted = text.strip_prefix('L').unwrap_or(text);
    let mut characters = quoted[1..quoted.len() - 1].chars().peekable();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        value.push(if character == '\\' {
            escape(&mut characters)?
        } else {
            character
        });
    }
    Ok(value)
}

fn escape(characters: &mut Peekable<Chars<'_>>) -> Result<char, &'static str> {
    if characters.peek().is_some_and(|digit| digit.is_digit(8)) {
        return code_point(characters, 8, 3);
    }
    let Some(letter) = characters.next_if(|letter| "xuntvbrfa\\?'\"".contains(*letter)) else {
        // As in a Windows path or a formula: the backslash stands for itself.
        return Ok('\\');
    };
    Ok(match letter {
        'x' => return code_point(characters, 16, 2),
        'u' => return code_point(characters, 16, 4),
        'n' => '\n',
        't' => '\t',
        'v' => '\u{B}',
        'b' => '\u{8}',
        'r' => '\r',
        'f' => '\u{C}',
        'a' => '\u{7}',
        other => other,
    })
}

fn code_point(
    characters: &mut Peekable<Chars<'_>>,
    radix: u32,
    most_digits: usize,
) -> Result<char, &'static str> {
    let digits: String = (0..most_digits)
        .map_while(|_| characters.next_if(|digit| digit.is_digit(radix)))
        .collect();
    u32::from_str_radix(&digits, radix)
        .ok()
        .and_then(char::from_u32)
        .ok_or("an escape in it names no character")
}
