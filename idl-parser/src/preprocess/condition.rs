//! The expression of an `#if`, after its macros are expanded.

use super::lexer::{Kind, Token};
use crate::diagnostic::Finding;
use crate::syntax::{Literal, literal};
use crate::{Span, limits};

pub(super) fn evaluate(tokens: &[Token<'_>], directive: Span) -> Result<bool, Finding> {
    let mut condition = Condition { tokens, last: directive, depth: 0 };
    let value = condition.choice(true)?;
    match condition.tokens {
        [] => Ok(value != 0),
        _ => Err(condition.expected("an operator")),
    }
}

/// In each method, `live` is false within an operand that `&&`, `||` or `?` has ruled out.
struct Condition<'t, 'a> {
    tokens: &'t [Token<'a>],
    last: Span,
    depth: usize,
}

impl Condition<'_, '_> {
    fn advance(&mut self) {
        if let Some(token) = self.tokens.split_off_first() {
            self.last = token.span;
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.tokens.first().is_some_and(|token| token.is(text));
        if found {
            self.advance();
        }
        found
    }

    fn require(&mut self, text: &str) -> Result<(), Finding> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> Finding {
        let span = self.tokens.first().map_or(self.last.after(), |token| token.span);
        Finding::error(format!("expected {what} in the condition of `#if`")).at(span, "here")
    }

    fn nested(
        &mut self,
        part: fn(&mut Self, bool) -> Result<i128, Finding>,
        live: bool,
    ) -> Result<i128, Finding> {
        if self.depth == limits::NESTING {
            return Err(Finding::error(format!(
                "the condition is nested past the limit of {} levels",
                limits::NESTING
            ))
            .at(self.last, "too deep"));
        }
        self.depth += 1;
        let value = part(self, live);
        self.depth -= 1;
        value
    }

    fn choice(&mut self, live: bool) -> Result<i128, Finding> {
        let test = self.binary(0, live)?;
        if !self.eat("?") {
            return Ok(test);
        }
        let when_true = self.nested(Self::choice, live && test != 0)?;
        self.require(":")?;
        let when_false = self.nested(Self::choice, live && test == 0)?;
        Ok(if test != 0 { when_true } else { when_false })
    }

    fn binary(&mut self, above: usize, live: bool) -> Result<i128, Finding> {
        let mut left = self.operand(live)?;
        while let Some(&operator) = self.tokens.first()
            && let Some(level) = precedence(operator.text).filter(|level| *level > above)
        {
            self.advance();
            let decided = (operator.is("&&") && left == 0) || (operator.is("||") && left != 0);
            let right = self.binary(level, live && !decided)?;
            left = match apply(operator.text, left, right) {
                Some(value) => value,
                None if live => {
                    return Err(
                        Finding::error("division by zero in `#if`").at(operator.span, "here")
                    );
                }
                None => 0,
            };
        }
        Ok(left)
    }

    fn operand(&mut self, live: bool) -> Result<i128, Finding> {
        let Some(&token) = self.tokens.first() else {
            return Err(self.expected("a value"));
        };
        if !matches!(token.kind, Kind::Word | Kind::Number | Kind::Character)
            && !matches!(token.text, "(" | "!" | "~" | "-" | "+")
        {
            return Err(self.expected("a value"));
        }
        self.advance();
        Ok(match token.text {
            "(" => {
                let value = self.nested(Self::choice, live)?;
                self.require(")")?;
                value
            }
            "!" => i128::from(self.nested(Self::operand, live)? == 0),
            "~" => !self.nested(Self::operand, live)?,
            "-" => self.nested(Self::operand, live)?.wrapping_neg(),
            "+" => self.nested(Self::operand, live)?,
            word if token.kind == Kind::Word => i128::from(word == "true"),
            _ => match literal(&token)? {
                Literal::Integer(value) => value,
                Literal::Character(value) => u32::from(value).into(),
                _ => {
                    return Err(
                        Finding::error("`#if` works on integers").at(token.span, "not an integer")
                    );
                }
            },
        })
    }
}

fn precedence(operator: &str) -> Option<usize> {
    const LOOSEST_FIRST: [&[&str]; 10] = [
        &["||"],
        &["&&"],
        &["|"],
        &["^"],
        &["&"],
        &["==", "!="],
        &["<", ">", "<=", ">="],
        &["<<", ">>"],
        &["+", "-"],
        &["*", "/", "%"],
    ];
    Some(LOOSEST_FIRST.iter().position(|level| level.contains(&operator))? + 1)
}

fn apply(operator: &str, left: i128, right: i128) -> Option<i128> {
    Some(match operator {
        "||" => (left != 0 || right != 0).into(),
        "&&" => (left != 0 && right != 0).into(),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        ">" => (left > right).into(),
        "<=" => (left <= right).into(),
        ">=" => (left >= right).into(),
        "<<" => left.wrapping_shl(right as u32),
        ">>" => left.wrapping_shr(right as u32),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.checked_div(right)?,
        _ => left.checked_rem(right)?,
    })
}
