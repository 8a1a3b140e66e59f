//! The pipeline: preprocess, parse, resolve, check.

use std::path::PathBuf;
use std::sync::Arc;
use std::{panic, thread};

use typed_arena::Arena;

use crate::diagnostic::{Diagnostics, Findings};
use crate::front::Front;
use crate::model::{Extensibility, Model};
use crate::preprocess::{Input, Preprocessor};
use crate::syntax::{Dialect, Tree};
use crate::{Encoding, Warning, limits, resolve, ros};

/// Turns IDL files, and ROS 2's `.msg`, `.srv` and `.action` files, into one [`Model`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    inputs: Vec<Input>,
    ros_packages: Vec<PathBuf>,
    ros_idl: bool,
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

    /// Adds every interface of a ROS 2 package, which is given by its directory or by its name.
    /// A name is looked for in the include directories and in `AMENT_PREFIX_PATH`.
    pub fn ros_package(mut self, package: impl Into<PathBuf>) -> Self {
        self.ros_packages.push(package.into());
        self
    }

    /// Reads the inputs that are IDL as ROS 2 does, which gives their structs ROS's names and bytes.
    pub fn ros_idl(mut self, ros_idl: bool) -> Self {
        self.ros_idl = ros_idl;
        self
    }

    /// Whether any input is ROS's, so that the result may depend on `AMENT_PREFIX_PATH`.
    pub fn reads_ros(&self) -> bool {
        !self.ros_packages.is_empty() || self.inputs.iter().any(|input| self.is_ros(input))
    }

    /// Adds a directory in which `#include` looks, or one that holds ROS packages.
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

    fn is_ros(&self, input: &Input) -> bool {
        self.ros_idl || ros::is_interface_file(&input.path)
    }

    /// `None` follows an error after which nothing can be trusted.
    fn read(&self, front: &mut Front<'_>) -> Option<()> {
        let mut reader = ros::Reader::new(&self.include_dirs);
        let (mut of_ros, plain): (Vec<_>, Vec<_>) =
            self.inputs.iter().partition(|input| self.is_ros(input));
        let in_packages: Vec<_> =
            self.ros_packages.iter().flat_map(|package| reader.package(package, front)).collect();
        of_ros.extend(&in_packages);
        of_ros.iter().for_each(|input| reader.announce(input, front));
        // These come first, so that plain IDL can hold their messages.
        of_ros.iter().try_for_each(|input| reader.read(input, front))?;
        for input in plain {
            let unit = front.preprocessor.run(input, &mut front.findings)?;
            front.parse(unit, Dialect::Idl);
        }
        Some(())
    }

    fn run(&self) -> Result<Model, Diagnostics> {
        let arena = Arena::new();
        let mut findings = Findings::default();
        let preprocessor = Preprocessor::new(
            &arena,
            &self.include_dirs,
            &self.defines,
            self.encoding,
            &mut findings,
        );
        let mut front = Front { arena: &arena, preprocessor, tree: Tree::default(), findings };
        self.read(&mut front);
        let Front { preprocessor, mut tree, mut findings, .. } = front;
        tree.text_is_missing |= preprocessor.text_is_missing();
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
