//! Tokens written out on one line, with what is needed to break that line.

use std::fmt::Write;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// One that separates parts, so not one between angle brackets.
    Comma,
    Semicolon,
    Attribute,
    /// A `|` between values or patterns.
    Or,
    /// Braces whose contents always have lines of their own.
    Block,
    /// The braces of a struct's value.
    Fields,
    /// Parentheses around arguments or parameters.
    Call,
    /// Any other parentheses, where a trailing comma would make a tuple.
    Parentheses,
    /// Square brackets around values.
    List,
    Other,
}

/// A run of tokens or a group, as a stretch of the text.
pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) start: usize,
    pub(super) end: usize,
    /// Whether it is, or has within it, a block that is not empty.
    pub(super) holds_block: bool,
    pub(super) children: Vec<Node>,
}

impl Node {
    pub(super) fn is_breakable(&self) -> bool {
        // Breaking `(0)` gains nothing.
        matches!(self.kind, Kind::Fields | Kind::Call | Kind::Parentheses | Kind::List)
            && self.end - self.start > 8
    }
}

pub(super) struct Flat {
    pub(super) text: String,
    pub(super) nodes: Vec<Node>,
}

impl Flat {
    pub(super) fn of(tokens: TokenStream) -> Self {
        let mut text = String::with_capacity(4096);
        let nodes = Writer::new(&mut text).run(tokens);
        Self { text, nodes }
    }
}

/// What the token before means for the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    /// A value or a type has ended, so `(` calls it and `-` subtracts from it.
    Operand,
    /// A value or a type may start, after a space.
    Space,
    /// The next token touches it, as after `.`, `<` or a sign.
    Touch,
    /// The same, and `(` is a call, as after `name!`.
    Macro,
}

/// Writes the tokens between one pair of brackets.
struct Writer<'t> {
    text: &'t mut String,
    nodes: Vec<Node>,
    after: After,
    angles: usize,
    in_closure_parameters: bool,
    /// Whether a keyword has made the next braces a block.
    expects_block: bool,
}

impl<'t> Writer<'t> {
    fn new(text: &'t mut String) -> Self {
        Self {
            text,
            nodes: Vec::new(),
            after: After::Touch,
            angles: 0,
            in_closure_parameters: false,
            expects_block: false,
        }
    }

    fn run(mut self, tokens: TokenStream) -> Vec<Node> {
        let mut tokens = tokens.into_iter().peekable();
        let mut symbol = String::new();
        while let Some(token) = tokens.next() {
            match token {
                TokenTree::Ident(word) => self.word(&word),
                TokenTree::Literal(literal) => self.word(&literal),
                TokenTree::Punct(punct) => {
                    symbol.push(punct.as_char());
                    let continues = |next: &TokenTree| matches!(next, TokenTree::Punct(next) if is_one_symbol(&symbol, next.as_char()));
                    if punct.spacing() == Spacing::Alone || !tokens.peek().is_some_and(continues) {
                        self.symbol(&symbol);
                        symbol.clear();
                    }
                }
                TokenTree::Group(group) => {
                    let (delimiter, inside) = (group.delimiter(), group.stream());
                    // With one owner left, the tokens are moved rather than copied.
                    drop(group);
                    self.group(delimiter, inside);
                }
            }
        }
        self.nodes
    }

    /// Where the next token starts.
    fn start(&mut self, touches_operand: bool) -> usize {
        if self.after == After::Space || (self.after == After::Operand && !touches_operand) {
            self.text.push(' ');
        }
        self.text.len()
    }

    fn push(&mut self, kind: Kind, start: usize, after: After) {
        let is_plain = |kind| matches!(kind, Kind::Word | Kind::Other);
        let starts_attribute = &self.text[start..] == "#";
        match self.nodes.last_mut() {
            // No line breaks within a run of plain tokens, so one node stands for it.
            Some(run)
                if is_plain(run.kind)
                    && is_plain(kind)
                    && !run.holds_block
                    && !starts_attribute =>
            {
                run.end = self.text.len();
            }
            _ => self.nodes.push(Node {
                kind,
                start,
                end: self.text.len(),
                holds_block: false,
                children: Vec::new(),
            }),
        }
        self.after = after;
    }

