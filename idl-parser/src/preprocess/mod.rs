//! A C preprocessor whose output is tokens that still know where the user wrote them.

mod condition;
mod directive;
mod expand;
mod files;
mod include;
mod lexer;
mod macros;
mod position;
mod text;

use std::mem;
use std::path::{Path, PathBuf};

use typed_arena::Arena;

use self::expand::Expander;
use self::files::{FileId, Files, Repeat};
pub(crate) use self::files::{Text, names_in};
use self::lexer::Lexer;
pub(crate) use self::lexer::{Kind, Token, tokens_at};
use self::macros::{Macro, Macros};
use self::position::Position;
pub(crate) use self::text::guessed_encoding;
use crate::diagnostic::{Finding, Findings};
use crate::source::Sources;
use crate::{Encoding, Span};

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) path: PathBuf,
    pub(crate) contents: Option<Vec<u8>>,
}

/// One input with all that it includes. Comments and pragmas stand beside the tokens.
#[derive(Default)]
pub(crate) struct Unit<'a> {
    pub(crate) tokens: Vec<Token<'a>>,
    pub(crate) comments: Vec<Comment<'a>>,
    pub(crate) pragmas: Vec<Pragma<'a>>,
}

pub(crate) struct Comment<'a> {
    pub(crate) token: Token<'a>,
    /// The index of the next token.
    pub(crate) before: usize,
    /// Whether a blank line, a directive or the end of the file follows.
    pub(crate) detached: bool,
}

pub(crate) struct Pragma<'a> {
    pub(crate) tokens: Vec<Token<'a>>,
    /// The index of the next token.
    pub(crate) before: usize,
}

/// An `#include` that was noted, and not followed.
pub(crate) struct Include {
    pub(crate) name: PathBuf,
    pub(crate) found: Result<PathBuf, Finding>,
    pub(crate) span: Span,
}

/// A file that is being read.
struct Frame<'a> {
    file: FileId,
    lexer: Lexer<'a>,
    /// Why the file's characters outside ASCII may be wrong.
    doubt: Option<&'a str>,
    position: Position<'a>,
    conditionals: Vec<Conditional>,
    guard: Guard,
    uses_macros: bool,
    inside_braces: bool,
}

impl Frame<'_> {
    fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.active)
    }
}

struct Conditional {
    span: Span,
    active: bool,
    /// Whether no later branch can be taken.
    settled: bool,
    else_span: Option<Span>,
}

/// How far a file has shown itself to be wrapped in one `#ifndef`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guard {
    Unknown,
    Open,
    Closed,
    Absent,
}

pub(crate) struct Preprocessor<'a> {
    arena: &'a Arena<u8>,
    include_dirs: &'a [PathBuf],
    files: Files<'a>,
    macros: Macros<'a>,
    frames: Vec<Frame<'a>>,
    unit: Unit<'a>,
    /// Present while includes are noted, and not followed.
    includes: Option<Vec<Include>>,
    open_braces: usize,
    /// Bytes added by macros and by reading files again.
    produced: usize,
    text_is_missing: bool,
}

impl<'a> Preprocessor<'a> {
    pub(crate) fn new(
        arena: &'a Arena<u8>,
        include_dirs: &'a [PathBuf],
        defines: &[(String, String)],
        encoding: Option<Encoding>,
        findings: &mut Findings,
    ) -> Self {
        let mut preprocessor = Self {
            arena,
            include_dirs,
            files: Files::new(arena, encoding),
            macros: Macros::default(),
            frames: Vec::new(),
            unit: Unit::default(),
            includes: None,
            open_braces: 0,
            produced: 0,
            text_is_missing: false,
        };
        let defines = defines.iter().map(|(name, value)| format!("{name} {value}"));
        // Cyclone's users keep IDL and C in one file, with `__IDLC__` to tell them apart.
        for text in ["__TENURE__ 1", "__IDLC__ 1"].map(String::from).into_iter().chain(defines) {
            if let Err(finding) = preprocessor.predefine(&text) {
                findings.push(finding);
            }
        }
        preprocessor
    }

    fn predefine(&mut self, text: &str) -> Result<(), Finding> {
        let file = self.files.add_own(Path::new("<command line>"), format!("#define {text}"));
        let line: Vec<_> = self
            .files
            .get(file)
            .lexer
            .clone()
            .filter(|token| token.kind != Kind::Comment)
            .collect();
        let definition = Macro::parse(&line[2..], line[1].span)?;
        self.macros.set(definition.name.text, Some(definition), None);
        Ok(())
    }

