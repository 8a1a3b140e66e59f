//! Generates the types that the run-time decoder is compared with.

fn main() -> Result<(), tenure_codegen::Error> {
    tenure_codegen::Builder::new().file("rare.idl").generate()?;
    Ok(())
}
