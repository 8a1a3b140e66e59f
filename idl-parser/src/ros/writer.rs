//! Making IDL's tokens, each with a place in the file that the user wrote.

use typed_arena::Arena;

use crate::Span;
use crate::preprocess::{Token, tokens_at};

pub(super) struct Writer<'a> {
    arena: &'a Arena<u8>,
    pub(super) tokens: Vec<Token<'a>>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(arena: &'a Arena<u8>) -> Self {
        Self { arena, tokens: Vec::new() }
    }

    /// A name in `idl` has an underscore before it, so that it is never taken for a keyword.
    pub(super) fn write(&mut self, idl: &str, span: Span) {
        self.tokens.extend(tokens_at(self.arena.alloc_str(idl), span));
    }

    pub(super) fn doc(&mut self, lines: &[&str], span: Span) {
        let text = lines.join("\n");
        if !text.trim().is_empty() {
            let escaped = text.trim_matches('\n').replace('\\', "\\\\").replace('"', "\\\"");
            self.write(
                &format!("@doc(\"{}\")", escaped.replace('\n', "\\n").replace('\0', " ")),
                span,
            );
        }
    }
}
