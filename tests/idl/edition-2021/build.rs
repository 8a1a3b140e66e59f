//! Generates the IDL of the package above with the other options, and a module for it to import.

use tenure_codegen::{Builder, Error, Warning};

fn main() -> Result<(), Error> {
    let quiet = Warning::ALL.iter().copied().fold(Builder::new(), Builder::allow);
    let files = ["mapping", "names", "text"].map(|name| format!("../idl/{name}.idl"));
    quiet.files(files).keep_names(true).serde(true).generate()?;
    Builder::new().file("../idl/geo.idl").output("geo.rs").generate()
}
