//! Text to the tokens that both the preprocessor and the parser work on.

use typed_arena::Arena;

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Number,
    String,
    Character,
    Punctuation,
    Comment,
    /// A comment, string or character that never ends. Only a fault in text that is compiled.
    Unterminated,
    /// A character that IDL has no use for.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    /// Where the user wrote it; for the body of a macro, where the macro was used.
    pub(crate) span: Span,
    /// Line ends between the token or comment before and this one.
    pub(crate) line_ends: u8,
    /// Whether anything separates it from the token before.
    pub(crate) spaced: bool,
    /// Set on a macro's name within its own expansion, which C never expands again.
    pub(crate) inert: bool,
}

impl Token<'_> {
    pub(crate) fn is(&self, text: &str) -> bool {
        self.text == text
    }
}

/// Writes tokens out as the user spaced them.
pub(crate) fn spell(tokens: &[Token<'_>]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text);
    }
    text
}

/// Tokens of text that was made up along the way, and that errors place at `span`.
pub(crate) fn tokens_at(text: &str, span: Span) -> Vec<Token<'_>> {
    let lexer = Lexer { text, start: 0, position: 0, joins: Vec::new() };
    lexer.filter(|token| token.kind != Kind::Comment).map(|token| Token { span, ..token }).collect()
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    /// The file with its continued lines joined.
    text: &'a str,
    /// The offset of the file among all sources.
    start: usize,
    position: usize,
    /// For each join, its place in `text` and the bytes removed up to there.
    joins: Vec<(usize, usize)>,
}

impl<'a> Lexer<'a> {
    /// With `is_guessed`, a backslash may in truth be the second byte of a character.
    pub(super) fn new(file: &str, start: usize, is_guessed: bool, arena: &'a Arena<u8>) -> Self {
        let mut joins = Vec::new();
        let mut joined = String::with_capacity(file.len());
        let mut copied = 0;
        for (backslash, _) in file.match_indices('\\') {
            if let Some(next_line) =
                file[backslash + 1..].trim_start_matches([' ', '\t']).strip_prefix('\n')
                && !(is_guessed && file[..backslash].ends_with(|last: char| !last.is_ascii()))
            {
                joined.push_str(&file[copied..backslash]);
                copied = file.len() - next_line.len();
                joins.push((joined.len(), copied - joined.len()));
            }
        }
        joined.push_str(&file[copied..]);
        Self { text: arena.alloc_str(&joined), start, position: 0, joins }
    }

    pub(super) fn size(&self) -> usize {
        self.text.len()
    }

