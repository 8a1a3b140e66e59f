//! The text between directives, and what can go wrong in its comments and literals.

use super::lexer::{Kind, Token};
use super::{Frame, Guard};
use crate::diagnostic::{Finding, Findings};
use crate::{Span, Warning};

/// Follows tokens to tell when they are the arguments of an annotation.
#[derive(Default)]
struct AnnotationState {
    in_name: bool,
    open_parentheses: usize,
    /// Whether a value may follow the last token.
    expects_value: bool,
}

impl AnnotationState {
    fn step(&mut self, token: &Token<'_>) {
        match token.text {
            "(" if self.in_name || self.open_parentheses > 0 => self.open_parentheses += 1,
            ")" => self.open_parentheses = self.open_parentheses.saturating_sub(1),
            ";" => self.open_parentheses = 0,
            _ => {}
        }
        self.in_name =
            token.is("@") || (self.in_name && (token.kind == Kind::Word || token.is("::")));
        self.expects_value = self.open_parentheses > 0
            && (token.kind == Kind::String || matches!(token.text, "(" | "," | "="));
    }
}

impl<'a> Frame<'a> {
    /// The text that is compiled up to the next directive, and that directive's `#`.
    pub(super) fn text_up_to_directive(
        &mut self,
        findings: &mut Findings,
    ) -> Result<(Vec<Token<'a>>, Option<Token<'a>>), Finding> {
        let active = self.is_active();
        let (mut text, mut annotation) = (Vec::new(), AnnotationState::default());
        let mut starts_line = false;
        while let Some(mut token) = self.lexer.next() {
            starts_line |= token.line_ends > 0;
            if token.is("#") && starts_line {
                return Ok((text, Some(token)));
            }
            if annotation.expects_value
                && let Some(whole) = self.lexer.continue_string(token)
            {
                token = whole;
                if active {
                    findings.push(
                        Finding::warning(Warning::Nonstandard, "a string runs over several lines")
                            .at(token.span, "its line ends are kept"),
                    );
                }
            }
            self.check(&token, findings)?;
            if token.kind != Kind::Comment {
                annotation.step(&token);
                starts_line = false;
                if self.conditionals.is_empty() {
                    self.guard = Guard::Absent;
                }
            }
            if active {
                text.push(token);
            }
        }
        Ok((text, None))
    }

    /// Reports a comment that hides code, and a value that rests on a guess at the encoding.
    pub(super) fn check(&self, token: &Token<'_>, findings: &mut Findings) -> Result<(), Finding> {
        if token.kind == Kind::Unterminated && token.text.starts_with("/*") {
            return Err(Finding::error("this comment never ends")
                .at(token.span, "expected a `*/` for this"));
        }
        if !self.is_active() {
            return Ok(());
        }
        let is_code = |line: &str| !line.trim().is_empty() && !line.trim().starts_with("//");
        if token.text.starts_with("//") && self.lexer.continued_lines(token).any(is_code) {
            findings.push(
                Finding::warning(
                    Warning::Preprocessor,
                    "a backslash makes the next line part of this comment",
                )
                .at(token.span, "this line ends in a backslash"),
            );
        }
        let holds_value = matches!(token.kind, Kind::String | Kind::Character)
            || (token.text.starts_with("//@") && token.text.contains(['"', '\'']));
        if let Some(doubt) = self.doubt.filter(|_| holds_value && !token.text.is_ascii()) {
            findings.push(guessed_encoding(doubt, token.span));
        }
        Ok(())
    }
}

/// The warning for a value that is not ASCII, in a file whose encoding is in doubt.
pub(crate) fn guessed_encoding(doubt: &str, span: Span) -> Finding {
    Finding::warning(Warning::Encoding, doubt)
        .at(span, "check that this reads as it should")
        .help("name the encoding with `--encoding`, or with `encoding` in a build script; or save the file as UTF-8 with a byte-order mark")
}
