//! Bytes, as any editor saved them, to text with `\n` line ends.

use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, GBK, ISO_2022_JP, SHIFT_JIS, WINDOWS_1252};

/// A character encoding. Parse one from its usual name, such as `shift_jis` or `windows-1251`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let lowercase = name.trim().to_ascii_lowercase();
        // The Encoding Standard lacks these names, which Windows and iconv use.
        let label = match &*lowercase {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            other => other,
        };
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        find(label).or_else(|| find(&label.replace('_', "-"))).map(Self).ok_or_else(|| {
            format!(
                "no encoding is named `{}`; try `utf-8`, `shift_jis`, `gbk`, `big5` or `windows-1251`",
                name.escape_debug()
            )
        })
    }
}

pub(crate) struct Decoded {
    pub(crate) text: String,
    /// Why the characters outside ASCII may be wrong.
    pub(crate) doubt: Option<String>,
}

/// A byte-order mark decides the encoding, then the user if the bytes allow it, and last a guess.
pub(crate) fn decode(bytes: &[u8], named: Option<Encoding>) -> Decoded {
    let (text, doubt) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => (utf32(bytes, u32::from_le_bytes), None),
        [0, 0, 0xFE, 0xFF, ..] => (utf32(bytes, u32::from_be_bytes), None),
        // IDL starts with an ASCII character, so a zero byte gives away UTF-16 that has no mark.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => (utf16(bytes, u16::from_le_bytes), None),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => (utf16(bytes, u16::from_be_bytes), None),
        [0xEF, 0xBB, 0xBF, rest @ ..] => unmarked(rest, None),
        _ => unmarked(bytes, named),
    };
    // DOS editors end a file with Ctrl-Z, and some tools pad it with zeros.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
    let text = if text.contains('\r') {
        // Converting a CRLF file to CRLF once more gives CR CR LF.
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Decoded { text, doubt }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|result| result.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// The text, if the bytes are valid in an encoding.
fn strictly(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Option<String> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
}

fn unmarked(bytes: &[u8], named: Option<Encoding>) -> (String, Option<String>) {
    let utf8 = str::from_utf8(bytes).ok();
    if let Some(Encoding(named)) = named
        && let Some(text) = strictly(named, bytes)
    {
        let is_ambiguous = !bytes.is_ascii() && utf8.is_some_and(|utf8| utf8 != text);
        let doubt =
            || format!("this is read as {}, but the file is also valid UTF-8", named.name());
        return (text, is_ambiguous.then(doubt));
    }
    let (text, guess) = match utf8 {
        // ISO-2022-JP has only seven bits, so it passes for UTF-8.
        Some(utf8) => match utf8.contains("\x1B$B").then(|| strictly(ISO_2022_JP, bytes)) {
            Some(Some(text)) => (text, ISO_2022_JP),
            _ => return (utf8.to_owned(), None),
        },
        None => by_guess(bytes),
    };
    let not = named.map_or("UTF-8", |Encoding(named)| named.name());
    (text, Some(format!("the file is not {not}, so this is read as {} by a guess", guess.name())))
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
}

fn by_guess(bytes: &[u8]) -> (String, &'static encoding_rs::Encoding) {
    let encoding = guess(bytes);
    if !encoding.is_single_byte()
        && let Some(text) = strictly(encoding, bytes)
    {
        return (text, encoding);
    }
    // A file that several editors have saved has some parts in UTF-8.
    let mut text = String::with_capacity(bytes.len());
    for line in lines(bytes) {
        if encoding == WINDOWS_1252 || str::from_utf8(line).is_ok() {
            for chunk in line.utf8_chunks() {
                text.extend([
                    chunk.valid(),
                    &encoding.decode_without_bom_handling(chunk.invalid()).0,
                ]);
            }
        } else {
            text += &encoding.decode_without_bom_handling(line).0;
        }
    }
    (text, encoding)
}

fn guess(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    // The detector is slow, and has made up its mind long before this many bytes.
    const ENOUGH: usize = 1 << 18;
    let foreign = lines(bytes).filter(|line| str::from_utf8(line).is_err());
    let sample: Vec<u8> = foreign.clone().flatten().copied().take(ENOUGH).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < ENOUGH);
    let best = detector.guess(None, Utf8Detection::Deny);
    if foreign.clone().any(needs_double_bytes) {
        let explains = |text: String| !needs_double_bytes(text.as_bytes());
        let fits =
            |encoding| foreign.clone().all(|line| strictly(encoding, line).is_some_and(explains));
        // The second byte of a character can be that of a backslash in these three.
        let candidates = [SHIFT_JIS, GBK, BIG5];
        let preferred = candidates.into_iter().filter(|candidate| *candidate == best);
        preferred.chain(candidates).find(|candidate| fits(*candidate)).unwrap_or(best)
    } else if foreign.into_iter().all(has_only_western_signs) {
        WINDOWS_1252
    } else {
        best
    }
}

/// Whether a line, read a byte at a time, has a comment or a literal that a backslash spoils.
fn needs_double_bytes(line: &[u8]) -> bool {
    if matches!(line.trim_ascii_end(), [.., 0x80..=0xFF, b'\\']) {
        return true;
    }
    let escaped = line.windows(2).filter(|pair| pair == b"\\\"").count();
    let quotes = line.iter().filter(|byte| **byte == b'"').count() - escaped;
    quotes % 2 == 1 && line.windows(3).any(|bytes| matches!(bytes, [0x80..=0xFF, b'\\', b'"']))
}

/// Whether a line has nothing but lone signs such as `°`, `µ` and `©`, on which a detector errs.
fn has_only_western_signs(line: &[u8]) -> bool {
    let runs = line.chunk_by(|left, right| left.is_ascii() == right.is_ascii());
    runs.filter(|run| !run.is_ascii())
        .all(|run| matches!(run, [0x80 | 0xA0 | 0xA7 | 0xA9 | 0xAE | 0xB0..=0xB2 | 0xB5]))
}
