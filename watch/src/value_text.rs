//! Values as text that is safe for a terminal, and of bounded length however large they are.

use std::fmt::{self, Display, Write};

use tenure::dynamic::{Field, Value};

use crate::text::Printable;

const MOST_LINES: usize = 5000;
const LONGEST_LINE: usize = 4000;
/// A member that is no longer than this stays on one line.
const SHORT: usize = 60;

/// The start of some text: at most `limit` bytes, and then `…` if there is more.
pub(crate) fn clipped(text: impl Display, limit: usize) -> String {
    struct Clip(String, usize);
    impl Write for Clip {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            let room = self.1 - self.0.len();
            if piece.len() <= room {
                return self.0.write_str(piece);
            }
            let end = (0..=room).rfind(|&end| piece.is_char_boundary(end));
            self.0.push_str(&piece[..end.unwrap_or(0)]);
            Err(fmt::Error)
        }
    }
    let mut clip = Clip(String::new(), limit);
    if write!(clip, "{text}").is_err() {
        clip.0.push('…');
    }
    clip.0
}

/// Items with commas between.
pub(crate) struct Joined<I>(pub(crate) I);

impl<I: Iterator<Item: Display> + Clone> Display for Joined<I> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.clone().enumerate() {
            write!(formatter, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

struct Entry<'a>(&'a Value, &'a Value);

impl Display for Entry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", Shown(self.0), Shown(self.1))
    }
}

/// A value or a member on one line.
pub(crate) struct Shown<'a, T>(pub(crate) &'a T);

impl Display for Shown<'_, Field> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", Printable(&self.0.name), Shown(&self.0.value))
    }
}

impl Display for Shown<'_, Value> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Value::Absent => formatter.write_str("absent"),
            Value::Boolean(value) => write!(formatter, "{value}"),
            Value::Integer(value) => write!(formatter, "{value}"),
            Value::Float(value) => write!(formatter, "{value:?}"),
            Value::Double(value) => write!(formatter, "{value:?}"),
            Value::LongDouble(value) => write!(formatter, "{:?}", value.to_f64()),
            Value::Character(value) => {
                write!(formatter, "'{}'", Printable(value.encode_utf8(&mut [0; 4])))
            }
            Value::Text(text) => quoted(text, formatter),
            Value::Enumerator(_, name) => Printable(name).fmt(formatter),
            Value::Flags(bits, names) if names.is_empty() => write!(formatter, "{bits}"),
            Value::Flags(_, names) => Printable(&names.join("|")).fmt(formatter),
            Value::Bytes(bytes) => write!(formatter, "[{}]", Joined(bytes.iter())),
            Value::List(values) => write!(formatter, "[{}]", Joined(values.iter().map(Shown))),
            Value::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| Entry(key, value));
                write!(formatter, "{{{}}}", Joined(entries))
            }
            Value::Record(fields) => write!(formatter, "{{{}}}", Joined(fields.iter().map(Shown))),
            // A `fixed` is shown as JSON spells it, without the quotes.
            other => {
                let json = serde_json::to_string(other).map_err(|_| fmt::Error)?;
                Printable(json.trim_matches('"')).fmt(formatter)
            }
        }
    }
}

/// With its own quotes and backslashes escaped, so that it cannot pass for other members.
fn quoted(text: &str, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    formatter.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(formatter, "\\{character}")?,
            _ => Printable(character.encode_utf8(&mut [0; 4])).fmt(formatter)?,
        }
    }
    formatter.write_char('"')
}

/// A line of a value that is spread over many.
#[derive(Debug, PartialEq)]
pub(crate) struct OutlineLine {
    pub(crate) depth: usize,
    pub(crate) label: String,
    pub(crate) text: String,
}

/// A record with each member on a line, and whatever is long spread out below its name.
pub(crate) fn outline(record: &Value) -> Vec<OutlineLine> {
    let mut lines = Vec::new();
    if add_parts(&mut lines, 0, record).is_none() {
        let (depth, label, text) = (0, "…".into(), "--json prints it all".into());
        lines.push(OutlineLine { depth, label, text });
    }
    lines
}

/// `None` once there is no room for more.
fn add_parts(lines: &mut Vec<OutlineLine>, depth: usize, whole: &Value) -> Option<()> {
    match whole {
        Value::Record(fields) => (fields.iter()).try_for_each(|field| {
            add(lines, depth, Printable(&field.name).to_string(), &field.value)
        }),
        Value::Map(entries) => (entries.iter())
            .try_for_each(|(key, value)| add(lines, depth, clipped(Shown(key), SHORT), value)),
        Value::List(values) => (values.iter().enumerate())
            .try_for_each(|(index, value)| add(lines, depth, format!("[{index}]"), value)),
        Value::Bytes(bytes) => bytes.chunks(16).enumerate().try_for_each(|(index, row)| {
            let text = row.iter().map(|byte| format!("{byte:02x} ")).collect();
            push(lines, depth, format!("{:04x}", index * 16), text)
        }),
        _ => Some(()),
    }
}

fn add(lines: &mut Vec<OutlineLine>, depth: usize, label: String, value: &Value) -> Option<()> {
    let short = clipped(Shown(value), SHORT);
    let heading = match value {
        _ if !short.ends_with('…') => return push(lines, depth, label, short),
        Value::Record(_) => String::new(),
        Value::Map(entries) => format!("map of {}", entries.len()),
        Value::List(values) => format!("list of {}", values.len()),
        Value::Bytes(bytes) => format!("{} bytes", bytes.len()),
        _ => return push(lines, depth, label, clipped(Shown(value), LONGEST_LINE)),
    };
    push(lines, depth, label, heading)?;
    add_parts(lines, depth + 1, value)
}

fn push(lines: &mut Vec<OutlineLine>, depth: usize, label: String, text: String) -> Option<()> {
    (lines.len() < MOST_LINES).then(|| lines.push(OutlineLine { depth, label, text }))
}
