//! Tokens to a syntax tree, an item at a time.

mod build;
mod comment_annotations;
mod comments;
mod expression;
mod extent;
mod fault;
mod keywords;
mod letter_case;
mod literal;
mod pragma;
mod tree;
mod words;

use std::borrow::Cow;

use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use typed_arena::Arena;

use self::build::Builder;
use self::comments::Comments;
pub(crate) use self::comments::{is_licence, unread_comment};
use self::fault::Repair;
use self::grammar::{Grammar, Rule};
pub(crate) use self::keywords::keyword_like;
pub(crate) use self::letter_case::miscased;
pub(crate) use self::literal::{literal, string};
pub(crate) use self::tree::*;
use self::words::Words;
use crate::diagnostic::{Finding, Findings};
use crate::limits;
use crate::preprocess::{Kind, Token, Unit};

#[allow(unreachable_pub, reason = "pest makes its `Rule` public")]
mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/idl.pest"]
    pub(super) struct Grammar;
}

/// Appends the items of one input to `tree`.
pub(crate) fn parse<'a>(
    mut unit: Unit<'a>,
    arena: &'a Arena<u8>,
    tree: &mut Tree<'a>,
    findings: &mut Findings,
) {
    letter_case::mend(&mut unit.tokens, findings);
    let comments = Comments::new(&unit.comments);
    let mut parser = Parser {
        unit: &unit,
        arena,
        tree,
        findings,
        comments,
        words: Words::default(),
        scopes: Vec::new(),
        position: 0,
    };
    if let Err(finding) = parser.items() {
        parser.findings.push(finding);
        parser.tree.text_is_missing = true;
    }
    while parser.close() {}
    parser.comments.report_unused(parser.findings);
}

struct Parser<'u, 'a> {
    unit: &'u Unit<'a>,
    arena: &'a Arena<u8>,
    tree: &'u mut Tree<'a>,
    findings: &'u mut Findings,
    comments: Comments<'u, 'a>,
    words: Words,
    scopes: Vec<OpenScope<'a>>,
    position: usize,
}

struct OpenScope<'a> {
    brace: Token<'a>,
    /// The rule for what it holds.
    contents: Rule,
    /// Where its head is, among the tree's items and among the tokens.
    item: usize,
    token: usize,
}

impl<'a> Parser<'_, 'a> {
    fn items(&mut self) -> Result<(), Finding> {
        let mut pragmas = self.unit.pragmas.iter().peekable();
        while !self.findings.is_full() {
            while let Some(pragma) = pragmas.next_if(|pragma| pragma.before <= self.position) {
                self.tree
                    .items
                    .extend(pragma::parse(&pragma.tokens, self.findings).map(Item::Keys));
            }
            match self.unit.tokens.get(self.position) {
                Some(token) if token.is(";") => self.position += 1,
                Some(token) if token.is("}") => self.close_scope(token),
                Some(_) => self.item()?,
                None => {
                    return self
                        .scopes
                        .last()
                        .map_or(Ok(()), |scope| Err(fault::unclosed(&scope.brace)));
                }
            }
        }
        Ok(())
    }

    fn close_scope(&mut self, brace: &Token<'a>) {
        self.position += 1;
        if !self.close() {
            return self
                .findings
                .push(Finding::error("unexpected `}`").at(brace.span, "no `{` is open here"));
        }
        if !self.unit.tokens.get(self.position).is_some_and(|token| token.is(";")) {
            self.findings.push(
                Finding::error("expected `;` after `}`").at(brace.span.after(), "add `;` here"),
            );
        }
    }

    /// Ends the innermost scope, if any is open.
    fn close(&mut self) -> bool {
        let Some(OpenScope { item, token, .. }) = self.scopes.pop() else {
            return false;
        };
        self.tree.items.push(Item::Close);
        if let [Item::Open(Scope { kind: ScopeKind::Template(template), .. }), body @ ..] =
            &mut self.tree.items[item..]
        {
            let tokens = self.unit.tokens.get(token..self.position).unwrap_or_default();
            (template.items, template.tokens) = (body.len(), tokens.len());
            template.hash = build::hash(tokens);
        }
        true
    }

    /// Parses one item, repairing it after each fault so that the next can be found.
    fn item(&mut self) -> Result<(), Finding> {
        let start = self.position;
        let written =
            &self.unit.tokens[start..start + extent::item_length(&self.unit.tokens[start..])?];
        let rule = self.scopes.last().map_or(Rule::item, |scope| scope.contents);
        let mut tokens = Cow::Borrowed(written);
        for _ in 0..limits::ERRORS {
            self.words.spell(&tokens);
            let error = match Grammar::parse(rule, &self.words.text) {
                Ok(pairs) => {
                    let end = pairs.clone().next_back().map_or(0, |pair| pair.as_span().end());
                    let length = self.words.token_at(end);
                    self.position += (length + written.len()).saturating_sub(tokens.len()).max(1);
                    let (comments, findings) = (&mut self.comments, &mut *self.findings);
                    let mut builder = Builder {
                        tokens: &tokens,
                        start,
                        words: &self.words,
                        arena: self.arena,
                        comments,
                        findings,
                    };
                    let (item, last) = (builder.item(pairs), tokens[length - 1]);
                    return item.map_or(Ok(()), |item| self.accept(item, start, last));
                }
                Err(error) => error,
            };
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            let index = self.words.token_at(offset);
            let ErrorVariant::ParsingError { positives, .. } = error.variant else {
                return Err(extent::too_deep(&written[0]));
            };
            let (finding, repair) = fault::explain(&tokens, index, &positives);
            self.findings.push(finding);
            match repair {
                Repair::Insert(text) => {
                    let before = tokens[index - 1];
                    tokens.to_mut().insert(
                        index,
                        Token {
                            kind: Kind::Punctuation,
                            text,
                            span: before.span.after(),
                            ..before
                        },
                    );
                }
                Repair::Remove(range) => self
                    .tree
                    .unparsed_words
                    .extend(tokens.to_mut().drain(range).map(|token| token.text)),
                Repair::Abandon => break,
            }
        }
        self.abandon(written.len());
        Ok(())
    }

    fn accept(&mut self, item: Item<'a>, token: usize, last: Token<'a>) -> Result<(), Finding> {
        if let Item::Open(scope) = &item {
            if self.scopes.len() == limits::NESTING {
                return Err(extent::too_deep(&last));
            }
            let contents = match scope.kind {
                ScopeKind::Module | ScopeKind::Template(_) => Rule::item,
                ScopeKind::Annotation(_) => Rule::annotation_item,
                ScopeKind::Interface { .. } => Rule::interface_item,
            };
            self.scopes.push(OpenScope {
                brace: last,
                contents,
                item: self.tree.items.len(),
                token,
            });
        }
        self.tree.items.push(item);
        Ok(())
    }

    /// Steps over an item that cannot be parsed, with the body that it opens.
    fn abandon(&mut self, length: usize) {
        let mut depth = 0_usize;
        for (index, token) in self.unit.tokens[self.position..].iter().enumerate() {
            let is_over = depth == 0 && index >= length;
            // The brace that closes the scope around the item is not the item's.
            if is_over || (depth == 0 && token.is("}")) {
                break;
            }
            depth = depth + usize::from(token.is("{")) - usize::from(token.is("}"));
            self.tree.unparsed_words.insert(token.text);
            self.position += 1;
        }
        if self.position == self.unit.tokens.len() {
            // The item ran to the end of the input, so nothing can be said of the scopes around it.
            while self.close() {}
        }
    }
}
