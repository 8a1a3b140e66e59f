//! Generates a type of every kind, for use without the runtime.

fn main() -> Result<(), tenure_codegen::Error> {
    println!("cargo::rustc-check-cfg=cfg(firmware)");
    tenure_codegen::Builder::new().xcdr_only(true).serde(true).file("reading.idl").generate()
}
