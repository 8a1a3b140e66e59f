//! The run-time decoder, held to Cyclone's vectors and to generated code.

mod against_generated;
mod limits;
mod vectors;

use tenure_idl::{Compiler, Model};

use crate::dynamic::{DynamicType, Value};

/// The IDL of `tenure_xcdr_tests::rare`.
const RARE: &str = "xcdr/idl/rare.idl";

/// The path of a file in the workspace's `tests`.
fn shared(path: &str) -> String {
    format!("{}/../tests/{path}", env!("CARGO_MANIFEST_DIR"))
}

fn compile(path: &str) -> &'static Model {
    Box::leak(Box::new(Compiler::new().file(shared(path)).compile().unwrap()))
}

fn find(model: &'static Model, name: &str) -> DynamicType {
    DynamicType::new(model, model.find(name).unwrap()).unwrap()
}

/// As it is printed, so that a `float` has its shortest digits.
fn json(value: &Value) -> serde_json::Value {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}
