//! The files of one run, laid end to end so that a span is two offsets.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

/// A stretch of text in one of the files read. [`Model::locate`](crate::Model::locate) says where.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end.max(self.end) }
    }

    /// The empty span just after this one.
    pub(crate) fn after(self) -> Self {
        Self { start: self.end, end: self.end }
    }
}

/// Where a [`Span`] starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file, as it was named or found.
    pub path: &'a Path,
    /// The line, counted from 1.
    pub line: usize,
    /// The character within the line, counted from 1.
    pub column: usize,
}

/// The directory that errors name for the files that the compiler carries within it.
pub(crate) const BUILT_IN: &str = "<built in>";

#[derive(Debug)]
struct File {
    path: PathBuf,
    start: usize,
    text: String,
    printable: OnceLock<String>,
    line_ends: OnceLock<Vec<usize>>,
}

#[derive(Debug, Default)]
pub(crate) struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// The offset at which the next file will start.
    pub(crate) fn size(&self) -> usize {
        // The gap gives the end of a file an offset of its own.
        self.files.last().map_or(0, |file| file.start + file.text.len() + 1)
    }

    pub(crate) fn add(&mut self, path: PathBuf, text: String) {
        let start = self.size();
        self.files.push(File {
            path,
            start,
            text,
            printable: OnceLock::new(),
            line_ends: OnceLock::new(),
        });
    }

    fn file_at(&self, offset: usize) -> Option<&File> {
        let after = self.files.partition_point(|file| file.start <= offset);
        self.files.get(after.checked_sub(1)?)
    }

    pub(crate) fn same_file(&self, first: Span, second: Span) -> bool {
        let start = |span: Span| self.file_at(span.start as usize).map(|file| file.start);
        start(first) == start(second)
    }

    pub(crate) fn text(&self, span: Span) -> Option<&str> {
        let file = self.file_at(span.start as usize)?;
        file.text.get(span.start as usize - file.start..span.end as usize - file.start)
    }

    pub(crate) fn is_built_in(&self, span: Span) -> bool {
        self.file_at(span.start as usize).is_some_and(|file| file.path.starts_with(BUILT_IN))
    }

    /// The number of the line on which `span` starts.
    pub(crate) fn line(&self, span: Span) -> Option<usize> {
        let file = self.file_at(span.start as usize)?;
        let ends = (file.line_ends).get_or_init(|| {
            file.text.match_indices('\n').map(|(end, _)| file.start + end).collect()
        });
        Some(ends.partition_point(|end| *end < span.start as usize) + 1)
    }

    pub(crate) fn locate(&self, span: Span) -> Option<Location<'_>> {
        let file = self.file_at(span.start as usize)?;
        let before = file.text.get(..span.start as usize - file.start)?;
        let column = before.rsplit('\n').next()?.chars().count() + 1;
        Some(Location { path: &file.path, line: self.line(span)?, column })
    }

    /// The line on which `span` starts, fit to print: the text before it, under it and after it.
    pub(crate) fn line_around(&self, span: Span) -> Option<[String; 3]> {
        let file = self.file_at(span.start as usize)?;
        let (before, rest) = file.text.split_at_checked(span.start as usize - file.start)?;
        let (marked, after) = rest.split_at_checked(self.underline(span)?.len())?;
        let within_line = |character: &char| *character != '\n';
        let before = &before[before.len()
            - before
                .chars()
                .rev()
                .take_while(within_line)
                .take(SHOWN)
                .map(char::len_utf8)
                .sum::<usize>()..];
        let after: String = after.chars().take_while(within_line).take(SHOWN).collect();
        Some([before, marked, &after].map(|part| printable(part).replace('\t', "    ")))
    }

    /// The part of `span` that is worth underlining: no more than the start of its first line.
    pub(crate) fn underline(&self, span: Span) -> Option<SourceSpan> {
        let file = self.file_at(span.start as usize)?;
        let rest = file.text.get(span.start as usize - file.start..)?;
        let length = span.end.saturating_sub(span.start) as usize;
        let shown = rest
            .char_indices()
            .take_while(|&(index, character)| index < length.min(SHOWN) && character != '\n');
        let length = shown.last().map_or(0, |(index, character)| index + character.len_utf8());
        Some((span.start as usize, length).into())
    }
}

/// Bytes shown on either side of a fault in a very long line.
const SHOWN: usize = 160;

/// Whether a terminal would act on the character rather than show it.
pub(crate) fn is_unprintable(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Masks unprintable characters, keeping every offset.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            shown.extend(std::iter::repeat_n('?', character.len_utf8()));
        } else {
            shown.push(character);
        }
    }
    shown
}

impl SourceCode for Sources {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let file = self.file_at(span.offset()).ok_or(MietteError::OutOfBounds)?;
        // The line end gives a fault at the very end of the file a place to point at.
        let text = file.printable.get_or_init(|| printable(&file.text) + "\n");
        let start = span.offset() - file.start;
        // miette asks for two labels at once to see whether they share a snippet. Refusing keeps
        // apart those that lie in different files, or far apart on one line.
        let inside = text.get(start..start + span.len()).filter(|inside| inside.len() <= 4 * SHOWN);
        let end = start + inside.ok_or(MietteError::OutOfBounds)?.len();

        let (mut from, mut to) = (start, end);
        if lines_before + lines_after > 0 {
            from = text[..start]
                .rmatch_indices('\n')
                .nth(lines_before)
                .map_or(0, |(index, _)| index + 1);
            to = text[end..]
                .match_indices('\n')
                .nth(lines_after)
                .map_or(text.len(), |(index, _)| end + index + 1);
            let boundary = |index: &usize| text.is_char_boundary(*index);
            from =
                (from.max(start.saturating_sub(2 * SHOWN))..start).find(boundary).unwrap_or(start);
            to = (end..=to.min(end + 2 * SHOWN).min(file.text.len().max(end + 1)))
                .rfind(boundary)
                .unwrap_or(end);
        }
        let before = &text[..from];
        Ok(Box::new(MietteSpanContents::new_named(
            printable(&file.path.display().to_string()),
            &text.as_bytes()[from..to],
            (file.start + from, to - from).into(),
            before.matches('\n').count(),
            before.rsplit('\n').next().map_or(0, |line| line.chars().count()),
            text[from..to].lines().count(),
        )))
    }
}
