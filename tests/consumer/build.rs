fn main() -> Result<(), Box<dyn std::error::Error>> {
    tenure_codegen::Builder::new()
        .include_dir("idl")
        .file("idl/flight.idl")
        .generate()?;
    Ok(())
}
