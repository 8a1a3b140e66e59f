//! Tokens to text, laid out much as rustfmt would.
//!
//! Parsing the tokens with syn for prettyplease would take most of a run. The emitter writes only a
//! small part of Rust, which brackets and punctuation are enough to lay out.

mod spacing;
#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;

use self::spacing::{Flat, Kind, Node};

const WIDTH: usize = 100;
pub(super) const INDENT: &str = "    ";

/// Appends items that stand `depth` modules deep, each with a blank line before it.
pub(super) fn items(tokens: TokenStream, depth: usize, output: &mut String) {
    let Flat { text, nodes } = Flat::of(tokens);
    // Deep in modules, lines run past the margin rather than into a narrow column.
    let width = WIDTH.max(depth * INDENT.len() + 80);
    let mut printer = Printer { flat: &text, line_start: output.len(), output, depth, width };
    printer.statements(&nodes, true);
    printer.output.push('\n');
}

struct Printer<'a> {
    /// All the tokens on one line, of which each node is a stretch.
    flat: &'a str,
    output: &'a mut String,
    line_start: usize,
    depth: usize,
    width: usize,
}

impl Printer<'_> {
    fn new_line(&mut self) {
        self.output.push('\n');
        self.line_start = self.output.len();
        self.output.extend(std::iter::repeat_n(INDENT, self.depth));
    }

    /// The contents of a block or of a broken list, one part to a line.
    fn statements(&mut self, mut nodes: &[Node], is_top_level: bool) {
        let mut previous = None;
        while !nodes.is_empty() {
            let length = (1..nodes.len())
                .find(|index| ends_line(&nodes[index - 1], &nodes[*index]))
                .unwrap_or(nodes.len());
            let (line, rest) = nodes.split_at(length);
            let starts_item = match previous {
                Some(Kind::Block) => true,
                Some(Kind::Semicolon) => {
                    is_top_level
                        || line[0].kind == Kind::Attribute
                        || line[length - 1].kind == Kind::Block
                }
                _ => false,
            };
            if starts_item {
                self.output.push('\n');
            }
            self.new_line();
            match doc_comment(&self.flat[line[0].start..line[0].end]) {
                Some(text) => self.output.extend(["///", &text]),
                None => self.alternatives(self.without_needless_comma(line)),
            }
            (previous, nodes) = (Some(line[length - 1].kind), rest);
        }
    }

    /// A match arm that ends in a block needs no comma.
    fn without_needless_comma<'n>(&self, line: &'n [Node]) -> &'n [Node] {
        match line {
            [.., arrow, block, comma]
                if self.flat[..arrow.end].ends_with("=>")
                    && (block.kind, comma.kind) == (Kind::Block, Kind::Comma) =>
            {
                &line[..line.len() - 1]
            }
            _ => line,
        }
    }

    /// Writes a line, going on to another before any `|` whose operand does not fit.
    fn alternatives(&mut self, nodes: &[Node]) {
        for part in nodes.chunk_by(|_, next| next.kind != Kind::Or) {
            if part[0].kind == Kind::Or {
                let end = part
                    .iter()
                    .find(|node| node.holds_block)
                    .map_or(part[part.len() - 1].end, |block| block.start);
                if self.fits(end - part[0].start + 1) {
                    self.output.push(' ')
                } else {
                    self.new_line()
                }
            }
            self.line(part);
        }
    }

    fn fits(&self, length: usize) -> bool {
        self.output.len() - self.line_start + length <= self.width
    }

    /// Writes nodes from the current column, breaking groups until they fit.
    fn line(&mut self, mut nodes: &[Node]) {
        let Some(mut written) = nodes.first().map(|node| node.start) else {
            return;
        };
        while let Some(last) = nodes.last() {
            let block = nodes.iter().position(|node| node.holds_block);
            let (head, end) =
                block.map_or((nodes, last.end), |index| (&nodes[..index], nodes[index].start + 1));
            let fits = self.fits(end - written);
            let breakable =
                head.iter().enumerate().filter(|(_, node)| !fits && node.is_breakable());
            let widest =
                breakable.max_by_key(|(_, node)| node.end - node.start).map(|(index, _)| index);
            let Some(index) = widest.or(block) else {
                return self.output.push_str(&self.flat[written..last.end]);
            };
            self.output.push_str(&self.flat[written..=nodes[index].start]);
            self.inside(&nodes[index]);
            (written, nodes) = (nodes[index].end, &nodes[index + 1..]);
            self.output.push_str(&self.flat[written - 1..written]);
        }
    }

    /// What lies between the brackets of a group that is broken.
    fn inside(&mut self, group: &Node) {
        let children = &group.children[..];
        let has_commas = children.iter().any(|node| node.kind == Kind::Comma);
        // `Ok(Self {` stays on one line.
        if group.kind == Kind::Call
            && !has_commas
            && children.last().is_some_and(|last| matches!(last.kind, Kind::Block | Kind::Fields))
        {
            return self.line(children);
        }
        self.depth += 1;
        self.statements(children, false);
        let takes_comma =
            matches!(group.kind, Kind::Call | Kind::List | Kind::Fields) || has_commas;
        if takes_comma && children.last().is_some_and(|last| last.kind != Kind::Comma) {
            self.output.push(',');
        }
        self.depth -= 1;
        self.new_line();
    }
}

fn ends_line(node: &Node, next: &Node) -> bool {
    match node.kind {
        Kind::Comma | Kind::Semicolon | Kind::Attribute => true,
        Kind::Block => matches!(next.kind, Kind::Attribute | Kind::Word),
        _ => false,
    }
}

/// The text of a `#[doc]` attribute, if `///` can stand for it.
fn doc_comment(attribute: &str) -> Option<String> {
    let literal = attribute.strip_prefix("#[doc = ")?.strip_suffix(']')?;
    let text = match literal.strip_prefix('"')?.strip_suffix('"')? {
        plain if !plain.contains(['\\', '"']) => plain.to_owned(),
        _ => syn::parse_str::<syn::LitStr>(literal).ok()?.value(),
    };
    ((text.is_empty() || text.starts_with(' ')) && !text.contains(['\n', '\r'])).then_some(text)
}
