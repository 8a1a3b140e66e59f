//! ROS 2's interface files: `.msg`, `.srv`, `.action` and its own kind of `.idl`.
//!
//! The first three are rewritten as IDL's tokens, which keep their places in the user's file. So
//! they share the parser, the resolver and the errors of IDL.

mod implied;
mod message;
mod package;
mod value;
mod writer;

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use self::package::{Interface, Packages};
use crate::diagnostic::Finding;
use crate::front::Front;
use crate::preprocess::{Include, Input, Unit};
use crate::syntax::Dialect;
use crate::{Span, limits};

/// Reads each interface once, and after those that it needs.
pub(crate) struct Reader<'c> {
    packages: Packages<'c>,
    /// The interfaces that the user named, which win over any that a search would find.
    inputs: HashMap<Interface, Input>,
    states: HashMap<Source, State>,
    depth: usize,
}

#[derive(PartialEq, Eq, Hash, Clone)]
enum Source {
    Interface(Interface),
    /// IDL that is in no package's folders.
    File(PathBuf),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    Read,
}

fn is_idl(path: &Path) -> bool {
    !is_interface_file(path)
}

/// Whether a file is in one of the formats that only ROS has.
pub(crate) fn is_interface_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| package::KINDS.iter().any(|kind| extension == *kind))
}

impl<'c> Reader<'c> {
    pub(crate) fn new(include_dirs: &'c [PathBuf]) -> Self {
        let (inputs, states) = Default::default();
        Self { packages: Packages::new(include_dirs), inputs, states, depth: 0 }
    }

    /// The interface files of a package, which is given by its directory or by its name.
    pub(crate) fn package(&mut self, package: &Path, front: &mut Front<'_>) -> Vec<Input> {
        let (directories, files) = self.packages.list(package).unwrap_or_else(|finding| {
            front.findings.push(finding);
            Default::default()
        });
        // A build script must run again when a file is added.
        directories.into_iter().for_each(|directory| front.preprocessor.depend_on(directory));
        files.into_iter().map(|path| Input { path, contents: None }).collect()
    }

    /// Notes an input before any is read, so that their order does not matter.
    pub(crate) fn announce(&mut self, input: &Input, front: &mut Front<'_>) {
        let Ok(interface) = self.packages.interface_at(&input.path) else {
            return;
        };
        let first = &self.inputs.entry(interface.clone()).or_insert_with(|| input.clone()).path;
        // ROS installs each `.msg` with the `.idl` that it made from it.
        if is_idl(first) == is_idl(&input.path)
            && package::real(first) != package::real(&input.path)
        {
            let (first, second) = (first.display(), input.path.display());
            front
                .findings
                .push(Finding::error(format!("`{first}` and `{second}` are both `{interface}`")));
        }
    }

    /// `None` follows an error after which nothing can be trusted.
    pub(crate) fn read(&mut self, input: &Input, front: &mut Front<'_>) -> Option<()> {
        match self.packages.interface_at(&input.path) {
            Ok(interface) => self.read_as(Source::Interface(interface), input, front),
            Err(_) if is_idl(&input.path) => {
                self.read_as(Source::File(package::real(&input.path)), input, front)
            }
            Err(finding) => {
                front.preprocessor.lose_text(finding, &mut front.findings);
                Some(())
            }
        }
    }

    fn read_as(&mut self, source: Source, input: &Input, front: &mut Front<'_>) -> Option<()> {
        if self.states.contains_key(&source) {
            return Some(());
        }
        self.states.insert(source.clone(), State::Open);
        self.depth += 1;
        let (unit, dialect) = match &source {
            Source::Interface(interface) if !is_idl(&input.path) => {
                (self.message_file(interface, input, front)?, Dialect::RosMessage)
            }
            _ => (self.idl_file(input, front)?, Dialect::RosIdl),
        };
        let start = front.tree.items.len();
        front.parse(unit, dialect);

        let implied = implied::of(&front.tree.items[start..], front.arena);
        for (interface, span) in implied.needs {
            self.need(&interface, span, implied::built_in(&interface), front)?;
        }
        front.parse(Unit { tokens: implied.tokens, ..Unit::default() }, Dialect::RosIdl);
        self.depth -= 1;
        self.states.insert(source, State::Read);
        Some(())
    }

    fn message_file<'a>(
        &mut self,
        interface: &Interface,
        input: &Input,
        front: &mut Front<'a>,
    ) -> Option<Unit<'a>> {
        let Some(text) = front.preprocessor.text(input, &mut front.findings) else {
            return Some(Unit::default());
        };
        let (tokens, needs) = message::translate(interface, text, front.arena, &mut front.findings);
        for (needed, span) in needs {
            if self.states.get(&Source::Interface(needed.clone())) == Some(&State::Open) {
                let finding = Finding::error(format!("`{needed}` contains itself"))
                    .at(span, "ROS has no recursive messages");
                refuse(&needed, finding, front);
            }
            self.need(&needed, span, None, front)?;
        }
        Some(Unit { tokens, ..Unit::default() })
    }

    fn idl_file<'a>(&mut self, input: &Input, front: &mut Front<'a>) -> Option<Unit<'a>> {
        let (unit, includes) = front.preprocessor.run_alone(input, &mut front.findings)?;
        for Include { name, found, span } in includes {
            match (Interface::included_as(&name), found) {
                (Some(interface), found) => {
                    let fallback = found.ok().map(|path| Input { path, contents: None });
                    self.need(&interface, span, fallback, front)?;
                }
                (None, Ok(path)) => {
                    self.check_depth(span, front)?;
                    self.read(&Input { path, contents: None }, front)?;
                }
                (None, Err(finding)) => front.preprocessor.lose_text(finding, &mut front.findings),
            }
        }
        Some(unit)
    }

    /// Reads an interface that another one names. `fallback` serves if no package has it.
    fn need(
        &mut self,
        interface: &Interface,
        span: Span,
        fallback: Option<Input>,
        front: &mut Front<'_>,
    ) -> Option<()> {
        let source = Source::Interface(interface.clone());
        if self.states.contains_key(&source) {
            return Some(());
        }
        self.check_depth(span, front)?;
        let found = (self.inputs.get(interface).cloned())
            .or_else(|| Some(Input { path: self.packages.find(interface)?, contents: None }))
            .or(fallback);
        let Some(input) = found else {
            refuse(interface, self.packages.not_found(interface, span), front);
            return Some(());
        };
        self.read_as(source, &input, front)
    }

    fn check_depth(&self, span: Span, front: &mut Front<'_>) -> Option<()> {
        if self.depth <= limits::NESTING {
            return Some(());
        }
        let message = format!("messages are nested past the limit of {} levels", limits::NESTING);
        front
            .preprocessor
            .lose_text(Finding::error(message).at(span, "too deep"), &mut front.findings);
        None
    }
}

/// Reports why an interface is missing, so that the resolver need not report its name as unknown.
fn refuse(interface: &Interface, finding: Finding, front: &mut Front<'_>) {
    front.tree.unparsed_words.insert(front.arena.alloc_str(&interface.name));
    front.findings.push(finding);
}
