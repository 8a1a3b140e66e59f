//! Tokens spelt as the words that the grammar reads, and the way back.

use super::extent::{annotation_name_length, declares_annotation, is_value_struct};
use super::keywords::keyword_like;
use crate::preprocess::{Kind, Token};

#[derive(Default)]
pub(super) struct Words {
    pub(super) text: String,
    /// For each byte of `text`, and for its end, the index of the token.
    tokens: Vec<u32>,
}

impl Words {
    pub(super) fn spell(&mut self, tokens: &[Token<'_>]) {
        self.text.clear();
        self.tokens.clear();
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let rest = &tokens[index..];
            let (word, length) = match token.kind {
                Kind::Word if is_value_struct(rest) => ("$valuetype", 1),
                Kind::Word if token.is("null") || token.is("alias") => (token.text, 1),
                Kind::Word if keyword_like(token.text) != Some(token.text) => ("$name", 1),
                Kind::Number => ("$number", 1),
                Kind::String => ("$string", 1),
                Kind::Character => ("$character", 1),
                Kind::Punctuation if declares_annotation(rest) => ("@annotation", 2),
                Kind::Punctuation if token.is("@") => match annotation_name_length(rest) {
                    0 => ("$stray", 1),
                    length => ("@", length),
                },
                Kind::Word | Kind::Punctuation => (token.text, 1),
                Kind::Comment | Kind::Unterminated | Kind::Stray => ("$stray", 1),
            };
            self.text.push_str(word);
            self.text.push(' ');
            self.tokens.resize(self.text.len(), index as u32);
            index += length;
        }
        self.tokens.push(index as u32);
    }

    /// The index of the token at a byte of the text.
    pub(super) fn token_at(&self, offset: usize) -> usize {
        self.tokens[offset] as usize
    }
}
