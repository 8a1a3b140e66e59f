//! The command line, and the builder that it describes.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, ValueEnum, ValueHint};
use clap_complete::Shell;
use tenure_codegen::{Builder, Extensibility, Warning};

const AFTER_HELP: &str = "\
A SELECTOR is the scoped IDL name of a type or a module, or * for every type.

Examples:
  idl-to-rust -I idl -o src/types.rs idl/*.idl
  idl-to-rust -I share -o ros.rs share/std_msgs/msg/*.msg
  idl-to-rust --check -D WITH_RADAR flight.idl
  idl-to-rust --default-extensibility final written_for_cyclone.idl
  idl-to-rust --derive air::Flight=schemars::JsonSchema --map-module geo=geo_types::geo flight.idl

Exit status: 0, 1 for faulty input, 2 for a wrong call.";

/// Compiles OMG IDL files, and all that they include, to one Rust file for the tenure DDS runtime.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub(crate) struct Arguments {
    /// The IDL files, or ROS 2's .msg, .srv and .action files.
    #[arg(value_name = "FILE", required_unless_present_any = ["completions", "ros_packages"], value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Write to this file, not to standard output. A failed run leaves it as it was.
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(crate) output: Option<PathBuf>,

    /// Add every interface of a ROS 2 package, given by its directory or its name.
    #[arg(long = "ros-package", value_name = "PACKAGE", value_hint = ValueHint::DirPath)]
    ros_packages: Vec<PathBuf>,

    /// Read the IDL files as ROS 2 does, with its names and bytes.
    #[arg(long)]
    ros_idl: bool,

    /// Look for included files and ROS packages in this directory.
    #[arg(short = 'I', long = "include-dir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    include_dirs: Vec<PathBuf>,

    /// Define a macro, as 1 if no value is given.
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]", value_parser = definition)]
    defines: Vec<(String, String)>,

    /// The encoding of the files, such as shift_jis. Without it, one that is not UTF-8 is guessed.
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Check the IDL, and write nothing.
    #[arg(long)]
    pub(crate) check: bool,

    /// Keep IDL's spelling of names, rather than giving them Rust's casing.
    #[arg(long)]
    keep_names: bool,

    /// Derive Serialize and Deserialize, for which tenure needs its `serde` feature.
    #[arg(long)]
    serde: bool,

    /// Generate code that needs only tenure-xcdr, and no std: no writer or reader aliases.
    #[arg(long)]
    xcdr_only: bool,

    /// The extensibility of types that state none.
    #[arg(long, value_name = "KIND", default_value = "appendable")]
    default_extensibility: ExtensibilityName,

    /// Add a derive to the selected types.
    #[arg(long = "derive", value_name = "SELECTOR=PATH", value_parser = pair)]
    derives: Vec<(String, String)>,

    /// Add an attribute to the selected types.
    #[arg(long = "attribute", value_name = "SELECTOR=ATTRIBUTE", value_parser = pair)]
    attributes: Vec<(String, String)>,

    /// Use Rust that was generated elsewhere for an IDL module.
    #[arg(long = "map-module", value_name = "MODULE=PATH", value_parser = pair)]
    mapped: Vec<(String, String)>,

    /// Turn off one kind of warning.
    #[arg(short = 'A', long = "allow", value_name = "WARNING", value_parser = warning())]
    allowed: Vec<Warning>,

    /// Print a completion script for a shell.
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub(crate) completions: Option<Shell>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ExtensibilityName {
    Final,
    Appendable,
    Mutable,
}

impl Arguments {
    pub(crate) fn builder(&self) -> Builder {
        let mut builder = Builder::new()
            .files(&self.files)
            .keep_names(self.keep_names)
            .serde(self.serde)
            .xcdr_only(self.xcdr_only);
        builder = builder.default_extensibility(match self.default_extensibility {
            ExtensibilityName::Final => Extensibility::Final,
            ExtensibilityName::Appendable => Extensibility::Appendable,
            ExtensibilityName::Mutable => Extensibility::Mutable,
        });
        builder = self.include_dirs.iter().fold(builder, Builder::include_dir);
        builder = self.encoding.iter().fold(builder, Builder::encoding);
        builder =
            self.ros_packages.iter().fold(builder.ros_idl(self.ros_idl), Builder::ros_package);
        builder = self.allowed.iter().copied().fold(builder, Builder::allow);
        builder =
            self.defines.iter().fold(builder, |builder, (name, value)| builder.define(name, value));
        builder = self
            .derives
            .iter()
            .fold(builder, |builder, (selector, path)| builder.derive(selector, path));
        builder = self
            .attributes
            .iter()
            .fold(builder, |builder, (selector, text)| builder.attribute(selector, text));
        self.mapped.iter().fold(builder, |builder, (module, path)| builder.map_module(module, path))
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected a name, then `=`, then Rust")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (head, value) = text.split_once('=').unwrap_or((text, "1"));
    let name = head.split('(').next().unwrap_or(head);
    let is_identifier = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if is_identifier {
        Ok((head.to_owned(), value.to_owned()))
    } else {
        Err("a macro's name must be an identifier")
    }
}

fn warning() -> impl TypedValueParser<Value = Warning> {
    PossibleValuesParser::new(Warning::ALL.iter().map(|warning| warning.name()))
        .try_map(|name| name.parse::<Warning>())
}