    /// The next token, unless it lies on another line.
    pub(super) fn next_on_line(&mut self) -> Option<Token<'a>> {
        let position = self.position;
        let token = self.next().filter(|token| token.line_ends == 0);
        if token.is_none() {
            self.position = position;
        }
        token
    }

    /// Reads on to the end of a string that the last token left open at the end of its line.
    pub(super) fn continue_string(&mut self, token: Token<'a>) -> Option<Token<'a>> {
        let opens = token.text.trim_start_matches('L').starts_with('"');
        if token.kind != Kind::Unterminated || !opens {
            return None;
        }
        let start = self.position - token.text.len();
        let open = usize::from(token.text.starts_with('L'));
        let (kind, length) = quoted(&self.text.as_bytes()[start..], open, true);
        let end = start + length;
        // If a closing quote was forgotten, the one found here opens another string.
        let mut after = Self { text: self.text, start: 0, position: end, joins: Vec::new() };
        let next = after.find(|token| token.kind != Kind::Comment)?;
        if kind != Kind::String || !(next.is(")") || next.is(",") || next.text.starts_with('"')) {
            return None;
        }
        self.position = end;
        Some(Token { kind, text: &self.text[start..end], span: self.span(start, end), ..token })
    }

    /// The lines that backslashes have joined to the first line of the last token.
    pub(super) fn continued_lines(&self, token: &Token<'_>) -> impl Iterator<Item = &'a str> {
        let (start, end) = (self.position - token.text.len(), self.position);
        let first = self.joins.partition_point(|&(place, _)| place <= start);
        let places = self.joins[first..]
            .iter()
            .map(|&(place, _)| place)
            .take_while(move |place| *place < end);
        let ends = places.clone().skip(1).chain([end]);
        places.zip(ends).map(|(start, end)| &self.text[start..end])
    }

    /// The `"path"` or `<path>` of an `#include`, in which a backslash and `//` mean nothing.
    pub(super) fn header_name(&mut self) -> Option<(&'a str, Span)> {
        let rest = self.text[self.position..].trim_start_matches([' ', '\t']);
        let close = match rest.as_bytes().first()? {
            b'"' => '"',
            b'<' => '>',
            _ => return None,
        };
        let length =
            rest[1..].find([close, '\n']).filter(|&end| rest[1 + end..].starts_with(close))? + 2;
        let start = self.text.len() - rest.len();
        self.position = start + length;
        Some((&rest[..length], self.span(start, self.position)))
    }

    fn span(&self, start: usize, end: usize) -> Span {
        let removed_before = |position| {
            let joins = self.joins.partition_point(|&(place, _)| place <= position);
            self.joins[..joins].last().map_or(0, |&(_, removed)| removed)
        };
        Span {
            start: (self.start + start + removed_before(start)) as u32,
            end: (self.start + end + removed_before(end - 1)) as u32,
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let mut start = self.position;
        let mut line_ends = u8::from(start == 0);
        loop {
            match *self.text.as_bytes().get(start)? {
                b'\n' => line_ends = line_ends.saturating_add(1),
                b' ' | b'\t' | 0x0B | 0x0C => {}
                0..0x80 => break,
                // Text pasted from a PDF or joined from several files has invisible spaces.
                _ => match self.text[start..].chars().next()? {
                    space if space.is_whitespace() || matches!(space, '\u{FEFF}' | '\u{200B}') => {
                        start += space.len_utf8() - 1;
                    }
                    _ => break,
                },
            }
            start += 1;
        }
        let (kind, length) = measure(&self.text[start..]);
        let spaced = start > self.position || self.text[..start].ends_with("*/");
        self.position = start + length;
        let (text, span) = (&self.text[start..self.position], self.span(start, self.position));
        Some(Token { kind, text, span, line_ends, spaced, inert: false })
    }
}

/// The kind and length of the token that `text` starts with.
fn measure(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    match bytes {
        [b'/', b'/', ..] => (Kind::Comment, text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => text[2..]
            .find("*/")
            .map_or((Kind::Unterminated, text.len()), |end| (Kind::Comment, end + 4)),
        [b'"' | b'\'', ..] => quoted(bytes, 0, false),
        [b'L', b'"' | b'\'', ..] => quoted(bytes, 1, false),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            (Kind::Word, bytes.iter().take_while(|byte| is_word_byte(**byte)).count())
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(bytes)),
        [b'.', b'.', b'.', ..] => (Kind::Punctuation, 3),
        [first @ (b':' | b'<' | b'>' | b'#' | b'&' | b'|' | b'='), second, ..]
            if first == second =>
        {
            (Kind::Punctuation, 2)
        }
        [b'<' | b'>' | b'!', b'=', ..] => (Kind::Punctuation, 2),
        [byte, ..] if b"{}[]()<>;:,.=+-*/%~|^&@#!?".contains(byte) => (Kind::Punctuation, 1),
        _ => (Kind::Stray, text.chars().next().map_or(1, char::len_utf8)),
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn number_length(bytes: &[u8]) -> usize {
    let hexadecimal = matches!(bytes, [b'0', b'x' | b'X', ..]);
    let continues = |pair: &&[u8]| match pair {
        [b'e' | b'E', b'+' | b'-'] => !hexadecimal,
        _ => is_word_byte(pair[1]) || pair[1] == b'.',
    };
    1 + bytes.windows(2).take_while(continues).count()
}

fn quoted(bytes: &[u8], open: usize, spans_lines: bool) -> (Kind, usize) {
    let quote = bytes[open];
    let mut escaped = false;
    for (index, &byte) in bytes.iter().enumerate().skip(open + 1) {
        if byte == b'\n' && !spans_lines {
            return (Kind::Unterminated, index);
        } else if byte == quote && !escaped {
            return (if quote == b'"' { Kind::String } else { Kind::Character }, index + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    (Kind::Unterminated, bytes.len())
}
