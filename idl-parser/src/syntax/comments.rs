//! What comments say: documentation, and annotations in RTI's `//@key` style.

use foldhash::HashSet;

use super::comment_annotations::{Directive, directives, mentions_key};
use crate::diagnostic::{Finding, Findings};
use crate::preprocess::Comment;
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
            if directives(&comment.token).is_empty() && self.used.insert(index) {
                strip_markers(comment.token.text, &mut text);
            }
        }
        if !text.trim().is_empty() && !is_licence(&text) {
            docs.push_str(if docs.is_empty() { "" } else { "\n\n" });
            docs.push_str(text.trim_matches('\n'));
        }
    }

    /// The annotations in comments just before a token. They belong to what came before, even
    /// from a line of their own.
    pub(super) fn annotations(
        &mut self,
        token: usize,
        findings: &mut Findings,
    ) -> Vec<(Directive<'a>, Span)> {
        let mut annotations = Vec::new();
        let follows_code = self.trailing(token).next().is_some();
        for (index, Comment { token: comment, .. }) in self.before(token) {
            let directives = directives(comment);
            if directives.is_empty() || !self.used.insert(index) {
                continue;
            }
            for directive in directives {
                let Some(name) = directive.name() else {
                    continue;
                };
                if !follows_code && directive.is_for_member() {
                    let warning =
                        if name == "key" { Warning::DoubtfulKey } else { Warning::Nonstandard };
                    let message =
                        format!("this `//@{name}` marks the member above it, as it does for RTI");
                    findings.push(
                        Finding::warning(warning, message)
                            .at(comment.span, "on a line of its own")
                            .help(format!("write `@{name}` before the member that is meant")),
                    );
                }
                annotations.push((directive, comment.span));
            }
        }
        annotations
    }

    /// Warns of each comment that reads as an annotation and made none.
    pub(super) fn report_unused(&self, findings: &mut Findings) {
        for (index, Comment { token: comment, .. }) in self.comments.iter().enumerate() {
            let directives = directives(comment);
            if !directives.is_empty() && self.used.contains(&index) {
                continue;
            } else if mentions_key(comment) {
                findings.push(
                    Finding::warning(Warning::DoubtfulKey, "this comment does not make a key")
                        .at(comment.span, "read as a plain comment")
                        .help("write `@key` before the member, or `//@key` with no space after its `;`"),
                );
            } else if directives.iter().any(|directive| directive.as_idl().is_some()) {
                findings.push(unread_comment(comment.span, "it must follow what it describes"));
            }
        }
    }
}

pub(crate) fn is_licence(comment: &str) -> bool {
    comment.contains("SPDX-License-Identifier")
        || comment.to_ascii_lowercase().contains("copyright")
}

/// The warning for a comment that reads as an annotation, and is not taken as one.
pub(crate) fn unread_comment(span: Span, reason: &str) -> Finding {
    Finding::warning(Warning::IgnoredAnnotation, "the annotation in this comment has no effect")
        .at(span, reason)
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
