//! The values of ROS's constants and defaults, as IDL's literals. ROS reads them with Python.

/// The kinds of value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Boolean,
    Integer,
    Float,
    Text,
}

/// The slice of the text that is at fault, and what was expected there.
type Fault<'t> = (&'t str, &'static str);

/// The length of the quoted string that `text` starts with, if it starts with a whole one.
fn quoted_length(text: &str) -> Option<usize> {
    let quote = text.bytes().next().filter(|first| matches!(first, b'"' | b'\''))?;
    let mut is_escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let ends = byte == quote && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    });
    end.map(|end| end + 2)
}

/// The first place of a byte that is not within a quoted string, or else the end.
fn find_unquoted(text: &str, wanted: u8) -> usize {
    let (bytes, mut index) = (text.as_bytes(), 0);
    while bytes.get(index).is_some_and(|byte| *byte != wanted) {
        // The quote in `it's` opens nothing.
        let may_open = matches!(bytes[index], b'"' | b'\'')
            && (index == 0 || b" \t=[,".contains(&bytes[index - 1]));
        index += may_open.then(|| quoted_length(&text[index..])).flatten().unwrap_or(1);
    }
    index
}

/// Where a line's comment starts, or else its end.
pub(super) fn comment_start(line: &str) -> usize {
    find_unquoted(line, b'#')
}

pub(super) fn list(text: &str, kind: Scalar) -> Result<String, Fault<'_>> {
    let inside = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let mut rest = inside.ok_or((text, "a list between `[` and `]`"))?.trim();
    let mut items = Vec::new();
    while !rest.is_empty() {
        let (item, after) = rest.split_at(find_unquoted(rest, b','));
        if item.is_empty() {
            return Err((&after[..1], "a value before this"));
        }
        items.push(scalar(item.trim_end(), kind)?);
        rest = after.strip_prefix(',').unwrap_or(after).trim_start();
    }
    Ok(format!("{{{}}}", items.join(", ")))
}

pub(super) fn scalar(text: &str, kind: Scalar) -> Result<String, Fault<'_>> {
    let plain = text.replace('_', "").to_ascii_lowercase();
    let (literal, expected) = match kind {
        Scalar::Boolean => {
            let literal = match &*plain {
                "true" | "1" => Some("TRUE".to_owned()),
                "false" | "0" => Some("FALSE".to_owned()),
                _ => None,
            };
            (literal, "`true` or `false`")
        }
        Scalar::Integer => (integer(&plain), "an integer"),
        Scalar::Float => {
            let number = plain.parse::<f64>().ok().filter(|number| number.is_finite());
            (number.map(|number| format!("{number:e}")), "a finite number")
        }
        Scalar::Text => (string(text), "one string, with a `\\` before any quote inside it"),
    };
    literal.ok_or((text, expected))
}

/// Unlike in IDL, a leading zero does not make a number octal.
fn integer(text: &str) -> Option<String> {
    let (sign, text) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest));
    let (digits, radix) = match text.trim_start_matches('+').split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (text, 10),
    };
    Some(format!("{sign}{}", u128::from_str_radix(digits, radix).ok()?))
}

/// A string may have either kind of quotes or none, and has the escapes of C.
fn string(text: &str) -> Option<String> {
    let inside = match quoted_length(text) {
        Some(length) if length == text.len() => &text[1..length - 1],
        Some(_) if text.ends_with(&text[..1]) => return None,
        _ => text,
    };
    let (mut literal, mut is_escaped) = (String::from('"'), false);
    for character in inside.chars() {
        literal.extend((character == '"' && !is_escaped).then_some('\\'));
        literal.push(character);
        is_escaped = character == '\\' && !is_escaped;
    }
    Some(literal + if is_escaped { "\\\"" } else { "\"" })
}
