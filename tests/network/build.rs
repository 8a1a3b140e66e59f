//! Compiles the types that the nodes exchange.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    tenure_codegen::Builder::new().file("idl/net.idl").generate()?;
    Ok(())
}