    fn word(&mut self, word: &impl std::fmt::Display) {
        let start = self.start(false);
        // Writing to a `String` cannot fail.
        let _ = write!(self.text, "{word}");
        let word = &self.text[start..];
        let leads_block =
            matches!(word, "struct" | "enum" | "impl" | "fn" | "match" | "if" | "else");
        let is_keyword = leads_block
            || matches!(
                word,
                "pub" | "const" | "type" | "for" | "mut" | "as" | "let" | "in" | "return"
            );
        self.expects_block |= leads_block;
        self.push(Kind::Word, start, if is_keyword { After::Space } else { After::Operand });
    }

    fn symbol(&mut self, symbol: &str) {
        let follows_operand = self.after == After::Operand;
        let (kind, touches_operand, after) = match symbol {
            "," if self.angles == 0 => (Kind::Comma, true, After::Space),
            ";" => (Kind::Semicolon, true, After::Space),
            "," | ":" => (Kind::Other, true, After::Space),
            "." | "::" | ".." | "..=" | "<" => (Kind::Other, true, After::Touch),
            "?" | ">" => (Kind::Other, true, After::Operand),
            "#" | "'" => (Kind::Other, false, After::Touch),
            "!" if follows_operand => (Kind::Other, true, After::Macro),
            "|" if self.in_closure_parameters => (Kind::Other, true, After::Space),
            "!" | "&" | "*" | "-" | "|" if !follows_operand => (Kind::Other, false, After::Touch),
            "|" => (Kind::Or, false, After::Space),
            _ => (Kind::Other, false, After::Space),
        };
        match symbol {
            "<" => self.angles += 1,
            ">" => self.angles = self.angles.saturating_sub(1),
            "|" => self.in_closure_parameters = after == After::Touch,
            ";" | "=>" => self.expects_block = false,
            _ => {}
        }
        let start = self.start(touches_operand);
        self.text.push_str(symbol);
        self.push(kind, start, after);
    }

    fn group(&mut self, delimiter: Delimiter, inside: TokenStream) {
        let (open, close) = match delimiter {
            Delimiter::Brace if inside.is_empty() => ("{", "}"),
            Delimiter::Brace => ("{ ", " }"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
        };
        let hash = self
            .nodes
            .pop_if(|node| delimiter == Delimiter::Bracket && &self.text[node.start..] == "#");
        let after = self.after;
        let start = self.start(delimiter != Delimiter::Brace);
        self.text.push_str(open);
        let children = Writer::new(self.text).run(inside);
        self.text.push_str(close);

        let kind = match delimiter {
            _ if hash.is_some() => Kind::Attribute,
            Delimiter::Brace
                if std::mem::take(&mut self.expects_block) || after != After::Operand =>
            {
                Kind::Block
            }
            Delimiter::Brace => Kind::Fields,
            Delimiter::Bracket if children.iter().any(|node| node.kind == Kind::Semicolon) => {
                Kind::Other
            }
            Delimiter::Bracket => Kind::List,
            _ if matches!(after, After::Operand | After::Macro) => Kind::Call,
            _ => Kind::Parentheses,
        };
        let holds_block = kind != Kind::Attribute
            && children.iter().any(|child| kind == Kind::Block || child.holds_block);
        self.nodes.push(Node {
            kind,
            start: hash.map_or(start, |hash| hash.start),
            end: self.text.len(),
            holds_block,
            children,
        });
        self.after = if kind == Kind::Attribute { After::Space } else { After::Operand };
    }
}

/// Whether `next` continues an operator. Two closing angles, or `&` and a sign, stay apart.
fn is_one_symbol(start: &str, next: char) -> bool {
    matches!(
        (start, next),
        (":", ':') | ("-" | "=", '>') | ("<", '<') | ("|", '|') | ("&", '&') | (".", '.')
    ) || (next == '='
        && matches!(start, "=" | "!" | "<" | ">" | "|" | "&" | "^" | "+" | "-" | ".."))
}
