//! Generates the types under test, and a list of those that have vectors.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use tenure_codegen::Builder;

const WITH_VECTORS: [&str; 3] = ["../data/vectors/keys", "../data/vectors/mixed", "idl/corners"];

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut builder = Builder::new().serde(true).file("idl/kinds.idl").file("idl/rare.idl");
    let mut calls = BTreeSet::new();
    for stem in WITH_VECTORS {
        builder = builder.file(format!("{stem}.idl"));
        println!("cargo::rerun-if-changed={stem}.jsonl");
        for row in fs::read_to_string(format!("{stem}.jsonl"))?.lines() {
            let name = row.split('"').nth(3).ok_or("a row does not begin with its type")?;
            calls.insert(format!("check.run::<tenure_xcdr_tests::{name}>();\n"));
        }
    }
    builder.output(out.join("types.rs")).generate()?;
    fs::write(out.join("vector_types.rs"), format!("{{\n{}}}", String::from_iter(calls)))?;

    let hostile = || Builder::new().keep_names(true).file("idl/names.idl");
    hostile().output(out.join("hostile.rs")).generate()?;
    hostile().serde(true).output(out.join("hostile_serde.rs")).generate()?;
    Ok(())
}
