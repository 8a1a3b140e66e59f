//! The run-time decoder of `tenure-watch`, tested here so that it needs no C toolchain.

mod against_generated;
#[path = "../../../../watch/src/dynamic/mod.rs"]
mod dynamic;
mod limits;
mod vectors;

use tenure_idl::{Compiler, Model};

use crate::dynamic::DynamicType;

tenure::include_idl!();

fn compile(path: &str) -> &'static Model {
    let path = format!("{}/{path}", env!("CARGO_MANIFEST_DIR"));
    Box::leak(Box::new(Compiler::new().file(path).compile().unwrap()))
}

fn find(model: &'static Model, name: &str) -> DynamicType {
    DynamicType::new(model, model.find(name).unwrap()).unwrap()
}

/// As it is printed, so that a `float` has its shortest digits.
fn json(value: &dynamic::Value) -> serde_json::Value {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}
