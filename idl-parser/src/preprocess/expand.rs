//! Macro expansion, by the rules of C.

use foldhash::HashSet;
use typed_arena::Arena;

use super::lexer::{Kind, Token, spell, tokens_at};
use super::macros::{Macro, Macros, VARIADIC};
use super::position::Position;
use crate::diagnostic::Finding;
use crate::source::Sources;
use crate::{Span, limits};

enum Pending<'a> {
    Token(Token<'a>),
    /// Past this point the named macro may be expanded again.
    EndOf(&'a str),
}

pub(super) struct Expander<'a, 'm> {
    arena: &'a Arena<u8>,
    macros: &'m mut Macros<'a>,
    position: Position<'a>,
    sources: &'m Sources,
    active: HashSet<&'a str>,
    /// Bytes produced by the whole run, and their number when the outermost macro began.
    produced: &'m mut usize,
    produced_before: usize,
    depth: usize,
}

impl<'a, 'm> Expander<'a, 'm> {
    pub(super) fn new(
        arena: &'a Arena<u8>,
        macros: &'m mut Macros<'a>,
        (position, sources): (Position<'a>, &'m Sources),
        produced: &'m mut usize,
    ) -> Self {
        Self {
            arena,
            macros,
            position,
            sources,
            active: HashSet::default(),
            produced_before: *produced,
            produced,
            depth: 0,
        }
    }

    pub(super) fn expand(&mut self, tokens: &[Token<'a>]) -> Result<Vec<Token<'a>>, Finding> {
        let mut output = Vec::with_capacity(tokens.len());
        let mut pending: Vec<_> = tokens.iter().rev().copied().map(Pending::Token).collect();
        while let Some(token) = self.take(&mut pending) {
            let definition =
                (token.kind == Kind::Word && !token.inert).then(|| self.macros.get(token.text));
            let Some(definition) = definition
                .flatten()
                .filter(|found| found.parameters.is_none() || opens_call(&pending))
            else {
                output
                    .push(self.position.value_of(token, self.sources, self.arena).unwrap_or(token));
                continue;
            };
            if self.active.is_empty() && self.depth == 0 {
                self.produced_before = *self.produced;
            }
            let arguments = self.arguments(&definition, token, &mut pending)?;
            let mut body = self.substitute(&definition, &arguments, token)?;
            if let Some(first) = body.first_mut() {
                (first.line_ends, first.spaced) = (token.line_ends, token.spaced);
            }
            self.active.insert(token.text);
            pending.push(Pending::EndOf(token.text));
            pending.extend(body.into_iter().rev().map(Pending::Token));
        }
        Ok(output)
    }

    fn take(&mut self, pending: &mut Vec<Pending<'a>>) -> Option<Token<'a>> {
        loop {
            match pending.pop()? {
                Pending::Token(token) => {
                    return Some(Token {
                        inert: token.inert || self.active.contains(token.text),
                        ..token
                    });
                }
                Pending::EndOf(name) => self.active.remove(name),
            };
        }
    }

    fn arguments(
        &mut self,
        definition: &Macro<'a>,
        call: Token<'a>,
        pending: &mut Vec<Pending<'a>>,
    ) -> Result<Vec<Vec<Token<'a>>>, Finding> {
        let Some(parameters) = &definition.parameters else {
            return Ok(Vec::new());
        };
        let variadic = parameters.contains_key(VARIADIC);
        let (mut arguments, mut argument, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        loop {
            let Some(token) = self.take(pending) else {
                return Err(Finding::error(format!(
                    "the arguments of macro `{}` never end",
                    call.text
                ))
                .at(call.span, "expected a `)` for this"));
            };
            depth += usize::from(token.is("("));
            match token.text {
                _ if token.kind == Kind::Comment => {}
                "(" if depth == 1 => {}
                ")" if depth == 1 => break,
                "," if depth == 1 && !(variadic && arguments.len() + 1 == parameters.len()) => {
                    arguments.push(std::mem::take(&mut argument));
                }
                _ => argument.push(token),
            }
            depth -= usize::from(token.is(")"));
            self.charge(token.text.len(), call)?;
        }
        if !(parameters.is_empty() && arguments.is_empty() && argument.is_empty()) {
            arguments.push(argument);
        }
        if variadic && arguments.len() + 1 == parameters.len() {
            arguments.push(Vec::new());
        }
        if arguments.len() != parameters.len() {
            let wanted = parameters.len();
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(Finding::error(format!(
                "macro `{}` takes {wanted} argument{plural}",
                call.text
            ))
            .at(call.span, format!("given {} here", arguments.len()))
            .at(definition.name.span, "defined here"));
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        definition: &Macro<'a>,
        arguments: &[Vec<Token<'a>>],
        call: Token<'a>,
    ) -> Result<Vec<Token<'a>>, Finding> {
        let argument =
            |token: &Token<'_>| arguments.get(*definition.parameters.as_ref()?.get(token.text)?);
        let mut output: Vec<Token<'a>> = Vec::new();
        let (mut pasting, mut left_is_empty) = (false, true);
        let mut body = definition.body.iter().peekable();
        self.charge(0, call)?;
        while let Some(token) = body.next() {
            if token.is("##") {
                pasting = true;
                continue;
            }
            let mut piece = if token.is("#")
                && let Some(quoted) = body.peek().and_then(|next| argument(next))
            {
                body.next();
                let text =
                    format!("\"{}\"", spell(quoted).replace('\\', "\\\\").replace('"', "\\\""));
                vec![Token {
                    kind: Kind::String,
                    text: self.arena.alloc_str(&text),
                    span: call.span,
                    ..*token
                }]
            } else if let Some(argument) = argument(token) {
                let pasted = pasting || body.peek().is_some_and(|next| next.is("##"));
                if pasted { argument.clone() } else { self.expand_argument(argument, call)? }
            } else {
                vec![Token { span: call.span, ..*token }]
            };
            let is_empty = piece.is_empty();
            if let Some(first) = piece.first_mut() {
                first.spaced = token.spaced;
                if pasting
                    && !left_is_empty
                    && let Some(left) = output.pop()
                {
                    let joined = self.paste(left, *first, call.span);
                    piece.splice(..1, joined);
                }
            }
            self.charge(piece.iter().map(|token| token.text.len() + 1).sum(), call)?;
            output.append(&mut piece);
            left_is_empty = is_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        Ok(output)
    }

    /// Two tokens that make no single token stay two, as in the preprocessors that IDL is written for.
    fn paste(&self, left: Token<'a>, right: Token<'a>, span: Span) -> Vec<Token<'a>> {
        match tokens_at(self.arena.alloc_str(&[left.text, right.text].concat()), span)[..] {
            [joined] => vec![Token { line_ends: left.line_ends, spaced: left.spaced, ..joined }],
            _ => vec![left, right],
        }
    }

    fn expand_argument(
        &mut self,
        argument: &[Token<'a>],
        call: Token<'a>,
    ) -> Result<Vec<Token<'a>>, Finding> {
        if self.depth == limits::NESTING {
            return Err(Finding::error(format!(
                "macro calls are nested past the limit of {} levels",
                limits::NESTING
            ))
            .at(call.span, "this one is too deep"));
        }
        self.depth += 1;
        let expanded = self.expand(argument);
        self.depth -= 1;
        expanded
    }

    fn charge(&mut self, bytes: usize, call: Token<'a>) -> Result<(), Finding> {
        *self.produced += bytes + 1;
        let (limit, scope) = if *self.produced - self.produced_before > limits::MACRO_SIZE {
            (limits::MACRO_SIZE, "one use of a macro")
        } else if *self.produced > limits::EXPANSION_SIZE {
            (limits::EXPANSION_SIZE, "all macros together")
        } else {
            return Ok(());
        };
        Err(Finding::error(format!(
            "macro expansion passes the limit of {} MiB for {scope}",
            limit >> 20
        ))
        .at(call.span, "while expanding this"))
    }
}

fn opens_call(pending: &[Pending<'_>]) -> bool {
    let next = pending.iter().rev().find_map(|entry| match entry {
        Pending::Token(token) if token.kind != Kind::Comment => Some(token),
        _ => None,
    });
    next.is_some_and(|token| token.is("("))
}
