//! Plain text from IDL comments to Markdown that shows the same text and does nothing else: no
//! code block, which would be a doctest, and no link or tag, which rustdoc would check.

/// The lines of a doc comment.
pub(super) fn markdown(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    // The indent that continues the current list item.
    let mut indent = 0;
    for line in text.split(['\n', '\r']) {
        let visible: String = line
            .chars()
            .map(|character| if is_invisible(character) { ' ' } else { character })
            .collect();
        let words: Vec<_> = visible
            .split_whitespace()
            .filter(|word| !matches!(*word, "@brief" | "\\brief"))
            .collect();
        match &words[..] {
            [] if lines.last().is_none_or(String::is_empty) => {}
            [] => {
                lines.push(String::new());
                indent = 0;
            }
            [marker, item @ ..] if is_list_marker(marker) && !item.is_empty() => {
                // Only the number 1 can start a list in the middle of a paragraph.
                if indent == 0 && lines.last().is_some_and(|last| !last.is_empty()) {
                    lines.push(String::new());
                }
                indent = marker.len() + 1;
                lines.push(format!("{marker} {}", escape(item)));
            }
            words => lines.push(" ".repeat(indent) + &escape(words)),
        }
    }
    lines.pop_if(|last| last.is_empty());
    lines
}

/// Control characters, and those that hide or reorder text, which rustc and clippy refuse.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}')
}

fn is_list_marker(word: &str) -> bool {
    let is_number = |digits: &str| {
        (1..=9).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    matches!(word, "-" | "*" | "+") || word.strip_suffix(['.', ')']).is_some_and(is_number)
}

/// One line, in which only `code` keeps its meaning.
fn escape(words: &[&str]) -> String {
    let line = words.join(" ");
    let has_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let mut escaped = String::with_capacity(line.len());
    let mut rest = line.as_str();
    if is_list_marker(words[0]) || rest.starts_with(['#', '-', '=', '_', ':']) {
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        escaped.extend([&rest[..digits], "\\", &rest[digits..=digits]]);
        rest = &rest[digits + 1..];
    }
    while let Some(character) = rest.chars().next() {
        let mut length = character.len_utf8();
        if let Some(end) =
            rest.strip_prefix('`').filter(|_| has_code).and_then(|code| code.find('`'))
        {
            length = end + 2;
            escaped.push_str(&rest[..length]);
        } else if let Some(address) = web_address(rest) {
            length = address.len();
            escaped.extend(["<", address, ">"]);
        } else {
            let is_markup =
                matches!(character, '\\' | '`' | '[' | ']' | '<' | '>' | '*' | '~' | '|');
            escaped.extend(is_markup.then_some('\\').into_iter().chain([character]));
        }
        rest = &rest[length..];
    }
    escaped
}

/// The address that `text` starts with, less the punctuation of the sentence around it.
fn web_address(text: &str) -> Option<&str> {
    let rest = text.strip_prefix("http://").or_else(|| text.strip_prefix("https://"))?;
    let rest =
        &rest[..rest.find([' ', '<', '>', '"', '`', '\\', '[', ']', '|']).unwrap_or(rest.len())];
    let length = rest.trim_end_matches(['.', ',', ';', ':', ')', '\'']).len();
    (length > 0).then(|| &text[..text.find("//").unwrap_or(0) + 2 + length])
}
