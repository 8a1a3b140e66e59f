//! What comments say: documentation, and annotations in RTI's `//@key` style.

use foldhash::HashSet;

use crate::diagnostic::{Finding, Findings};
use crate::preprocess::{Comment, Token};
use crate::resolve::is_builtin_annotation;
use crate::{Span, Warning};

/// The comments of one input. Each is given to at most one declaration.
pub(super) struct Comments<'u, 'a> {
    comments: &'u [Comment<'a>],
    used: HashSet<usize>,
}

impl<'u, 'a> Comments<'u, 'a> {
    pub(super) fn new(comments: &'u [Comment<'a>]) -> Self {
        Self { comments, used: HashSet::default() }
    }

    /// The comments between the token with this index and the one before it.
    fn before(
        &self,
        token: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, &'u Comment<'a>)> + Clone + use<'u, 'a> {
        let comments = self.comments;
        let start = comments.partition_point(|comment| comment.before < token);
        let length = comments[start..].iter().take_while(|comment| comment.before == token).count();
        (start..start + length).map(move |index| (index, &comments[index]))
    }

    /// The comments that sit directly above or before a token.
    pub(super) fn leading_docs(&mut self, token: usize, docs: &mut String) {
        let trailing = self.trailing(token).count();
        let above = self.before(token).rev().take(self.before(token).count() - trailing);
        let attached: Vec<_> = above.take_while(|(_, comment)| !comment.detached).collect();
        self.append_docs(attached.into_iter().rev(), docs);
    }

    /// A member's comment that has a blank line on either side, as modelling tools write them.
    pub(super) fn spaced_docs(&mut self, token: usize, is_first_member: bool, docs: &mut String) {
        let above: Vec<_> = self.before(token).skip(self.trailing(token).count()).collect();
        let Some(((_, last), earlier)) = above.split_last().filter(|((_, last), _)| last.detached)
        else {
            return;
        };
        let start = earlier.iter().rposition(|(_, comment)| comment.detached);
        let block = &above[start.map_or(0, |index| index + 1)..];
        let stands_apart = is_first_member || block[0].1.token.line_ends > 1;
        let is_code = last.token.text.trim_end_matches(['*', '/', ' ', '\n']).ends_with([';', ',']);
        if stands_apart && !is_code {
            self.append_docs(block.iter().copied(), docs);
        }
    }

    /// The comments that follow the token before this one, on its line.
    pub(super) fn trailing_docs(&mut self, token: usize, docs: &mut String) {
        self.append_docs(self.trailing(token), docs);
    }

    fn trailing(
        &self,
        token: usize,
    ) -> impl Iterator<Item = (usize, &'u Comment<'a>)> + use<'u, 'a> {
        // Doxygen's `<` carries a comment about what came before onto further lines.
        let points_back = |text: &str| text.trim_start_matches(['/', '*', '!']).starts_with('<');
        self.before(token).take_while(move |(_, comment)| {
            comment.token.line_ends == 0 || points_back(comment.token.text)
        })
    }

    fn append_docs(
        &mut self,
        comments: impl Iterator<Item = (usize, &'u Comment<'a>)>,
        docs: &mut String,
    ) {
        let mut text = String::new();
        for (index, comment) in comments {
            if directive(comment.token.text).is_none() && self.used.insert(index) {
                strip_markers(comment.token.text, &mut text);
            }
        }
        let is_licence = text.contains("SPDX-License-Identifier")
            || text.to_ascii_lowercase().contains("copyright");
        if !text.trim().is_empty() && !is_licence {
            docs.push_str(if docs.is_empty() { "" } else { "\n\n" });
            docs.push_str(text.trim_matches('\n'));
        }
    }

    /// The annotations in comments just before a token, rewritten as IDL. They belong to what
    /// came before, even from a line of their own.
    pub(super) fn annotations(
        &mut self,
        token: usize,
        findings: &mut Findings,
    ) -> Vec<(String, Span)> {
        let mut annotations = Vec::new();
        let follows_code = self.trailing(token).next().is_some();
        for (index, comment) in self.before(token) {
            let Some(directives) = directive(comment.token.text) else {
                continue;
            };
            if !self.used.insert(index) {
                continue;
            }
            if !follows_code && mentions_key(&comment.token) {
                findings.push(
                    Finding::warning(
                        Warning::DoubtfulKey,
                        "this `//@key` marks the member above it, as it does for RTI",
                    )
                    .at(comment.token.span, "on a line of its own")
                    .help("write `@key` before the member that is meant"),
                );
            }
            let each = directives.split("//@").flat_map(|text| text.split(" @"));
            annotations
                .extend(each.filter_map(as_annotation).map(|text| (text, comment.token.span)));
        }
        annotations
    }

    /// Warns of each comment that reads as a key and made none.
    pub(super) fn report_lost_keys(&self, findings: &mut Findings) {
        for (index, comment) in self.comments.iter().enumerate() {
            let took_effect = directive(comment.token.text).is_some() && self.used.contains(&index);
            if mentions_key(&comment.token) && !took_effect {
                findings.push(
                    Finding::warning(Warning::DoubtfulKey, "this comment does not make a key")
                        .at(comment.token.span, "read as a plain comment")
                        .help("write `@key` before the member, or `//@key` with no space after its `;`"),
                );
            }
        }
    }
}

