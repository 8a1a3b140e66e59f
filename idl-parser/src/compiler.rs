//! The pipeline: preprocess, parse, resolve, check.

use std::path::PathBuf;
use std::sync::Arc;
use std::{panic, thread};

use typed_arena::Arena;

use crate::diagnostic::{Diagnostics, Findings};
use crate::model::{Extensibility, Model};
use crate::preprocess::{Input, Preprocessor};
use crate::{Encoding, Warning, limits, resolve, syntax};

/// Turns IDL files into one [`Model`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    inputs: Vec<Input>,
    include_dirs: Vec<PathBuf>,
    defines: Vec<(String, String)>,
    default_extensibility: Extensibility,
    encoding: Option<Encoding>,
    allowed: Vec<Warning>,
}

impl Compiler {
    /// A compiler with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input file. Inputs may include one another: each type is still defined once.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input { path: path.into(), contents: None });
        self
    }

    /// Adds an input that is already in memory. `path` names it in errors and anchors its includes.
    pub fn source(mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.inputs.push(Input { path: path.into(), contents: Some(contents.into()) });
        self
    }

    /// Adds a directory in which `#include` looks.
    pub fn include_dir(mut self, directory: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(directory.into());
        self
    }

    /// Defines a macro for every input, as `#define name value` would.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.defines.push((name.into(), value.into()));
        self
    }

    /// Sets the extensibility of types that state none. It is appendable unless set.
    pub fn default_extensibility(mut self, extensibility: Extensibility) -> Self {
        self.default_extensibility = extensibility;
        self
    }

    /// Names the encoding of files that have no byte-order mark. Unless set, it is UTF-8 for a file
    /// that is valid as that, and is guessed for any other.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = Some(encoding);
        self
    }

    /// Turns off one kind of warning.
    pub fn allow(mut self, warning: Warning) -> Self {
        self.allowed.push(warning);
        self
    }

    /// Reads and checks the inputs.
    ///
    /// # Errors
    ///
    /// Every error found, with the warnings, if a file cannot be read or is faulty.
    pub fn compile(&self) -> Result<Model, Diagnostics> {
        // The limit on nesting must hold whatever stack the caller has.
        thread::scope(|scope| {
            match thread::Builder::new()
                .stack_size(limits::STACK_SIZE)
                .spawn_scoped(scope, || self.run())
            {
                Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
                Err(_) => self.run(),
            }
        })
    }

    fn run(&self) -> Result<Model, Diagnostics> {
        let arena = Arena::new();
        let mut findings = Findings::default();
        let mut preprocessor = Preprocessor::new(
            &arena,
            &self.include_dirs,
            &self.defines,
            self.encoding,
            &mut findings,
        );
        let mut tree = syntax::Tree::default();
        for input in &self.inputs {
            let Some(unit) = preprocessor.run(input, &mut findings) else {
                break;
            };
            syntax::parse(unit, &arena, &mut tree, &mut findings);
        }
        tree.text_is_missing = preprocessor.text_is_missing();
        let (sources, files) = preprocessor.finish();
        let sources = Arc::new(sources);

        let mut model =
            resolve::resolve(&tree, &sources, self.default_extensibility, &mut findings);
        let failed = findings.errors() > 0;
        let diagnostics = findings.finish(&sources, &self.allowed, files);
        if failed {
            return Err(diagnostics);
        }
        model.warnings = diagnostics;
        Ok(model)
    }
}
