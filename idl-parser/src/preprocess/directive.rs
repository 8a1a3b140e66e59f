//! The lines that start with `#`.

use super::lexer::{Kind, Token, spell};
use super::macros::Macro;
use super::{Conditional, Guard, Pragma, Preprocessor, condition};
use crate::diagnostic::{Finding, Findings};
use crate::suggest::did_you_mean;
use crate::{Span, Warning};

const DIRECTIVES: [&str; 12] = [
    "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "pragma",
    "error", "warning",
];

impl<'a> Preprocessor<'a> {
    pub(super) fn directive(
        &mut self,
        hash: Token<'a>,
        findings: &mut Findings,
    ) -> Result<(), Finding> {
        let Some(frame) = self.frames.last_mut() else {
            return Ok(());
        };
        let Some(name) = frame.lexer.next_on_line() else {
            return Ok(());
        };
        let header = if name.is("include") { frame.lexer.header_name() } else { None };
        let mut line = Vec::new();
        while let Some(token) = frame.lexer.next_on_line() {
            frame.check(&token, findings)?;
            line.extend(Some(token).filter(|token| token.kind != Kind::Comment));
        }
        let (span, file) = (hash.span.to(name.span), frame.file);

        match name.text {
            "if" | "ifdef" | "ifndef" => self.open_conditional(name.text, &line, span, findings),
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                self.continue_conditional(name.text, &line, span, findings)?
            }
            _ if !frame.is_active() => {}
            "include" => self.include(header, &line, span, findings)?,
            "define" => match Macro::parse(&line, span) {
                Ok(definition) => {
                    let old = self.macros.get(definition.name.text);
                    if let Some(old) = old.filter(|old| !old.means_the_same_as(&definition)) {
                        findings.push(
                            Finding::warning(
                                Warning::Preprocessor,
                                format!("macro `{}` is redefined", old.name.text),
                            )
                            .at(definition.name.span, "this definition now holds")
                            .at(old.name.span, "first defined here"),
                        );
                    }
                    self.macros.set(definition.name.text, Some(definition), Some(file));
                }
                Err(finding) => self.lose_text(finding, findings),
            },
            "undef" => match macro_name(&line, span) {
                Ok(name) => self.macros.set(name, None, Some(file)),
                Err(finding) => findings.push(finding),
            },
            "pragma" if line.first().is_some_and(|word| word.is("once")) => {
                self.files.get(file).pragma_once = true
            }
            "pragma" => {
                self.unit.pragmas.push(Pragma { tokens: line, before: self.unit.tokens.len() })
            }
            "error" => findings
                .push(Finding::error(format!("#error {}", spell(&line))).at(span, "reached here")),
            "warning" => findings.push(
                Finding::warning(Warning::Preprocessor, format!("#warning {}", spell(&line)))
                    .at(span, "reached here"),
            ),
            "line" => self.renumber(&line, span)?,
            // An earlier preprocessor writes `# 12 "file"`.
            _ if name.kind == Kind::Number => {
                self.renumber(&[&[name], &line[..]].concat(), span)?
            }
            _ if name.is("ident") || name.kind == Kind::Comment => {}
            unknown => self.lose_text(
                Finding::error(format!("unknown directive `#{unknown}`"))
                    .at(span, "not a preprocessor directive")
                    .maybe_help(did_you_mean(unknown, DIRECTIVES)),
                findings,
            ),
        }
        Ok(())
    }

    fn renumber(&mut self, arguments: &[Token<'a>], span: Span) -> Result<(), Finding> {
        let arguments = self.expand(arguments)?;
        if let Some(frame) = self.frames.last_mut() {
            frame.position.renumber(&arguments, span, &self.files.sources);
        }
        Ok(())
    }

    fn open_conditional(
        &mut self,
        name: &str,
        line: &[Token<'a>],
        span: Span,
        findings: &mut Findings,
    ) {
        let reachable = self.frames.last().is_some_and(|frame| frame.is_active());
        let active = reachable && self.test(name, line, span, findings);
        let Some(frame) = self.frames.last_mut() else {
            return;
        };
        if frame.conditionals.is_empty() {
            let words: Vec<_> = line.iter().map(|token| token.text).collect();
            let guards = name == "ifndef"
                || matches!(words[..], ["!", "defined", _] | ["!", "defined", "(", _, ")"]);
            frame.guard = if guards && active && frame.guard == Guard::Unknown {
                Guard::Open
            } else {
                Guard::Absent
            };
        }
        frame.uses_macros = true;
        frame.conditionals.push(Conditional {
            span,
            active,
            settled: active || !reachable,
            else_span: None,
        });
    }

    fn continue_conditional(
        &mut self,
        name: &str,
        line: &[Token<'a>],
        span: Span,
        findings: &mut Findings,
    ) -> Result<(), Finding> {
        let Some(mut conditional) =
            self.frames.last_mut().and_then(|frame| frame.conditionals.pop())
        else {
            findings.push(
                Finding::error(format!("`#{name}` has no `#if`")).at(span, "nothing is open here"),
            );
            return Ok(());
        };
        if name != "endif" {
            if let Some(else_span) = conditional.else_span {
                return Err(Finding::error(format!("`#{name}` follows `#else`"))
                    .at(span, "too late")
                    .at(else_span, "the last branch"));
            }
            conditional.else_span = (name == "else").then_some(span);
            conditional.active = !conditional.settled
                && (name == "else" || self.test(&name[2..], line, span, findings));
            conditional.settled |= conditional.active;
        }
        let Some(frame) = self.frames.last_mut() else {
            return Ok(());
        };
        if frame.conditionals.is_empty() {
            frame.guard = if name == "endif" && frame.guard == Guard::Open {
                Guard::Closed
            } else {
                Guard::Absent
            };
        }
        frame.conditionals.extend((name != "endif").then_some(conditional));
        Ok(())
    }

    /// The outcome of an `#if`, `#ifdef` or `#ifndef`.
    fn test(
        &mut self,
        name: &str,
        line: &[Token<'a>],
        span: Span,
        findings: &mut Findings,
    ) -> bool {
        let outcome = match name {
            "if" => self.evaluate(line, span),
            _ => macro_name(line, span).map(|tested| self.is_defined(tested) == (name == "ifdef")),
        };
        outcome.unwrap_or_else(|finding| {
            self.lose_text(finding, findings);
            false
        })
    }

    fn evaluate(&mut self, line: &[Token<'a>], span: Span) -> Result<bool, Finding> {
        // The operands of these tests are not expanded, but a macro may hold a whole test.
        let tested = self.replace_defined(line)?;
        let tested = self.replace_has_include(&tested)?;
        let expanded = self.expand(&tested)?;
        let expanded = self.replace_defined(&expanded)?;
        condition::evaluate(&self.replace_has_include(&expanded)?, span)
    }

    fn is_defined(&mut self, name: &str) -> bool {
        matches!(name, "__LINE__" | "__FILE__" | "__has_include") || self.macros.get(name).is_some()
    }

    fn replace_has_include(&mut self, mut line: &[Token<'a>]) -> Result<Vec<Token<'a>>, Finding> {
        let mut replaced = Vec::new();
        while let Some(&token) = line.split_off_first() {
            if !token.is("__has_include") {
                replaced.push(token);
                continue;
            }
            let malformed = || {
                Finding::error("`__has_include` needs a file name")
                    .at(token.span, "expected (\"file.idl\") or (<file.idl>) after this")
            };
            let mut depth = 0_isize;
            let close = line.iter().position(|token| {
                depth += isize::from(token.is("(")) - isize::from(token.is(")"));
                depth <= 0
            });
            let close = close.filter(|close| *close > 1).ok_or_else(malformed)?;
            let header = match &line[1..close] {
                written if written[0].kind == Kind::Word => spell(&self.expand(written)?),
                written => spell(written),
            };
            line = &line[close + 1..];
            let text = if self.has_include(&header).ok_or_else(malformed)? { "1" } else { "0" };
            replaced.push(Token { kind: Kind::Number, text, ..token });
        }
        Ok(replaced)
    }

    fn replace_defined(&mut self, mut line: &[Token<'a>]) -> Result<Vec<Token<'a>>, Finding> {
        let mut replaced = Vec::new();
        while let Some(&token) = line.split_off_first() {
            if !token.is("defined") {
                replaced.push(token);
                continue;
            }
            let (name, length) = match line {
                [open, _, close, ..] if open.is("(") && close.is(")") => {
                    (macro_name(&line[1..], token.span)?, 3)
                }
                _ => (macro_name(line, token.span)?, 1),
            };
            line = &line[length..];
            let text = if self.is_defined(name) { "1" } else { "0" };
            replaced.push(Token { kind: Kind::Number, text, ..token });
        }
        Ok(replaced)
    }
}

fn macro_name<'a>(line: &[Token<'a>], after: Span) -> Result<&'a str, Finding> {
    let name = line.first().filter(|token| token.kind == Kind::Word).map(|token| token.text);
    name.ok_or_else(|| Finding::error("expected the name of a macro").at(after, "after this"))
}
