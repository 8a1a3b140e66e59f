//! Finding and reading files, each once.

use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use foldhash::HashMap;
use typed_arena::Arena;

use super::lexer::Lexer;
use crate::decode::{Decoded, decode};
use crate::source::{BUILT_IN, Sources};
use crate::{Encoding, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FileId(usize);

pub(super) struct File<'a> {
    pub(super) path: PathBuf,
    span: Span,
    /// At the start of the text.
    pub(super) lexer: Lexer<'a>,
    /// Why its characters outside ASCII may be wrong.
    pub(super) doubt: Option<&'a str>,
    /// How many times it is being read at this moment.
    pub(super) open: usize,
    pub(super) pragma_once: bool,
    pub(super) repeat: Repeat,
}

/// The whole of a file, as it was decoded.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub(crate) text: &'a str,
    /// Why its characters outside ASCII may be wrong.
    pub(crate) doubt: Option<&'a str>,
    start: u32,
}

impl Text<'_> {
    /// The place of a slice of the text.
    pub(crate) fn span_of(&self, slice: &str) -> Span {
        let start = self.start + (slice.as_ptr().addr() - self.text.as_ptr().addr()) as u32;
        Span { start, end: start + slice.len() as u32 }
    }
}

/// Whether reading a file again, outside any braces, could give anything new.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeat {
    /// It has not been read.
    First,
    Always,
    /// Only if macros have changed since this generation.
    After(usize),
    Never,
}

pub(super) struct Files<'a> {
    arena: &'a Arena<u8>,
    encoding: Option<Encoding>,
    files: Vec<File<'a>>,
    /// By every spelling seen, and by canonical path.
    by_path: HashMap<PathBuf, FileId>,
    pub(super) sources: Sources,
    pub(super) read: Vec<PathBuf>,
}

impl<'a> Files<'a> {
    pub(super) fn new(arena: &'a Arena<u8>, encoding: Option<Encoding>) -> Self {
        Self {
            arena,
            encoding,
            files: Vec::new(),
            by_path: HashMap::default(),
            sources: Sources::default(),
            read: Vec::new(),
        }
    }

    pub(super) fn get(&mut self, id: FileId) -> &mut File<'a> {
        &mut self.files[id.0]
    }

    pub(super) fn text(&self, id: FileId) -> Text<'a> {
        let File { span, doubt, .. } = self.files[id.0];
        let text = self.arena.alloc_str(self.sources.text(span).unwrap_or_default());
        Text { text, doubt, start: span.start }
    }

    pub(super) fn load(&mut self, path: &Path) -> io::Result<FileId> {
        if let Some(&id) = self.by_path.get(path) {
            return Ok(id);
        }
        // A pipe has no canonical path, but can be read.
        let canonical = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let id = match self.by_path.get(&canonical) {
            Some(&id) => id,
            None => {
                let mut bytes = Vec::new();
                fs::File::open(path)?.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
                self.read.push(path.to_owned());
                self.add(path, &bytes)?
            }
        };
        self.by_path.extend([(canonical, id), (path.to_owned(), id)]);
        Ok(id)
    }

    pub(super) fn add(&mut self, path: &Path, bytes: &[u8]) -> io::Result<FileId> {
        let start = self.sources.size();
        if bytes.len() > limits::FILE_SIZE {
            return Err(io::Error::other(format!(
                "it is larger than the limit of {} MiB",
                limits::FILE_SIZE >> 20
            )));
        } else if start + bytes.len() > limits::TOTAL_SIZE {
            return Err(io::Error::other(format!(
                "all files together pass the limit of {} MiB",
                limits::TOTAL_SIZE >> 20
            )));
        }
        Ok(self.add_text(path, decode(bytes, self.encoding)))
    }

    /// Adds text that comes from no file, and so has no encoding.
    pub(super) fn add_own(&mut self, path: &Path, text: String) -> FileId {
        self.add_text(path, Decoded { text, doubt: None })
    }

    /// A file that the compiler carries within it.
    pub(super) fn built_in(&mut self, name: &str, text: &str) -> FileId {
        let path = Path::new(BUILT_IN).join(name);
        let id =
            self.by_path.get(&path).copied().unwrap_or_else(|| self.add_own(&path, text.into()));
        self.by_path.insert(path, id);
        id
    }

    fn add_text(&mut self, path: &Path, Decoded { text, doubt }: Decoded) -> FileId {
        let start = self.sources.size();
        let span = Span { start: start as u32, end: (start + text.len()) as u32 };
        let lexer = Lexer::new(&text, start, doubt.is_some(), self.arena);
        self.sources.add(path.to_owned(), text);
        self.files.push(File {
            path: path.to_owned(),
            span,
            lexer,
            doubt: doubt.map(|doubt| &*self.arena.alloc_str(&doubt)),
            open: 0,
            pragma_once: false,
            repeat: Repeat::First,
        });
        FileId(self.files.len() - 1)
    }

    /// The first of `directories` that holds `name`.
    pub(super) fn find(&self, name: &Path, directories: &[PathBuf]) -> Option<PathBuf> {
        let mut candidates = directories.iter().map(|directory| directory.join(name));
        candidates.find(|path| self.by_path.contains_key(path) || path.is_file())
    }
}

/// Finds a file that is not where `#include` says, in the ways that a tree of IDL gets out of
/// step with its includes: a renamed directory, a missing `-I` for the tree's root, or a move from
/// a file system that ignores case.
pub(super) fn find_misplaced(
    name: &Path,
    includer: &Path,
    directories: &[PathBuf],
) -> Option<PathBuf> {
    let parts: Vec<_> = name.components().collect();
    if let [Component::ParentDir, Component::Normal(_), rest @ ..] = &parts[..] {
        let beside = includer.join(rest.iter().collect::<PathBuf>());
        if beside.is_file() {
            return Some(beside);
        }
    }
    let includer = std::path::absolute(includer.join(".")).ok()?;
    let names_a_directory = matches!(parts[..], [Component::Normal(_), _, ..]);
    let above = includer.ancestors().skip(1).take(parts.len()).filter(|_| names_a_directory);
    (above.map(|root| root.join(name)).find(|path| path.is_file()))
        .or_else(|| directories.iter().find_map(|directory| find_in_any_case(directory, &parts)))
}

fn find_in_any_case(directory: &Path, parts: &[Component<'_>]) -> Option<PathBuf> {
    let mut path = directory.to_owned();
    for part in parts {
        if path.join(part).exists() {
            path.push(part);
        } else {
            path.push(
                names_in(&path)
                    .into_iter()
                    .find(|name| part.as_os_str().eq_ignore_ascii_case(name))?,
            );
        }
    }
    path.is_file().then_some(path)
}

/// The names in a directory, sorted so that no result depends on the file system's order.
pub(crate) fn names_in(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory.join(".")).into_iter().flatten().flatten();
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}