    /// Whether an error kept some text from the parser, which explains any name that is unknown.
    pub(crate) fn text_is_missing(&self) -> bool {
        self.text_is_missing
    }

    /// All text seen, and the files that it came from.
    pub(crate) fn finish(self) -> (Sources, Vec<PathBuf>) {
        (self.files.sources, self.files.read)
    }

    /// Preprocesses one input. `None` follows an error after which nothing can be trusted.
    pub(crate) fn run(&mut self, input: &Input, findings: &mut Findings) -> Option<Unit<'a>> {
        self.macros.start_input();
        self.open_braces = 0;
        let outcome = match self.load(input, findings) {
            Some(file) => {
                self.enter(file, Span::default()).and_then(|()| self.read_frames(findings))
            }
            None => Ok(()),
        };
        if let Err(finding) = outcome {
            self.lose_text(finding, findings);
            return None;
        }
        (!findings.is_full()).then(|| mem::take(&mut self.unit))
    }

    /// Preprocesses one input without what it includes, which in ROS's IDL are other interfaces.
    pub(crate) fn run_alone(
        &mut self,
        input: &Input,
        findings: &mut Findings,
    ) -> Option<(Unit<'a>, Vec<Include>)> {
        self.includes = Some(Vec::new());
        self.run(input, findings).zip(self.includes.take())
    }

    /// The text of an input that is not IDL.
    pub(crate) fn text(&mut self, input: &Input, findings: &mut Findings) -> Option<Text<'a>> {
        self.load(input, findings).map(|file| self.files.text(file))
    }

    /// Counts a path among the files that the run read.
    pub(crate) fn depend_on(&mut self, path: PathBuf) {
        self.files.read.push(path);
    }

    fn load(&mut self, input: &Input, findings: &mut Findings) -> Option<FileId> {
        let file = match &input.contents {
            Some(bytes) => self.files.add(&input.path, bytes),
            None => self.files.load(&input.path),
        };
        file.map_err(|error| self.lose_text(include::unreadable(&input.path, &error), findings))
            .ok()
    }

    pub(crate) fn lose_text(&mut self, finding: Finding, findings: &mut Findings) {
        self.text_is_missing = true;
        findings.push(finding);
    }

    fn read_frames(&mut self, findings: &mut Findings) -> Result<(), Finding> {
        while let Some(frame) = self.frames.last_mut().filter(|_| !findings.is_full()) {
            let (text, hash) = frame.text_up_to_directive(findings)?;
            let expanded = self.expand(&text)?;
            self.emit(expanded);
            match hash {
                Some(hash) => self.directive(hash, findings)?,
                None => self.leave()?,
            }
        }
        Ok(())
    }

    fn expand(&mut self, tokens: &[Token<'a>]) -> Result<Vec<Token<'a>>, Finding> {
        let produced = self.produced;
        let position = self.frames.last().map(|frame| frame.position).unwrap_or_default();
        let place = (position, &self.files.sources);
        let expanded =
            Expander::new(self.arena, &mut self.macros, place, &mut self.produced).expand(tokens);
        if let Some(frame) = self.frames.last_mut() {
            frame.uses_macros |= self.produced > produced;
        }
        expanded
    }

    fn emit(&mut self, tokens: Vec<Token<'a>>) {
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            if token.kind == Kind::Comment {
                let detached = tokens.peek().is_none_or(|next| next.line_ends > 1);
                self.unit.comments.push(Comment {
                    token,
                    before: self.unit.tokens.len(),
                    detached,
                });
            } else {
                self.open_braces = (self.open_braces + usize::from(token.is("{")))
                    .saturating_sub(token.is("}").into());
                self.unit.tokens.push(token);
            }
        }
    }

    fn leave(&mut self) -> Result<(), Finding> {
        let Some(frame) = self.frames.pop() else {
            return Ok(());
        };
        if let Some(conditional) = frame.conditionals.last() {
            return Err(Finding::error("this conditional has no `#endif`")
                .at(conditional.span, "opened here"));
        }
        let file = self.files.get(frame.file);
        file.open -= 1;
        file.repeat = match file.repeat {
            Repeat::Never => Repeat::Never,
            _ if frame.inside_braces => Repeat::Always,
            _ if file.pragma_once || frame.guard == Guard::Closed || !frame.uses_macros => {
                Repeat::Never
            }
            _ => Repeat::After(self.macros.generation),
        };
        Ok(())
    }
}
