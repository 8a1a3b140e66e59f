//! `#include`: which file is meant, and whether it needs reading.

use std::io;
use std::path::{Path, PathBuf};

use super::files::{FileId, Repeat, find_misplaced, names_in};
use super::lexer::{Token, spell};
use super::position::Position;
use super::{Frame, Guard, Include, Preprocessor};
use crate::diagnostic::{Finding, Findings};
use crate::suggest::did_you_mean;
use crate::{Span, Warning, limits};

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Finding {
    Finding::error(format!("cannot read `{}`: {error}", path.display()))
}

const DDS_DCPS: &str = "dds_dcps.idl";

struct Search<'h> {
    written: &'h str,
    name: PathBuf,
    /// The directory of the including file.
    beside: PathBuf,
    directories: Vec<PathBuf>,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn include(
        &mut self,
        header: Option<(&str, Span)>,
        line: &[Token<'a>],
        directive: Span,
        findings: &mut Findings,
    ) -> Result<(), Finding> {
        let (header, span) = match header {
            Some((header, span)) => (header.to_owned(), span),
            None => {
                (spell(&self.expand(line)?), line.first().map_or(directive, |token| token.span))
            }
        };
        let Some(includer) = self.frames.last().map(|frame| frame.file) else {
            return Ok(());
        };
        match self.resolve_include(&header, span, findings) {
            Ok(Some(file)) => {
                self.macros.record_include(includer, file);
                self.enter(file, span)?;
            }
            Ok(None) => {}
            Err(finding) => self.lose_text(finding, findings),
        }
        Ok(())
    }

    /// Where to look for a `"file"` or `<file>` that the current file names.
    fn search<'h>(&mut self, header: &'h str) -> Option<Search<'h>> {
        let between = |open, close| header.strip_prefix(open)?.strip_suffix(close);
        let written = between('"', '"').or_else(|| between('<', '>'))?;
        let mut directory_of =
            |file| self.files.get(file).path.parent().map(Path::to_owned).unwrap_or_default();
        let beside = directory_of(self.frames.last()?.file);
        let mut directories = self.include_dirs.to_vec();
        directories
            .insert(if header.starts_with('"') { 0 } else { directories.len() }, beside.clone());
        directories.push(directory_of(self.frames[0].file));
        Some(Search {
            written,
            name: written.trim().replace('\\', "/").into(),
            beside,
            directories,
        })
    }

    /// Whether a file is where `#include` looks. As with other compilers, a misplaced one is not.
    pub(super) fn has_include(&mut self, header: &str) -> Option<bool> {
        let Search { name, directories, .. } = self.search(header)?;
        Some(self.files.find(&name, &directories).is_some())
    }

    fn resolve_include(
        &mut self,
        header: &str,
        span: Span,
        findings: &mut Findings,
    ) -> Result<Option<FileId>, Finding> {
        let Some(Search { written, name, beside, directories }) = self.search(header) else {
            return Err(Finding::error("`#include` needs a file name")
                .at(span, "expected \"file.idl\" or <file.idl>"));
        };
        if let Some(includes) = &mut self.includes {
            let found = self
                .files
                .find(&name, &directories)
                .ok_or_else(|| not_found(&name, span, &directories));
            includes.push(Include { name, found, span });
            return Ok(None);
        }
        let path = if let Some(path) = self.files.find(&name, &directories) {
            path
        } else if let Some(path) = find_misplaced(&name, &beside, &directories) {
            findings.push(
                Finding::warning(
                    Warning::IncludePath,
                    format!("`{written}` is not on the include path"),
                )
                .at(span, format!("using `{}`", path.display())),
            );
            path
        } else if name.ends_with("orb.idl")
            || (name.starts_with("tao") && written.ends_with(".pidl"))
        {
            findings.push(
                Finding::warning(Warning::Skipped, format!("CORBA's `{written}` is skipped")).at(
                    span,
                    "not found; its sequence types, such as `CORBA::OctetSeq`, are built in",
                ),
            );
            return Ok(None);
        } else if name.file_name().is_some_and(|name| name.eq_ignore_ascii_case(DDS_DCPS)) {
            findings.push(
                Finding::warning(Warning::IncludePath, format!("`{written}` is not on the include path"))
                    .at(span, "using the standard's types, such as `DDS::Time_t`, which are built in")
                    .help("vendors differ on `InstanceHandle_t` and `BuiltinTopicKey_t`: for those, name your vendor's file with `-I`"),
            );
            return Ok(Some(self.files.built_in(DDS_DCPS, include_str!("dds_dcps.idl"))));
        } else {
            return Err(not_found(&name, span, &directories));
        };
        self.files
            .load(&path)
            .map(Some)
            .map_err(|error| unreadable(&path, &error).at(span, "included here"))
    }

    /// Starts to read a file, unless it has nothing new to give.
    pub(super) fn enter(&mut self, id: FileId, span: Span) -> Result<(), Finding> {
        let inside_braces = self.open_braces > 0;
        let file = self.files.get(id);
        let is_spent =
            file.repeat == Repeat::Never || file.repeat == Repeat::After(self.macros.generation);
        if file.pragma_once || (is_spent && !inside_braces) {
            self.macros.recall(id);
            return Ok(());
        }
        // A guard ends the second pass over a file before it can start a third.
        if file.open > 1 {
            return Err(Finding::error(format!("`{}` includes itself", file.path.display()))
                .at(span, "this include closes the cycle")
                .help("remove the include, or add `#pragma once` or an include guard"));
        } else if self.frames.len() >= limits::INCLUDE_DEPTH {
            return Err(Finding::error(format!(
                "includes are nested past the limit of {} files",
                limits::INCLUDE_DEPTH
            ))
            .at(span, "too deep"));
        }
        if file.repeat != Repeat::First {
            // Even an empty file takes time to enter.
            self.produced += file.lexer.size().max(256);
            if self.produced > limits::EXPANSION_SIZE {
                return Err(Finding::error(format!(
                    "repeated includes pass the limit of {} MiB",
                    limits::EXPANSION_SIZE >> 20
                ))
                .at(span, "included once too often")
                .help("add `#pragma once` or an include guard"));
            }
        }
        file.open += 1;
        self.frames.push(Frame {
            file: id,
            lexer: file.lexer.clone(),
            doubt: file.doubt,
            position: Position::at_start_of(&file.path, self.arena),
            conditionals: Vec::new(),
            guard: Guard::Unknown,
            uses_macros: false,
            inside_braces,
        });
        Ok(())
    }
}

fn not_found(name: &Path, span: Span, directories: &[PathBuf]) -> Finding {
    let parent = name.parent().unwrap_or(Path::new(""));
    let neighbours: Vec<_> =
        directories.iter().flat_map(|directory| names_in(&directory.join(parent))).collect();
    let file_name = name.file_name().unwrap_or_default().to_string_lossy();
    let near = did_you_mean(&file_name, neighbours.iter().map(String::as_str));
    Finding::error(format!("cannot find the included file `{}`", name.display()))
        .at(span, "not beside this file, nor in an include directory")
        .help(
            near.as_deref()
                .unwrap_or("name its directory with `-I`, or with `include_dir` in a build script"),
        )
}
