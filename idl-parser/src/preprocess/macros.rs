//! Macro definitions, and which of them the current input can see.
//!
//! Each input starts with no macros but those of the command line. Yet a file that an earlier
//! input included is not read again, so its macros are kept, and come back into view when the
//! current input includes that file.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::files::FileId;
use super::lexer::{Kind, Token};
use crate::Span;
use crate::diagnostic::Finding;

pub(super) const VARIADIC: &str = "__VA_ARGS__";

pub(super) struct Macro<'a> {
    pub(super) name: Token<'a>,
    /// `None` unless the macro is used like a function.
    pub(super) parameters: Option<HashMap<&'a str, usize>>,
    pub(super) body: Vec<Token<'a>>,
}

impl<'a> Macro<'a> {
    /// Reads what follows `#define`.
    pub(super) fn parse(line: &[Token<'a>], directive: Span) -> Result<Self, Finding> {
        let Some((&name, mut body)) =
            line.split_first().filter(|(name, _)| name.kind == Kind::Word)
        else {
            return Err(Finding::error("`#define` needs a name")
                .at(directive, "expected a name after this"));
        };
        let mut parameters = None;
        if body.first().is_some_and(|token| token.is("(") && !token.spaced) {
            let malformed = || {
                Finding::error(format!("the parameters of macro `{}` are malformed", name.text))
                    .at(name.span, "expected different names between commas, then `)`")
            };
            let close = body.iter().position(|token| token.is(")")).ok_or_else(malformed)?;
            let mut names = HashMap::default();
            for parameter in body[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
                let name = match parameter {
                    [word] if word.kind == Kind::Word => word.text,
                    [dots] if dots.is("...") => VARIADIC,
                    _ => return Err(malformed()),
                };
                if names.contains_key(VARIADIC) || names.insert(name, names.len()).is_some() {
                    return Err(malformed());
                }
            }
            (parameters, body) = (Some(names), &body[close + 1..]);
        }
        if let Some(paste) =
            [body.first(), body.last()].into_iter().flatten().find(|token| token.is("##"))
        {
            return Err(Finding::error("`##` needs something on both sides")
                .at(paste.span, "at an end of the macro"));
        }
        Ok(Self { name, parameters, body: body.to_vec() })
    }

    pub(super) fn means_the_same_as(&self, other: &Self) -> bool {
        self.parameters == other.parameters
            && self
                .body
                .iter()
                .map(|token| token.text)
                .eq(other.body.iter().map(|token| token.text))
    }
}

/// A `#define`, or with no definition an `#undef`.
struct Change<'a> {
    definition: Option<Rc<Macro<'a>>>,
    /// `None` for the command line.
    file: Option<FileId>,
    input: usize,
}

#[derive(Default)]
pub(super) struct Macros<'a> {
    changes: HashMap<&'a str, Vec<Change<'a>>>,
    input: usize,
    includes: HashMap<FileId, Vec<FileId>>,
    /// Files of earlier inputs that this one includes. What they include in turn is only worked
    /// out, into `reached`, when a macro needs it.
    unexplored: Vec<FileId>,
    reached: HashSet<FileId>,
    /// Grows whenever a macro may have changed its meaning.
    pub(super) generation: usize,
}

impl<'a> Macros<'a> {
    pub(super) fn start_input(&mut self) {
        self.input += 1;
        self.generation += 1;
        self.unexplored.clear();
        self.reached = HashSet::default();
    }

    pub(super) fn record_include(&mut self, from: FileId, included: FileId) {
        self.includes.entry(from).or_default().push(included);
    }

    /// Brings into view the macros of a file that is not read again.
    pub(super) fn recall(&mut self, file: FileId) {
        self.unexplored.push(file);
    }

    pub(super) fn set(
        &mut self,
        name: &'a str,
        definition: Option<Macro<'a>>,
        file: Option<FileId>,
    ) {
        self.generation += 1;
        let change = Change { definition: definition.map(Rc::new), file, input: self.input };
        self.changes.entry(name).or_default().push(change);
    }

    pub(super) fn get(&mut self, name: &str) -> Option<Rc<Macro<'a>>> {
        for change in self.changes.get(name)?.iter().rev() {
            let Some(file) = change.file.filter(|_| change.input != self.input) else {
                return change.definition.clone();
            };
            while !self.reached.contains(&file)
                && let Some(next) = self.unexplored.pop()
            {
                if self.reached.insert(next) {
                    self.unexplored.extend(self.includes.get(&next).into_iter().flatten().rev());
                }
            }
            if self.reached.contains(&file) {
                return change.definition.clone();
            }
        }
        None
    }
}
