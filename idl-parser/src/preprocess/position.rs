//! `__LINE__`, `__FILE__` and `#line`.

use std::path::Path;

use typed_arena::Arena;

use super::lexer::{Kind, Token};
use crate::Span;
use crate::source::Sources;

/// What a file calls itself and its lines. Errors ignore it, and name what was really read.
#[derive(Clone, Copy, Default)]
pub(super) struct Position<'a> {
    /// A string literal.
    file: &'a str,
    line_offset: i64,
}

impl<'a> Position<'a> {
    pub(super) fn at_start_of(path: &Path, arena: &'a Arena<u8>) -> Self {
        let escaped = path.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\"");
        Self { file: arena.alloc_str(&format!("\"{escaped}\"")), line_offset: 0 }
    }

    /// Follows the arguments of a `#line`, which give the number of the line after it.
    pub(super) fn renumber(&mut self, arguments: &[Token<'a>], directive: Span, sources: &Sources) {
        if let Some(number) = arguments.first().and_then(|number| number.text.parse::<u32>().ok()) {
            self.line_offset = i64::from(number) - sources.line(directive).unwrap_or(0) as i64 - 1;
        }
        if let Some(name) = arguments.get(1).filter(|name| name.kind == Kind::String) {
            self.file = name.text;
        }
    }

    /// The value of a token that is `__LINE__` or `__FILE__`.
    pub(super) fn value_of(
        self,
        token: Token<'a>,
        sources: &Sources,
        arena: &'a Arena<u8>,
    ) -> Option<Token<'a>> {
        let (kind, text) = match token.text {
            "__FILE__" => (Kind::String, self.file),
            "__LINE__" => {
                let line = sources.line(token.span)? as i64 + self.line_offset;
                (Kind::Number, &*arena.alloc_str(&line.to_string()))
            }
            _ => return None,
        };
        Some(Token { kind, text, ..token })
    }
}
