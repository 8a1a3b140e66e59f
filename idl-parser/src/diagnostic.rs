//! Errors and warnings: collecting them, and showing them through miette.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use miette::{LabeledSpan, Severity, SourceCode};

use crate::source::{Location, Sources, Span, printable};
use crate::{Warning, limits};

/// What a stage found, before it is tied to the text of the files.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    warning: Option<Warning>,
    message: String,
    /// The first is the place of the fault itself.
    labels: Vec<(Span, String)>,
    help: Option<String>,
}

impl Finding {
    pub(crate) fn error(message: impl AsRef<str>) -> Self {
        Self { warning: None, message: tidy(message.as_ref()), labels: Vec::new(), help: None }
    }

    pub(crate) fn warning(warning: Warning, message: impl AsRef<str>) -> Self {
        Self::error(message).into_warning(warning)
    }

    pub(crate) fn into_warning(self, warning: Warning) -> Self {
        Self { warning: Some(warning), ..self }
    }

    pub(crate) fn at(mut self, span: Span, label: impl AsRef<str>) -> Self {
        self.labels.push((span, tidy(label.as_ref())));
        self
    }

    pub(crate) fn help(self, help: impl AsRef<str>) -> Self {
        self.maybe_help(Some(help))
    }

    pub(crate) fn maybe_help(mut self, help: Option<impl AsRef<str>>) -> Self {
        self.help = help.map(|help| tidy(help.as_ref())).or(self.help);
        self
    }
}

/// Messages quote the input, which may be of any length and hold terminal escapes.
fn tidy(text: &str) -> String {
    const LONGEST: usize = 600;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => printable(&text[..cut]) + "...",
        None => printable(text),
    }
}

/// Collects the findings of one run.
#[derive(Default)]
pub(crate) struct Findings {
    list: Vec<Finding>,
    seen: HashSet<(String, Option<Span>)>,
    counts: HashMap<Option<Warning>, usize>,
    /// A further place that every finding points at while it is set.
    pub(crate) note: Option<(Span, &'static str)>,
}

impl Findings {
    pub(crate) fn push(&mut self, mut finding: Finding) {
        finding.labels.extend(self.note.map(|(span, label)| (span, label.to_owned())));
        let limit =
            if finding.warning.is_some() { limits::WARNINGS_OF_A_KIND } else { limits::ERRORS };
        let count = self.counts.entry(finding.warning).or_default();
        let place = finding.labels.first().map(|(span, _)| *span);
        if *count > limit || !self.seen.insert((finding.message.clone(), place)) {
            return;
        }
        *count += 1;
        self.list.push(match finding.warning {
            _ if *count <= limit => finding,
            Some(warning) => Finding::warning(
                warning,
                format!("only the first {limit} warnings of this kind are shown"),
            ),
            None => Finding::error(format!("stopped after {limit} errors")),
        });
    }

    pub(crate) fn errors(&self) -> usize {
        self.counts.get(&None).copied().unwrap_or(0)
    }

    /// Whether so much is wrong that looking further is wasted.
    pub(crate) fn is_full(&self) -> bool {
        self.errors() > limits::ERRORS
    }

    pub(crate) fn finish(
        self,
        sources: &Arc<Sources>,
        allowed: &[Warning],
        files: Vec<PathBuf>,
    ) -> Diagnostics {
        let mut list: Vec<_> = (self.list.into_iter())
            .filter(|finding| finding.warning.is_none_or(|warning| !allowed.contains(&warning)))
            .map(|finding| Diagnostic { finding, sources: Arc::clone(sources) })
            .collect();
        list.sort_by_key(|diagnostic| {
            diagnostic.finding.labels.first().map_or(u32::MAX, |(span, _)| span.start)
        });
        Diagnostics { list, files }
    }
}

/// One error or warning. `Display` gives its message; [`render`](Self::render) adds the source.
#[derive(Clone)]
pub struct Diagnostic {
    finding: Finding,
    sources: Arc<Sources>,
}

impl Diagnostic {
    /// The kind of warning, or `None` for an error.
    pub fn warning(&self) -> Option<Warning> {
        self.finding.warning
    }

    /// The place of the fault, if it lies in a file.
    pub fn location(&self) -> Option<Location<'_>> {
        self.sources.locate(self.finding.labels.first()?.0)
    }

    /// The message with the lines it is about, as plain text in rustc's layout.
    ///
    /// For a terminal, hand the diagnostic to one of miette's report handlers instead.
    pub fn render(&self) -> String {
        let Finding { warning, message, labels, help } = &self.finding;
        let mut text = warning
            .map_or(format!("error: {message}\n"), |name| format!("warning[{name}]: {message}\n"));
        for (index, (span, label)) in labels.iter().enumerate() {
            let Some((place, [before, marked, after])) =
                self.sources.locate(*span).zip(self.sources.line_around(*span))
            else {
                continue;
            };
            let (arrow, mark) = if index == 0 { ("-->", "^") } else { (":::", "-") };
            let (Location { line, column, .. }, path) =
                (place, printable(&place.path.display().to_string()));
            let margin = " ".repeat(line.to_string().len());
            let pointer =
                " ".repeat(before.chars().count()) + &mark.repeat(marked.chars().count().max(1));
            text += &format!(
                "{margin}{arrow} {path}:{line}:{column}\n{line} | {before}{marked}{after}\n{margin} | {pointer} {label}\n"
            );
        }
        text.extend(help.as_ref().map(|help| format!("  = help: {help}\n")));
        text
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.finding.message)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render())
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn severity(&self) -> Option<Severity> {
        Some(if self.warning().is_some() { Severity::Warning } else { Severity::Error })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.finding.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&*self.sources)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.finding.labels.iter().enumerate().filter_map(
            |(index, (span, label))| {
                let (label, span) = (Some(label.clone()), self.sources.underline(*span)?);
                Some(if index == 0 {
                    LabeledSpan::new_primary_with_span(label, span)
                } else {
                    LabeledSpan::new_with_span(label, span)
                })
            },
        )))
    }
}

/// The errors and warnings of one run, in the order of the text.
///
/// Both `Display` and `Debug` show them in full, so that `?` in `main` and `unwrap` are readable.
#[derive(Clone, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    files: Vec<PathBuf>,
}

impl Diagnostics {
    /// Each error and warning.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.list.iter()
    }

    /// Every file that the run read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            self.iter().map(Diagnostic::render).collect::<Vec<_>>().join("\n").trim_end(),
        )
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