/// Whether a comment holds the word `@key` where an annotation could stand.
fn mentions_key(comment: &Token<'_>) -> bool {
    let is_key = |text: &str| first_word(text).eq_ignore_ascii_case("key");
    let opening =
        comment.text.trim_start_matches(['/', '*', '!', '<', ' ', '\t']).strip_prefix('@');
    // A whole member after it is code that was commented out.
    opening.is_some_and(|text| is_key(text) && !text.contains(';'))
        || comment.text.split("//@").skip(1).any(is_key)
}

fn first_word(text: &str) -> &str {
    text.split(|character: char| !character.is_ascii_alphanumeric() && !"_-".contains(character))
        .next()
        .unwrap_or("")
}

/// What follows the `//@` of a comment that holds an annotation or one of RTI's directives.
fn directive(comment: &str) -> Option<&str> {
    // `/* about it */ //@key` is two comments, but `// about it //@key` is one.
    let text = comment
        .strip_prefix("//@")
        .or_else(|| comment.strip_prefix("//")?.rsplit_once("//@").map(|(_, text)| text))?;
    let name = first_word(text).to_ascii_lowercase();
    let is_code = text.split("//").next().is_some_and(|text| text.trim_end().ends_with(';'));
    let is_annotation = (is_builtin_annotation(&name) || name == "top-level") && !is_code;
    (is_annotation || name.starts_with("copy") || name == "resolve-name").then_some(text)
}

/// Rewrites `ID 5` as `@id(5)`.
fn as_annotation(directive: &str) -> Option<String> {
    let name = first_word(directive);
    let rest = directive[name.len()..].trim_start();
    let value = rest.split_whitespace().next().unwrap_or("");
    let is_false = value.eq_ignore_ascii_case("false");
    let name = name.to_ascii_lowercase();
    Some(match name.as_str() {
        "top-level" => format!("@nested({})", if is_false { "TRUE" } else { "FALSE" }),
        _ if !is_builtin_annotation(&name) => return None,
        _ if rest.starts_with('(') => format!("@{name}{rest}"),
        "id" | "extensibility" | "autoid" | "value" | "bit_bound" if !value.is_empty() => {
            format!("@{name}({value})")
        }
        "key" | "optional" | "external" | "nested" | "must_understand" if is_false => {
            format!("@{name}(FALSE)")
        }
        "key" | "optional" | "external" | "nested" | "must_understand" | "final" | "appendable"
        | "mutable" => format!("@{name}"),
        // Doxygen has its own `@verbatim` and `@default`.
        _ => return None,
    })
}

/// Appends the lines of a comment without its slashes, stars and rulers.
fn strip_markers(comment: &str, text: &mut String) {
    let is_block = comment.starts_with("/*");
    let inside =
        if is_block { comment[2..comment.len() - 2].trim_end_matches('*') } else { &comment[2..] };
    let inside = inside.trim_start_matches(if is_block { '*' } else { '/' });
    let inside = inside.strip_prefix('!').unwrap_or(inside);
    for line in inside.strip_prefix('<').unwrap_or(inside).split('\n') {
        let line = if is_block { line.trim().trim_matches('*') } else { line };
        if !line.chars().all(|character| "-=*/#~_+ \t".contains(character)) {
            text.push_str(line.strip_prefix(' ').unwrap_or(line).trim_end());
        }
        text.push('\n');
    }
}
