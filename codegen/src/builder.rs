//! The options of the compiler, for build scripts and the command line alike.

use std::env;
use std::path::PathBuf;

use tenure_idl::model::Extensibility;
use tenure_idl::{Compiler, Diagnostics, Warning};

use crate::lower::{self, Options, Plan};
use crate::{Error, Output};

/// Compiles IDL files, and all that they include, to one Rust file.
///
/// Where a method takes a `selector`, that is the scoped IDL name of a type (`air::Flight`), that
/// of a module for all the types within it (`air`), or `*` for every type.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    compiler: Compiler,
    has_inputs: bool,
    encoding: Option<String>,
    options: Options,
    output: Option<PathBuf>,
}

impl Builder {
    /// A builder with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input: IDL, or a `.msg`, `.srv` or `.action` file of ROS 2. In a build script,
    /// a relative path starts at the package's root.
    pub fn file(self, path: impl Into<PathBuf>) -> Self {
        Self { compiler: self.compiler.file(path), has_inputs: true, ..self }
    }

    /// Adds several inputs. They may include one another: each type is still generated once.
    pub fn files(self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        paths.into_iter().fold(self, Self::file)
    }

    /// Adds an input that is already in memory. `path` names it in errors and anchors its includes.
    pub fn source(self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        Self { compiler: self.compiler.source(path, contents), has_inputs: true, ..self }
    }

    /// Adds every interface of a ROS 2 package, which is given by its directory or by its name.
    /// A name is looked for in the include directories and in `AMENT_PREFIX_PATH`.
    pub fn ros_package(self, package: impl Into<PathBuf>) -> Self {
        Self { compiler: self.compiler.ros_package(package), has_inputs: true, ..self }
    }

    /// Reads the inputs that are IDL as ROS 2 does, which gives their structs ROS's names and bytes.
    pub fn ros_idl(self, ros_idl: bool) -> Self {
        Self { compiler: self.compiler.ros_idl(ros_idl), ..self }
    }

    /// Adds a directory in which `#include` looks, or one that holds ROS packages: `-I`.
    pub fn include_dir(self, directory: impl Into<PathBuf>) -> Self {
        Self { compiler: self.compiler.include_dir(directory), ..self }
    }

    /// Defines a macro: `-D name=value`.
    pub fn define(self, name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { compiler: self.compiler.define(name, value), ..self }
    }

    /// Sets the extensibility of types that state none. It is appendable unless set; Cyclone DDS
    /// takes them as final.
    pub fn default_extensibility(self, extensibility: Extensibility) -> Self {
        Self { compiler: self.compiler.default_extensibility(extensibility), ..self }
    }

    /// Names the encoding of files that have no byte-order mark, such as `shift_jis`, `gbk` or
    /// `windows-1251`. Unless set, it is guessed for a file that is not UTF-8.
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Turns off one kind of warning.
    pub fn allow(self, warning: Warning) -> Self {
        Self { compiler: self.compiler.allow(warning), ..self }
    }

    /// Keeps IDL's spelling of names, rather than giving them Rust's casing.
    pub fn keep_names(mut self, keep: bool) -> Self {
        self.options.keep_names = keep;
        self
    }

    /// Derives `Serialize` and `Deserialize`, for which `tenure` needs its `serde` feature.
    pub fn serde(mut self, derive: bool) -> Self {
        self.options.serde = derive;
        self
    }

    /// Generates code that needs only `tenure-xcdr`, and no `std`. It has no writer or reader aliases.
    pub fn xcdr_only(mut self, only: bool) -> Self {
        self.options.xcdr_only = only;
        self
    }

    /// Adds derives, such as `schemars::JsonSchema`, to the selected types.
    pub fn derive(mut self, selector: impl Into<String>, paths: impl Into<String>) -> Self {
        self.options.derives.push((selector.into(), paths.into()));
        self
    }

    /// Adds an attribute, such as `#[non_exhaustive]`, to the selected types.
    pub fn attribute(mut self, selector: impl Into<String>, attribute: impl Into<String>) -> Self {
        self.options.attributes.push((selector.into(), attribute.into()));
        self
    }

    /// Leaves out an IDL module, and refers instead to the Rust module at `rust_path`, which was
    /// generated from the same IDL with the same naming: `map_module("geo", "geo_types::geo")`.
    pub fn map_module(mut self, module: impl Into<String>, rust_path: impl Into<String>) -> Self {
        self.options.mapped.push((module.into(), rust_path.into()));
        self
    }

    /// Sets the file that [`generate`](Self::generate) writes, relative to `OUT_DIR`. Unless set it
    /// is `idl.rs`; include another with `tenure::include_idl!("other.rs")`.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Self {
        self.output = Some(path.into());
        self
    }

    /// Checks the inputs and the options without generating code, and returns the warnings.
    ///
    /// # Errors
    ///
    /// If an input or an option is faulty.
    pub fn check(&self) -> Result<Diagnostics, Error> {
        let model = self.model()?;
        Plan::new(&model, &self.options)?;
        Ok(model.warnings().clone())
    }

    /// Generates the code in memory, and prints nothing.
    ///
    /// # Errors
    ///
    /// If an input or an option is faulty.
    pub fn compile(&self) -> Result<Output, Error> {
        // The model lies scattered among the holes that parsing left. Moving it lets those join up;
        // otherwise the emitter's many small allocations cycle through them, and miss the cache.
        let model = self.model()?.clone();
        let code = lower::generate(&Plan::new(&model, &self.options)?);
        Ok(Output { code, warnings: model.warnings().clone() })
    }

    /// Does all of a build script's work: writes the code for `tenure::include_idl!()`, shows the
    /// warnings through cargo, and has cargo run the script again when any file read changes.
    ///
    /// # Errors
    ///
    /// If an input or an option is faulty, or the file cannot be written. An earlier file is then
    /// left as it was.
    pub fn generate(&self) -> Result<(), Error> {
        let path = match (env::var_os("OUT_DIR").map(PathBuf::from), &self.output) {
            (Some(directory), name) => directory.join(name.as_deref().unwrap_or("idl.rs".as_ref())),
            (None, Some(path)) => path.clone(),
            (None, None) => {
                return Err(Error::Option(
                    "`OUT_DIR` is not set: outside a build script, name a file with `output`"
                        .into(),
                ));
            }
        };
        let output = self.compile()?;
        for file in output.warnings.files() {
            println!("cargo:rerun-if-changed={}", file.display().to_string().replace('\n', " "));
        }
        if self.compiler.reads_ros() {
            println!("cargo:rerun-if-env-changed=AMENT_PREFIX_PATH");
        }
        for line in output.warnings.to_string().lines().filter(|line| !line.is_empty()) {
            println!("cargo:warning={line}");
        }
        output.write(path)
    }

    fn model(&self) -> Result<tenure_idl::Model, Error> {
        if !self.has_inputs {
            return Err(Error::Option("there is no IDL to compile: add some with `file`".into()));
        }
        let Some(name) = &self.encoding else {
            return Ok(self.compiler.compile()?);
        };
        Ok(self.compiler.clone().encoding(name.parse().map_err(Error::Option)?).compile()?)
    }
}
