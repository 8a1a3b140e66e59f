//! The front end, from text to the model or to errors.

mod annotations;
mod constants;
mod encodings;
mod errors;
mod files;
mod fuzz;
mod idlc;
mod keys;
mod language;
mod limits;
mod preprocessor;
mod ros;
mod templates;
mod vendors;

use std::fs;
use std::path::{Path, PathBuf};

use tenure_idl::model::{DefinitionKind, Member, Struct, Value};
use tenure_idl::{Compiler, Diagnostics, Model, Warning};

fn compile(idl: impl Into<Vec<u8>>) -> Result<Model, Diagnostics> {
    Compiler::new().source("test.idl", idl).compile()
}

fn model(idl: &str) -> Model {
    compile(idl).unwrap()
}

fn warnings(model: &Model) -> Vec<Warning> {
    model.warnings().iter().filter_map(|warning| warning.warning()).collect()
}

/// The errors for faulty IDL, as the user sees them.
#[track_caller]
fn refusal(idl: &str) -> String {
    compile(idl).expect_err(idl).to_string()
}

#[track_caller]
fn assert_refused(idl: &str, words: &str) {
    let text = refusal(idl);
    assert!(text.contains(words), "expected `{words}` in:\n{text}");
}

fn names(model: &Model) -> Vec<&str> {
    model.definitions().map(|definition| definition.scoped_name.as_str()).collect()
}

#[track_caller]
fn structure<'m>(model: &'m Model, name: &str) -> &'m Struct {
    match &model.find(name).expect(name).kind {
        DefinitionKind::Struct(structure) => structure,
        other => panic!("`{name}` is {other:?}"),
    }
}

#[track_caller]
fn members<'m, T>(model: &'m Model, name: &str, part: impl Fn(&'m Member) -> T) -> Vec<T> {
    model.find(name).expect(name).kind.members().map(part).collect()
}

#[track_caller]
fn constant(model: &Model, name: &str) -> Value {
    match &model.find(name).expect(name).kind {
        DefinitionKind::Constant(constant) => constant.value.clone(),
        other => panic!("`{name}` is {other:?}"),
    }
}

/// A fresh directory that holds these files.
fn directory<Name: AsRef<Path>, Text: AsRef<[u8]>>(
    test: &str,
    files: impl IntoIterator<Item = (Name, Text)>,
) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("front-end").join(test);
    let _ = fs::remove_dir_all(&root);
    for (name, text) in files {
        let path = root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}
