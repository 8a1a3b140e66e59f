//! Compiles the examples' IDL.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    tenure_codegen::Builder::new().file("idl/flight.idl").generate()?;
    Ok(())
}
