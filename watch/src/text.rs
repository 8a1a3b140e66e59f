//! Small pieces of text for people.

use std::fmt::{self, Write};
use std::time::Duration;

/// Whether a terminal would obey a character, or reorder or hide text for it.
pub(crate) fn is_hazard(character: char) -> bool {
    character.is_control()
        || matches!(character,
            '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{feff}')
}

/// Text from the wire, with its hazards spelt as escapes.
pub(crate) struct Printable<'a>(pub(crate) &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| {
            if is_hazard(character) {
                write!(formatter, "{}", character.escape_default())
            } else {
                formatter.write_char(character)
            }
        })
    }
}

/// The candidate that `written` is most likely a slip for, if any is near enough.
pub(crate) fn nearest<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let (written, allowed) = (written.to_lowercase(), (written.len() / 3).min(4));
    let plausible =
        (candidates.into_iter()).filter(|it| it.len().abs_diff(written.len()) <= allowed);
    let scored = plausible.map(|it| (strsim::osa_distance(&written, &it.to_lowercase()), it));
    let (distance, candidate) = scored.min()?;
    (distance <= allowed).then_some(candidate)
}

/// A duration in its largest whole unit.
pub(crate) fn age(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ 0..120 => format!("{seconds}s"),
        seconds @ 120..7200 => format!("{}m", seconds / 60),
        seconds @ 7200..172_800 => format!("{}h", seconds / 3600),
        seconds => format!("{}d", seconds / 86_400),
    }
}

/// `1 writer` or `2 writers`.
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A time in RFC 3339, unless its year is outside 1970 to 9999.
pub(crate) fn timestamp(time: std::time::SystemTime) -> Option<String> {
    let mut text = String::new();
    time.duration_since(std::time::UNIX_EPOCH).ok()?;
    write!(text, "{}", humantime::format_rfc3339_micros(time)).ok()?;
    Some(text)
}
